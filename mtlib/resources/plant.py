"""A plant's data, and the score of any allocation of resources to it."""

from dataclasses import KW_ONLY, dataclass, field

import numpy as np
import pandas as pd

from mtlib.resources import checks
from mtlib.resources.checks import ACTIVITIES, MINUTES, STOCK_COLUMNS
from mtlib.result import Result

#: A goal or limit that is missed by less than this share of itself is met: the rest is rounding.
CLOSE = 1e-9
#: Workloads that differ by less than this share are equal, but for the order of their arithmetic.
NOISE = 1e-12


@dataclass(frozen=True, eq=False)
class Plant:
    """The machines, their spare parts, and how each resource counts toward availability.

    Attributes
    ----------
    machines, spare_parts
        As read by `mtlib.tables.read_machines` and `mtlib.tables.read_spare_parts`.
    time_unit, labour_unit
        Of the activity times and MTTR, and of labour: second, minute, hour or day.
    structure
        ``"parallel"`` if the machines can stand in for each other, otherwise ``"series"``.
    holding_limit
        The most that holding spares and reserves may cost, Eq. (12).
    min_share
        The least share of each maximum that must be provided, Eq. (15).
    influences
        A, B, C, D, E, G and F of Eq. (16): labour, reserves, inspections, services, tests,
        spares and failures.
    prevention
        The share of failures that full inspection, service and testing each prevent, Eq. (14).
    measure
        What availability means: the paper's ``"index"`` of how well a machine is provided for,
        or ``"uptime"``, the share of `operating_time` in which it or a reserve can work.
    operating_time
        For uptime: how long each machine is wanted in the period of the plan, in `time_unit`.
    """

    machines: pd.DataFrame
    spare_parts: pd.DataFrame = field(default_factory=lambda: pd.DataFrame(columns=STOCK_COLUMNS))
    _: KW_ONLY
    time_unit: str
    labour_unit: str
    structure: str
    holding_limit: float
    min_share: float
    influences: tuple[float, ...]
    prevention: tuple[float, ...]
    measure: str = "index"
    operating_time: float | None = None

    def __post_init__(self) -> None:
        checks.check_settings(self)
        machines, spare_parts = checks.checked_tables(self.machines, self.spare_parts)
        object.__setattr__(self, "machines", machines)
        object.__setattr__(self, "spare_parts", spare_parts)
        checks.check_measure(self)

    @property
    def labour_per_time(self) -> float:
        """Units of labour in one unit of activity time."""
        return MINUTES[self.time_unit] / MINUTES[self.labour_unit]

    @property
    def operating_labour(self) -> float:
        """The operating time in the unit of labour. The index has no such limit."""
        if self.measure == "index" or self.operating_time is None:
            return np.inf
        return self.operating_time * self.labour_per_time

    def most_labour(self) -> pd.Series:
        """Each machine's most labour. For uptime, it cannot be down longer than it is wanted."""
        return self.machines["max_labour"].clip(upper=self.operating_labour)

    def weights(self) -> pd.DataFrame:
        """Each machine's influences, summing to 1 over the resources that it can have."""
        m = self.machines
        has = {name: m[f"max_{name}"] > 0 for name in ["labour", "reserves", *ACTIVITIES]}
        has |= {"spares": m["machine"].isin(self.spare_parts["machine"]), "failures": True}
        weights = pd.DataFrame(has) * np.array(self.influences, float)
        return weights.div(weights.sum(axis=1), axis=0)

    def least(self, most: pd.Series) -> pd.Series:
        """The smallest whole counts that Eq. (15) allows."""
        return np.ceil(most * self.min_share - CLOSE).abs().astype(int)

    def shares(self, counts: pd.DataFrame, name: str) -> pd.Series:
        """A resource as a share of each machine's maximum, or 0 where that is 0."""
        most = self.machines[f"max_{name}"]
        return (counts[name] / most).where(most > 0, 0.0)

    def prevented(self, counts: pd.DataFrame) -> pd.Series:
        """The share of each machine's failures that its preventive work averts, Eq. (14)."""
        pairs = zip(ACTIVITIES, self.prevention, strict=True)
        return sum(share * self.shares(counts, name) for name, share in pairs)

    def workload(self, counts: pd.DataFrame) -> pd.Series:
        """The labour that preventive work and repairs take on each machine, Eq. (13)."""
        m = self.machines
        planned = sum(counts[name] * m[f"{activity}_time"] for name, activity in ACTIVITIES.items())
        repairs = m["max_failures"] * (1 - self.prevented(counts)) * m["mttr"]
        return (planned + repairs) * self.labour_per_time

    def lightest(self) -> pd.DataFrame:
        """The counts of the activities that leave each machine its least workload."""
        most = {name: self.machines[f"max_{name}"] for name in ACTIVITIES}
        counts = pd.DataFrame({name: self.least(most[name]) for name in ACTIVITIES})
        for name in ACTIVITIES:  # an activity that saves more labour than it takes is done in full
            in_full = self.workload(counts.assign(**{name: most[name]}))
            saves_labour = in_full < self.workload(counts) * (1 - NOISE)
            counts[name] = most[name].where(saves_labour, counts[name])
        return counts


