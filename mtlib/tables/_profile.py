"""The one profile of a column: what it looks like, by its heading and its cells."""

import re
from collections.abc import Sequence
from datetime import datetime, timedelta
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from mtlib.tables import _vocabulary as vocabulary
from mtlib.tables import units
from mtlib.tables._cells import dates
from mtlib.tables._cells.headings import Column, key, readings, spelling, words
from mtlib.tables._cells.table import as_text
from mtlib.tables.numbers import CURRENCY, written

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]

#: A mark on a time: 500+, 500 S and >500 outlasted it, 500 F failed at it, and <500 before it.
MARKED = re.compile(
    r"(?P<before>[<≤>≥])=? ?(?P<second>.+)|(?P<first>.*?\w) ?(?P<after>\+|(?<=[\d ])[FS])"
)
#: A failure between two ages, as in 100-200.
RANGE = re.compile(r"(\d[\d.,]*) ?(?:-|–|to) ?(\d[\d.,]*(?: ?[a-z]+)?)")
ABSENT = re.compile(r"n/?a|nan|none|null|inf(?:inity)?|∞|[-–*.]|", re.IGNORECASE)
#: How an empty cell is named in `events` and in messages.
BLANK = "(blank)"
#: The distinct cells that are enough to tell what a column holds.
SAMPLE = 200
#: Values repeat if there are at most this many for each row. A few may do so by chance.
REPEATING = 0.75
#: A number that tags a machine has three digits or more. With five, it is taken for a serial
#: number even if no two are consecutive.
_LEAST_TAG, _LONG = 100, 10_000


@lru_cache(maxsize=65536, typed=True)
def plain(cell: Any) -> str:
    """A cell without its case or spacing, and a whole number without its decimals."""
    text = spelling(as_text(cell))
    whole, mark, decimals = text.replace(",", ".").partition(".")
    if mark and written(text).values and len(decimals) != 3:  # three digits may be thousands
        return f"{whole}.{decimals}".rstrip("0").rstrip(".")
    return text.removesuffix(".000") or BLANK


def is_blank(cell: str) -> bool:
    """Whether a cell, as `events` names it, is empty or is a way of writing nothing."""
    return cell == BLANK or bool(ABSENT.fullmatch(cell))


def _rough(cell: Any) -> float:
    """A cell's value under either decimal mark, whatever its unit or mark; or NaN."""
    if isinstance(cell, str) and not cell.isdecimal():
        if found := MARKED.fullmatch(cell):
            cell = found["first"] or found["second"]
        elif found := RANGE.fullmatch(cell):
            cell = found[2]
    amount = units.split(cell)[0]
    if isinstance(amount, str):
        return next(iter(written(amount).values.values()), np.nan)
    if isinstance(amount, timedelta):
        return amount / timedelta(hours=1)
    return float(amount) if isinstance(amount, int | float) else np.nan


def _mostly(flags: list[bool]) -> bool:
    """A few bad cells do not change what a column is: they are refused when it is read."""
    return 2 * sum(flags) > len(flags)


