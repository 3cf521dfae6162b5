"""Choose one of the permitted replacement intervals and an order quantity, after Hoseini et al.

The steps are `criteria`, `screen`, `scores`, and then `optimal_choice`, which solves a
lexicographic goal programme by comparing the few pairs that can be best. `programme` is the same
problem in Pyomo. `cheapest_choice` leaves the goals out. The criteria are those of one unit, and
the `Supply` is that of the fleet.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from mtlib import ahp, goals, lifetime, replacement, spares
from mtlib.errors import InfeasibleError, InputError, number, whole_number
from mtlib.lifetime import Lifetime
from mtlib.result import Result, readable
from mtlib.spares import ROUNDING

__all__ = [
    "Aims",
    "Choice",
    "Supply",
    "cheapest_choice",
    "criteria",
    "optimal_choice",
    "scores",
    "screen",
]

#: The criteria, and whether more of each is better.
CRITERIA = {"cost_rate": False, "availability": True, "residual_life": False, "reliability": True}
GOALS = (*CRITERIA, "score", "inventory_cost")
LEVELS = ("limits", "joint", "criteria")
#: The tables that compare the intervals grow with the square of their number.
MAX_INTERVALS = 500
#: Penalties this close, as a share, are equal, so that rounding in another unit decides nothing.
TIE = 1e-9


@dataclass(frozen=True, kw_only=True)
class Supply:
    """The horizon T, the budget B for parts, and the costs c_b, c_o and c_h.

    `holding_cost` is for one part over the whole horizon. A fleet of N units shares the budget and
    the store, and uses N times as many parts. The paper has N = 1.
    """

    horizon: float
    budget: float
    part_cost: float
    order_cost: float
    holding_cost: float
    fleet_size: int = 1

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            number(name, value, above=0 if name == "horizon" else None, at_least=0)
        whole_number("fleet_size", self.fleet_size, at_least=1)
        spares.check_stock_costs(self.order_cost, self.holding_cost)

    @property
    def unit_time(self) -> float:
        """The horizon, added up over the fleet: N T."""
        return self.fleet_size * self.horizon

    def inventory_cost(self, cycle_length: float, quantity: int) -> float:
        """Ordering and holding over the horizon, Eq. (12)."""
        orders = self.unit_time / cycle_length / quantity
        return orders * self.order_cost + self.holding_cost * quantity / 2

    def least_quantity(self, interval: float) -> int:
        """The smallest order that covers the horizon's planned replacements, Eq. (15)."""
        return math.ceil(self.unit_time / interval * (1 - ROUNDING))

    def purchase_cost(self, cycle_length: float) -> float:
        """The price of the parts that the horizon uses, Eq. (13)."""
        return self.part_cost * self.unit_time / cycle_length

    def affords(self, cycle_length: Any) -> Any:
        """Whether the parts are within the budget. It takes an array too."""
        return self.purchase_cost(cycle_length) <= self.budget * (1 + ROUNDING)

    def economic_quantity(self, cycle_length: float) -> int:
        """The smallest order of least inventory cost: Q (Q + 1) ≥ 2 × demand × c_o / c_h."""
        cycle = cycle_length / self.horizon  # in horizons, as the holding cost is
        return int(spares.best_quantity(cycle, self.order_cost, self.holding_cost, self.fleet_size))

    def covering_quantity(self, interval: float, cycle_length: float) -> int:
        """The cheapest order that covers the horizon."""
        return max(self.least_quantity(interval), self.economic_quantity(cycle_length))

    def largest_quantity(self, cycle_length: float, cost: float) -> int:
        """The largest order whose inventory cost is within `cost`, or else the economic one."""
        economic = self.economic_quantity(cycle_length)
        if not self.holding_cost or self.inventory_cost(cycle_length, economic) >= cost:
            return economic
        half = cost / self.holding_cost  # half the sum of the roots of a quadratic in Q
        product = 2 * self.unit_time / cycle_length * self.order_cost / self.holding_cost
        root = half * (1 + math.sqrt(max(0, 1 - product / half / half)))
        return math.floor(min(root * (1 + ROUNDING), 1e18))  # it must fit a 64-bit integer


@dataclass(frozen=True, kw_only=True)
class Aims:
    """The goals g₁ to g₆, a weight for each, and the order of the three levels.

    The levels are ``"limits"`` (budget and cover), ``"joint"`` (score and inventory cost) and
    ``"criteria"``. Only a miss on the bad side counts, as a share of the goal. A goal of 0 or
    less asks for the least: the miss is counted from 0, as a share of the worst interval's value.
    """

    cost_rate: float
    availability: float
    residual_life: float
    reliability: float
    score: float
    inventory_cost: float
    weights: Sequence[float] = (1, 1, 1, 1, 1, 1)
    priorities: Sequence[str] = LEVELS

    def __post_init__(self) -> None:
        if sorted(self.priorities) != sorted(LEVELS):
            raise InputError(f"priorities must name each of {', '.join(LEVELS)} once")
        weights = [number("a goal's weight", weight, at_least=0) for weight in self.weights]
        if len(weights) != len(GOALS):
            raise InputError("the goals need six weights")
        for name in GOALS:
            number(f"the goal for {name}", getattr(self, name))


