"""Markdown in which strangers' text stays text: no mentions, references, links, markup or markers."""

import re
from collections.abc import Iterable
from urllib.parse import quote

from bot.text import code, printable, shorten

_BREAK = "\u200b"
_MARKUP = re.compile(r"[\\`*_\[\]<>~|&$]|^[-+=]|(?<=^\d)[.)]")
# GitHub finds these in the rendered text, where a backslash is gone. Only an invisible character stops them.
_ACTIVE = re.compile(r"@|#|<(?=!--)|:(?=//)|(?<=www)(?=\.)|(?<=GH)(?=-\d)", re.IGNORECASE)


def plain(text: str, limit: int = 2000) -> str:
    line = printable(shorten(re.sub(r"[ \t\r\n]+", " ", text), limit))
    return _ACTIVE.sub(lambda match: match[0] + _BREAK, _MARKUP.sub(lambda match: "\\" + match[0], line))


def _no_marker(text: str) -> str:
    return text.replace("<!--", f"<{_BREAK}!--")


def inline(value: object, limit: int = 300) -> str:
    return _no_marker(code(value, limit))


def prose(message: str) -> str:
    """A message, whose backticks mark code."""
    parts = message.split("`")
    is_code = [index % 2 == 1 and index < len(parts) - 1 for index in range(len(parts))]
    return "".join(inline(part, 1000) if span else plain(part) for part, span in zip(parts, is_code, strict=True))


def fenced(text: str, info: str = "") -> str:
    """A block that the text cannot close. A suggestion's text is exact; any other is made printable."""
    if info != "suggestion":
        text = _no_marker("\n".join(map(printable, text.splitlines())))
    fence = "`" * max(3, 1 + max(map(len, re.findall("`+", text)), default=0))
    return f"{fence}{info}\n{text}\n{fence}" if text else f"{fence}{info}\n{fence}"


def link(label: str, url: str) -> str:
    """`label` is Markdown already. A link to an issue would leave a trace on that issue, so it is not made."""
    if not url.startswith(("http://", "https://")) or re.search(r"/(?:issues|pull|discussions)/\d", url):
        return label
    return f"[{label}]({quote(url, safe=':/?#=&%+,;', errors='replace')})"


def folded(title: str, body: str) -> str:
    return f"<details><summary>{title}</summary>\n\n{body}\n\n</details>"


def fit(blocks: Iterable[str], limit: int, overflow: str) -> str:
    """Join as many whole blocks as fit in `limit` bytes. A cut inside one could leave its quoting open."""
    kept, size, dropped = [], len(overflow.encode()) + 20, 0
    for block in filter(None, blocks):
        if size + (more := len(block.encode()) + 2) <= limit:
            kept.append(block)
            size += more
        else:
            dropped += 1
    return "\n\n".join([*kept, overflow] if dropped else kept)
