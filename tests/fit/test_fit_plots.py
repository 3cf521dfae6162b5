import numpy as np
import pandas as pd
import pytest
from pytest import approx

from mtlib import fit
from mtlib.plots.fit import probability_plot, repair_plot


def points(life):
    """The ages of the points, and the share failed on Weibull paper."""
    ages, heights = probability_plot(life).axes[0].lines[0].get_data()
    return ages, -np.expm1(-heights)


def test_probability_plot_uses_johnsons_adjusted_ranks():
    fig = probability_plot(fit.weibull([10, 30, 50], [20, 40]), "$a_b$")
    fig.draw_without_rendering()
    ranks = np.array([1, 1 + 5 / 4, 2.25 + 3.75 / 2])
    assert 1 - np.exp(-fig.axes[0].lines[0].get_ydata()) == approx((ranks - 0.3) / 5.4)
    assert fig.axes[0].get_xlabel() == r"Age (\$a_b\$)"


def test_repair_plot_averages_over_the_units_still_watched():
    fig = repair_plot(fit.power_law([[2, 9], [4]], [10, 5]), "months")
    fig.draw_without_rendering()
    assert fig.axes[0].lines[0].get_ydata() == approx([0, 0.5, 1, 2, 2])


def test_counted_failures_are_ranked_as_if_listed():
    table = pd.DataFrame({"time": [10, 20, 30], "failed": [True, False, True], "count": [2, 3, 2]})
    ages, shares = points(fit.from_lifetimes(table))
    ranks = np.array([1, 2, 4, 6])
    assert list(ages) == [10, 10, 30, 30]
    assert shares == approx((ranks - 0.3) / 7.4)


def test_billions_of_failures_get_a_point_for_each_age():
    table = pd.DataFrame(
        {"time": [1, 2, 3], "failed": [True, True, False], "count": [2e9, 4e9, 4e9]}
    )
    assert points(fit.from_lifetimes(table))[1] == approx([0.1, 0.4])


def test_a_unit_is_at_risk_only_after_entry_and_the_fit_fills_unwatched_ages():
    life = fit.from_lifetimes(pd.DataFrame({"entry": [5, 5, 12, 30], "time": [10, 15, 20, 33]}))
    before, gap = life.distribution.sf(5), life.distribution.sf(30) / life.distribution.sf(20)
    assert 1 - points(life)[1] == approx(before * np.cumprod([2 / 3, 2 / 3, 1 / 2, gap / 2]))


def test_single_inspections_are_pooled_until_the_share_failed_rises():
    """Turnbull's estimate is then the isotonic regression of 10%, 40%, 20% and 50%."""
    ages, failed = np.arange(1, 5), np.array([1, 4, 2, 5]) * 1e6
    table = pd.DataFrame({"lower": np.r_[0 * ages, ages], "upper": np.r_[ages, ages * np.inf]})
    drawn, shares = points(fit.from_lifetimes(table.assign(count=np.r_[failed, 1e7 - failed])))
    assert np.interp([1, 2, 4], drawn, shares) == approx([0.1, 0.3, 0.5], abs=1e-4)


def test_inspections_of_units_that_entered_late_follow_the_true_life():
    rng = np.random.default_rng(0)
    entry = rng.choice([0, 0.5, 1], 20_000)
    upper = np.ceil(4 * np.sqrt(entry**2 + rng.exponential(size=entry.size))) / 4
    table = pd.DataFrame({"entry": entry, "lower": upper - 0.25, "upper": upper})
    ages, shares = points(fit.from_lifetimes(table))
    assert shares == approx(-np.expm1(-(ages**2)), abs=0.01)


@pytest.mark.parametrize("family", ["weibull", "lognormal", "gamma", "exponential"])
def test_each_family_is_straight_on_its_paper_and_the_labels_are_true(family):
    life = fit.from_lifetimes(pd.DataFrame({"time": [3, 5, 6, 8, 12]}), family)
    ax = probability_plot(life).axes[0]
    ages, heights = np.log(ax.lines[-1].get_data())
    assert np.diff(heights, 2) == approx(0, abs=1e-8)
    line = np.polyfit(heights, ages, 1)
    failed = life.distribution.cdf(np.exp(np.polyval(line, np.log(ax.get_yticks()))))
    assert 100 * failed == approx([float(label.get_text()) for label in ax.get_yticklabels()])


def test_repairs_count_from_the_first_age_watched():
    table = pd.DataFrame({"unit": [*"aabb"], "entry": [10, 10, 14, 14], "age": [12, 18, 16, 20]})
    law = fit.from_repairs(table)
    recorded, line = repair_plot(law).axes[0].lines
    assert recorded.get_ydata() == approx([0, 1, 1.5, 2, 3, 3])
    assert line.get_ydata()[-1] == approx(law.rate * (20**law.shape - 10**law.shape))