@dataclass(frozen=True)
class Choice(Result):
    """The chosen interval and order quantity, what they achieve, and each level's penalty."""

    interval: float
    order_quantity: int
    cost_rate: float
    availability: float
    residual_life: float
    reliability: float
    score: float
    inventory_cost: float
    purchase_cost: float
    levels: tuple[float, ...] = field(repr=False)


def criteria(
    life: Lifetime,
    intervals: Sequence[float],
    *,
    preventive_cost: float,
    failure_cost: float,
    preventive_time: float,
    failure_time: float,
) -> pd.DataFrame:
    """Each interval's four criteria, Eqs. (1)–(4), and its cycle length, Eq. (16).

    >>> from scipy.stats import expon
    >>> table = criteria(expon(scale=0.5), [0.5], preventive_cost=30000, failure_cost=50000,
    ...                  preventive_time=0.009, failure_time=0.022)
    >>> round(table["cost_rate"].item())
    127949
    """
    t = np.sort([number("an interval", value, above=0) for value in intervals])
    if not 1 <= len(t) <= MAX_INTERVALS or len(set(t)) < len(t):
        raise InputError(f"intervals must be 1 to {MAX_INTERVALS} different numbers")
    costs = {"preventive_cost": preventive_cost, "failure_cost": failure_cost}
    times = {"preventive_time": preventive_time, "failure_time": failure_time}
    columns = {
        "cost_rate": replacement.cost_rate(life, t, **costs, **times),
        "availability": replacement.availability(life, t, **times),
        "residual_life": lifetime.mean_residual_life(life, t),
        "reliability": life.sf(t),
        "cycle_length": replacement.cycle_length(life, t, **times),
    }
    if not np.all(np.isfinite(columns["residual_life"])):
        raise InputError("the lifetime must have a finite mean")
    return pd.DataFrame(columns, index=pd.Index(t, name="interval"))


def screen(table: pd.DataFrame, **bounds: float | None) -> pd.DataFrame:
    """Keep the intervals within bounds, as in Section 3.1.2.

    The bounds are `max_cost_rate`, `min_availability`, `max_residual_life` and `min_reliability`.
    """
    for name, more in CRITERIA.items():
        key = f"{'min' if more else 'max'}_{name}"
        bound = bounds.pop(key, None)
        if bound is None:
            continue
        within = table[name] >= bound if more else table[name] <= bound
        within |= np.isclose(table[name], bound, rtol=ROUNDING, atol=0)
        if not within.any():
            best = table[name].max() if more else table[name].min()
            raise InfeasibleError(
                f"no interval meets {key} = {readable(bound)}; "
                f"the best of those still listed reaches {readable(best)}"
            )
        table = table[within]
    if bounds:
        raise InputError(f"unknown bound {next(iter(bounds))!r}")
    return table


def _merits(table: pd.DataFrame, criterion: str) -> pd.Series:
    """A criterion turned so that more is better."""
    values = table[criterion] / (table[criterion].max() or 1)
    values = np.maximum(values, 1e-100)  # a reliability can underflow to 0
    return values if CRITERIA[criterion] else 1 / values


def comparisons(table: pd.DataFrame, criterion: str) -> pd.DataFrame:
    """How many times better each row's interval is than each column's, as in Tables 1–4."""
    matrix = ahp.ratio_matrix(_merits(table, criterion))
    return pd.DataFrame(matrix, table.index, table.index.rename(None))


def scores(table: pd.DataFrame, weights: Sequence[float] = (1, 1, 1, 1)) -> pd.DataFrame:
    """The AHP weight of each interval on each criterion, Eq. (5), and its ``score``, Eq. (6).

    The `comparisons` are quotients of merits, so a weight is the interval's share of all the merit.
    """
    shares = np.array([number("a criterion's weight", w, at_least=0) for w in weights])
    if len(shares) != len(CRITERIA) or not shares.any():
        raise InputError("the criteria need four weights, not all 0")
    merits = pd.DataFrame({name: _merits(table, name) for name in CRITERIA})
    local = merits / merits.sum()
    return local.assign(score=local @ shares / shares.sum())


