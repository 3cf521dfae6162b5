"""The search for a plan, on random plants."""

import _thread
import signal
import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import highspy
import numpy as np
import pytest
from plants import PAPER, enumerate_plans, random_aims, random_plant
from pytest import approx

from mtlib import goals, resources
from mtlib._solvers import highs
from mtlib._solvers.clock import Clock
from mtlib._solvers.resources import curves, descent, milp, relaxation, stages
from mtlib.papers.ghayebloo import Case, advice
from mtlib.resources.programme import programme

pytestmark = pytest.mark.slow

SERIES, AIMS = replace(PAPER, structure="series"), Case().aims
COUNTS = ["reserves", "inspections", "services", "tests"]
structures = pytest.mark.parametrize("structure", ["series", "parallel"])
measures = pytest.mark.parametrize("measure", ["index", "uptime"])


def assert_feasible(plant, plan):
    machines = plan.machines
    assert (plant.workload(machines) <= machines["labour"]).all()
    assert (machines["labour"] <= plant.machines["max_labour"] * (1 + 1e-9)).all()
    assert plan.holding_cost <= plant.holding_limit * (1 + 1e-9)
    for name in COUNTS:
        most = plant.machines[f"max_{name}"]
        assert machines[name].between(most * plant.min_share, most).all()


def rescaled(plant, aims, money, unit="hour"):
    """The same case in another currency, and from hours to another unit of time and labour."""
    factor = {"second": 3600, "hour": 1, "day": 1 / 24}[unit]
    machines = plant.machines.copy()
    machines[machines.filter(regex="cost|price").columns] *= money
    machines[machines.filter(regex="time|mttr|labour").columns] *= factor
    plant = replace(
        plant,
        machines=machines,
        spare_parts=plant.spare_parts.assign(holding_cost=lambda t: t["holding_cost"] * money),
        holding_limit=plant.holding_limit * money,
        operating_time=plant.operating_time * factor,
        **({} if unit == "hour" else {"time_unit": unit, "labour_unit": unit}),
    )
    reserves = aims.reserve_cost and aims.reserve_cost * money
    return plant, replace(aims, pm_cost=aims.pm_cost * money, reserve_cost=reserves), factor


@structures
@measures
@pytest.mark.parametrize("seed", range(9))
def test_the_plan_agrees_with_enumeration(seed, structure, measure):
    rng = np.random.default_rng(seed)
    plant = random_plant(rng, 1 + seed % 3, structure, measure)
    aims, wage = random_aims(rng, plant), seed % 2 * (measure == "uptime")
    plan = resources.optimal_plan(plant, aims, labour_cost=wage, gap=0)
    assert (plan.deviation, plan.cost) == approx(enumerate_plans(plant, aims, wage), rel=1e-6)
    assert plan.gap == 0
    assert_feasible(plant, plan)


@structures
@pytest.mark.parametrize("seed", range(2))
def test_priced_labour_agrees_with_the_papers_programme_in_scip(seed, structure):
    rng = np.random.default_rng(seed)
    plant = random_plant(rng, 3, structure, "index", min_share=0.5)
    aims = random_aims(rng, plant)
    m = programme(plant)
    cost = goals.Goal(m.pm_cost + m.reserve_cost + m.holding_cost + 2 * m.labour, 0, over=1)
    check = goals.solve(m, [list(aims.on(m).values()), [cost]], solver="scip", time_limit=60)
    plan = resources.optimal_plan(plant, aims, labour_cost=2, gap=0)
    assert (plan.deviation, plan.cost) == approx(check.levels, rel=1e-4, abs=1e-6)


