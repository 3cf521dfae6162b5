"""Time `fit.from_lifetimes` on 200,000 lives with entry ages against lifelines and SurPyval."""

import time
import tracemalloc
import warnings
from importlib.metadata import version

import numpy as np
import pandas as pd
from lifelines import WeibullFitter
from scipy import stats
from surpyval import Weibull

from mtlib import fit

LIVES, SEEDS = 200_000, (0, 1, 2)


def records(count, seed):
    """Weibull lives of shape 3 and scale 80, each watched for a while from an age of its own."""
    rng = np.random.default_rng(seed)
    entry = rng.uniform(0, 60, count)
    life = 80 * ((entry / 80) ** 3 + rng.exponential(size=count)) ** (1 / 3)
    end = entry + rng.uniform(10, 50, count)
    return pd.DataFrame({"time": np.minimum(life, end), "failed": life < end, "entry": entry})


def ours(table):
    """With profile intervals for both parameters."""
    life = fit.from_lifetimes(table)
    return life.shape, life.scale


def ours_with_warnings(table):
    life = fit.from_lifetimes(table)
    _ = life.warnings
    return life.shape, life.scale


def lifelines(table):
    life = WeibullFitter().fit(table.time, table.failed, entry=table.entry)
    return life.rho_, life.lambda_


def surpyval(table):
    censored = (~table.failed).to_numpy(int)
    return Weibull.fit(x=table.time.to_numpy(), c=censored, tl=table.entry.to_numpy()).params[::-1]


def log_likelihood(table, shape, scale):
    life = stats.weibull_min(shape, scale=scale)
    ends = np.where(table.failed, life.logpdf(table.time), life.logsf(table.time))
    return np.sum(ends - life.logsf(table.entry))


def timed(method, table, repeats):
    seconds = []
    for _ in range(repeats):
        start = time.perf_counter()
        answer = method(table)
        seconds.append(time.perf_counter() - start)
    return min(seconds), answer


def compare():
    methods = {
        "mtlib": (ours, 5),
        "mtlib, with its warnings": (ours_with_warnings, 2),
        f"lifelines {version('lifelines')}": (lifelines, 1),
        f"SurPyval {version('surpyval')}": (surpyval, 1),
    }
    seconds, heights = {name: [] for name in methods}, {name: [] for name in methods}
    for method, _ in methods.values():
        method(records(500, 0))  # so that no import is timed
    for seed in SEEDS:
        table = records(LIVES, seed)
        for name, (method, repeats) in methods.items():
            taken, answer = timed(method, table, repeats)
            seconds[name].append(taken)
            heights[name].append(log_likelihood(table, *answer))

    print("| method | seconds, median | ratio to mtlib, median | worst ratio | short of the peak |")
    print("|---|---|---|---|---|")
    for name in methods:
        ratios = np.divide(seconds[name], seconds["mtlib"])
        short = np.max(np.max(list(heights.values()), axis=0) - heights[name])
        cells = np.median(seconds[name]), np.median(ratios), ratios.min(), short
        print("| {} | {:.3g} | {:,.1f} | {:,.1f} | {:.0e} |".format(name, *cells))


def growth():
    print("\n| lives | seconds | microseconds a life | peak MB | bytes a life |")
    print("|---|---|---|---|---|")
    for count in (LIVES // 4, LIVES, 4 * LIVES):
        table = records(count, 0)
        taken, _ = timed(ours, table, 5)
        tracemalloc.start()
        ours(table)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        cells = count, taken, 1e6 * taken / count, peak / 1e6, peak / count
        print("| {:,} | {:.3g} | {:.2f} | {:.1f} | {:.0f} |".format(*cells))


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    compare()
    growth()
