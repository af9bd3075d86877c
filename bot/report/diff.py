"""Edits as a unified diff that `git apply` accepts."""

import difflib
import re
from collections.abc import Mapping


def _lines(data: bytes) -> list[str]:
    return re.findall(r"[^\n]*\n|[^\n]+", data.decode(errors="surrogateescape"))


def _quoted(path: str) -> str:
    """As Git quotes a path with a line break or another odd character in it."""
    if path.isprintable():
        return path
    escaped = (
        chr(b) if 32 <= b < 127 and b not in b'"\\' else f"\\{b:03o}" for b in path.encode(errors="surrogateescape")
    )
    return f'"{"".join(escaped)}"'


def unified_diff(before: Mapping[str, bytes], after: Mapping[str, bytes], context: int = 3) -> str:
    """Bytes that are not UTF-8 come out as surrogate escapes."""
    parts = []
    for path, data in after.items():
        old = _quoted(f"a/{path}") if path in before else "/dev/null"
        for line in difflib.unified_diff(
            _lines(before.get(path, b"")), _lines(data), old, _quoted(f"b/{path}"), n=context
        ):
            parts.append(line if line.endswith("\n") else f"{line}\n\\ No newline at end of file\n")
    return "".join(parts)
