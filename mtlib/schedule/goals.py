"""Moghaddam's goal programme and random-goal algorithm (Eqs. 26 to 32), answered from a front.

The deviations that count are cost over its goal, and reliability and availability under theirs.
None grows when an objective improves, so some efficient schedule is always a best answer.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from mtlib.errors import InputError, one_of, whole_number
from mtlib.schedule.checks import checked_goals
from mtlib.schedule.front import Front
from mtlib.schedule.machine import COST, OBJECTIVES, Evaluation, Floats

MODES = ("uniform", "normal", "ideal")
MAX_DRAWS = 1_000_000  # minutes of work on a fine front
TIE = 1e-12  # values that are this close differ only by rounding
MET = 1e-11  # so does a goal that is missed by this share of itself
UNDERFLOW = 1e-300  # about the least that a float can hold
SENSE = np.array([1.0, -1.0, -1.0])  # cost is minimised; the others are maximised


@dataclass(frozen=True, eq=False)
class Compromise(Evaluation):
    """The answer to a goal programme, with its `Evaluation`.

    Attributes
    ----------
    deviation : float
        Eq. (31): the weighted sum of the unwanted deviations, each as a share of its range.
    gap : float
        Proven: no schedule has a deviation under ``deviation - gap``.
    point : int
        Its row in the front's ``points``.
    """

    deviation: float
    gap: float
    point: int


def objective_ranges(front: Front) -> pd.DataFrame:
    """The f_min and f_max of Eq. (26): each objective's span over the three single optima.

    Parameters
    ----------
    front : Front

    Returns
    -------
    pandas.DataFrame
        Rows ``min`` and ``max``, and a column for each objective.

    Examples
    --------
    >>> from mtlib.schedule import Machine, pareto_front
    >>> pump = pd.DataFrame({"component": ["pump"], "rate": 0.01, "shape": 2,
    ...     "maintenance_cost": 100, "replacement_cost": 400, "failure_cost": 5000})
    >>> machine = Machine(pump, periods=6, downtime_cost=200, maintenance_time=0.01,
    ...     replacement_time=0.03)
    >>> objective_ranges(pareto_front(machine))["cost"].round().tolist()
    [1500.0, 3300.0]
    """
    optima = [_first_in_order(front.losses[:, [first, 0, 1, 2]]) for first in range(3)]
    return front.points.iloc[optima].agg(["min", "max"])


def _first_in_order(losses: Floats) -> int:
    """The row that is least in the first column, then in the next, and so on, rounding aside."""
    rows = np.arange(len(losses))
    for column in losses.T:
        rows = rows[column[rows] <= column[rows].min() * (1 + TIE)]
        if len(rows) == 1:
            break
    return int(rows[0])


class _ScaledFront:
    """The points of a front, scaled as in Eq. (26) and turned so that less is better."""

    def __init__(self, front: Front, weights: Floats):
        if not isinstance(front, Front):
            raise InputError(f"front must come from pareto_front, not be a {type(front).__name__}")
        self.low, self.high = objective_ranges(front).to_numpy()
        self.losses = front.losses
        if ((self.high < UNDERFLOW) & (weights > 0))[1:].any():
            raise InputError(
                "the reliability or availability of every schedule is below 1e-300, too small for "
                "goals: use optimize with weights, which works on their logarithms"
            )
        # An objective with no range is measured against its own size, which has the same unit.
        sizes = [self.high[COST] or 1.0, 1.0, 1.0]
        self.span = np.where(self.high > self.low * (1 + TIE), self.high - self.low, sizes)
        self.points = self._scale(front.points.to_numpy())

        # No schedule is better than a point of the front by more than the tolerance, or is more
        # reliable or more available than all of them. That gives the bound on the deviation.
        best_case = front.losses / (1 + front.tolerance)
        best_case = np.maximum(best_case, [0, *front.losses[:, 1:].min(axis=0)])
        best_case[:, 1:] = np.exp(-best_case[:, 1:])
        self.best_case = self._scale(best_case)

    def _scale(self, rows: Floats) -> Floats:
        """Eq. (26), by [objective, row]. That layout makes many draws quick."""
        return np.ascontiguousarray((SENSE * (rows - self.low) / self.span).T)

    def solve(self, weights: Floats, goals: Floats) -> tuple[int, float, float]:
        """The best point, its deviation and the gap."""
        weights, goals = weights[:, None], self._scale(goals[None])
        deviation = (weights * np.maximum(self.points - goals, 0)).sum(axis=0)  # Eq. (31)
        bound = (weights * np.maximum(self.best_case - goals, 0)).sum(axis=0).min()
        tied = np.flatnonzero(deviation <= deviation.min() + TIE)
        sums = (weights * self.points[:, tied]).sum(axis=0)
        tied = tied[sums <= sums.min() + TIE]
        point = tied[_first_in_order(self.losses[tied])]
        return int(point), float(deviation[point]), max(0.0, float(deviation[point] - bound))


def goal_programme(
    front: Front, *, weights: Mapping[str, float], goals: Mapping[str, float]
) -> Compromise:
    """Solve the goal programme of Eqs. (26), (28) and (30) to (32) for given weights and goals.

    Of the points with the least deviation, the one with the best weighted sum of the scaled
    objectives is returned, and then the cheapest. So slack goals leave nothing on the table.

    The answer is never dominated, in this sense: no point of the front dominates it, and so no
    other answer from that front does. A schedule outside the front may, but cannot be better in
    all three objectives by more than the front's tolerance. With a tolerance of zero, none does.

    Parameters
    ----------
    front : Front
        From `pareto_front`. `objective_ranges` gives the scales that are taken from it.
    weights, goals : mapping
        w and goal, by ``"cost"``, ``"reliability"`` and ``"availability"``. The weights are
        scaled to sum to 1. An objective with no weight needs no goal.

    Returns
    -------
    Compromise

    Examples
    --------
    >>> from mtlib.schedule import Machine, pareto_front
    >>> pump = pd.DataFrame({"component": ["pump"], "rate": 0.01, "shape": 2,
    ...     "maintenance_cost": 100, "replacement_cost": 400, "failure_cost": 5000})
    >>> front = pareto_front(Machine(pump, periods=6, downtime_cost=200, maintenance_time=0.01,
    ...     replacement_time=0.03))
    >>> answer = goal_programme(front, weights={"cost": 1, "reliability": 1},
    ...     goals={"cost": 1900, "reliability": 0.88})
    >>> answer.shutdowns, answer.deviation
    ((2, 4), 0.0)
    """
    shares, levels = checked_goals(weights, goals)
    point, deviation, gap = _ScaledFront(front, shares).solve(shares, levels)
    return Compromise(**vars(front.schedule(point)), deviation=deviation, gap=gap, point=point)


def deviations(
    front: Front, score: Evaluation, *, weights: Mapping[str, float], goals: Mapping[str, float]
) -> pd.DataFrame:
    """Set any schedule against each goal, and give the terms of Eq. (31).

    Parameters
    ----------
    front : Front
        It gives the ranges against which a miss is measured. Where an objective has no range, a
        miss in cost is measured against the cost, and any other against 1.
    score : Evaluation
    weights, goals : mapping
        As for `goal_programme`.

    Returns
    -------
    pandas.DataFrame
        A row for each objective that has a weight: ``objective``, ``goal``, ``reached``,
        ``missed_by``, ``range_from``, ``range_to``, ``weight`` and ``deviation``. The last column
        adds up to the deviation that `goal_programme` minimises.

    Examples
    --------
    >>> from mtlib.schedule import Machine, evaluate, pareto_front
    >>> belt = pd.DataFrame({"component": ["belt"], "rate": 0.01, "shape": 2,
    ...     "maintenance_cost": 100, "replacement_cost": 400, "failure_cost": 5000,
    ...     "maintenance_time": 0.01, "replacement_time": 0.03})
    >>> machine = Machine(belt, periods=6, downtime_cost=200)
    >>> front, nothing = pareto_front(machine), evaluate(machine, ["------"])
    >>> table = deviations(front, nothing, weights={"cost": 1}, goals={"cost": 1350})
    >>> table[["reached", "missed_by", "deviation"]].round(2).to_dict("records")
    [{'reached': 1800.0, 'missed_by': 450.0, 'deviation': 0.25}]
    """
    shares, levels = checked_goals(weights, goals)
    scaled = _ScaledFront(front, shares)
    reached = np.array([getattr(score, name) for name in OBJECTIVES])
    missed_by = SENSE * (reached - levels)
    missed_by[missed_by <= MET * levels] = 0.0
    table = {
        "objective": OBJECTIVES,
        "goal": levels,
        "reached": reached,
        "missed_by": missed_by,
        "range_from": scaled.low,
        "range_to": scaled.high,
        "weight": shares,
        "deviation": shares * missed_by / scaled.span,
    }
    return pd.DataFrame(table)[shares > 0].reset_index(drop=True)


def random_goals(
    front: Front, mode: str = "uniform", *, draws: int = 1000, seed: int = 0
) -> pd.DataFrame:
    """Run the paper's algorithm: solve `goal_programme` for random weights and goals.

    Parameters
    ----------
    front : Front
    mode : {"uniform", "normal", "ideal"}
        How goals are drawn within `objective_ranges`: uniformly (Eq. 29); normally about the
        middle; or always at the best end. The paper gives no spread for the normal goals. Here
        the standard deviation is a sixth of the range, and goals are clipped to the range.
    draws : int
        At most 1,000,000.
    seed : int
        One seed gives the same weights (Eqs. 27 and 28) in all three modes.

    Returns
    -------
    pandas.DataFrame
        A row for each draw: ``cost_weight``, ``reliability_weight``, ``availability_weight``,
        the three ``…_goal`` columns, and the answer's ``cost``, ``reliability``,
        ``availability``, ``deviation``, ``gap`` and ``point``, as in `Compromise`.

    Examples
    --------
    >>> from mtlib.schedule import Machine, pareto_front
    >>> pump = pd.DataFrame({"component": ["pump"], "rate": 0.01, "shape": 2,
    ...     "maintenance_cost": 100, "replacement_cost": 400, "failure_cost": 5000})
    >>> front = pareto_front(Machine(pump, periods=6, downtime_cost=200, maintenance_time=0.01,
    ...     replacement_time=0.03))
    >>> random_goals(front, "ideal", draws=50)["cost_goal"].round().unique().tolist()
    [1500.0]
    """
    scaled = _ScaledFront(front, np.ones(3))
    one_of("mode", mode, MODES)
    shape = whole_number("draws", draws, at_least=1, at_most=MAX_DRAWS), 3
    for_weights, for_goals = np.random.default_rng(whole_number("seed", seed)).spawn(2)
    weights = 1 - for_weights.random(shape)  # Eq. (27), and never 0
    weights /= weights.sum(axis=1, keepdims=True)  # Eq. (28)
    if mode == "uniform":
        position = for_goals.random(shape)
    elif mode == "normal":
        position = for_goals.normal(1 / 2, 1 / 6, shape).clip(0, 1)
    else:
        position = np.broadcast_to(SENSE < 0, shape)  # the top of the range, except for cost
    goals = scaled.low + position * (scaled.high - scaled.low)

    answers = [scaled.solve(*draw) for draw in zip(weights, goals, strict=True)]
    table = pd.DataFrame(answers, columns=["point", "deviation", "gap"])
    return pd.concat(
        [
            pd.DataFrame(weights, columns=[f"{name}_weight" for name in OBJECTIVES]),
            pd.DataFrame(goals, columns=[f"{name}_goal" for name in OBJECTIVES]),
            front.points.iloc[table["point"]].reset_index(drop=True),
            table[["deviation", "gap", "point"]],
        ],
        axis=1,
    ).rename_axis("draw")
