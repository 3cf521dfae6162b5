"""The number of replacements in the lead time of an order, by convolution.

Let Y_k be the sum of k lives. A new unit is replaced k times or more if Y_k < L. A unit met at a
random moment is replaced k times or more with the chance (G_{k−1} − G_k) / μ_T, where G_k is the
mean of max(L − Y_k, 0). So both counts follow from the sums of lives.
"""

import math
from bisect import bisect_left
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
from scipy import fft

from mtlib import lifetime
from mtlib.errors import InputError
from mtlib.lifetime import Floats, Lifetime

#: Counts less likely than this are left out. The transforms' own error is about 1e-12.
NEGLIGIBLE = 1e-10
#: More lives than this in one lead time is taken for a slip in the unit of time.
MAX_LIVES_PER_LEAD_TIME = 10_000
#: A life is taken to end at the age that it survives with this chance.
END_OF_LIFE = 1e-15
#: Planned lives that fall short of the lead time by this share reach it but for rounding.
_ROUNDING = 1e-12
#: A lattice has this many steps in the lead time, or in the spread of a life, whichever is finer.
#: The last figure is the most in the lead time, which bounds the work.
_STEPS_IN_LEAD_TIME, _STEPS_IN_SPREAD, _MOST_STEPS = 4096, 128, 2**20
#: A sum of lives stays within this many standard deviations of its mean, plus this many of the
#: longest life, but for a chance of about 1e-13.
_REACH_IN_DEVIATIONS, _REACH_IN_LIVES = 8, 20
#: The log by which the last needed term is damped, and how many times as long the transform is.
#: What wraps round is then exp(−28), or 1e-12, of its size.
_DAMPING, _PADDING = 7, 4


class Shortfall(NamedTuple):
    """The chance that the sum of k lives falls short of the lead time, and G_k."""

    chance: float
    mean: float


