"""The machine, and the score of any schedule on it (Moghaddam's Eqs. 13, 16 and 19 to 22)."""

from collections.abc import Iterable, Mapping
from dataclasses import KW_ONLY, dataclass, field
from numbers import Real
from os import PathLike
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from mtlib import tables
from mtlib.errors import InputError, number, one_of, whole_number
from mtlib.result import Result

Floats = NDArray[np.float64]
Codes = NDArray[np.int8]

MAX_COMPONENTS = 10_000
MAX_PERIODS = 400
MAX_DECISIONS = 600_000  # components × periods
MAX_AGE = 100_000  # periods

OBJECTIVES = ("cost", "reliability", "availability")
IDLE, MAINTAIN, REPLACE = 0, 1, 2
SYMBOLS = ("-", "m", "r")

# A component with time counted in periods. `keep` is the share of its age left by maintenance.
PART = np.dtype(
    [
        (name, np.float64)
        for name in (
            "rate",
            "shape",
            "keep",
            "initial_age",
            "failure_cost",
            "maintenance_cost",
            "replacement_cost",
            "maintenance_time",
            "replacement_time",
        )
    ]
)


def read_components(path: str | PathLike[str]) -> pd.DataFrame:
    """Read a table of components from a CSV, TSV or xlsx file.

    Parameters
    ----------
    path : str or path
        A table with the columns that `Machine` describes.

    Returns
    -------
    pandas.DataFrame
        A row for each component, ready for `Machine`.

    Examples
    --------
    >>> from importlib.resources import files
    >>> "failure_cost" in read_components(files("mtlib") / "examples/components.csv")
    True
    """
    return tables.read_components(path)


@dataclass(frozen=True, eq=False)
class Machine:
    """Components in series that share their shutdowns, over a horizon of equal periods.

    A component of age x has had ``rate * x**shape`` failures on average (Eq. 3). At the end of
    each period it is left alone, maintained or replaced. Maintenance multiplies its age by
    ``1 - maintenance_cost / replacement_cost`` (Eq. 6), and replacement makes it new. A period
    with any action is a shutdown, and costs `downtime_cost` once (Eq. 12).

    Every time and age is in the unit of `rate`. The limits are 10,000 components, 400 periods
    and 600,000 components × periods.

    Parameters
    ----------
    components : pandas.DataFrame
        Columns ``component`` (a name), ``rate`` (λ), ``shape`` (β), ``maintenance_cost`` (MC),
        ``replacement_cost`` (RC) and ``failure_cost`` (FC). Optional columns are
        ``maintenance_time``, ``replacement_time`` and ``initial_age``. A row with no rate may
        give its ``characteristic_life`` η instead, for a rate of ``η**-shape``. The machine keeps
        a copy with the nine columns filled in.
    periods : int
        T. Periods are numbered from 1.
    downtime_cost : float
        DC, the cost of one shutdown.
    maintenance_time, replacement_time : float, optional
        PMT and RT, for the components that have no time of their own. A failure takes RT too.
    forbidden_periods : iterable of int
        Periods in which no action is allowed.
    planned_shutdowns : iterable of int
        Periods in which the machine stops anyway, so that actions cost no further downtime.
    period_length : float
        L/T.

    Examples
    --------
    >>> parts = pd.DataFrame({
    ...     "component": ["pump", "belt"], "rate": [0.004, 0.01], "shape": [2.2, 2.0],
    ...     "maintenance_cost": [600, 100], "replacement_cost": [2400, 400],
    ...     "failure_cost": [7000, 1500]})
    >>> Machine(parts, periods=12, downtime_cost=500, maintenance_time=0.01, replacement_time=0.03)
    Machine(2 components, 12 periods)
    """

    components: pd.DataFrame
    _: KW_ONLY
    periods: int
    downtime_cost: float
    maintenance_time: float | None = None
    replacement_time: float | None = None
    forbidden_periods: Iterable[int] = ()
    planned_shutdowns: Iterable[int] = ()
    period_length: float = 1.0
    _parts: NDArray[Any] = field(init=False)

    def __post_init__(self) -> None:
        periods = whole_number("periods", self.periods, at_least=1, at_most=MAX_PERIODS)
        length = number("period_length", self.period_length, above=0)
        forbidden = _periods("forbidden_periods", self.forbidden_periods, periods)
        planned = _periods("planned_shutdowns", self.planned_shutdowns, periods)
        if both := sorted(set(forbidden) & set(planned)):
            raise InputError(f"period {both[0]} is both forbidden and a planned shutdown")
        defaults = {"initial_age": 0.0}
        for name in ("maintenance_time", "replacement_time"):
            if getattr(self, name) is not None:
                defaults[name] = number(name, getattr(self, name), at_least=0)
        components = _components(self.components, defaults, periods)
        checked = {
            "components": components,
            "periods": periods,
            "downtime_cost": number("downtime_cost", self.downtime_cost, at_least=0, below=1e100),
            "forbidden_periods": forbidden,
            "planned_shutdowns": planned,
            "period_length": length,
            "_parts": _in_periods(components, length, periods),
        }
        for name, value in checked.items():
            object.__setattr__(self, name, value)

    def __repr__(self) -> str:
        return f"Machine({len(self.components):,} components, {self.periods} periods)"


