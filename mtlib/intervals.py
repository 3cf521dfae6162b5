"""Choose one of the permitted shutdown intervals and an order quantity, after Hoseini et al.

The steps are `criteria`, `screen`, `scores`, and then `optimal_choice`, which solves a
lexicographic goal programme.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
import pyomo.environ as pyo

from mtlib import ahp, goals, lifetime, replacement
from mtlib.errors import InfeasibleError, InputError, check_stock_costs, number
from mtlib.lifetime import Lifetime
from mtlib.result import Result, readable

__all__ = ["Aims", "Choice", "Supply", "criteria", "optimal_choice", "scores", "screen"]

#: The criteria, and whether more of each is better.
CRITERIA = {"cost_rate": False, "availability": True, "residual_life": False, "reliability": True}
LEVELS = ("limits", "joint", "criteria")
MAX_INTERVALS, MAX_PAIRS = 500, 100_000


@dataclass(frozen=True, kw_only=True)
class Supply:
    """The horizon T, the budget B for parts, and the costs c_b, c_o and c_h.

    `holding_cost` is for one part over the whole horizon.
    """

    horizon: float
    budget: float
    part_cost: float
    order_cost: float
    holding_cost: float

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            number(name, value, **{"above" if name == "horizon" else "at_least": 0})
        check_stock_costs(self.order_cost, self.holding_cost)

    def inventory_cost(self, cycle_length: float, quantity: int) -> float:
        """Ordering and holding over the horizon, Eq. (12)."""
        orders = self.horizon / cycle_length / quantity
        return orders * self.order_cost + self.holding_cost * quantity / 2

    def least_quantity(self, interval: float) -> int:
        """The smallest order that covers the horizon's planned replacements, Eq. (15)."""
        return math.ceil(self.horizon / interval * (1 - 1e-12))


@dataclass(frozen=True, kw_only=True)
class Aims:
    """The goals g₁ to g₆, a weight for each, and the order of the three levels.

    The levels are ``"limits"`` (budget and cover), ``"joint"`` (score and inventory cost) and
    ``"criteria"``. Only a miss on the bad side counts, as a share of the goal.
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
        if len(self.weights) != 6:
            raise InputError("the goals need six weights")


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
        if (bound := bounds.pop(key, None)) is not None:
            within = table[name] >= bound if more else table[name] <= bound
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


def comparisons(table: pd.DataFrame, criterion: str) -> pd.DataFrame:
    """How many times better each row's interval is than each column's, as in Tables 1–4."""
    values = np.maximum(table[criterion], 1e-100)  # a reliability can underflow to 0
    matrix = ahp.ratio_matrix(values if CRITERIA[criterion] else 1 / values)
    return pd.DataFrame(matrix, table.index, table.index.rename(None))


def scores(table: pd.DataFrame, weights: Sequence[float] = (1, 1, 1, 1)) -> pd.DataFrame:
    """The AHP weight of each interval on each criterion, Eq. (5), and its ``score``, Eq. (6)."""
    shares = np.array([number("a criterion's weight", w, at_least=0) for w in weights])
    if len(shares) != len(CRITERIA) or not shares.any():
        raise InputError("the criteria need four weights, not all 0")
    local = pd.DataFrame(
        {c: ahp.priorities(comparisons(table, c), "column_mean").weights for c in CRITERIA},
        index=table.index,
    )
    return local.assign(score=local @ shares / shares.sum())


def _quantities(interval: float, cycle_length: float, supply: Supply, aims: Aims) -> range:
    """Every Q that can be best: those between the economic order quantity and full cover."""
    demand = supply.horizon / cycle_length
    economic = math.sqrt(2 * demand * supply.order_cost / (supply.holding_cost or 1))
    cover = supply.least_quantity(interval)
    least = max(1, math.floor(economic))
    least = max(least, cover) if aims.priorities[0] == "limits" else least
    return range(least, max(cover, math.ceil(economic)) + 1)


def programme(
    table: pd.DataFrame, supply: Supply, aims: Aims
) -> tuple[pyo.ConcreteModel, dict[str, list[goals.Goal]]]:
    """Eqs. (17)–(27). A binary for each pair of interval and Q makes them linear, exactly."""
    cycle = table["cycle_length"].to_dict()
    options = {t: _quantities(t, cycle[t], supply, aims) for t in cycle}
    if sum(map(len, options.values())) > MAX_PAIRS:
        raise InputError(f"there are over {MAX_PAIRS:,} pairs of interval and order quantity")

    model = pyo.ConcreteModel()
    model.pairs = pyo.Set(initialize=[(t, q) for t in options for q in options[t]])
    model.choose = pyo.Var(model.pairs, domain=pyo.Binary)
    model.one_pair = pyo.Constraint(expr=sum(model.choose.values()) == 1)

    def goal(values: list[float], target: float, side: str, weight: float = 1) -> goals.Goal:
        chosen = sum(v * x for v, x in zip(values, model.choose.values(), strict=True))
        size = abs(target) or max(map(abs, values)) or 1
        return goals.Goal(chosen / size, target / size, **{side: weight})

    def of_interval(name: str) -> list[float]:
        return table[name][[t for t, _ in model.pairs]].tolist()

    purchases = [supply.part_cost * supply.horizon / cycle[t] for t, _ in model.pairs]
    inventory = [supply.inventory_cost(cycle[t], q) for t, q in model.pairs]
    return model, {
        "limits": [
            goal(purchases, supply.budget, "over"),  # Eq. (24)
            goal([q * t for t, q in model.pairs], supply.horizon, "under"),  # Eq. (26)
        ],
        "joint": [
            goal(of_interval("score"), aims.score, "under", aims.weights[4]),  # Eq. (22)
            goal(inventory, aims.inventory_cost, "over", aims.weights[5]),  # Eq. (23)
        ],
        "criteria": [  # Eqs. (18)–(21)
            goal(of_interval(name), getattr(aims, name), "under" if more else "over", weight)
            for (name, more), weight in zip(CRITERIA.items(), aims.weights, strict=False)
        ],
        "ties": [goal(inventory, 0, "over")],
    }


def evaluate(
    table: pd.DataFrame, supply: Supply, interval: float, quantity: int
) -> dict[str, float]:
    """What one interval of a scored table and one order quantity achieve."""
    row = table.loc[interval]
    return {name: float(row[name]) for name in [*CRITERIA, "score"]} | {
        "inventory_cost": float(supply.inventory_cost(row["cycle_length"], quantity)),
        "purchase_cost": float(supply.part_cost * supply.horizon / row["cycle_length"]),
    }


def optimal_choice(table: pd.DataFrame, supply: Supply, aims: Aims) -> Choice:
    """Solve the goal programme for a table of `criteria` that has a ``score`` column.

    Of choices that tie on all three levels, the one of least inventory cost wins.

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
    least = supply.part_cost * supply.horizon / table["cycle_length"].max()
    if aims.priorities[0] == "limits" and least > supply.budget:
        raise InfeasibleError(
            f"budget {readable(supply.budget)} cannot be met: "
            f"the interval that uses the fewest parts needs {readable(least, 8)}"
        )
    model, levels = programme(table, supply, aims)
    reached = goals.solve(model, [levels[name] for name in (*aims.priorities, "ties")])
    interval, quantity = next(pair for pair, x in model.choose.items() if x.value == 1)
    achieved = evaluate(table, supply, interval, quantity)
    return Choice(interval, quantity, **achieved, levels=reached.levels[:3])
