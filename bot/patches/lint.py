"""What is wrong with one patch, given the standard and the dependencies that it is merged onto."""

import json
from collections.abc import Iterator
from typing import Any

from bot.core.finding import WARNING, Finding, Severity
from bot.core.metaschema import is_regular_expression, metaschema_violations
from bot.core.names import closest
from bot.core.validation import Violation
from bot.files.document import Pointer, dotted, mapping
from bot.patches.model import Patch, Standard, is_draft4
from bot.patches.overwrites import check_overwrites
from bot.patches.rules import FieldUndocumented, PatchInvalid
from bot.patches.schemas import (
    DEFINITIONS,
    MISSING,
    NAMED_SCHEMAS,
    VALIDATION,
    WORDING,
    Schema,
    field_name,
    is_field,
    merge,
    minimal_patch,
    subschemas,
    value_at,
)
from bot.text import code, listing

_HOLD_SCHEMAS = {*NAMED_SCHEMAS, *VALIDATION, "items", "default", "deprecated", "if", "then", "else", "contains"}
_FIELD_WORDS = ("type", "$ref", "properties", "title")
_FEWEST_COPIED = 3


def check_syntax(patch: Patch) -> Iterator[Finding]:
    yield from patch.file.faults(PatchInvalid, patch.document.faults)
    if patch.document.readable and not isinstance(patch.document.value, dict):
        message = "A patch must be a JSON object. Anything else replaces the whole schema."
        yield patch.file.finding(PatchInvalid, 1, message, "object")


def check_patch(patch: Patch, core: Standard, below: Standard, overwriting: Severity) -> Iterator[Finding]:
    """`below` is the core with the dependencies applied. `overwriting` is how this format rates changing the core."""
    if not isinstance(patch.document.value, dict):
        return
    base = below.schemas[patch.target]
    merged = merge(base, patch.value)
    if not patch.value:
        message = "The patch is empty, so it changes nothing. Fill it in, or delete it and take it off the list."
        yield patch.file.finding(PatchInvalid, 1, message, "empty", severity=WARNING)
    yield from invalid_keywords(patch, base, merged)
    yield from _copied(patch, core)
    yield from _misplaced(patch, base)
    yield from _ineffective(patch, base)
    yield from check_overwrites(patch, core, below, overwriting)
    yield from _undocumented(patch, base, merged)


def invalid_keywords(patch: Patch, base: Schema, merged: Schema) -> Iterator[Finding]:
    # A patch is Draft 4 whatever the standard has moved to, and only its own part of the result is its fault.
    found = metaschema_violations(merged if is_draft4(base) else merge({}, patch.value), draft4=True)
    inherited = {violation.pointer for violation in metaschema_violations(base, draft4=True)} if found else set()
    for violation in [*found, *invalid_patterns(patch.value)]:
        if violation.pointer not in inherited:
            # Emptying `required` is the only way for a merge patch to lift it, and validators accept that.
            lifts = violation.pointer[-1:] == ("required",) and violation.value == []
            if not (lifts and value_at(base, violation.pointer) is not MISSING):
                line = patch.document.line(violation.pointer)
                yield patch.file.finding(PatchInvalid, line, violation.message, dotted(violation.pointer))


def _copied(patch: Patch, core: Standard) -> Iterator[Finding]:
    schema = core.schemas[patch.target]
    members = [(group, name) for group in ("properties", *DEFINITIONS) for name in mapping(schema.get(group))]
    same = sum(value_at(patch.value, member) == value_at(schema, member) for member in members)
    if same >= max(_FEWEST_COPIED, len(members) / 2):
        message = (
            f"This is a copy of the schema of {core.title} with changes, which hides what the extension adds and "
            "would undo the standard's later changes. Replace it with the minimal patch."
        )
        minimal = json.dumps(minimal_patch(schema, patch.value), indent=2, ensure_ascii=False)
        yield patch.file.finding(PatchInvalid, 1, message, "copy", severity=WARNING, detail=minimal)


def _misplaced(patch: Patch, base: Schema) -> Iterator[Finding]:
    for pointer, schema in subschemas(patch.value):
        for key, value in schema.items():
            if key in _HOLD_SCHEMAS or not isinstance(value, dict) or value_at(base, (*pointer, key)) is not MISSING:
                continue
            if meant := closest(key, ("properties", "definitions")):
                message = f"{code(key)} is no keyword, so validators ignore what is in it. Did you mean {code(meant)}?"
            elif any(not mapping(inner).keys().isdisjoint(_FIELD_WORDS) for inner in (value, *value.values())):
                message = (
                    f"{code(key)} stands outside `properties`, so it is no field and validators ignore it. "
                    f"Move it to {code(dotted((*pointer, 'properties', key)))}."
                )
            else:
                continue
            yield patch.file.finding(
                PatchInvalid, patch.document.line((*pointer, key)), message, dotted((*pointer, key))
            )


def _ineffective(patch: Patch, base: Schema) -> Iterator[Finding]:
    """Fields that are meant for one of the standard's objects, and never reach it."""
    known = {name.casefold(): name for name in mapping(base.get("definitions"))}
    for pointer, schema in subschemas(patch.value):
        message, ref = "", mapping(value_at(base, pointer)).get("$ref")
        if "properties" in schema and ref and "$ref" not in schema and is_draft4(base):
            message = (
                f"{code(field_name(pointer))} is a `$ref`, so what stands beside it is ignored. Patch {code(ref)}."
            )
        elif len(pointer) == 2 and pointer[0] == "definitions" and "type" not in schema:
            if (meant := known.get(str(pointer[1]).casefold(), pointer[1])) != pointer[1]:
                message = f"There is no definition {code(pointer[1])} to add to. Did you mean {code(meant)}?"
        if message:
            yield patch.file.finding(PatchInvalid, patch.document.line(pointer), message, f"reach {dotted(pointer)}")


def invalid_patterns(schema: Any) -> Iterator[Violation]:
    """The metaschema does not look inside regular expressions."""
    for pointer, inner in subschemas(schema):
        named = [(("patternProperties", key), key) for key in mapping(inner.get("patternProperties"))]
        for at, pattern in [(("pattern",), inner.get("pattern")), *named]:
            if isinstance(pattern, str) and not is_regular_expression(pattern):
                yield Violation((*pointer, *at), "pattern", f"{code(pattern)} is not a valid regular expression.")


def new_fields(patch: Patch, base: Schema) -> Iterator[Pointer]:
    for pointer, _ in subschemas(patch.value):
        in_alternative = any(isinstance(part, int) for part in pointer)
        if is_field(pointer) and not in_alternative and value_at(base, pointer) is MISSING:
            yield pointer


def _undocumented(patch: Patch, base: Schema, merged: Schema) -> Iterator[Finding]:
    for pointer in new_fields(patch, base):
        field = mapping(value_at(merged, pointer))
        lacking = [word for word in (*WORDING, "type") if not field.get(word)]
        if not field.keys().isdisjoint(("oneOf", "anyOf", "allOf")):
            lacking = [word for word in lacking if word != "type"]
        # With none of the three, under a parent that has no type either, it only refines another extension's field.
        parent = mapping(value_at(merged, pointer[:-2]))
        refines = len(lacking) == 3 and (field.keys() == {"properties"} or "type" not in parent)
        if lacking and "$ref" not in field and not refines:
            missing, line = listing(lacking, last="or"), patch.document.line(pointer)
            message = f"The new field {code(field_name(pointer))} has no {missing}, which documentation is made from."
            yield patch.file.finding(FieldUndocumented, line, message, dotted(pointer), cause=missing)
