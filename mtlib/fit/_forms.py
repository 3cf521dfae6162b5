"""Three ways to write the Weibull's cumulative hazard: by scale, by rate and by alpha."""

import math

from mtlib.errors import InputError, number

#: A float holds a number at full precision if the size of its logarithm is below this.
LARGEST_LOG = 708


def rate_from_scale(scale: float, shape: float) -> float:
    """The λ for which λ·t^β equals (t/scale)^β.

    Examples
    --------
    >>> round(rate_from_scale(scale=10, shape=2), 12)
    0.01
    """
    return _power("rate", number("scale", scale, above=0), -number("shape", shape, above=0))


def scale_from_rate(rate: float, shape: float) -> float:
    """The scale for which (t/scale)^β equals λ·t^β.

    Examples
    --------
    >>> round(scale_from_rate(rate=0.01, shape=2), 12)
    10.0
    """
    return _power("scale", number("rate", rate, above=0), -1 / number("shape", shape, above=0))


def alpha_from_scale(scale: float, shape: float) -> float:
    """The α for which t^β/α equals (t/scale)^β.

    Examples
    --------
    >>> alpha_from_scale(scale=10, shape=2)
    100.0
    """
    return _power("alpha", number("scale", scale, above=0), number("shape", shape, above=0))


def scale_from_alpha(alpha: float, shape: float) -> float:
    """The scale for which (t/scale)^β equals t^β/α.

    Examples
    --------
    >>> round(scale_from_alpha(alpha=100, shape=4), 4)
    3.1623
    """
    return _power("scale", number("alpha", alpha, above=0), 1 / number("shape", shape, above=0))


def log_rate(shape: float, log_scale: float) -> float:
    """`rate_from_scale` in logarithms, which cannot overflow."""
    return -shape * log_scale


def _power(name: str, base: float, exponent: float) -> float:
    in_range(name, exponent * math.log(base))
    return base**exponent


def in_range(name: str, log_value: float) -> float:
    """The value with this logarithm, if a float can hold it at full precision."""
    if abs(log_value) > LARGEST_LOG:
        raise InputError(
            f"the {name} would be about 1e{log_value / math.log(10):.0f}, beyond the range of a "
            "number: use a unit of time in which the ages are nearer to 1"
        )
    return math.exp(log_value)
