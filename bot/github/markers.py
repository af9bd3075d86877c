"""The hidden first line by which the bot knows its own comments, and keeps their state."""

import json
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

FORMAT_VERSION = 1
_MARKER = re.compile(r"<!-- registry-bot:(\d+) ([a-z-]+) (\{[^\r\n]*\}) -->(?:\r?\n|\Z)")


@dataclass(frozen=True)
class Marked:
    """A comment, issue or pull request that the bot wrote. `record` is GitHub's."""

    kind: str
    state: dict[str, Any]
    text: str
    record: Mapping[str, Any]

    @property
    def id(self) -> int:
        return int(self.record["id"])

    def says(self, body: str) -> bool:
        return str(self.record["body"]).replace("\r\n", "\n").strip() == body.strip()


def with_marker(kind: str, state: Mapping[str, Any], text: str) -> str:
    # These could end the HTML comment early, or act if something ever showed it.
    escapes = {ord(character): f"\\u{ord(character):04x}" for character in "<>@#`"}
    data = json.dumps(state, separators=(",", ":"), sort_keys=True).translate(escapes).replace("--", "-\\u002d")
    return f"<!-- registry-bot:{FORMAT_VERSION} {kind} {data} -->\n{text}"


def own(records: Iterable[Mapping[str, Any]], login: str, kind: str) -> list[Marked]:
    """Anybody can type a marker, so it counts only at the very start of what the App itself wrote."""
    found = []
    for record in records:
        author, body = record.get("user") or {}, record.get("body") or ""
        if author.get("login") == login and (match := _MARKER.match(body)) and match[2] == kind:
            try:
                found.append(Marked(kind, json.loads(match[3]), body[match.end() :], record))
            except ValueError:
                found.append(Marked(kind, {}, body[match.end() :], record))
    return found
