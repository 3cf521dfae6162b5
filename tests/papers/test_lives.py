"""What a log shows of the plant reaches the advice of lim_park and hoseini, or is warned of."""

import math

import numpy as np
import pytest
from closed_loop import date
from closed_loop_lives import JOBS, STORE, changing_log, plant_log
from pytest import approx
from samples import EXAMPLES

from mtlib import InfeasibleError, simulate
from mtlib.papers import hoseini, lim_park

PUMPS = {"lifetimes": EXAMPLES / "log.csv", "observed_until": "2025-12-31"}
SEALS = PUMPS | {"where": "part=seal", "preventive_cost": 150, "failure_cost": 1100}
BEARINGS = PUMPS | {"where": "part=bearing", "preventive_cost": 900, "failure_cost": 4200}
STOCK = {"order_cost": 60, "service_level": 0.98}
SEAL_STOCK = SEALS | STOCK | {"holding_cost": 0.02, "lead_time": 30}
BEARING_STOCK = BEARINGS | STOCK | {"holding_cost": 0.15, "lead_time": 90}


def advice(case):
    return case.recommendation(case.solve())


def warned(case):
    return " ".join(advice(case).warnings)


def tables(case):
    return {exhibit.name: exhibit.table for exhibit in case.plant_tables(case.solve())}


@pytest.fixture
def log(tmp_path):
    """Make a case from rows of day, unit and event, after a plain history of eight pumps."""

    def make(rows=(), failures=60, **values):
        path = tmp_path / "log.csv"
        until = plant_log(path, failures, seed=1)
        last = (np.datetime64(until) - np.datetime64(date(0))).astype(int)
        with path.open("a") as file:
            file.writelines(
                f"{date(last + day)},{unit},seal,{event}\n" for day, unit, event in rows
            )
        return lim_park.Case(lifetimes=path, observed_until=until, **STORE | values)

    return make


@pytest.mark.parametrize(
    ("values", "age", "order", "cost"),
    [(SEAL_STOCK, 116.825, (14, 2), 7.97396), (BEARING_STOCK, 296.273, (3, 3), 15.16815)],
)
def test_four_pumps_share_a_store(values, age, order, cost):
    case = lim_park.Case(**values)
    best, said = case.solve(), advice(case)
    assert (best.age, best.cost_rate) == (approx(age, abs=5e-4), approx(cost, abs=5e-6))
    assert (best.order_quantity, best.spares_at_reorder) == order
    assert f"on the shelf and on order fall to {order[1]}." in said
    assert "4 parts in service" in said and not said.warnings


def test_a_given_fleet_outranks_the_logs_and_both_are_said():
    case = lim_park.Case(**SEAL_STOCK, fleet_size=1)
    assert case.solve().reorder_point == 1
    assert "last spare leaves the shelf" in advice(case) and "The log has 4." in advice(case)


@pytest.mark.slow
def test_the_sensitivity_is_that_of_the_same_fleet():
    case = lim_park.Case(**SEAL_STOCK)
    table = case.sensitivity(case.solve()).set_index("result")
    assert table.loc["order quantity", "lowest"] > 10  # one pump orders 7
    assert table.loc["spares at reorder", "lowest"] == 2


def test_parts_of_several_kinds_are_pooled_only_on_request():
    pooled = lim_park.Case(**PUMPS)
    assert pooled.fleet == 12 and "(bearing, coupling and seal) are taken as one" in warned(pooled)
    assert "taken as one" in warned(pooled.replace(where="machine=Pump 1"))
    asked = pooled.replace(where="part=Seal, part=bearing")
    assert asked.fleet == 8 and "taken as one" not in warned(asked)


def test_a_scrapped_unit_is_no_part_of_the_fleet(log):
    assert log().fleet == 8 and not warned(log())  # a ninth has a row 'end'
    ghost = [(-2000, "Pump 77", "installed")]
    assert "Pump 77 seal in service at over twice" in warned(log(ghost))
    mended = log([*ghost, (-1900, "Pump 77", "end")])
    assert mended.fleet == 8 and not warned(mended)


def test_a_log_with_nothing_in_service_asks_for_the_fleet(log):
    case = log([(0, f"Pump {n}", "end") for n in range(1, 9)])
    assert case.fleet == 1 and "name 9 units" in warned(case)
    assert "Set fleet_size" not in warned(case.replace(fleet_size=8))
    assert list(tables(case)) == ["comparison"]


