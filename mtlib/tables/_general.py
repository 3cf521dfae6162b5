"""Read any table, given its columns."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any

import pandas as pd

from mtlib.errors import one_of
from mtlib.tables import units
from mtlib.tables._cells import values
from mtlib.tables._cells.headings import Column
from mtlib.tables._cells.table import FilePath, Table, as_text


def read(
    path: FilePath,
    columns: Sequence[Column],
    *,
    encoding: str | None = None,
    sheet: str | None = None,
) -> pd.DataFrame:
    """Read a CSV, TSV or xlsx table.

    Parameters
    ----------
    path
        The file.
    columns
        What to read. An optional column that the file lacks is left out of the result.
    encoding
        The code page of a text file, if it cannot be recognised.
    sheet
        The sheet of a workbook, if several have the columns.

    Returns
    -------
    pandas.DataFrame
        Its ``attrs`` hold ``"source"``, the file's name; ``"units"``, by column, as the headings
        give them; and ``"notes"``, sentences on what was not used or had to be inferred.

    Raises
    ------
    InputError
        With the file, row and column of a value that is bad or ambiguous.

    Examples
    --------
    >>> from importlib.resources import files
    >>> table = read(files("mtlib") / "examples/lifetimes.csv", [Column("time")])
    >>> table.attrs["source"], list(table)
    ('lifetimes.csv', ['time'])
    """
    return values.frame(Table(path, columns, encoding=encoding, sheet=sheet))


def read_cases(
    path: FilePath,
    kinds: Mapping[str, str],
    *,
    exact: Collection[str] = (),
    mixed_units: bool = False,
    **options: Any,
) -> tuple[pd.DataFrame, list[str], dict[int, str]]:
    """Read a table with one case a row, in which a bad row does not stop the others.

    Parameters
    ----------
    path
        The file.
    kinds
        Each allowed parameter, with ``"number"`` or ``"text"``.
    exact
        Parameters for which a heading that is nearly their name is a label, and no slip.
    mixed_units
        Whether headings may name different units of time, since the caller converts them.
    **options
        `columns`, `encoding` and `sheet`, as for `read_lifetimes`.

    Returns
    -------
    cases : pandas.DataFrame
        The columns in the file's order. A parameter's blank or bad cell is ``None``.
    others : list of str
        The columns that are not parameters. They are kept as text.
    problems : dict
        The message for each row with a bad cell, by its position in `cases`.

    Examples
    --------
    >>> from importlib.resources import files
    >>> kinds = dict.fromkeys(["shape", "scale", "preventive_cost", "failure_cost"], "number")
    >>> cases, others, problems = read_cases(files("mtlib") / "examples/cases.csv", kinds)
    >>> others, problems
    (['part'], {})
    """
    table = Table(
        path, [_parameter(name, kind) for name, kind in kinds.items()], "cases", **options
    )
    values.check_slips(table, but=exact)
    values.check_money(table)
    if not mixed_units:
        _check_one_unit_of_time(table)
    parsed, problems = values.parse(table)
    labels: dict[str, int] = {}
    for position in table.others():
        name = table.title(position) or f"column {position + 1}"
        while name in parsed or name in kinds:
            name += f" ({position + 1})"
        labels[name] = position
        parsed[name] = [as_text(cell) for cell in table.cells(position)]
    positions = table.positions | labels
    cases = pd.DataFrame(parsed, columns=sorted(positions, key=positions.__getitem__), dtype=object)
    return values.labelled(cases, table), list(labels), problems


def _parameter(name: str, kind: str) -> Column:
    """The column of a parameter, which a file or any of its cases may leave out."""
    numeric = one_of("kind", kind, ("number", "text")) == "number"
    return Column(name, "signed" if numeric else "text", required=False, blanks=True)


def _check_one_unit_of_time(table: Table) -> None:
    """Refuse headings in different units of time. The solver's time limit may have its own."""
    stated = {name: units.usual_name(unit) for name, unit in table.units.items()}
    times = [name for name in stated if stated[name] in units.SECONDS and name != "time_limit"]
    for name in times[1:]:
        if stated[name] != stated[times[0]]:
            values.refuse_units(table, times[0], name, "time")
