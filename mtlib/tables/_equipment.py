"""The tables that describe equipment: components, machines, their faults and spare parts."""

import re
from collections.abc import Collection
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from mtlib.errors import InputError
from mtlib.tables._cells import values
from mtlib.tables._cells.headings import Column, key, readings, words
from mtlib.tables._cells.table import FilePath, Table
from mtlib.tables.numbers import written
from mtlib.wording import shown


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
    _optional("maintenance_time", "time", "maintenance duration"),
    _optional("replacement_time", "time", "replacement duration"),
    _optional("initial_age", "time", "current age", "starting age", "start age"),
    _optional("age_kept", "number", "share of age kept"),
)
_LIFE = _optional("characteristic_life", "time", "eta", "η", "scale", "weibull scale", "char life")
FAULTS = (
    Column("date", "date", ("date of fault reported", "fault date", "date reported", "date time")),
    MACHINE,
    Column("repair_time", "time", ("time to repair", "repair duration", "repair", "ttr")),
    _optional("name", "text"),
    _optional("workers", "number", "serviceman numbers", "servicemen", "number of workers"),
)
MACHINES = (
    replace(MACHINE, aliases=(*MACHINE.aliases, "name"), unique=True),
    Column("inspection_cost", aliases=("Ins E",)),
    Column("service_cost", aliases=("Se E",)),
    Column("test_cost", aliases=("Te E",)),
    Column("inspection_time", "time", ("Ins T",)),
    Column("service_time", "time", ("Se T",)),
    Column("test_time", "time", ("Te T",)),
    Column("max_labour", "time", ("M mh", "max labor", "maximum labour", "maximum labor")),
    Column("max_inspections", "whole", ("M Ins", "maximum inspections")),
    Column("max_services", "whole", ("M Se", "maximum services")),
    Column("max_tests", "whole", ("M Te", "maximum tests")),
    Column("max_failures", aliases=("MF Ra", "maximum failures")),
    _optional("mttr", "time", "mean time to repair"),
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


def read_components(
    path: FilePath, fitted: Collection[str] | bool = (), **options: Any
) -> pd.DataFrame:
    """Read a machine's components.

    Parameters
    ----------
    path
        The file.
    fitted
        Components whose rate and shape come from elsewhere, and may be blank or absent here.
        True means any component.
    **options
        `columns`, `encoding` and `sheet`, as for `read_lifetimes`.

    Returns
    -------
    pandas.DataFrame
        ``component, rate, shape, maintenance_cost, replacement_cost, failure_cost`` and, where
        the file has them, ``maintenance_time, replacement_time, initial_age, age_kept``. Blanks
        are NaN. A ``characteristic_life`` in the file is turned into the rate.

    Examples
    --------
    >>> from importlib.resources import files
    >>> read_components(files("mtlib") / "examples/components.csv")["component"][0]
    'Spindle'
    """
    law = ("rate", "shape")
    schema = [replace(c, required=False, blanks=True) if c.name in law else c for c in COMPONENTS]
    table = Table(path, schema, "components", extras=[_LIFE], **options)
    _find_life(table)
    given = {*table.positions, "rate" if _LIFE.name in table.positions else ""}
    if not fitted and (lacking := [name for name in law if name not in given]):
        table.refuse_header(lacking)
    frame = values.frame(table)
    for position, name in enumerate(law, 1):
        if name not in frame:
            frame.insert(position, name, np.nan)
    _check_scale(table, frame)
    if _LIFE.name in frame:
        with np.errstate(all="ignore"):
            rates = frame.pop(_LIFE.name) ** -frame["shape"]
        for index in frame.index[frame["rate"].isna() & rates.isin([0, np.inf])]:
            problem = "this gives no rate: use a life above zero, in a unit that brings it nearer 1"
            table.refuse(index, _LIFE.name, problem)
        frame["rate"] = frame["rate"].fillna(rates)
    excused = set(frame["component"] if fitted is True else fitted or ())
    for name in reversed(law):
        for index in frame.index[frame[name].isna() & ~frame["component"].isin(excused)]:
            table.refuse(
                index,
                name if name in table.positions else "component",
                f"the {name} of {shown(frame['component'][index])} is missing, and there is no "
                "repair history to fit it from",
            )
    return frame


def _find_life(table: Table) -> None:
    """Read the characteristic life, if the rate is not given for every component."""
    rates = table.cells(table.positions["rate"]) if "rate" in table.positions else [""]
    if _LIFE.name in table.named or "" not in rates:
        return
    names = {key(name) for name in (_LIFE.name, *_LIFE.aliases)}
    for position in table.others():
        title = table.title(position)
        if names & {*(name for name, _ in readings(title)), *words(title)}:
            table.add(_LIFE, position)
            return


def _check_scale(table: Table, frame: pd.DataFrame) -> None:
    """Moghaddam's 'scale' is the rate, and everyone else's the life: the size must agree."""
    for name in {"rate", _LIFE.name} & set(table.positions) - set(table.named):
        position = table.positions[name]
        odd = (
            frame[name] > 1
            if name == "rate"
            else (frame[name] == frame[name].max()) & (frame[name] < 1)
        )
        for index in frame.index[odd & ("scale" in key(table.title(position)))]:
            table.refuse(
                index,
                name,
                f"{frame[name][index]:g} is ambiguous under this heading. If it is a "
                f"characteristic life, give {table.option(_LIFE.name, position)}; if it is the "
                f"rate in rate * t**shape, give {table.option('rate', position)}",
            )


def read_faults(path: FilePath, **options: Any) -> pd.DataFrame:
    """Read a fault log: ``date, machine, repair_time`` and, optionally, ``name, workers``.

    The options are `columns`, `encoding` and `sheet`, as for `read_lifetimes`.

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
    frame = values.frame(table)
    values.check_alike(table, frame, "machine")
    return frame


_MACHINE_NAMES = {key(alias) for alias in MACHINE.aliases if alias.endswith("name")}


def read_machines(path: FilePath, **options: Any) -> pd.DataFrame:
    """Read the cost, time and greatest number of each machine's inspections, services and tests.

    The options are `columns`, `encoding` and `sheet`, as for `read_lifetimes`.

    Examples
    --------
    >>> from importlib.resources import files
    >>> list(read_machines(files("mtlib") / "examples/machines.csv"))[:3]
    ['machine', 'inspection_cost', 'service_cost']
    """
    return values.frame(Table(path, MACHINES, "machines", **options))


def read_spare_parts(path: FilePath, **options: Any) -> pd.DataFrame:
    """Read each machine's spare parts: ``machine, part, max_stock, holding_cost``.

    The file may have those columns, or a column for each part and a last row of holding costs.
    The options are `columns`, `encoding` and `sheet`, as for `read_lifetimes`.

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
    frame = values.frame(table)
    values.check_alike(table, frame, "machine", "part")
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
        try:
            parts[str(position)] = values.checked_text(table, part)
        except InputError as error:
            raise InputError(f"{where}: {error}") from None
        table.add(Column(str(position)), position)
    if not parts or len(table.rows) < 2:
        raise InputError(f"{table.grid.place} needs at least one machine and one part")
    wide = values.frame(table)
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
