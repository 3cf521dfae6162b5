"""A sweep's table of cases."""

from pathlib import Path
from typing import Any

import pandas as pd

from mtlib import tables
from mtlib.papers.case import Case
from mtlib.papers.files import FILE_OPTIONS


def is_number(model: type[Case], name: str) -> bool:
    return (model.takes(name, float) or model.takes(name, int)) and not model.takes(name, tuple)


def read(
    model: type[Case], table: Path | None, fixed: dict[str, Any]
) -> tuple[pd.DataFrame, list[str], dict[int, str]]:
    """The table of cases, its columns that are only labels, and its unreadable rows.

    The options for reading it are taken out of the `fixed` parameters.
    """
    if table is None:
        return pd.DataFrame(index=[0]), [], {}
    options = _take_options(model, fixed)
    kinds = {n: "number" if is_number(model, n) else "text" for n in model.model_fields}
    # A table from before a parameter existed may have a label of that name, such as 'Where'.
    newer = [name for name in kinds if model.since(name) > 1]
    exact = [name for name in newer if "_" not in name]
    # A number that may also be given by period is text in a column that does so anywhere.
    either = [name for name in kinds if is_number(model, name) and model.takes(name, dict)]
    listed = tables.read_cases(table, kinds | dict.fromkeys(either, "text"), exact=exact, **options)
    for name in (name for name in either if name in listed[0]):
        if any("=" in cell or "{" in cell for cell in listed[0][name].dropna().map(str)):
            kinds[name] = "text"
    for name in (name for name in exact if name in listed[0]):
        if all(model.is_changed_by(name, cell) is None for cell in listed[0][name].dropna()):
            del kinds[name]
    return tables.read_cases(table, kinds, exact=exact, **options)


def _take_options(model: type[Case], fixed: dict[str, Any]) -> dict[str, Any]:
    """Take what concerns the table of cases out of `columns`, `sheet` and `encoding`.

    They are for the other tables if there are any, except for an entry that names ``cases`` or
    a parameter.
    """
    columns, sheet, encoding = (
        model.read(name, fixed[name]) if name in fixed else None for name in FILE_OPTIONS
    )
    columns = columns or {}
    alone = not any(model.takes(name, Path) and model.read(name, fixed[name]) for name in fixed)
    ours = {
        name: heading
        for name, heading in columns.items()
        if name.startswith("cases.") or (alone and name in model.model_fields)
    }
    options = {"columns": {name.removeprefix("cases."): heading for name, heading in ours.items()}}
    if ours:
        fixed["columns"] = {n: heading for n, heading in columns.items() if n not in ours} or None
    if isinstance(sheet, dict) and "cases" in sheet:
        options["sheet"] = sheet.pop("cases")
        fixed["sheet"] = sheet or None
    elif isinstance(sheet, str) and alone:
        options["sheet"] = fixed.pop("sheet")
    if encoding and alone:
        options["encoding"] = fixed.pop("encoding")
    return options
