import math

import numpy as np
import pandas as pd
import pytest
from schedule_cases import awkward_machine, cnc_machine, losses, score_plan, table_3

from mtlib import InputError, schedule


def test_printed_schedule_of_table_4():
    actions = ["-" * 10 + ("-" if i in (5, 8) else "r") + "-" * 13 for i in range(1, 11)]
    score = schedule.evaluate(cnc_machine(), actions)
    assert score.cost == pytest.approx(102_892.1, abs=0.05)
    assert score.shutdowns == (11,)


def test_replacing_everything_always_has_the_closed_form_reliability():
    score = schedule.evaluate(cnc_machine(), ["r" * 24] * 10)
    assert score.reliability == pytest.approx(math.exp(-24 * table_3()["rate"].sum()), rel=1e-12)


@pytest.mark.parametrize("seed", range(20))
def test_evaluator_agrees_with_the_equations(seed):
    machine, rng = awkward_machine(seed, (5, 9)), np.random.default_rng(seed)
    actions = rng.choice(list("-mr"), (5, 9), p=[0.8, 0.1, 0.1])
    actions[:, [t - 1 for t in machine.forbidden_periods]] = "-"
    parts = zip(machine.components.itertuples(), actions, strict=True)
    expected = np.sum([score_plan(*pair, machine.period_length) for pair in parts], axis=0)
    stops = {t + 1 for t in range(9) if (actions[:, t] != "-").any()}
    expected[0] += machine.downtime_cost * len(stops - set(machine.planned_shutdowns))
    score = schedule.evaluate(machine, actions)
    assert losses(score) == pytest.approx(expected, rel=1e-11)
    assert set(score.shutdowns) == stops


def test_logarithms_survive_when_the_products_underflow():
    parts = pd.concat([table_3()] * 100).assign(component=range(1000))
    score = schedule.evaluate(cnc_machine(parts, periods=60), ["-" * 60] * 1000)
    assert score.reliability == 0
    assert score.log_reliability == pytest.approx(-(parts["rate"] * 60 ** parts["shape"]).sum())


def test_rows_are_matched_by_name_and_blanks_mean_no_action():
    machine = cnc_machine(table_3()[:2].assign(component=["=1+1", "<b>x</b>"]), periods=3)
    table = pd.DataFrame([[None, "R ", ""], ["m", np.nan, "-"]], index=["<b>x</b>", "=1+1"])
    actions = schedule.evaluate(machine, table).actions
    assert actions.to_numpy().tolist() == [list("m--"), list("-r-")]
    assert list(actions.index) == ["=1+1", "<b>x</b>"]


def test_a_result_can_be_scored_again_whatever_the_names():
    machine = cnc_machine(table_3()[:3].assign(component=[2, 0, 1]), periods=3)
    score = schedule.evaluate(machine, ["r--", "-m-", "---"])
    assert schedule.evaluate(machine, score.actions).cost == score.cost


def test_a_component_without_its_own_time_takes_the_machines():
    machine = cnc_machine(table_3()[:2].assign(replacement_time=[0.5, np.nan]))
    assert machine.components["replacement_time"].tolist() == [0.5, 16 / 480]


def test_a_characteristic_life_stands_in_for_a_missing_rate():
    parts = table_3()[:2].assign(shape=2, characteristic_life=[10, 20])
    lives_only = cnc_machine(parts.drop(columns="rate"))
    assert lives_only.components["rate"].tolist() == pytest.approx([0.01, 0.0025])
    mixed = cnc_machine(parts.assign(rate=[0.5, np.nan]))
    assert mixed.components["rate"].tolist() == pytest.approx([0.5, 0.0025])


def test_components_are_read_from_a_file(tmp_path):
    table_3().to_csv(tmp_path / "parts.csv", index=False)
    machine = cnc_machine(schedule.read_components(tmp_path / "parts.csv"))
    assert machine.components["rate"].tolist() == table_3()["rate"].tolist()


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"periods": 0}, "periods must be at least 1"),
        ({"periods": 401}, "periods must be at most 400"),
        ({"periods": 2.5}, "whole number"),
        ({"downtime_cost": -1}, "downtime_cost"),
        ({"period_length": 0}, "period_length"),
        ({"maintenance_time": None}, "maintenance_time of component 1 is missing"),
        ({"forbidden_periods": [25]}, "forbidden_periods must be at most 24"),
        ({"planned_shutdowns": 3}, "list of period numbers"),
        ({"forbidden_periods": [3], "planned_shutdowns": [3]}, "period 3 is both"),
        ({"components": "parts.csv"}, "read_components"),
        ({"components": table_3()[:0]}, "number of components"),
        ({"components": pd.concat([table_3()] * 1001)}, "at most 10,000"),
        ({"components": pd.concat([table_3()] * 200), "periods": 400}, "at most 600,000"),
        ({"components": table_3().drop(columns="shape")}, "no column shape"),
        ({"components": table_3().assign(component="a")}, "'a' is listed twice"),
        ({"components": table_3().assign(rate=np.nan)}, "rate of component 1"),
        ({"components": table_3().assign(rate=None, characteristic_life=None)}, "or a charac"),
        ({"components": table_3().assign(rate=None, characteristic_life=0)}, "life of .* above 0"),
        ({"components": table_3().assign(rate=None, characteristic_life=1e200)}, "out of range"),
        ({"components": table_3().assign(shape="2")}, "shape of component 1"),
        ({"components": table_3().assign(shape=0)}, "above 0"),
        ({"components": table_3().assign(shape=300)}, "too large to compute"),
        ({"components": table_3().assign(initial_age=1e6)}, "initial_age of over"),
        ({"components": table_3().assign(maintenance_cost=2800)}, "component 1 is above its"),
    ],
)
def test_bad_machines_are_refused(changes, message):
    with pytest.raises(InputError, match=message):
        cnc_machine(**changes)


@pytest.mark.parametrize(
    ("actions", "message"),
    [
        (["---"], "2 rows"),
        (["---", "--"], "of 3 periods"),
        (["---", "-x-"], "component '2' in period 2"),
        (["r--", "---"], "period 1, which is forbidden"),
        (pd.DataFrame("-", index=["1", "pump"], columns=range(3)), "no row for component '2'"),
        (7, "must be a table"),
    ],
)
def test_bad_actions_are_refused(actions, message):
    machine = cnc_machine(table_3()[:2], periods=3, forbidden_periods=[1])
    with pytest.raises(InputError, match=message):
        schedule.evaluate(machine, actions)
