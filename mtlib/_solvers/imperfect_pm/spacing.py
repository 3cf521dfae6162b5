"""The proportions of a cycle's intervals that give the fewest failures.

Stretching every interval by a factor s multiplies the failures by s^β. So the best proportions
depend only on N, β and the age reductions: not on the length of the cycle, its costs or the floor.

The search is local. But if no PM takes back more than the one before, a local minimum is global.
To see it, take as variables u_i, the effective age after the i-th PM to the power β (for the last
interval, the age at its end). With k_i = 1 − δ_i, and k_N = 1:

- The cycle's length is the sum of u_i^(1/β) (1/k_i − 1/k_(i+1)), and u_N^(1/β). No weight is
  negative, so it is concave.
- The age at the end of interval i, to the power β, is (u_i^(1/β) − δ_i u_(i−1)^(1/β))^β / k_i^β,
  which is convex by Minkowski's inequality. The failures are the sum of these, less a sum of u_i.

The fewest failures for a given length is therefore a convex problem. Under the same condition the
wear cannot fall as N grows: leaving out one interval at random makes the others no older.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy import optimize

from mtlib.imperfect_pm import Equipment
from mtlib.lifetime import Floats

#: The shortest interval, as a share of the mean. It stands for none, which `evaluate` refuses.
_SHORTEST = 1e-9
#: The search goes on for as long as rounding lets it.
_OPTIONS = {"ftol": 1e-15, "gtol": 1e-8, "maxiter": 1000}
#: It has reached a minimum if no slope that it could follow is steeper than this.
_FLAT = 1e-5


class Spacing(NamedTuple):
    """Intervals with a mean of 1, and their failures as a multiple of those if PM were perfect."""

    shares: Floats
    wear: float
    #: Whether no other proportions can do better.
    proven: bool


def best_spacing(equipment: Equipment, count: int) -> Spacing:
    """The best proportions found for `count` intervals. They are never worse than equal ones."""
    return _search(equipment.shape, equipment.age_reduction(np.arange(1, count)).tobytes())


@lru_cache(maxsize=512)
def _search(shape: float, reductions: bytes) -> Spacing:
    """The age reductions come as bytes, so that the answer can be kept for other costs."""
    kept = np.append(1 - np.frombuffer(reductions), 1)
    count = kept.size

    def log_wear(h: Floats) -> tuple[float, Floats]:
        """The logarithm of the wear and its gradient, both over β − 1 and times the count."""
        start = np.cumsum(kept * h) - kept * h
        oldest = np.max(start + h)  # ages are shares of this, so that no power overflows
        young, old = start / oldest, (start + h) / oldest
        failures = np.sum(old**shape - young**shape)
        rise = old ** (shape - 1) - young ** (shape - 1)
        slope = old ** (shape - 1) + kept * (rise.sum() - np.cumsum(rise))
        value = np.log(failures / count) + shape * np.log(oldest / h.mean())
        gradient = shape * (slope / failures / oldest - 1 / h.sum())
        return count * value / (shape - 1), count * gradient / (shape - 1)

    found = optimize.minimize(
        log_wear,
        np.ones(count),
        jac=True,
        method="L-BFGS-B",
        bounds=optimize.Bounds(_SHORTEST, np.inf),
        options=_OPTIONS,
    )
    shares = found.x / found.x.mean()
    value, gradient = log_wear(shares)
    flat = np.abs(np.minimum(gradient, shares)).max() < _FLAT
    with np.errstate(over="ignore"):
        wear = float(np.exp(value * (shape - 1) / count))
    return Spacing(shares, wear, bool(flat and np.all(np.diff(kept) >= 0)))
