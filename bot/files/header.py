"""Finds a CSV file's header and delimiter, as spreadsheets leave them."""

import csv
import re
from collections.abc import Sequence
from dataclasses import dataclass

_LINES_SEARCHED = 20
DELIMITERS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "vertical bars"}


@dataclass(frozen=True)
class Header:
    index: int
    delimiter: str
    cells: list[str]
    positions: dict[str, int]


def find_header(lines: Sequence[str], columns: Sequence[str]) -> Header | None:
    """The first line that names at least half of the columns."""
    for index, line in enumerate(lines[:_LINES_SEARCHED]):
        for delimiter in DELIMITERS:
            try:
                cells = next(csv.reader([line], delimiter=delimiter), [])
            except csv.Error:
                continue
            names = [_plain(cell) for cell in cells]
            positions = {column: names.index(_plain(column)) for column in columns if _plain(column) in names}
            if 2 * len(positions) >= len(columns):
                return Header(index, delimiter, cells, _with_misspelt(positions, columns, cells))
    return None


def _with_misspelt(positions: dict[str, int], columns: Sequence[str], cells: Sequence[str]) -> dict[str, int]:
    """Where the count is right, an unknown name in a missing column's place is that column."""
    if len(cells) != len(columns):
        return positions
    spare = {column: i for i, column in enumerate(columns) if column not in positions and i not in positions.values()}
    return positions | spare


def _plain(name: str) -> str:
    return re.sub(r"[\W_]", "", name).casefold()
