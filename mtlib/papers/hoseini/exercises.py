"""The answers to the exercises of the notebook on Hoseini et al."""

from itertools import combinations, product

import numpy as np

from mtlib import ahp
from mtlib.papers.exercise import Exercise
from mtlib.papers.hoseini import Case


def _cost_weights() -> np.ndarray:
    merits = 1 / np.array([120, 200, 450])
    return merits / merits.sum()


def _consistency_ratio() -> float:
    judged = np.array([[1, 2, 3], [1 / 2, 1, 5], [1 / 3, 1 / 5, 1]])
    return ahp.priorities(judged).consistency_ratio


def _workshop() -> list[int]:
    def misses(x: int, y: int) -> tuple[int, int, int]:
        return max(0, 38 - 3 * x - 2 * y), max(0, 9 - x), max(0, 70 * x + 30 * y - 500)

    plans = [(x, y) for x, y in product(range(23), repeat=2) if 2 * x + y <= 22]
    best = min(plans, key=lambda plan: misses(*plan))
    return [*best, misses(*best)[2]]


def _reversed_pairs() -> int:
    second = Case(distribution="exponential", scale=0.5, criteria_weights=(1, 1, 0, 1))
    return sum(
        second.replace(intervals=pair).table["score"].idxmax()
        != second.table["score"][list(pair)].idxmax()
        for pair in combinations(second.intervals, 2)
    )


def _without_cover() -> list[float]:
    supply, cycle = Case().supply, Case().table["cycle_length"][0.5]
    best = supply.economic_quantity(cycle)
    return [best, supply.inventory_cost(cycle, 24) - supply.inventory_cost(cycle, best)]


def _dear_failures() -> list[float]:
    costs = Case(failure_cost=300_000).calendar().set_index("interval")["by_calendar"]
    return [costs.idxmin(), costs.min()]


EXERCISES = {
    1: Exercise(
        _cost_weights,
        "For cost, less is better: an entry is the column's cost over the row's.",
        tolerance=0.005,
    ),
    2: Exercise(
        _consistency_ratio,
        "Fill the lower triangle with reciprocals, and divide by both n − 1 and the random index.",
        tolerance=0.04,  # the eigenvalue and the row means give slightly different ratios
    ),
    3: Exercise(
        _workshop,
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
