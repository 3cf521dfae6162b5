"""Figures that show how well a fit follows the records."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, MaxNLocator, NullLocator
from numpy.typing import NDArray
from scipy import stats

from mtlib import plots
from mtlib.fit import LifeFit, PMFit, PowerLawFit
from mtlib.lifetime import Floats
from mtlib.result import readable

__all__ = ["probability_plot", "repair_plot"]

#: Beyond this many points, some would hide others.
_MOST_POINTS = 1000
#: The percentages to label, those that matter most first.
_PERCENTS = [10, 50, 90, 1, 99, *10.0 ** -np.arange(1, 13), 99.9, 30, 70, 5, 20, 2, 0.5, 0.2]
_PERCENTS += [0.05, 0.02, 0.005, 0.002]
_MOST_LABELS = 18  # that fit on the axis of percentages
_GRID = 400  # cells along an axis; each is smaller than a marker


def _short(value: float, _: object = None, digits: int = 8) -> str:
    """A number for a label or a tick. Matplotlib also passes a tick's position."""
    return readable(value, digits) if value < 1e6 else f"{value:.4g}"


def _draw_fit(
    ax: Axes, fit: LifeFit | PowerLawFit, ages: Floats, line: Floats, low: Floats, high: Floats
) -> None:
    """Draw the fitted line and its confidence band."""
    name, value = ("scale", fit.scale) if isinstance(fit, LifeFit) else ("rate", fit.rate)
    shape = f"shape {readable(fit.shape, 3)}{' (fixed)' if fit.shape_is_fixed else ''}"
    ax.plot(ages, line, color=plots.BLUE, label=f"fit: {shape}, {name} {_short(value, digits=4)}")
    label = f"{100 * fit.confidence:g}% confidence band"
    ax.fill_between(ages, low, high, color=plots.BLUE, alpha=0.15, lw=0, label=label)


def _age_label(time_unit: str, age: str = "Age") -> str:
    return f"{age} ({plots.plain(time_unit)})" if time_unit else age


def _distinct(*coordinates: Floats) -> NDArray[np.intp]:
    """Which points to draw: all, unless there are so many that some would hide others."""
    if coordinates[0].size <= _MOST_POINTS:
        return np.arange(coordinates[0].size)
    places = [np.round((c - c.min()) / (np.ptp(c) or 1) * _GRID) for c in coordinates]
    cells = np.ravel_multi_index(np.array(places, int), [_GRID + 1] * len(places))
    _, first_in_each = np.unique(cells, return_index=True)
    return np.sort(first_in_each)


def _paper(fit: LifeFit) -> Any:
    """The life whose quantiles, on a log axis, make the fitted family a straight line."""
    papers = {"lognormal": stats.lognorm(1), "gamma": stats.gamma(fit.shape)}
    return papers.get(fit.family, stats.expon())


def _height(paper: Any, hazard: Floats) -> Floats:
    """Where a cumulative hazard lies on the paper. The limits keep it finite on a log axis."""
    hazard = np.minimum(hazard, 600)
    quantile = np.where(hazard < 1, paper.ppf(-np.expm1(-hazard)), paper.isf(np.exp(-hazard)))
    return np.asarray(np.maximum(quantile, 1e-200))


def _label_percents(ax: Axes, paper: Any, low: float, high: float) -> None:
    """Label the heights with the percentages failed, as many as there is room for."""
    ticks: dict[float, str] = {}
    spacing = np.log(high / low) / _MOST_LABELS
    for percent in _PERCENTS:
        at = max(float(paper.ppf(percent / 100)), 1e-300)
        room = all(abs(np.log(at) - np.log(other)) > spacing for other in ticks)
        if low <= at <= high and room:
            ticks[at] = np.format_float_positional(percent, 12, trim="-")
    ax.set_yticks(sorted(ticks), [ticks[at] for at in sorted(ticks)])


