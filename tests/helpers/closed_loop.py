"""Close the loop: from a known truth to a log file, to a case's advice, and back to the truth.

A trial is a function ``trial(path, failures, seed) -> Score``. It simulates a plant until it has
had so many failures, writes the log to `path`, runs a case on that file, and scores the advice.
"""

import csv
import math
import tempfile
from dataclasses import asdict, dataclass
from datetime import date as Date
from datetime import timedelta
from pathlib import Path

import pandas as pd

from mtlib import InfeasibleError, InputError

START = Date(1990, 1, 1)


@dataclass(frozen=True)
class Score:
    """How the advice does in truth. `excess` is its cost over the best, as a share of the best."""

    excess: float
    service: float = math.nan
    promised: float = math.nan


def date(day):
    """The date on which a moment falls, which is so many days after the start."""
    return (START + timedelta(days=math.floor(day))).isoformat()


def write_log(path, rows):
    """Write rows of day, unit, part and event in the order of time. Return the last date."""
    rows = sorted(rows, key=lambda row: row[0])
    with open(path, "w", newline="", encoding="utf-8") as file:
        lines = [(date(day), *rest) for day, *rest in rows]
        csv.writer(file).writerows([("date", "machine", "part", "event"), *lines])
    return date(rows[-1][0])


def scores(trial, failures, runs):
    """A row for each seed. A log that the case refuses has an infinite excess."""
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        for seed in range(runs):
            try:
                score = trial(Path(folder) / f"log_{seed}.csv", failures, seed)
            except (InputError, InfeasibleError):
                score = Score(math.inf)
            rows.append(asdict(score))
    return pd.DataFrame(rows)