@dataclass(frozen=True)
class LeadTimeDemand:
    """The demand from one unit that is new, and from the fleet's others at random ages."""

    life: Lifetime
    age: float
    lead_time: float
    fleet_size: int

    @cached_property
    def mean_life(self) -> float:
        """The mean time in service, μ_T."""
        return float(lifetime.truncated_mean(self.life, self.age))

    @property
    def lives(self) -> float:
        """How many mean lives the lead time spans."""
        return self.lead_time / self.mean_life

    def _check_size(self) -> None:
        if self.lives > MAX_LIVES_PER_LEAD_TIME:
            raise InputError(
                f"lead_time spans {self.lives:,.0f} lives, and the limit is "
                f"{MAX_LIVES_PER_LEAD_TIME:,}; is it in the lifetime's unit of time?"
            )

    def service(self, point: int) -> float:
        """The chance that the spares at a reorder point are enough."""
        spares = point - self.fleet_size
        if not self.lead_time:
            return float(spares >= -1)  # an order that comes at once can wait until it is needed
        if spares < 0:
            return 0.0
        if self.fleet_size == 1:  # one sum of lives is enough, and is quicker than them all
            return 1 - self._shortfall(point).chance
        first, chances = self.distribution
        return min(1.0, float(chances[: max(0, spares + 1 - first)].sum()))

    def least_point(self, level: float) -> int:
        """The least reorder point whose service meets a level."""
        self._check_size()
        mean, low = self.fleet_size * self.lives, self.fleet_size - 1
        # Go up from the mean demand, in steps that start at a quarter of a Poisson's deviation.
        high, step = low + math.ceil(mean), 1 + math.isqrt(int(mean)) // 4
        while self.service(high) < level:
            low, high, step = high + 1, high + step, 2 * step
        return bisect_left(range(high), True, lo=low, key=lambda r: self.service(r) >= level)

    @cached_property
    def distribution(self) -> tuple[int, Floats]:
        """The least demand that is counted, and the chances of that and of each greater one."""
        if not self.lead_time:
            return 0, np.ones(1)
        self._check_size()
        fewest = most = int(self.lives)
        sums = {most: self._shortfall(most)}
        while sums[fewest].chance < 1 - NEGLIGIBLE:
            fewest -= 1
            sums[fewest] = self._shortfall(fewest)
        while sums[most].chance > NEGLIGIBLE:
            most += 1
            sums[most] = self._shortfall(most)
        chances, means = np.array([sums[k] for k in range(fewest, most + 1)]).T
        new, running = _chances(chances[1:]), _chances(-np.diff(means) / self.mean_life)
        others = self.fleet_size - 1
        if not others:
            return fewest, new
        first, total = _sum_of(others, running, others * (running.size - 1) + 1)
        return self.fleet_size * fewest + first, np.maximum(np.convolve(new, total), 0)

    def _shortfall(self, lives: int) -> Shortfall:
        life, age, wait = self.life, self.age, self.lead_time
        if lives == 0 or lives * age < wait * (1 - _ROUNDING):
            return Shortfall(1.0, wait - lives * self.mean_life)
        if lives == 1:
            with np.errstate(over="ignore"):
                return Shortfall(float(life.cdf(wait)), wait - lifetime.truncated_mean(life, wait))
        step, mass, atom = self._lattice
        first, total = _sum_of(lives, mass, int(wait / step) + 3)
        points = first + np.arange(total.size)
        mean = float(total @ np.maximum(wait - step * points, 0))
        # If no unit fails, the sum is not short. Interpolation must not spread that chance below L.
        all_planned = lives * age / step - first
        if 0 <= all_planned + 0.5 < total.size:
            total[round(all_planned)] -= atom**lives
        chance = np.interp(wait / step, points + 0.5, np.cumsum(total))
        return Shortfall(float(np.clip(chance, 0, 1)), mean)

    @cached_property
    def _lattice(self) -> tuple[float, Floats, float]:
        """One life on a lattice that keeps its mean: the step, each point's chance, and the atom.

        The atom is the chance of reaching the replacement age, which is one of the points.
        """
        life, age, wait = self.life, self.age, self.lead_time
        lower, upper, end = life.isf([0.75, 0.25, END_OF_LIFE])
        longest = min(age, wait, end)
        deviation = lifetime.truncated_variance(life, longest) ** 0.5
        spread = max(min(self.mean_life, upper - lower), deviation)
        step = max(min(wait / _STEPS_IN_LEAD_TIME, spread / _STEPS_IN_SPREAD), wait / _MOST_STEPS)
        if age < 2 * wait:  # a later age is off the lattice, and so need not be one of its points
            step = age / math.ceil(age / step)
        grid = step * np.arange(int(longest / step) + 4)
        beyond = np.diff(lifetime.truncated_mean(life, np.minimum(grid, age))) / step
        with np.errstate(over="ignore"):
            return step, -np.diff(beyond, prepend=1.0), float(life.sf(age))


#: A reorder point and its service level come from one convolution, so the last few are kept.
recent_demand = lru_cache(maxsize=4)(LeadTimeDemand)


def _chances(at_least: Floats) -> Floats:
    """The chances of 0, 1, 2, ..., from those of at least 1, at least 2, ..."""
    return -np.diff(np.minimum.accumulate(np.clip([1, *at_least, 0], 0, 1)))


def _sum_of(n: int, mass: Floats, needed: int) -> tuple[int, Floats]:
    """The n-fold convolution, and its first index. Terms past the `needed` ones may be left out.

    An FFT wraps round. Many short lives add up to within a narrow window, by Bernstein's
    inequality, so nothing is there to wrap. Otherwise damping makes what wraps negligible.
    """
    points = np.arange(mass.size)
    centre = float(points @ mass)
    deviation = math.sqrt(n * abs((points - centre) ** 2 @ mass))
    reach = int(_REACH_IN_DEVIATIONS * deviation + _REACH_IN_LIVES * mass.size)
    if reach < 2 * needed:
        first, size = round(n * centre) - reach, fft.next_fast_len(2 * reach, real=True)
        return first, np.roll(fft.irfft(fft.rfft(mass, size) ** n, size), -first)
    damping = np.exp(-_DAMPING * np.arange(needed) / needed)
    size = fft.next_fast_len(_PADDING * needed, real=True)
    return 0, fft.irfft(fft.rfft(mass * damping[: mass.size], size) ** n, size)[:needed] / damping
