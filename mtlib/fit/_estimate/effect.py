"""The effect of a PM as a third parameter: its estimate, and the region of all three."""

import math
from collections.abc import Callable
from functools import cached_property
from itertools import chain, product
from typing import Literal, NamedTuple

import numpy as np
from scipy import optimize, special

from mtlib.errors import number
from mtlib.fit._estimate.families import Weibull
from mtlib.fit._estimate.likelihood import Likelihood
from mtlib.fit._estimate.region import Interval, Point, Region
from mtlib.fit._estimate.sums import sums
from mtlib.fit._pm import EffectiveAges

Source = Literal["given", "estimated", "assumed"]

#: With fewer failures, some effect can line them all up at one age, and fit perfectly by luck.
FEWEST_FAILURES = 5
#: The region is cut at these shares of the way from the estimate to each end of its interval.
#: A limit of the shape or the rate is then within about 1% of its distance from the estimate.
CUTS = (0.2, 0.4, 0.55, 0.7, 0.85, 0.95, 1.0)
#: The share of that way at which plausible points go round a cut. It is at 45° on a sphere.
_RING = math.sqrt(0.5)
#: The effect and its limits are found to this share, which is beyond any digit that is shown.
_PRECISION = 1e-6


class EffectEstimate(NamedTuple):
    """The effect that a fit uses, where it comes from, and the confidence region round it."""

    effect: float
    interval: Interval
    source: Source
    region: Region


class EffectLikelihood:
    """The likelihood of the effect, at the best shape and scale for each value of it."""

    def __init__(self, ages: EffectiveAges, fixed_shape: float | None) -> None:
        self.ages, self.fixed_shape, self.grid = ages, fixed_shape, ages.rule.grid
        self._fits: dict[float, Likelihood] = {}

    def at(self, effect: float) -> Likelihood:
        """The likelihood of shape and scale, at one effect."""
        if effect not in self._fits:
            lives = self.ages.at(effect).lives
            self._fits[effect] = Likelihood(sums(lives), Weibull, self.fixed_shape)
        return self._fits[effect]

    def _height(self, effect: float) -> float:
        return self.at(effect).peak_in_ages

    def deviance(self, effect: float, centre: float) -> float:
        return 2 * (self._height(centre) - self._height(effect))

    @cached_property
    def best(self) -> float | None:
        """The likeliest effect. None if the failures are too few, or some effect has no fit."""
        if self.ages.histories.lives.failure_count < FEWEST_FAILURES:
            return None
        if not all(self.at(effect).has_peak for effect in self.grid):
            return None
        k = int(np.argmax([self._height(effect) for effect in self.grid]))
        low, high = self.grid[max(k - 1, 0)], self.grid[min(k + 1, len(self.grid) - 1)]
        found = optimize.fminbound(
            lambda effect: -self._height(effect), low, high, xtol=_PRECISION * (high - low)
        )
        return float(max(self.grid[k], found, key=self._height))

    def interval(self, confidence: float) -> Interval:
        """The least and the greatest effect that the records allow."""
        best = self.best
        if best is None:
            return self.grid[0], self.grid[-1]

        def room(effect: float) -> float:
            return float(special.chdtri(1, 1 - confidence)) - self.deviance(effect, best)

        def limit(inside: float, outside: list[float]) -> float:
            """Where the room runs out, on the way to the nearest of the effects `outside`."""
            if not outside:
                return float(inside)
            return float(optimize.brentq(room, inside, outside[0], xtol=1e-14, rtol=_PRECISION))

        allowed = [best, *(effect for effect in self.grid if room(effect) >= 0)]
        low, high = min(allowed), max(allowed)
        return (
            limit(low, [effect for effect in reversed(self.grid) if effect < low]),
            limit(high, [effect for effect in self.grid if effect > high]),
        )

    def estimate(self, confidence: float) -> EffectEstimate:
        """The given effect if there is one, and otherwise the likeliest if the records can tell.

        They can if they rule out either a perfect PM or the rule's usual effect. If they do
        neither, the likeliest effect is often a perfect PM, and a plan that trusted it would put
        off replacement for far too long. The usual effect is then assumed.
        """
        confidence = number("confidence", confidence, above=0, below=1)
        given, usual = self.ages.rule.effect, self.ages.rule.otherwise
        if given is not None:
            region = Region(self.at(given), confidence)
            return EffectEstimate(given, (given, given), "given", region)
        low, high = self.interval(confidence)
        if self.best is not None and (self.grid[0] < low or high < usual):
            region = JointRegion(self, self.best, confidence)
            return EffectEstimate(self.best, (low, high), "estimated", region)
        return EffectEstimate(usual, (low, high), "assumed", JointRegion(self, usual, confidence))