def goal_levels(
    table: pd.DataFrame, supply: Supply, aims: Aims, pairs: Sequence[tuple[float, int]]
) -> dict[str, list[goals.Goal]]:
    """Each level's goals. An expression is an array, with a value for each pair of interval and Q.

    The last level, ``"ties"``, is not the paper's. It prefers the lesser inventory cost.
    """
    cycles = table["cycle_length"].to_dict()
    rows = table.loc[[t for t, _ in pairs]]
    weights = dict(zip(GOALS, aims.weights, strict=True))

    def of_interval(name: str, bad_side: str) -> goals.Goal:
        worst = table[name].abs().max()
        return _goal(rows[name], getattr(aims, name), worst, **{bad_side: weights[name]})

    purchases = [supply.purchase_cost(cycles[t]) for t, _ in pairs]
    cover = [q * t for t, q in pairs]
    inventory = [supply.inventory_cost(cycles[t], q) for t, q in pairs]
    dearest = max(
        supply.inventory_cost(cycle, supply.covering_quantity(t, cycle))
        for t, cycle in cycles.items()
    )
    return {
        "limits": [
            _goal(purchases, supply.budget, max(purchases), over=1),  # Eq. (24)
            _goal(cover, supply.unit_time, under=1),  # Eq. (26)
        ],
        "joint": [  # Eqs. (22) and (23)
            of_interval("score", "under"),
            _goal(inventory, aims.inventory_cost, dearest, over=weights["inventory_cost"]),
        ],
        "criteria": [  # Eqs. (18)–(21)
            of_interval(name, "under" if more else "over") for name, more in CRITERIA.items()
        ],
        "ties": [_goal(inventory, 0, min(inventory), over=1)],
    }


def _goal(values: Any, target: float, size: float = 0, **weight: float) -> goals.Goal:
    """A goal without units: in shares of its target if that is above 0, and else of `size`."""
    unit = target if target > 0 else size or 1
    return goals.Goal(np.asarray(values) / unit, max(target, 0) / unit, **weight)


def programme(
    table: pd.DataFrame, supply: Supply, aims: Aims
) -> tuple[Any, dict[str, list[goals.Goal]]]:
    """Eqs. (17)–(27). A binary for each pair of interval and Q makes them linear, exactly."""
    from mtlib._solvers.intervals import pyomo_model

    return pyomo_model(table, supply, aims)


def evaluate(
    table: pd.DataFrame, supply: Supply, interval: float, quantity: int
) -> dict[str, float]:
    """What one interval of a scored table and one order quantity achieve."""
    row = table.loc[interval]
    return {name: float(row[name]) for name in [*CRITERIA, "score"]} | {
        "inventory_cost": float(supply.inventory_cost(row["cycle_length"], quantity)),
        "purchase_cost": float(supply.purchase_cost(row["cycle_length"])),
    }


def _check_budget(table: pd.DataFrame, supply: Supply) -> None:
    longest = table["cycle_length"].max()
    if not supply.affords(longest):
        fleet = f" for a fleet_size of {supply.fleet_size:,}" if supply.fleet_size > 1 else ""
        raise InfeasibleError(
            f"budget {readable(supply.budget)} cannot be met{fleet}: the interval that uses the "
            f"fewest parts needs {readable(supply.purchase_cost(longest), 8)}"
        )


def cheapest_choice(table: pd.DataFrame, supply: Supply) -> Choice:
    """The interval of least cost rate within the budget, and the cheapest order that covers it.

    Of intervals that tie, the longest wins. `table` is as for `optimal_choice`.
    """
    _check_budget(table, supply)
    costs = table["cost_rate"][supply.affords(table["cycle_length"])]
    interval = float(costs.index[costs <= costs.min() * (1 + TIE)].max())
    quantity = supply.covering_quantity(interval, table["cycle_length"][interval])
    return Choice(interval, quantity, **evaluate(table, supply, interval, quantity), levels=())


def optimal_choice(table: pd.DataFrame, supply: Supply, aims: Aims) -> Choice:
    """Solve the goal programme for a table of `criteria` that has a ``score`` column.

    Of choices that tie on all three levels, the one of least inventory cost wins, and then the
    longest interval.

    Raises
    ------
    InfeasibleError
        If the limits come first and no interval is within the budget.

    Examples
    --------
    >>> from scipy.stats import expon
    >>> table = criteria(expon(scale=0.5), [0.25, 0.5], preventive_cost=30000, failure_cost=50000,
    ...                  preventive_time=0.009, failure_time=0.022)
    >>> table["score"] = scores(table)["score"]
    >>> supply = Supply(horizon=12, budget=1e6, part_cost=8000, order_cost=3000, holding_cost=1000)
    >>> aims = Aims(cost_rate=150000, availability=1, residual_life=0, reliability=0.7,
    ...             score=0.2, inventory_cost=15000)
    >>> choice = optimal_choice(table, supply, aims)
    >>> choice.interval, choice.order_quantity
    (0.5, 24)
    """
    from mtlib._solvers.intervals import best_pair

    if aims.priorities[0] == "limits":
        _check_budget(table, supply)
    interval, quantity, reached = best_pair(table, supply, aims)
    return Choice(interval, quantity, **evaluate(table, supply, interval, quantity), levels=reached)