def _periods(name: str, values: Any, periods: int) -> tuple[int, ...]:
    """Check a list of period numbers, and sort it."""
    if isinstance(values, str) or not isinstance(values, Iterable):
        raise InputError(f"{name} must be a list of period numbers, not {values!r}")
    label = f"a period in {name}"
    return tuple(sorted({whole_number(label, t, at_least=1, at_most=periods) for t in values}))


def _components(table: Any, defaults: dict[str, float], periods: int) -> pd.DataFrame:
    """Check the table of components, and fill in its optional columns."""
    if not isinstance(table, pd.DataFrame):
        raise InputError(
            f"components must be a DataFrame, not {type(table).__name__}: see read_components"
        )
    whole_number("the number of components", len(table), at_least=1, at_most=MAX_COMPONENTS)
    whole_number("components × periods", len(table) * periods, at_most=MAX_DECISIONS)
    required = ["rate", "shape", "maintenance_cost", "replacement_cost", "failure_cost"]
    if "characteristic_life" in table.columns and "rate" not in table.columns:
        table = table.assign(rate=np.nan)
    if missing := [name for name in ["component", *required] if name not in table.columns]:
        raise InputError(f"components has no column {', '.join(missing)}")
    if table.columns.has_duplicates:
        raise InputError(
            f"components repeats column {table.columns[table.columns.duplicated()][0]}"
        )
    names = table["component"].reset_index(drop=True)
    if names.isna().any():
        raise InputError(f"the component in row {names.isna().argmax() + 1} has no name")
    if names.duplicated().any():
        raise InputError(f"component {names[names.duplicated()].tolist()[0]!r} is listed twice")

    if "characteristic_life" in table.columns:
        table = table.assign(rate=[_rate(row) for row in table.to_dict("records")])

    checked = {"component": names}
    for column in [*required, "maintenance_time", "replacement_time", "initial_age"]:
        values = []
        cells = table[column] if column in table.columns else [None] * len(table)
        for name, value in zip(names, cells, strict=True):
            label = f"{column} of component {name!r}"
            if column not in required and pd.isna(value) is True:
                if column not in defaults:
                    raise InputError(f"{label} is missing: give {column} in the table or for all")
                value = defaults[column]
            positive = column in ("shape", "replacement_cost")
            values.append(number(label, value, at_least=0, above=0 if positive else None))
        checked[column] = pd.Series(values)
    result = pd.DataFrame(checked)
    dearer = result["maintenance_cost"] > result["replacement_cost"]
    if dearer.any():
        raise InputError(
            f"maintenance_cost of component {names[dearer].tolist()[0]!r} is above its "
            "replacement_cost, so maintenance would leave a negative age"
        )
    return result


def _rate(row: Mapping[Any, Any]) -> Any:
    """A row's own rate, or else the one that its characteristic life gives."""
    if pd.isna(row["rate"]) is not True:
        return row["rate"]
    whose = f"of component {row['component']!r}"
    if pd.isna(row["characteristic_life"]) is True:
        raise InputError(f"rate {whose} is missing: give it, or a characteristic_life")
    life = number(f"characteristic_life {whose}", row["characteristic_life"], above=0)
    shape = number(f"shape {whose}", row["shape"], above=0)
    if abs(shape * np.log10(life)) > 300:
        raise InputError(f"characteristic_life {whose} gives a rate out of range: check the units")
    return life**-shape