class JointRegion(Region):
    """The confidence region of shape, scale and effect, as a stack of cuts across the effect.

    Each cut is the `Region` of shape and scale, within the deviance that its effect leaves over.
    """

    def __init__(self, profile: EffectLikelihood, effect: float, confidence: float) -> None:
        super().__init__(profile.at(effect), confidence)
        self.profile, self.effect = profile, effect
        self.effect_interval = profile.interval(confidence)

    def at(self, confidence: float) -> "JointRegion":
        same = confidence == self.confidence
        return self if same else JointRegion(self.profile, self.effect, confidence)

    def _towards(self, end: float, share: float) -> float:
        """The effect at a share of the way to an end, counted in steps of the rule's grid."""
        if share == 1:
            return end
        grid = self.profile.grid
        start, stop = np.interp([self.effect, end], grid, range(len(grid)))
        return float(np.interp(start + share * (stop - start), range(len(grid)), grid))

    @cached_property
    def _cuts(self) -> dict[float, Region]:
        """The cuts by their effects."""
        cuts = {self.effect: Region(self.likelihood, self.confidence)}
        for end, share in product(self.effect_interval, CUTS):
            effect = self._towards(end, share)
            if effect not in cuts and self.profile.at(effect).has_peak:
                used = max(self.profile.deviance(effect, self.effect), 0)
                left = max(self.radius**2 - used, 1e-12)  # at an end, the cut is a point
                cuts[effect] = Region(self.profile.at(effect), float(special.chdtr(1, left)))
        return cuts

    @property
    def shape_interval(self) -> Interval:
        return _hull([cut.shape_interval for cut in self._cuts.values()])

    def interval(self, log_of: Callable[[float, float], float]) -> Interval:
        return _hull([cut.interval(log_of) for cut in self._cuts.values()])

    @cached_property
    def outline(self) -> list[Point]:
        return list(chain.from_iterable(cut.outline for cut in self._cuts.values()))

    def edge(self, count: int) -> list[Point]:
        return [point for _, point in self.edge_with_effects(count)]

    def edge_with_effects(self, count: int) -> list[tuple[float, Point]]:
        """Points spread over the edge, each with its effect.

        Two are at the ends of the effect's interval. The rest go round three cuts: the one at the
        estimate, and one on the way to each end.
        """
        # Two points go to the ends, and two more to the cut at the estimate, which is the largest.
        each = max((count - 4) // 3, 2)
        outer = []
        for end in self.effect_interval:
            effect, cut = self._cut_near(end)
            outer.append((effect, cut.side(cut.likelihood.shape, -1)))
            effect, cut = self._cut_near(self._towards(end, _RING))
            # Every other point of a finer ring lies between those of the ring at the estimate.
            ring = cut.edge(each) if self.likelihood.fixed_shape else cut.edge(2 * each)[1::2]
            outer += [(effect, point) for point in ring]
        rest = count - len(outer) if count > len(outer) else count
        middle = [(self.effect, point) for point in self._cuts[self.effect].edge(rest)]
        return (middle + outer)[:count]

    def _cut_near(self, effect: float) -> tuple[float, Region]:
        return min(self._cuts.items(), key=lambda cut: abs(cut[0] - effect))


def _hull(intervals: list[Interval]) -> Interval:
    """The least interval that holds them all."""
    return min(low for low, _ in intervals), max(high for _, high in intervals)
