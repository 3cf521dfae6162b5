import numpy as np
import pytest
from pytest import approx
from scipy import integrate, stats

from mtlib import InputError, spares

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


@pytest.mark.parametrize("unit", [1e-3, 1e9])
def test_the_unit_of_time_only_scales_the_answer(unit):
    life = stats.weibull_min(4, scale=100**0.25 * unit)
    best = spares.optimal_policy(
        life, **COSTS | {"holding_cost": 10 / unit}, **SUPPLY | {"lead_time": 8 * unit}
    )
    assert best.age / unit == approx(2.43332, abs=5e-6)
    assert (best.order_quantity, best.reorder_point) == (7, 5)


def test_free_orders_that_come_at_once_need_no_stock():
    best = spares.optimal_policy(LIFE, **COSTS | {"order_cost": 0}, **SUPPLY | {"lead_time": 0})
    assert (best.order_quantity, best.reorder_point, best.service_level) == (1, 0, 1)


@pytest.mark.parametrize(
    "changes", [{"holding_cost": 0}, {"service_level": 95}, {"lead_time": 1e9}]
)
def test_bad_input_is_named(changes):
    with pytest.raises(InputError, match=next(iter(changes))):
        spares.optimal_policy(LIFE, **COSTS | SUPPLY | changes)
