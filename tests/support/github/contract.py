"""Checks requests against GitHub's own OpenAPI description, where that is at hand."""

import json
from functools import cache

from jsonschema import Draft4Validator

from tests.support.http import SHARED

DESCRIPTION = SHARED / "github" / "openapi-subset.json"


def _with_nulls(node):
    if isinstance(node, list):
        return [_with_nulls(item) for item in node]
    if not isinstance(node, dict):
        return node
    plain = {key: _with_nulls(value) for key, value in node.items()}
    return {"anyOf": [plain, {"type": "null"}]} if node.get("nullable") is True else plain


@cache
def _description():
    return _with_nulls(json.loads(DESCRIPTION.read_text())) if DESCRIPTION.exists() else None


def breaches(method, template, query, body):
    description = _description()
    if description is None:
        return []
    operation = description["paths"].get(template, {}).get(method.lower())
    if operation is None:
        return ["no such operation"]
    components = description["components"]
    parameters = (
        components["parameters"][p["$ref"].rpartition("/")[2]] if "$ref" in p else p
        for p in operation.get("parameters", ())
    )
    problems = [f"unknown parameter {name}" for name in query.keys() - {parameter["name"] for parameter in parameters}]
    if body is not None:
        schema = operation["requestBody"]["content"]["application/json"]["schema"]
        problems += [error.message for error in Draft4Validator(schema | {"components": components}).iter_errors(body)]
        problems += [f"unknown key {key}" for key in body.keys() - schema.get("properties", body).keys()]
    return problems
