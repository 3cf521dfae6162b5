"""One Matplotlib style, and the marks that every figure shares.

Figures look the same whatever the user's Matplotlib settings, and leave those as they were. They
are made without pyplot, so nothing is shown until `mtlib.show.figure` is called.
"""

from contextlib import AbstractContextManager, ExitStack
from typing import Any, ClassVar
from weakref import WeakSet

from cycler import cycler
from matplotlib import rcParams, style
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from mtlib.result import readable

__all__ = ["figure", "optimum", "plain", "published"]

# Okabe and Ito's palette, which colour-blind readers can tell apart.
BLUE, RED, GREEN, ORANGE = "#0072B2", "#D55E00", "#009E73", "#E69F00"
PURPLE, SKY, GREY = "#CC79A7", "#56B4E9", "#7F7F7F"

_STYLE = {
    "axes.formatter.limits": (-4, 7),
    "axes.formatter.useoffset": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.prop_cycle": cycler(color=[BLUE, RED, GREEN, ORANGE, PURPLE, SKY, GREY]),
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlelocation": "left",
    "axes.titlesize": 11,
    "font.size": 10,
    "grid.color": "#E8E8E8",
    "legend.fontsize": 9,
    "legend.frameon": False,
}


class _Figure(Figure):
    """A figure that keeps our style in force until it is first saved.

    Matplotlib reads its settings whenever something is added to a figure, so they cannot be the
    figure's own. The user's come back once no figure of ours is waiting to be saved.
    """

    _unsaved: ClassVar[WeakSet[Figure]] = WeakSet()
    _borrowed: ClassVar[ExitStack] = ExitStack()

    def __init__(self, **options: Any) -> None:
        self._borrowed.close()
        self._borrowed.enter_context(_our_style())
        self._unsaved.add(self)
        super().__init__(**options)

    def savefig(self, *args: Any, **options: Any) -> None:
        try:
            with _our_style():
                super().savefig(*args, **options)
        finally:
            self._unsaved.discard(self)
            if not self._unsaved:
                self._borrowed.close()


def _our_style() -> AbstractContextManager[None]:
    """Our settings on Matplotlib's defaults. The user's fonts supply letters that ours lacks."""
    families = list(dict.fromkeys(["DejaVu Sans", *rcParams["font.family"]]))
    fonts = {name: rcParams[name] for name in ("font.sans-serif", "font.serif")}
    return style.context(["default", _STYLE, fonts | {"font.family": families}])


def blank(size: tuple[float, float]) -> Figure:
    """A new figure of `size` inches, without axes."""
    return _Figure(figsize=size, layout="constrained")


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
