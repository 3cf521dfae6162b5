"""Solve the goal programme of `mtlib.intervals`, by comparing the few pairs that can be best.

`pyomo_model` is the same problem for a solver, which checks that comparison.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from mtlib import goals
from mtlib.errors import InputError
from mtlib.intervals import TIE, Aims, Supply, goal_levels
from mtlib.spares import ROUNDING

#: The most binaries in the Pyomo model, which is only meant for checking.
MAX_PAIRS = 100_000


def best_pair(
    table: pd.DataFrame, supply: Supply, aims: Aims
) -> tuple[float, int, tuple[float, ...]]:
    """The best interval and order quantity, and the penalty that they leave at each level."""
    pairs = _contenders(table, supply, aims)
    levels = goal_levels(table, supply, aims, pairs)
    penalties = [_penalties(levels[name]) for name in (*aims.priorities, "ties")]
    left = np.arange(len(pairs))
    for penalty in penalties:
        left = left[penalty[left] <= penalty[left].min() * (1 + TIE)]
    interval, quantity = pairs[left[0]]
    reached = tuple(float(penalty[left[0]]) for penalty in penalties[:-1])
    return interval, quantity, reached


def _contenders(table: pd.DataFrame, supply: Supply, aims: Aims) -> list[tuple[float, int]]:
    """The pairs that can be best, longest interval first.

    Q enters two goals only. Cover wants it large, and the inventory cost is convex in it. So it
    is the economic quantity, the cheapest that covers, or as near to that as the cost's goal lets.
    """
    pairs = []
    for t, cycle in table["cycle_length"].sort_index(ascending=False).items():
        covering = supply.covering_quantity(t, cycle)
        nearest = min(covering, supply.largest_quantity(cycle, aims.inventory_cost))
        pairs += [(t, q) for q in sorted({supply.economic_quantity(cycle), nearest, covering})]
    return pairs


def _penalties(level: Sequence[goals.Goal]) -> np.ndarray:
    """A level's penalty for each pair."""
    excess = np.array([goal.expression - goal.target for goal in level])
    excess[abs(excess) < ROUNDING] = 0  # a goal that is met but for rounding
    under, over = np.array([(goal.under, goal.over) for goal in level]).T
    return under @ np.maximum(-excess, 0) + over @ np.maximum(excess, 0)


def pyomo_model(
    table: pd.DataFrame, supply: Supply, aims: Aims
) -> tuple[Any, dict[str, list[goals.Goal]]]:
    """A model with a binary for each pair of interval and Q, and each level's goals on it."""
    import pyomo.environ as pyo

    options = {
        t: range(supply.economic_quantity(cycle), supply.covering_quantity(t, cycle) + 1)
        for t, cycle in table["cycle_length"].items()
    }
    if aims.priorities[0] == "limits":  # only an order that covers the horizon can be best
        options = {t: quantities[-1:] for t, quantities in options.items()}
    if sum(map(len, options.values())) > MAX_PAIRS:
        raise InputError(f"there are over {MAX_PAIRS:,} pairs of interval and order quantity")

    model = pyo.ConcreteModel()
    model.pairs = pyo.Set(initialize=[(t, q) for t in options for q in options[t]])
    model.choose = pyo.Var(model.pairs, domain=pyo.Binary)
    model.one_pair = pyo.Constraint(expr=sum(model.choose.values()) == 1)

    def chosen(values: np.ndarray) -> Any:
        return sum(v * x for v, x in zip(values.tolist(), model.choose.values(), strict=True))

    return model, {
        name: [replace(goal, expression=chosen(goal.expression)) for goal in level]
        for name, level in goal_levels(table, supply, aims, list(model.pairs)).items()
    }
