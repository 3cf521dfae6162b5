"""Moghaddam's case: goals and draws against enumeration, and what is said beside the advice."""

import json
from functools import cache
from itertools import product

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from samples import CASES, EXAMPLES, flags

from mtlib import schedule, show
from mtlib.errors import InputError
from mtlib.papers.moghaddam import Case
from mtlib.plots.schedule import chart, draws_matrix, search_tree

NAMES = ["cost", "reliability", "availability"]
SENSE = np.array([1, -1, -1])
SMALL = {
    "components": EXAMPLES / "components.csv",
    "periods": 4,
    "period_length": 3,
    "downtime_cost": 300,
    "maintenance_time": 0.02,
    "replacement_time": 0.1,
    "front_tolerance": 0,
}
GOALS = SMALL | {"objective": "goals"}


@cache
def every_schedule():
    """The three objectives of each schedule of the small case, scored without mtlib."""
    totals, stopped = np.zeros((1, 3)), np.zeros((1, 4), bool)
    plans = np.array([(*plan, "-") for plan in product("-mr", repeat=3)])
    for part in pd.read_csv(SMALL["components"]).itertuples():
        age, own = np.zeros(len(plans)), np.zeros((len(plans), 3))
        for m, r in zip(plans.T == "m", plans.T == "r", strict=True):
            n = part.rate * ((age + 3) ** part.shape - age**part.shape)
            cost = part.failure_cost * n + part.maintenance_cost * m + part.replacement_cost * r
            own += np.column_stack([cost, n, np.log1p((0.1 * (n + r) + 0.02 * m) / 3)])
            age = (age + 3) * (1 - r - m * part.maintenance_cost / part.replacement_cost)
        totals = (totals[:, None] + own).reshape(-1, 3)
        stopped = (stopped[:, None] | (plans != "-")).reshape(-1, 4)
    return np.column_stack([totals[:, 0] + 300 * stopped.sum(axis=1), np.exp(-totals[:, 1:])])


def ranges():
    optima = every_schedule()[(SENSE * every_schedule()).argmin(axis=0)]
    return optima.min(axis=0), optima.max(axis=0)


def deviations(values, weights, goals):
    low, high = ranges()
    return np.maximum(SENSE * (values - goals) / (high - low), 0) @ weights / sum(weights)


def random_wishes(seed):
    rng = np.random.default_rng(seed)
    return rng.random(3).tolist(), rng.uniform(*ranges()).tolist()


def advice(**values):
    case = Case(**values)
    return case.recommendation(case.solve())


@pytest.mark.parametrize("tolerance", [0, 0.1])
def test_goals_have_the_least_deviation_to_within_the_gap(tolerance):
    for weights, goals in map(random_wishes, range(15)):
        case = Case(**GOALS | {"front_tolerance": tolerance}, weights=weights, goals=goals)
        result = case.solve()
        reached = np.array([getattr(result, name) for name in NAMES])
        least = deviations(every_schedule(), weights, goals).min()
        assert result.deviation == approx(deviations(reached, weights, goals), abs=1e-9)
        assert result.deviation == approx(case.attainment(result)["deviation"].sum(), abs=1e-9)
        assert result.deviation - result.gap - 1e-9 <= least <= result.deviation + 1e-9
        assert tolerance or result.gap < 1e-7


def test_a_goal_left_out_is_the_best_possible():
    (low, high), weights = ranges(), [1, 2, 1]
    result = Case(**GOALS, weights=weights, goals={"cost": high[0]}).solve()
    assert result.deviation == approx(deviations(every_schedule(), weights, high).min())
    result = Case(**GOALS, weights=weights).solve()
    ideal = [low[0], *high[1:]]
    assert result.deviation == approx(deviations(every_schedule(), weights, ideal).min())


@pytest.mark.parametrize("mode", ["uniform", "normal", "ideal"])
def test_each_draw_is_solved_and_can_be_asked_for_again(mode):
    case = Case(**SMALL, draws=20, goal_mode=mode, seed=3)
    result = case.solve()
    assert result.cost == approx(every_schedule()[:, 0].min())
    assert result.drawn_schedules == len(case.drawn.drop_duplicates(NAMES)) > 1
    assert f"{mode} goals, in 20 draws" in case.recommendation(result)
    assert (case.drawn["cost_goal"].nunique() == 1) == (mode == "ideal")
    assert not case.drawn.equals(case.replace(seed=4).drawn)
    for _, draw in case.drawn.iterrows():
        weights, goals = ([draw[f"{n}_{kind}"] for n in NAMES] for kind in ("weight", "goal"))
        least = deviations(every_schedule(), weights, goals).min()
        assert draw["deviation"] == approx(least, abs=1e-9)
    assert Case(**GOALS, weights=weights, goals=goals).solve().cost == approx(draw["cost"])


