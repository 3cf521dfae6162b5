"""The tables that the papers take: their columns, and the checks that span cells."""

import re
from collections.abc import Collection
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from mtlib.errors import InputError
from mtlib.tables import status
from mtlib.tables.grid import MAX_ROWS
from mtlib.tables.headings import TIME_UNIT, Column, key, readings
from mtlib.tables.numbers import shown
from mtlib.tables.reader import FilePath, Table


def _optional(name: str, kind: Any = "number", *aliases: str) -> Column:
    return Column(name, kind, aliases, required=False, blanks=True)


def _named(*nouns: str) -> tuple[str, ...]:
    """Headings for a thing's identifier, the likeliest first."""
    return tuple(
        noun + end for noun in nouns for end in ("", "s", " id", " number", " no", " name")
    )


_COMPONENT = Column("component", "name", _named("component", "part"))
_MACHINE = Column("machine", "name", _named("machine", "machinery", "equipment", "asset"))
_COUNT = Column(
    "count", "whole", ("quantity", "qty", "frequency", "freq", "number in state"), required=False
)
_AGES = ("failure time", "failure times", "time to failure", "age at failure", "failure age")
_AGES += ("operating time", "running time", "operating hours", "running hours", "time in service")
_AGES += ("hours", "days", "weeks", "months", "years", "cycles", "km", "miles", "times", "ages")

COMPONENTS = (
    replace(_COMPONENT, aliases=(*_COMPONENT.aliases, "name", "item", "id"), unique=True),
    Column("rate", "positive", ("scale parameter", "lambda", "λ")),
    Column("shape", "positive", ("shape parameter", "beta", "β")),
    Column("maintenance_cost"),
    Column("replacement_cost"),
    Column("failure_cost"),
    _optional("maintenance_time", "number", "maintenance duration"),
    _optional("replacement_time", "number", "replacement duration"),
    _optional("initial_age", "number", "age", "current age", "starting age", "start age"),
)
LIFETIMES = (
    Column("time", "number", ("age", "life", "lifetime", "lifetimes", "ttf", "duration", *_AGES)),
    *status.COLUMNS,
    _COUNT,
)
REPAIRS = (
    replace(_COMPONENT, required=False),
    Column(
        "unit",
        "name",
        (*_named("unit", "serial", "copy", "system", "vehicle"), *_MACHINE.aliases),
        required=False,
    ),
    Column("age", "number", ("time", "age at repair", "repair age", "cumulative time", *_AGES)),
    *status.COLUMNS,
    _COUNT,
)
FAULTS = (
    Column("date", "date", ("date of fault reported", "fault date", "date reported", "date time")),
    _MACHINE,
    Column("repair_time", "number", ("time to repair", "repair duration", "repair", "ttr")),
    _optional("name", "text"),
    _optional("workers", "number", "serviceman numbers", "servicemen", "number of workers"),
)
MACHINES = (
    replace(_MACHINE, aliases=(*_MACHINE.aliases, "name"), unique=True),
    Column("inspection_cost", aliases=("Ins E",)),
    Column("service_cost", aliases=("Se E",)),
    Column("test_cost", aliases=("Te E",)),
    Column("inspection_time", aliases=("Ins T",)),
    Column("service_time", aliases=("Se T",)),
    Column("test_time", aliases=("Te T",)),
    Column("max_labour", aliases=("M mh", "max labor", "maximum labour", "maximum labor")),
    Column("max_inspections", "whole", ("M Ins", "maximum inspections")),
    Column("max_services", "whole", ("M Se", "maximum services")),
    Column("max_tests", "whole", ("M Te", "maximum tests")),
    Column("max_failures", aliases=("MF Ra", "maximum failures")),
    _optional("mttr", "number", "mean time to repair"),
    _optional("max_reserves", "whole", "M Re", "maximum reserves"),
    _optional("reserve_price", "number", "Re Cost", "reserve cost"),
    _optional("reserve_holding_cost", "number", "Re H Cost"),
)
SPARE_PARTS = (
    _MACHINE,
    Column("part", "name", _named("part", "spare part", "spare", "item")),
    Column("max_stock", "whole", ("M Spa", "maximum stock")),
    Column("holding_cost", aliases=("Spa H Cost",)),
)


