"""The four families of life. Each is a pair of SciPy's shape and scale.

The formulas take x, the log of age over scale, and give logs, so that no tail overflows.
"""

import math
from typing import Any, ClassVar, NamedTuple

import numpy as np
from scipy import special, stats

from mtlib.errors import InputError
from mtlib.fit._lives import Floats

#: Numbers below this are about to underflow.
TINY = 1e-300
#: Below this log, a cumulative hazard and the chance of failing are equal to every digit.
LOG_RARE = -40


class _Pair(NamedTuple):
    shape: float
    scale: float


class LifeParameters(_Pair):
    """The parameters of a life."""

    name: ClassVar[str]
    scipy_name: ClassVar[str]
    #: The least and greatest shape that are searched. Beyond them, rounding hides the peak.
    shapes: ClassVar[tuple[float, float]]

    @property
    def distribution(self) -> Any:
        """The life as a frozen SciPy distribution."""
        family = getattr(stats, self.scipy_name)
        shapes = [self.shape] if family.numargs else []
        return family(*shapes, scale=self.scale)

    @staticmethod
    def bulk(shape: float) -> tuple[float, float]:
        """Roughly the centre and the spread of x."""
        raise NotImplementedError

    @staticmethod
    def log_cumulative(x: Floats, shape: float) -> Floats:
        """The log of the cumulative hazard."""
        raise NotImplementedError

    @staticmethod
    def log_density(x: Floats, shape: float) -> Floats:
        """The log of the density of x."""
        raise NotImplementedError


class Weibull(LifeParameters):
    """The parameters of a Weibull life."""

    name, scipy_name, shapes = "weibull", "weibull_min", (1e-3, 1e9)

    @staticmethod
    def bulk(shape: float) -> tuple[float, float]:
        return 0, 1 / shape

    @staticmethod
    def log_cumulative(x: Floats, shape: float) -> Floats:
        return shape * x

    @staticmethod
    def log_density(x: Floats, shape: float) -> Floats:
        return math.log(shape) + shape * x - np.exp(shape * x)


class Exponential(Weibull):
    """The parameters of an exponential life, which is a Weibull of shape 1."""

    name, scipy_name = "exponential", "expon"


class Lognormal(LifeParameters):
    """The parameters of a lognormal life: the standard deviation of its log, and its median."""

    name, scipy_name, shapes = "lognormal", "lognorm", (1e-9, 1e2)

    @staticmethod
    def bulk(shape: float) -> tuple[float, float]:
        return 0, shape

    @staticmethod
    def log_cumulative(x: Floats, shape: float) -> Floats:
        z = x / shape
        logs = np.log(-special.log_ndtr(-z))
        early = z < -30  # the hazard is about to underflow, and equals the chance of failing
        if early.any():
            logs[early] = special.log_ndtr(z[early])
        return logs

    @staticmethod
    def log_density(x: Floats, shape: float) -> Floats:
        return -((x / shape) ** 2) / 2 - math.log(shape * math.sqrt(2 * math.pi))


class Gamma(LifeParameters):
    """The parameters of a gamma life."""

    name, scipy_name, shapes = "gamma", "gamma", (1e-3, 1e7)

    @staticmethod
    def bulk(shape: float) -> tuple[float, float]:
        return math.log(shape), min(1, shape**-0.5)

    @staticmethod
    def log_cumulative(x: Floats, shape: float) -> Floats:
        # Where either tail underflows, the first terms of its continued fraction stand in.
        t = np.exp(x)
        failed = special.gammainc(shape, t)
        hazard = -np.log1p(-failed)
        late = failed > 0.999  # 1 − failed has lost three digits
        if late.any():
            survived = special.gammaincc(shape, t[late])
            log_tail = Gamma.log_density(x[late], shape) - np.log(t[late] + 1 - shape)
            hazard[late] = -np.where(survived > TINY, np.log(survived), log_tail)
        logs = np.log(hazard)
        early = (failed < TINY) | (t < TINY)
        if early.any():
            divisor = shape - t[early] / (1 + 1 / shape)
            log_tail = Gamma.log_density(x[early], shape) - np.log(divisor)
            log_hazard = np.log(-np.log1p(-np.exp(log_tail)))
            logs[early] = np.where(log_tail < LOG_RARE, log_tail, log_hazard)
        return logs

    @staticmethod
    def log_density(x: Floats, shape: float) -> Floats:
        return shape * x - np.exp(x) - math.lgamma(shape)


FAMILIES: tuple[type[LifeParameters], ...] = (Weibull, Lognormal, Gamma, Exponential)


def named(name: object) -> type[LifeParameters]:
    """The family with this name, ours or SciPy's."""
    for family in FAMILIES:
        if str(name).strip().lower() in (family.name, family.scipy_name):
            return family
    choices = ", ".join(family.name for family in FAMILIES)
    raise InputError(f"distribution {name!r} cannot be fitted to records: choose from {choices}")
