"""Small helpers for messages. Every value that a stranger wrote enters a message through `code`."""

from collections.abc import Iterable

_NAMED_ESCAPES = {"\n": "\\n", "\r": "\\r", "\t": "\\t"}


def printable(text: str) -> str:
    """Spell out control and invisible characters, so that they can be seen and cannot act."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() else _NAMED_ESCAPES.get(c, f"\\u{ord(c):04x}") for c in text)


def shorten(text: str, limit: int) -> str:
    return text if len(text) <= limit else text[: limit - 1] + "…"


def code(value: object, limit: int = 300) -> str:
    """Quote a value between backticks, which it cannot break out of."""
    text = printable(shorten(str(value), limit)).replace("`", "'")
    return f"`{text}`" if text.strip() else f'`"{text}"`'


def plural(count: int, noun: str, many: str = "") -> str:
    return f"{count} {noun if count == 1 else many or noun + 's'}"


def listing(words: Iterable[str], *, most: int = 8, last: str = "and") -> str:
    """Join words as prose: "a, b and c", or "a, b and 5 more"."""
    items = list(words)
    if len(items) > most:
        items = [*items[:most], f"{len(items) - most} more"]
    return f"{', '.join(items[:-1])} {last} {items[-1]}" if len(items) > 1 else "".join(items)


def codes(values: Iterable[object], *, most: int = 8, last: str = "and") -> str:
    return listing(map(code, values), most=most, last=last)
