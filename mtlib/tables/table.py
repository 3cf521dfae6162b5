"""A file's cells under their header, read into checked values."""

import os
import re
from collections.abc import Sequence
from dataclasses import replace
from difflib import get_close_matches
from itertools import combinations, islice
from typing import Any, NoReturn

import pandas as pd

from mtlib.errors import InputError
from mtlib.tables.dates import Dates
from mtlib.tables.grid import Grid, Row, Unsaved, grids
from mtlib.tables.headings import UNIT, Column, Header, find_header, holds_numbers, key, readings
from mtlib.tables.numbers import Numbers, shown

FilePath = str | os.PathLike[str]

HEADER_ROWS = 100
_TOTAL = re.compile(r"((grand|sub) ?-?)?totals?:?|(sum|summe|gesamt|average|mean):?", re.I)
_SPLIT = re.compile(r"(?<![\w.])\d{1,2},\d{3}(?!\w)")
_MULTIPLE = re.compile(r"000|thousand|million|\b[km] ?(?=usd|eur|gbp|[$€£¥])|(?<=[$€£¥]) ?[km]\b")
_SHEET_ERROR = re.compile(r"#(N/A|REF!|NAME\?|VALUE!|DIV/0!|NUM!|NULL!|SPILL!)")
_DTYPES = {"name": str, "text": str, "date": "datetime64[us]"}


