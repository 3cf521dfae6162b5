"""Straight lines that lie under a rising curve, and come closer to it where they are refined."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from mtlib._solvers.resources.milp import MARGIN, Milp

#: Points that are closer than this share of a curve's span count as one.
FINEST = 1e-9


class Sum(NamedTuple):
    """A constant, plus each variable times its coefficient in `terms`."""

    terms: Mapping[int, float]
    constant: float


class Segment(NamedTuple):
    """A stretch of a curve, and the heights of each of its lines at the two ends."""

    start: float
    end: float
    lines: list[tuple[float, float]]


@dataclass
class Curve:
    """A rising `function`, and the `points` at which the lines touch it, from end to end.

    A convex one has a `slope`, and lies over all its tangents at once. A concave one lies over
    each chord only between that chord's ends, so the solver has to choose a chord.
    """

    function: Callable[[float], float]
    points: list[float]
    slope: Callable[[float], float] | None = None

    def segments(self) -> list[Segment]:
        """A segment for each chord, or else one segment with all the tangents."""
        function, low, high = self.function, self.points[0], self.points[-1]
        if self.slope is None:
            return [Segment(a, b, [(function(a), function(b))]) for a, b in pairwise(self.points)]
        tangents = []
        for x in self.points:
            y, slope = function(x), self.slope(x)
            tangents.append((y + slope * (low - x), y + slope * (high - x)))
        return [Segment(low, high, tangents)]

    def refine(self, x: float) -> bool:
        """Touch the curve at `x` too, and halfway to each neighbour. False if it already does."""
        points = self.points
        near = FINEST * (points[-1] - points[0])
        if not points[0] < x < points[-1] or min(abs(x - p) for p in points) <= near:
            return False
        k = int(np.searchsorted(points, x))
        points[k:k] = [(points[k - 1] + x) / 2, x, (x + points[k]) / 2]
        return True


def underestimate(
    milp: Milp,
    curves: Mapping[int, Curve],
    x: Sum,
    unit: float,
    selector: int | None = None,
    prices: Iterable[Mapping[int, float]] = (),
) -> dict[int, float]:
    """Terms whose sum can fall to the lines under a curve at `x`, and no lower, in `unit`s.

    The value of the variable `selector` says which of the `curves` applies. They all have the same
    ends. Each of `prices` is told what a segment must cost.
    """
    segments = [(key, segment) for key, curve in curves.items() for segment in curve.segments()]
    low, high = segments[0][1].start, segments[-1][1].end
    span, has_choice = high - low or 1.0, len(segments) > 1

    # Each segment has two variables: whether it is chosen, and how far along it the point lies.
    beyond_x = {column: -value / span for column, value in x.terms.items()}
    height: dict[int, float] = {}
    keys: dict[int, float] = {}
    variables = []
    for key, (start, end, lines) in segments:
        chosen, along = milp.variable(0, 1, whole=has_choice), milp.variable(0, 1)
        milp.require({along: 1, chosen: -1}, at_most=0)
        keys[chosen] = key
        variables.append((chosen, along, start, end))
        beyond_x |= {chosen: (start - low) / span, along: (end - start) / span}
        height |= _highest(milp, [{chosen: a / unit, along: (b - a) / unit} for a, b in lines])
    milp.require(dict.fromkeys(keys, 1), at_least=1, at_most=1)  # one segment is chosen
    milp.require(beyond_x, at_least=(x.constant - low) / span)  # and the point is not before x
    if selector is not None:
        milp.require(keys | {selector: -1}, at_least=0, at_most=0)
    if has_choice:
        for price in prices:
            _charge(milp, price, x, variables)
    return height


def _charge(
    milp: Milp, price: Mapping[int, float], x: Sum, variables: list[tuple[int, int, float, float]]
) -> None:
    """Require what it costs, at the least, to bring `x` down to the chosen segment.

    This rules out no plan. Without it the solver's bounds are weak, since a fraction of a low
    segment can be had for the price of the cheapest variables alone.
    """
    size = max(price.values(), default=0)
    if not size:
        return
    lower, upper = milp.bounds(x.terms)
    gain = -np.array(list(x.terms.values()))
    cost = np.array([price.get(column, 0) for column in x.terms]) / size
    rates = np.divide(cost, gain, where=gain > 0, out=np.zeros_like(cost))
    order = np.argsort(rates, kind="stable")  # the best value first
    gained = (gain.clip(0) * (upper - lower))[order]
    reached = x.constant - gain @ lower - np.cumsum(gained)
    spent = np.cumsum(gained * rates[order])
    row = dict(zip(x.terms, -cost, strict=True))
    for chosen, along, start, end in variables:
        k = min(int((reached > (start + end) / 2).sum()), len(order) - 1)
        rate = rates[order[k]]  # the tangent, at the middle of the segment, of the least cost
        row |= {chosen: spent[k] - rate * (start - reached[k]), along: -rate * (end - start)}
    milp.require(row, at_most=-cost @ lower + MARGIN)


def _highest(milp: Milp, lines: list[dict[int, float]]) -> dict[int, float]:
    """Terms that are at least as high as every line."""
    if len(lines) == 1:
        return lines[0]
    top = milp.variable()
    for line in lines:
        milp.require(line | {top: -1}, at_most=0)
    return {top: 1}
