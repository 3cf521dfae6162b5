"""Whether the family, the shape and the line itself suit the records."""

import math
from collections.abc import Iterator
from itertools import product

import numpy as np
import pandas as pd
from scipy import optimize

from mtlib.fit._estimate.families import FAMILIES, Exponential, Lognormal, Weibull
from mtlib.fit._estimate.likelihood import Likelihood
from mtlib.fit._estimate.region import Region
from mtlib.fit._estimate.sums import Sums, WeightedLogs
from mtlib.fit._forms import LARGEST_LOG
from mtlib.fit._lives import Floats
from mtlib.result import readable

#: A family is clearly worse than another if its AIC is higher by this much.
CLEAR_AIC = 6
#: A fixed shape or a straight line is clearly wrong if freeing it takes this off the deviance.
CLEAR_SHAPE, CLEAR_BEND = 7.88, 10.83  # χ² for one degree of freedom, at 0.5% and at 0.1%
#: With fewer failures than this, one family or curve can beat another by luck.
FEWEST_TO_COMPARE = 5
#: The confidence of the intervals that warnings quote.
QUOTED_CONFIDENCE = 0.95
#: Bartlett's correction: with n failures, a deviance runs high by about this many parts in n.
_BARTLETT = 1.5
#: The changes of slope that a bend may have: steeper, and flatter. Each series is tried in turn,
#: for as long as the fit improves.
_BENDS = ((2.0, 4.0, 16.0), (1 / 2, 1 / 4, 1 / 16))
#: A bend is rounded over this share of the range between the quartiles of the failures.
_BEND_WIDTH = 1 / 8
#: Beside a Weibull, the other families have their centre about this many spreads below its scale.
_RIVAL_OFFSET = 0.3
#: A rough climb is enough to rule a family out. These are in standard errors.
_CLIMB = {"gtol": 0.01, "eps": 1e-5}
#: A climb that ends with a deviance above this has stalled where the records are impossible.
_STALLED = 1e6


def _freed(chosen: Likelihood) -> Likelihood:
    """The same records and family, with the shape free."""
    if chosen.fixed_shape is None:
        return chosen
    return Likelihood(chosen.sums, Weibull if chosen.family is Exponential else chosen.family)


def rivals(chosen: Likelihood) -> list[Likelihood]:
    """The likelihood of each family, with its shape free."""
    free = _freed(chosen)
    return [free if each is free.family else Likelihood(chosen.sums, each) for each in FAMILIES]


def _aic(fit: Likelihood) -> float:
    parameters = 1 if fit.fixed_shape else 2
    return 2 * parameters - 2 * fit.peak


def _usable(fit: Likelihood) -> bool:
    return fit.has_peak and abs(fit.log_scale) < LARGEST_LOG


def comparison(fits: list[Likelihood]) -> pd.DataFrame:
    """A row for each family. Its numbers are blank if it has no finite fit."""
    rows = []
    for fit in fits:
        values = [math.nan] * 4
        if _usable(fit):
            values = [fit.shape, math.exp(fit.log_scale), fit.peak_in_ages, _aic(fit)]
        rows.append((fit.family.name, *values))
    excess = "AIC above the best"
    table = pd.DataFrame(rows, columns=["family", "shape", "scale", "log likelihood", excess])
    table[excess] -= table[excess].min()
    return table


def _may_beat(rival: Likelihood, own: Likelihood) -> bool:
    """Whether a family could be clearly better. A climb from the Weibull's fit rules most out.

    That takes a tenth of the time of a full fit, which matters in a sweep over many parts.
    """
    if own.family is not Weibull or not _usable(own):
        return True
    if rival.family is Exponential:  # a Weibull with one parameter fewer
        return False
    # The climb starts at the shape that gives the log of a life the Weibull's standard deviation.
    spread = math.pi / math.sqrt(6) / own.shape
    shape = spread if rival.family is Lognormal else spread**-2 + 0.5
    low, high = np.log(rival.family.shapes)
    step = own.sums.failure_count**-0.5  # about a standard error

    def loss(steps: Floats) -> float:
        tried = math.exp(min(max(math.log(shape) + step * steps[0], low), high))
        centre = own.log_scale + spread * (step * steps[1] - _RIVAL_OFFSET)
        return own.peak - rival(tried, centre - rival.family.bulk(tried)[0])

    found = optimize.minimize(loss, np.zeros(2), method="BFGS", options=_CLIMB)
    # Half of the margin allows for a climb that stops short.
    return not found.success or not -CLEAR_AIC / 2 < 2 * found.fun < _STALLED


