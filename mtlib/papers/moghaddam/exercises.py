"""The answers to the exercises of Moghaddam's notebook, and the usual wrong ones.

They come from `mtlib.schedule`, and so are independent of the code that the lessons show.
"""

import math
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import cache
from itertools import product

import numpy as np
import pandas as pd

from mtlib import schedule
from mtlib.papers.exercise import Exercise, Mistake
from mtlib.papers.moghaddam import MoghaddamCase

EXERCISES: dict[int, Exercise] = {}


def _machine(rows: list[list[float]], periods: int, downtime_cost: float) -> schedule.Machine:
    costs = ["maintenance_cost", "replacement_cost", "failure_cost"]
    parts = pd.DataFrame(rows, columns=["rate", "shape", "age_kept", *costs])
    return schedule.Machine(
        parts.assign(component=parts.index),
        periods=periods,
        downtime_cost=downtime_cost,
        maintenance_time=0,
        replacement_time=0,
    )


def _plans(periods: int) -> list[str]:
    """Every plan of one component. A job at the end of the last period is of no use."""
    return ["".join(actions) + "-" for actions in product("-mr", repeat=periods - 1)]


# Lesson 1: goals and fronts


def _three_plans(age_kept: float = 0.75, shutdown: float = 200) -> list[float]:
    one = _machine([[0.01, 2, age_kept, 100, 400, 5000]], 6, shutdown)
    return [schedule.evaluate(one, [plan]).cost for plan in ("------", "--r---", "--m---")]


def _failures_counted_twice() -> list[float]:
    """After maintenance, the failures are counted from age 0, and not from the age that is left."""
    nothing, replaced, maintained = _three_plans()
    return [nothing, replaced, maintained + 5000 * 0.01 * (0.75 * 3) ** 2]


EXERCISES[1] = Exercise(
    _three_plans,
    "From age x to age y, expect λ(y² − x²) failures. Maintenance leaves the share φ of the "
    "age, and either action needs a shutdown.",
    Mistake("A job also needs a shutdown.", shutdown=0),
    Mistake(
        "φ is the share of the age that is kept, and not the share that is removed.", age_kept=0.25
    ),
    Mistake(
        "After maintenance the component starts from an age above zero. Subtract the "
        "failures that are expected up to that age.",
        _failures_counted_twice,
    ),
    items=("no job", "a replacement", "maintenance"),
)


def _dominators(
    sense: tuple[int, ...] = (1, -1, -1), *, strict: bool = False, turned: bool = False
) -> np.ndarray:
    """How many proposals dominate each. `sense` is 1 where less is better, and 0 to leave out."""
    cost = [4000, 5000, 5000, 6000, 6500, 7000]
    reliability = [0.50, 0.70, 0.60, 0.55, 0.50, 0.70]
    availability = [0.95, 0.92, 0.92, 0.97, 0.90, 0.91]
    losses = np.column_stack([cost, reliability, availability]) * sense
    ahead = losses[None] - losses[:, None]  # [a, b, objective]: by how much a is better than b
    beats = (ahead > 0).all(axis=2) if strict else (ahead >= 0).all(axis=2) & ahead.any(axis=2)
    return beats.sum(axis=1 if turned else 0)


EXERCISES[2] = Exercise(
    _dominators,
    "Compare each pair. One dominates the other if it is no worse on any of the three "
    "objectives, and better on at least one.",
    Mistake("A schedule need not be better on every objective. It may tie on some.", strict=True),
    Mistake(
        "Availability counts too. A schedule that is better on it is not dominated.",
        sense=(1, -1, 0),
    ),
    Mistake(
        "Less is better only for cost. More reliability and more availability are better.",
        sense=(1, 1, 1),
    ),
    Mistake(
        "You counted the schedules that each one dominates. Count those that dominate it.",
        turned=True,
    ),
    Mistake("A schedule does not dominate itself.", lambda: _dominators() + 1),
    items=tuple(f"schedule {name}" for name in "ABCDEF"),
)


