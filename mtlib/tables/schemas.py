"""The tables that describe equipment: components, machines, their faults and spare parts."""

import re
from collections.abc import Collection
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from mtlib.errors import InputError
from mtlib.tables.headings import Column, key, readings
from mtlib.tables.numbers import shown, written
from mtlib.tables.table import FilePath, Table


def _optional(name: str, kind: Any = "number", *aliases: str) -> Column:
    return Column(name, kind, aliases, required=False, blanks=True)


def named(*nouns: str) -> tuple[str, ...]:
    """Headings for a thing's identifier, the likeliest first."""
    return tuple(
        noun + end for noun in nouns for end in ("", "s", " id", " number", " no", " name")
    )


COMPONENT = Column("component", "name", named("component", "part"))
MACHINE = Column("machine", "name", named("machine", "machinery", "equipment", "asset"))

COMPONENTS = (
    replace(COMPONENT, aliases=(*COMPONENT.aliases, "name", "item", "id"), unique=True),
    Column("rate", "positive", ("scale parameter", "lambda", "λ")),
    Column("shape", "positive", ("shape parameter", "beta", "β")),
    Column("maintenance_cost"),
    Column("replacement_cost"),
    Column("failure_cost"),
    _optional("maintenance_time", "number", "maintenance duration"),
    _optional("replacement_time", "number", "replacement duration"),
    _optional("initial_age", "number", "current age", "starting age", "start age"),
)
FAULTS = (
    Column("date", "date", ("date of fault reported", "fault date", "date reported", "date time")),
    MACHINE,
    Column("repair_time", "number", ("time to repair", "repair duration", "repair", "ttr")),
    _optional("name", "text"),
    _optional("workers", "number", "serviceman numbers", "servicemen", "number of workers"),
)
MACHINES = (
    replace(MACHINE, aliases=(*MACHINE.aliases, "name"), unique=True),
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
    MACHINE,
    Column("part", "name", named("part", "spare part", "spare", "item")),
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
    table.check_alike(frame, "machine")
    return frame


_MACHINE_NAMES = {key(alias) for alias in MACHINE.aliases if alias.endswith("name")}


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
            table = Table(path, [replace(MACHINE, unique=True)], "spare parts", **options)
        except InputError:
            raise error from None
        label = str(table.rows[-1].cell(table.positions["machine"]))
        if not re.search("holding|hcost", key(label)):
            raise InputError(
                f"{error}. A table with a column for each part needs a last row 'holding cost'"
            ) from None
        return _from_wide(table)
    frame = table.frame()
    table.check_alike(frame, "machine", "part")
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
    spanning = sum(map(bool, table.header.headings)) <= 2 and len(table.rows) > 1
    if spanning and table.rows[0].cell(home) == "":  # the parts are named in the row below
        names = table.rows.pop(0)
        headings = [str(cell) for cell in names.cells]
        headings[home] = table.title(home)
        table.header = replace(table.header, row=names, headings=headings)
    parts: dict[str, str] = {}
    for position in table.others():
        part = table.title(position)
        cells = table.cells(position)
        if any(cells) and not any(written(str(cell)).values for cell in cells):
            continue  # remarks
        where = f"{table.grid.place}, row {table.header.row.number}, column {position + 1}"
        if not part or part in parts.values():
            problem = f"the part {shown(part)} is repeated" if part else "the part has no name"
            raise InputError(f"{where}: {problem}")
        if key(part) in ("total", "totals", "sum"):
            raise InputError(f"{where}: {part!r} looks like a sum of parts: delete or rename it")
        if doubt := table.doubt(part):
            raise InputError(f"{where}: {doubt}")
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