class Table:
    """A file's rows under its header, able to say where any cell came from."""

    def __init__(
        self,
        path: FilePath,
        columns: Sequence[Column],
        title: str = "",
        encoding: str | None = None,
        sheet: str | None = None,
    ) -> None:
        self.grid, self.header, top = _choose(grids(path, encoding, sheet), columns, title)
        self.columns = [column for column in columns if column.name in self.header.positions]
        self.absent = [column for column in columns if column not in self.columns]
        self.positions = dict(self.header.positions)
        self.units = dict(self.header.units)
        self._check_header(top[: self.header.index])
        self.rows = [*top[self.header.index + 1 :], *self.grid.rows]
        self._take_units()
        if not self.rows:
            raise InputError(f"{self.grid.place} has a header but no rows below it")

    def _check_header(self, above: list[Row]) -> None:
        header, place = self.header, self.grid.place
        if not header.complete:
            needed = [column.name for column in self.absent if column.required]
            found = ", ".join(shown(text) for text in header.headings[:15] if text)
            if not header.positions:
                names = ", ".join(needed or [column.name for column in self.absent])
                raise InputError(
                    f"{place}: found no header row. It should name {'' if needed else 'some of '}"
                    f"the columns {names}, but row {header.row.number} has {found}"
                )
            raise InputError(
                f"{place}: no column for {', '.join(needed)}. The header, row "
                f"{header.row.number}, has {found}"
            )
        if header.clash:
            name, first, second = header.clash
            raise InputError(
                f"{place}, row {header.row.number}: columns {self.heading(first)} and "
                f"{self.heading(second)} could both be {name}. Rename or remove one"
            )
        for row in above[-1:]:
            full = all(row.cell(position) != "" for position in self.positions.values())
            numeric = [column for column in self.columns if column.numeric]
            data = numeric and all(holds_numbers(row, header, [column]) for column in numeric)
            if full and data and row.number + 1 == header.row.number:
                raise InputError(f"{place}, row {row.number}: there are data above the header")

    def _take_units(self) -> None:
        """Take a row of units from below the header."""
        unit = rf"[(\[]\D*[)\]]|(?:{UNIT})(?:/\w+)?|(?:[dmy]{{2,4}}[-/.]?){{3}}|[-–]*"
        if not self.rows or self.rows[0].cells == ["-"]:  # alone, a dash is a missing value
            return
        names = [self.positions[c.name] for c in self.columns if c.kind in ("name", "text")]
        unnamed = not any(str(self.rows[0].cell(position)).strip("-–") for position in names)
        if unnamed and all(re.fullmatch(unit, str(cell), re.I) for cell in self.rows[0].cells):
            row = self.rows.pop(0)
            for name, position in self.positions.items():
                if text := row.cell(position).strip("()[]-– ").lower():
                    self.units[name] = text

    def heading(self, position: int) -> str:
        """A column as a message names it: by its heading, or failing that its number."""
        text = self.title(position)
        return shown(text) if text else str(position + 1)

    def title(self, position: int) -> str:
        return self.header.headings[position] if position < len(self.header.headings) else ""

    def message(self, index: int, column: str | int, problem: object) -> str:
        position = self.positions[column] if isinstance(column, str) else column
        row = self.rows[index].number
        return f"{self.grid.place}, row {row}, column {self.heading(position)}: {problem}"

    def refuse(self, index: int, column: str | int, problem: str) -> NoReturn:
        raise InputError(self.message(index, column, problem))

    def cells(self, position: int) -> list[Any]:
        return [row.cell(position) for row in self.rows]

    def others(self) -> list[int]:
        """The positions of columns that were not recognised, and have a heading or a value."""
        used = {
            p for row in (self.header.row, *self.rows) for p, c in enumerate(row.cells) if c != ""
        }
        return sorted(used - set(self.positions.values()))

    def add(self, column: Column, position: int) -> None:
        """Read one of the other columns too."""
        self.columns.append(column)
        self.positions[column.name] = position

    def parse(self) -> tuple[dict[str, list[Any]], dict[int, str]]:
        """Values by column, None where blank or bad; and the first problem of each bad row."""
        problems = self._misshapen()
        numbers = Numbers(
            (
                (row.number, row.cell(self.positions[column.name]))
                for index, row in enumerate(self.rows)
                for column in self.columns
                if column.numeric and index not in problems
            ),
            self.grid.separator,
        )
        values: dict[str, list[Any]] = {}
        for column in self.columns:
            cells = self.cells(self.positions[column.name])
            dates = Dates(cells if column.kind == "date" else (), self.units.get(column.name, ""))
            if column.kind == "name" and all(re.fullmatch(r"\d+\.0", str(c)) for c in cells):
                cells = [str(cell)[:-2] for cell in cells]  # whole numbers exported as floats
            values[column.name] = []
            seen: dict[Any, int] = {}
            for index, cell in enumerate(cells):
                try:
                    value = self._value(cell, column, numbers, dates)
                    if column.unique and value and seen.setdefault(value, index) != index:
                        first = self.rows[seen[value]].number
                        raise InputError(f"{shown(value)} is repeated: it is also in row {first}")
                except InputError as error:
                    value = None
                    problems.setdefault(index, self.message(index, column.name, error))
                values[column.name].append(value)
        return values, dict(sorted(problems.items()))

    def _misshapen(self) -> dict[int, str]:
        """Rows that are totals, or have more cells than the header."""
        problems = {}
        width = len(self.header.headings)
        named = max(p for p, text in enumerate(self.header.headings) if text) + 1
        ragged = len({len(row.cells) for row in self.rows}) > 1
        names = {self.positions[c.name] for c in self.columns if c.kind == "name"}
        for index, row in enumerate(self.rows):
            filled = [position for position, cell in enumerate(row.cells) if cell != ""]
            last = index == len(self.rows) - 1
            for position in filled if last else {filled[0], *names}:
                if _TOTAL.fullmatch(label := str(row.cell(position))):
                    problem = f"{label!r} looks like a summary of other rows: delete or rename it"
                    problems[index] = self.message(index, position, problem)
            if not self.grid.separator or len(row.cells) <= width:
                continue
            # A split number may push only an empty cell past the last heading.
            split = self.grid.separator == "," and (ragged or _SPLIT.search(",".join(row.cells)))
            if filled[-1] >= named or (split and filled[-1] == named - 1):
                problems[index] = (
                    f"{self.grid.place}, row {row.number}: there are {len(row.cells)} cells under "
                    f"{width} headings. Put quotation marks round a value that contains "
                    f"{self.grid.separator!r}, or give the last column a heading"
                )
        return problems

    def _value(self, cell: Any, column: Column, numbers: Numbers, dates: Dates) -> Any:
        if cell == "":
            if column.blanks:
                return None
            raise InputError("the value is missing")
        if isinstance(cell, Unsaved):
            raise InputError(
                f"the formula {shown(cell.formula)} has no stored value: open the workbook in a "
                "spreadsheet and save it"
            )
        if column.kind == "date":
            return dates.read(cell)
        if not column.numeric:
            text = as_text(cell)
            if doubt := self.doubt(text):
                raise InputError(doubt)
            if _SHEET_ERROR.fullmatch(text):
                raise InputError(f"{text} is a spreadsheet's error")
            return text
        value = numbers.read(cell, percentages=column.kind == "signed")
        if value < 0 and column.kind != "signed":
            raise InputError(f"{shown(cell)} is negative")
        if value == 0 and column.kind == "positive":
            raise InputError("the value must be above zero")
        if column.kind == "whole" and not (value.is_integer() and value < 2**53):
            raise InputError(f"{shown(cell)} is not a whole number below 9e15")
        return value

    def doubt(self, text: str) -> str:
        """Why the text's letters cannot be trusted, if they cannot."""
        if "\ufffd" in text:
            return f"{shown(text)} has a letter that is not valid UTF-8: type it again"
        return "" if text.isascii() else self.grid.doubt

    def frame(self) -> pd.DataFrame:
        """The recognised columns, or an error that names the first bad cells."""
        self.check_slips()
        self._check_money()
        values, problems = self.parse()
        if problems:
            first, *rest = problems
            rows = ", ".join(str(self.rows[index].number) for index in rest[:10])
            more = f" (also check row{'s' * (len(rest) > 1)} {rows}{', ...' * (len(rest) > 10)})"
            raise InputError(problems[first] + more * bool(rest))
        frame = pd.DataFrame()
        for column in self.columns:
            cells = values[column.name]
            if column.kind in ("name", "text"):
                cells = [cell or "" for cell in cells]
            whole = column.kind == "whole" and None not in cells
            dtype = _DTYPES.get(column.kind, "int64" if whole else float)
            frame[column.name] = pd.Series(cells, dtype=dtype)
        ignored = ", ".join(self.heading(position) for position in self.others())
        return self.label(frame, ignored and f"Columns not used: {ignored}.")

    def _check_money(self) -> None:
        """Refuse costs whose headings give different currencies, or thousands for only some."""
        costs = [c.name for c in self.columns if c.name.endswith(("_cost", "_price"))]
        units = {name: self.units.get(name, "") for name in costs}
        multiples = {name: _MULTIPLE.findall(unit) for name, unit in units.items()}
        signs = {name: re.findall("[$€£¥]", unit) for name, unit in units.items()}
        for first, second in combinations(costs, 2):
            if multiples[first] != multiples[second] or len({*signs[first], *signs[second]}) > 1:
                raise InputError(
                    f"{self.grid.place}, row {self.header.row.number}: columns "
                    f"{self.heading(self.positions[first])} and "
                    f"{self.heading(self.positions[second])} are in different units of money"
                )

    def check_alike(self, frame: pd.DataFrame, *names: str) -> None:
        """Refuse names that would split one thing's rows by case or spacing alone."""
        for name in (name for name in names if name in frame):
            first: dict[str, str] = {}
            for index, text in frame[name].drop_duplicates().items():
                other = first.setdefault("".join(text.casefold().split()), text)
                if other != text:
                    problem = f"{shown(text)} differs from {shown(other)} only in case or spacing"
                    self.refuse(index, name, f"{problem}: spell them alike, or tell them apart")

    def check_slips(self) -> None:
        """Refuse to ignore a heading that is a slip for an optional column."""
        absent = {key(column.name): column.name for column in self.absent}
        for position in self.others():
            name = readings(self.title(position))[0][0]
            swaps = [other for other in absent if sorted(other) == sorted(name)]
            for near in swaps or get_close_matches(name, absent, n=1, cutoff=0.88):
                raise InputError(
                    f"{self.grid.place}, row {self.header.row.number}, column "
                    f"{self.heading(position)}: did you mean {absent[near]!r}? If not, give the "
                    "column a more distinct heading"
                )

    def label(self, frame: pd.DataFrame, *notes: str) -> pd.DataFrame:
        frame.attrs = {
            "source": self.grid.source,
            "units": {c.name: self.units[c.name] for c in self.columns
                      if c.numeric and c.name in self.units},
            "notes": [note for note in (self.grid.note, *notes) if note],
        }  # fmt: skip
        return frame