@cache
def _line() -> pd.DataFrame:
    """Every schedule of the bottling line, under its two plans."""
    line = _machine([[0.04, 2, 0.5, 400, 1200, 4000], [0.02, 3, 0.5, 200, 500, 2000]], 4, 1000)
    scores = {pair: schedule.evaluate(line, pair) for pair in product(_plans(4), repeat=2)}
    rows = [[score.cost, score.reliability] for score in scores.values()]
    return pd.DataFrame(rows, pd.MultiIndex.from_tuples(scores), ["cost", "reliability"])


def _cheapest_within(cap: float = -math.log(0.6)) -> list[float]:
    within = -np.log(_line()["reliability"]) <= cap + 1e-9  # a schedule may lie on the cap
    return [cap, _line()["cost"][within].min()]


EXERCISES[3] = Exercise(
    _cheapest_within,
    "Solve R = exp(−F) for F. Then find the cheapest schedule with at most that many failures.",
    Mistake(
        "1 − R is the chance of at least one failure. The expected number is larger, "
        "since there may be several.",
        cap=1 - 0.6,
    ),
    Mistake(
        "The customer's figure is the chance of no failure, and not the chance of one.",
        cap=-np.log(1 - 0.6),
    ),
    Mistake(
        "That is the cheapest such schedule that a weighted sum finds. A cheaper one lies "
        "in a dent of the front.",
        lambda: [-np.log(0.6), _line().loc[("mrm-", "rrr-"), "cost"]],
    ),
    tolerance=2e-3,
    items=("the cap", "the least cost"),
)


def _excess(goals: list[float], *, scaled: bool = True) -> pd.DataFrame:
    """How far each schedule is on the unwanted side of each goal: negative if it beats the goal."""
    line = _line()
    ends = line.loc[[line["cost"].idxmin(), line["reliability"].idxmax()]]
    return (line - goals) * [1, -1] / (ends.max() - ends.min() if scaled else 1)


def _unwanted(excess: pd.DataFrame) -> pd.DataFrame:
    return excess.clip(lower=0)


def _two_deviations(
    counted: Callable[[pd.DataFrame], pd.DataFrame] = _unwanted,
    weights: tuple[float, float] = (0.3, 0.7),
    *,
    scaled: bool = True,
) -> pd.Series:
    excess = _excess([6500, 0.75], scaled=scaled).loc[[("-r--", "-r--"), ("rrr-", "rrr-")]]
    return counted(excess) @ np.array(weights)


EXERCISES[4] = Exercise(
    _two_deviations,
    "Each schedule misses just one goal. Divide that miss by its objective's range, and "
    "multiply it by its weight.",
    Mistake(
        "Only the unwanted side of a goal counts. Beating a goal costs nothing.",
        counted=pd.DataFrame.abs,
    ),
    Mistake(
        "A deviation is never negative. Beating one goal does not make up for missing the other.",
        counted=lambda excess: excess,
    ),
    Mistake(
        "Dollars and probabilities cannot be added. Divide each miss by its range first.",
        scaled=False,
    ),
    Mistake(
        "The column `weighted` uses the lesson's equal weights. Apply the new ones.",
        weights=(0.5, 0.5),
    ),
    tolerance=5e-3,
    items=("-r-- -r--", "rrr- rrr-"),
)


def _one_mechanic(jobs: str = "mr", *, each_component: bool = False) -> float:
    """The least deviation with at most one of `jobs` in each quarter, or for each component."""
    deviation = _unwanted(_excess([5000, 0.65])).mean(axis=1)
    letters = np.array([[list(plan) for plan in pair] for pair in deviation.index])
    counts = np.isin(letters, list(jobs)).sum(axis=2 if each_component else 1)
    return deviation[(counts <= 1).all(axis=1)].min()


EXERCISES[5] = Exercise(
    _one_mechanic,
    "For each quarter, add up m and r over both components, and allow at most one.",
    Mistake(
        "That is the answer with no new rule. Sum over both components, use the copy's "
        "variables, and solve the copy.",
        jobs="",
    ),
    Mistake("Maintenance is a job too.", jobs="r"),
    Mistake(
        "You allowed each component one job in the year. Sum over the components, and "
        "not over the quarters.",
        each_component=True,
    ),
    tolerance=3e-3,
)


