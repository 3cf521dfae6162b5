from itertools import permutations

import numpy as np
import pytest
from pytest import approx

from mtlib import InfeasibleError, InputError, intervals
from mtlib.papers.hoseini import Case


def levels_by_hand(case, interval, quantity):
    got = intervals.evaluate(case.table, case.supply, interval, quantity)
    misses = []
    for name, sign, weight in zip(got, [1, -1, 1, -1, -1, 1], case.goal_weights, strict=False):
        goal = getattr(case.aims, name)
        misses.append(weight * max(0, sign * (got[name] - goal)) / abs(goal))
    limits = max(0, got["purchase_cost"] / case.budget - 1) + max(
        0, 1 - quantity * interval / case.horizon
    )
    levels = {"limits": limits, "joint": sum(misses[4:]), "criteria": sum(misses[:4])}
    return tuple(round(levels[name], 9) for name in case.priorities)


@pytest.mark.parametrize(
    ("seed", "order"), list(enumerate(2 * list(permutations(intervals.LEVELS))))
)
def test_the_programme_agrees_with_enumeration(seed, order):
    rng = np.random.default_rng(seed)
    case = Case(
        shape=rng.uniform(0.7, 4),
        intervals=rng.uniform(0.3, 1.5, 4).tolist(),
        order_cost=rng.uniform(0, 20000),
        inventory_cost_goal=rng.uniform(8000, 40000),
        score_goal=rng.uniform(0.2, 0.3),
        goal_weights=rng.uniform(0.1, 3, 6).tolist(),
        priorities=order,
    )
    choice = case.solve()
    best = min(levels_by_hand(case, t, q) for t in case.table.index for q in range(1, 60))
    assert levels_by_hand(case, choice.interval, choice.order_quantity) == approx(best, abs=1e-7)
    assert choice.levels == approx(best, abs=1e-7)


def test_the_first_example_has_its_corrected_values():
    choice = Case().solve()
    assert (choice.interval, choice.order_quantity, round(choice.cost_rate)) == (0.5, 24, 72754)
    assert (choice.availability, choice.residual_life) == approx((0.9749, 0.5456), abs=5e-5)


@pytest.mark.parametrize("unit", [1e-3, 1e9])
def test_the_unit_of_time_only_scales_the_answer(unit):
    case = Case(inventory_cost_goal=30000, criteria_weights=[1, 1, 1, 15])
    times = case.pick("scale", "preventive_time", "failure_time", "horizon", "residual_life_goal")
    scaled = case.replace(
        **{name: value * unit for name, value in times.items()},
        intervals=[t * unit for t in case.intervals],
        cost_rate_goal=case.cost_rate_goal / unit,
    )
    before, after = case.solve(), scaled.solve()
    assert (after.interval / unit, after.order_quantity) == approx(
        (before.interval, before.order_quantity)
    )


def test_bounds_screen_the_intervals():
    assert Case(min_reliability=0.9, max_cost_rate=130000).table.index.tolist() == [0.25, 0.3]


@pytest.mark.parametrize(
    ("changes", "reachable"), [({"budget": 1000}, "202,89"), ({"min_availability": 0.99}, "0.9749")]
)
def test_the_unreachable_says_what_is_reachable(changes, reachable):
    with pytest.raises(InfeasibleError, match=reachable):
        Case(**changes).solve()


def test_one_interval_and_free_orders():
    choice = Case(intervals=[3], order_cost=0).solve()
    assert (choice.interval, choice.order_quantity, choice.score) == (3, 4, approx(1))


@pytest.mark.parametrize(
    "changes", [{"intervals": []}, {"intervals": [1, 1]}, {"priorities": ["joint"]}]
)
def test_bad_input_is_named(changes):
    with pytest.raises(InputError, match=next(iter(changes))):
        Case(**changes).solve()
