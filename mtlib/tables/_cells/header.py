"""Find the row that heads a table, and the position of each column in it.

The header is the row above the data that names the wanted columns. If no row does, it is the row of
words that stands where a header would. Data are known by their figures: numbers, times and dates.
"""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Any

from mtlib.tables import units
from mtlib.tables._cells.grid import Row
from mtlib.tables._cells.headings import UNIT, Column, by_heading, locate, readings, unit_of

_FIGURE = re.compile(
    r"\W*\d[\d\W]*(?:[eE][+-]?\d+)?"  # $2,369.50, 1e-3 or 31/01/2024
    r"|\d{4}-\d\d-\d\dT.*"  # 2024-01-31T08:00
    r"|\d\d?\W\w{3,9}\W+\d{2,4}"  # 31 Jan 2024
)
#: Words in brackets, a unit such as km/h, a format such as dd/mm/yyyy, a dash or nothing.
_UNIT_CELL = re.compile(
    rf"[(\[]\D*[)\]]|(?:{UNIT})(?:/\w+)?|(?:[dmy]{{2,4}}[-/.]?){{3}}|[-–]*", re.IGNORECASE
)
#: A row that counts 1, 2, 3 and so on as far as this is a header. A shorter one may well be data.
_NUMBERED_COLUMNS = 4


@dataclass(frozen=True)
class Wanted:
    """What a header should name."""

    columns: Sequence[Column]
    #: The headings that the user gave, by our names. An empty one says that there is no column.
    named: Mapping[str, str]
    #: Whether the cells will settle what the headings leave open.
    lenient: bool = False
    #: The number of the header's row, if the user gave it. Zero says that there is no header.
    row: int | None = None


@dataclass
class Header:
    """A row taken as the header, and what it names."""

    #: Its place among the rows that are not empty, or -1 if the file has no header.
    index: int
    row: Row
    headings: list[str]
    #: The position of each column that it names, and any unit in that column's heading.
    positions: dict[str, int] = field(default_factory=dict)
    units: dict[str, str] = field(default_factory=dict)
    #: A column, and two positions whose headings both name it.
    clash: tuple[str, int, int] | None = None
    #: Whether it names every column that is required.
    complete: bool = False

    @property
    def merit(self) -> tuple[bool, int]:
        """A complete header is best, and then the one that names the most columns."""
        return self.complete, len(self.positions)


def is_figure(cell: Any) -> bool:
    """Whether a cell looks like a number, a time or a date."""
    amount, unit = units.split(cell)
    return bool(unit or isinstance(cell, date) or _FIGURE.fullmatch(str(amount)))


def figures_in(row: Row) -> list[int]:
    """The positions of a row's figures."""
    return [position for position, cell in enumerate(row.cells) if is_figure(cell)]


def holds_units(row: Row) -> bool:
    """Whether a row has nothing but units, as may stand below the header."""
    return all(_UNIT_CELL.fullmatch(str(cell)) for cell in row.cells)


def find_header(rows: list[Row], wanted: Wanted) -> Header:
    """The header among a file's first rows. Only a lenient reader may find that there is none."""
    if wanted.row is not None:
        return header_at(rows, sum(row.number <= wanted.row for row in rows) - 1, wanted)
    figures = [figures_in(row) for row in rows]
    first = next((index for index, positions in enumerate(figures) if positions), 0)
    if wanted.lenient and _numbers_the_columns(rows[first]):
        figures[first] = []
    named = _names_the_most(rows, figures, wanted)
    # A strict reader takes a header that lacks some columns too, so as to say which they are.
    if named and (named.complete or (named.positions and not wanted.lenient)):
        return named
    index = _above_the_data(rows, figures)
    return header_at(rows, index if wanted.lenient else max(index, 0), wanted)


def _numbers_the_columns(row: Row) -> bool:
    """Whether a row's figures are the headings 1, 2, 3 and so on."""
    numbers = [str(cell) for cell in row.cells if is_figure(cell)]
    counting = [str(number) for number in range(1, len(numbers) + 1)]
    return len(numbers) >= _NUMBERED_COLUMNS and numbers == counting


def _names_the_most(rows: list[Row], figures: list[list[int]], wanted: Wanted) -> Header | None:
    """The row that names the most columns. Of complete ones that tie, it is nearest the data."""
    best = None
    for index, row in enumerate(rows):
        if best and best.complete and _is_data(row, best, wanted):
            break
        header = header_at(rows, index, wanted)
        # A cell such as 'Censored' or 'days' does not make a header of a row of data.
        neighbours = figures[max(index - 1, 0) : index] + figures[index + 1 : index + 2]
        like_data = any(set(figures[index]) & set(other) for other in neighbours)
        if (figures[index] and not header.complete) or (like_data and wanted.lenient):
            continue
        if (
            not best
            or header.merit > best.merit
            or (header.complete and header.merit == best.merit)
        ):
            best = header
    return best


