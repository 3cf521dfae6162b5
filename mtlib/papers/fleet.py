"""What a log shows of a fleet of parts, each of which is thrown away when it is replaced."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special

from mtlib.lifetime import Lifetime
from mtlib.tables import Log

#: A pattern is pointed out if chance alone would make it in fewer than this share of logs.
BY_CHANCE = 0.01
#: Parts fall due together if they do so within this share of the replacement age.
TOGETHER = 0.1


@dataclass(frozen=True)
class Bunch:
    """The most parts that fall due within a short time. The overdue fall due at once."""

    parts: int
    overdue: int
    #: How many are expected to last until they are due.
    survivors: float
    #: The days from the end of the log until the last of them is due.
    days: float
    #: Whether parts of evenly mixed ages would rarely make such a bunch.
    rare: bool


def largest_bunch(log: Log, life: Lifetime, age: float, within: float = math.inf) -> Bunch:
    """The parts in service that reach `age` together, and `within` some time of each other."""
    parts = log.in_service.sort_values("age", ascending=False)
    within = min(within, TOGETHER * age)
    ages = np.minimum(parts["age"].to_numpy(), age)
    left = age - ages
    # Each part starts a bunch, of those that fall due soon after it.
    sizes = np.searchsorted(left, left + within, side="right") - np.arange(left.size)
    first, count = int(sizes.argmax()), int(sizes.max())
    bunch = slice(first, first + count)
    # By chance, any part may be the first, and each of the others may follow it closely.
    chance = left.size * special.bdtrc(count - 2, left.size - 1, within / age)
    return Bunch(
        parts=count,
        overdue=int((parts["age"].iloc[bunch] > age).sum()),
        survivors=float(np.exp(life.logsf(age) - life.logsf(ages[bunch])).sum()),
        days=float((left / parts["per_day"]).iloc[bunch].max()),
        rare=bool(chance < BY_CHANCE),
    )


def perhaps_scrapped(log: Log, lives: pd.DataFrame) -> pd.DataFrame:
    """The parts in service that are so old that their units may have been scrapped.

    They are over twice as old as any part that came out. With no wear at all, that happens to one
    part in about n² / 2, if n came out. So a log with few replacements names none.
    """
    parts = log.in_service
    time = lives["time"].to_numpy()
    ended = time[lives["failed"].to_numpy() | ~np.isin(time, parts["age"])]
    if 2 * len(parts) > BY_CHANCE * len(ended) ** 2:
        return parts.iloc[:0]
    return parts[parts["age"] > 2 * ended.max()]


def failures_since(since: pd.Timestamp, lives: pd.DataFrame, life: Lifetime) -> tuple[int, float]:
    """A log's failures after a date, and the number that a lifetime expects.

    Each part is run as it really was: it adds the hazard of the ages that it passed through then.
    """
    # On arrays this is much quicker than on Series, and a sweep does it for every case.
    cut = since.to_datetime64()
    late = lives["end"].to_numpy() > cut
    start, end, age = (lives[name].to_numpy()[late] for name in ("start", "end", "time"))
    share_before = ((cut - start) / (end - start)).clip(0, 1)
    hazard = life.logsf(age * share_before) - life.logsf(age)
    return int(lives["failed"].to_numpy()[late].sum()), float(hazard.sum())
