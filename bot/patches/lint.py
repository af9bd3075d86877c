"""What is wrong with one patch, given the standard and the dependencies that it is merged onto."""

import json
from collections.abc import Iterator

from bot.core.finding import ERROR, NOTICE, WARNING, Finding, Severity
from bot.core.names import closest
from bot.core.validation import describe, metaschema_violations
from bot.files.document import Pointer, dotted, mapping
from bot.patches.model import Patch, Standard, is_draft4
from bot.patches.rules import FieldUndocumented, PatchInvalid, PatchOverwrites
from bot.patches.schemas import (
    DEFINITIONS,
    MISSING,
    NAMED_SCHEMAS,
    VALIDATION,
    WORDING,
    Schema,
    comparable,
    field_name,
    is_field,
    merge,
    minimal_patch,
    subschemas,
    value_at,
)
from bot.text import code, listing

_HOLD_SCHEMAS = {*NAMED_SCHEMAS, *VALIDATION, "items", "default", "deprecated", "if", "then", "else", "contains"}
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
    yield from _invalid(patch, base, merged)
    yield from _copied(patch, core)
    yield from _misplaced(patch, base)
    yield from _overwritten(patch, core, overwriting)
    yield from _undocumented(patch, base, merged)


def _invalid(patch: Patch, base: Schema, merged: Schema) -> Iterator[Finding]:
    # A patch is Draft 4 whatever the standard has moved to, and only its own part of the result is its fault.
    found = metaschema_violations(merged if is_draft4(base) else merge({}, patch.value), draft4=True)
    inherited = {violation.pointer for violation in metaschema_violations(base, draft4=True)} if found else set()
    for violation in found:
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
            elif not value.keys().isdisjoint(("type", "$ref", "properties", "title")):
                message = (
                    f"{code(key)} stands outside `properties`, so it is no field and validators ignore it. "
                    f"Move it to {code(dotted((*pointer, 'properties', key)))}."
                )
            else:
                continue
            yield patch.file.finding(
                PatchInvalid, patch.document.line((*pointer, key)), message, dotted((*pointer, key))
            )


def _overwritten(patch: Patch, core: Standard, severity: Severity) -> Iterator[Finding]:
    def finding(pointer: Pointer, message: str, level: Severity = severity) -> Finding:
        line = patch.document.line(pointer)
        return patch.file.finding(PatchOverwrites, line, message, dotted(pointer), severity=level)

    schema = core.schemas[patch.target]
    for name in mapping(patch.value.get("definitions")).keys() & mapping(schema.get("$defs")).keys():
        message = (
            f"{core.title} defines {code(name)} under `$defs`, so this makes a second one instead of extending it."
        )
        yield finding(("definitions", name), message)
    for pointer, new in subschemas(patch.value):
        old, name = value_at(schema, pointer), code(field_name(pointer)) if pointer else "the top level"
        if not isinstance(old, dict) or any(isinstance(part, int) for part in pointer):
            continue
        for keyword, value in new.items():
            at, before = (*pointer, keyword), old.get(keyword, MISSING)
            if keyword in NAMED_SCHEMAS or keyword == "items":
                deleted = [at] if value is None and keyword in old else []
                if keyword != "items":
                    deleted += [(*at, key) for key in mapping(before) if mapping(value).get(key, MISSING) is None]
                for gone in deleted:
                    what = code(dotted(gone) if gone == at else field_name(gone))
                    yield finding(gone, f"The patch deletes {what} from {core.title}, so it is no longer validated.")
            elif (value is None and before is MISSING) or comparable(keyword, value) == comparable(keyword, before):
                continue
            elif keyword in VALIDATION or (keyword in ("codelist", "openCodelist") and before is not MISSING):
                was = "none" if before is MISSING else describe(before)
                message = (
                    f"The patch changes {code(keyword)} of {name} in {core.title} from {was} to {describe(value)}, "
                    "so the standard and the extension disagree on which data is valid."
                )
                yield finding(at, message)
            elif keyword in WORDING and before is not MISSING:
                message = f"The patch rewords the {keyword} of {name} in {core.title}."
                yield finding(at, message, WARNING if severity is ERROR else NOTICE)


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
