"""Searches along one number, for functions that change over distances of about 1."""

import math
from collections.abc import Callable

from scipy import optimize

Function = Callable[[float], float]

#: No search goes further from zero, since a step of 1 would soon be lost in rounding.
_FAR = 1e15
#: The spacing of the differences in Newton's step. Brent's method first comes ten times as near.
_SPACING, _NEAR = 1e-3, 1e-4
#: A crossing is found to this distance, which is about as well as a likelihood is known.
_CROSSING_TOLERANCE = 1e-11


def summit(function: Function, low: float = -_FAR, high: float = _FAR) -> float:
    """Where a function with one peak is highest, searching outwards from zero."""
    # Walk uphill in steps that double, until the peak lies between `behind` and `ahead`.
    behind, here, step = -0.5, 0.0, 0.5
    top, height = function(here), function(behind)
    if height > top:
        behind, here = here, behind
        top, step = height, -1.0
    while True:
        ahead = min(max(here + step, low), high)
        if ahead == here or (height := function(ahead)) <= top:
            break
        behind, here = here, ahead
        top, step = height, 2 * step
    ends = sorted([behind - here, ahead - here])
    here += optimize.fminbound(lambda offset: -function(here + offset), *ends, xtol=_NEAR)

    # Comparing heights finds a peak to half the digits at best. A Newton step finds the rest.
    h = _SPACING
    far_left, left, top, right, far_right = (function(here + k * h) for k in range(-2, 3))
    slope = (8 * (right - left) - (far_right - far_left)) / (12 * h)
    curvature = (16 * (left + right) - 30 * top - far_left - far_right) / (12 * h**2)
    return float(here - slope / curvature if abs(slope) < -curvature * h else here)


def crossing(falling: Function, step: float, limit: float = _FAR) -> float:
    """Where a function that is positive at zero reaches zero, on the side of the first `step`.

    The answer is infinite if that is further away than `limit`.
    """
    near = 0.0
    while True:
        far = math.copysign(min(abs(near + step), limit), step)
        if not falling(far) > 0:
            break
        if abs(far) == limit:
            return math.copysign(math.inf, step)
        near, step = far, 2 * step
    if near == 0 and falling(near) <= 0:
        return near
    return float(optimize.brentq(falling, near, far, xtol=_CROSSING_TOLERANCE, disp=False))
