"""Time `replacement.optimal_age` on 10,000 Weibull cases against relife and RePyability."""

import time
import warnings
from importlib.metadata import version

import mpmath
import numpy as np
from relife.lifetime_models import Weibull
from relife.policies import AgeReplacementPolicy
from repyability import NonRepairable
from scipy import stats
from surpyval import Weibull as SurpyvalWeibull

from mtlib import replacement

CASES, LOOPED, SEEDS = 10_000, 100, (0, 1, 2)


def ours(shape, scale, planned, failed):
    life = stats.weibull_min(shape, scale=scale)
    return replacement.optimal_age(life, preventive_cost=planned, failure_cost=failed).age


def relife_array(shape, scale, planned, failed):
    """At unit scale, where relife's Newton iteration starts near the root."""
    policy = AgeReplacementPolicy(Weibull(shape, scale / scale))
    return scale * np.ravel(policy.compute_optimal_ar(cf=failed, cp=planned))


def relife_loop(*columns):
    return np.array([relife_array(*map(float, case))[0] for case in zip(*columns, strict=True)])


def repyability_loop(*columns):
    ages = []
    for shape, scale, planned, failed in zip(*columns, strict=True):
        part = NonRepairable(SurpyvalWeibull.from_params([scale, shape]))
        part.set_costs_planned_and_unplanned(planned, failed)
        ages.append(part.find_optimal_replacement())
    return np.ravel(ages)


def exact(age, shape, scale, planned, failed):
    """One Newton step in 30 digits, which squares an error that is already small."""
    with mpmath.workdps(30):
        b, t = mpmath.mpf(shape), mpmath.mpf(age) / scale
        mean = mpmath.gammainc(1 / b, 0, t**b) / b
        excess = (
            b * t ** (b - 1) * mean + mpmath.expm1(-(t**b)) - planned / mpmath.mpf(failed - planned)
        )
        return float(scale * (t - excess / (b * (b - 1) * t ** (b - 2) * mean)))


def main():
    warnings.simplefilter("ignore")
    methods = {
        "mtlib, one call": (ours, CASES),
        f"relife {version('relife')}, one call": (relife_array, CASES),
        "relife, loop": (relife_loop, LOOPED),
        f"RePyability {version('repyability')}, loop": (repyability_loop, LOOPED),
    }
    seconds, errors = {name: [] for name in methods}, {name: [] for name in methods}
    for seed in SEEDS:
        rng = np.random.default_rng(seed)
        # With shapes of 1.3 to 6 and cost ratios from 2, relife's array call raises an error.
        planned = rng.uniform(1, 100, CASES)
        columns = rng.uniform(1.5, 4, CASES), 10 ** rng.uniform(0, 4, CASES), planned
        columns += (planned * rng.uniform(3, 20, CASES),)
        truth = np.array([exact(*case) for case in zip(ours(*columns), *columns, strict=True)])
        for name, (method, count) in methods.items():
            times = []
            for _ in range(5 if count == CASES else 2):
                start = time.perf_counter()
                ages = method(*(column[:count] for column in columns))
                times.append((time.perf_counter() - start) * CASES / count)
            seconds[name].append(min(times))
            errors[name].append(np.max(np.abs(ages / truth[:count] - 1)))

    print("| method | seconds, median | ratio to mtlib, median | worst ratio | worst error |")
    print("|---|---|---|---|---|")
    for name in methods:
        ratios = np.divide(seconds[name], seconds["mtlib, one call"])
        cells = np.median(seconds[name]), np.median(ratios), ratios.min(), np.max(errors[name])
        print("| {} | {:.3g} | {:,.1f} | {:,.1f} | {:.0e} |".format(name, *cells))


if __name__ == "__main__":
    main()
