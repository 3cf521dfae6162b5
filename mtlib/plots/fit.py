"""Figures that show how well a fit follows the records."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, MaxNLocator, NullLocator
from numpy.typing import NDArray

from mtlib import plots
from mtlib.fit import PowerLawFit, WeibullFit
from mtlib.result import readable

__all__ = ["probability_plot", "repair_plot"]

Floats = NDArray[np.float64]


def _median_ranks(failures: Floats, suspensions: Floats) -> Floats:
    """Johnson's adjusted ranks, as probabilities by Benard's approximation. Inputs are sorted."""
    total = failures.size + suspensions.size
    at_risk = total - np.arange(failures.size) - np.searchsorted(suspensions, failures)
    ranks = (total + 1) * (1 - np.cumprod(at_risk / (at_risk + 1)))
    return np.asarray((ranks - 0.3) / (total + 0.4))


def _short(value: float, _: object = None, digits: int = 8) -> str:
    return readable(value, digits) if value < 1e6 else f"{value:.4g}"


def _draw_fit(ax: Axes, fit: WeibullFit | PowerLawFit, ages: Floats, hazard: Floats) -> None:
    name, value = ("scale", fit.scale) if isinstance(fit, WeibullFit) else ("rate", fit.rate)
    label = f"fit: shape {readable(fit.shape, 3)}, {name} {_short(value, digits=4)}"
    ax.plot(ages, hazard, color=plots.BLUE, label=label)
    label = f"{100 * fit.confidence:g}% confidence band"
    ax.fill_between(ages, *fit.band(ages), color=plots.BLUE, alpha=0.15, linewidth=0, label=label)


def _age_label(time_unit: str) -> str:
    return f"Age ({plots.plain(time_unit)})" if time_unit else "Age"


def probability_plot(fit: WeibullFit, time_unit: str = "") -> Figure:
    """Failures on Weibull paper, where a Weibull life is a straight line.

    Suspensions adjust the ranks of later failures, and are marked along the bottom.

    Examples
    --------
    >>> from mtlib.fit import weibull
    >>> probability_plot(weibull([3, 5, 6], [8]), "months").axes[0].get_xlabel()
    'Age (months)'
    """
    fig, ax = plots.figure(size=(7.0, 4.4))
    hazards = -np.log1p(-_median_ranks(fit.failures, fit.suspensions))
    first, last = fit.failures[0], fit.suspensions.max(initial=fit.failures[-1])
    suspended = fit.suspensions[fit.suspensions > 0]
    margin = (last / first) ** 0.1
    ages = np.geomspace(suspended.min(initial=first) / margin, last * margin, 200)
    ax.loglog(fit.failures, hazards, "o", color="black", markersize=4, label="failures", zorder=3)
    if suspended.size:
        bottom = np.full(suspended.size, 0.025)
        style = {"color": plots.RED, "markersize": 9, "transform": ax.get_xaxis_transform()}
        ax.plot(suspended, bottom, "|", label="suspensions", **style)
    with np.errstate(over="ignore"):
        _draw_fit(ax, fit, ages, (ages / fit.scale) ** fit.shape)

    low, high = hazards[0] / 3, min(hazards[-1] * 3, 16)
    percents = np.array([1e-4, 1e-3, 0.01, 0.1, 0.2, 0.5, 1, 2, 5, 10, 20, 30, 50, 70, 90, 99])
    if np.log10(high / low) > 4:
        percents = np.array([1e-4, 1e-3, 0.01, 0.1, 1, 10, 50, 90, 99.9])
    ax.set_yticks(-np.log1p(-percents / 100), [f"{percent:g}" for percent in percents])
    ax.set(xlim=(ages[0], ages[-1]), ylim=(low, high), xlabel=_age_label(time_unit))
    ax.set(ylabel="Failed by this age (%)", title="Weibull probability plot")
    decades = np.log10(ages[-1] / ages[0])
    steps = (1.0, 2.0, 5.0) if decades < 3 else (1.0,)
    ax.xaxis.set_major_locator(MaxNLocator(6) if decades < 1 else LogLocator(subs=steps))
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_minor_locator(NullLocator())
    ax.xaxis.set_major_formatter(_short)
    ax.legend(loc="upper left")
    return fig


def repair_plot(fit: PowerLawFit, time_unit: str = "") -> Figure:
    """Nelson's mean cumulative failures of a unit, beside the fitted power law.

    Examples
    --------
    >>> from mtlib.fit import power_law
    >>> repair_plot(power_law([11, 17, 21], ends=24), "months").axes[0].get_xlabel()
    'Age (months)'
    """
    fig, ax = plots.figure()
    watched = fit.ends.size - np.searchsorted(fit.ends, fit.failures)
    mean, end = np.cumsum(1 / watched), fit.ends[-1]
    steps = np.r_[0, fit.failures, end], np.r_[0, mean, mean[-1]]
    ax.step(*steps, where="post", color="black", linewidth=1.2, label="recorded", zorder=3)
    ages = end * np.linspace(0.01, 1, 200) ** 2
    _draw_fit(ax, fit, ages, np.exp(np.log(fit.rate) + fit.shape * np.log(ages)))
    ax.set(xlim=(0, 1.01 * end), ylim=(0, None), xlabel=_age_label(time_unit))
    ax.set(ylabel="Failures per unit so far", title="Mean cumulative failures")
    ax.xaxis.set_major_formatter(_short)
    ax.legend(loc="upper left")
    return fig
