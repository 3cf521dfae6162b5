"""Find the column that each entry of `events` is about."""

import re
from collections.abc import Iterable
from typing import NamedTuple

from mtlib.tables import _vocabulary as vocabulary
from mtlib.tables._cells.headings import heading_for, locate
from mtlib.tables._cells.source import Source
from mtlib.tables._profile import Profile, plain
from mtlib.tables._reading.value import OTHER

#: A column with more values than this is slow to search, and is searched only if no other has
#: the word.
_MANY = 1000


class Placed(NamedTuple):
    """Where the entries of `events` belong."""

    #: The column and the plain cell of each entry that has a place.
    places: dict[str, tuple[int, str]]
    #: The columns that suit an entry equally, where there are several.
    ties: dict[str, list[int]]


def place(source: Source, entries: Iterable[str], status: int | None) -> Placed:
    """Give each entry to the `status` if that has its cell, or else to the column with the most.

    An entry such as ``Order status: Cancelled`` names its own column.
    """
    entries = list(entries)
    cells = {plain(entry) for entry in entries}
    placed = Placed({}, {})

    def merit(column: Profile) -> tuple[int, ...]:
        held = len(cells.intersection(column.spellings))
        headed = column.says(f"{vocabulary.OUTCOME}|{vocabulary.FAILING}|{vocabulary.SURVIVING}")
        return column.position == status, held, held == len(column.spellings), headed

    likely = [
        each for each in source.profiles if len(each.values) <= _MANY or each.position == status
    ]
    for entry in entries:
        if entry == OTHER:
            continue
        cell = plain(entry)
        holders = [column for column in likely if cell in column.spellings]
        if not holders and (own := _qualified(source, entry)):
            placed.places[entry] = own
            continue
        holders = holders or [column for column in source.profiles if cell in column.spellings]
        most = max(map(merit, holders), default=None)
        best = [column.position for column in holders if merit(column) == most]
        if len(best) > 1:
            placed.ties[entry] = best
        elif best:
            placed.places[entry] = best[0], cell
    if status is None and placed.places:  # the rest of the cells belong with the first
        status, _ = next(iter(placed.places.values()))
    if OTHER in entries and status is not None:
        placed.places[OTHER] = status, OTHER
    return placed


def _qualified(source: Source, entry: str) -> tuple[int, str] | None:
    """The column and the plain cell of an entry that is a heading, a colon and a cell."""
    for colon in re.finditer(":", entry):
        position = locate(source.table.header.headings, entry[: colon.start()])
        cell = plain(entry[colon.end() :].strip())
        if position is not None and (cell == OTHER or cell in source.profile(position).spellings):
            return position, cell
    return None


def qualify(source: Source, position: int, cell: str) -> str:
    """The entry for a cell of just that column."""
    return f"{heading_for(source.table.header.headings, position)}: {cell}"
