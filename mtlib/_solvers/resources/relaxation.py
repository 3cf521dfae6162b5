"""A linear programme that is too kind to every plan, so that its optimum is a dual bound."""

from collections.abc import Mapping

import numpy as np
from scipy import sparse

from mtlib._solvers.resources.curves import Curve, Sum, underestimate
from mtlib._solvers.resources.linear import Linear, Targets
from mtlib._solvers.resources.milp import MARGIN, TOLERANCE, Milp
from mtlib.resources.plant import CLOSE

#: The most by which a machine's term is out before its curve is refined.
ROUGH = 0.01
#: In series, an availability under this has no tangent of its own, which would be too steep.
LEAST_AVAILABLE = 1e-5
#: The first lines span this ratio of values. Answers are seldom beyond, and are then refined.
SPAN = 30
#: A greater coefficient is cut to this, which keeps a bound true and the solver steady.
STEEPEST = 1e7
#: A term is levelled off this far below the loss that is enough, so that no goal is at the bend.
LEVEL_MARGIN = 1e-3
#: Where the lines first touch the shortfall, as shares of the worst excess: most are near the goal.
SHORTFALL_POINTS = np.geomspace(1e-3, 1, 12)


class Relaxation:
    """Minimise `name` within `limits` and `bounds`, with lines in place of each curve.

    The name is ``"loss"``, ``"deviation"``, or one of the plant's prices.
    """

    def __init__(
        self,
        linear: Linear,
        targets: Targets,
        name: str,
        limits: Mapping[str, float],
        bounds: tuple[np.ndarray, np.ndarray],
    ) -> None:
        self.linear, self.targets, self.name, self.limits = linear, targets, name, limits
        self.lower, self.upper = bounds
        self.involved = {name, *limits, *(targets.most if name == "deviation" else ())}
        self.curves: list[dict[int, Curve]] = []
        self.shortfall: Curve | None = None
        if "loss" in self.involved:
            self._draw_curves()

    def _draw_curves(self) -> None:
        """Give each machine a curve for each number of reserves, over the range it can reach."""
        linear, goal = self.linear, self.targets.most.get("loss", -np.inf)
        matrix, constant = linear.unavailability
        rising, falling = matrix.maximum(0), matrix.minimum(0)
        least = (constant + rising @ self.lower + falling @ self.upper).clip(0, 1)
        most = (constant + rising @ self.upper + falling @ self.lower).clip(0, 1)
        fewest, fullest = linear.standby(self.lower), linear.standby(self.upper)
        worst = linear.term(most, fewest)
        # A term this low is enough whatever the other machines do, so a lower one gains nothing.
        needed = -np.inf if self.name == "loss" else self.limits.get("loss", goal)
        enough = worst + min(0, needed - worst.sum() - LEVEL_MARGIN)
        for i in range(linear.n):
            standbys = range(fewest[i], fullest[i] + 1)
            if linear.series:
                curves = {n: self._tangents(least[i], most[i], n) for n in standbys}
            else:
                curves = {n: self._chords(least[i], most[i], n, enough[i]) for n in standbys}
            self.curves.append(curves)
        if self.name == "deviation":
            points = [0, *SHORTFALL_POINTS * max(0.0, worst.sum() - goal)]
            slope = None if linear.series else lambda excess: np.exp(excess) / np.expm1(-goal)
            self.shortfall = Curve(self.targets.shortfall, points, slope)

    def _tangents(self, least: float, most: float, standby: int) -> Curve:
        """A machine's term in series, which is convex in its unavailability x."""

        def term(x: float) -> float:
            return self.linear.term(min(x, max(least, 1 - LEAST_AVAILABLE)), standby)

        def slope(x: float) -> float:
            return (1 + standby) * x**standby / max(1 - x ** (1 + standby), LEAST_AVAILABLE)

        inner = 1 - _spaced(max(1 - most, (1 - least) / SPAN), 1 - least)[::-1]
        return Curve(term, [least, *inner[(least < inner) & (inner < most)], most], slope)

    def _chords(self, least: float, most: float, standby: int, enough: float) -> Curve:
        """A machine's term in parallel, which is concave in x, but level below `enough`."""
        start = np.clip(np.exp(enough / (1 + standby)), least, most)
        inner = np.array([start, *_spaced(max(start, most / SPAN), most)])
        return Curve(
            lambda x: max(enough, self.linear.term(x, standby)),
            [least, *np.unique(inner[(least < inner) & (inner < most)]), most],
        )

    def refine(self, decisions: np.ndarray) -> bool:
        """Make the lines exact at these decisions. False if they are already."""
        linear = self.linear
        standby, unavailable = linear.standby(decisions), linear.unavailable(decisions)
        refined = [own[standby[i]].refine(unavailable[i]) for i, own in enumerate(self.curves)]
        if self.shortfall:
            excess = linear.loss(decisions) - self.targets.most["loss"]
            refined.append(self.shortfall.refine(excess))
        return any(refined)

    def build(self, unit: float, excess: float = 0) -> tuple[Milp, dict[int, float]]:
        """The programme, and its objective in `unit`s. Its first variables are the decisions.

        The limit on the loss is lowered by `excess`. The optimum is then no bound.
        """
        linear, milp = self.linear, Milp()
        for k, (low, high) in enumerate(zip(self.lower, self.upper, strict=True)):
            milp.variable(low, high, whole=k >= linear.n and low < high)
        for i, work in enumerate(_rows(linear.work.matrix)):  # Eq. (13)
            _limit(milp, work | {i: -linear.most_labour[i]}, -linear.work.constant[i])
        for key, most in self.limits.items():
            if key != "loss":
                _limit(milp, _terms(linear.prices[key]), most)

        size = self._size_of_loss(unit)
        loss = self._loss(milp, size)
        if "loss" in self.limits:
            room = -MARGIN if excess else TOLERANCE  # safely feasible, or safely a bound
            milp.require(loss, at_most=(self.limits["loss"] - excess) / size + room)
        loss = {column: value * size for column, value in loss.items()}
        if self.name == "deviation":
            return milp, self._deviation(milp, loss, unit)
        objective = loss if self.name == "loss" else _terms(linear.prices[self.name])
        return milp, {column: min(value / unit, STEEPEST) for column, value in objective.items()}

    def _size_of_loss(self, unit: float) -> float:
        """Tolerances are absolute, so a small loss in series is measured in its own size."""
        if not self.linear.series:
            return 1
        size = unit if self.name == "loss" else self.targets.most.get("loss", 1)
        return np.clip(self.limits.get("loss", size), 1 / STEEPEST, 1)

    def _loss(self, milp: Milp, unit: float) -> dict[int, float]:
        """The sum of the lines under the machines' curves."""
        linear = self.linear
        rows, constants = _rows(linear.unavailability.matrix), linear.unavailability.constant
        charged = [price for key, price in linear.prices.items() if key in self.involved]
        loss: dict[int, float] = {}
        for i, curves in enumerate(self.curves):
            selector = linear.reserves.start + i if linear.uptime else None
            prices = [{column: price[column] for column in rows[i]} for price in charged]
            loss |= underestimate(milp, curves, Sum(rows[i], constants[i]), unit, selector, prices)
        return loss

    def _deviation(self, milp: Milp, loss: dict[int, float], unit: float) -> dict[int, float]:
        """Eq. (8), with each miss as a share of its goal."""
        objective: dict[int, float] = {}
        for goal, most in self.targets.most.items():
            weight = self.targets.weights[goal] / unit
            if goal == "loss" and self.shortfall:
                size = 1 / min(weight, STEEPEST)
                objective |= underestimate(milp, {0: self.shortfall}, Sum(loss, -most), size)
            else:
                prices = self.linear.prices[goal]
                over, size = milp.variable(), prices.max() or 1.0
                _limit(milp, _terms(prices) | {over: -size}, most)
                objective[over] = min(weight * size / (most or 1), STEEPEST)
        return objective


def _spaced(low: float, high: float) -> np.ndarray:
    """Points from which the lines miss a logarithm by `ROUGH` at most.

    Between two points whose logarithms differ by d, a line is out by about d² / 8.
    """
    if not 0 < low < high:
        return np.array([])
    return np.geomspace(low, high, int(np.log(high / low) / np.sqrt(8 * ROUGH)) + 4)[1:-1]


def _terms(vector: np.ndarray) -> dict[int, float]:
    return {column: vector[column] for column in np.flatnonzero(vector).tolist()}


def _rows(matrix: sparse.csr_array) -> list[dict[int, float]]:
    lists = matrix.tolil()
    return [dict(zip(*row, strict=True)) for row in zip(lists.rows, lists.data, strict=True)]


def _limit(milp: Milp, terms: Mapping[int, float], most: float) -> None:
    """Require a sum to be at most so much, in units of its largest coefficient.

    The limit is eased by a tenth of `CLOSE`, so that rounding cannot rule out a sum that is at it.
    """
    size = max(map(abs, terms.values()), default=0) or 1.0
    scaled = {column: value / size for column, value in terms.items()}
    milp.require(scaled, at_most=(most + CLOSE / 10 * abs(most)) / size)
