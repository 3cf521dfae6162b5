"""Turn a table's cells into checked values."""

import re
from collections.abc import Callable, Collection
from difflib import get_close_matches
from functools import lru_cache
from itertools import combinations
from typing import Any, NamedTuple, NoReturn

import pandas as pd

from mtlib.errors import InputError
from mtlib.tables import units
from mtlib.tables._cells import summaries
from mtlib.tables._cells.grid import SPACES
from mtlib.tables._cells.headings import Column, key, readings, spelling
from mtlib.tables._cells.table import Table, as_text
from mtlib.tables._cells.workbook import Unsaved
from mtlib.tables.numbers import Numbers
from mtlib.wording import first_few, plural, shown

#: A number such as 2,369, which commas as separators would split in two.
_THOUSANDS = re.compile(r"(?<![\w.])\d{1,2},\d{3}(?!\w)")
#: What makes a unit of money a multiple of its currency, as in k$ or 1000 EUR.
_MULTIPLE = re.compile(r"000|thousand|million|\b[km] ?(?=usd|eur|gbp|[$€£¥])|(?<=[$€£¥]) ?[km]\b")
_SHEET_ERROR = re.compile(r"#(N/A|REF!|NAME\?|VALUE!|DIV/0!|NUM!|NULL!|SPILL!)")
#: From here on, a float does not hold every whole number.
WHOLE_LIMIT = 2**53
#: The most further rows that a refusal lists.
_MORE_ROWS = 10
#: A heading this like an optional column's name is taken for a slip: about one letter in eight.
_SLIP = 0.88

#: What is wrong with each bad row, by its index in the table's rows.
Problems = dict[int, str]


class FirstPass(NamedTuple):
    """What only all of a file's rows together can show."""

    #: The way it writes numbers, learnt from its sound rows.
    numbers: Numbers
    #: What is wrong with each row that is too wide or is labelled as a summary, by its number.
    unsound: dict[int, str]


def frame(table: Table, whole: FirstPass | None = None) -> pd.DataFrame:
    """The recognised columns, or an error that names the first bad cells.

    If the table is part of a file, `whole` is the `first_pass` of the file.
    """
    check_slips(table)
    check_money(table)
    values, problems = parse(table, whole)
    if problems:
        first, *others = problems
        rows = [str(table.rows[index].number) for index in others]
        more = f" (also check {plural(len(rows), 'row')} {first_few(rows, _MORE_ROWS)})"
        raise InputError(problems[first] + more if rows else problems[first])
    arrays = {column.name: _series(column, values[column.name]).array for column in table.columns}
    return labelled(pd.DataFrame(arrays, copy=False), table, *unused_note(table))


def _series(column: Column, values: list[Any]) -> pd.Series:
    """A column's values in their type. A blank is NaN, NaT or empty text."""
    if column.numeric:
        integers = column.kind == "whole" and None not in values
        return pd.Series(values, dtype="int64" if integers else float)
    if column.kind == "date":
        return pd.Series(values, dtype="datetime64[us]")
    return pd.Series([value or "" for value in values], dtype=str)


def unused_note(table: Table) -> list[str]:
    """A note on the columns that were not used, if there are any."""
    unused = ", ".join(map(table.heading, table.others()))
    return [f"Columns not used: {unused}."] if unused else []


def labelled(result: pd.DataFrame, table: Table, *notes: str) -> pd.DataFrame:
    """A frame with its source, its units and the notes on reading it."""
    numeric = [column.name for column in table.columns if column.numeric]
    result.attrs = {
        "source": table.grid.source,
        "units": {name: table.units[name] for name in numeric if name in table.units},
        "notes": [*table.notes, *notes],
    }
    return result


def first_pass(table: Table) -> FirstPass:
    """Find the rows that are no data, and learn from the others how numbers are written."""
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
    return FirstPass(Numbers(cells, table.grid.separator), unsound)


def parse(table: Table, whole: FirstPass | None = None) -> tuple[dict[str, list[Any]], Problems]:
    """Values by column, None where blank or bad; and the first problem of each bad row."""
    numbers, unsound = whole or first_pass(table)
    problems = {i: unsound[row.number] for i, row in enumerate(table.rows) if row.number in unsound}
    values = {column.name: of_column(table, column, numbers, problems) for column in table.columns}
    last, problem = len(table.rows) - 1, _last_row_as_summary(table, values)
    if problem and "summary" not in problems.get(last, ""):
        problems[last] = problem
    return values, dict(sorted(problems.items()))