def read_components(path: FilePath, fitted: Collection[str] = (), **options: str) -> pd.DataFrame:
    """Read a machine's components.

    Parameters
    ----------
    path
        The file.
    fitted
        Components whose rate and shape come from elsewhere, and may be blank or absent here.
    **options
        `encoding` and `sheet`, as for `read`.

    Returns
    -------
    pandas.DataFrame
        ``component, rate, shape, maintenance_cost, replacement_cost, failure_cost`` and, where
        the file has them, ``maintenance_time, replacement_time, initial_age``. Blanks are NaN.

    Examples
    --------
    >>> from importlib.resources import files
    >>> read_components(files("mtlib") / "examples/components.csv")["component"][0]
    'Spindle'
    """
    fitted = set(fitted)
    law = ("rate", "shape") if fitted else ()
    columns = [replace(c, required=False, blanks=True) if c.name in law else c for c in COMPONENTS]
    table = Table(path, columns, "components", **options)
    frame = table.frame()
    for position, name in enumerate(law, 1):
        if name not in frame:
            frame.insert(position, name, np.nan)
        for index in frame.index[frame[name].isna() & ~frame["component"].isin(fitted)]:
            table.refuse(
                index,
                name if name in table.positions else "component",
                f"the {name} of {shown(frame['component'][index])} is missing, and there is no "
                "repair history to fit it from",
            )
    if "rate" in table.positions and "scale" in key(table.title(table.positions["rate"])):
        for index in frame.index[frame["rate"] > 1]:
            table.refuse(
                index,
                "rate",
                f"{frame['rate'][index]:g} is ambiguous: it looks like a characteristic life, but "
                "this column is the rate in rate * t**shape. Head it 'rate', and if it is a life, "
                "write life**-shape",
            )
    return frame


def _events(table: Table, age: str) -> pd.DataFrame:
    """Failures and suspensions, with each row repeated `count` times under its own index."""
    frame = status.with_status(table)
    for index in frame.index[frame["failed"] & (frame[age] == 0)]:
        table.refuse(index, age, "a failure must be at an age above zero")
    for position in [*table.others(), *(p for n, p in table.positions.items() if n == "unit")]:
        cells = [str(cell).lower() for cell in table.cells(position)]
        if all(re.fullmatch(TIME_UNIT, cell) for cell in cells):
            for index in (i for i, cell in enumerate(cells) if cell[:2] != cells[0][:2]):
                problem = f"this row is in {cells[index]}, but the first in {cells[0]}"
                table.refuse(index, position, f"{problem}: use one unit of time")
    if "count" not in frame:
        return frame
    counts = frame.pop("count")
    for index in frame.index[counts.astype(float).cumsum() > MAX_ROWS]:
        table.refuse(index, "count", f"the counts add up to over the limit of {MAX_ROWS:,}")
    frame.attrs["units"].pop("count", None)
    frame.attrs["notes"].append(
        f"Column {table.heading(table.positions['count'])} says how many times each row counts."
    )
    return frame.loc[frame.index.repeat(counts)]


def _check_spellings(table: Table, frame: pd.DataFrame, *names: str) -> None:
    """Refuse names that would split one thing's rows by case or spacing alone."""
    for name in (name for name in names if name in frame):
        first: dict[str, str] = {}
        for index, text in frame[name].drop_duplicates().items():
            other = first.setdefault("".join(text.casefold().split()), text)
            if other != text:
                problem = f"{shown(text)} differs from {shown(other)} only in case or spacing"
                table.refuse(index, name, f"{problem}: spell them alike, or tell them apart")


def read_lifetimes(path: FilePath, **options: str) -> pd.DataFrame:
    """Read the ages at which parts failed or were suspended: ``time, failed``.

    The options are those of `read`.

    Examples
    --------
    >>> from importlib.resources import files
    >>> list(read_lifetimes(files("mtlib") / "examples/lifetimes.csv"))
    ['time', 'failed']
    """
    return _events(Table(path, LIFETIMES, "lifetimes", **options), "time").reset_index(drop=True)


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
    _check_spellings(table, frame, "component", "unit")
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
    frame = frame.reset_index(drop=True) if "count" in table.positions else frame
    if "unit" not in frame and "count" not in table.positions:
        _check_one_unit(table, frame["age"], owners)
    return frame


def _check_one_unit(table: Table, ages: pd.Series, owners: list[Any]) -> None:
    """Refuse to merge histories when the ages start again with each value of an unknown column."""
    if not (ages.groupby(owners).diff() < 0).any():
        return
    for position in table.others():
        steps = ages.groupby([*owners, pd.Series(table.cells(position), dtype=str)]).diff()
        if steps.count() >= len(ages) / 2 and not (steps < 0).any():
            raise InputError(
                f"{table.grid.place}, row {table.header.row.number}, column "
                f"{table.heading(position)}: the ages start again with each of its values, as if "
                "it named the unit. If it does, head it 'unit'; if not, remove it"
            )