def test_records_without_dates_say_that_the_advice_is_for_one_unit(tmp_path):
    path = tmp_path / "lives.csv"
    rows = [f"P{n % 3},{hours},failed" for n, hours in enumerate([410, 520, 380, 610, 450, 700])]
    path.write_text("\n".join(["machine,hours,status", *rows]))
    case = lim_park.Case(lifetimes=path)
    assert "one part in service. If there are more, set fleet_size" in advice(case)
    assert "name 3 units" in warned(case) and "units" not in warned(case.replace(fleet_size=3))


def test_parts_that_were_fitted_together_are_said_to_fall_due_together(log):
    new = [(-20, f"New {n}", "installed") for n in range(12)]
    case = log(new)
    (due,) = set(tables(case)["due"].query("unit.str.startswith('New')")["due"])
    assert " of the 20 parts in service fall due together, by " + due[:7] in warned(case)
    assert "fall due" not in warned(log(new, failure_cost=400))  # they run to failure
    assert "fall due together" in advice(lim_park.Case(fleet_size=3))


def test_the_overdue_come_first_with_their_dates():
    due = tables(lim_park.Case(**BEARING_STOCK))["due"]
    assert due["unit"].tolist() == ["Pump 4", "Pump 2", "Pump 3", "Pump 1"]
    assert due["age"].tolist() == [483, 414, 99, 79]
    assert due["overdue"].tolist() == [True, True, False, False]
    assert due["due"][0] == str(np.datetime64("2024-09-04") + 296)


def test_the_log_stands_beside_the_advice():
    case = lim_park.Case(**SEAL_STOCK)
    table = tables(case)["comparison"].set_index("policy")
    starts = np.array(["2021-01-11", "2021-03-02", "2021-06-21", "2022-02-07"], "datetime64[D]")
    years = (np.datetime64("2025-12-31") - starts).astype(int).mean() / 365.25
    past = np.array([22, 9, 22 * 1100 + 9 * 150]) / years
    assert table.loc["as in the log"].tolist() == approx(past)
    for policy, age in ("this advice", case.solve().age), ("run to failure", math.inf):
        run = simulate.age_replacement(
            case.life, age=age, **case.jobs, preventive_time=0, failure_time=0
        )
        assert table.loc[policy, "cost_a_year"] == approx(4 * 365.25 * run.cost_rate.value, 0.01)
    saved = past[2] - table.loc["this advice", "cost_a_year"]
    assert f"which is {saved:,.0f} less" in advice(case)


def test_advice_that_costs_more_than_the_log_blames_luck_only_if_it_is_the_cheapest():
    assert "more. A log can be cheap by luck" in advice(
        lim_park.Case(**PUMPS, where="part=coupling")
    )
    assert advice(hoseini.Case(**SEALS)).endswith(
        " more."
    )  # the paper's intervals are far too short


def test_a_meter_gives_the_dates_at_each_units_own_pace(tmp_path):
    rows = [
        f"{date(100 * n)},{truck},{pace * 100 * n},{'failure' if n else 'installed'}"
        for truck, pace in [("Slow", 100), ("Fast", 125)]
        for n in range(6)
    ]
    (tmp_path / "log.csv").write_text("\n".join(["date,truck,km,event", *rows]))
    case = lim_park.Case(lifetimes=tmp_path / "log.csv", columns="meter=km, unit=truck", **JOBS)
    found, age = tables(case), case.solve().age
    assert found["due"]["due"].tolist() == [date(500 + age / 125), date(500 + age / 100)]
    assert found["comparison"]["failures_a_year"][[0, 2]].tolist() == approx([7.3, 7.3], rel=0.01)


def test_the_year_is_the_same_in_any_unit_of_time():
    days = lim_park.Case(**SEAL_STOCK)
    weeks = days.replace(time_unit="week", holding_cost=0.14, lead_time=30 / 7)
    one, other = tables(days), tables(weeks)
    assert one["due"]["due"].equals(other["due"]["due"])
    assert other["comparison"]["cost_a_year"].tolist() == approx(one["comparison"]["cost_a_year"])


