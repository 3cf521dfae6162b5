import numpy as np
import pytest
from pytest import approx
from scipy import integrate, stats

from mtlib import InputError, simulate, spares
from mtlib.papers.lim_park import Case
from mtlib.plots.spares import cost_curves, service_curves

LIFE = stats.weibull_min(4, scale=100**0.25)
COSTS = {"preventive_cost": 5000, "failure_cost": 10000, "order_cost": 600, "holding_cost": 10}
SUPPLY = {"lead_time": 8, "service_level": 0.95}


def test_the_papers_example():
    best = spares.optimal_policy(LIFE, **COSTS, **SUPPLY)
    assert (best.age, best.cost_rate) == (approx(2.43332, abs=5e-6), approx(2911.553, abs=5e-4))
    assert (best.order_quantity, best.reorder_point) == (7, 5)


@pytest.mark.parametrize("seed", range(12))
def test_no_pair_on_a_grid_is_cheaper(seed):
    rng = np.random.default_rng(seed)
    life = [stats.weibull_min, stats.gamma, stats.fisk][seed % 3](rng.uniform(1.5, 6), scale=2)
    costs = dict(zip(COSTS, 10 ** rng.uniform([0, 1, 0, -1], [1.5, 2.5, 3, 1]), strict=True))
    best = spares.optimal_policy(life, **costs, **SUPPLY)
    ages = np.append(life.ppf(np.linspace(0.001, 0.999, 600)), np.inf)
    grid = spares.cost_rate(life, ages[:, None], np.arange(1, 300), **costs)
    assert best.cost_rate <= grid.min() * (1 + 1e-10)
    assert best.cost_rate == approx(spares.cost_rate(life, best.age, best.order_quantity, **costs))
    fewer = spares.achieved_service(life, best.age, best.reorder_point - 1, lead_time=8)
    assert fewer < 0.95 <= best.service_level


@pytest.mark.parametrize(
    ("shape", "lives", "wait"), [(1, 3, 2), (0.5, 4, 1), (3, 400, 1180), (1, 5000, 4900)]
)
def test_service_agrees_with_the_gamma_sum(shape, lives, wait):
    found = spares.achieved_service(stats.gamma(shape), np.inf, lives, lead_time=wait)
    assert found == approx(stats.gamma(shape * lives).sf(wait), abs=1e-5)


@pytest.mark.parametrize("wait", [1.0, 3.3, 4.9, 5.0])
def test_service_with_an_atom_agrees_with_quadrature(wait):
    def enough(first):
        return LIFE.sf(wait - first) if wait - first <= 2.5 else 0

    exact = integrate.quad(lambda t: LIFE.pdf(t) * enough(t), max(0, wait - 2.5), 2.5)[0]
    exact += LIFE.sf(2.5) * enough(2.5)
    assert spares.achieved_service(LIFE, 2.5, 2, lead_time=wait) == approx(
        exact, abs=2e-4 if wait == 5 else 1e-6
    )


def test_free_orders_that_come_at_once_need_no_stock():
    best = spares.optimal_policy(LIFE, **COSTS | {"order_cost": 0}, **SUPPLY | {"lead_time": 0})
    assert (best.order_quantity, best.reorder_point, best.service_level) == (1, 0, 1)


@pytest.mark.parametrize(
    "changes", [{"holding_cost": 0}, {"service_level": 95}, {"lead_time": 1e9}]
)
def test_bad_input_is_named(changes):
    with pytest.raises(InputError, match=next(iter(changes))):
        spares.optimal_policy(LIFE, **COSTS | SUPPLY | changes)


def random_case(seed, time=1.0, money=1.0):
    """A life of any family, and from a thousandth of a life to thirty in a lead time."""
    rng = np.random.default_rng(seed)
    family, shapes = [("weibull", (0.5, 11)), ("gamma", (0.5, 12)), ("lognormal", (0.1, 1))][
        seed % 3
    ]
    prices = 10 ** rng.uniform([0, 1, -1, -2], [1.2, 2, 2, 0.5]) * money / [1, 1, 1, time]
    shape = rng.uniform(*shapes)
    return Case(
        distribution=family,
        shape=shape,
        scale=time / (shape if family == "gamma" else 1),
        lead_time=time * 10 ** rng.choice([-3, rng.uniform(0, 1), 1.5], p=[0.1, 0.8, 0.1]),
        service_level=rng.choice([0.6, 0.95, 0.999]),
        **dict(zip(COSTS, prices, strict=True)),
    )


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.slow
def test_no_triple_on_a_grid_beats_the_joint_policy(seed):
    case = random_case(seed)
    life, apart, best = case.life, case.solve(), case.replace(joint=True).solve()
    assert best.gap <= 1e-6 and best.service_level >= case.service_level
    assert best.full_cost_rate <= apart.full_cost_rate * (1 + 1e-9)
    middle = min(best.age, life.isf(0.1))
    for age in [*middle * np.geomspace(0.6, 1.6, 24), np.inf]:
        point = spares.reorder_point(life, age, **case.supply)
        safety = max(0, point - case.lead_time / integrate.quad(life.sf, 0, age)[0])
        rates = spares.cost_rate(life, age, np.arange(1, 400), **case.costs)
        assert best.full_cost_rate <= (rates.min() + case.holding_cost * safety) * (1 + 1e-6)


