from functools import cache
from itertools import product

import numpy as np
import pandas as pd
import pytest
from schedule_cases import (
    NAMES,
    awkward_machine,
    brute_force,
    cnc_machine,
    efficient,
    losses,
    score_plan,
    stop_after,
    table_3,
)

from mtlib import InputError, schedule


def shortfall(front, points):
    """The least tolerance to which the front covers these points."""
    found = front.losses + 1e-200
    return max((found / (point + 1e-200)).max(axis=1).min() for point in points) - 1


@cache
def small_front(seed, tolerance):
    return schedule.pareto_front(brute_force(seed)[0], tolerance)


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


def deviations(front, totals, weights, goals):
    """Eq. (31) for every schedule."""
    low, high = schedule.objective_ranges(front).to_numpy()
    values = np.column_stack([totals[:, 0], np.exp(-totals[:, 1:])])
    unwanted = np.maximum((values - goals) * [1, -1, -1], 0)
    return unwanted / np.where(high > low, high - low, 1) @ weights


@pytest.mark.parametrize("mode", ["uniform", "normal", "ideal"])
@pytest.mark.parametrize(
    ("seed", "tolerance"), [*product(range(8), [0]), *product(range(24, 32), [0.05])]
)
def test_goal_draws_agree_with_brute_force(seed, tolerance, mode):
    front, totals = small_front(seed, tolerance), brute_force(seed)[1]
    for _, draw in schedule.random_goals(front, mode, draws=5, seed=seed).iterrows():
        weights, goals = (draw.filter(like=kind).to_numpy() for kind in ("_weight", "_goal"))
        answer = front.losses[int(draw["point"])]
        assert deviations(front, answer[None], weights, goals) == pytest.approx(draw["deviation"])
        least = deviations(front, totals, weights, goals).min()
        assert draw["deviation"] - draw["gap"] - 1e-9 <= least <= draw["deviation"] + 1e-9
        assert not (totals * (1 + front.tolerance + 1e-12) < answer).all(axis=1).any()
        if tolerance == 0:
            assert draw["deviation"] == pytest.approx(least, abs=1e-7)
            no_worse = totals[(totals <= answer).all(axis=1)]
            assert np.allclose(no_worse, answer, rtol=2e-9, atol=0)


def test_draws_are_seeded_and_match_the_single_programme():
    front = small_front(1, 0)
    draws = schedule.random_goals(front, draws=20, seed=5)
    assert draws.equals(schedule.random_goals(front, draws=20, seed=5))
    assert not draws.equals(schedule.random_goals(front, draws=20, seed=6))
    for draw in draws.to_dict("records"):
        answer = schedule.goal_programme(
            front,
            weights={name: 3 * draw[f"{name}_weight"] for name in NAMES},
            goals={name: draw[f"{name}_goal"] for name in NAMES},
        )
        assert (answer.point, answer.deviation) == pytest.approx((draw["point"], draw["deviation"]))


def test_each_mode_draws_its_goals_as_stated():
    front = small_front(1, 0)
    low, high = schedule.objective_ranges(front).to_numpy()

    def positions(mode):
        return (schedule.random_goals(front, mode).filter(like="_goal") - low) / (high - low)

    assert positions("uniform").std().tolist() == pytest.approx([12**-0.5] * 3, rel=0.06)
    assert positions("normal").std().tolist() == pytest.approx([1 / 6] * 3, rel=0.06)
    assert np.allclose(positions("ideal"), [0, 1, 1])


def test_goals_are_refused_where_reliability_underflows():
    parts = pd.concat([table_3()] * 2).assign(component=range(20), rate=50.0)
    front = schedule.pareto_front(cnc_machine(parts, periods=2), 0.1)
    with pytest.raises(InputError, match="too small for goals"):
        schedule.random_goals(front)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda front: schedule.pareto_front(front.machine, -1), "tolerance"),
        (lambda front: front.schedule(len(front.points)), "point must be at most"),
        (lambda front: schedule.random_goals(front, "gaussian"), "unknown mode"),
        (lambda front: schedule.random_goals(front, draws=0), "draws"),
        (lambda front: schedule.random_goals(front.machine), "pareto_front"),
        (lambda front: schedule.goal_programme(front, weights={"cost": 1}, goals={}), "no goal"),
    ],
)
def test_bad_arguments_are_refused(call, message):
    with pytest.raises(InputError, match=message):
        call(small_front(1, 0))