def as_text(cell: Any) -> str:
    """A cell as a spreadsheet shows it."""
    if isinstance(cell, Unsaved):
        return cell.formula
    return str(cell).removesuffix(".0") if isinstance(cell, float) else str(cell)


def _choose(
    options: list[Grid], columns: Sequence[Column], title: str
) -> tuple[Grid, Header, list[Row]]:
    """The sheet or separator under which the header is best, with its first rows."""
    found, errors = [], []
    for grid in options:
        top: list[Row] = []
        try:
            top.extend(islice(grid.rows, HEADER_ROWS))
        except InputError as error:  # which matters only if this grid is the one
            errors.append(error)
            grid = replace(grid, rows=map(_raise, [error]))
        if top:
            found.append((grid, find_header(top, columns), top))
    complete = [option for option in found if option[1].complete]
    if errors and not complete:
        raise errors[0]
    if not found:
        raise InputError(f"{options[0].source} is empty")
    if found[0][0].sheet and len(complete) > 1:
        found = [option for option in complete if key(option[0].sheet) == key(title)]
        if not found:
            sheets = ", ".join(repr(grid.sheet) for grid, _, _ in complete)
            raise InputError(
                f"{options[0].source}: the sheets {sheets} could each be the table. Keep one"
                + (f", or name one {title!r}" if title else "")
            )
    grid, header, top = max(found, key=lambda option: (option[1].merit, len(option[1].headings)))
    if grid.separator == "," and len(header.headings) == 1 and len(found) > 1:
        # With one column, a spreadsheet does not quote a decimal comma.
        top = [*top, *grid.rows]
        if any(len(row.cells) > 1 and row.cells[1] for row in top[header.index :]):
            return found[1]
    return grid, header, top


def _raise(error: InputError) -> Row:
    raise error
