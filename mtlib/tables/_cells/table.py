"""A file's cells under their header, able to say where any cell came from."""

import copy
import os
from collections.abc import Iterable, Mapping, Sequence
from difflib import get_close_matches
from functools import cached_property
from typing import Any, NoReturn, Self

from mtlib.errors import InputError, NoSuchColumn, one_of
from mtlib.tables._cells import summaries
from mtlib.tables._cells.dates import Dates
from mtlib.tables._cells.grid import Row, grids
from mtlib.tables._cells.header import Wanted, find, holds_numbers, holds_units
from mtlib.tables._cells.headings import Column, heading_for, key, readings
from mtlib.tables._cells.workbook import Unsaved
from mtlib.wording import option, shown

FilePath = str | os.PathLike[str]


def our_names(columns: Any, known: Iterable[Column]) -> dict[str, str]:
    """The entry of `columns` that stands for each of our names, which it may spell otherwise."""
    if not isinstance(columns, Mapping | None):
        raise InputError(f"columns must map our names to the file's headings, not {columns!r}")
    ours = {column.name: column for column in known}
    names = {key(alias): column.name for column in ours.values() for alias in column.aliases}
    names |= {key(name): name for name in ours}
    found = {}
    for entry in columns or {}:
        try:
            found[names.get(key(entry)) or one_of("name in columns", entry, ours)] = entry
        except InputError as error:
            raise NoSuchColumn(f"{error} Our name comes first: ours=heading", entry) from None
    return found


