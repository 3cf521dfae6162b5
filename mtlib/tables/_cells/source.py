"""A file of records, opened once, from which rows are selected at the cost of those rows alone."""

import hashlib
import os
import time
from collections.abc import Callable, Hashable, Mapping, Sequence
from functools import cached_property, lru_cache
from typing import Any, TypeVar

import numpy as np

from mtlib.errors import InputError
from mtlib.tables._cells.grid import MAX_BYTES, Row
from mtlib.tables._cells.table import FilePath, Table, as_text
from mtlib.tables._profile import Indices, Profile, plain
from mtlib.wording import LISTED, first_few, shown

T = TypeVar("T")

#: A file's times may be this coarse, in seconds, so a younger file can change without showing it.
_TICK = 2.5


def fingerprint(path: FilePath) -> bytes | None:
    """What changes whenever the file does, or None if there is no such ordinary file."""
    if not (isinstance(path, str | os.PathLike) and os.path.isfile(os.path.expanduser(path))):
        return None
    file = os.path.abspath(os.path.expanduser(path))
    try:
        state = os.stat(file)
        if time.time() - max(state.st_mtime, state.st_ctime) < _TICK:
            return _digest.__wrapped__(file)
        return _digest(file, state.st_size, state.st_ino, state.st_mtime_ns, state.st_ctime_ns)
    except OSError:
        return None


@lru_cache(maxsize=64)
def _digest(file: str, *_state: int) -> bytes:
    """A hash of the file, which is remembered for as long as its `_state` stays the same."""
    with open(file, "rb") as stream:
        return hashlib.sha256(stream.read(MAX_BYTES + 1)).digest()


class Source:
    """A table's rows, or some of them, with the profile of each column."""

    def __init__(self, table: Table, whole: "Source | None" = None, at: Indices | None = None):
        self.table, self.whole = table, whole or self
        #: Which rows of the whole these are.
        self.at = np.arange(len(table.rows)) if at is None else at
        self._kept: dict[Hashable, Any] = {}

    def once(self, name: Hashable, make: Callable[[], T]) -> T:
        """Something that follows from these rows, made when it is first asked for."""
        if name not in self._kept:
            self._kept[name] = make()
        return self._kept[name]

    @cached_property
    def rows(self) -> list[Row]:
        return [self.table.rows[index] for index in self.at.tolist()]

    def profile(self, position: int) -> Profile:
        """What one column looks like in these rows."""

        def make() -> Profile:
            if self.whole is not self:
                return self.whole.profile(position).take(self.at)
            table = self.table
            return Profile(table.title(position), table.cells(position), position, table.grid.epoch)

        return self.once(position, make)

    @property
    def profiles(self) -> list[Profile]:
        return [self.profile(position) for position in self.table.filled]

    def take(self, rows: Indices) -> "Source":
        """Some of these rows."""
        return Source(self.table, self.whole, self.at[rows])

    def matching(self, position: int, wanted: Sequence[Any]) -> Indices:
        """The rows that say any of the wanted things, whatever their case or spacing."""
        profile = self.profile(position)
        for value in wanted:
            if plain(value) not in profile.spellings:
                found = [shown(as_text(cell)) for cell in profile.values[: LISTED + 1]]
                raise InputError(
                    f"{self.table.grid.place}: no row has {shown(value)} under "
                    f"{self.table.heading(position)}. The rows have {first_few(found)}"
                )
        return profile.rows_with(wanted)

    def select(
        self, where: Mapping[int, Sequence[Any]], part: int | None = None, unit: int | None = None
    ) -> "Source":
        """The rows that have one of the wanted cells in each of some columns.

        In a log, a row with nothing in the column `part` is about its whole `unit`. It is kept if
        that unit has a wanted part.
        """
        source = self
        # The finest column first, which leaves the fewest rows for the others.
        for position in sorted(where, key=lambda each: -len(self.profile(each).values)):
            rows = source.matching(position, where[position])
            if position == part:
                unnamed = source.profile(position).rows_with([""])
                if unit is not None:
                    units = source.profile(unit).codes
                    unnamed = unnamed[np.isin(units[unnamed], units[rows])]
                rows = np.union1d(rows, unnamed)
            source = source.take(rows)
        return source
