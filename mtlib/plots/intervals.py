"""Figures of the choice of a replacement interval."""

from collections.abc import Sequence

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from mtlib import plots
from mtlib.intervals import CRITERIA
from mtlib.result import readable

__all__ = ["criteria", "hierarchy", "procedure"]


def criteria(table: pd.DataFrame, chosen: float, time_unit: str) -> Figure:
    """The four criteria and the AHP score against the interval."""
    unit = plots.plain(time_unit)
    titles = [f"cost per {unit}", "availability", f"residual life ({unit})", "reliability"]
    fig = plots.blank((8.5, 4.8))
    axes = fig.subplot_mosaic("abe;cde")
    for key, name, title in zip("abcde", [*CRITERIA, "score"], [*titles, "AHP score"], strict=True):
        values = table[name].map(lambda value: float(f"{value:.10g}"))  # flat lines stay flat
        axes[key].plot(table.index, values, ".-")
        plots.optimum(axes[key], chosen, values[chosen], "chosen")
        axes[key].set(title=title, xlabel=f"interval T ({unit})" if key in "cde" else "")
    plots.thousands(axes["a"].yaxis)
    axes["e"].legend(loc="best")
    return fig


def _canvas(size: tuple[float, float]) -> tuple[Figure, Axes]:
    fig, ax = plots.figure(size=size)
    ax.set(xlim=(0, 1), ylim=(0, 1))
    ax.set_axis_off()
    return fig, ax


def _box(ax: Axes, x: float, y: float, text: str, colour: str = "#E3F1FA") -> None:
    frame = {"boxstyle": "round,pad=0.45", "facecolor": colour, "edgecolor": plots.BLUE}
    ax.text(x, y, text, ha="center", va="center", bbox=frame, fontsize=9.5)


def procedure(phases: dict[str, Sequence[str]]) -> Figure:
    """A flow chart with a column of steps for each phase."""
    fig, ax = _canvas((8.5, 3.8))
    arrow = {"arrowstyle": "-|>", "color": plots.GREY, "shrinkA": 17, "shrinkB": 17}
    for column, (phase, steps) in enumerate(phases.items()):
        x = (column + 0.5) / len(phases)
        _box(ax, x, 0.92, phase, "#FBE8C4")
        for row, step in enumerate(steps, start=1):
            y = 0.92 - 0.82 * row / len(steps)
            _box(ax, x, y, step)
            ax.annotate("", (x, y), (x, y + 0.82 / len(steps)), arrowprops=arrow)
        if column:
            wide = arrow | {"shrinkA": 70, "shrinkB": 70}
            ax.annotate("", (x, 0.92), (x - 1 / len(phases), 0.92), arrowprops=wide)
    return fig


def hierarchy(intervals: Sequence[float]) -> Figure:
    """The goal above the criteria, and the criteria above the intervals."""
    fig, ax = _canvas((8.5, 3.4))
    _box(ax, 0.5, 0.92, "the best replacement interval", "#FBE8C4")
    places = [(i + 0.5) / len(intervals) for i in range(len(intervals))]
    for i, name in enumerate(CRITERIA):
        x = (i + 0.5) / len(CRITERIA)
        ax.plot([0.5, x], [0.88, 0.62], color=plots.GREY, linewidth=0.8)
        for place in places:
            ax.plot([x, place], [0.54, 0.12], color=plots.GREY, linewidth=0.4)
        _box(ax, x, 0.58, name.replace("_", " "))
    for place, interval in zip(places, intervals, strict=True):
        _box(ax, place, 0.08, readable(interval, 3), "white")
    return fig