@pytest.mark.parametrize(("money", "time"), [(1e-4, 1), (40_000, 720), (1, 1 / 12)])
def test_the_advice_is_the_same_in_any_unit(money, time, tmp_path):
    parts = pd.read_csv(SMALL["components"])
    parts[["maintenance_cost", "replacement_cost", "failure_cost"]] *= money
    parts["rate"] /= time ** parts["shape"]
    parts.to_csv(tmp_path / "parts.csv", index=False)
    other = {n: SMALL[n] * time for n in ("period_length", "maintenance_time", "replacement_time")}
    other |= {"components": tmp_path / "parts.csv", "downtime_cost": 300 * money}
    wishes = list(map(random_wishes, range(5)))
    usual = [Case(**GOALS, weights=weights, goals=goals).solve() for weights, goals in wishes]
    for (weights, (cost, *rest)), expected in zip(wishes, usual, strict=True):
        tiny = [weight * 1e-6 for weight in weights]
        result = Case(**GOALS | other, weights=tiny, goals=[cost * money, *rest]).solve()
        assert result.actions.equals(expected.actions)
        assert result.deviation == approx(expected.deviation, abs=1e-9)


def test_weighted_multiplies_the_unscaled_losses():
    values = every_schedule()
    totals = values[:, 0] - 9000 * np.log(values[:, 1])
    result = Case(**SMALL, objective="weighted", weights="[1, 9000, 0]").solve()
    assert isinstance(result, schedule.Optimum)
    assert result.cost - 9000 * result.log_reliability == approx(totals.min())


@pytest.mark.parametrize(
    "text",
    [
        "cost=$20,000, reliability=10%, availability=0.5",
        "[cost=2e4,reliability=0.1,availability=0.5]",
        "{cost: 20000, reliability: 0.1, availability: 0.5}",
        "[20000, 0.1, 0.5]",
    ],
)
def test_goals_are_read_by_name_or_in_order(text):
    assert Case(goals=text).goals == {"cost": 20_000, "reliability": 0.1, "availability": 0.5}


def test_weights_are_read_by_name_too():
    assert Case(weights="availability=2, cost=1").weights == (1, 0, 2)


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        ({"goals": "cost=5"}, "goals count only if"),
        ({"weights": "1,1,1"}, "weights count only if"),
        ({"objective": "goals", "goals": "price=5"}, "may name cost.*not 'price'"),
        ({"objective": "goals", "goals": "1,0.5"}, "three numbers"),
        ({"objective": "goals", "goals": "reliability=90"}, "reliability must be at most 1"),
        ({"objective": "goals", "weights": "0,0,0"}, "one of them above 0"),
        ({"objective": "goals", "weights": "1,-1,0"}, "at least 0"),
        ({"objective": "goals", "min_reliability": 0.1}, "make the level a goal"),
        ({"draws": 5, "front_tolerance": None}, "set front_tolerance"),
    ],
)
def test_mistakes_are_refused_before_any_search(values, cause):
    with pytest.raises(InputError, match=cause):
        Case(**values).check()


@pytest.mark.parametrize(
    ("values", "words"),
    [
        (GOALS | {"goals": "reliability=0.1"}, "reliability plays no part"),
        (GOALS | {"goals": "reliability=0.99", "weights": "1,1,0"}, "reliability is out of reach"),
        (GOALS | {"goals": "cost=1"}, "cost is out of reach"),
        (GOALS, "Only cost has a weight"),
        (SMALL | {"draws": 3, "min_reliability": 0.01}, "draws do not keep to"),
        (SMALL | {"seed": 3}, "seed is given, but is not used, since draws is 0"),
    ],
)
def test_what_could_change_the_advice_is_said(values, words):
    (warning,) = advice(**values).warnings
    assert words in warning


