"""Turn a table's cells into checked values."""

import re
from collections.abc import Collection
from difflib import get_close_matches
from functools import lru_cache
from itertools import combinations
from typing import Any, NamedTuple

import pandas as pd

from mtlib.errors import InputError
from mtlib.tables import units
from mtlib.tables._cells import summaries
from mtlib.tables._cells.grid import SPACES
from mtlib.tables._cells.headings import Column, key, readings, spelling
from mtlib.tables._cells.table import Table, as_text
from mtlib.tables._cells.workbook import Unsaved
from mtlib.tables.numbers import Numbers
from mtlib.wording import shown

_SPLIT = re.compile(r"(?<![\w.])\d{1,2},\d{3}(?!\w)")
_MULTIPLE = re.compile(r"000|thousand|million|\b[km] ?(?=usd|eur|gbp|[$€£¥])|(?<=[$€£¥]) ?[km]\b")
_SHEET_ERROR = re.compile(r"#(N/A|REF!|NAME\?|VALUE!|DIV/0!|NUM!|NULL!|SPILL!)")
_DTYPES = {"name": str, "text": str, "date": "datetime64[us]"}


class Survey(NamedTuple):
    """What only all of a file's rows together can show."""

    #: The way it writes numbers, learnt from its sound rows.
    numbers: Numbers
    #: What is wrong with each row that is too wide or is labelled as a summary, by its number.
    unsound: dict[int, str]


def frame(table: Table, whole: Survey | None = None) -> pd.DataFrame:
    """The recognised columns, or an error that names the first bad cells.

    If the table is part of a file, `whole` is the `survey` of the file.
    """
    check_slips(table)
    check_money(table)
    values, problems = parse(table, whole)
    if problems:
        first, *rest = problems
        rows = ", ".join(str(table.rows[index].number) for index in rest[:10])
        more = f" (also check row{'s' * (len(rest) > 1)} {rows}{', ...' * (len(rest) > 10)})"
        raise InputError(problems[first] + more * bool(rest))
    result = {}
    for column in table.columns:
        cells = values[column.name]
        if column.kind in ("name", "text"):
            cells = [cell or "" for cell in cells]
        integers = column.kind == "whole" and None not in cells
        dtype = _DTYPES.get(column.kind, "int64" if integers else float)
        result[column.name] = pd.Series(cells, dtype=dtype).array
    return labelled(pd.DataFrame(result, copy=False), table, *unused_note(table))


def unused_note(table: Table) -> list[str]:
    unused = ", ".join(map(table.heading, table.others()))
    return [f"Columns not used: {unused}."] if unused else []


def labelled(result: pd.DataFrame, table: Table, *notes: str) -> pd.DataFrame:
    """A frame with its source, its units and the notes on reading it."""
    numeric = [column.name for column in table.columns if column.numeric]
    result.attrs = {
        "source": table.grid.source,
        "units": {name: table.units[name] for name in numeric if name in table.units},
        "notes": [note for note in (*table.notes, *notes) if note],
    }
    return result


def survey(table: Table) -> Survey:
    problems = _too_wide(table)
    names = [table.positions[c.name] for c in table.columns if c.kind == "name"]
    for index, position in summaries.by_label(table.rows, table.header.headings, names).items():
        label = shown(table.rows[index].cell(position))
        problem = f"{label} looks like a summary of other rows: delete or rename it"
        problems[index] = table.message(index, position, problem)
    positions = [table.positions[column.name] for column in table.columns if column.numeric]
    cells = (
        (row.number, units.split(row.cell(position))[0])
        for index, row in enumerate(table.rows)
        if index not in problems
        for position in positions
    )
    unsound = {table.rows[index].number: problem for index, problem in problems.items()}
    return Survey(Numbers(cells, table.grid.separator), unsound)


def parse(table: Table, whole: Survey | None = None) -> tuple[dict[str, list[Any]], dict[int, str]]:
    """Values by column, None where blank or bad; and the first problem of each bad row."""
    numbers, unsound = whole or survey(table)
    problems = {i: unsound[row.number] for i, row in enumerate(table.rows) if row.number in unsound}
    numeric = [column for column in table.columns if column.numeric]
    values = {c.name: of_column(table, c, numbers, problems) for c in table.columns}

    # A row that has its own status or date is a record, whatever it adds up to.
    marked = any(c.kind in ("text", "date") and values[c.name][-1] for c in table.columns)
    added = {c.name: values[c.name] for c in numeric if c.kind != "signed" or len(numeric) > 1}
    last = len(table.rows) - 1
    apart = table.rows[last].number > table.rows[last - 1].number + 1
    summed = summaries.last_is_sum(added)
    if not marked and (name := summed or (apart and summaries.last_is_mean(added))):
        problem = (
            f"this is the {'sum' if summed else 'mean'} of the rows above, so it looks like a "
            "summary: delete the row or, if it is a record, move it up"
        )
        if "summary" not in problems.get(last, ""):
            problems[last] = table.message(last, name, problem)
    return values, dict(sorted(problems.items()))


