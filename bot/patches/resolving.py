"""Compiles an extended standard into files, and validates data against it."""

import copy
import json
import re
from collections.abc import Iterator, Sequence
from typing import Any
from urllib.parse import urljoin

from bot import limits
from bot.core.finding import ERROR, Finding, Place, Rule
from bot.core.reading import fault_findings
from bot.core.registry import Resolution
from bot.core.validation import validator, violations
from bot.deadline import TooSlowError, cpu_limit
from bot.errors import FaultError
from bot.files.cells import render_record
from bot.files.document import Document, dotted, mapping
from bot.files.json_file import write_json
from bot.patches.codelists import missing_codelists
from bot.patches.judge import check_files
from bot.patches.lint import invalid_keywords
from bot.patches.model import Extension, Standard, is_draft4, parse_json
from bot.patches.overwrites import misses_defs
from bot.patches.refs import check_refs, external_urls, references, split_reference
from bot.patches.schemas import Schema, comparable, merge, subschemas
from bot.remote.visit import Visit
from bot.text import code

_SECONDS_PER_MEGABYTE = 30
_NUMBER = re.compile(r"-?(?:0|[1-9][0-9]{0,17})(?:\.[0-9]+)?")


class DataInvalid(Rule):
    """Data fits the extended schema."""

    id = "data-invalid"


async def resolve_extensions(
    visit: Visit, core: Standard, extensions: Sequence[Extension], data: Document | None, package: str
) -> Resolution:
    """Apply extensions in order. `package` names the schema that `data` is validated against."""
    for extension in extensions:
        _refuse_any(extension, (finding for finding in check_files(extension) if finding.severity is ERROR))
    extended = core.extended(extensions)
    patches = [patch for extension in extensions for patch in extension.patches if patch.target in core.schemas]
    _require_sound(core, extensions, extended)
    fetched = await visit.get_all(url for patch in patches for url in external_urls(patch, core))
    for reply in fetched.values():
        if not reply.ok:
            raise reply.error("A schema that an extension refers to")
    notes = [
        f"{code(patch.file.place.entry)}, {finding.message}"
        for patch in patches
        for finding in check_refs(patch, extended, fetched, lambda target, pointer: [])
    ]
    absolute = {
        ref: urljoin(patch.file.url, ref)
        for patch in patches
        for _, ref in references(patch.value)
        if isinstance(ref, str) and split_reference(ref, patch.file.url, core)[0] in fetched
    }
    schemas = {name: _compiled(schema, extended, absolute) for name, schema in extended.schemas.items()}
    files = {name: write_json(schema) for name, schema in schemas.items()}
    files |= {f"codelists/{name}": _codelist_file(name, extended) for name in extended.codelists}
    documents = schemas | {url: parse_json(reply.body).value for url, reply in fetched.items()}
    problems = list(_validate(data, package, documents)) if data else []
    return Resolution([extension.key for extension in extensions], files, problems, list(dict.fromkeys(notes)))


def _require_sound(core: Standard, extensions: Sequence[Extension], extended: Standard) -> None:
    """Refuse what would make the result accept data that it should not."""
    below = core
    for extension in extensions:
        for patch in (patch for patch in extension.patches if patch.target in core.schemas):
            base = below.schemas[patch.target]
            _refuse_any(extension, invalid_keywords(patch, base, merge(base, patch.value)))
            _refuse_any(extension, misses_defs(patch, core, ERROR))
            _refuse_any(extension, missing_codelists(patch, extended, closed_only=True))
        below = below.extended([extension])


def _refuse_any(extension: Extension, findings: Iterator[Finding]) -> None:
    if finding := next(findings, None):
        raise FaultError(f"The extension {code(extension.key)} cannot be applied. {finding.message}")


def _compiled(schema: Schema, standard: Standard, absolute: dict[str, str]) -> Schema:
    """Closed codelists become `enum`s, and references to the published standard point at the files beside this one."""
    compiled = copy.deepcopy({key: value for key, value in schema.items() if key not in ("id", "$id")})
    for _, inner in list(subschemas(compiled)):
        if isinstance(ref := inner.get("$ref"), str):
            address, hash, fragment = ref.partition("#")
            name = standard.schema_named_by(address)
            inner["$ref"] = name + hash + fragment if name else absolute.get(ref, ref)
        for bound, exclusive in (("minimum", "exclusiveMinimum"), ("maximum", "exclusiveMaximum")):
            # A patch is Draft 4, where these are flags. In later drafts they are the bounds themselves.
            if not is_draft4(schema) and isinstance(inner.get(exclusive), bool) and inner.pop(exclusive):
                inner[exclusive] = inner.pop(bound)
        closed = inner.get("openCodelist") is False and isinstance(inner.get("codelist"), str)
        if closed and (listed := standard.codes(inner["codelist"])):
            holder = inner["items"] if isinstance(inner.get("items"), dict) else inner
            holder["enum"] = _enum(listed, comparable("type", holder.get("type", "string")))
    return compiled


def _enum(listed: Sequence[str], types: list[Any]) -> list[Any]:
    """A codelist's codes, as values of the types that its field allows."""
    is_numeric = "integer" in types or "number" in types
    numbers = [json.loads(value) for value in listed if is_numeric and _NUMBER.fullmatch(value)]
    values = [*listed, *numbers] if "string" in types or not numbers else numbers
    return [*values, None] if "null" in types else values


def _codelist_file(name: str, standard: Standard) -> bytes:
    remaining = set(standard.codes(name) or ())
    rows: dict[str, dict[str, str]] = {}
    columns: dict[str, None] = {}
    for layer in (layer for layer in standard.codelists[name] if layer.sign != "-"):
        columns |= dict.fromkeys(layer.table.header.cells)
        for row in layer.table.rows:
            if row.values[0] in remaining:
                rows[row.values[0]] = dict(zip(layer.table.header.cells, row.cells, strict=False))
    records = [list(columns), *([row.get(column, "") for column in columns] for row in rows.values())]
    return "".join(f"{render_record(record)}\n" for record in records).encode()


def _validate(data: Document, package: str, documents: dict[str, Any]) -> Iterator[Finding]:
    from referencing.exceptions import Unresolvable

    path = data.source.path
    yield from fault_findings(path, (fault for fault in data.faults if fault.breaks))
    # The package's draft governs: jsonschema would otherwise switch drafts, and drop our settings, at each `$schema`.
    plain = {url: {k: v for k, v in mapping(schema).items() if k != "$schema"} for url, schema in documents.items()}
    checker = validator(plain[package], draft4=is_draft4(documents[package]), documents=plain)
    try:
        with cpu_limit(limits.EXTENSION_CPU_SECONDS + _SECONDS_PER_MEGABYTE * len(data.source.text) / limits.MB):
            found = violations(checker, data.value, "The package")
    except Unresolvable as error:
        raise FaultError(f"The data cannot be validated: the reference {code(error.ref)} leads nowhere.") from None
    except TooSlowError:
        raise FaultError("The data cannot be validated: a pattern or reference in the schema takes too long.") from None
    except Exception as error:  # A stranger's invalid schema can make the validator fail in any way.
        raise FaultError(f"The data cannot be validated, as the extended schema is invalid: {code(error)}.") from None
    for violation in found:
        yield DataInvalid.at(Place(path, data.line(violation.pointer)), violation.message, dotted(violation.pointer))
