"""Finds the fewest rows that are out of order, so that one misplaced row is one finding."""

from bisect import bisect_right
from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from bot.core.finding import Finding, Place
from bot.core.registry import IsNew
from bot.core.rules import RowOrder
from bot.files.edits import Edit, Fix
from bot.files.source import Source
from bot.files.table import Row
from bot.text import code

SortKey = tuple[str, ...]


class Sortable(NamedTuple):
    key: SortKey
    place: Place
    start: int
    end: int


def out_of_order(
    source: Source, keyed: Sequence[tuple[SortKey, Place, Row]], is_new: IsNew, rule_of_order: str
) -> Iterator[Finding]:
    """Old rows are judged among themselves, so a change is blamed only for rows of its own that fit nowhere."""
    if all(before[0] <= after[0] for before, after in pairwise(keyed)):
        return
    rows = [Sortable(key, place, row.start, row.end) for key, place, row in keyed]
    new = {row for row in rows if is_new(row.place)}
    old = [row for row in rows if row not in new]
    kept = _heaviest_run(old, lambda row: 1)
    yield from _moves(source, set(old) - set(kept), kept, rule_of_order)
    if new:
        kept = _heaviest_run(rows, lambda row: 1 if row in new else len(rows))
        yield from _moves(source, new - set(kept), kept, rule_of_order)


def _moves(source: Source, strays: set[Sortable], kept: Sequence[Sortable], rule_of_order: str) -> Iterator[Finding]:
    for rank, row in enumerate(sorted(strays)):
        position = bisect_right(kept, row.key, key=lambda other: other.key)
        neighbour = kept[max(position - 1, 0)]
        where = f"{'below' if position else 'above'} {code(neighbour.place.entry)} (line {neighbour.place.line})"
        target = neighbour.end if position else neighbour.start
        edits = Edit(row.start, row.end, ""), source.insertion(target, source.text[row.start : row.end], rank)
        message = f"{code(row.place.entry)} is out of order. {rule_of_order} Move it {where}."
        yield RowOrder.at(row.place, message, fix=Fix(edits))


def _heaviest_run(rows: Sequence[Sortable], weight: Callable[[Sortable], int]) -> list[Sortable]:
    """The subsequence that never descends and weighs most."""
    # The best runs so far, by their last row. Both the keys and the weights ascend.
    best: list[tuple[Sortable, int]] = []
    before: dict[Sortable, Sortable] = {}
    for row in rows:
        position = bisect_right(best, row.key, key=lambda run: run[0].key)
        total = weight(row) + (best[position - 1][1] if position else 0)
        if position:
            before[row] = best[position - 1][0]
        best[position : bisect_right(best, total, position, key=lambda run: run[1])] = [(row, total)]
    run = [row for row, _ in best[-1:]]
    while run and run[-1] in before:
        run.append(before[run[-1]])
    return run[::-1]
