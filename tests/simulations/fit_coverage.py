"""How often a fit's 95% intervals hold the truth, by simulation, for each kind of record.

The one argument is the number of samples of each kind.
"""

import sys
from contextlib import suppress
from functools import partial

import numpy as np
import pandas as pd
from scipy import stats

from mtlib import InputError, fit

WEIBULL = stats.weibull_min(2)


def complete(rng, n):
    return pd.DataFrame({"time": rng.weibull(2, n)})


def suspended(rng, life=WEIBULL):
    lives, ends = life.rvs(40, rng), life.rvs(40, rng)
    return pd.DataFrame({"time": np.minimum(lives, ends), "failed": lives < ends})


def entered(rng):
    entry = rng.uniform(0, 1.2, 40)
    lives, ends = np.sqrt(entry**2 + rng.exponential(size=40)), entry + 0.5
    return pd.DataFrame({"time": np.minimum(lives, ends), "failed": lives < ends, "entry": entry})


def inspected(rng):
    lower = np.minimum(rng.weibull(2, 40) // 0.4, 3) * 0.4
    return pd.DataFrame({"lower": lower, "upper": np.where(lower > 1, np.inf, lower + 0.4)})


def inspected_once(rng):
    ages = rng.uniform(0.2, 1.6, 60)
    failed = rng.weibull(2, 60) < ages
    return pd.DataFrame({"lower": ages * ~failed, "upper": np.where(failed, ages, np.inf)})


def counted(rng):
    lives = np.sqrt(0.005**2 * rng.uniform(size=rng.binomial(10**6, WEIBULL.cdf(0.005))))
    count = np.r_[np.ones(lives.size), 10**6 - lives.size]
    return pd.DataFrame({"time": np.r_[lives, 0.005], "failed": count == 1, "count": count})


def repaired(rng, oldest_entry=0):
    """Five units with rate 1, each watched for 2 units of time."""
    entry = rng.uniform(0, oldest_entry, 5)
    units = np.repeat(np.arange(5), rng.poisson((entry + 2) ** 2 - entry**2) + 1)
    failed, entry = np.diff(units, append=5) == 0, entry[units]
    ages = np.where(failed, np.sqrt(rng.uniform(entry**2, (entry + 2) ** 2)), entry + 2)
    return pd.DataFrame({"unit": units, "age": ages, "failed": failed, "entry": entry})


def family(name, life):
    return partial(suspended, life=life), {"distribution": name}


# Every shape is 2, except the exponential's, and every scale or rate is 1.
KINDS = {
    "5 lives": (partial(complete, n=5), {}),
    "10 lives": (partial(complete, n=10), {}),
    "30 lives": (partial(complete, n=30), {}),
    "3 lives, shape fixed": (partial(complete, n=3), {"fixed_shape": 2}),
    "40 lives, half suspended": (suspended, {}),
    "the same, lognormal": family("lognormal", stats.lognorm(2)),
    "the same, gamma": family("gamma", stats.gamma(2)),
    "the same, exponential": family("exponential", stats.expon()),
    "40 lives with entry ages": (entered, {}),
    "40 lives, inspected three times": (inspected, {}),
    "60 lives, each inspected once": (inspected_once, {}),
    "a million lives, about 25 failures": (counted, {}),
    "repairs of 5 units from new": (repaired, {}),
    "repairs of 5 units with entry ages": (partial(repaired, oldest_entry=2), {}),
}


def trial(table, options):
    """The fitted shape over the true one, and whether each interval holds the truth."""
    if "age" in table:
        fitted = fit.from_repairs(table, **options)
        low, high = fitted.rate_interval
    else:
        fitted = fit.from_lifetimes(table, **options)
        low, high = fitted.scale_interval
    least, most = fitted.shape_interval
    shape = (np.nan, np.nan) if fitted.shape_is_fixed else (fitted.shape / 2, least < 2 < most)
    return *shape, low < 1 < high


def main(samples):
    print("| Records | Mean shape ÷ true | Shape held | Scale or rate held | Refused |")
    print("|---|---|---|---|---|")
    for name, (draw, options) in KINDS.items():
        rng, trials = np.random.default_rng(0), []
        for _ in range(samples):
            with suppress(InputError):
                trials.append(trial(draw(rng), options))
        cells = *np.mean(trials, axis=0), samples - len(trials)
        row = "| {} | {:.2f} | {:.0%} | {:.0%} | {} |".format(name, *cells)
        print(row.replace("nan%", "").replace("nan", ""), flush=True)


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 1000)
