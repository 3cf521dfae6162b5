"""The answers to the exercises on Hoseini et al., each by another route than its solution."""

import math
from collections.abc import Callable
from itertools import combinations, product
from typing import Any

import numpy as np

from mtlib import ahp, replacement
from mtlib.papers.exercise import Exercise, Mistake
from mtlib.papers.hoseini import HoseiniCase

#: The costs of exercise 1, the judgements of exercise 2, and the intervals that the lesson offers.
_COSTS = np.array([120, 200, 450])
_JUDGED = np.array([[1, 2, 3], [1 / 2, 1, 5], [1 / 3, 1 / 5, 1]])
_OFFERED = (2, 4, 6, 8, 12)


EXERCISES: dict[int, Exercise] = {}


def _blade(**changes: Any) -> HoseiniCase:
    """The lesson's blade and store."""
    costs = {"preventive_cost": 300, "failure_cost": 1000}
    times = {"preventive_time": 0.05, "failure_time": 0.25}
    store = {"horizon": 48, "part_cost": 100, "order_cost": 60, "holding_cost": 30}
    return HoseiniCase(
        shape=2.5, scale=10, **{"intervals": _OFFERED} | costs | times | store | changes
    )


def _shares(merits: Any) -> Any:
    return merits / merits.sum(axis=0)


EXERCISES[1] = Exercise(
    lambda: _shares(1 / _COSTS),
    "An entry is the column's cost over the row's. Scale the columns, and average the rows.",
    Mistake(
        "You gave the dearest interval the most weight. For cost, less is better.",
        lambda: _shares(_COSTS),
    ),
    Mistake(
        "The merit of a cost is its reciprocal, and not what is left of the total.",
        lambda: _shares(1 - _shares(_COSTS)),
    ),
    Mistake(
        "That is a column of the matrix. Scale it, so that the weights sum to one.",
        lambda: _COSTS[0] / _COSTS,
    ),
    tolerance=0.005,
    items=("the cheapest's weight", "the middle one's weight", "the dearest's weight"),
)


def _consistency_ratio() -> float:
    return ahp.priorities(_JUDGED).consistency_ratio


EXERCISES[2] = Exercise(
    _consistency_ratio,
    "Fill the lower triangle with reciprocals, and follow the table in the lesson.",
    Mistake("Divide by the random index as well.", lambda: _consistency_ratio() * 0.52),
    Mistake("Divide by n − 1, and not by n.", lambda: _consistency_ratio() * 2 / 3),
    Mistake(
        "That is λ. The ratio measures how far it is above n.",
        lambda: 3 + _consistency_ratio() * 2 * 0.52,
    ),
    tolerance=0.04,  # the eigenvalue and the row means give slightly different ratios
    items=("the consistency ratio",),
)


def _in_turn(*penalties: float) -> tuple[float, ...]:
    """Tuples compare item by item, as the levels of a goal programme do."""
    return penalties


def _workshop(
    judge: Callable[..., Any] = _in_turn, risk: int = 31, parts: int = 6, money: int = 400
) -> list[int]:
    """The plan whose three misses `judge` puts first, and what it spends over the goal."""

    def misses(x: int, y: int) -> tuple[int, int, int]:
        return max(0, risk - 3 * x - 2 * y), max(0, parts - x), max(0, 50 * x + 30 * y - money)

    plans = [(x, y) for x, y in product(range(23), repeat=2) if 2 * x + y <= 22]
    best = min(plans, key=lambda plan: judge(*misses(*plan)))
    return [*best, misses(*best)[2]]


def _all_spent() -> list[int]:
    x, y, over = _workshop()
    return [x, y, 400 + over]


EXERCISES[3] = Exercise(
    _workshop,
    "Many plans meet the first two goals, so solve the third level too. Its unwanted "
    "deviation is the one over the goal.",
    Mistake(
        "You lost the second goal. Keep each level's penalty at its least from then on.",
        judge=lambda risk, parts, money: (risk, money),
    ),
    Mistake(
        "You added the three penalties, so money outweighed risk. Minimise them in turn.",
        judge=lambda *misses: sum(misses),
    ),
    Mistake(
        "Your plan misses the first goal. No saving at a later level can pay for that.",
        judge=lambda risk, parts, money: (money, parts),
    ),
    Mistake(
        "There is no half an inspection. Give x and y a domain of whole numbers.",
        lambda: [6, (31 - 3 * 6) / 2, 50 * 6 + 30 * (31 - 3 * 6) / 2 - 400],
    ),
    Mistake("The last item is the deviation, and not all that is spent.", _all_spent),
    items=("the replacements", "the inspections", "the amount over the goal"),
)


def _winners(
    intervals: tuple[int, ...] = (*_OFFERED, 24), power: int = -1, divisor: int = 3
) -> list[float]:
    """The best interval and its score, with and without residual life."""
    table = _blade(intervals=intervals).table
    without = _shares(table["cost_rate"] ** power) + _shares(table["availability"])
    without += _shares(table["reliability"])
    first, second = (without + _shares(table["residual_life"] ** power)) / 4, without / divisor
    return [first.idxmax(), first.max(), second.idxmax(), second.max()]


