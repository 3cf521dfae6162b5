from dataclasses import replace

import pytest
from pytest import approx
from samples import CASES, EXAMPLES

from mtlib import InfeasibleError, InputError, resources
from mtlib.papers.ghayebloo import Case

FILES = {name: EXAMPLES / f"{name}.csv" for name in ["machines", "spare_parts", "faults"]}


def advised(**values):
    case = Case(**values)
    return case.recommendation(case.solve())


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
    with pytest.raises(InputError, match=r"no mttr.*column mttr.*give faults"):
        Case(**CASES["ghayebloo"] | {"faults": None}).check()


@pytest.mark.parametrize("measure", ["index", "uptime"])
@pytest.mark.parametrize("structure", ["parallel", "series"])
def test_the_examples_give_a_plan(structure, measure):
    assert "No cheaper plan meets" in advised(**FILES, structure=structure, measure=measure)


def test_one_machine_gives_a_plan(tmp_path):
    lines = FILES["machines"].read_text().splitlines()
    (tmp_path / "m.csv").write_text(f"{lines[0]},mttr (hours)\n{lines[1]},2\n")
    case = Case(machines=tmp_path / "m.csv")
    assert case.solve().availability == approx(0.8)
    assert {"structure", "holding_limit", "reserve_cost_goal"} <= case.unused()


def test_the_index_ignores_failures_and_says_so():
    case = Case(**CASES["ghayebloo"])
    plan, machines = case.solve(), case.plant.machines
    sturdy = replace(case.plant, machines=machines.assign(max_failures=[0, 1, 0]))
    assert resources.optimal_plan(sturdy, case.aims).cost == approx(plan.cost)
    index, floors = advised().warnings
    assert "how often a machine fails" in index and "6,564 hours for 34.1 hours of work" in index
    assert floors.startswith("The floors decide this plan")


def test_floors_are_named_only_where_they_bind():
    assert not any("floors" in w for w in advised(**FILES, min_share=0).warnings)
    assert not any("floors" in w for w in advised(**FILES, availability_goal=1).warnings)


def test_uptime_puts_effort_where_failures_are_frequent_and_long():
    case = Case(measure="uptime", structure="series", min_share=0, operating_time=120_000)
    plan = case.replace(availability_goal=0.99).solve()
    served = plan.machines[["inspections", "services", "tests"]].sum(axis=1) > 0
    at_stake = case.plant.machines.eval("max_failures * mttr")
    assert at_stake[served].min() > at_stake[~served].max()
    assert plan.labour == approx(plan.machines["workload"].sum())


def test_uptime_by_hand():
    plant = Case(**FILES, measure="uptime", time_unit="hour", operating_time=200).plant
    counts = resources.optimal_plan(plant, Case().aims).machines.assign(reserves=[0, 1, 0])
    each = resources.evaluate(plant, counts, plant.spare_parts["max_stock"]).machines
    first, second = 6 + 9 + 3 + 4 * 3, 6 + 7.5 + 3 + 3 * 2
    assert each["availability"][:2].tolist() == approx([1 - first / 200, 1 - (second / 200) ** 2])


def test_an_operating_time_in_the_wrong_unit_is_refused():
    with pytest.raises(InfeasibleError, match="operating_time is in minutes"):
        Case(**FILES, measure="uptime", operating_time=1000).check()
    assert any("day and night" in w for w in advised(**FILES, measure="uptime").warnings)


def test_defaults_are_the_papers_values_that_are_in_use():
    assert {"machines", "spare_parts", "time_unit", "influences"} <= set(Case().defaults())
    own = Case(**FILES, measure="uptime").defaults()
    assert not {"machines", "spare_parts", "time_unit", "labour_unit", "influences"} & set(own)
    assert "holding_limit" in own
    assert "operating_time is given, but is not used" in advised(operating_time=9).warnings[0]


def test_the_released_names_are_the_same_classes():
    assert (resources.Aims, resources.Plan) == (resources.PlantAims, resources.PlantPlan)
