"""Finds the fewest rows that are out of order, so that one misplaced row is one finding."""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from bot.core.finding import Finding, Place
from bot.core.registry import IsNew
from bot.core.rules import RowOrder
from bot.files.edits import Edit, Fix
from bot.files.source import Source
from bot.text import code

SortKey = tuple[str, ...]


class Sortable(NamedTuple):
    key: SortKey
    place: Place
    start: int
    end: int


def out_of_order(source: Source, rows: Sequence[Sortable], is_new: IsNew, rule_of_order: str) -> Iterator[Finding]:
    if all(before.key <= after.key for before, after in pairwise(rows)):
        return
    kept = [rows[index] for index in _in_order(rows, is_new)]
    keys, staying = [row.key for row in kept], set(kept)
    for rank, row in enumerate(sorted(row for row in rows if row not in staying)):
        position = bisect_right(keys, row.key)
        neighbour = kept[max(position - 1, 0)]
        where = f"{'below' if position else 'above'} {code(neighbour.place.entry)} (line {neighbour.place.line})"
        insert = source.insertion(
            neighbour.end if position else neighbour.start, source.text[row.start : row.end], rank
        )
        message = f"{code(row.place.entry)} is out of order. {rule_of_order} Move it {where}."
        yield RowOrder.at(row.place, message, fix=Fix((Edit(row.start, row.end, ""), insert)))


def _in_order(rows: Sequence[Sortable], is_new: IsNew) -> list[int]:
    """Settle the old rows first, then fit in the new ones, so that a change is blamed for its own rows alone."""
    new = {index for index, row in enumerate(rows) if is_new(row.place)}
    fixed = _longest_run(rows, [index for index in range(len(rows)) if index not in new])
    kept = list(fixed)
    for low, high in pairwise([-1, *fixed, len(rows)]):
        fitting = [
            index
            for index in range(low + 1, high)
            if index in new
            and (low < 0 or rows[low].key <= rows[index].key)
            and (high == len(rows) or rows[index].key <= rows[high].key)
        ]
        kept += _longest_run(rows, fitting)
    return sorted(kept)


def _longest_run(rows: Sequence[Sortable], indexes: Sequence[int]) -> list[int]:
    """The longest subsequence that never descends."""
    tails: list[int] = []
    before: dict[int, int] = {}
    for index in indexes:
        length = bisect_right(tails, rows[index].key, key=lambda tail: rows[tail].key)
        if length:
            before[index] = tails[length - 1]
        tails[length : length + 1] = [index]
    run = tails[-1:]
    while run and run[-1] in before:
        run.append(before[run[-1]])
    return run[::-1]
