"""One simulated history as a picture."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from mtlib import plots

__all__ = ["age_and_calendar", "repairs", "replacements", "stock"]


def _failures(ax: Axes, x: pd.Series, y: pd.Series) -> None:
    ax.plot(x, y, "x", color=plots.RED, markersize=6, markeredgewidth=1.5, label="failure")


def _lives(ax: Axes, units: pd.DataFrame) -> None:
    """The age of each operating unit, with the time that a machine stands shaded."""
    served = units["removed"] - units["installed"]
    ax.plot([units["installed"], units["removed"]], [0 * served, served], color=plots.BLUE)
    planned = ~units["failed"]
    ax.plot(units["removed"][planned], served[planned], "o", color=plots.GREEN, label="planned")
    _failures(ax, units["removed"][~planned], served[~planned])
    machines = units.get("machine", np.zeros(len(units)))
    previous_removals = units["removed"].groupby(machines).shift()
    label: str | None = "stopped"
    for start, end in zip(previous_removals, units["installed"], strict=True):
        if end > start:
            ax.axvspan(start, end, color=plots.ORANGE, alpha=0.4, lw=0, label=label)
            label = None  # the legend needs only one
    plots.legend_above(ax, 3)


def replacements(history: pd.DataFrame, units: int, time_unit: str) -> Figure:
    """The first units of `mtlib.simulate.age_replacement`."""
    fig, ax = plots.figure(size=(8, 3))
    _lives(ax, history.head(units))
    unit = plots.plain(time_unit)
    ax.set(xlabel=f"time ({unit})", ylabel=f"age of the unit ({unit})")
    return fig


def age_and_calendar(
    by_age: pd.DataFrame, by_calendar: pd.DataFrame, interval: float, periods: int, time_unit: str
) -> Figure:
    """Histories of `mtlib.simulate.age_replacement` and `block_replacement`, over the shutdowns."""
    fig, axes = plots.figure(2, size=(8, 4.8), sharex=True, sharey=True)
    unit, shutdowns = plots.plain(time_unit), interval * np.arange(1, periods + 1)
    for ax, history, rule in zip(axes, [by_age, by_calendar], ["age", "calendar"], strict=True):
        ax.vlines(shutdowns, 0, 1.1 * interval, plots.GREY, "dotted", label="shutdown")
        _lives(ax, history[history["installed"] < shutdowns[-1]])
        ax.set(ylabel=f"age ({unit})", xlim=(0, shutdowns[-1] + interval / 10))
        ax.set_title(f"By {rule}")
        ax.grid(False)
        ax.get_legend().remove()
    plots.shared_legend(axes[0], 4)
    axes[1].set(xlabel=f"time ({unit})")
    return fig


def stock(history: pd.DataFrame, units: int, time_unit: str) -> Figure:
    """The first units of `mtlib.simulate.age_replacement_with_stock`, above the shelf."""
    fig, (top, bottom) = plots.figure(2, size=(8, 4.6), sharex=True)
    _lives(top, history.head(units))
    fleet = history["machine"].nunique()
    end = history["removed"].nsmallest(max(1, units - fleet + 1)).iloc[-1]
    if fleet > 1:  # some units were in before the start, and some outlast the end
        top.set_xlim(0, end)
    times = np.unique([*history["installed"], *history["delivered"], end])
    times = times[times <= end]
    shelf = [(history["delivered"] <= t).sum() - (history["installed"] <= t).sum() for t in times]
    bottom.step(times, shelf, where="post")
    orders = history[history["ordered"] < end].drop_duplicates("ordered")
    spans = (orders["ordered"], orders["delivered"].clip(upper=end))
    bottom.hlines([-0.7] * len(orders), *spans, color=plots.PURPLE, lw=4, label="order on its way")
    unit = plots.plain(time_unit)
    top.set(ylabel=f"age of the unit ({unit})")
    bottom.set(xlabel=f"time ({unit})", ylabel="spares on the shelf")
    plots.whole_ticks(bottom.yaxis, nbins=5)
    plots.legend_above(bottom, 1)
    return fig


def repairs(history: pd.DataFrame, time_unit: str) -> Figure:
    """The effective age through one cycle of `mtlib.simulate.imperfect_maintenance`."""
    fig, ax = plots.figure(size=(8, 3.2))
    ax.plot(history["time"], history["age"], linewidth=1)
    for event, marker, colour in ("PM", "o", plots.GREEN), ("replacement", "s", "black"):
        rows = history[history["event"] == event]
        ax.plot(rows["time"], rows["age"], marker, color=colour, label=event)
    failed = history[history["event"] == "failure"]
    _failures(ax, failed["time"], failed["age"])
    unit = plots.plain(time_unit)
    ax.set(xlabel=f"time ({unit})", ylabel=f"effective age ({unit})")
    plots.legend_above(ax, 3)
    return fig