def _in_periods(components: pd.DataFrame, length: float, periods: int) -> NDArray[Any]:
    """The components as records, with one period as the unit of time."""
    parts = np.zeros(len(components), PART)
    for name in ("rate", "shape", "failure_cost", "maintenance_cost", "replacement_cost"):
        parts[name] = components[name]
    parts["keep"] = 1 - parts["maintenance_cost"] / parts["replacement_cost"]
    with np.errstate(all="ignore"):
        for name in ("initial_age", "maintenance_time", "replacement_time"):
            parts[name] = components[name] / length
        parts["rate"] *= length ** parts["shape"]
        wear = (parts["initial_age"] + periods + 1) ** parts["shape"]
        money = parts["failure_cost"] + parts["replacement_cost"]
        time = parts["maintenance_time"] + parts["replacement_time"]
        size = np.maximum(wear, (1 + parts["rate"] * wear) * (1 + money + time))
    for broken, reason in (
        (parts["initial_age"] > MAX_AGE, f"has an initial_age of over {MAX_AGE:,} periods"),
        (~(size < 1e100), "has failures or costs too large to compute: check the units"),
    ):
        if broken.any():
            raise InputError(f"component {components['component'][broken].tolist()[0]!r} {reason}")
    return parts


@dataclass(frozen=True, eq=False)
class Evaluation(Result):
    """The three objectives of a schedule.

    Attributes
    ----------
    cost : float
        f₁, Eq. (13): expected failures, actions and shutdowns.
    reliability : float
        f₂, Eq. (16): the chance of no failure over the whole horizon.
    availability : float
        f₃, Eq. (19): the product of every component's availability in every period.
    log_reliability, log_availability : float
        Their natural logarithms, which stay exact where the products underflow to zero.
        ``-log_reliability`` is the expected number of failures.
    shutdowns : tuple of int
        The periods with at least one action.
    actions : pandas.DataFrame
        Components × periods, of ``"-"``, ``"m"`` (maintain) and ``"r"`` (replace).
    """

    cost: float
    reliability: float
    availability: float
    log_reliability: float
    log_availability: float
    shutdowns: tuple[int, ...]
    actions: pd.DataFrame = field(repr=False)


def evaluate(machine: Machine, actions: Any) -> Evaluation:
    """Score a schedule by Moghaddam's Eqs. (13), (16) and (19).

    Parameters
    ----------
    machine : Machine
    actions : pandas.DataFrame, 2-D array or list of strings
        A row for each component and a column for each period, of ``"-"`` (or blank), ``"m"``
        and ``"r"``. An action takes place at the end of its period. Rows labelled with the
        components' names are matched by name, and unlabelled rows by position.

    Returns
    -------
    Evaluation

    Examples
    --------
    >>> pump = pd.DataFrame({"component": ["pump"], "rate": 0.01, "shape": 2,
    ...     "maintenance_cost": 100, "replacement_cost": 400, "failure_cost": 5000})
    >>> machine = Machine(pump, periods=6, downtime_cost=200, maintenance_time=0.01,
    ...     replacement_time=0.03)
    >>> score = evaluate(machine, ["--r---"])
    >>> round(score.cost), round(score.reliability, 4), score.shutdowns
    (1500, 0.8353, (3,))
    """
    return Evaluation(**describe(machine, action_codes(machine, actions)))


def losses(machine: Machine, codes: Codes) -> Floats:
    """Cost, −ln reliability and −ln availability, of one schedule or of a stack of them."""
    totals = own_losses(machine._parts, codes)
    totals[..., 0] += machine.downtime_cost * paid_shutdowns(machine, codes)
    return totals


