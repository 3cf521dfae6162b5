"""Fit a life to lifetimes, and a power law to repair histories.

`from_lifetimes`, `from_repairs` and `by_component` take tables; `weibull` and `power_law` take
lists. Each fit has its estimates, their intervals, its ``warnings``, and ``plausible()`` values at
which to solve a model again.

One likelihood serves them all. Each failure adds its log hazard, or the log of the chance of
failing between two inspections, and each unit takes off the hazard that it was seen to survive.
A repair history is a chain of such lives, and a PM lowers the age at which the next one enters.
"""

from mtlib.fit._estimate.families import Weibull as Weibull
from mtlib.fit._fits import LifeFit, PMFit, PowerLawFit, WeibullFit
from mtlib.fit._fits import PowerLaw as PowerLaw
from mtlib.fit._fitting import (
    by_component,
    effective_ages,
    from_lifetimes,
    from_repairs,
    power_law,
    weibull,
)
from mtlib.fit._forms import alpha_from_scale, rate_from_scale, scale_from_alpha, scale_from_rate
from mtlib.fit._pm import PMRule, share_kept

__all__ = [
    "LifeFit",
    "PMFit",
    "PMRule",
    "PowerLawFit",
    "WeibullFit",
    "alpha_from_scale",
    "by_component",
    "effective_ages",
    "from_lifetimes",
    "from_repairs",
    "power_law",
    "rate_from_scale",
    "scale_from_alpha",
    "scale_from_rate",
    "share_kept",
    "weibull",
]
