"""Estimates with confidence intervals, from independent histories."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

from mtlib.result import Result


@dataclass(frozen=True)
class Estimate(Result):
    """A simulated value and its standard error. It formats as ``value ± 95% margin``.

    >>> f"{Estimate(10.0, 0.5):.1f}"
    '10.0 ± 1.0'
    """

    value: float
    standard_error: float

    @property
    def margin(self) -> float:
        """Half the width of the 95% confidence interval."""
        return float(stats.norm.ppf(0.975) * self.standard_error)

    def __format__(self, spec: str) -> str:
        return f"{self.value:{spec or '.6g'}} ± {self.margin:{spec or '.2g'}}"

    def __str__(self) -> str:
        return format(self)


def mean(samples: ArrayLike) -> Estimate:
    """The mean of one value from each history."""
    return ratio(samples, np.ones(np.shape(samples)))


def ratio(numerators: ArrayLike, denominators: ArrayLike) -> Estimate:
    """A long-run rate: total over total, with the delta method's standard error."""
    top, bottom = np.asarray(numerators, float), np.asarray(denominators, float)
    value = top.sum() / bottom.sum()
    return Estimate(float(value), float(stats.sem(top - value * bottom) / bottom.mean()))