def _numeric_positions(header: Header, wanted: Wanted) -> list[int]:
    """Where a header has columns of numbers."""
    names = [column.name for column in wanted.columns if column.numeric]
    return [header.positions[name] for name in names if name in header.positions]


def _is_data(row: Row, header: Header, wanted: Wanted) -> bool:
    """Whether a row has a figure under a numeric heading, or anywhere if there is no such one."""
    cells = [row.cell(position) for position in _numeric_positions(header, wanted)]
    return any(map(is_figure, cells or row.cells))


def _above_the_data(rows: list[Row], figures: list[list[int]]) -> int:
    """The row of words that is as full as the data below it. It is -1 if there is none."""
    data = [index for index, positions in enumerate(figures) if positions]
    if not data:
        return 0
    filled = [sum(cell != "" for cell in row.cells) for row in rows]
    usual = Counter(filled[index] for index in data).most_common(1)[0][0]
    # A title may hold a figure too, but it is not followed by a row like itself.
    starts = [i for i in data if filled[i] == usual and (i + 1 in data or i + 1 == len(rows))]
    worded = [index for index in range((starts or data)[0]) if not figures[index]]

    def merit(index: int) -> tuple[int, bool, int]:
        """The fullest row is best, then one that is no row of units, and then the lowest."""
        return min(filled[index], usual), not holds_units(rows[index]), index

    return max(worded, key=merit, default=-1)


def header_at(rows: Sequence[Row], index: int, wanted: Wanted) -> Header:
    """What one of the rows names, if it is the header. With -1, every heading is empty."""
    if index < 0:
        return match_columns(index, Row(0, [""] * max(len(row.cells) for row in rows)), wanted)
    header = match_columns(index, rows[index], wanted)
    if index == 0 or not header.positions or "" not in header.headings:
        return header

    # A heading that is merged over two rows is stored in the upper, so that row may fill the gaps.
    # A row that names no column of numbers may be data, and needs more proof that it is a header.
    upper = rows[index - 1]
    may_be_data = not _numeric_positions(header, wanted)
    if may_be_data and (wanted.lenient or match_columns(index - 1, upper, wanted).complete):
        return header
    both = [text or str(upper.cell(position)) for position, text in enumerate(header.headings)]
    joined = match_columns(index, Row(header.row.number, both), wanted)
    for position in joined.positions.values():  # the upper row's other cells may be a title
        header.headings[position] = both[position]
    joined.row, joined.headings = header.row, header.headings
    return joined


def match_columns(index: int, row: Row, wanted: Wanted) -> Header:
    """Give each column its position: first those that the user named, then by their headings."""
    header = Header(index, row, [str(cell) for cell in row.cells])
    for name, heading in wanted.named.items():
        position = locate(header.headings, heading) if heading else None
        if position is not None:
            header.positions[name] = position
            if unit := unit_of(header.headings[position]):
                header.units[name] = unit

    others = [column for column in wanted.columns if column.name not in wanted.named]
    for column, matches in _matches(header, others).items():
        (rank, position, unit), *rivals = sorted(matches)
        header.positions[column.name] = position
        if unit and column.kind not in ("name", "text"):
            header.units[column.name] = unit
        # A column's own name beats an alias, and of two ways to name a thing either will do.
        for rival_rank, rival_position, _ in rivals[:1]:
            if rival_rank == rank or (rank > 0 and column.kind != "name"):
                header.clash = (column.name, position, rival_position)

    needed = {column.name for column in others if column.required}
    needed |= {name for name, heading in wanted.named.items() if heading}
    header.complete = bool(header.positions) and needed <= set(header.positions)
    return header


def _matches(header: Header, columns: list[Column]) -> dict[Column, list[tuple[int, int, str]]]:
    """The rank, position and unit of each heading that names a column and is not yet taken."""
    known = by_heading(columns)
    matches: dict[Column, list[tuple[int, int, str]]] = {}
    for position, heading in enumerate(header.headings):
        for name, unit in readings(heading):
            if name in known and position not in header.positions.values():
                column, rank = known[name]
                matches.setdefault(column, []).append((rank, position, unit))
                break
    return matches
