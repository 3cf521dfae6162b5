"""A sweep's cases: the axes of its grid, and the rows of its table."""

import itertools
import math
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from mtlib import tables
from mtlib.errors import InputError, one_of
from mtlib.papers import times
from mtlib.papers.case import Case
from mtlib.papers.files import FILE_OPTIONS
from mtlib.tables.units import is_unit, usual_name

MAX_CASES = 1_000_000
_HEADING_UNITS = "_units"  # among a case's values: the units that the table's headings name


class SweepCases(NamedTuple):
    """Every row of a table at every point of a grid."""

    inputs: list[dict[str, Any]]  # for each case, its cells and its point of the grid
    values: list[dict[str, Any]]  # for each case, all the parameters that it sets, for `case_of`
    faults: dict[int, str]  # by the number of a case, why its row cannot be read
    varied: list[str]  # the axes of the grid
    labels: list[str]  # the table's columns that are not parameters
    notes: list[str]  # what the reader had to say about the table


def expand(
    model: type[Case], fixed: dict[str, Any], vary: Sequence[str], table: Path | None
) -> SweepCases:
    """The cases that ``--vary`` and ``--cases`` describe. They all share the `fixed` values."""
    axes = grid(model, vary)
    fixed = dict(fixed)
    listed, labels, faults = read(model, table, fixed)
    if not axes and table is None:
        raise InputError("there is nothing to sweep: give --vary NAME=V1,V2 or --cases FILE")
    if twice := set(axes) & set(listed.columns):
        raise InputError(f"{twice.pop()} is both varied and a column of {table}")
    points = math.prod(len(values) for values in axes.values())
    count = len(listed) * points
    if count > MAX_CASES:
        raise InputError(f"{count:,} cases are more than the limit of {MAX_CASES:,}")
    for name, value in fixed.items():
        model.read(name, value)  # a bad value is refused here, and not in every row

    inputs = [
        row | dict(zip(axes, point, strict=True))
        for row in (listed.to_dict("records") or [{}])
        for point in itertools.product(*axes.values())
    ]
    units = listed.attrs.get(_HEADING_UNITS, {})
    return SweepCases(
        inputs,
        [_with_absolute_paths(model, fixed | _values_of(row, labels, units)) for row in inputs],
        {case: faults[case // points] for case in range(count) if case // points in faults},
        list(axes),
        labels,
        listed.attrs.get("notes", []),
    )


def _is_number(model: type[Case], name: str) -> bool:
    return (model.takes(name, float) or model.takes(name, int)) and not model.takes(name, tuple)


def _is_timed(model: type[Case], name: str) -> bool:
    return model.unit(name) in (times.TIME, times.RATE)


def grid(model: type[Case], vary: Sequence[str]) -> dict[str, list[Any]]:
    """Read each ``NAME=V1,V2``. A value that is a list stands in brackets."""
    axes: dict[str, list[Any]] = {}
    for option in vary:
        name, _, text = option.partition("=")
        name = one_of("parameter", name.strip(), model.model_fields)
        if name in axes:
            raise InputError(f"{name} is varied twice")
        values = _split(text)
        if not values:
            raise InputError(f"--vary {name} needs values, as in {name}=1,2,3")
        if _is_number(model, name) and _is_timed(model, name):
            values = _sharing_a_unit(values)
        axes[name] = [_number_if_possible(model, name, value) for value in values]
    return axes


def _split(text: str) -> list[str]:
    """The values between the commas that are outside any brackets."""
    values = [""]
    for piece in text.split(","):
        values[-1] += piece
        if values[-1].count("[") > values[-1].count("]"):
            values[-1] += ","
        else:
            values.append("")
    return [value.strip() for value in values if value.strip()]


def _number_if_possible(model: type[Case], name: str, text: str) -> Any:
    """A bad value stays text, so that its case becomes a row with the reason."""
    try:
        value = float(text) if _is_number(model, name) else math.nan
    except ValueError:
        return text
    if not math.isfinite(value):
        return text
    return int(value) if model.takes(name, int) and value.is_integer() else value


def _sharing_a_unit(values: list[str]) -> list[str]:
    """In ``4,6,8 weeks`` the last value's unit holds for all, as it does in a list."""
    *others, last = values
    if times.names_a_unit(others) or not times.names_a_unit(last):
        return values
    unit = re.split(r"\d", last)[-1]
    return [f"{value}{unit}" if re.search(r"\d$", value) else value for value in others] + [last]


def read(
    model: type[Case], table: Path | None, fixed: dict[str, Any]
) -> tuple[pd.DataFrame, list[str], dict[int, str]]:
    """The table of cases, its columns that are only labels, and its unreadable rows.

    The options for reading it are taken out of the `fixed` parameters.
    """
    if table is None:
        return pd.DataFrame(index=[0]), [], {}
    options = _take_options(model, fixed)
    kinds = {name: "number" if _is_number(model, name) else "text" for name in model.model_fields}
    # A table from before a parameter existed may have a label that is like its name, such as
    # 'Sheets', or that is its name, such as 'Where'. Then no cell will suit the parameter.
    newer = [name for name in kinds if model.since(name) > 1]
    exact = [name for name in newer if "_" not in name]
    options |= {"exact": exact, "mixed_units": True}

    # The table is read three times. The first reading, as text, tells labels from parameters.
    as_text = tables.read_cases(table, dict.fromkeys(kinds, "text"), **options)[0]
    cells = {name: as_text[name].dropna().tolist() for name in kinds if name in as_text}
    for name in newer:
        may_be_label = name in cells and (name in exact or kinds[name] == "text")
        if may_be_label and all(model.is_changed_by(name, cell) is None for cell in cells[name]):
            del kinds[name], cells[name]

    # The second finds the units in the headings, which only a column of numbers can have.
    headings = tables.read_cases(table, kinds, **options)[0].attrs["units"]
    units = {name: _unit_of_time(model, name, text) for name, text in headings.items()}

    # The third leaves a column as text if a cell names its unit, or has a number for each period.
    for name, column in cells.items():
        by_period = model.takes(name, dict) and any("=" in c or "{" in c for c in column)
        if by_period or (_is_timed(model, name) and times.names_a_unit(column)):
            kinds[name] = "text"
    listed, labels, faults = tables.read_cases(table, kinds, **options)
    listed.attrs[_HEADING_UNITS] = {name: unit for name, unit in units.items() if unit}
    return listed, labels, faults


def _unit_of_time(model: type[Case], name: str, heading: str) -> str:
    """The unit in a heading as it would follow a number: ``week``, or ``per year``."""
    per = re.search(r"(?:/|\bper\b) *(\w+)$", heading)
    unit = usual_name((per[1] if per else heading).lower())
    if not (is_unit(unit) and model.unit(name) == (times.RATE if per else times.TIME)):
        return ""
    return f"per {unit}" if per else unit


def _values_of(row: dict[str, Any], labels: list[str], units: dict[str, str]) -> dict[str, Any]:
    """What a row sets, with the `units` of the headings for the cells that name none."""
    values = {name: cell for name, cell in row.items() if name not in labels and not pd.isna(cell)}
    needed = {
        name: unit
        for name, unit in units.items()
        if name in values and not times.names_a_unit(values[name])
    }
    if needed:
        values[_HEADING_UNITS] = needed
    return values


def _with_absolute_paths(model: type[Case], values: dict[str, Any]) -> dict[str, Any]:
    """Make the paths absolute, so that workers elsewhere find the caller's files."""
    for name, value in values.items():
        if isinstance(value, str) and model.takes(name, Path) and (path := model.read(name, value)):
            values[name] = str(path)
    return values


def case_of(model: type[Case], values: dict[str, Any]) -> Case:
    """The case, with its times converted from the units in the table's headings.

    Where the headings agree and nothing else names a unit, theirs is the case's own.
    """
    values = dict(values)
    units = values.pop(_HEADING_UNITS, {})
    if len({unit.removeprefix("per ") for unit in units.values()}) == 1:
        plain = model(**values)
        records = getattr(plain, "records", None)
        if "time_unit" not in values and (records is None or not records.attrs["units"]):
            return plain
    return model(**values | {name: f"{values[name]} {unit}" for name, unit in units.items()})


def _take_options(model: type[Case], fixed: dict[str, Any]) -> dict[str, Any]:
    """Take what concerns the table of cases out of `columns`, `sheet` and `encoding`.

    They are for the other tables if there are any, except for an entry that names ``cases`` or
    a parameter.
    """
    columns, sheet, encoding = (
        model.read(name, fixed[name]) if name in fixed else None for name in FILE_OPTIONS
    )
    columns = columns or {}
    is_only_table = not any(
        model.takes(name, Path) and model.read(name, fixed[name]) for name in fixed
    )
    ours = {
        name: heading
        for name, heading in columns.items()
        if name.startswith("cases.") or (is_only_table and name in model.model_fields)
    }
    options = {"columns": {name.removeprefix("cases."): heading for name, heading in ours.items()}}
    if ours:
        fixed["columns"] = {n: heading for n, heading in columns.items() if n not in ours} or None
    if isinstance(sheet, dict) and "cases" in sheet:
        options["sheet"] = sheet.pop("cases")
        fixed["sheet"] = sheet or None
    elif isinstance(sheet, str) and is_only_table:
        options["sheet"] = fixed.pop("sheet")
    if encoding and is_only_table:
        options["encoding"] = fixed.pop("encoding")
    return options
