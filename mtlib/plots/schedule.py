"""Figures of schedules and of the front."""

import math
from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, MaxNLocator, NullLocator, PercentFormatter

from mtlib import plots

__all__ = ["chart", "draws_matrix", "front_matrix", "search_tree", "trade_off"]

_MOST_NAMES = 40  # of components, that fit beside a chart
_MOST_COUNTS = 50  # of jobs, that fit over it
_MOST_MARKERS = 60  # with more components than this, an action is a thin bar
_MARGIN = 0.7  # room after the last period for its markers, in periods
_PAIRS = [("cost", "reliability"), ("cost", "availability"), ("reliability", "availability")]
_FRONT_GREY = "#B5B5B5"
_MARKS = {"r": ("replace", "s", plots.BLUE), "m": ("maintain", "o", plots.ORANGE)}


def chart(
    schedules: Mapping[str, pd.DataFrame],
    failures: pd.DataFrame | None = None,
    *,
    period: str = "period",
    ring: bool = False,
) -> Figure:
    """Tables of actions side by side, under their titles, with any simulated failures.

    `period` names a period on the axis. With `ring`, the cells in which the first table departs
    from the last are ringed. A large machine's chart also counts each shutdown's jobs.
    """
    tables = list(schedules.values())
    first, last = tables[0], tables[-1]
    count, periods = first.shape
    width = 8.5 if len(schedules) > 1 else 7.5
    height = 1.3 + 0.2 * min(max(count, 2) + 1, _MOST_NAMES)
    fig, axes = plots.figure(1, len(schedules), size=(width, height), sharey=True, squeeze=False)
    fig.set_layout_engine("constrained", wspace=0.06)
    # The area of a marker, in square points, shrinks to fit the rows and the columns.
    area = min(45, (250 / max(count, periods * len(schedules) / 1.6)) ** 2 + 1)
    for ax, (title, actions) in zip(axes[0], schedules.items(), strict=True):
        cells = actions.to_numpy()
        for stop in np.flatnonzero((cells != "-").any(axis=0)) + 1:
            ax.axvspan(stop - 0.42, stop + 0.42, color="#ECECEC", linewidth=0, zorder=0)
        for symbol, (label, marker, colour) in _MARKS.items():
            rows, columns = np.nonzero(cells == symbol)
            if count <= _MOST_MARKERS:
                dots = {"marker": marker, "label": label, "linewidths": 0}
                ax.scatter(columns + 1, rows, area, colour, **dots)
            else:
                thickness = 0.85 * 72 * height / count  # of a row, in points
                bars = {"linewidth": thickness, "label": label, "snap": False}
                ax.hlines(rows, columns + 0.58, columns + 1.42, colour, **bars)
        if count > _MOST_MARKERS:
            _count_jobs(ax, (cells != "-").sum(axis=0))
        if failures is not None:
            rows = actions.index.get_indexer(failures["component"])
            ax.plot(failures["periods"], rows, "x", color=plots.RED, mew=2, label="failure")
        ax.set(xlim=(0, periods + _MARGIN), title=plots.plain(title))
        ax.set_xlabel(f"end of {plots.plain(period)}")
        plots.whole_ticks(ax.xaxis, nbins=13 // len(schedules) + 2)
        ax.grid(False, axis="x")
    rows, columns = np.nonzero(first.to_numpy() != last.to_numpy())
    if ring and rows.size:
        outline = {"facecolors": "none", "edgecolors": "black", "linewidths": 0.8}
        axes[0, 0].scatter(columns + 1, rows, 2.8 * area, label="departs from ours", **outline)
    step = math.ceil(count / _MOST_NAMES)
    axes[0, 0].set_yticks(range(0, count, step), first.index.map(plots.plain)[::step])
    axes[0, 0].set(ylim=(count - 0.4, -0.6), ylabel="component")
    legend = plots.shared_legend(axes[0, 0], 3)
    if count > _MOST_MARKERS:
        for line in legend.get_lines()[: len(_MARKS)]:
            line.set_linewidth(5)
    return fig


def _count_jobs(ax: Axes, jobs: np.ndarray) -> None:
    """Write the number of jobs over each shutdown, or over as many as there is room for."""
    stops = np.flatnonzero(jobs)
    slots = stops // math.ceil(len(jobs) / _MOST_COUNTS)
    stops = stops[np.unique(slots, return_index=True)[1]]  # the first in each slot
    above = ax.twiny()
    above.set_xlim(0, len(jobs) + _MARGIN)
    above.grid(False)
    above.set_xticks(stops + 1, [f"{n:,}" for n in jobs[stops]], rotation=90, fontsize=8)
    above.set_xlabel("jobs in the shutdown")


def trade_off(
    points: pd.DataFrame, marked: pd.DataFrame, label: str, time_unit: str = "time unit"
) -> Figure:
    """Cost against expected failures and against time lost, with one schedule marked.

    Both tables have the columns ``cost``, ``expected_failures`` and ``time_lost``.
    """
    fig, axes = plots.figure(1, 2, size=(9, 3.8), sharey=True)
    both = pd.concat([points, marked])
    names = {"expected_failures": ("expected failures", ""), "time_lost": ("time lost", time_unit)}
    for ax, (x, (name, unit)) in zip(axes, names.items(), strict=True):
        ax.plot(points[x], points["cost"], ".", color=plots.GREY, label="other schedules found")
        plots.optimum(ax, marked[x], marked["cost"], label)
        _fit_axis(ax, "x", both[x], name, unit)
    _fit_axis(axes[0], "y", both["cost"], "cost", "money")
    plots.shared_legend(ax, 2)
    return fig


def _fit_axis(ax: Axes, which: str, values: pd.Series, name: str, unit: str) -> None:
    """Label an axis. It is logarithmic if its values would otherwise crowd at one end."""
    axis, notes = getattr(ax, f"{which}axis"), [unit] if unit else []
    if 0 < 8 * values.min() < values.max():
        ax.set(**{f"{which}scale": "log"})
        steps = (1, 2, 5) if values.max() < 300 * values.min() else (1,)
        axis.set_major_locator(LogLocator(subs=steps))
        axis.set_minor_locator(NullLocator())
        notes.append("log scale")
    else:
        axis.set_major_locator(MaxNLocator(5))
    plots.thousands(axis)
    axis.set_label_text(plots.plain(f"{name} ({', '.join(notes)})" if notes else name))


def front_matrix(
    points: pd.DataFrame, marked: pd.DataFrame, label: str, *, money: str = "money"
) -> Figure:
    """Each pair of objectives, with some marked schedules over the whole front."""
    fig, axes = plots.figure(1, 3, size=(9.5, 3.4))
    several = len(marked) > 1
    for ax, (x, y) in zip(axes, _PAIRS, strict=True):
        _front_panel(ax, points, x, y, money)
        if several:
            ax.plot(marked[x], marked[y], ".", color=plots.BLUE, markersize=3, label=label)
        else:
            plots.optimum(ax, marked[x], marked[y], label)
    plots.shared_legend(ax, 2, markerscale=3 if several else 1)
    return fig


def draws_matrix(points: pd.DataFrame, draws: pd.DataFrame, *, money: str = "money") -> Figure:
    """Where the answers of `random_goals` gather: over the front, and along each objective.

    A disc stands for the answers in one cell of a grid, and its area for their share.
    """
    fig, (above, below) = plots.figure(2, 3, size=(9.5, 5.8), height_ratios=[3, 2])
    low, span = points.min(), (points.max() - points.min()).replace(0, 1)
    place = ((draws[points.columns] - low) / span).clip(0, 1 - 1e-9)
    area = 1800  # of a disc for all the draws, in square points
    disc = {"color": plots.BLUE, "alpha": 0.55, "linewidths": 0, "zorder": 3, "clip_on": False}
    for ax, (x, y) in zip(above, _PAIRS, strict=True):
        _front_panel(ax, points, x, y, money)
        cells = draws.groupby([place[x] // 0.1, place[y] // 0.1])
        ax.scatter(cells[x].mean(), cells[y].mean(), area * cells.size() / len(draws), **disc)
        ax.margins(0.1)
    handles = ax.get_legend_handles_labels()[0]
    for share in (0.01, 0.1):
        key = disc | {"clip_on": True, "label": f"{share:.0%} of the answers"}
        handles.append(ax.scatter([], [], area * share, **key))

    edges = np.linspace(0, 1, 11)
    for ax, name in zip(below, points.columns, strict=True):
        goals = ((draws[f"{name}_goal"] - low[name]) / span[name]).clip(0, 1)
        answers = np.histogram(place[name], edges)[0] / len(draws)
        asked = np.histogram(goals, edges)[0] / len(draws)
        steps = low[name] + edges * span[name]
        bars = [
            ax.stairs(answers, steps, fill=True, color=plots.SKY, label="answers"),
            ax.stairs(asked, steps, color="black", linewidth=1.3, label="goals"),
        ]
        ax.sharey(below[0])
        _label_x(ax, name, money)
    below[0].set(ylabel="share of the draws", ylim=(0, max(0.5, 1.03 * below[0].get_ylim()[1])))
    below[0].yaxis.set_major_formatter(PercentFormatter(1, 0))
    fig.legend(handles=handles + bars, loc="outside upper right", ncols=5, borderpad=0.8)
    return fig


def _front_panel(ax: Axes, points: pd.DataFrame, x: str, y: str, money: str) -> None:
    size = 2 if len(points) > 500 else 6
    ax.plot(points[x], points[y], ".", color=_FRONT_GREY, markersize=size, label="the front")
    _label_x(ax, x, money)
    ax.set_ylabel(_with_unit(y, money))


def _label_x(ax: Axes, objective: str, money: str) -> None:
    ax.set_xlabel(_with_unit(objective, money))
    if objective == "cost":
        ax.xaxis.set_major_locator(MaxNLocator(3))
        plots.thousands(ax.xaxis)


def _with_unit(objective: str, money: str) -> str:
    units = {"cost": money, "reliability": "chance of no failure", "availability": "index, 0 to 1"}
    return plots.plain(f"{objective} ({units[objective]})")


def search_tree(bounds: Mapping[tuple[bool, ...], float], period: str = "period") -> Figure:
    """A branch-and-bound search: each node's bound, in the order of the visits.

    A node is named by whether the machine stops in each of the periods decided so far.
    """
    parents = {node[:-1] for node in bounds if node}
    leaves = [node for node in bounds if node not in parents]
    row: dict[tuple[bool, ...], float] = {node: n for n, node in enumerate(leaves)}
    for node in sorted(parents, key=len, reverse=True):
        row[node] = (row[*node, False] + row[*node, True]) / 2

    fig, ax = plots.figure(size=(9.5, 0.5 * len(leaves) + 1))
    depth, best = max(map(len, bounds)), np.inf
    for turn, (node, bound) in enumerate(bounds.items(), start=1):
        if node in parents:
            fate, colour = "", "white"
        elif bound < best:
            fate, colour, best = "\nbest so far", "#BFE6DA", bound
        else:
            fate, colour = "\npruned", "#ECECEC"
        x, y, centred = len(node), row[node], {"ha": "center", "va": "center", "fontsize": 9}
        box = {"boxstyle": "round", "facecolor": colour, "edgecolor": plots.GREY}
        ax.text(x, y, f"{turn}: {bound:,.0f}{fate}", bbox=box, **centred)
        if node:
            above = row[node[:-1]]
            ax.plot([x - 1, x - 1, x], [above, y, y], color=plots.GREY, linewidth=1)
            ax.text(x - 0.5, y - 0.2, "stop" if node[-1] else "run on", **centred)
    ax.set(xlim=(-0.4, depth + 0.4), ylim=(len(leaves) - 0.5, -0.6), xlabel=f"{period}s decided")
    ax.set(xticks=range(depth + 1), yticks=[])
    ax.grid(False)
    ax.spines["left"].set_visible(False)
    return fig
