"""The effect of a PM as a third parameter: its estimate, and the region of all three."""

import math
from collections.abc import Callable
from functools import cached_property
from typing import Literal

import numpy as np
from scipy import optimize, special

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


class EffectLikelihood:
    """The likelihood of the effect, at the best shape and scale for each value of it."""

    def __init__(self, ages: EffectiveAges, fixed_shape: float | None) -> None:
        self.ages, self.fixed_shape, self.grid = ages, fixed_shape, ages.rule.grid
        self._fits: dict[float, Likelihood] = {}

    def at(self, effect: float) -> Likelihood:
        if effect not in self._fits:
            lives = self.ages.at(effect).lives
            self._fits[effect] = Likelihood(sums(lives), Weibull, self.fixed_shape)
        return self._fits[effect]

    def deviance(self, effect: float, centre: float) -> float:
        return 2 * (self.at(centre).peak_in_ages - self.at(effect).peak_in_ages)

    @cached_property
    def best(self) -> float | None:
        """The likeliest effect. None if the failures are too few, or some effect has no fit."""
        if self.ages.histories.lives.failure_count < FEWEST_FAILURES:
            return None
        if not all(self.at(effect).has_peak for effect in self.grid):
            return None
        k = int(np.argmax([self.at(effect).peak_in_ages for effect in self.grid]))
        low, high = self.grid[max(k - 1, 0)], self.grid[min(k + 1, len(self.grid) - 1)]
        found = optimize.fminbound(
            lambda e: -self.at(e).peak_in_ages, low, high, xtol=1e-6 * (high - low)
        )
        return float(max(self.grid[k], found, key=lambda effect: self.at(effect).peak_in_ages))

    def interval(self, confidence: float) -> Interval:
        """The least and the greatest effect that the records allow."""
        if (best := self.best) is None:
            return self.grid[0], self.grid[-1]

        def room(effect: float) -> float:
            return float(special.chdtri(1, 1 - confidence)) - self.deviance(effect, best)

        def limit(inside: float, outside: list[float]) -> float:
            if not outside:
                return float(inside)
            return float(optimize.brentq(room, inside, outside[0], xtol=1e-14, rtol=1e-6))

        allowed = [best, *(effect for effect in self.grid if room(effect) >= 0)]
        low, high = min(allowed), max(allowed)
        return (
            limit(low, [effect for effect in reversed(self.grid) if effect < low]),
            limit(high, [effect for effect in self.grid if effect > high]),
        )

    def tells(self, confidence: float) -> bool:
        """Whether the records rule out a perfect PM, or the usual effect.

        If they do neither, the likeliest effect is often a perfect PM, and a plan that trusted it
        would put off replacement for far too long.
        """
        low, high = self.interval(confidence)
        return self.grid[0] < low or high < self.ages.rule.otherwise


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
        effects = [self._towards(end, share) for end in self.effect_interval for share in CUTS]
        cuts = {self.effect: Region(self.likelihood, self.confidence)}
        for effect in effects:
            if effect not in cuts and self.profile.at(effect).has_peak:
                used = max(self.profile.deviance(effect, self.effect), 0)
                left = max(self.radius**2 - used, 1e-12)
                cuts[effect] = Region(self.profile.at(effect), float(special.chdtr(1, left)))
        return cuts

    @property
    def shape_interval(self) -> Interval:
        return _hull([cut.shape_interval for cut in self._cuts.values()])

    def interval(self, log_of: Callable[[float, float], float]) -> Interval:
        return _hull([cut.interval(log_of) for cut in self._cuts.values()])

    @cached_property
    def outline(self) -> list[Point]:
        return [point for cut in self._cuts.values() for point in cut.outline]

    def edge(self, count: int) -> list[Point]:
        return [point for _, point in self.edge_with_effects(count)]

    def edge_with_effects(self, count: int) -> list[tuple[float, Point]]:
        """Points spread over the edge, each with its effect.

        Two are at the ends of the effect's interval. The rest go round three cuts: the one at the
        estimate, and one on the way to each end.
        """
        each, points = max((count - 4) // 3, 2), []
        for end in self.effect_interval:
            effect, cut = self._cut_near(end)
            points.append((effect, cut.side(cut.likelihood.shape, -1)))
            effect, cut = self._cut_near(self._towards(end, math.sqrt(0.5)))
            # Every other point of a finer ring lies between those of the ring at the estimate.
            ring = cut.edge(each) if self.likelihood.fixed_shape else cut.edge(2 * each)[1::2]
            points += [(effect, point) for point in ring]
        middle = self._cuts[self.effect].edge(count - len(points) if count > len(points) else count)
        return [*((self.effect, point) for point in middle), *points][:count]

    def _cut_near(self, effect: float) -> tuple[float, Region]:
        return min(self._cuts.items(), key=lambda cut: abs(cut[0] - effect))


def _hull(intervals: list[Interval]) -> Interval:
    return min(low for low, _ in intervals), max(high for _, high in intervals)


def _region(profile: EffectLikelihood, confidence: float) -> tuple[Region, float, Source]:
    """The confidence region, the effect at its centre, and where that effect comes from."""
    rule = profile.ages.rule
    if rule.effect is not None:
        return Region(profile.at(rule.effect), confidence), rule.effect, "given"
    if profile.best is not None and profile.tells(confidence):
        return JointRegion(profile, profile.best, confidence), profile.best, "estimated"
    return JointRegion(profile, rule.otherwise, confidence), rule.otherwise, "assumed"