def probability_plot(fit: LifeFit, time_unit: str = "") -> Figure:
    """Failures on the paper of the fitted family, where such a life is a straight line.

    Suspensions adjust the ranks of later failures, and are marked along the bottom. A unit counts
    only from its entry age. Failures between inspections are drawn at the later inspection.

    Examples
    --------
    >>> from mtlib.fit import weibull
    >>> probability_plot(weibull([3, 5, 6], [8]), "months").axes[0].get_xlabel()
    'Age (months)'
    """
    fig, ax = plots.figure(size=(7.0, 4.4))
    lives, paper = fit.lives, _paper(fit)
    failures, hazards = fit.empirical_hazards()
    drawn = _distinct(np.log(failures), np.log(hazards))
    label = "failures" if np.all(lives.exact == lives.failed) else "failures found by this age"
    points = failures[drawn], _height(paper, hazards[drawn])
    ax.loglog(*points, "o", color="black", markersize=4, label=label, zorder=3)
    suspended = np.unique(lives.lower[~lives.failed & (lives.lower > 0)])
    if suspended.size:
        marks = suspended[_distinct(np.log(suspended))]
        style = {"color": plots.RED, "markersize": 9, "transform": ax.get_xaxis_transform()}
        ax.plot(marks, np.full(marks.size, 0.025), "|", label="suspensions", **style)

    first, last = lives.upper.min(), lives.age.max()
    margin = (last / first) ** 0.1 if last > first else 2
    ages = np.geomspace(suspended.min(initial=first) / margin, last * margin, 200)
    curves = fit.cumulative_hazard(ages), *fit.band(ages)
    _draw_fit(ax, fit, ages, *(_height(paper, curve) for curve in curves))

    middle = fit.cumulative_hazard(np.median(failures))  # the line stays in view
    least, most = min(hazards[0], middle), max(hazards[-1], middle)
    low, high = _height(paper, np.array([least / 3, max(min(most * 3, 16), most * 1.2)]))
    _label_percents(ax, paper, low, high)
    ax.set(xlim=(ages[0], ages[-1]), ylim=(low, high), xlabel=_age_label(time_unit))
    ax.set(ylabel="Failed by this age (%)", title=f"{fit.family.capitalize()} probability plot")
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

    Both count from the first age at which any unit was watched. With PMs in the records, the ages
    are effective ages, so the curve is that of a unit which is never maintained.

    Examples
    --------
    >>> from mtlib.fit import power_law
    >>> repair_plot(power_law([11, 17, 21], ends=24), "months").axes[0].get_xlabel()
    'Age (months)'
    """
    fig, ax = plots.figure()
    steps, mean = fit.mean_failures()
    drawn = np.union1d(_distinct(steps, mean), [steps.size - 1])
    style = {"color": "black", "linewidth": 1.2, "zorder": 3}
    ax.step(steps[drawn], mean[drawn], where="post", label="recorded", **style)
    start, span = steps[0], steps[-1] - steps[0]
    ages = start + span * np.linspace(0.01, 1, 200) ** 2
    _draw_fit(ax, fit, ages, fit.cumulative_hazard(ages, since=start), *fit.band(ages, since=start))
    ax.set(xlim=(start, start + 1.01 * span), ylim=(0, None), xlabel=_age_label(time_unit))
    if isinstance(fit, PMFit):
        effect = f"{fit.rule.name} {readable(fit.effect, 3)}"
        ax.set_xlabel(f"{_age_label(time_unit, 'Effective age')}, at {effect}")
        # Another effect puts the records at other ages, so the band can run far above them.
        highest = max(mean[-1], float(fit.cumulative_hazard(ages[-1], since=start)))
        ax.set_ylim(0, min(ax.get_ylim()[1], 2 * highest))
    since = f"since age {_short(start, digits=4)}" if start else "so far"
    ax.set(ylabel=f"Failures per unit {since}", title="Mean cumulative failures")
    ax.xaxis.set_major_formatter(_short)
    ax.legend(loc="upper left")
    return fig