def own_losses(parts: NDArray[Any], codes: Codes) -> Floats:
    """The `losses` of the components themselves, without the cost of the shutdowns."""
    part = parts[:, None]

    def by_action(idle: float, maintained: Any, replaced: Any) -> Floats:
        return np.where(codes == IDLE, idle, np.where(codes == MAINTAIN, maintained, replaced))

    kept = by_action(1.0, part["keep"], 0.0)
    age = np.empty(codes.shape)
    age[..., :1] = part["initial_age"]
    for t in range(1, codes.shape[-1]):
        age[..., t] = kept[..., t - 1] * (age[..., t - 1] + 1)
    failures = part["rate"] * ((age + 1) ** part["shape"] - age ** part["shape"])
    price = by_action(0.0, part["maintenance_cost"], part["replacement_cost"])
    time = by_action(0.0, part["maintenance_time"], part["replacement_time"])
    cost = part["failure_cost"] * failures + price
    unavailability = np.log1p(part["replacement_time"] * failures + time)
    return np.stack([x.sum(axis=(-2, -1)) for x in (cost, failures, unavailability)], axis=-1)


def paid_shutdowns(machine: Machine, codes: Codes) -> Any:
    """The number of shutdowns that were not planned already."""
    stopped = np.any(codes, axis=-2)
    return np.delete(stopped, [t - 1 for t in machine.planned_shutdowns], axis=-1).sum(axis=-1)


def describe(machine: Machine, codes: Codes) -> dict[str, Any]:
    """The fields of the `Evaluation` of a schedule."""
    cost, failures, unavailability = losses(machine, codes).tolist()
    return {
        "cost": cost,
        "reliability": float(np.exp(-failures)),
        "availability": float(np.exp(-unavailability)),
        "log_reliability": -failures,
        "log_availability": -unavailability,
        "shutdowns": _shutdowns(codes),
        "actions": pd.DataFrame(
            np.array(SYMBOLS, dtype=object)[codes],
            index=pd.Index(machine.components["component"]),
            columns=pd.RangeIndex(1, machine.periods + 1, name="period"),
            dtype=object,
        ),
    }


def _shutdowns(codes: Codes) -> tuple[int, ...]:
    return tuple((np.flatnonzero(codes.any(axis=0)) + 1).tolist())


def action_codes(machine: Machine, actions: Any) -> Codes:
    """Check a table of actions, and turn its symbols into IDLE, MAINTAIN and REPLACE."""
    names = [str(name) for name in machine.components["component"]]
    if isinstance(actions, pd.DataFrame):
        labels = [str(label) for label in actions.index]
        if sorted(labels) == sorted(names) and not actions.index.equals(pd.RangeIndex(len(names))):
            actions = actions.set_axis(labels).loc[names]
        elif len(labels) == len(names) and not all(isinstance(i, Real) for i in actions.index):
            raise InputError(f"actions has no row for component {min(set(names) - set(labels))!r}")
        actions = actions.to_numpy()
    try:
        rows = [list(row) for row in actions]
    except TypeError:
        raise InputError("actions must be a table with a row for each component") from None
    if len(rows) != len(names) or any(len(row) != machine.periods for row in rows):
        raise InputError(
            f"actions must have {len(names)} rows (components) of {machine.periods} periods"
        )
    codes = np.zeros((len(names), machine.periods), np.int8)
    for i, row in enumerate(rows):
        for t, cell in enumerate(row):
            symbol = "-" if pd.isna(cell) is True else str(cell).strip().lower() or "-"
            if symbol not in SYMBOLS:
                raise InputError(
                    f"the action of component {names[i]!r} in period {t + 1} must be "
                    f"'-', 'm' or 'r', not {cell!r}"
                )
            codes[i, t] = SYMBOLS.index(symbol)
    if clash := sorted(set(_shutdowns(codes)).intersection(machine.forbidden_periods)):
        raise InputError(f"actions has a shutdown in period {clash[0]}, which is forbidden")
    return codes


def weights_of(objective: object) -> Floats:
    """Check an objective, by name or as a mapping of weights, and put the weights in order."""
    if isinstance(objective, str):
        objective = {objective: 1}
    if not isinstance(objective, Mapping):
        raise InputError(f"give an objective's name, or weights by name, not {objective!r}")
    weights = np.zeros(3)
    for name, weight in objective.items():
        k = OBJECTIVES.index(one_of("objective", name, OBJECTIVES))
        weights[k] = number(f"the weight of {name}", weight, at_least=0)
    if not weights.any():
        raise InputError("at least one objective needs a weight above 0")
    return weights