def test_with_no_log_the_advice_stands_beside_doing_nothing():
    case = hoseini.Case(fleet_size=3)
    result, (table,) = case.solve(), tables(case).values()
    assert table["policy"].tolist() == ["this advice", "run to failure"]
    rates = [result.fleet_cost_rate, 3 * result.run_to_failure_cost_rate]
    assert table["cost_per_time_unit"].tolist() == approx(rates)


def test_other_modes_of_failure_are_left_out_of_both_sides(tmp_path):
    path, rng = tmp_path / "modes.csv", np.random.default_rng(0)
    days = np.cumsum(rng.uniform(80, 120, 20))
    rows = [f"{date(day)},A,failure,{'wear' if n % 4 else 'leak'}" for n, day in enumerate(days)]
    path.write_text("\n".join(["date,machine,event,mode", f"{date(0)},A,installed,", *rows]))
    case = lim_park.Case(lifetimes=path, failure_mode="wear", **JOBS)
    assert tables(case)["comparison"]["failures_a_year"][0] == approx(15 * 365.25 / int(days[-1]))
    assert "Failures outside failure_mode are left out" in advice(case)


@pytest.mark.parametrize(("later_life", "missed"), [(1, False), (0.33, True), (10, True)])
def test_a_change_in_the_last_part_of_the_log_is_warned_of(tmp_path, later_life, missed):
    until = changing_log(tmp_path / "log.csv", 0, units=12, shape=2.5, later_life=later_life)
    case = lim_park.Case(lifetimes=tmp_path / "log.csv", observed_until=until)
    assert (f"end of the log. Since {date(3000)}" in warned(case)) == missed


BELT = {"shape": 3, "scale": 200, "intervals": [30, 60, 91, 182, 365, 730], "horizon": 365}
BELT |= JOBS | {"preventive_time": 0.25, "failure_time": 1, "part_cost": 300, "budget": 5000}
BELT |= {"order_cost": 50, "holding_cost": 60}


def test_an_age_that_almost_no_part_reaches_is_running_to_failure():
    for case in hoseini.Case(**BELT), lim_park.Case(shape=1.3):
        assert math.isfinite(getattr(case.solve(), case.headline[0]))
        assert advice(case).startswith("Run to failure: under 1%")
        assert tables(case)["comparison"].iloc[0, 2] == 0  # no planned jobs


def test_the_cheapest_interval_needs_none_of_the_papers_goals():
    assert "Set choose to cheapest" in warned(hoseini.Case(**BELT))
    case = hoseini.Case(**BELT, choose="cheapest")
    best = case.solve()
    assert (best.interval, best.order_quantity) == (91, 5)
    assert best.cost_rate == approx(9.1295, abs=5e-5)
    assert advice(case).defaults == ["distribution"] and not warned(case)
    assert case.goal_table(best)["quantity"].tolist() == ["purchases"]
    assert "score_goal is given, but is not used" in warned(case.replace(score_goal=0.9))


def test_a_budget_that_stands_in_the_way_is_named_and_its_remedy_works():
    case = hoseini.Case(**BELT, choose="cheapest", fleet_size=5)
    assert case.solve().interval == 182 and "needs a budget of 6,135.77" in warned(case)
    assert "choose" not in warned(case) and case.replace(budget=6136).solve().interval == 91
    with pytest.raises(InfeasibleError, match="for a fleet_size of 50"):
        case.replace(fleet_size=50).solve()


@pytest.mark.parametrize(("holding_cost", "lead_time"), [(200, 8), (300, 9.5), (400, 3), (300, 7)])
def test_joint_is_advised_only_with_what_it_would_do(holding_cost, lead_time):
    case = lim_park.Case(holding_cost=holding_cost, lead_time=lead_time)
    joint = case.replace(joint=True).solve()
    if 1 - joint.full_cost_rate / case.solve().full_cost_rate > 0.01:
        assert f"Set joint to true: an age of {case.span(joint.age)}" in warned(case)
    else:
        assert "joint" not in warned(case)


def test_running_to_failure_is_set_beside_the_log():
    values = SEALS | {"preventive_cost": 1100, "intervals": [90, 180], "choose": "cheapest"}
    said = advice(hoseini.Case(**values, horizon=365))
    assert said.startswith("Run to failure: no planned") and "Under this advice, expect" in said