class Table:
    """A file's rows under its header.

    Parameters
    ----------
    schema
        The columns to find by their headings.
    title
        The name of the sheet to prefer.
    columns
        The user's own word on which heading each of our columns has.
    extras
        Columns that are read only if the user names them, or once they are `add`ed.
    lenient
        Whether the caller will look in the cells for a required column that no heading names.
    header_row
        The number of the header's row, if it is known.
    """

    def __init__(
        self,
        path: FilePath,
        schema: Sequence[Column],
        title: str = "",
        *,
        columns: Mapping[str, str] | None = None,
        encoding: str | None = None,
        sheet: str | None = None,
        extras: Sequence[Column] = (),
        lenient: bool = False,
        header_row: int | None = None,
    ) -> None:
        self.known = {column.name: column for column in (*schema, *extras)}
        given = our_names(columns, self.known.values())
        self.named = {ours: str((columns or {})[name] or "") for ours, name in given.items()}
        wanted = Wanted(schema, self.named, lenient, header_row)
        found = find(grids(path, encoding, sheet), wanted, title)
        self.grid, self.header = found.grid, found.header
        self.positions, self.units = dict(self.header.positions), dict(self.header.units)
        self.columns = [c for c in self.known.values() if c.name in self.positions]
        self.absent = [c for c in schema if c.name not in {*self.positions, *self.named}]
        self.rows = [*found.below, *self.grid.rows]
        for name, heading in self.named.items():
            if heading and name not in self.positions:
                raise NoSuchColumn(self.no_heading(heading, "columns"), given[name])
        if not (self.header.complete or lenient):
            self.refuse_header(column.name for column in self.absent if column.required)
        if self.header.clash and not lenient:
            self._refuse_clash(*self.header.clash)
        self._check_header(found.top[: max(self.header.index, 0)])
        self._take_units()
        self._fill_merged()
        if not self.rows:
            raise InputError(f"{self.grid.place} has a header but no rows below it")
        #: Sentences on how the table was read.
        self.notes: list[str] = []
        if self.grid.page:
            self.notes.append(f"The file is not UTF-8, and was read as code page {self.grid.page}.")
        if lenient and (count := summaries.footer(self.rows)):
            self.notes.append(f"The text from row {self.rows[-count].number} on is left out.")
            del self.rows[-count:]

    def _refuse_clash(self, name: str, first: int, second: int) -> NoReturn:
        raise InputError(
            f"{self.grid.place}, row {self.header.row.number}: columns {self.heading(first)} and "
            f"{self.heading(second)} could both be {name}. Choose one, as with "
            f"{self.option(name, first)}"
        )

    def _check_header(self, above: list[Row]) -> None:
        header, place = self.header, self.grid.place
        for row in above[-1:]:
            full = all(row.cell(position) != "" for position in self.positions.values())
            numeric = [column for column in self.columns if column.numeric]
            data = numeric and all(holds_numbers(row, header, [column]) for column in numeric)
            if full and data and row.number + 1 == header.row.number:
                raise InputError(f"{place}, row {row.number}: there are data above the header")

    def _take_units(self) -> None:
        """Take a row of units from below the header."""
        self.unit_row = Row(0, [])
        if not self.rows or self.rows[0].cells == ["-"]:  # alone, a dash is a missing value
            return
        names = [self.positions[c.name] for c in self.columns if c.kind in ("name", "text")]
        unnamed = not any(str(self.rows[0].cell(position)).strip("-–") for position in names)
        if unnamed and holds_units(self.rows[0]):
            self.unit_row = self.rows.pop(0)
            self.units |= {n: unit for n, p in self.positions.items() if (unit := self._below(p))}

    def _below(self, position: int) -> str:
        return self.unit_row.cell(position).strip("()[]-– ").lower()

    def _fill_merged(self) -> None:
        """Give each cell of a merged block the block's value."""
        by_number = {row.number: row for row in self.rows} if self.grid.merged else {}
        width = len(self.header.headings)
        for left, top, right, bottom in self.grid.merged:
            if top not in by_number:
                continue
            value, right = by_number[top].cell(left - 1), max(left, min(right, width))
            for number in range(top, min(bottom, self.rows[-1].number) + 1):
                if row := by_number.get(number):
                    row.cells.extend([""] * (right - len(row.cells)))
                    row.cells[left - 1 : right] = [value] * (right - left + 1)

    # ---- Cells and columns

    def title(self, position: int) -> str:
        return self.header.headings[position] if position < len(self.header.headings) else ""

    def cells(self, position: int) -> list[Any]:
        return [cells[position] if position < len(cells) else "" for _, cells in self.rows]

    def others(self) -> list[int]:
        """The positions of columns that were not recognised, and have a heading or a value."""
        return [position for position in self.filled if position not in self.positions.values()]

    @cached_property
    def filled(self) -> list[int]:
        """The positions of the columns that have a heading or a value."""
        rows = [self.header.row, *self.rows]
        width = max(len(row.cells) for row in rows)
        return [p for p in range(width) if any(row.cell(p) != "" for row in rows)]

    @cached_property
    def dates(self) -> Dates:
        """The way the table writes dates, learnt from all its rows and columns of them."""
        names = [column.name for column in self.columns if column.kind == "date"]
        cells = [row.cell(self.positions[name]) for name in names for row in self.rows]
        return Dates(cells, next(filter(None, map(self.units.get, names)), ""), self.grid.epoch)

    def add(self, column: Column, position: int) -> None:
        """Read one of the other columns too, or read a column in another way."""
        self.absent = [each for each in self.absent if each.name != column.name]
        self.columns = [*(each for each in self.columns if each.name != column.name), column]
        order = [*self.known, *(each.name for each in self.columns)]
        self.columns.sort(key=lambda each: order.index(each.name))
        self.positions[column.name] = position
        if unit := self._below(position) or readings(self.title(position))[0][1]:
            self.units[column.name] = unit

    def view(self, rows: list[Row], columns: Iterable[tuple[Column, int]]) -> Self:
        """Some of the rows, with these columns at these positions. The table stays as it is."""
        view = copy.copy(self)
        view.rows, view.filled, view.notes = rows, self.filled, list(self.notes)
        view.columns, view.absent, view.positions, view.units = [], [], {}, {}
        for column, position in columns:
            view.add(column, position)
        return view

    # ---- Messages

    def heading(self, position: int) -> str:
        """A column as a message names it: by its heading, or failing that its number."""
        text = self.title(position)
        return shown(text) if text else str(position + 1)

    def option(self, name: str, position: int | None, **more: int) -> str:
        """The option that reads a column as `name`, or says that there is no such column."""
        return option("columns", self.naming({name: position, **more}))

    def naming(self, chosen: Mapping[str, int | None]) -> dict[str, str]:
        """The user's `columns`, changed so that these names have these positions, or none."""
        headings = self.header.headings
        kept = {
            ours: heading
            for ours, heading in self.named.items()
            if self.positions.get(ours, -1) not in chosen.values()
        }
        return kept | {n: "" if p is None else heading_for(headings, p) for n, p in chosen.items()}

    def message(self, index: int, column: str | int, problem: object) -> str:
        position = self.positions[column] if isinstance(column, str) else column
        row = self.rows[index].number
        return f"{self.grid.place}, row {row}, column {self.heading(position)}: {problem}"

    def refuse(self, index: int, column: str | int, problem: str) -> NoReturn:
        raise InputError(self.message(index, column, problem))

    def refuse_column(self, position: int, problem: str) -> NoReturn:
        row = f", row {self.header.row.number}" if self.header.index >= 0 else ""
        raise InputError(f"{self.grid.place}{row}, column {self.heading(position)}: {problem}")

    def refuse_header(self, missing: Iterable[str]) -> NoReturn:
        """Say which columns are lacking, what the header has, and how to name them."""
        needed, free = list(missing), {p: self.title(p) for p in self.others()}
        lacks = f"no column for {', '.join(needed)}"
        if not self.positions:
            names = needed or [column.name for column in self.absent]
            lacks = f"no header row names {'' if needed else 'any of '}{', '.join(names)}"
        guesses = {}
        for name in needed[: len(free)]:
            nearest = get_close_matches(name, [text.lower() for text in free.values()], 1, 0.5)
            guesses[name] = next(p for p in free if not nearest or free[p].lower() in nearest)
            del free[guesses[name]]
        remedy = "Add what is missing"
        if guesses:
            (name, position), *rest = guesses.items()
            remedy = f"Name the right heading, as with {self.option(name, position, **dict(rest))}"
        raise InputError(f"{self.grid.place}: {lacks}. {self.quoted_header()}. {remedy}")

    def no_heading(self, heading: str, parameter: str) -> str:
        problem = f"{parameter} names {shown(heading)}, which is not a heading"
        return f"{self.grid.place}: {problem}. {self.quoted_header()}"

    def quoted_header(self) -> str:
        if self.header.index < 0:
            return "The file has no header, so its columns are named 1, 2 and so on"
        found = [shown(text) for text in self.header.headings if text]
        more = ", ..." * (len(found) > 25)
        return f"The header, row {self.header.row.number}, has {', '.join(found[:25])}{more}"


def as_text(cell: Any) -> str:
    """A cell as a spreadsheet shows it."""
    if isinstance(cell, Unsaved):
        return cell.formula
    return str(cell).removesuffix(".0") if isinstance(cell, float) else str(cell)
