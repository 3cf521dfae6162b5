import numpy as np
import pytest
from pytest import approx

from mtlib import InfeasibleError, InputError
from mtlib.imperfect_pm import Equipment, evaluate, optimal_plan
from mtlib.papers.guo import Case

PAPER = vars(Case().equipment) | {"min_availability": 0.9}


def test_the_papers_example_with_the_age_counted_once():
    plan = optimal_plan(**PAPER)
    assert (plan.intervals_per_cycle, plan.gap) == (10, 0)
    assert (plan.interval, plan.cost_rate) == approx((11.9459, 13260.49), rel=5e-6)


def test_minimal_repair_alone_has_the_closed_form():
    """The example in RePyability's docs. A PM that costs more than a replacement is never used."""
    plain = {"rate": 100**-1.5, "shape": 1.5, "repair_cost": 10, "repair_time": 0}
    plan = optimal_plan(**PAPER | plain | {"replacement_cost": 1000, "pm_fixed_cost": 2000})
    assert plan.intervals_per_cycle == 1
    assert (plan.interval, plan.cost_rate) == (approx(3419.952, abs=5e-4), approx(0.8772, abs=5e-5))


@pytest.mark.parametrize("seed", range(8))
def test_no_plan_on_a_grid_is_cheaper(seed):
    rng = np.random.default_rng(seed)
    data = {name: value * rng.uniform(0.3, 3) for name, value in vars(Case().equipment).items()}
    data["shape"] = rng.uniform(2, 4)
    free = optimal_plan(**data, min_availability=0)
    floor = 1 - (1 - free.availability) * rng.uniform(0.3, 1.3)
    plan = optimal_plan(**data, min_availability=floor)
    equipment = Equipment(**data)
    grid = [
        evaluate(equipment, [h] * n)
        for n in range(1, 31)
        for h in plan.interval * np.geomspace(0.25, 4, 60)
    ]
    assert plan.availability >= floor and plan.gap == 0
    assert plan.cost_rate <= min(g.cost_rate for g in grid if g.availability >= floor)


def test_a_floor_that_binds_is_met_exactly():
    plan = optimal_plan(**PAPER | {"min_availability": 0.995})
    assert 0.995 <= plan.availability < 0.995 + 1e-10


def test_the_search_goes_far_beyond_thirty():
    gentle = {"pm_fixed_cost": 100, "pm_cost_step": 0.1, "pm_time_step": 0, "count_effect": 1e-5}
    plan = optimal_plan(**PAPER | gentle)
    assert plan.intervals_per_cycle > 100 and plan.gap == 0


def test_an_endless_cycle_reports_its_gap():
    plan = optimal_plan(**PAPER | {"count_effect": 0, "pm_cost_step": 0, "pm_time_step": 0})
    assert 0 < plan.gap < 0.01


@pytest.mark.parametrize("unit", [1e-3, 1e9])
def test_the_unit_of_time_only_scales_the_answer(unit):
    powers = {"rate": -3, "repair_time": 1, "pm_time_step": 1, "downtime_cost": -1}
    plan = optimal_plan(**PAPER | {name: PAPER[name] * unit**k for name, k in powers.items()})
    assert (plan.intervals_per_cycle, plan.interval / unit) == (10, approx(11.9459, rel=5e-6))


def test_without_wear_out_nothing_is_planned():
    plan = optimal_plan(**PAPER | {"shape": 1})
    assert (plan.interval, plan.cost_rate) == (np.inf, approx(0.002 * 5150))


def test_an_unreachable_floor_says_what_is_reachable():
    with pytest.raises(InfeasibleError, match=r"the most is 0\.8"):
        optimal_plan(**PAPER | {"shape": 1, "repair_time": 100})
    with pytest.raises(InfeasibleError, match="short of 1"):
        optimal_plan(**PAPER | {"min_availability": 1})


def test_bad_input_is_named():
    with pytest.raises(InputError, match="repair_cost"):
        optimal_plan(**PAPER | {"repair_cost": -1})
