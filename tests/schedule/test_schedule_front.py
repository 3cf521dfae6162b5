from itertools import product

import numpy as np
import pytest
from schedule_cases import (
    NAMES,
    awkward_machine,
    brute_force,
    cnc_machine,
    efficient,
    losses,
    score_plan,
    small_front,
    stop_after,
    table_3,
)

from mtlib import InputError, schedule


def shortfall(front, points):
    """The least tolerance to which the front covers these points."""
    found = front.losses + 1e-200
    return max((found / (point + 1e-200)).max(axis=1).min() for point in points) - 1


@pytest.mark.parametrize("seed", range(24))
def test_the_complete_front_agrees_with_brute_force(seed):
    front, exact = small_front(seed, 0), efficient(brute_force(seed)[1])
    assert front.tolerance == 1e-9
    assert shortfall(front, exact) <= 1.01e-9
    for point in front.losses:
        assert np.isclose(exact, point, rtol=2e-9, atol=0).all(axis=1).any()


@pytest.mark.parametrize("tolerance", [0.001, 0.05])
@pytest.mark.parametrize("seed", range(24, 40))
def test_the_tolerance_is_true(seed, tolerance):
    front = small_front(seed, tolerance)
    assert front.tolerance == tolerance
    assert shortfall(front, efficient(brute_force(seed)[1])) <= tolerance + 1e-12


def test_a_longer_horizon_agrees_with_the_front_of_every_pattern():
    machine = cnc_machine(table_3()[[True, False, True] + [False] * 7], periods=9, period_length=3)
    plans = np.array([[*plan, "-"] for plan in product("-mr", repeat=8)])
    scores = [
        np.array([score_plan(part, plan, 3) for plan in plans])
        for part in machine.components.itertuples()
    ]
    points = []
    for stops in product([False, True], repeat=8):
        fits = ((plans[:, :8] == "-") | stops).all(axis=1)
        one, other = (efficient(score[fits]) for score in scores)
        points.append((one[:, None] + other).reshape(-1, 3) + np.array([12_500 * sum(stops), 0, 0]))
    assert shortfall(schedule.pareto_front(machine), efficient(np.vstack(points))) <= 0.001


def test_the_front_of_the_case_study():
    machine = cnc_machine()
    front = schedule.pareto_front(machine, 0.02)
    assert front.tolerance == 0.02
    assert front.points["cost"].is_monotonic_increasing
    assert len(efficient(front.losses)) == len(front.points)
    for k, name in enumerate(NAMES):
        assert front.losses[:, k].min() == pytest.approx(
            losses(schedule.optimize(machine, name))[k]
        )
    answers = [schedule.optimize(machine, min_reliability=level) for level in (0.002, 0.03, 0.11)]
    assert shortfall(front, map(losses, answers)) <= 0.02
    for row in range(0, len(front.points), 50):
        score = schedule.evaluate(machine, front.schedule(row).actions)
        assert [getattr(score, name) for name in NAMES] == pytest.approx(
            front.points.loc[row].tolist()
        )


def test_two_runs_give_the_same_front():
    first, second = (schedule.pareto_front(awkward_machine(3, (4, 8)), 0.02) for _ in range(2))
    assert first.points.equals(second.points)


@pytest.mark.parametrize("checks", [0, 30, 100, 300, 1000, 3000])
def test_the_tolerance_at_the_time_limit_is_true(checks, monkeypatch):
    for seed in (1, 2, 4, 9):
        stop_after(checks, monkeypatch)
        machine, totals = brute_force(seed)
        front = schedule.pareto_front(machine, 0)
        assert shortfall(front, efficient(totals)) <= front.tolerance + 1e-12


def test_bad_arguments_are_refused():
    front = small_front(1, 0)
    with pytest.raises(InputError, match="tolerance"):
        schedule.pareto_front(front.machine, -1)
    with pytest.raises(InputError, match="point must be at most"):
        front.schedule(len(front.points))