@dataclass(frozen=True)
class Outcome(Result):
    """What an allocation achieves and costs. The tables have a row for each machine and stock."""

    availability: float
    pm_cost: float
    reserve_cost: float
    holding_cost: float
    labour: float
    machines: pd.DataFrame
    spare_parts: pd.DataFrame


def evaluate(plant: Plant, counts: pd.DataFrame, stock: pd.Series) -> Outcome:
    """Score an allocation, Eqs. (10)–(12) and (16)–(18), without judging its feasibility.

    A machine's index is the weighted mean of the shares of its resources and of the share of its
    failures prevented. Its uptime is 1 − d^(1 + reserves), where d is its workload as a share of
    the operating time: a reserve is as often down as the machine, and independently of it.

    Parameters
    ----------
    counts
        ``labour``, ``reserves``, ``inspections``, ``services`` and ``tests``, in the order of
        ``plant.machines``.
    stock
        The spares held, in the order of ``plant.spare_parts``.
    """
    m, parts = plant.machines, plant.spare_parts
    counts = counts[["labour", "reserves", *ACTIVITIES]].reset_index(drop=True)
    parts = parts.assign(stock=np.asarray(stock))
    prevented, workload = plant.prevented(counts), plant.workload(counts)
    if plant.measure == "uptime":
        each = 1 - (workload / plant.operating_labour).clip(0, 1) ** (1 + counts["reserves"])
    else:
        shares = pd.DataFrame({name: plant.shares(counts, name) for name in counts})
        stocked = (parts["stock"] / parts["max_stock"]).groupby(parts["machine"]).mean()
        shares["spares"] = m["machine"].map(stocked).astype(float).fillna(0.0)
        shares["failures"] = prevented
        each = (shares * plant.weights()).sum(axis=1).clip(0, 1)
    failures = m["max_failures"] * (1 - prevented).clip(lower=0)
    holding = (
        parts["stock"] @ parts["holding_cost"] + counts["reserves"] @ m["reserve_holding_cost"]
    )
    pm_cost = sum(counts[name] @ m[f"{activity}_cost"] for name, activity in ACTIVITIES.items())
    by_machine = m[["machine"]].join(counts)
    return Outcome(
        availability=float(each.prod() if plant.structure == "series" else 1 - (1 - each).prod()),
        pm_cost=float(pm_cost),
        reserve_cost=float(counts["reserves"] @ m["reserve_price"]),
        holding_cost=float(holding),
        labour=float(counts["labour"].sum()),
        machines=by_machine.assign(failures=failures, availability=each, workload=workload),
        spare_parts=parts[["machine", "part", "stock", "max_stock"]],
    )


def mean_repair_times(faults: pd.DataFrame) -> pd.Series:
    """The MTTR of each machine in a fault log, in the log's unit.

    >>> log = pd.DataFrame({"machine": ["a", "a", "b"], "repair_time": [20, 4, 5]})
    >>> mean_repair_times(log).to_dict()
    {'a': 12.0, 'b': 5.0}
    """
    return faults.groupby("machine", sort=False)["repair_time"].mean().rename("mttr")
