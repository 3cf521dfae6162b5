"""The tables that describe equipment: components, machines, their faults and spare parts."""

import re
from collections.abc import Collection
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from mtlib.errors import InputError
from mtlib.tables._cells import values
from mtlib.tables._cells.headings import Column, by_heading, key, readings, unit_of, words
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
#: The parameters of a component's failure law, and what may stand for the first.
_LAW = ("rate", "shape")
_LIFE = _optional("characteristic_life", "time", "eta", "η", "scale", "weibull scale", "char life")
FAULTS = (
    Column("date", "date", ("date of fault reported", "fault date", "date reported", "date time")),
    MACHINE,
    Column("repair_time", "time", ("time to repair", "repair duration", "repair", "ttr")),
    _optional("name", "text"),
    _optional("workers", "number", "serviceman numbers", "servicemen", "number of workers"),
)
#: Abbreviations such as Ins E are the headings of Ghayebloo and Babaei's tables.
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
    schema = [replace(c, required=False, blanks=True) if c.name in _LAW else c for c in COMPONENTS]
    table = Table(path, schema, "components", extras=[_LIFE], **options)
    _find_life(table)
    lacking = [name for name in _LAW if name not in table.positions]
    if "rate" in lacking and _LIFE.name in table.positions:
        lacking.remove("rate")
    if lacking and not fitted:
        table.refuse_header(lacking)
    frame = values.frame(table)
    for position, name in enumerate(_LAW, 1):
        if name not in frame:
            frame.insert(position, name, np.nan)
    _check_scale(table, frame)
    if _LIFE.name in frame:
        _turn_lives_into_rates(table, frame)
    if fitted is not True:
        _check_laws(table, frame[~frame["component"].isin(set(fitted or ()))])
    return frame


def _find_life(table: Table) -> None:
    """Read the characteristic life, if the rate is not given for every component."""
    all_rates = "rate" in table.positions and "" not in table.cells(table.positions["rate"])
    if all_rates or _LIFE.name in table.named:
        return
    accepted = by_heading([_LIFE])
    for position in table.others():
        title = table.title(position)
        if any(name in accepted for name in [*dict(readings(title)), *words(title)]):
            table.add(_LIFE, position)
            return


def _check_scale(table: Table, frame: pd.DataFrame) -> None:
    """Moghaddam's 'scale' is the rate, and everyone else's the life: the size must agree."""
    for name in ("rate", _LIFE.name):
        position = table.positions.get(name)
        if position is None or name in table.named or "scale" not in key(table.title(position)):
            continue
        sizes = frame[name]
        odd = sizes > 1 if name == "rate" else (sizes == sizes.max()) & (sizes < 1)
        for index in frame.index[odd]:
            table.refuse(
                index,
                name,
                f"{sizes[index]:g} is ambiguous under this heading. If it is a "
                f"characteristic life, give {table.option(_LIFE.name, position)}; if it is the "
                f"rate in rate * t**shape, give {table.option('rate', position)}",
            )


def _turn_lives_into_rates(table: Table, frame: pd.DataFrame) -> None:
    """Fill the blank rates from the column of characteristic lives, which is then dropped."""
    with np.errstate(all="ignore"):
        rates = frame.pop(_LIFE.name) ** -frame["shape"]
    for index in frame.index[frame["rate"].isna() & rates.isin([0, np.inf])]:
        problem = "this gives no rate: use a life above zero, in a unit that brings it nearer 1"
        table.refuse(index, _LIFE.name, problem)
    frame["rate"] = frame["rate"].fillna(rates)


def _check_laws(table: Table, unfitted: pd.DataFrame) -> None:
    """Refuse a component that lacks its shape or its rate."""
    for name in ("shape", "rate"):  # without a shape, a characteristic life gives no rate either
        for index, component in unfitted["component"][unfitted[name].isna()].items():
            table.refuse(
                index,
                name if name in table.positions else "component",
                f"the {name} of {shown(component)} is missing, and there is no repair history to "
                "fit it from",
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
    labels = {key(alias) for alias in MACHINE.aliases if alias.endswith("name")}
    for position in table.others():  # beside a machine's number, its name is only a label
        if "name" not in table.positions and key(table.title(position)) in labels:
            table.add(table.known["name"], position)
    frame = values.frame(table)
    values.check_alike(table, frame, "machine")
    return frame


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
    _take_names_from_below(table)
    parts = _add_parts(table)
    if not parts or len(table.rows) < 2:
        raise InputError(f"{table.grid.place} needs at least one machine and one part")
    wide = values.frame(table)
    labels, numbers = wide["machine"].to_numpy(), wide[list(parts)].to_numpy()
    stock, costs = numbers[:-1], numbers[-1]
    for index, column in np.argwhere((stock % 1 != 0) | (stock >= values.WHOLE_LIMIT)):
        table.refuse(index, list(parts)[column], f"{stock[index, column]:g} is not a whole number")
    frame = pd.DataFrame(
        {
            "machine": pd.Series(np.repeat(labels[:-1], len(parts)), dtype=str),
            "part": pd.Series(list(parts.values()) * len(stock), dtype=str),
            "max_stock": stock.ravel().astype("int64"),
            "holding_cost": np.tile(costs, len(stock)),
        }
    )
    unit = unit_of(labels[-1])
    frame.attrs = wide.attrs | {"units": {"holding_cost": unit} if unit else {}}
    return frame


def _take_names_from_below(table: Table) -> None:
    """Where one heading spans all the parts, make the row that names them the header."""
    machine = table.positions["machine"]
    spanning = sum(heading != "" for heading in table.header.headings) <= 2
    if spanning and len(table.rows) > 1 and table.rows[0].cell(machine) == "":
        names = table.rows.pop(0)
        headings = [str(names.cell(p)) for p in range(max(len(names.cells), machine + 1))]
        headings[machine] = table.title(machine)
        table.header = replace(table.header, row=names, headings=headings)


def _add_parts(table: Table) -> dict[str, str]:
    """Read the other columns as parts. Return each part's name, by the name of its column."""
    parts: dict[str, str] = {}
    for position in table.others():
        cells = table.cells(position)
        if any(cells) and not any(written(str(cell)).values for cell in cells):
            continue  # remarks
        try:
            parts[str(position)] = _checked_part(table, table.title(position), parts.values())
        except InputError as error:
            place = f"{table.place(table.header.row)}, column {position + 1}"
            raise InputError(f"{place}: {error}") from None
        table.add(Column(str(position)), position)
    return parts


def _checked_part(table: Table, part: str, earlier: Collection[str]) -> str:
    if not part:
        raise InputError("the part has no name")
    if part in earlier:
        raise InputError(f"the part {shown(part)} is repeated")
    if key(part) in ("total", "totals", "sum"):
        raise InputError(f"{part!r} looks like a sum of parts: delete or rename it")
    return values.checked_text(table, part)
