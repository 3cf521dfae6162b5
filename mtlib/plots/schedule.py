"""Figures of schedules and of the front."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from mtlib import plots

__all__ = ["chart", "front_matrix"]

_MOST_NAMES = 40


def chart(schedules: Mapping[str, pd.DataFrame], failures: pd.DataFrame | None = None) -> Figure:
    """Tables of actions side by side, under their titles, with any simulated failures."""
    first = next(iter(schedules.values()))
    count, periods = first.shape
    size = (8.5 if len(schedules) > 1 else 7.5, 1.3 + 0.2 * min(count + 1, _MOST_NAMES))
    fig, axes = plots.figure(1, len(schedules), size=size, sharey=True, squeeze=False)
    fig.set_layout_engine("constrained", wspace=0.06)
    area = min(45, (250 / max(count, periods * len(schedules) / 1.6)) ** 2 + 1)
    marks = {"r": ("replace", "s", plots.BLUE), "m": ("maintain", "o", plots.ORANGE)}
    for ax, (title, actions) in zip(axes[0], schedules.items(), strict=True):
        cells = actions.to_numpy()
        for period in np.flatnonzero((cells != "-").any(axis=0)) + 1:
            ax.axvspan(period - 0.42, period + 0.42, color="#ECECEC", linewidth=0, zorder=0)
        for symbol, (label, marker, colour) in marks.items():
            rows, columns = np.nonzero(cells == symbol)
            ax.scatter(columns + 1, rows, area, colour, marker=marker, label=label, linewidths=0)
        if failures is not None:
            rows = actions.index.get_indexer(failures["component"])
            ax.plot(failures["periods"], rows, "x", color=plots.RED, mew=2, label="failure")
        ax.set(xlim=(0, periods + 0.7), xlabel="end of period", title=plots.plain(title))
        ax.xaxis.set_major_locator(MaxNLocator(13 // len(schedules) + 2, integer=True))
        ax.grid(False, axis="x")
    step = -(-count // _MOST_NAMES)
    axes[0, 0].set_yticks(range(0, count, step), first.index.map(plots.plain)[::step])
    axes[0, 0].set(ylim=(count - 0.4, -0.6), ylabel="component")
    fig.legend(*ax.get_legend_handles_labels(), loc="outside upper right", ncols=3)
    return fig


def front_matrix(points: pd.DataFrame, marked: pd.DataFrame, label: str) -> Figure:
    """Each pair of objectives, with some marked schedules over the whole front."""
    fig, axes = plots.figure(1, 3, size=(9.5, 3.4))
    pairs = [("cost", "reliability"), ("cost", "availability"), ("reliability", "availability")]
    style = {"color": plots.BLUE, "markersize": 3} if len(marked) > 1 else {}
    for ax, (x, y) in zip(axes, pairs, strict=True):
        size = 2 if len(points) > 500 else 6
        ax.plot(points[x], points[y], ".", color="#B5B5B5", markersize=size, label="the front")
        if style:
            ax.plot(marked[x], marked[y], ".", label=label, **style)
        else:
            plots.optimum(ax, marked[x], marked[y], label)
        ax.set(xlabel=x, ylabel=y)
        if x == "cost":
            ax.xaxis.set_major_locator(MaxNLocator(3))
            plots.thousands(ax.xaxis)
    scale = 3 if style else 1
    fig.legend(
        *ax.get_legend_handles_labels(), loc="outside upper right", ncols=2, markerscale=scale
    )
    return fig
