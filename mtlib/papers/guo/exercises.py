"""The answers to the exercises of Guo et al.'s notebook, and the usual wrong ones."""

import math
from collections.abc import Callable
from dataclasses import replace
from itertools import count

import numpy as np

from mtlib import imperfect_pm
from mtlib.imperfect_pm import Equipment
from mtlib.papers.exercise import Exercise, Mistake
from mtlib.papers.guo import GuoCase

#: A grid that is finer than any exercise's tolerance.
_INTERVALS = np.geomspace(1, 50, 20_000)


EXERCISES: dict[int, Exercise] = {}


def _costs(e: Equipment, starts: list[float], replacement_cost: float) -> np.ndarray:
    """Eq. (20) at each of a grid of intervals. `starts` are effective ages, in intervals."""
    ages, pms = np.array(starts), np.arange(1, len(starts))
    failures = e.rate * np.sum((ages + 1) ** e.shape - ages**e.shape) * _INTERVALS**e.shape
    stopped = e.pm_time_step * pms.sum()
    spent = failures * e.repair_cost + e.pm_cost(pms).sum() + replacement_cost
    spent += e.downtime_cost * (failures * e.repair_time + stopped)
    return spent / (ages.size * _INTERVALS + stopped)


def _compressor(q: float = 0.9) -> Equipment:
    """The lesson's compressor, whose i-th PM takes back a share q**i."""
    return Equipment(
        rate=0.005,
        shape=2.5,
        repair_cost=2000,
        repair_time=0.1,
        pm_fixed_cost=2000,
        pm_cost_step=0,
        pm_time_step=0,
        replacement_cost=50000,
        downtime_cost=20000,
        cost_effect=1,
        count_effect=math.log(q) / math.log(2000 / 50000),
    )


def _third_interval(
    age: float = 0.2 * 10 + 0.4 * 10, *, shift: float = 0, from_new: bool = False
) -> list[float]:
    start = age + shift
    failures = 0.01 * ((start + 10) ** 2 - (0 if from_new else start**2))
    return [age, failures, math.exp(-failures)]


EXERCISES[1] = Exercise(
    _third_interval,
    "Add up what each PM leaves of its own interval. The expected failures are the rise in H "
    "over the third interval, and their number is Poisson.",
    Mistake(
        "That is the age that the PMs take back. The effective age is what they leave.",
        age=0.8 * 10 + 0.6 * 10,
    ),
    Mistake(
        "A PM takes back a share of the last interval only, and not of the whole age.",
        age=0.4 * (0.2 * 10 + 10),
    ),
    Mistake("The age that the first PM left is still there after the second.", age=0.4 * 10),
    Mistake(
        "H counts failures from new. Subtract its value at the start of the interval.",
        from_new=True,
    ),
    Mistake(
        "The starting age went in twice. Shift the intensity or the limits, but not both.",
        shift=0.2 * 10 + 0.4 * 10,
    ),
    items=("the age", "the expected failures", "the chance of none"),
)


def _replacement_interval(**changes: float) -> float:
    e = replace(_compressor(), **{"rate": 0.002, "shape": 3} | changes)
    return imperfect_pm.plans_by_count(e, 1, min_availability=0)["interval"][0]


EXERCISES[2] = Exercise(
    _replacement_interval,
    "With no PM, n is H(T). Divide each term by T before you differentiate.",
    Mistake("A failure costs its lost production as well as its repair.", downtime_cost=0),
    Mistake(
        "Divide the failures by T before you differentiate. That lowers the power by one.",
        rate=0.002 * 3 / 2,  # β in place of β − 1
    ),
    Mistake(
        "A cycle has one PM fewer than it has intervals, so this one has none.",
        replacement_cost=50000 + 2000,
    ),
)


def _regret(
    *, same_count: bool = False, of_promise: bool = False, of_adopted: bool = False
) -> float:
    adopted = imperfect_pm.optimal_plan(**vars(_compressor()), min_availability=0)
    weak = _compressor(0.6)
    paid = imperfect_pm.evaluate(weak, adopted.lengths()).cost_rate
    costs = imperfect_pm.plans_by_count(weak, 30, min_availability=0)["cost_rate"]
    least = costs[adopted.intervals_per_cycle - 1] if same_count else costs.min()
    least = adopted.cost_rate if of_promise else least
    return 100 * (paid - least) / (paid if of_adopted else least)


