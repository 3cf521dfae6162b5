"""Figures of a periodic maintenance plan."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike

from mtlib import plots
from mtlib.imperfect_pm import Equipment
from mtlib.result import readable

__all__ = ["age_reduction", "age_taken_back", "cycle", "plans"]

_MOST_TICKS = 15  # more stops than this cannot each be named on the axis


def cycle(equipment: Equipment, interval: ArrayLike, count: int, time_unit: str) -> Figure:
    """One cycle on a time line, with the effective age. Give one interval, or each of them."""
    fig, ax = plots.figure(size=(8, 3))
    lengths = np.broadcast_to(np.asarray(interval, float), count)
    stops, kept = lengths.cumsum(), equipment.starting_ages(lengths)
    reached = kept + lengths  # the age at the end of each interval
    times = [*np.column_stack([stops - lengths, stops]).ravel(), stops[-1]]
    ax.plot(times, [*np.column_stack([kept, reached]).ravel(), 0], label="effective age")
    if count > 1:
        ax.plot(stops[:-1], reached[:-1], "o", color=plots.GREEN, label="PM")
    ax.plot(stops[-1], reached[-1], "s", color="black", label="replacement")
    unit = plots.plain(time_unit)
    time = f"operating time ({unit})"
    if count <= _MOST_TICKS and np.ptp(lengths) == 0:
        ax.set_xticks([0, *stops], ["0"] + [f"{i}T" if i > 1 else "T" for i in range(1, count + 1)])
        time += f", where T = {readable(lengths[0], 4)}"
    ax.set(xlabel=time, ylabel=f"effective age ({unit})")
    plots.thousands(ax.yaxis)
    plots.legend_above(ax, 3)
    return fig


def plans(
    table: pd.DataFrame,
    x: str,
    y: str,
    time_unit: str,
    published: pd.DataFrame | None = None,
    *,
    unequal: bool = False,
) -> Figure:
    """One column of `mtlib.imperfect_pm.plans_by_count` against another, the cheapest marked."""
    unit = plots.plain(time_unit)
    labels = {
        "intervals_per_cycle": "intervals in a cycle, N",
        "interval": f"{'mean' if unequal else 'best'} interval T for each N ({unit})",
        "cost_rate": f"cost per {unit}",
        "availability": "availability (share of time)",
    }
    fig, ax = plots.figure(size=(7, 3.4))
    ax.plot(table[x], table[y], ".-", label="computed")
    if published is not None:
        plots.published(ax, published[x], published[y])
    best = table.loc[table["cost_rate"].idxmin()]
    plots.optimum(ax, best[x], best[y], "least cost")
    ax.set(xlabel=labels[x], ylabel=labels[y])
    ax.xaxis.set_major_locator(MaxNLocator(integer=x == "intervals_per_cycle", steps=[1, 2, 5]))
    if y == "cost_rate":
        plots.thousands(ax.yaxis)
    ax.legend()
    return fig


def age_taken_back(equipment: Equipment, lengths: ArrayLike, time_unit: str) -> Figure:
    """Each interval of a cycle, split into the age that its PM takes back and the age left."""
    fig, ax = plots.figure(size=(7, 3.2))
    lengths = np.asarray(lengths, float)
    left = np.append(np.diff(equipment.starting_ages(lengths)), lengths[-1])
    edges = np.repeat(np.arange(lengths.size + 1) + 0.5, 2)[1:-1]  # both sides of each interval
    low, high = np.repeat(left, 2), np.repeat(lengths, 2)
    ax.fill_between(edges, low, color=plots.BLUE, label="stays until the replacement")
    ax.fill_between(
        edges, low, high, fc="none", ec=plots.GREEN, hatch="//", label="taken back by PM"
    )
    plots.thousands(ax.yaxis)
    ax.set(xlabel="number of the interval, i", ylabel=f"age gained ({plots.plain(time_unit)})")
    plots.whole_ticks(ax.xaxis, steps=[1, 2, 5], min_n_ticks=1)
    ax.set_ylim(0, 1.05 * lengths.max())
    plots.legend_above(ax, 2)
    return fig


def age_reduction(equipment: Equipment, most: int) -> Figure:
    """The share of an interval that each PM takes back."""
    fig, ax = plots.figure(size=(7, 3.2))
    pms = np.arange(1, most + 1)
    ax.plot(pms, equipment.age_reduction(pms), ".-", label="Eq. (2)")
    ax.set(xlabel="number of the PM, i", ylabel="age reduction factor δ (share)")
    plots.whole_ticks(ax.xaxis, steps=[1, 2, 5])
    return fig
