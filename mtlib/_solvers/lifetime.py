"""The numerics behind `mtlib.lifetime`: its arguments, and integrals that hold in its tails."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import integrate, special

Floats = NDArray[np.float64]

#: The chances of the landmarks: from 2e-15, near the least that 1 − p can hold, to a half.
_TAILS = special.expit(np.arange(-34, 0, 0.2))
#: Gauss's rule from 0 to 1. A life is so smooth between two landmarks that ten points are ample.
_NODES, _WEIGHTS = special.roots_sh_legendre(10)


def parameters(life: Any) -> dict[str, Any]:
    """A frozen distribution's arguments by name."""
    shapes = life.dist.shapes.replace(",", " ").split() if life.dist.shapes else []
    given = dict(zip([*shapes, "loc", "scale"], life.args, strict=False))
    return {"loc": 0.0, "scale": 1.0} | given | life.kwds


def weibull_parameters(life: Any) -> tuple[Floats, Floats] | None:
    """The shape and scale of a Weibull that starts at zero. None for any other lifetime."""
    given = parameters(life)
    if life.dist.name != "weibull_min" or np.any(given["loc"]):
        return None
    return np.asarray(given["c"], float), np.asarray(given["scale"], float)


def landmarks(life: Any) -> Floats:
    """Ages that cover a lifetime evenly in log-odds, from one far tail to the other."""
    points = np.concatenate([life.support(), life.ppf(_TAILS), life.isf(_TAILS)])
    return np.unique(points[np.isfinite(points) & (points > 0)])


def integral(function: Callable[[Floats], Floats], life: Any, age: Floats) -> Floats:
    """Integrate from 0 to each finite age, by Gauss's rule between landmarks."""
    knots = np.unique(np.concatenate([[0.0], landmarks(life), age.ravel()]))
    knots = knots[knots <= age.max(initial=0.0)]
    widths = np.diff(knots)
    nodes = knots[:-1, None] + widths[:, None] * _NODES
    blocks = np.array_split(nodes, 1 + widths.size // 10_000)  # Ctrl-C is heard between blocks
    panels = np.concatenate([function(block) @ _WEIGHTS for block in blocks]) * widths
    return np.concatenate([[0.0], np.cumsum(panels)])[np.searchsorted(knots, age)]


def tail_residual_life(life: Any, t: float) -> float:
    """The mean residual life far in the tail, where a difference of means would cancel."""
    log_survival = life.logsf(t)
    if np.isinf(log_survival):
        return 0.0
    step = np.exp(log_survival - life.logpdf(t))  # far in the tail, the scale is 1 / hazard
    tail = integrate.tanhsinh(
        lambda x: np.exp(life.logsf(t + step * x) - log_survival), 0, (life.support()[1] - t) / step
    )
    return step * tail.integral