EXERCISES[3] = Exercise(
    _regret,
    "Work out both costs under the true law: that of the adopted plan, and that of the best.",
    Mistake(
        "You chose T again but kept N. The best number of intervals changes too.", same_count=True
    ),
    Mistake(
        "That compares with the cost that was promised, which no plan can now reach.",
        of_promise=True,
    ),
    Mistake(
        "Divide the excess by the best plan's cost, and not by the adopted plan's.", of_adopted=True
    ),
    Mistake("Give a percentage, and not a share.", lambda: _regret() / 100),
    tolerance=5e-3,
)


def _likeliest_rate(taken_back: float = 0.7, machines: int = 3) -> float:
    starts = 10 * (1 - taken_back) * np.arange(3)
    return 18 / (machines * np.sum((starts + 10) ** 2 - starts**2))


EXERCISES[4] = Exercise(
    _likeliest_rate,
    "Each failure adds ln λ to the log-likelihood, and each machine subtracts its n, which is "
    "a multiple of λ. Set the derivative to zero.",
    Mistake(
        "That ignores the PMs. Use the effective ages, and not the time since new.", taken_back=0
    ),
    Mistake(
        "That takes each PM to be perfect. The later intervals do not start from new.", taken_back=1
    ),
    Mistake(
        "The share given is what a PM takes back. The effective age is what it leaves.",
        taken_back=0.3,
    ),
    Mistake("The failures are those of all the machines, so add up n for all of them.", machines=1),
)


def _best_by_rule(
    age_after: Callable[[float, float], float] = lambda start, delta: (1 - delta) * (start + 1),
    *,
    first_pm: int = 1,
    only: int | None = None,
    equipment: Equipment | None = None,
    most: int = 30,
) -> list[float]:
    """The best plan of at `most` so many intervals, under a rule for the age in intervals."""
    e, starts, plans = equipment or _compressor(), [0.0], []
    for n in range(1, most + 1):
        costs = _costs(e, starts, e.replacement_cost)
        plans.append([n, _INTERVALS[costs.argmin()], costs.min()])
        starts.append(age_after(starts[-1], float(e.age_reduction(first_pm + n - 1))))
    return plans[only - 1] if only else min(plans, key=lambda plan: plan[-1])


EXERCISES[5] = Exercise(
    _best_by_rule,
    "Only the effective ages change. Build them one PM at a time, and choose N and T again.",
    Mistake(
        "That is the lesson's plan. Your cost still uses the lesson's effective ages.",
        age_after=lambda start, delta: start + 1 - delta,
    ),
    Mistake("Number the PMs from one. Counting from zero makes the first PM perfect.", first_pm=0),
    Mistake(
        "You kept the lesson's N. The best number of intervals changes with the model.", only=5
    ),
    items=("N", "T", "the cost rate"),
)


# The exercises that saved handouts set, on the paper's inputs.


def _no_pm() -> float:
    equipment = GuoCase(rate=0.004, shape=2.5).equipment
    return imperfect_pm.plans_by_count(equipment, 1, min_availability=0)["interval"][0]


def _most_available() -> list[float]:
    table = imperfect_pm.plans_by_count(
        GuoCase(pm_time_step=0.08).equipment, 30, min_availability=0
    )
    return [*table.drop(columns="cost_rate").loc[table["availability"].idxmax()]]


def _regrets() -> list[float]:
    kept, truths = GuoCase().solve().lengths(), [GuoCase(shape=2.8), GuoCase(shape=3.2)]
    return [
        100 * imperfect_pm.evaluate(truth.equipment, kept).cost_rate / truth.solve().cost_rate - 100
        for truth in truths
    ]


def _stopping_count() -> list[float]:
    case = GuoCase(count_effect=0.0025, min_availability=0)
    e, least = case.equipment, case.solve().cost_rate
    enough = (n for n in count(2) if _costs(e, [*e.starting_ages(np.ones(n))], 0).min() > least)
    return [least, next(enough)]


EARLIER = {
    1: Exercise(_no_pm, "D is 0 and n is λT^β. A repair also costs its downtime: half a day."),
    2: Exercise(
        _most_available,
        "Minimise the cost over T for each N, and only then compare availabilities, as shares.",
    ),
    3: Exercise(
        _regrets,
        "Score the old plan with the true shape, and divide by the least cost at that shape. "
        "Give the excess as a percentage, not a share.",
        tolerance=5e-3,
    ),
    4: Exercise(
        _stopping_count,
        "b is count_effect. The bound and the least cost must both use the changed equipment.",
    ),
    5: Exercise(
        lambda: _best_by_rule(equipment=GuoCase().equipment, most=60),
        "Only the effective ages change. Build them one PM at a time.",
    ),
}