# Lesson 2: proofs and prices


def _press(periods: int = 6) -> schedule.Machine:
    rows = [
        [0.05, 2, 0.5, 150, 400, 3000],
        [0.02, 2.5, 0.5, 300, 900, 4000],
        [0.03, 2, 0.5, 400, 1500, 5000],
        [0.01, 3, 0.5, 200, 600, 2000],
        [0.02, 2, 0.5, 300, 1000, 4000],
    ]
    return _machine(rows, periods, 1500)


def _labels_kept(fee: float = 100, *, keep_old: bool = False) -> list[float]:
    """The costs of the seal's labels that no other dominates, youngest first."""
    old = [(1, 900), (3, 780), (4, 500)]
    moves = [(1, 0), (0.5, 150 + fee), (0, 400 + fee)]  # the share of the age kept, and the price
    labels = {(kept * age, cost + price) for (age, cost), (kept, price) in product(old, moves)}

    def is_beaten(label: tuple[float, float]) -> bool:
        return any(age <= label[0] and cost <= label[1] for age, cost in labels - {label})

    best = {label for label in labels if not is_beaten(label)}
    return [cost for _, cost in sorted(best.union(old if keep_old else []))]


EXERCISES[6] = Exercise(
    _labels_kept,
    "Each label can be left alone, maintained or replaced. Sort the nine by age, and keep one "
    "only if it is cheaper than all before it.",
    Mistake("Each job pays the fee as well as its own cost.", fee=0),
    Mistake(
        "A label that is left alone can be beaten too, by one that has been maintained.",
        keep_old=True,
    ),
    Mistake(
        "The cheapest label so far need not be the cheapest in the end. A younger one "
        "will fail less often.",
        lambda: [min(_labels_kept())],
    ),
    Mistake("List them from the youngest to the oldest.", lambda: _labels_kept()[::-1]),
)


def _busy_season(forbidden: Iterable[int] = (6, 7, 8), planned: Iterable[int] = (10,)) -> float:
    year = replace(_press(12), forbidden_periods=forbidden, planned_shutdowns=planned)
    return schedule.optimize(year).cost


EXERCISES[7] = Exercise(
    _busy_season,
    "Give the press twelve periods, forbid three months, and make the holiday a planned shutdown.",
    Mistake(
        "List all three months. Python's range(6, 8) leaves out month 8, and [6, 8] "
        "leaves out month 7.",
        forbidden=range(6, 8),
    ),
    Mistake("Month 6 is forbidden too.", forbidden=(7, 8)),
    Mistake("The holiday's shutdown is free. Give it in planned_shutdowns.", planned=()),
    tolerance=3e-5,
)


def _bound(machine: schedule.Machine, fees: Iterable[float]) -> float:
    """Each component is a machine of its own, whose shutdown costs its fee."""
    parts = machine.components
    return sum(
        schedule.optimize(replace(machine, components=parts.loc[[i]], downtime_cost=fee)).cost
        for i, fee in zip(parts.index, fees, strict=True)
    )


def _bound_by_replacement_cost(machine: schedule.Machine) -> float:
    costs = machine.components["replacement_cost"]
    return _bound(machine, machine.downtime_cost * costs / costs.sum())


EXERCISES[8] = Exercise(
    lambda: _bound_by_replacement_cost(_press()),
    "Call alone for each component, with its own fee in each of the first five months, and "
    "add up the results.",
    Mistake(
        "That is the bound from equal fees. Give each component its own fee.",
        lambda: _bound(_press(), [1500 / 5] * 5),
    ),
    Mistake(
        "The fees take the place of the shutdown's cost. Do not add that cost as well.",
        lambda: _bound_by_replacement_cost(_press()) + 1500,
    ),
    Mistake(
        "The five fees together must add up to one shutdown. Otherwise the result is no "
        "lower bound.",
        lambda: _bound(_press(), [1500] * 5),
    ),
    tolerance=7e-5,
)


