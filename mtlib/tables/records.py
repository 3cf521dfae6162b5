"""The tables of failure records: lifetimes and repair histories."""

import re
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from mtlib.errors import InputError
from mtlib.tables import status
from mtlib.tables.grid import MAX_ROWS
from mtlib.tables.headings import TIME_UNIT, Column
from mtlib.tables.schemas import COMPONENT, MACHINE, named
from mtlib.tables.table import FilePath, Table

_COUNT = Column(
    "count", "whole", ("quantity", "qty", "frequency", "freq", "number in state"), required=False
)
_AGES: tuple[str, ...] = ("failure time", "failure times", "age at failure", "failure age")
_AGES += ("operating time", "running time", "operating hours", "running hours", "time in service")
_AGES += ("hours", "days", "weeks", "months", "years", "cycles", "km", "miles", "times", "ages")

LIFETIMES = (
    Column(
        "time",
        "number",
        ("age", "life", "lifetime", "lifetimes", "ttf", "time to failure", "duration", *_AGES),
    ),
    *status.COLUMNS,
    _COUNT,
)
REPAIRS = (
    replace(COMPONENT, required=False),
    Column(
        "unit",
        "name",
        (*named("unit", "serial", "copy", "system", "vehicle"), *MACHINE.aliases),
        required=False,
    ),
    Column("age", "number", ("time", "age at repair", "repair age", "cumulative time", *_AGES)),
    *status.COLUMNS,
    replace(_COUNT, aliases=()),  # in a repair log, a quantity may be of parts used
)


def read_lifetimes(path: FilePath, **options: str) -> pd.DataFrame:
    """Read the ages at which parts failed or were suspended: ``time, failed``.

    The options are those of `read`.

    Examples
    --------
    >>> from importlib.resources import files
    >>> list(read_lifetimes(files("mtlib") / "examples/lifetimes.csv"))
    ['time', 'failed']
    """
    table = Table(path, LIFETIMES, "lifetimes", **options)
    return _repeated(table, _events(table, "time"))


def read_repairs(path: FilePath, **options: str) -> pd.DataFrame:
    """Read repair histories: ``age, failed`` and, where the file has them, ``component, unit``.

    A row that is not a failure gives the age at which observation of its unit ended. The options
    are those of `read`.

    Examples
    --------
    >>> from importlib.resources import files
    >>> list(read_repairs(files("mtlib") / "examples/repairs.csv"))
    ['component', 'unit', 'age', 'failed']
    """
    table = Table(path, REPAIRS, "repairs", **options)
    frame = _events(table, "age")
    table.check_alike(frame, "component", "unit")
    owners = [frame[name] for name in ("component", "unit") if name in frame]
    owners = owners or [np.zeros(len(frame))]
    last = frame["age"].groupby(owners).transform("max")
    for index in frame.index[~frame["failed"] & (frame["age"] < last)]:
        table.refuse(
            index,
            "age",
            "observation ends here, but the same unit has a row at a later age. If these are "
            "different units, name them in a column 'unit'",
        )
    if (frame["age"].groupby(owners).diff() < 0).any():
        _check_one_unit(table, frame["age"], owners)
        frame.attrs["notes"].append(
            "The ages are not in order. Each is taken from new, not from the last repair."
        )
    return _repeated(table, frame)


def _check_one_unit(table: Table, ages: pd.Series, owners: list[Any]) -> None:
    """Refuse to merge histories when the ages start again with each value of an unknown column."""
    for position in table.others():
        steps = ages.groupby([*owners, pd.Series(table.cells(position), dtype=str)]).diff()
        if steps.count() >= len(ages) / 2 and not (steps < 0).any():
            raise InputError(
                f"{table.grid.place}, row {table.header.row.number}, column "
                f"{table.heading(position)}: the ages start again with each of its values, as if "
                "it named the unit. If it does, head it 'unit'; if not, remove it"
            )


def _events(table: Table, age: str) -> pd.DataFrame:
    """Failures and suspensions, in one unit of time."""
    frame = status.with_status(table)
    for index in frame.index[frame["failed"] & (frame[age] == 0)]:
        table.refuse(index, age, "a failure must be at an age above zero")
    for position in [*table.others(), *(p for n, p in table.positions.items() if n == "unit")]:
        cells = [str(cell).lower() for cell in table.cells(position)]
        if all(re.fullmatch(TIME_UNIT, cell) for cell in cells) and max(map(len, cells)) > 1:
            for index in (i for i, cell in enumerate(cells) if cell[:2] != cells[0][:2]):
                problem = f"this row is in {cells[index]}, but the first in {cells[0]}"
                table.refuse(index, position, f"{problem}: use one unit of time")
            frame.attrs["units"].setdefault(age, cells[0])
    return frame


def _repeated(table: Table, frame: pd.DataFrame) -> pd.DataFrame:
    """Each row as many times as its count, if there is one."""
    if "count" not in frame:
        return frame
    counts = frame.pop("count")
    for index in frame.index[counts.astype(float).cumsum() > MAX_ROWS]:
        table.refuse(index, "count", f"the counts add up to over the limit of {MAX_ROWS:,}")
    frame.attrs["units"].pop("count", None)
    frame.attrs["notes"].append(
        f"Column {table.heading(table.positions['count'])} says how many times each row counts."
    )
    return frame.loc[frame.index.repeat(counts)].reset_index(drop=True)
