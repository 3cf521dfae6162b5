from importlib.resources import files

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import optimize, stats

from mtlib import InputError, fit, tables

EXAMPLES = files("mtlib") / "examples"
NIST = np.array([54, 187, 216, 240, 244, 335, 361, 373, 375, 386]), np.full(10, 500)
GROWTH = np.array(
    [2.7, 10.3, 12.5, 30.6, 57, 61.3, 80, 109.5, 125, 128.6, 143.8, 167.9, 229.2, 296.7, 320.6,
     328.2, 366.2, 396.7, 421.1, 438.2, 501.2, 620]
)  # fmt: skip
HALF_CHI2 = stats.chi2.ppf(0.95, 1) / 2


def log_likelihood(shape, scale):
    life = stats.weibull_min
    return life.logpdf(NIST[0], shape, 0, scale).sum() + life.logsf(NIST[1], shape, 0, scale).sum()


def highest(function, low, high):
    return -optimize.minimize_scalar(lambda x: -function(x), bounds=(low, high)).fun


def test_censored_weibull():
    """NIST/SEMATECH e-Handbook, 8.4.1.3."""
    life = fit.weibull(*NIST)
    assert life.scale == approx(606.528, abs=5e-4)
    assert life.shape == approx(1.7208, abs=5e-5)
    assert life.distribution.sf(life.scale) == approx(np.exp(-1))


def test_heavy_censoring():
    """The libraries `reliability` and SurPyval agree on this."""
    life = fit.weibull([1, 2, 3, 4, 5], [6] * 100)
    assert life.scale == approx(71.8322, abs=5e-5)
    assert life.shape == approx(1.215545, abs=5e-7)


def test_power_law_ending_at_the_last_failure():
    """The documentation of `reliability`."""
    wear = fit.power_law(GROWTH)
    assert (wear.rate, wear.shape) == approx((0.42394, 0.61421), abs=5e-6)


@pytest.mark.parametrize("seed", range(5))
def test_weibull_agrees_with_scipy_on_ordinary_data(seed):
    rng = np.random.default_rng(seed)
    lives, limits = 10 * rng.weibull(rng.uniform(0.6, 5), 30), rng.uniform(5, 20, 30)
    failures, suspensions = lives[lives < limits], limits[lives >= limits]
    shape, _, scale = stats.weibull_min.fit(stats.CensoredData(failures, right=suspensions), floc=0)
    life = fit.weibull(failures, suspensions)
    assert (life.shape, life.scale) == approx((shape, scale), rel=1e-3)


def test_power_law_with_a_common_end_has_a_closed_form():
    wear = fit.power_law([[11, 17, 21], [14, 23], []], ends=24)
    shape = 5 / np.log(24 / np.array([11, 17, 21, 14, 23])).sum()
    assert (wear.rate, wear.shape) == approx((5 / (3 * 24**shape), shape), rel=1e-10)


def test_power_law_recovers_a_simulated_fleet():
    rng = np.random.default_rng(1)
    ends = rng.uniform(10, 40, 400)
    ages = (np.cumsum(rng.exponential(size=(400, 60)), axis=1) / 0.004) ** (1 / 2.2)
    wear = fit.power_law([a[a < end] for a, end in zip(ages, ends, strict=True)], ends)
    assert 2 < wear.shape_interval[0] < 2.2 < wear.shape_interval[1] < 2.4
    assert wear.rate_interval[0] < 0.004 < wear.rate_interval[1]


@pytest.mark.parametrize("unit", [1e-3, 0.5, 1e6, 1e9])
def test_fits_follow_the_unit_of_time(unit):
    base, life = fit.weibull(*NIST), fit.weibull(NIST[0] * unit, NIST[1] * unit)
    assert (life.shape, *life.shape_interval) == approx((base.shape, *base.shape_interval))
    assert np.divide([life.scale, *life.scale_interval], unit) == approx(
        [base.scale, *base.scale_interval]
    )
    base, wear = fit.power_law(GROWTH, 700), fit.power_law(GROWTH * unit, 700 * unit)
    for one, other in zip([base, *base.plausible()], [wear, *wear.plausible()], strict=True):
        assert (other.rate * unit**other.shape, other.shape) == approx((one.rate, one.shape))


def test_a_steep_life_in_a_small_unit_does_not_overflow():
    ages = np.array([1.000, 1.001, 1.002, 1.004])
    assert fit.weibull(ages * 1e9).shape == approx(fit.weibull(ages).shape)
    with pytest.raises(InputError, match=r"rate would be about 1e-\d+.*unit of time"):
        fit.power_law(ages * 1e9)


def test_intervals_are_where_the_profile_likelihood_falls():
    life = fit.weibull(*NIST)
    floor = log_likelihood(life.shape, life.scale) - HALF_CHI2
    for shape in life.shape_interval:
        assert highest(lambda s, b=shape: log_likelihood(b, s), 200, 3000) == approx(floor)
    for scale in life.scale_interval:
        assert highest(lambda b, s=scale: log_likelihood(b, s), 0.3, 6) == approx(floor)


