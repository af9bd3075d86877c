"""Where a patch changes what the standard, or one of its dependencies, has defined."""

from collections.abc import Iterator

from bot.core.finding import ERROR, NOTICE, WARNING, Finding, Severity
from bot.core.validation import describe
from bot.files.document import Pointer, dotted, mapping
from bot.patches.model import Patch, Standard
from bot.patches.rules import PatchOverwrites
from bot.patches.schemas import (
    MISSING,
    NAMED_SCHEMAS,
    VALIDATION,
    WORDING,
    comparable,
    field_name,
    subschemas,
    value_at,
)
from bot.text import code


def check_overwrites(patch: Patch, core: Standard, below: Standard, severity: Severity) -> Iterator[Finding]:
    yield from misses_defs(patch, core, severity)
    yield from _overwritten(patch, core, severity)
    # An extension may refine what it depends on, but another type would refuse that extension's own data.
    for pointer, new in subschemas(patch.value):
        before = value_at(below.schemas[patch.target], at := (*pointer, "type"))
        is_theirs = before is not MISSING and value_at(core.schemas[patch.target], at) is MISSING
        if is_theirs and "type" in new and comparable("type", new["type"]) != comparable("type", before):
            message = (
                f"The patch changes the type of {code(field_name(pointer))}, which a dependency defines, from "
                f"{describe(before)} to {describe(new['type'])}. Use another name."
            )
            yield patch.file.finding(PatchOverwrites, patch.document.line(at), message, dotted(at), severity=severity)


def misses_defs(patch: Patch, core: Standard, severity: Severity) -> Iterator[Finding]:
    moved = mapping(core.schemas[patch.target].get("$defs"))
    for name in filter(moved.__contains__, mapping(patch.value.get("definitions"))):
        at = ("definitions", name)
        message = (
            f"{core.title} defines {code(name)} under `$defs`, so this makes a second one instead of extending it."
        )
        yield patch.file.finding(PatchOverwrites, patch.document.line(at), message, dotted(at), severity=severity)


def _overwritten(patch: Patch, core: Standard, severity: Severity) -> Iterator[Finding]:
    def finding(pointer: Pointer, message: str, level: Severity = severity) -> Finding:
        line = patch.document.line(pointer)
        return patch.file.finding(PatchOverwrites, line, message, dotted(pointer), severity=level)

    schema = core.schemas[patch.target]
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