def of_column(
    table: Table, column: Column, numbers: Numbers, problems: dict[int, str]
) -> list[Any]:
    """One column's values. What is wrong with a cell goes into `problems`."""
    position, unit = table.positions[column.name], table.units.get(column.name, "")
    cells = table.cells(position)
    if column.kind == "name" and all(re.fullmatch(r"\d+\.0", str(cell)) for cell in cells):
        cells = [str(cell)[:-2] for cell in cells]  # whole numbers exported as floats
    dates = table.dates if column.kind == "date" else None
    times = units.Times(cells, unit) if column.kind == "time" else None
    if times and (times.from_cells or ":" in unit):
        table.units[column.name] = times.unit + "s" * (len(times.unit) > 2)

    @lru_cache(maxsize=4096, typed=True)
    def read(cell: Any) -> Any:
        if cell == "":
            if column.blanks:
                return None
            raise InputError("the value is missing")
        if isinstance(cell, Unsaved):
            raise InputError(
                f"the formula {shown(cell.formula)} has no stored value: open the workbook in a "
                "spreadsheet and save it"
            )
        if dates:
            return dates.read(cell)
        if not column.numeric:
            return checked_text(table, as_text(cell))
        signed = column.kind == "signed"
        value = times.read(cell, numbers) if times else numbers.read(cell, percentages=signed)
        return _in_range(value, cell, column)

    values: list[Any] = []
    seen: dict[Any, int] = {}
    for index, cell in enumerate(cells):
        try:
            value = read(cell)
            if column.unique and value and seen.setdefault(value, index) != index:
                first = table.rows[seen[value]].number
                raise InputError(f"{shown(value)} is repeated: it is also in row {first}")
        except InputError as error:
            value = None
            problems.setdefault(index, table.message(index, column.name, error))
        values.append(value)
    return values


def _in_range(value: float, cell: Any, column: Column) -> float:
    if value < 0 and column.kind != "signed":
        raise InputError(f"{shown(cell)} is negative")
    if value == 0 and column.kind == "positive":
        raise InputError("the value must be above zero")
    if column.kind == "whole" and not (value.is_integer() and value < 2**53):
        raise InputError(f"{shown(cell)} is not a whole number below 9e15")
    return value


def checked_text(table: Table, text: str) -> str:
    """The text, if its letters can be trusted and it is no spreadsheet's error."""
    if "\ufffd" in text:
        raise InputError(f"{shown(text)} has a letter that is not valid UTF-8: type it again")
    if table.grid.doubt and not text.isascii():
        raise InputError(table.grid.doubt)
    if _SHEET_ERROR.fullmatch(text):
        raise InputError(f"{text} is a spreadsheet's error")
    return text


def _too_wide(table: Table) -> dict[int, str]:
    """Rows that have more cells than the header."""
    separator, headings = table.grid.separator, table.header.headings
    named = max((p + 1 for p, text in enumerate(headings) if text), default=len(headings))
    widths, problems = {len(row.cells) for row in table.rows}, {}
    if not separator or max(widths) <= len(headings):
        return {}
    for index, row in enumerate(table.rows):
        if len(row.cells) <= len(headings):
            continue
        last = max(position for position, cell in enumerate(row.cells) if cell != "")
        # A split number may push only an empty cell past the last heading.
        split = separator == "," and (len(widths) > 1 or _SPLIT.search(",".join(row.cells)))
        if last >= named or (split and last == named - 1):
            problems[index] = (
                f"{table.grid.place}, row {row.number}: there are {len(row.cells)} cells under "
                f"{len(headings)} headings. Put quotation marks round a value that contains "
                f"{'a space' if separator in SPACES else repr(separator)}, or give the last "
                "column a heading"
            )
    return problems


def check_money(table: Table) -> None:
    """Refuse costs whose headings give different currencies, or thousands for only some."""
    costs = [c.name for c in table.columns if re.search("_(cost|price)|^budget", c.name)]
    stated = {name: table.units.get(name, "") for name in costs}
    multiples = {name: _MULTIPLE.findall(unit) for name, unit in stated.items()}
    signs = {name: re.findall("[$€£¥]", unit) for name, unit in stated.items()}
    for first, second in combinations(costs, 2):
        if multiples[first] != multiples[second] or len({*signs[first], *signs[second]}) > 1:
            refuse_units(table, first, second, "money")


def refuse_units(table: Table, first: str, second: str, measure: str) -> None:
    raise InputError(
        f"{table.grid.place}, row {table.header.row.number}: columns "
        f"{table.heading(table.positions[first])} and {table.heading(table.positions[second])} "
        f"are in different units of {measure}. Give both in one"
    )


def check_alike(table: Table, result: pd.DataFrame, *names: str) -> None:
    """Refuse names that would split one thing's rows by case or spacing alone."""
    for name in (name for name in names if name in result):
        first: dict[str, str] = {}
        texts = result[name].tolist()
        for text in dict.fromkeys(texts):
            other = first.setdefault(spelling(text), text)
            if other != text:
                problem = f"{shown(text)} differs from {shown(other)} only in case or spacing"
                remedy = "spell them alike, or tell them apart"
                table.refuse(texts.index(text), name, f"{problem}: {remedy}")


def check_slips(table: Table, but: Collection[str] = ()) -> None:
    """Refuse to ignore a heading that is a slip for an optional column."""
    absent = {key(column.name): column.name for column in table.absent if column.name not in but}
    for position in table.others():
        name = readings(table.title(position))[0][0]
        swaps = [other for other in absent if sorted(other) == sorted(name)]
        for near in swaps or get_close_matches(name, absent, n=1, cutoff=0.88):
            table.refuse_column(
                position,
                f"did you mean {absent[near]!r}? If so, spell it so; if not, give the column a "
                "more distinct heading",
            )