def _last_row_as_summary(table: Table, values: dict[str, list[Any]]) -> str | None:
    """What is wrong, if the last row is the sum of the others, or their mean after an empty row."""
    # A row that has its own status or date is a record, whatever it adds up to.
    if any(c.kind in ("text", "date") and values[c.name][-1] for c in table.columns):
        return None
    numeric = [column for column in table.columns if column.numeric]
    amounts = {c.name: values[c.name] for c in numeric if c.kind != "signed" or len(numeric) > 1}
    last = len(table.rows) - 1
    statistic, name = "sum", summaries.last_is_sum(amounts)
    if not name and table.rows[last].number > table.rows[last - 1].number + 1:
        statistic, name = "mean", summaries.last_is_mean(amounts)
    if not name:
        return None
    return table.message(
        last,
        name,
        f"this is the {statistic} of the rows above, so it looks like a summary: delete the row "
        "or, if it is a record, move it up",
    )


def of_column(table: Table, column: Column, numbers: Numbers, problems: Problems) -> list[Any]:
    """One column's values. What is wrong with a cell goes into `problems`."""
    cells = table.cells(table.positions[column.name])
    if column.kind == "name" and all(re.fullmatch(r"\d+\.0", str(cell)) for cell in cells):
        cells = [str(cell)[:-2] for cell in cells]  # whole numbers exported as floats
    convert = _converter(table, column, cells, numbers)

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
        return _in_range(convert(cell), cell, column) if column.numeric else convert(cell)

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


def _converter(
    table: Table, column: Column, cells: list[Any], numbers: Numbers
) -> Callable[[Any], Any]:
    """What turns a column's cell into its value. The table learns any unit that the cells state."""
    if column.kind == "date":
        return table.dates.read
    if not column.numeric:
        return lambda cell: checked_text(table, as_text(cell))
    if column.kind != "time":
        return lambda cell: numbers.read(cell, percentages=column.kind == "signed")
    stated = table.units.get(column.name, "")
    times = units.Times(cells, stated)
    if times.from_cells or ":" in stated:
        is_symbol = len(times.unit) <= 2  # km has no plural
        table.units[column.name] = times.unit if is_symbol else f"{times.unit}s"
    return lambda cell: times.read(cell, numbers)


def _in_range(value: float, cell: Any, column: Column) -> float:
    if value < 0 and column.kind != "signed":
        raise InputError(f"{shown(cell)} is negative")
    if value == 0 and column.kind == "positive":
        raise InputError("the value must be above zero")
    if column.kind == "whole" and not (value.is_integer() and value < WHOLE_LIMIT):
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


def _too_wide(table: Table) -> Problems:
    """The rows of a text that have more cells than the header, as when a value was split."""
    separator, headings = table.grid.separator, table.header.headings
    widths = {len(row.cells) for row in table.rows}
    if not separator or max(widths) <= len(headings):
        return {}
    last_headed = max((p for p, text in enumerate(headings) if text), default=len(headings) - 1)
    problems = {}
    for index, row in enumerate(table.rows):
        if len(row.cells) <= len(headings):
            continue
        last = max(position for position, cell in enumerate(row.cells) if cell != "")
        # A split number may push only an empty cell past the last heading.
        split = separator == "," and (len(widths) > 1 or _THOUSANDS.search(",".join(row.cells)))
        if last > last_headed or (split and last == last_headed):
            problems[index] = (
                f"{table.place(row)}: there are {len(row.cells)} cells under "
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


def refuse_units(table: Table, first: str, second: str, measure: str) -> NoReturn:
    """Refuse two columns whose units of money or time differ."""
    problem = f"are in different units of {measure}. Give both in one"
    table.refuse_pair(table.positions[first], table.positions[second], problem)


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
        name, _ = readings(table.title(position))[0]
        same_letters = [other for other in absent if sorted(other) == sorted(name)]
        if near := same_letters or get_close_matches(name, absent, n=1, cutoff=_SLIP):
            table.refuse_column(
                position,
                f"did you mean {absent[near[0]]!r}? If so, spell it so; if not, give the column a "
                "more distinct heading",
            )