@cache
def _plans_of_the_press() -> tuple[np.ndarray, np.ndarray]:
    """Every plan of one component: the months of its jobs, and its cost for each component."""
    free = replace(_press(), downtime_cost=0)
    plans = _plans(6)
    singles = [replace(free, components=free.components.loc[[i]]) for i in free.components.index]
    costs = [[schedule.evaluate(single, [plan]).cost for single in singles] for plan in plans]
    return np.array([list(plan[:-1]) for plan in plans]) != "-", np.array(costs)


def _best_price(max_jobs: int = 3, pick: Callable[..., int] = max) -> list[float]:
    jobs, costs = _plans_of_the_press()

    def bound(price: int) -> float:
        priced = costs + price * jobs.sum(axis=1, keepdims=True)
        return min(
            sum(stops) * (1500 - max_jobs * price)
            + priced[(jobs <= stops).all(axis=1)].min(axis=0).sum()
            for stops in product((False, True), repeat=5)
        )

    price = pick(range(0, 1001, 50), key=bound)
    return [price, bound(price)]


EXERCISES[9] = Exercise(
    _best_price,
    "Compute priced_bound at each price, with the new limit, and take the highest.",
    Mistake("That is the answer for two jobs. The refund must match the new limit.", max_jobs=2),
    Mistake("Every price gives a lower bound, so the highest bound says the most.", pick=min),
    Mistake("Without the refund at each shutdown, the result is no lower bound.", max_jobs=0),
    tolerance=7e-5,
    items=("the price", "the bound"),
)


# The exercises that saved handouts set, on the paper's inputs.


def _dearest_shutdown() -> float:
    """By bisection on whether the optimum stops at all."""
    machine, low, high = MoghaddamCase().machine, 0.0, 1e6
    while high - low > 0.01:
        middle = (low + high) / 2
        stops = schedule.optimize(replace(machine, downtime_cost=middle)).shutdowns
        low, high = (middle, high) if stops else (low, middle)
    return high


def _with_a_calendar() -> float:
    return (
        MoghaddamCase(forbidden_periods=tuple(range(9, 16)), planned_shutdowns=(18,)).solve().cost
    )


def _waiting_for_spares() -> float:
    """By enumeration, with the ranges of the machine that has no such rule."""
    machine = MoghaddamCase(periods=4, period_length=6, downtime_cost=1000).machine
    tiny = replace(machine, components=machine.components.head(2))
    plans = np.array(list(product(map(list, _plans(4)), repeat=2)))
    scores = [schedule.evaluate(tiny, plan) for plan in plans]
    values = np.array([[s.cost, -s.reliability, -s.availability] for s in scores])
    spans = np.ptp(values[values.argmin(axis=0)], axis=0)
    deviations = np.maximum((values - [26_500, -0.25, -0.972]) / spans, 0) @ [0.4, 0.4, 0.2]
    too_soon = (plans[:, :, 1:] == "r") & (plans[:, :, :-1] == "r")
    return float(deviations[~too_soon.any(axis=(1, 2))].min())


EARLIER = {
    2: Exercise(
        _dearest_shutdown,
        "Compare the cost with no shutdown and that with the best single one, leaving out what "
        "the stop itself costs.",
        tolerance=3e-5,
    ),
    3: Exercise(
        _with_a_calendar,
        "Both month 9 and month 15 are forbidden, and the holiday is a planned shutdown.",
        tolerance=1e-5,
    ),
    4: Exercise(
        _waiting_for_spares,
        "For each component, add up r over two periods in a row. Use the copy's variables, not "
        "the original's.",
        tolerance=2e-3,
    ),
    5: Exercise(
        lambda: _bound_by_replacement_cost(MoghaddamCase().machine),
        "Call alone for each component, with its own fee in every month, and add up the results. "
        "The fees already pay for the shutdowns.",
        tolerance=1e-5,
    ),
}
