"""Read any table, given its columns."""

from collections.abc import Mapping, Sequence

import pandas as pd

from mtlib.errors import one_of
from mtlib.tables.headings import Column
from mtlib.tables.table import FilePath, Table, as_text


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
    return Table(path, columns, encoding=encoding, sheet=sheet).frame()


def read_cases(
    path: FilePath, kinds: Mapping[str, str], **options: str
) -> tuple[pd.DataFrame, list[str], dict[int, str]]:
    """Read a table with one case a row, in which a bad row does not stop the others.

    Parameters
    ----------
    path
        The file.
    kinds
        Each allowed parameter, with ``"number"`` or ``"text"``.
    **options
        `encoding` and `sheet`, as for `read`.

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
    columns = [
        Column(name, "signed" if numeric else "text", required=False, blanks=True)
        for name, kind in kinds.items()
        for numeric in [one_of("kind", kind, ("number", "text")) == "number"]
    ]
    table = Table(path, columns, "cases", **options)
    table.check_slips()
    others = []
    for position in table.others():
        name = table.title(position) or f"column {position + 1}"
        while name in table.positions or name in kinds:
            name += f" ({position + 1})"
        table.add(Column(name, "text", blanks=True), position)
        others.append(name)
    values, problems = table.parse()
    for name in others:
        values[name] = [as_text(cell) for cell in table.cells(table.positions[name])]
    order = sorted(values, key=table.positions.__getitem__)
    return table.label(pd.DataFrame(values, columns=order, dtype=object)), others, problems