EXERCISES[4] = Exercise(
    _winners,
    "Work out the criteria of all six intervals, and score them together. The order of the "
    "importances is cost, availability, residual life, reliability.",
    Mistake(
        "Those are the scores of the old list. A new option changes every weight.",
        intervals=_OFFERED,
    ),
    Mistake(
        "For cost and residual life, less is better, so their merit is the reciprocal.", power=1
    ),
    Mistake(
        "Without residual life, the score is the mean of three weights, and not of four.", divisor=4
    ),
    items=("the first winner", "its score", "the second winner", "its score"),
)


def _choice(judge: Callable[..., Any] = _in_turn, cover: bool = False) -> list[float]:
    """The interval, order and inventory cost whose penalties `judge` puts first."""
    blade, options = _blade(), []
    for (interval, row), quantity in product(blade.table.iterrows(), range(1, 31)):
        inventory = blade.supply.inventory_cost(row["cycle_length"], quantity)
        limits = max(0, blade.supply.purchase_cost(row["cycle_length"]) / 1500 - 1)
        if cover:
            limits += max(0, 1 - quantity * interval / 48)
        joint = max(0, 1 - row["score"] / 0.2) + max(0, inventory / 200 - 1)
        criteria = max(0, row["cost_rate"] / 85 - 1) + max(0, 1 - row["reliability"] / 0.9)
        options.append((judge(limits, joint, criteria, inventory), [interval, quantity, inventory]))
    return min(options)[1]


EXERCISES[5] = Exercise(
    _choice,
    "Rank the same pairs with one goal fewer. Ties go to the cheapest inventory.",
    Mistake("That is the choice with the goal for cover, which the mill has dropped.", cover=True),
    Mistake(
        "You added the levels, so the third paid for a miss on the second. Sort by each in turn.",
        judge=lambda p1, p2, p3, inventory: (p1 + p2 + p3, inventory),
    ),
    Mistake(
        "Several orders tie on all three levels. Take the one with the cheapest inventory.",
        judge=lambda *penalties: penalties[:3],
    ),
    items=("the interval", "the order quantity", "the inventory cost"),
)


def _break_even(span: float = 15.95, repair: float = 0.25, first_only: bool = False) -> list[float]:
    """The failures between shutdowns, and the planned cost at which they cost as much as none."""
    life = _blade().life
    failures = replacement.expected_failures(life, span=span, failure_time=repair)
    failures = life.cdf(span) if first_only else failures
    never = replacement.cost_rate(
        life, math.inf, preventive_cost=300, failure_cost=1000, failure_time=repair
    )
    return [failures, 16 * never - 1000 * failures]


EXERCISES[6] = Exercise(
    _break_even,
    "Set the cost rate of block replacement equal to that of running to failure, and solve "
    "for the cost of a planned change. Keep both durations.",
    Mistake(
        "You counted only the first blade's failure. Its replacement can fail too.", first_only=True
    ),
    Mistake(
        "The planned change takes up part of each period, and no blade runs during it.", span=16
    ),
    Mistake(
        "You left out the durations. No blade runs while one is being changed.", span=16, repair=0
    ),
    tolerance=0.002,
    items=("the failures between shutdowns", "the highest planned cost"),
)


# The exercises that saved handouts set, on the paper's inputs.


def _earlier_workshop() -> list[int]:
    x, y, _ = _workshop(risk=38, parts=9)  # the first two levels leave one plan
    return [x, y, 70 * x + 30 * y - 500]


def _reversed_pairs() -> int:
    second = HoseiniCase(distribution="exponential", scale=0.5, criteria_weights=(1, 1, 0, 1))
    return sum(
        second.replace(intervals=pair).table["score"].idxmax()
        != second.table["score"][list(pair)].idxmax()
        for pair in combinations(second.intervals, 2)
    )


def _without_cover() -> list[float]:
    supply, cycle = HoseiniCase().supply, HoseiniCase().table["cycle_length"][0.5]
    best = supply.economic_quantity(cycle)
    return [best, supply.inventory_cost(cycle, 24) - supply.inventory_cost(cycle, best)]


def _dear_failures() -> list[float]:
    costs = HoseiniCase(failure_cost=300_000).calendar().set_index("interval")["by_calendar"]
    return [costs.idxmin(), costs.min()]


EARLIER = {
    3: Exercise(
        _earlier_workshop,
        "Lock each level's penalty before you minimise the next. The last item is the third "
        "goal's deviation, not all that is spent.",
    ),
    4: Exercise(
        _reversed_pairs, "Score each pair in a table of its own, without weight on residual life."
    ),
    5: Exercise(_without_cover, "Minimise Eq. (12) over whole Q. The year uses H / ℓ parts."),
    6: Exercise(
        _dear_failures,
        "A calendar's cost is not the table's cost_rate. Keep both durations.",
        tolerance=0.002,
    ),
}