def of_family(chosen: Likelihood, fits: list[Likelihood]) -> list[str]:
    """The warning that another family fits clearly better."""
    if chosen.sums.failure_count < FEWEST_TO_COMPARE:
        return []
    own = next(fit for fit in fits if fit.family is chosen.family)
    close = [fit for fit in fits if fit is own or _may_beat(fit, own)]
    if len(close) == 1:
        return []
    best = min(filter(_usable, close), key=_aic, default=own)
    excess = _aic(own) - _aic(best)
    if excess < CLEAR_AIC:
        return []
    unfixed = ", without fixed_shape" if chosen.fixed_shape and not own.fixed_shape else ""
    return [
        f"The {own.family.name} life fits these records clearly worse than the {best.family.name}: "
        f"its AIC is higher by {readable(excess, 3)}. See whether the advice holds with "
        f"-p distribution {best.family.name}{unfixed}."
    ]


def of_shape(region: Region, freed: Region | None = None) -> list[str]:
    """The warning that the records leave the shape open, or contradict a fixed one.

    `freed` is the region with the shape free, if more than the shape and the scale is estimated.
    """
    chosen = region.likelihood
    if chosen.fixed_shape is None:
        return _of_open_shape(*region.shape_interval)
    freed = freed or Region(_freed(chosen), QUOTED_CONFIDENCE)
    free = freed.likelihood
    if chosen.family is Exponential or not free.has_peak or not clearly_better(free, chosen):
        return []
    low, high = (readable(end, 3) for end in freed.shape_interval)
    return [
        f"The records clearly contradict the fixed shape of {readable(chosen.shape, 4)}: they give "
        f"{readable(free.shape, 3)} ({QUOTED_CONFIDENCE:.0%} interval {low} to {high}). "
        "Leave out fixed_shape to use theirs."
    ]


def _of_open_shape(low: float, high: float) -> list[str]:
    is_open = {"lower": low == 0, "upper": high == math.inf}
    sides = " or ".join(side for side in is_open if is_open[side])
    if not sides:
        return []
    return [
        f"The records set no {sides} limit on the shape, so the advice may move further than is "
        "shown. If you know the shape from experience, give it with -p fixed_shape."
    ]


def clearly_better(free: Likelihood, fixed: Likelihood) -> bool:
    """Whether freeing one parameter fits clearly better. Their effective ages may differ."""
    gain = 2 * (free.peak_in_ages - fixed.peak_in_ages)
    return gain >= CLEAR_SHAPE * (1 + _BARTLETT / fixed.sums.failure_count)


def of_bend(chosen: Likelihood, repairs: bool) -> list[str]:
    """The warning that a line whose slope doubles or halves, or more, fits clearly better."""
    gain, ratio = max(_bends(_freed(chosen)), default=(0, 1))
    if gain < CLEAR_BEND:
        return []
    pace = "faster" if ratio > 1 else "more slowly"
    found = f"at later ages, failures come {pace} than the earlier ones foretell"
    if repairs:
        return [
            f"The recorded failures bend away from the power law: {found}. Look at the plot "
            "before you trust the advice; an overhaul or a change of use can cause this."
        ]
    return [
        f"The points bend away from the fitted line: {found}. Look at the plot before you trust "
        "the advice; a mix of failure modes or of unlike parts can cause this."
    ]


def _bends(straight: Likelihood) -> Iterator[tuple[float, float]]:
    """For bends at the failures' quartiles, the gain in deviance and the ratio of the slopes."""
    failures, intervals = straight.sums.failures, straight.sums.intervals
    # Exact ages that are few because they were rounded would favour a line that bends round them.
    if failures.x.size + intervals.weight.sum() < FEWEST_TO_COMPARE or not straight.has_peak:
        return
    x = np.r_[failures.x, intervals.x[1]]
    weight = np.r_[failures.weight, intervals.weight]
    first, last = np.quantile(x, [0.25, 0.75], weights=weight, method="inverted_cdf")
    width = (last - first or np.ptp(x)) * _BEND_WIDTH
    if not width:
        return
    for knot, ratios in product((first, last), _BENDS):
        best = 0.0
        for ratio in ratios:
            bent, jacobian = _bent(straight.sums, knot, width, ratio)
            gain = 2 * (Likelihood(bent, straight.family).peak + jacobian - straight.peak)
            if gain <= best:
                break
            best = gain
            yield gain, ratio


def _bent(sums: Sums, knot: float, width: float, ratio: float) -> tuple[Sums, float]:
    """The records on a clock whose log runs `ratio` times as fast after the knot.

    The second result is the log of the Jacobian, which makes their likelihood comparable.
    """

    def clock(x: Floats) -> Floats:
        return x + (ratio - 1) * width * np.logaddexp(0, (x - knot) / width)

    end = clock(np.zeros(1))
    parts = sums.failures, sums.survivals, sums.intervals
    bent = Sums(sums.log_unit, *(WeightedLogs(clock(x) - end, weight) for x, weight in parts))
    after = (1 + np.tanh((sums.failures.x - knot) / (2 * width))) / 2  # 0 well before the knot
    return bent, float(sums.failures.weight @ np.log1p((ratio - 1) * after))