class Profile:
    """One column. An empty cell is ``""``."""

    def __init__(
        self,
        heading: str,
        cells: Sequence[Any] | np.ndarray,
        position: int = 0,
        epoch: datetime = dates.EPOCH,
    ) -> None:
        self.heading, self.position, self._epoch = heading, position, epoch
        #: The heading's words, and the unit of time or use that it names.
        self.words, self.unit = _heading(heading)
        #: Each row's place among the `values`, which are in the order of their first rows.
        self.codes, self.values = pd.factorize(np.asarray(cells, dtype=object))
        self.distinct = [cell for cell in self.values if cell != ""]
        self.has_blanks = len(self.distinct) < len(self.values)
        #: The whole column and which of its rows these are, if they are only some.
        self._part_of: tuple[Profile, Indices] | None = None

    def take(self, rows: Indices) -> "Profile":
        """Some of the rows. They hold dates or numbers if the whole column does."""
        part = Profile(self.heading, self.values[self.codes[rows]], self.position)
        part._part_of = self, rows
        return part

    # ---- The heading

    def says(self, pattern: str) -> bool:
        """Whether the heading has one of the words or phrases."""
        return bool(re.search(rf"\b(?:{pattern})\b", " ".join(self.words)))

    def is_headed(self, pattern: str) -> bool:
        """Whether the heading is one of the words or phrases, with or without a unit."""
        bare = [word for word in self.words if not units.unit_among([word])]
        return bool(re.fullmatch(pattern, " ".join(bare)))

    def is_an_age(self, pattern: str) -> bool:
        """Whether the heading has the phrase and no other subject: not 'Start pressure'."""
        bare = [word for word in self.words if not re.fullmatch(vocabulary.OF_AN_AGE, word)]
        bare = [word for word in bare if not units.is_unit(word)]
        return bool(re.fullmatch(pattern, " ".join(bare)))

    def rank_as(self, column: Column) -> int | None:
        """Which of a column's usual headings this is, if any. Its own name is 0."""
        usual, read = _usual_headings(column), readings(self.heading)
        return next((usual.index(name) for name, _ in read if name in usual), None)

    def is_called(self, column: Column) -> bool:
        """Whether it has one of a column's usual headings."""
        return self.rank_as(column) is not None

    # ---- The cells

    @cached_property
    def counts(self) -> Indices:
        """How many rows have each of the `values`."""
        return np.bincount(self.codes, minlength=len(self.values))

    @cached_property
    def spellings(self) -> dict[str, list[int]]:
        """The places among the `values` of the cells that say the same."""
        found: dict[str, list[int]] = {}
        for code, cell in enumerate(self.values):
            found.setdefault(plain(cell), []).append(code)
        return found

    def rows_with(self, cells: Sequence[Any]) -> Indices:
        """The rows that have any of the cells, found without a pass over the others."""
        codes = {code for cell in cells for code in self.spellings.get(plain(cell), [])}
        return np.sort(np.concatenate([np.arange(0), *(self._rows[code] for code in codes)]))

    @cached_property
    def _rows(self) -> list[Indices]:
        return np.split(np.argsort(self.codes, kind="stable"), np.cumsum(self.counts)[:-1])

    @cached_property
    def sample(self) -> list[Any]:
        """The first distinct cells that are not a way of writing nothing."""
        return [cell for cell in self.distinct[:SAMPLE] if not ABSENT.fullmatch(str(cell))]

    @cached_property
    def dated(self) -> bool:
        """Whether it holds dates. A spreadsheet's count of days needs a heading that says so."""
        if self._part_of:
            return self._part_of[0].dated
        headed = self.says(r"\w*date\w*")
        return _mostly(
            [(headed or np.isnan(_rough(cell))) and dates.could_be(cell) for cell in self.sample]
        )

    @cached_property
    def days(self) -> Floats:
        """Each cell's date in days from 1970, or NaN where it is not clear."""
        if self._part_of:
            return self._part_of[0].days[self._part_of[1]]
        style = dates.Dates(self.distinct, readings(self.heading)[0][1], self._epoch)
        read = pd.Series(map(style.read_or_none, self.values), dtype="datetime64[us]")
        return ((read - pd.Timestamp(0)) / pd.Timedelta(days=1)).to_numpy()[self.codes]

    @cached_property
    def numeric(self) -> bool:
        """Whether it holds numbers, with or without their units and marks."""
        if self._part_of:
            return self._part_of[0].numeric
        return _mostly([not np.isnan(_rough(cell)) for cell in self.sample]) and not self.dated

    @cached_property
    def numbers(self) -> Floats:
        """Each cell's rough value."""
        if self._part_of:
            return self._part_of[0].numbers[self._part_of[1]]
        return np.array([_rough(cell) for cell in self.values], dtype=float)[self.codes]

    @property
    def clock(self) -> Floats:
        """Each cell's day or, if it holds no dates, its rough value."""
        return self.days if self.dated else self.numbers

    @cached_property
    def present(self) -> Floats:
        """The rough values of the cells that have one."""
        return self.numbers[~np.isnan(self.numbers)]

    @cached_property
    def whole(self) -> bool:
        """Whether it holds whole numbers, none below zero."""
        return self.numeric and bool(np.all((self.present % 1 == 0) & (self.present >= 0)))

    @cached_property
    def amounts(self) -> bool:
        """Whether it holds numbers other than the codes 0, 1 and −1."""
        return self.numeric and not np.isin(self.present, (-1, 0, 1)).all()

    @property
    def like_money(self) -> bool:
        """Whether its heading or its first cell names a currency."""
        named = re.search(rf"(?<![^\W\d_])(?:{CURRENCY})(?![^\W\d_])", self.heading)
        signed = any(written(str(cell)).sign not in ("", "%") for cell in self.sample[:1])
        return self.numeric and bool(named or signed or self.says("costs?|price"))

    @cached_property
    def like_ages(self) -> bool:
        """Whether it holds amounts under a heading that suits an age."""
        suits = (self.says(vocabulary.TIME) or self.unit) and not self.says(vocabulary.NOT_A_LIFE)
        return bool(suits) and self.amounts and not self.like_money

    @property
    def like_times_of_day(self) -> bool:
        """Whether every cell is written as on a clock, and is under 24 hours."""
        clock = all(isinstance(units.split(cell)[0], timedelta) for cell in self.distinct)
        return bool(clock and self.distinct and self.present.max() < 24)

    @property
    def like_counts(self) -> bool:
        """Whether whole numbers are spread as counts are: from small ones, and wider than codes."""
        if not (self.whole and self.amounts) or self.has_blanks or self.counts_rows:
            return False
        return self.present.min() <= 2 and self.present.max() > len(self.distinct) + 1

    @property
    def like_codes(self) -> bool:
        """Whether a few small whole numbers, from zero or below, stand for something."""
        small = self.numeric and np.isin(self.present, (-1, 0, 1, 2, 3)).all()
        return bool(small and self.present.min() <= 0 and (self.repeats or not self.amounts))

    @cached_property
    def like_serials(self) -> bool:
        """Whether it holds whole numbers that were handed out in turn, or have many digits."""
        numbers = np.unique(self.present) if self.whole else np.array([])
        return numbers.size > 1 and bool(np.diff(numbers).min() <= 1 or numbers[0] >= _LONG)

    @property
    def like_tags(self) -> bool:
        """Whether its cells are tags such as P-101, Mill 2 or 311, and no words or amounts."""
        if self.numeric:
            return self.like_serials and self.present.min() >= _LEAST_TAG
        return all(re.search(r"\d|\b[A-Z]$", str(cell)) for cell in self.sample)

    @property
    def in_even_steps(self) -> bool:
        """Whether four numbers or more go up or down by the same step, as periods do."""
        steps = np.diff(self.numbers)
        return steps.size > 2 and bool(steps[0]) and np.allclose(steps, steps[0])

    def never_exceeds(self, other: "Profile") -> bool:
        """Whether no row has a greater number here than in the other column."""
        return not np.any(self.numbers > other.numbers)

    def within(self, groups: Indices) -> Indices:
        """Groups of rows, split further by this column."""
        return pd.factorize(groups * len(self.values) + self.codes)[0]

    def is_fixed_by(self, groups: Indices) -> bool:
        """Whether the rows of each group all have the same cell."""
        _, first, group = np.unique(groups, return_index=True, return_inverse=True)
        return np.array_equal(self.codes[first][group], self.codes)

    @cached_property
    def counts_rows(self) -> bool:
        """Whether it runs 1, 2, 3 or the like."""
        numbered = len(self.distinct) == len(self.codes) > 2 and self.whole
        return numbered and bool(np.all(np.diff(self.numbers) == 1))

    @property
    def identifies(self) -> bool:
        """Whether its numbers only name the rows."""
        return self.counts_rows or (self.says(vocabulary.IDENTIFIER) and not self.unit)

    @cached_property
    def repeats(self) -> bool:
        """Whether it has several values, which rows share."""
        return 1 < len(self.distinct) <= REPEATING * self.counts[self.values != ""].sum()


@lru_cache(maxsize=4096)
def _heading(heading: str) -> tuple[list[str], str]:
    """A heading's words, and the unit that they or its brackets name."""
    said, stated = words(heading), readings(heading)[0][1]
    return said, units.unit_among(said) or (stated if units.is_unit(stated) else "")


@lru_cache
def _usual_headings(column: Column) -> list[str]:
    return [key(name) for name in (column.name, *column.aliases)]
