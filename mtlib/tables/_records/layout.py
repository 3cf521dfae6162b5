"""Lay the cells out as a reading says, so that each role is one column of plain values."""

from collections.abc import Hashable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from mtlib.tables import _vocabulary as vocabulary
from mtlib.tables import units
from mtlib.tables._cells import values
from mtlib.tables._cells.grid import Row
from mtlib.tables._cells.headings import Column, words
from mtlib.tables._cells.source import Source
from mtlib.tables._cells.table import Table, as_text
from mtlib.tables._profile import ABSENT, MARKED, RANGE, Indices
from mtlib.tables._reading.roles import HEADED, ROLES, STATUS
from mtlib.tables._reading.value import Reading
from mtlib.tables._vocabulary import Event

#: What a mark on a time means. Any other mark, such as + or >, says that the part outlasted it.
_MARKS = {"<": Event.BEFORE, "≤": Event.BEFORE, "F": Event.FAILURE}


class Layout(NamedTuple):
    """A table with a column for each role."""

    table: Table
    #: For each of its rows, the row of the source that it came from.
    origin: Indices
    #: The event that a mark on each row's time stands for, as the + of 500+ does.
    marks: pd.Series | None


def lay_out(source: Source, reading: Reading) -> Layout:
    """The source's rows. Their dates are read in the way that the whole file writes them."""
    layout = _lay_out(source, reading)
    layout.table.dates = whole(source, reading).dates
    return layout


def whole(source: Source, reading: Reading) -> Table:
    """Every row of the file."""
    key = ("table", *reading.columns.items())
    return source.whole.once(key, lambda: _lay_out(source.whole, reading).table)


def first_pass(source: Source, reading: Reading) -> values.FirstPass:
    """How the whole file writes numbers, and which of its rows are no records."""
    key = ("first_pass", *reading.columns.items())
    return source.whole.once(key, lambda: values.first_pass(whole(source, reading)))


def rows_key(reading: Reading) -> Hashable:
    """All that decides which of the whole file's rows count, and what their columns are."""
    ignored = tuple((w.position, w.cell, w.meaning is Event.IGNORE) for w in reading.words)
    return (*reading.columns.items(), ignored, reading.options.observed_until)


def _lay_out(source: Source, reading: Reading) -> Layout:
    roles, options = dict(reading.columns), reading.options
    last = roles.pop("last_age", None)
    columns = [(_column(role, reading), position) for role, position in roles.items()]
    table = source.table.view(source.rows, columns)
    table.named, table.filled = options.named, sorted({*roles.values(), *reading.unused})
    if not options.pinned:  # a heading that is a slip for one of these is refused
        taken = {*roles, *options.named, *(STATUS if "status" in roles else ())}
        table.absent = [c for c in HEADED[options.kind] if not (c.required or c.name in taken)]
    for role in {"time", "age", "upper", "lower", "gap", "removed", "meter"} & set(roles):
        if unit := units.unit_among(words(table.title(roles[role]))):
            table.units.setdefault(role, unit)
    origin = np.arange(len(table.rows))
    if last is not None:
        first = next(roles[role] for role in ("time", "age", "gap") if role in roles)
        origin = _stack(table, first, last)
    _clear_absent(table)
    return Layout(table, origin, _take_marks(table) if "time" in roles else None)


def _column(role: str, reading: Reading) -> Column:
    """A role's column. The other roles decide whether it holds dates, and may have blanks."""
    column, roles = ROLES[reading.options.kind][role], reading.columns.keys()
    if role in ("installed", "removed") and reading.layout.endswith("dates"):
        return replace(column, kind="date")
    may_be_blank = {
        "time": roles & {"suspension_time", "lower", "upper"},
        "age": "end" in roles,  # a unit that never failed
        "gap": "end" in roles,
        "component": reading.is_log,  # a row about the whole unit
    }
    return replace(column, blanks=True) if may_be_blank.get(role) else column


def _changed(row: Row, position: int, cell: Any) -> Row:
    """A copy of a row with one cell replaced. The file's own rows serve other readings too."""
    return Row(row.number, [*map(row.cell, range(position)), cell, *row.cells[position + 1 :]])


def _stack(table: Table, first: int, last: int) -> Indices:
    """Give each age of a row of ages a row of its own, and return the row that it came from."""
    rows, origin = [], []
    for index, row in enumerate(table.rows):
        ages = [cell for cell in row.cells[first : last + 1] if not ABSENT.fullmatch(str(cell))]
        after = row.cells[last + 1 :]
        rest = [*[""] * (last - first), *after] if after else []
        for age in ages or [""]:
            rows.append(Row(row.number, [*map(row.cell, range(first)), age, *rest]))
            origin.append(index)
    table.rows = rows
    return np.array(origin)


def _clear_absent(table: Table) -> None:
    """Where a value may be left out, NA is a blank, and so is an end that has not come."""
    for column in table.columns:
        if not (column.blanks and (column.numeric or column.kind == "date")):
            continue
        position, is_end = table.positions[column.name], column.name in ("upper", "removed")
        texts = {cell: as_text(cell) for cell in set(table.cells(position)) - {""}}
        absent = {
            cell
            for cell, text in texts.items()
            if ABSENT.fullmatch(text) or (is_end and _says_running(text))
        }
        if absent:
            table.rows = [
                _changed(row, position, "") if row.cell(position) in absent else row
                for row in table.rows
            ]


def _says_running(text: str) -> bool:
    """Whether a cell in place of a life's end says that there is none yet."""
    return text == "-1" or (text[0].isalpha() and vocabulary.meaning(text) is Event.PLANNED)


def _take_marks(table: Table) -> pd.Series | None:
    """Take marks off the times, and return their events. A range gives the table a lower bound."""
    position, rows = table.positions["time"], list(table.rows)
    marks: dict[int, Event] = {}
    lowers: dict[int, str] = {}
    for index, cell in enumerate(table.cells(position)):
        if not isinstance(cell, str) or cell.replace(".", "").isdecimal():
            continue
        if found := MARKED.fullmatch(cell):
            marks[index] = _MARKS.get(found["before"] or found["after"], Event.PLANNED)
            rows[index] = _changed(rows[index], position, found["first"] or found["second"])
        elif found := RANGE.fullmatch(cell):
            marks[index], lowers[index] = Event.BETWEEN, found[1]
            rows[index] = _changed(rows[index], position, found[2])
    if lowers and "lower" not in table.positions:
        headings = table.header.headings  # the lower bounds become a column after these
        table.header = replace(table.header, headings=[*headings, table.title(position)])
        for index, row in enumerate(rows):
            cells = [*map(row.cell, range(len(headings))), lowers.get(index, "")]
            rows[index] = Row(row.number, [*cells, *row.cells[len(headings) :]])
        table.add(table.known["lower"], len(headings))
        table.add(replace(table.known["time"], blanks=True), position)
    table.rows = rows
    return pd.Series(marks, range(len(rows)), dtype=object) if marks else None