def test_a_front_too_coarse_for_the_goals_is_said():
    coarse = GOALS | {"front_tolerance": 0.5, "weights": "1,1,1"}
    exact = Case(**GOALS).front.points
    said = [advice(**coarse, goals=dict(goals)) for _, goals in exact.iloc[::7].iterrows()]
    assert any("misses" in words for words in said)  # though a schedule meets them all
    assert all(("misses" in words) == ("too coarse" in "".join(words.warnings)) for words in said)


def test_a_front_cut_short_is_said():
    said = advice(draws=1, front_tolerance=0, time_limit=0.01)
    assert "raise time_limit" in said.warnings[0]


def test_the_defaults_are_the_papers_values_in_use(tmp_path):
    times = ["maintenance_time", "replacement_time"]
    assert Case(periods=6).defaults() == ["components", "period_length", "downtime_cost", *times]
    assert Case(**GOALS, draws=5).defaults() == []
    parts = pd.read_csv(SMALL["components"]).assign(maintenance_time=0.1)
    parts.assign(replacement_time=[0.2, None, 0.2]).to_csv(tmp_path / "own.csv", index=False)
    own = {"components": tmp_path / "own.csv", "periods": 4}
    assert Case(**own).defaults() == ["period_length", "downtime_cost", "replacement_time"]
    assert "every component has its own" in advice(**own, maintenance_time=0.5).warnings[0]


def test_a_machine_with_one_schedule_has_goals_and_draws_too():
    case = Case(**GOALS | {"periods": 1}, weights="1,1,1", draws=4)
    said = case.recommendation(case.solve())
    assert "meets the goals for" in said and "lead to one schedule" in said and not said.warnings
    assert show.png(draws_matrix(case.front.points, case.drawn))


def test_the_discs_and_bars_account_for_every_draw():
    case = Case(**SMALL, draws=200)
    fig = draws_matrix(case.front.points, case.drawn)
    one_per_cent = fig.axes[2].collections[1].get_sizes()[0]
    for above, below in zip(fig.axes[:3], fig.axes[3:], strict=True):
        assert above.collections[0].get_sizes().sum() == approx(100 * one_per_cent)
        assert [bars.get_data().values.sum() for bars in below.patches] == approx([1, 1])


def test_the_chart_rings_the_cells_that_depart():
    theirs, ours = (pd.DataFrame(map(list, rows)) for rows in (["r--", "-m-"], ["r--", "-rr"]))
    rings = chart({"printed": theirs, "ours": ours}, ring=True).axes[0].collections[-1]
    assert rings.get_offsets().tolist() == [[2, 1], [3, 1]]


def test_the_tree_tells_better_plans_from_pruned_ones():
    bounds = {(): 1, (False,): 2, (False, False): 9, (False, True): 5, (True,): 6}
    labels = [text.get_text() for text in search_tree(bounds).axes[0].texts]
    boxes = ["1: 1", "2: 2", "3: 9\nbest so far", "4: 5\nbest so far", "5: 6\npruned"]
    assert [label for label in labels if ":" in label] == boxes


WISHES = {"objective": "goals", "weights": "1,1,1", "goals": "cost=20000, reliability=0.2"}


def test_the_examples_run_with_goals_and_draws(mtlib_command, tmp_path):
    values = CASES["moghaddam"] | WISHES | {"draws": 50, "goal_mode": "normal", "periods": 6}
    done = mtlib_command("run", "moghaddam", *flags(values), "--out", "o")
    results = json.loads((tmp_path / "o/results.json").read_text())
    goals, draws = (pd.read_csv(tmp_path / f"o/tables/{name}.csv") for name in ("goals", "draws"))
    assert "in 50 draws" in done.stdout and "components" not in results["defaults"]
    assert results["deviation"] == approx(goals["deviation"].sum())
    assert results["drawn_schedules"] == draws["point"].nunique()
    assert (tmp_path / "o/figures/draws.png").is_file()


def test_the_examples_are_swept_over_goals(mtlib_command, tmp_path):
    values = CASES["moghaddam"] | WISHES | {"draws": 10, "periods": 6}
    vary = "goals=[cost=0,reliability=0,availability=0],[1e9,1,0]"
    mtlib_command("sweep", "moghaddam", *flags(values), "--vary", vary, "--jobs", 1, "--out", "o")
    thrifty, careful = pd.read_csv(tmp_path / "o/sweep.csv").itertuples()
    assert thrifty.cost < careful.cost and thrifty.reliability < careful.reliability
    assert "reliability is out of reach" in careful.warnings and careful.drawn_schedules > 1