@pytest.mark.slow
def test_the_joint_policy_costs_and_serves_as_simulated():
    costs, supply = COSTS | {"holding_cost": 200}, SUPPLY | {"service_level": 0.99}
    best = spares.optimal_policy(LIFE, **costs | {"order_cost": 9000}, **supply, joint=True)
    policy = {name: getattr(best, name) for name in ("age", "order_quantity", "reorder_point")}
    seen = simulate.age_replacement_with_stock(
        LIFE, **policy, **costs | {"order_cost": 9000}, lead_time=8
    )
    assert best.full_cost_rate - best.cost_rate > 10 * seen.cost_rate.margin
    assert abs(best.full_cost_rate - seen.cost_rate.value) < 2 * seen.cost_rate.margin
    assert abs(best.service_level - seen.service_level.value) < 2 * seen.service_level.margin


@pytest.mark.slow
def test_a_joint_search_that_is_cut_short_gives_a_true_gap(monkeypatch):
    case = Case(joint=True, lead_time=60, holding_cost=300)
    best = case.solve()
    monkeypatch.setattr("mtlib._solvers.spares.joint._MOST_WORK", 0)
    early = case.replace().solve()
    assert early.full_cost_rate * (1 - early.gap) <= best.full_cost_rate < early.full_cost_rate
    assert any("not proven" in warning for warning in case.warnings(early))
    assert not any("not proven" in warning for warning in case.warnings(best))


@pytest.mark.parametrize("seed", range(10, 22))
@pytest.mark.slow
def test_the_policy_is_the_same_in_any_unit(seed):
    time, money = [(1e-6, 1e9), (1e9, 1e-6), (1e9, 1e6)][seed // 4 % 3]
    one, other = (
        random_case(seed, *units).replace(joint=bool(seed % 2)).solve()
        for units in [(1, 1), (time, money)]
    )
    assert (one.order_quantity, one.reorder_point) == (other.order_quantity, other.reorder_point)
    assert other.age / time == approx(one.age, rel=1e-5)
    assert other.full_cost_rate * time / money == approx(one.full_cost_rate, rel=1e-6)


@pytest.mark.parametrize(
    ("life", "age", "wait"),
    [
        (stats.weibull_min(0.15, scale=6e21), np.inf, 3e23),
        (stats.weibull_min(11), 0.8, 400),
        (stats.lognorm(2), np.inf, 50),
        (stats.gamma(0.1), 2, 5),
    ],
)
def test_service_of_extreme_lives_agrees_with_sampling(life, age, wait):
    point = spares.reorder_point(life, age, lead_time=wait, service_level=0.6)
    lives = np.minimum(life.rvs((10_000, point), random_state=0), age)
    found = spares.achieved_service(life, age, point, lead_time=wait)
    assert found == approx(np.mean(lives.sum(axis=1) >= wait), abs=0.015)  # three standard errors


@pytest.mark.parametrize("joint", [False, True])
@pytest.mark.parametrize(
    "changes",
    [
        {"shape": 0.15, "scale": 6e21},
        {"shape": 11, "lead_time": 1e-7},
        {"distribution": "exponential", "lead_time": 0},
        {"distribution": "lognormal", "shape": 0.3, "holding_cost": 400},
    ],
)
@pytest.mark.slow
def test_the_figures_show_the_chosen_policy_at_their_lowest_point(changes, joint):
    case = Case(**changes, joint=joint)
    best = case.solve()
    cost = best.full_cost_rate if joint else best.cost_rate
    for ax in cost_curves(case.life, case.costs, best, "day", case.supply if joint else None).axes:
        heights = np.concatenate([line.get_ydata() for line in ax.lines])
        assert np.isfinite(heights).all() and heights.min() == approx(cost, rel=1e-6, abs=0)
    (ax,) = service_curves(case.life, {"": best.age}, *case.supply.values()).axes
    assert ax.lines[1].get_xydata().tolist() == [[best.reorder_point, best.service_level]]


def test_the_advised_age_is_not_rounded_below_the_service_level():
    case = Case(joint=True, lead_time=7.999, service_level=0.2, holding_cost=300)
    best = case.solve()
    assert (best.age, best.reorder_point) == (approx(7.999 / 3), 3)  # 2.666 would always run out
    assert "age of 2.667 " in case.recommendation(best)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"holding_cost": 200}, "Set joint to true"),
        ({"joint": True}, "Replace any earlier"),
        pytest.param(
            {"joint": True, "holding_cost": 5000}, "using spares up", marks=pytest.mark.slow
        ),
        ({"service_level": 0.3, "distribution": "exponential"}, "Stockouts are frequent"),
        ({"shape": 0.15}, "rests on a mean life"),
        ({"lead_time": 0, "service_level": 0.9}, "service_level is given, but is not used"),
    ],
)
def test_what_qualifies_the_advice_is_said(changes, words):
    assert not Case().warnings(Case().solve())
    case = Case(**changes)
    assert words in " ".join(case.warnings(case.solve()))


def test_unused_parameters_change_nothing():
    case = Case(lead_time=0, order_cost=0)
    others = {"service_level": 0.5, "joint": True, "holding_cost": 999}
    assert set(others) <= case.unused() and case.replace(**others).solve() == case.solve()
    assert not set(others) & Case().unused()
