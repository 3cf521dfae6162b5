"""The likelihood of a family's shape and log scale, and its peak."""

import math
from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from mtlib.errors import InputError, number
from mtlib.fit._estimate.families import LOG_RARE, TINY, Exponential, LifeParameters, Weibull
from mtlib.fit._estimate.search import summit
from mtlib.fit._estimate.sums import Sums, sums
from mtlib.fit._lives import Lives

_IMPOSSIBLE = -1e100  # finite, so that searches can do arithmetic on it
#: A log likelihood is good to about this amount, plus this share of its size.
_ROUNDING, _RELATIVE_ROUNDING = 1e-7, 1e-10
#: Ages that are within this share of each other show no spread.
_SAME_AGE = 1e-7


class Section(NamedTuple):
    """The likelihood along the scale, at one shape."""

    log_scale: float
    peak: float
    #: The fall from the peak, at a number of spreads from the best log scale.
    fall: Callable[[float], float]
    spread: float


class Likelihood:
    """The log likelihood of one family, in which exact failures count by their log age."""

    def __init__(
        self, sums: Sums, family: type[LifeParameters], fixed_shape: float | None = None
    ) -> None:
        self.sums, self.family = sums, family
        self.fixed_shape = 1.0 if family is Exponential else fixed_shape

    def __call__(self, shape: float, log_scale: float) -> float:
        log_unit, failures, survivals, intervals = self.sums
        shift, log_cumulative = log_scale - log_unit, self.family.log_cumulative
        with np.errstate(all="ignore"):
            total = failures.weight @ self.family.log_density(failures.x - shift, shape)
            if survivals.x.size:
                total -= survivals.weight @ np.exp(log_cumulative(survivals.x - shift, shape))
            if intervals.x.size:
                lower, upper = log_cumulative(intervals.x - shift, shape)
                # These are the logs of the hazard between the bounds, and of the chance of failing.
                between = upper + np.log(-np.expm1(lower - upper))
                chance = np.log(-np.expm1(-np.exp(between)))
                total += intervals.weight @ np.where(between < LOG_RARE, between, chance)
        return float(total) if _IMPOSSIBLE < total < math.inf else _IMPOSSIBLE

    def section(self, shape: float) -> Section:
        """The best scale at one shape, and how the likelihood falls away from it."""
        if issubclass(self.family, Weibull) and not self.sums.intervals.x.size:
            return self._closed_section(shape)
        centre, spread = self.family.bulk(shape)
        start = self.sums.log_unit - centre
        best = start + spread * summit(lambda u: self(shape, start + spread * u))
        peak = self(shape, best)
        return Section(best, peak, lambda u: peak - self(shape, best + spread * u), spread)

    def _closed_section(self, shape: float) -> Section:
        """A Weibull's best scale is the one that expects as many failures as there were."""
        log_unit, failures, survivals, _ = self.sums
        count = float(failures.weight.sum())
        exposure = float(failures.weight @ np.exp(shape * failures.x))
        exposure += float(survivals.weight @ np.exp(shape * survivals.x))
        level = math.log(max(exposure, TINY) / count)
        peak = count * (math.log(shape) - level - 1) + shape * float(failures.weight @ failures.x)
        return Section(
            log_unit + level / shape, peak, lambda u: count * (math.expm1(-u) + u), 1 / shape
        )

    def profile(self, log_shape: float) -> float:
        """The log likelihood of a shape, at its best scale."""
        return self.section(math.exp(log_shape)).peak

    @cached_property
    def shape(self) -> float:
        """The best shape that was found. It means nothing unless `has_peak`."""
        return self.fixed_shape or math.exp(summit(self.profile, *np.log(self.family.shapes)))

    @cached_property
    def _best(self) -> tuple[float, float]:
        best = self.section(self.shape)
        return best.log_scale, best.peak

    @property
    def log_scale(self) -> float:
        return self._best[0]

    @property
    def peak(self) -> float:
        return self._best[1]

    @property
    def peak_in_ages(self) -> float:
        """The peak if exact failures count by their age, so that effective ages can be compared."""
        failures = self.sums.failures
        return self.peak - float(failures.weight @ (failures.x + self.sums.log_unit))

    @cached_property
    def has_peak(self) -> bool:
        """Whether the likelihood falls, by more than rounding, on both sides of the shape."""
        if self.fixed_shape:
            return True
        low, high = self.family.shapes
        floor = self.peak - _ROUNDING - _RELATIVE_ROUNDING * abs(self.peak)
        sides = (self.profile(math.log(self.shape) + step) for step in (-1, 1))
        return 2 * low < self.shape < high / 2 and max(sides) < floor


def checked_likelihood(
    lives: Lives, family: type[LifeParameters], fixed_shape: float | None
) -> Likelihood:
    """The likelihood of these lives. If it has no peak, they are refused with the reason."""
    if fixed_shape is not None:
        low, high = family.shapes
        fixed_shape = number("fixed_shape", fixed_shape, at_least=low, at_most=high)
        if family is Exponential and fixed_shape != 1:
            raise InputError(
                "an exponential life has no shape to fix: leave out fixed_shape, or choose "
                "another distribution"
            )
    if not lives.failed.any():
        raise InputError(
            "no finite fit: there are no failures, so any long life fits the data. Give the "
            "parameters from experience, in place of the records"
        )
    if not (lives.lower > lives.entry).any():
        raise InputError(
            "no finite fit: no unit was seen to run for any time, so any short life fits the "
            "data. Add the units that had not failed, or the age at which each was last seen sound"
        )
    likelihood = Likelihood(sums(lives), family, fixed_shape)
    if not likelihood.has_peak:
        raise InputError(
            f"no finite fit: {_why_no_peak(lives, likelihood)}. If you know the shape from "
            "experience, give it as fixed_shape"
        )
    return likelihood


def _why_no_peak(lives: Lives, likelihood: Likelihood) -> str:
    first, last = lives.upper.min(), lives.lower.max()
    if lives.exact.any() and first >= last * (1 - _SAME_AGE):
        return (
            f"every failure is at {first:,.12g} and nothing was seen to last longer, so the lives "
            "show no spread. A fit needs a failure at another age, or a unit that was still "
            "running later"
        )
    if first >= last:
        return (
            f"every failure could have been at {first:,.12g} and nothing was seen to last longer, "
            "so the lives show no spread. A fit needs inspections at more ages"
        )
    return (
        f"the records do not settle the shape of a {likelihood.family.name} fit, since an ever "
        "more extreme one fits at least as well. A fit needs records over a wider range of ages"
    )
