"""One Matplotlib style, and the marks that every figure shares.

Figures look the same whatever the user's Matplotlib settings, and leave those as they were. They
are made without pyplot, so nothing is shown until `mtlib.show.figure` is called.
"""

from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.legend import Legend
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike

from mtlib.plots._style import BLUE, GREEN, GREY, ORANGE, PURPLE, RED, SKY, StyledFigure
from mtlib.result import readable

__all__ = ["BLUE", "GREEN", "GREY", "ORANGE", "PURPLE", "RED", "SKY"]
__all__ += ["blank", "figure", "optimum", "plain", "published", "thousands"]


def blank(size: tuple[float, float]) -> Figure:
    """A new figure of `size` inches, without axes."""
    return StyledFigure(figsize=size, layout="constrained")


def figure(
    rows: int = 1, columns: int = 1, *, size: tuple[float, float] = (7.0, 3.8), **options: Any
) -> tuple[Figure, Any]:
    """A new figure of `size` inches and its axes. Options go to ``Figure.subplots``."""
    fig = blank(size)
    return fig, fig.subplots(rows, columns, **options)


def plain(text: object) -> str:
    """Protect a user's text from being read as a formula, or hidden from a legend."""
    label = str(text).replace("$", r"\$")
    return " " + label if label.startswith("_") else label


def optimum(ax: Axes, x: ArrayLike, y: ArrayLike, label: str = "optimum") -> None:
    """Mark the best point with a star."""
    ax.plot(x, y, "*", color=RED, markersize=13, label=label, zorder=5, clip_on=False)


def published(ax: Axes, x: ArrayLike, y: ArrayLike, label: str = "published") -> None:
    """Mark a paper's values with hollow circles."""
    ax.plot(x, y, "o", color="black", fillstyle="none", markersize=7, label=label, zorder=4)


def thousands(axis: Any) -> None:
    """Write an axis's ticks with thousands separators."""
    axis.set_major_formatter(lambda value, _: readable(value, 8))


def whole_ticks(axis: Any, **options: Any) -> None:
    """Put an axis's ticks at whole numbers. Options go to ``MaxNLocator``."""
    axis.set_major_locator(MaxNLocator(integer=True, **options))


def legend_above(ax: Axes, columns: int) -> None:
    """Put the legend over the axes, where it can hide nothing."""
    ax.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=columns)


def shared_legend(ax: Axes, columns: int, side: str = "right", **options: Any) -> Legend:
    """Put the legend of one panel over the whole figure. Options go to ``Figure.legend``."""
    options |= {"loc": f"outside upper {side}", "ncols": columns}
    return ax.figure.legend(*ax.get_legend_handles_labels(), **options)