def test_rate_interval_is_where_the_profile_likelihood_falls():
    def likelihood(rate, shape):
        return np.log(rate * shape * GROWTH ** (shape - 1)).sum() - rate * 620**shape

    wear = fit.power_law(GROWTH)
    for rate in wear.rate_interval:
        top = highest(lambda b, r=rate: likelihood(r, b), 0.1, 2)
        assert top == approx(likelihood(wear.rate, wear.shape) - HALF_CHI2)


def test_rate_interval_reaches_as_far_as_the_edge_of_a_thin_region():
    wear = fit.power_law([[4100, 8800, 9500], [6200]], ends=[9500, 7000])
    rates = [pair.rate for pair in wear.plausible(count=1000)]
    assert np.divide([min(rates), max(rates)], wear.rate_interval) == approx(1, rel=2e-3)


def test_plausible_pairs_lie_on_the_edge_and_span_the_intervals():
    life = fit.weibull(*NIST)
    floor = log_likelihood(life.shape, life.scale) - HALF_CHI2
    assert [log_likelihood(*pair) for pair in life.plausible()] == approx([floor] * 12)
    shapes, scales = np.transpose(life.plausible(count=200))
    assert (shapes.min(), shapes.max()) == approx(life.shape_interval)
    assert (scales.min(), scales.max()) == approx(life.scale_interval, rel=1e-3)
    assert life.band([life.scale_interval[0]])[1] == approx(1, rel=1e-3)
    assert max(pair.shape for pair in life.plausible(0.5)) < life.shape_interval[1]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: fit.weibull([10, 10, 10]), "no finite fit: every failure is at 10"),
        (lambda: fit.weibull([10], [3, 10]), "no finite fit: every failure"),
        (lambda: fit.weibull([], [5, 6]), "no finite fit: there are no failures"),
        (lambda: fit.power_law([7]), "no finite fit: every failure"),
        (lambda: fit.power_law([], 9), "no failures"),
        (lambda: fit.weibull([0, 1]), "above 0"),
        (lambda: fit.weibull([1, np.nan]), "finite number"),
        (lambda: fit.weibull([1, 2], [-1]), "at least 0"),
        (lambda: fit.weibull("12"), "list of ages"),
        (lambda: fit.weibull([1, 2], confidence=95), "confidence must be below 1"),
        (lambda: fit.power_law([1, 5], 4), "end of history 1 must be at least 5"),
        (lambda: fit.power_law([[1], [2]], [3]), "2 histories but 1 ends"),
    ],
)
def test_refusals_give_the_reason(call, message):
    with pytest.raises(InputError, match=message):
        call()


def test_tied_failures_fit_when_something_outlived_them():
    life = fit.weibull([10, 10, 10], [0, 12])
    assert 1 < life.shape_interval[0] < life.shape < life.shape_interval[1] < 100


def test_the_three_forms_give_one_cumulative_hazard():
    rate, alpha = fit.rate_from_scale(7, 2.5), fit.alpha_from_scale(7, 2.5)
    assert [rate * 3**2.5, 3**2.5 / alpha] == approx([-stats.weibull_min.logsf(3, 2.5, 0, 7)] * 2)
    assert [fit.scale_from_rate(rate, 2.5), fit.scale_from_alpha(alpha, 2.5)] == approx([7, 7])


def test_tables_fit_as_their_lists_do():
    log = pd.DataFrame({"time": np.concatenate(NIST), "failed": [True] * 10 + [False] * 10})
    assert fit.from_lifetimes(log).as_dict() == fit.weibull(*NIST).as_dict()
    log = pd.DataFrame({"unit": [*"abaabc"], "age": [11, 14, 17, 24, 23, 9]})
    log["failed"] = [True, True, True, False, True, False]
    expected = fit.power_law([[11, 17], [14, 23], []], [24, None, 9])
    assert fit.from_repairs(log).as_dict() == expected.as_dict()


def test_a_refusal_names_the_file_and_component():
    log = pd.DataFrame({"component": ["fan", "fan", "pump"], "age": [3, 8, 5]})
    log.attrs["source"] = "log.csv"
    with pytest.raises(InputError, match=r"log\.csv, component 'pump': no finite fit"):
        fit.by_component(log)
    with pytest.raises(InputError, match=r'covers 2 components.*-p where "component=fan"'):
        fit.from_repairs(log)


def test_the_example_components_follow_from_the_example_repairs():
    fits = fit.by_component(tables.read_repairs(EXAMPLES / "repairs.csv"))
    for row in tables.read_components(EXAMPLES / "components.csv").itertuples():
        wear = fits[row.component]
        assert (wear.rate, wear.shape) == approx((row.rate, row.shape), rel=5e-3)
