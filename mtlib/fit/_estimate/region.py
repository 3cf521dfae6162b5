"""The confidence region of a fit, and the profile intervals that are its projections."""

import math
from collections.abc import Callable
from functools import cached_property
from itertools import product

import numpy as np
from scipy import optimize, special

from mtlib.errors import number, whole_number
from mtlib.fit._estimate.likelihood import Likelihood, Section
from mtlib.fit._estimate.search import crossing

Interval = tuple[float, float]
Point = tuple[float, float]  # a shape and a log scale

#: Where the records set no limit on the shape, points on the edge go this many times beyond it.
OPEN_REACH = 10
#: Below this root of a deviance, rounding hides the fall of the likelihood.
_LEAST_ROOT = 1e-4
#: The search for a limit tries this many arcs of half the edge, and then refines the best angle to
#: this tolerance. The limit's own error is about the square of that.
_ARCS, _ANGLE_TOLERANCE = 4, 1e-4


class Region:
    """The parameters whose deviance is within the χ² quantile for one degree of freedom.

    The deviance is that of the shape, plus that of the scale at that shape. In the signed roots of
    the two parts the edge is a circle, and an angle names each point on it.
    """

    def __init__(self, likelihood: Likelihood, confidence: float) -> None:
        self.likelihood = likelihood
        self.confidence = number("confidence", confidence, above=0, below=1)
        self.radius = -float(special.ndtri((1 - self.confidence) / 2))
        self._shapes: dict[float, float] = {}

    def at(self, confidence: float) -> "Region":
        """The same region at any confidence."""
        return self if confidence == self.confidence else Region(self.likelihood, confidence)

    def _shape(self, root: float) -> float:
        """The shape whose deviance has this signed root: 0 or infinity if there is none."""
        fit = self.likelihood
        root = round(root, 12)  # so that mirrored angles share one search
        if fit.fixed_shape or abs(root) < _LEAST_ROOT:
            return fit.shape
        if root not in self._shapes:
            centre, floor = math.log(fit.shape), fit.peak - root**2 / 2
            low, high = fit.family.shapes
            limit = abs(math.log(high if root > 0 else low) - centre)
            step = crossing(lambda step: fit.profile(centre + step) - floor, root / 8, limit)
            self._shapes[root] = fit.shape * math.exp(step)
        return self._shapes[root]

    @staticmethod
    def _log_scale(section: Section, root: float) -> float:
        """The log scale whose deviance within the section has this signed root."""
        if abs(root) < _LEAST_ROOT:
            return section.log_scale
        spreads = crossing(lambda spreads: root**2 / 2 - section.fall(spreads), root / 4)
        return section.log_scale + section.spread * spreads

    def side(self, shape: float, sign: int) -> Point:
        """The point of the edge at this shape, above or below its best scale."""
        section = self.likelihood.section(shape)
        left = self.radius**2 - 2 * (self.likelihood.peak - section.peak)
        return shape, self._log_scale(section, sign * math.sqrt(max(left, 0)))

    @property
    def shape_interval(self) -> Interval:
        return self._shape(-self.radius), self._shape(self.radius)

    @cached_property
    def _log_shapes(self) -> Interval:
        """The interval of the log shape, as far as shapes are searched."""
        low, high = np.log(np.clip(self.shape_interval, *self.likelihood.family.shapes))
        return low, high

    def interval(self, log_of: Callable[[float, float], float]) -> Interval:
        """The profile interval of a quantity, given its log from the shape and log scale."""
        with np.errstate(over="ignore"):
            return float(np.exp(self._limit(log_of, -1))), float(np.exp(self._limit(log_of, 1)))

    def _limit(self, log_of: Callable[[float, float], float], sign: int) -> float:
        """The greatest value of `log_of` on the edge; or the least, if `sign` is −1."""
        fit = self.likelihood
        rises_with_scale = log_of(fit.shape, 1) > log_of(fit.shape, 0)
        side = sign if rises_with_scale else -sign

        def loss(angle: float) -> float:
            return -sign * log_of(*self.side(self._shape_between(angle), side))

        if fit.fixed_shape:
            return -sign * loss(0)
        arc = math.pi / _ARCS
        near = min((k * arc for k in range(_ARCS + 1)), key=loss)
        ends = max(near - arc, 0), min(near + arc, math.pi)
        _, least, *_ = optimize.fminbound(loss, *ends, xtol=_ANGLE_TOLERANCE, full_output=True)
        return float(-sign * least)

    def _shape_between(self, angle: float) -> float:
        """A shape in its interval. Even steps of the angle crowd at the ends, as the edge turns."""
        if self.likelihood.fixed_shape:
            return self.likelihood.shape
        low, high = self._log_shapes
        centre, cosine = math.log(self.likelihood.shape), math.cos(angle)
        end = high if cosine > 0 else low
        return math.exp(centre + abs(cosine) * (end - centre))

    def edge(self, count: int) -> list[Point]:
        """Points evenly round the edge; with a fixed shape, from one end of it to the other."""
        count = whole_number("count", count, at_least=1, at_most=10_000)
        fit = self.likelihood
        if fit.fixed_shape:
            section = fit.section(fit.shape)
            roots = np.linspace(-self.radius, self.radius, count).tolist()
            return [(fit.shape, self._log_scale(section, root)) for root in roots]
        points = []
        for k in range(count):
            angle = 2 * math.pi * k / count
            shape = self._shape(self.radius * math.cos(angle))
            if shape in (0, math.inf):
                shape = fit.shape * (OPEN_REACH if shape else 1 / OPEN_REACH)
            log_scale = self._log_scale(fit.section(shape), -self.radius * math.sin(angle))
            points.append((shape, log_scale))
        return points

    @cached_property
    def outline(self) -> list[Point]:
        """Enough points of the edge to draw it by."""
        shapes = set(map(self._shape_between, np.linspace(0, math.pi, 61)))  # every 3 degrees
        return [self.side(shape, sign) for shape, sign in product(sorted(shapes), (-1, 1))]
