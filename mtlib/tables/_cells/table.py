"""A file's cells under their header, able to say where any cell came from."""

import copy
import os
from collections.abc import Iterable, Mapping, Sequence
from difflib import get_close_matches
from functools import cached_property
from typing import Any, NoReturn, Self

from mtlib.errors import ALIKE, InputError, NoSuchColumn, one_of
from mtlib.tables._cells import choice, summaries
from mtlib.tables._cells.dates import Dates
from mtlib.tables._cells.grid import Row, grids
from mtlib.tables._cells.header import Wanted, holds_units, is_figure
from mtlib.tables._cells.headings import Column, by_heading, heading_for, key, unit_of
from mtlib.tables._cells.workbook import Unsaved
from mtlib.wording import first_few, option, shown

FilePath = str | os.PathLike[str]

#: The most headings that a message quotes: enough for the whole of a usual header.
_QUOTED_HEADINGS = 25


def our_names(columns: Any, known: Iterable[Column]) -> dict[str, str]:
    """The entry of `columns` that stands for each of our names, which it may spell otherwise."""
    if not isinstance(columns, Mapping | None):
        raise InputError(f"columns must map our names to the file's headings, not {columns!r}")
    ours = {column.name: column for column in known}
    headings = by_heading(ours.values())
    found = {}
    for entry in columns or {}:
        if key(entry) in headings:
            column, _ = headings[key(entry)]
            found[column.name] = entry
            continue
        try:
            found[one_of("name in columns", entry, ours)] = entry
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

    Attributes
    ----------
    known, named
        Every column that may be read, and the headings that the user gave, by our names.
    columns, absent
        The columns that were found, and those of the schema that were neither found nor named.
    positions, units
        Where each column that was found is, counted from 0, and its unit if it states one.
    rows
        The rows of data.
    notes
        Sentences on how the table was read.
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
        found = choice.choose(grids(path, encoding, sheet), wanted, title)
        found.read_the_rest()
        self.grid, self.header, self.rows = found.grid, found.header, found.below
        self.positions, self.units = dict(self.header.positions), dict(self.header.units)
        self.columns = [c for c in self.known.values() if c.name in self.positions]
        self.absent = [c for c in schema if c.name not in {*self.positions, *self.named}]

        for name, heading in self.named.items():
            if heading and name not in self.positions:
                raise NoSuchColumn(self.no_heading(heading, "columns"), given[name])
        if not lenient:
            self._check_header()
            self._check_names_are_kept(given)
        if self.header.index > 0:
            self._check_above(found.rows[self.header.index - 1])
        self._take_units()
        self._fill_merged()
        if not self.rows:
            raise InputError(f"{self.grid.place} has a header but no rows below it")

        self.notes: list[str] = []
        if self.grid.page:
            self.notes.append(f"The file is not UTF-8, and was read as code page {self.grid.page}.")
        if lenient and (count := summaries.footer(self.rows)):
            self.notes.append(f"The text from row {self.rows[-count].number} on is left out.")
            del self.rows[-count:]

    def _check_header(self) -> None:
        """Refuse a header that lacks a required column, or names one twice."""
        if not self.header.complete:
            self.refuse_header(column.name for column in self.absent if column.required)
        if self.header.clash:
            name, first, second = self.header.clash
            self.refuse_pair(
                first,
                second,
                f"could both be {name}. Choose one, as with {self.option(name, first)}",
            )

    def _check_names_are_kept(self, given: Mapping[str, str]) -> None:
        """Refuse an entry of `columns` that takes away the names by which the rows are known."""
        for name, entry in given.items():
            column = self.known[name]
            if column.required and column.kind == "name" and not self.named[name]:
                problem = f"columns says that there is no {name}, but this table needs one"
                raise NoSuchColumn(f"{self.grid.place}: {problem}. {self.quoted_header()}", entry)

    def _check_above(self, row: Row) -> None:
        """Refuse a full row of data just above the header, which would be lost as a title."""
        full = all(row.cell(position) != "" for position in self.positions.values())
        numbers = [row.cell(self.positions[c.name]) for c in self.columns if c.numeric]
        adjoins = row.number + 1 == self.header.row.number
        if adjoins and full and numbers and all(map(is_figure, numbers)):
            raise InputError(f"{self.place(row)}: there are data above the header")

    def _take_units(self) -> None:
        """Take a row of units from below the header."""
        self._unit_row = Row(0, [])
        if not self.rows or self.rows[0].cells == ["-"]:  # alone, a dash is a missing value
            return
        # Text has no unit, so a row with 'hours' in a column of text is data.
        texts = [self.positions[c.name] for c in self.columns if c.kind in ("name", "text")]
        has_text = any(str(self.rows[0].cell(position)).strip("-–") for position in texts)
        if has_text or not holds_units(self.rows[0]):
            return
        self._unit_row = self.rows.pop(0)
        for name, position in self.positions.items():
            if unit := self._unit_below(position):
                self.units[name] = unit

    def _unit_below(self, position: int) -> str:
        return self._unit_row.cell(position).strip("()[]-– ").lower()

    def _fill_merged(self) -> None:
        """Give each cell of a merged block the block's value, as far as the header reaches."""
        by_number = {row.number: row for row in self.rows} if self.grid.merged else {}
        for left, top, right, bottom in self.grid.merged:
            if top not in by_number:
                continue
            value = by_number[top].cell(left - 1)
            right = max(left, min(right, len(self.header.headings)))
            for number in range(top, min(bottom, self.rows[-1].number) + 1):
                if row := by_number.get(number):
                    row.cells.extend([""] * (right - len(row.cells)))
                    row.cells[left - 1 : right] = [value] * (right - left + 1)

    # ---- Cells and columns

    def title(self, position: int) -> str:
        """A column's heading as the file has it, which may be empty."""
        return self.header.headings[position] if position < len(self.header.headings) else ""

    def cells(self, position: int) -> list[Any]:
        """A column's cell in each row."""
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
        hint = next((self.units[name] for name in names if self.units.get(name)), "")
        return Dates(cells, hint, self.grid.epoch)

    def add(self, column: Column, position: int) -> None:
        """Read one of the other columns too, or read a column in another way."""
        self.absent = [each for each in self.absent if each.name != column.name]
        self.columns = [*(each for each in self.columns if each.name != column.name), column]
        order = [*self.known, *(each.name for each in self.columns)]
        self.columns.sort(key=lambda each: order.index(each.name))
        self.positions[column.name] = position
        if unit := self._unit_below(position) or unit_of(self.title(position)):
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

    def place(self, row: Row) -> str:
        """The file, sheet and row with which a message begins."""
        return f"{self.grid.place}, row {row.number}"

    def heading(self, position: int) -> str:
        """A column as a message names it: by its heading, or failing that its number."""
        text = self.title(position)
        return shown(text) if text else str(position + 1)

    def option(self, name: str, position: int | None) -> str:
        """The option that reads a column as `name`, or says that there is no such column."""
        return option("columns", self.naming({name: position}))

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
        """A problem with the cell in `rows[index]`, in a column given by its name or position."""
        position = self.positions[column] if isinstance(column, str) else column
        return f"{self.place(self.rows[index])}, column {self.heading(position)}: {problem}"

    def refuse(self, index: int, column: str | int, problem: str) -> NoReturn:
        """Refuse one cell."""
        raise InputError(self.message(index, column, problem))

    def refuse_column(self, position: int, problem: str) -> NoReturn:
        """Refuse a whole column."""
        place = self.place(self.header.row) if self.header.index >= 0 else self.grid.place
        raise InputError(f"{place}, column {self.heading(position)}: {problem}")

    def refuse_pair(self, first: int, second: int, problem: str) -> NoReturn:
        """Refuse two columns that do not go together."""
        both = f"columns {self.heading(first)} and {self.heading(second)}"
        raise InputError(f"{self.place(self.header.row)}: {both} {problem}")

    def refuse_header(self, missing: Iterable[str]) -> NoReturn:
        """Say which columns are lacking, what the header has, and how to name them."""
        needed = list(missing)
        if self.positions:
            lacks = f"no column for {', '.join(needed)}"
        elif needed:
            lacks = f"no header row names {', '.join(needed)}"
        else:
            lacks = f"no header row names any of {', '.join(c.name for c in self.absent)}"
        remedy = "Add what is missing"
        if guesses := self._likeliest_positions(needed):
            remedy = f"Name the right heading, as with {option('columns', self.naming(guesses))}"
        raise InputError(f"{self.grid.place}: {lacks}. {self.quoted_header()}. {remedy}")

    def _likeliest_positions(self, names: list[str]) -> dict[str, int]:
        """For each name, the unused column whose heading is most like it, or else the first."""
        unused = {position: self.title(position).lower() for position in self.others()}
        guesses = {}
        for name in names[: len(unused)]:
            nearest = get_close_matches(name, unused.values(), n=1, cutoff=ALIKE)
            guesses[name] = next(p for p, text in unused.items() if not nearest or text in nearest)
            del unused[guesses[name]]
        return guesses

    def no_heading(self, heading: str, parameter: str) -> str:
        """The message that a parameter names a heading which the file lacks."""
        problem = f"{parameter} names {shown(heading)}, which is not a heading"
        return f"{self.grid.place}: {problem}. {self.quoted_header()}"

    def quoted_header(self) -> str:
        """A sentence that says what the header has."""
        if self.header.index < 0:
            return "The file has no header, so its columns are named 1, 2 and so on"
        found = [shown(text) for text in self.header.headings if text]
        return f"The header, row {self.header.row.number}, has {first_few(found, _QUOTED_HEADINGS)}"


def as_text(cell: Any) -> str:
    """A cell as a spreadsheet shows it."""
    if isinstance(cell, Unsaved):
        return cell.formula
    return str(cell).removesuffix(".0") if isinstance(cell, float) else str(cell)