@structures
@measures
@pytest.mark.parametrize(("size", "money", "unit"), [(4, 4e4, "second"), (12, 1e-6, "day")])
def test_the_plan_is_the_same_in_any_units(size, money, unit, structure, measure):
    rng = np.random.default_rng(size)
    plant = random_plant(rng, size, structure, measure, most=6, kinds=2, min_share=0.5)
    aims = random_aims(rng, plant)
    plan = resources.optimal_plan(plant, aims, labour_cost=1)
    other, scaled, factor = rescaled(plant, aims, money, unit)
    again = resources.optimal_plan(other, scaled, labour_cost=money / factor)
    assert again.machines[COUNTS].equals(plan.machines[COUNTS])
    assert again.spare_parts.equals(plan.spare_parts)
    assert (again.cost / money, again.labour / factor) == approx((plan.cost, plan.labour))
    assert plan.gap <= 1e-3


@structures
@measures
def test_a_large_plant_is_solved(structure, measure):
    rng = np.random.default_rng(1)
    plant = random_plant(rng, 200, structure, measure, most=12, kinds=3, min_share=0.5)
    plan = resources.optimal_plan(plant, random_aims(rng, plant), gap=0.02)
    assert_feasible(plant, plan)
    assert plan.gap <= 0.02


def test_the_paper_in_series_in_a_small_currency():
    plant, aims, _ = rescaled(SERIES, AIMS, 40_000)
    plan = resources.optimal_plan(plant, aims, time_limit=1e300)
    assert plan.availability >= 0.8 and plan.cost / 40_000 == approx(6039, rel=1e-3)


@pytest.mark.parametrize("weights", [(1e-6, 1e-6, 1e-6), (1e-12, 1, 1), (1e9, 1e-9, 1)])
def test_goals_that_can_be_met_are_met_at_any_weights(weights):
    plan = resources.optimal_plan(SERIES, replace(AIMS, weights=weights), gap=0.01)
    assert plan.availability >= 0.8 and plan.deviation == 0


def test_a_light_goal_still_gets_what_is_free():
    aims = replace(AIMS, pm_cost=0, weights=(1e-9, 1, 1))
    plan = resources.optimal_plan(SERIES, aims, gap=0.01)
    assert plan.holding_cost == approx(SERIES.holding_limit, rel=0.02)


def test_with_no_time_there_is_a_plan_and_no_claim_for_it():
    plan = resources.optimal_plan(SERIES, AIMS, time_limit=1e-9)
    assert_feasible(SERIES, plan)
    assert plan.gap == 1 and "cannot" not in advice.advice(SERIES, AIMS, plan, None)
    assert "time_limit" in advice.warnings(SERIES, plan)[0]


def test_no_time_limit_is_none_as_it_is_for_schedules():
    assert resources.optimal_plan(PAPER, AIMS, time_limit=None).gap == 0
    plant = random_plant(np.random.default_rng(5), 2, "series", "uptime")
    unlimited = resources.reachable(plant, AIMS, time_limit=None)
    assert unlimited.equals(resources.reachable(plant, AIMS))


def test_a_solver_that_says_infeasible_is_not_believed(monkeypatch):
    monkeypatch.setattr(milp.Milp, "minimise", lambda *_, **__: (None, -np.inf))
    plan = resources.optimal_plan(SERIES, AIMS)
    assert_feasible(SERIES, plan)
    assert plan.gap == 1


def test_refining_the_lines_closes_the_gap(monkeypatch):
    rng = np.random.default_rng(4)
    plant = random_plant(rng, 4, "series", "index", most=6)
    aims = random_aims(rng, plant)
    assert resources.optimal_plan(plant, aims, labour_cost=1, gap=1e-5).gap <= 1e-5
    monkeypatch.setattr(curves.Curve, "refine", lambda *_: False)
    assert resources.optimal_plan(plant, aims, labour_cost=1, gap=1e-5).gap > 1e-4


