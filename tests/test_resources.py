from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from samples import CASES

from mtlib import InfeasibleError, InputError, resources
from mtlib.papers.ghayebloo import Case


def small_plant(rng, structure):
    table = {"machine": ["a", "b"], "max_labour": rng.uniform(14, 30, 2), "max_failures": 4}
    table |= {"mttr": rng.uniform(0.5, 2, 2), "max_reserves": [2, 0], "reserve_price": 9}
    table |= {"reserve_holding_cost": 1, "max_inspections": 3, "max_services": 4, "max_tests": 2}
    for activity in ("inspection", "service", "test"):
        table |= {
            f"{activity}_cost": rng.uniform(1, 9, 2),
            f"{activity}_time": rng.uniform(0.5, 2, 2),
        }
    stock = {
        "machine": ["a", "b"],
        "part": "bolt",
        "max_stock": 3,
        "holding_cost": rng.uniform(1, 2, 2),
    }
    data = {"machines": pd.DataFrame(table), "spare_parts": pd.DataFrame(stock)}
    return replace(Case().plant, **data, time_unit="hour", structure=structure, holding_limit=10)


def options(plant, i):
    """Availability, PM cost, reserve cost and holding cost of each choice, with all the labour."""
    m, part = plant.machines.iloc[i], plant.spare_parts.iloc[i]
    most = [m.max_reserves, m.max_inspections, m.max_services, m.max_tests, part.max_stock]
    for re, ins, se, te, spa in product(*(range(int(np.ceil(n / 2)), int(n) + 1) for n in most)):
        prevented = 0.3 * ins / most[1] + 0.4 * se / most[2] + 0.3 * te / most[3]
        work = ins * m.inspection_time + se * m.service_time + te * m.test_time
        if work + m.max_failures * (1 - prevented) * m.mttr <= m.max_labour:
            raw = 0.3 + 0.1 * (ins / most[1] + se / most[2] + te / most[3])
            raw += 0.2 * spa / most[4] + 0.2 * prevented
            index = (raw + 0.1 * re / most[0]) / 1.1 if most[0] else raw
            pm = ins * m.inspection_cost + se * m.service_cost + te * m.test_cost
            yield index, pm, re * 9, re + spa * part.holding_cost


@pytest.mark.parametrize("structure", ["series", "parallel"])
@pytest.mark.parametrize("seed", range(6))
def test_the_plan_agrees_with_brute_force(seed, structure):
    rng = np.random.default_rng(seed)
    plant = small_plant(rng, structure)
    goal = rng.uniform(0.6, 0.9) if structure == "series" else rng.uniform(0.95, 0.999)
    aims = resources.Aims(availability=goal, pm_cost=rng.uniform(55, 100), reserve_cost=12)
    scores = []
    for a, b in product(options(plant, 0), options(plant, 1)):
        _, pm, reserves, holding = np.add(a, b)
        index = a[0] * b[0] if structure == "series" else 1 - (1 - a[0]) * (1 - b[0])
        miss = max(0, 1 - index / goal) + max(0, pm / aims.pm_cost - 1) + max(0, reserves / 12 - 1)
        scores += [(round(miss, 9), pm + reserves + holding)] if holding <= 10 else []
    plan = resources.optimal_plan(plant, aims, gap=0)
    assert (plan.deviation, plan.cost) == approx(min(scores), abs=1e-5)
    assert (plant.workload(plan.machines) <= plan.machines["labour"]).all()


def test_the_paper_is_infeasible_in_hours():
    case = Case(time_unit="hour")
    assert resources.shortages(case.plant)["machine"].tolist() == ["2", "3", "4", "6", "11", "12"]
    with pytest.raises(InfeasibleError, match=r"machine 11 needs 24\.5 hours of labour and has 5"):
        case.solve()


def test_an_unreachable_holding_limit_says_what_is_reachable():
    with pytest.raises(InfeasibleError, match=r"327\.7"):
        Case(holding_limit=100).solve()


def test_an_unreachable_goal_says_what_is_reachable():
    case = Case(**CASES["ghayebloo"] | {"availability_goal": 1, "holding_limit": 160})
    plan = case.solve()
    assert (
        f"availability reaches {plan.availability:.4g} against a goal of 1"
        in case.recommendation(plan)
    )


def test_a_price_on_labour_buys_less_of_it():
    case = Case(**CASES["ghayebloo"])
    assert case.replace(labour_cost=50).solve().labour < case.solve().labour


def test_units_in_headings_are_converted():
    case = Case(**CASES["ghayebloo"])
    assert case.plant.machines["inspection_time"][0] == 60
    assert case.replace(time_unit="day").solve().cost == approx(case.solve().cost)


def test_the_papers_tables_do_not_mix_with_the_users():
    assert Case(**CASES["ghayebloo"] | {"spare_parts": None}).solve().spare_parts.empty
    with pytest.raises(InputError, match="no mttr"):
        Case(**CASES["ghayebloo"] | {"faults": None}).check()
