"""The plot of a sweep."""

import math

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from mtlib import plots
from mtlib.result import readable

_MOST_COLOURS = 7  # the palette has no more, so more series get one colour and no legend
_MOST_SERIES = 200  # more would hide each other, and be slow to draw
_MOST_NAMES = 40  # of cases, that fit under the axis


def sweep_plot(
    frame: pd.DataFrame, varied: list[str], results: list[str], label: str | None, grid: bool
) -> Figure:
    """A panel for each result: against the first varied parameter, or case by case.

    A grid gets a line for each setting of the other parameters. Failed cases and infinite
    results cannot be drawn, so each panel counts them.
    """
    fig, axes = plots.figure(len(results), size=(8, 2.3 * len(results) + 0.8), sharex=True)
    solved = frame["error"].isna()
    if grid:
        x, unit = _without_unit(frame[varied[0]])
        others = varied[1:]
        numbers = pd.to_numeric(x, errors="coerce")
        x = numbers if numbers[solved].notna().all() else x.map(plots.plain)
    else:
        x, others = pd.Series(np.arange(1, len(frame) + 1)), varied
    groups = list(frame.groupby(others, sort=False)) if others else [((), frame)]
    many = len(groups) > _MOST_COLOURS
    joined = grid and pd.api.types.is_numeric_dtype(x)

    for ax, result in zip(np.ravel(axes), results, strict=True):
        y = pd.to_numeric(frame[result], errors="coerce").astype(float)
        for key, rows in groups[:: math.ceil(len(groups) / _MOST_SERIES)]:
            order = x[rows.index].sort_values().index if joined else rows.index
            name = ", ".join(f"{n} = {readable(v)}" for n, v in zip(others, key, strict=True))
            style = {"color": plots.BLUE, "alpha": 0.35} if many else {"label": plots.plain(name)}
            ax.plot(x[order], y[order], "o-" if joined else "o", markersize=3.5, **style)
        counts = {"failed": int((~solved).sum()), "infinite": int(np.isinf(y).sum())}
        missing = ", ".join(f"{count:,} {kind}" for kind, count in counts.items() if count)
        ax.set(ylabel=result.replace("_", " "), title=f"Not drawn: {missing}" if missing else "")

    ax.set_xlabel(varied[0].replace("_", " ") + unit if grid else "case")
    if not grid and label and len(frame) <= _MOST_NAMES:
        ax.set_xticks(x, frame[label].fillna("").map(plots.plain), rotation=45, ha="right")
    elif not grid:
        plots.whole_ticks(ax.xaxis)
    if many:
        fig.suptitle(f"A series for each {', '.join(others)} ({_MOST_SERIES} at most)", fontsize=10)
    elif others:
        plots.shared_legend(ax, 2, "center")
    return fig


def _without_unit(values: pd.Series) -> tuple[pd.Series, str]:
    """Values such as ``4 weeks`` and ``6 weeks`` as their numbers, and the unit for the axis."""
    parts = values.astype(str).str.extract(r"^(\d+\.?\d*) *([a-z][a-z ]*)$")
    if parts[1].isna().any() or parts[1].nunique() > 1:
        return values, ""
    return parts[0], f" ({parts[1].iloc[0]})"