@pytest.fixture
def saves(monkeypatch):
    """Check that HiGHS takes `factor` times the simplex iterations once something is replaced."""
    run, counts = highs.run, []

    def counted(model, clock):
        status = run(model, clock)
        counts.append(model.getInfo().simplex_iteration_count)
        return status

    def iterations(plant, aims, wage):
        counts.clear()
        resources.optimal_plan(plant, aims, labour_cost=wage, time_limit=None)
        return sum(counts)

    def check(factor, case, *replacement):
        most = factor * iterations(*case)
        monkeypatch.setattr(*replacement)
        assert iterations(*case) > most

    monkeypatch.setattr(highs, "run", counted)
    return check


def like_machines(count, availability):
    machines, parts = PAPER.machines[:count], PAPER.spare_parts
    parts = parts[parts["machine"].isin(machines["machine"])]
    plant = replace(PAPER, machines=machines, spare_parts=parts, min_share=0, holding_limit=50)
    return plant, replace(AIMS, availability=availability), 0


def unlike_machines(seed, count, structure):
    rng = np.random.default_rng(seed)
    plant = random_plant(rng, count, structure, "index", most=6)
    return plant, random_aims(rng, plant), 1


def goals_in_conflict():
    return replace(PAPER, structure="series"), replace(AIMS, pm_cost=4000), 0


def test_raising_availability_roughly_first(saves):
    rise = stages._raise_availability

    def only_afterwards(search, gap, clock):
        if gap != stages.ROUGH_GAP:
            rise(search, gap, clock)

    saves(1.5, goals_in_conflict(), stages, "_raise_availability", only_afterwards)


def test_a_looser_gap_in_early_rounds(saves):
    saves(1.3, goals_in_conflict(), descent, "ROUND_GAIN", np.inf)


def test_charging_each_chord_its_least_cost(saves):
    saves(1.5, like_machines(6, 0.9999), curves, "_charge", lambda *_: None)


def test_repairing_an_answer_that_is_just_infeasible(saves):
    saves(1.3, like_machines(4, 0.997), descent.Descent, "_repair", lambda *_: False)


def test_levelling_a_term_that_is_low_enough(saves):
    saves(1.3, unlike_machines(2, 6, "parallel"), relaxation, "LEVEL_MARGIN", np.inf)


def test_starting_with_several_lines(saves):
    saves(1.3, unlike_machines(2, 6, "parallel"), relaxation, "_spaced", lambda *_: np.array([]))


def test_threads_give_the_same_plans():
    def cost(goal):
        return resources.optimal_plan(SERIES, replace(AIMS, availability=goal), gap=0.02).cost

    levels = [0.1, 0.3, 0.5, 0.7]
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(cost, levels)) == list(map(cost, levels))


def test_ctrl_c_stops_the_solver(monkeypatch):
    run, ends, stopped = highspy.Highs.run, [], threading.Event()

    def interrupted(highs):
        threading.Timer(0.05, _thread.interrupt_main).start()
        run(highs)
        ends.append(highs.getModelStatus().name)
        stopped.set()

    hard, rng = milp.Milp(), np.random.default_rng(0)  # a market split takes hours
    columns = [hard.variable(0, 1, whole=True) for _ in range(60)]
    for row in rng.integers(0, 100, (7, 60)):
        half = row.sum() // 2
        hard.require(dict(zip(columns, row, strict=True)), at_least=half, at_most=half)
    monkeypatch.setattr(highspy.Highs, "run", interrupted)
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job has none
    try:
        with pytest.raises(KeyboardInterrupt):
            hard.minimise({0: 1}, gap=0, clock=Clock(60))
    finally:
        signal.signal(signal.SIGINT, previous)
    assert stopped.wait(20) and ends[0] in ("kInterrupt", "kTimeLimit")


def test_reachable_agrees_with_enumeration():
    rng = np.random.default_rng(5)
    plant = random_plant(rng, 2, "series", "uptime")
    aims = random_aims(rng, plant)
    best = resources.reachable(plant, aims, gap=0)["availability"]
    without, at, past = (
        enumerate_plans(plant, replace(aims, availability=goal))[0]
        for goal in (0, best, best + 1e-7)
    )
    assert without == at < past
