"""How often each warning of a fit is given, on simulated records that do and do not call for it.

The one argument is the number of samples of each size.
"""

import sys

import numpy as np
import pandas as pd

from mtlib import fit

SIZES = (20, 100)


def table(rng, lives, **columns):
    """About a third of the lives are suspended."""
    limits = rng.uniform(0, 3 * np.median(lives), lives.size)
    return pd.DataFrame({"time": np.minimum(lives, limits), "failed": lives < limits, **columns})


def halves(n):
    return np.arange(n) % 2


def idle_columns(rng, lives):
    """Ten columns that say nothing of the lives, in a file sorted by status and age."""
    n = lives.size
    frame = table(rng, lives).sort_values(["failed", "time"])
    return frame.assign(
        a=np.arange(n),
        b=rng.choice(900_000, n, replace=False),
        c=frame.time / 24,
        d=frame.time * rng.lognormal(0, 0.1, n),
        e=np.where(frame.time > frame.time.median(), "old", "young"),
        f=rng.choice(["north", "south"], n),
        g=rng.choice([20, 40, 60, 80], n),
        h=rng.normal(50, 10, n),
        i=rng.integers(0, n // 3, n).astype(str),
        j=np.where(frame.failed, rng.choice(["leak", "crack"], n), ""),
    )


def two_modes(rng, n):
    chance, wear = 2 * rng.weibull(1, n), rng.weibull(5, n)
    frame = table(rng, np.minimum(chance, wear))
    return frame.assign(mode=np.where(frame.failed, np.where(chance < wear, "chance", "wear"), ""))


def load(rng, n):
    loads = rng.uniform(0, 1, n)
    return table(rng, rng.weibull(2, n) / 3**loads, load=loads)


def fleet(rng, n, ratio=1.0, spread=0.0):
    """About n failures on eight units at two sites. Each unit's own rate has this log spread."""
    rates = ratio ** halves(8) * rng.lognormal(0, spread, 8)
    units = np.repeat(np.arange(8), rng.poisson(n * rates / rates.sum()) + 1)
    failed = np.diff(units, append=8) == 0
    ages = np.where(failed, np.sqrt(rng.uniform(size=units.size)), 1)
    return pd.DataFrame({"unit": units, "age": ages, "failed": failed, "site": halves(8)[units]})


def weibull(rng, n):
    return table(rng, rng.weibull(2, n))


def mixture(rng, n):
    """Here the band of age does tell the kinds apart, so it is left out."""
    return idle_columns(rng, rng.weibull(4, n) * rng.choice([1, 4], n)).drop(columns="e")


# What the records are; words of the warning; how to draw them; options of the fit.
FALSE_ALARMS = [
    ("ten idle columns, Weibull lives", "Column", lambda r, n: idle_columns(r, r.weibull(2, n))),
    ("the same, lognormal lives", "Column", lambda r, n: idle_columns(r, r.lognormal(0, 1, n))),
    ("nine of them, two unmarked kinds of life", "Column", mixture),
    ("repairs, like units and sites", "Column", fleet),
    ("repairs, unlike units at like sites", "'site'", lambda r, n: fleet(r, n, spread=0.5)),
    ("family, Weibull lives", "clearly worse", weibull),
    ("bend, Weibull lives", "bend", weibull),
    ("bend, power law", "bend", fleet),
    ("fixed shape that is right", "contradict", weibull, {"fixed_shape": 2}),
]
POWER = [
    (
        "groups, one with three times the life",
        "'kind'",
        lambda r, n: table(r, r.weibull(2, n) * 3 ** halves(n), kind=halves(n)),
    ),
    (
        "groups, shapes 1 and 3",
        "'kind'",
        lambda r, n: table(r, r.weibull(1 + 2 * halves(n)), kind=halves(n)),
    ),
    ("trend, life falls to a third", "'load'", load),
    ("modes, shapes 1 and 5", "'mode'", two_modes),
    ("repairs, one site with three times the rate", "Column", lambda r, n: fleet(r, n, ratio=3)),
    ("family, lognormal lives", "clearly worse", lambda r, n: table(r, r.lognormal(0, 1, n))),
    ("bend, modes of shapes 1 and 5", "bend", lambda r, n: two_modes(r, n).drop(columns="mode")),
    ("fixed shape 4 for 2", "contradict", weibull, {"fixed_shape": 4}),
]


def share(samples, n, words, draw, options=None):
    rng, warned = np.random.default_rng(n), []
    while len(warned) < samples:
        frame = draw(rng, n)
        if frame.failed.sum() >= 3:
            fitter = fit.from_repairs if "age" in frame else fit.from_lifetimes
            warned.append(any(words in w for w in fitter(frame, **options or {}).warnings))
    return np.mean(warned)


def main(samples):
    for title, cases in (("False alarms", FALSE_ALARMS), ("Found", POWER)):
        print(f"\n| {title} |", *(f"{n} |" for n in SIZES), "\n|---|---|---|")
        for name, *case in cases:
            print(f"| {name} |", *(f"{share(samples, n, *case):.1%} |" for n in SIZES), flush=True)


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 200)
