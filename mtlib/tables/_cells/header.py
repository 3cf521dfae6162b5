"""Find a table in a file: its sheet or separator, the row that heads it, and each column."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from itertools import islice
from typing import Any

from mtlib.errors import InputError
from mtlib.tables import units
from mtlib.tables._cells.grid import SPACES, CellGrid, Row
from mtlib.tables._cells.headings import UNIT, Column, key, locate, readings
from mtlib.wording import option

HEADER_ROWS = 100
_FIGURES = re.compile(r"\W*\d[\d\W]*(?:[eE][+-]?\d+)?|\d{4}-\d\d-\d\dT.*|\d\d?\W\w{3,9}\W+\d{2,4}")
_UNIT_CELL = re.compile(
    rf"[(\[]\D*[)\]]|(?:{UNIT})(?:/\w+)?|(?:[dmy]{{2,4}}[-/.]?){{3}}|[-–]*", re.IGNORECASE
)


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
    """A row taken as the header."""

    index: int  # among the rows that are not empty; -1 if the file has no header
    row: Row
    headings: list[str]
    positions: dict[str, int] = field(default_factory=dict)
    units: dict[str, str] = field(default_factory=dict)
    clash: tuple[str, int, int] | None = None  # a column, and two positions that both claim it
    complete: bool = False

    @property
    def merit(self) -> tuple[bool, int]:
        return self.complete, len(self.positions)


@dataclass
class Found:
    """A grid with its header and first rows."""

    grid: CellGrid
    header: Header
    top: list[Row]

    @property
    def below(self) -> list[Row]:
        return self.top[self.header.index + 1 :]

    @property
    def merit(self) -> tuple[Any, ...]:
        """A complete header is best. Failing that, one over cells that hold figures."""
        has_figures = self.header.complete or any(map(_figures, self.below))
        return self.header.complete, has_figures, self.header.merit, len(self.header.headings)


def is_figure(cell: Any) -> bool:
    """Whether a cell looks like a number, a time or a date."""
    amount, unit = units.split(cell)
    return bool(unit or isinstance(cell, date) or _FIGURES.fullmatch(str(amount)))


def _figures(row: Row) -> list[int]:
    return [position for position, cell in enumerate(row.cells) if is_figure(cell)]


def holds_units(row: Row) -> bool:
    """Whether a row has nothing but units, as may stand below the header."""
    return all(_UNIT_CELL.fullmatch(str(cell)) for cell in row.cells)


def holds_numbers(row: Row, header: Header, columns: Sequence[Column]) -> bool:
    """Whether a row has something like a number under a numeric heading, if there is one."""
    numeric = {column.name for column in columns if column.numeric}
    positions = [position for name, position in header.positions.items() if name in numeric]
    return any(map(is_figure, [row.cell(position) for position in positions] or row.cells))


def find(options: list[CellGrid], wanted: Wanted, title: str) -> Found:
    """The sheet or separator under which the header is best."""
    found, errors = [], []
    for grid in options:
        top: list[Row] = []
        try:
            top.extend(islice(grid.rows, HEADER_ROWS))
        except InputError as error:  # which matters only if this grid is the one
            errors += [error] if grid.separator not in SPACES else []
            grid = replace(grid, rows=map(_raise, [error]))
        if top:
            found.append(Found(grid, _best_header(top, wanted), top))
            _join_subheadings(found[-1], wanted)
    spaced = [each for each in found if each.grid.separator in SPACES and _aligned(each, wanted)]
    found = [each for each in found if each.grid.separator not in SPACES]
    # Spaces also stand inside cells, so they separate only where nothing else does.
    if spaced and not any(_stands(each) for each in found):
        return max(spaced, key=lambda each: (_is_even(each), each.merit))
    if errors and not any(each.header.complete for each in found):
        raise errors[0]
    if not found:
        raise InputError(f"{options[0].source} is empty")
    if found[0].grid.sheet:
        return _one_sheet(found, title, wanted.lenient)
    best = max(found, key=lambda each: each.merit)
    if best.grid.separator == "," and len(best.header.headings) == 1 and len(found) > 1:
        # With one column, a spreadsheet does not quote a decimal comma.
        best.top += best.grid.rows
        if any(len(row.cells) > 1 and row.cells[1] for row in best.below):
            return found[1]
    return best


def _join_subheadings(found: Found, wanted: Wanted) -> None:
    """A heading that is merged over several columns goes with each of the words below it."""
    header, below = found.header, found.below
    spans = [range(a - 1, b) for a, top, b, _ in found.grid.merged if top == header.row.number]
    spans = [span for span in spans if len(span) > 1]
    if not (spans and below) or _figures(below[0]) or holds_units(below[0]):
        return
    width = max(len(header.row.cells), len(below[0].cells))
    above = {position: span[0] for span in spans for position in span}
    cells = [f"{header.row.cell(above.get(p, p))} {below[0].cell(p)}".strip() for p in range(width)]
    found.header = _claim(Header(header.index + 1, Row(header.row.number, cells), cells), wanted)


def _raise(error: InputError) -> Row:
    raise error


def _stands(found: Found) -> bool:
    """Whether most rows below the header have several cells, or one that is a whole value."""
    rows, headings = found.below, found.header.headings
    if len(headings) > 1:
        return 2 * sum(len(row.cells) > 1 for row in rows) >= len(rows)
    if found.header.complete and " " not in headings[0]:
        return True
    if found.grid.separator == "\t" and 2 * sum(len(row.cells) > 1 for row in rows) > len(rows):
        return False  # spaces between the headings, and tabs between the cells
    amounts = [str(units.split(row.cell(0))[0]).replace("\t", " ") for row in rows]
    whole = [" " not in text or (found.header.complete and is_figure(text)) for text in amounts]
    return 2 * sum(whole) >= len(rows)


def _is_even(found: Found) -> bool:
    return all(len(row.cells) == len(found.header.headings) for row in found.below)


def _aligned(found: Found, wanted: Wanted) -> bool:
    """Whether most rows have as many cells as the header, and more than one."""
    widths = Counter(len(row.cells) for row in found.below)
    width, count = widths.most_common(1)[0] if widths else (0, 0)
    header = found.header
    numbered = all(str(row.cell(0)).isdecimal() for row in found.below)
    distinct = len({row.cell(0) for row in found.below}) == count
    if width == len(header.headings) + 1 and numbered and distinct:  # R heads no row names
        found.top[header.index] = Row(header.row.number, ["", *header.row.cells])
        found.header = header = _as_header(found.top, header.index, wanted)
    return width == len(header.headings) > 1 and 2 * count > len(found.below)


def _one_sheet(found: list[Found], title: str, lenient: bool) -> Found:
    fitting = [each for each in found if each.header.complete]
    if lenient and not fitting:
        fitting = [each for each in found if sum(bool(_figures(row)) for row in each.below) > 1]
    if len(fitting) < 2:
        return max(fitting or found, key=lambda each: each.merit)
    for each in fitting:
        if key(each.grid.sheet) == key(title):
            return each
    sheets = [each.grid.sheet for each in fitting]
    raise InputError(
        f"{found[0].grid.source}: the sheets {', '.join(map(repr, sheets))} could "
        f"each be the table. Choose one, as with {option('sheet', sheets[0])}"
    )


def _best_header(rows: list[Row], wanted: Wanted) -> Header:
    """The row above the data that names every column; or else the row that stands as a header."""
    if wanted.row is not None:
        return _as_header(rows, sum(row.number <= wanted.row for row in rows) - 1, wanted)
    figures = [_figures(row) for row in rows]
    first = next((index for index, positions in enumerate(figures) if positions), 0)
    numbers = [str(rows[first].cells[position]) for position in figures[first]]
    if wanted.lenient and len(numbers) > 3 and numbers == [str(n + 1) for n in range(len(numbers))]:
        figures[first] = []  # columns headed 1, 2, 3 and so on
    best = None
    for index, row in enumerate(rows):
        if best and best.complete and holds_numbers(row, best, wanted.columns):
            break
        header = _as_header(rows, index, wanted)
        # A cell such as 'Censored' or 'days' does not make a header of a row of data.
        neighbours = [*figures[max(index - 1, 0) : index], *figures[index + 1 : index + 2]]
        like_data = any(set(figures[index]) & set(other) for other in neighbours)
        if figures[index] and (not header.complete or (wanted.lenient and like_data)):
            continue
        if (
            not best
            or header.merit > best.merit
            or (header.complete and header.merit == best.merit)
        ):
            best = header
    if best and (best.complete or (best.positions and not wanted.lenient)):
        return best
    index = _above_the_data(rows, figures)
    if index >= 0 or not wanted.lenient:
        return _as_header(rows, max(index, 0), wanted)
    return _as_header(rows, -1, wanted)


def _above_the_data(rows: list[Row], figures: list[list[int]]) -> int:
    """The row of words that is as full as the data below it. It is -1 if there is none."""
    filled = [sum(cell != "" for cell in row.cells) for row in rows]
    data = [index for index, positions in enumerate(figures) if positions]
    if not data:
        return 0
    usual = Counter(filled[index] for index in data).most_common(1)[0][0]
    # A title may hold a figure too, but it is not followed by a row like itself.
    starts = (i for i in data if filled[i] == usual and i + 1 in [*data, len(rows)])
    first = next(starts, data[0])
    worded = [index for index in range(first) if not figures[index]]
    return max(
        worded, key=lambda i: (min(filled[i], usual), not holds_units(rows[i]), i), default=-1
    )


def _as_header(rows: Sequence[Row], index: int, wanted: Wanted) -> Header:
    """What a row names, if it is the header."""
    row = rows[index] if index >= 0 else Row(0, [""] * max(len(row.cells) for row in rows))
    header = _claim(Header(index, row, [str(cell) for cell in row.cells]), wanted)
    if index > 0 and header.positions and "" in header.headings:
        # A heading that is merged over two rows is stored in the upper.
        upper = rows[index - 1]
        headings = [text or str(upper.cell(p)) for p, text in enumerate(header.headings)]
        alone = _claim(Header(index - 1, upper, [str(cell) for cell in upper.cells]), wanted)
        numeric = any(c.numeric and c.name in header.positions for c in wanted.columns)
        if numeric or not (alone.complete or wanted.lenient):
            joined = _claim(Header(index, row, headings), wanted)
            used = joined.positions.values()
            joined.headings = [
                text if p in used else own
                for p, (text, own) in enumerate(zip(headings, header.headings, strict=True))
            ]
            return joined
    return header


def _claim(header: Header, wanted: Wanted) -> Header:
    """Give each column its position: first those that the user named, then by their headings."""
    for name, heading in wanted.named.items():
        if heading and (position := locate(header.headings, heading)) is not None:
            header.positions[name] = position
            if unit := readings(header.headings[position])[0][1]:
                header.units[name] = unit
    free = [column for column in wanted.columns if column.name not in wanted.named]
    known = {
        key(alias): (rank, column)
        for column in free
        for rank, alias in enumerate(column.aliases, 1)
    } | {key(column.name): (0, column) for column in free}
    claims: dict[Column, list[tuple[int, int, str]]] = {}
    for position, heading in enumerate(header.headings):
        for name, unit in readings(heading):
            if name in known and position not in header.positions.values():
                rank, column = known[name]
                claims.setdefault(column, []).append((rank, position, unit))
                break
    for column, found in claims.items():
        (rank, position, unit), *rivals = sorted(found)
        header.positions[column.name] = position
        if unit and column.kind not in ("name", "text"):
            header.units[column.name] = unit
        # A column's own name beats an alias, and of two ways to name a thing either will do.
        if rivals and (rivals[0][0] == rank or (rank and column.kind != "name")):
            header.clash = (column.name, position, rivals[0][1])
    needed = [c.name for c in free if c.required] + [n for n, h in wanted.named.items() if h]
    header.complete = bool(header.positions) and set(needed) <= set(header.positions)
    return header