def read_faults(path: FilePath, **options: str) -> pd.DataFrame:
    """Read a fault log: ``date, machine, repair_time`` and, optionally, ``name, workers``.

    The options are those of `read`.

    Examples
    --------
    >>> from importlib.resources import files
    >>> read_faults(files("mtlib") / "examples/faults.csv").attrs["units"]
    {'repair_time': 'hours'}
    """
    table = Table(path, FAULTS, "faults", **options)
    for position in table.others():  # beside a machine's number, its name is only a label
        if "name" not in table.positions and key(table.title(position)) in _MACHINE_NAMES:
            table.add(_optional("name", "text"), position)
    table.columns.sort(key=lambda column: [c.name for c in FAULTS].index(column.name))
    frame = table.frame()
    _check_spellings(table, frame, "machine")
    return frame


_MACHINE_NAMES = {key(alias) for alias in _MACHINE.aliases if alias.endswith("name")}


def read_machines(path: FilePath, **options: str) -> pd.DataFrame:
    """Read the cost, time and greatest number of each machine's inspections, services and tests.

    The options are those of `read`.

    Examples
    --------
    >>> from importlib.resources import files
    >>> list(read_machines(files("mtlib") / "examples/machines.csv"))[:3]
    ['machine', 'inspection_cost', 'service_cost']
    """
    return Table(path, MACHINES, "machines", **options).frame()


def read_spare_parts(path: FilePath, **options: str) -> pd.DataFrame:
    """Read each machine's spare parts: ``machine, part, max_stock, holding_cost``.

    The file may have those columns, or a column for each part and a last row of holding costs.
    The options are those of `read`.

    Examples
    --------
    >>> from importlib.resources import files
    >>> list(read_spare_parts(files("mtlib") / "examples/spare_parts.csv"))
    ['machine', 'part', 'max_stock', 'holding_cost']
    """
    try:
        table = Table(path, SPARE_PARTS, "spare parts", **options)
    except InputError as error:
        try:
            table = Table(path, [replace(_MACHINE, unique=True)], "spare parts", **options)
        except InputError:
            raise error from None
        label = str(table.rows[-1].cell(table.positions["machine"]))
        if not re.search("holding|hcost", key(label)):
            raise InputError(
                f"{error}. A table with a column for each part needs a last row 'holding cost'"
            ) from None
        return _from_wide(table)
    frame = table.frame()
    _check_spellings(table, frame, "machine")
    first: dict[tuple[str, str], int] = {}
    for index, pair in enumerate(zip(frame["machine"], frame["part"], strict=True)):
        if first.setdefault(pair, index) != index:
            row = table.rows[first[pair]].number
            problem = f"{shown(pair[1])} is repeated for machine {shown(pair[0])}"
            table.refuse(index, "part", f"{problem}: it is also in row {row}")
    return frame


def _from_wide(table: Table) -> pd.DataFrame:
    """Ghayebloo and Babaei's layout: a row for each machine, then one of holding costs."""
    home = table.positions["machine"]
    if table.rows[0].cell(home) == "":  # the parts are named below a heading that spans them
        names = table.rows.pop(0)
        headings = [str(cell) for cell in names.cells]
        headings[home] = table.title(home)
        table.header = replace(table.header, row=names, headings=headings)
    parts: dict[str, str] = {}
    for position in table.others():
        part = table.title(position)
        where = f"{table.grid.place}, row {table.header.row.number}, column {position + 1}"
        if not part or part in parts.values():
            problem = f"the part {shown(part)} is repeated" if part else "the part has no name"
            raise InputError(f"{where}: {problem}")
        if table.grid.doubt and not part.isascii():
            raise InputError(f"{where}: {table.grid.doubt}")
        parts[str(position)] = part
        table.add(Column(str(position)), position)
    if not parts or len(table.rows) < 2:
        raise InputError(f"{table.grid.place} needs at least one machine and one part")
    wide = table.frame()
    stock, costs = wide[list(parts)].to_numpy()[:-1], wide[list(parts)].to_numpy()[-1]
    for index, column in np.argwhere((stock % 1 != 0) | (stock >= 2**53)):
        table.refuse(index, list(parts)[column], f"{stock[index, column]:g} is not a whole number")
    frame = pd.DataFrame(
        {
            "machine": pd.Series(np.repeat(wide["machine"].to_numpy()[:-1], len(parts)), dtype=str),
            "part": pd.Series(list(parts.values()) * len(stock), dtype=str),
            "max_stock": stock.ravel().astype("int64"),
            "holding_cost": np.tile(costs, len(stock)),
        }
    )
    unit = readings(wide["machine"].iloc[-1])[0][1]
    frame.attrs = wide.attrs | {"units": {"holding_cost": unit} if unit else {}}
    return frame
