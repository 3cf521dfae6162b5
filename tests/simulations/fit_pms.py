"""How the fit with PMs and the check of a log's end behave on simulated plants.

    python tests/simulations/fit_pms.py [runs]

Prints the table on PMs of docs/fitting.md. The plants are those of the closed loop.
"""

import sys
import tempfile
from pathlib import Path

import pandas as pd

sys.path.insert(0, str(Path(__file__).parents[1] / "helpers"))

from closed_loop import START, date, write_log
from closed_loop_repairs import (
    COMPRESSOR,
    EFFECT,
    SHAPE,
    compressors,
    run_plant,
)

from mtlib.papers import guo


def misses(case):
    return bool(case._missed())


def sample(path, failures, seed):
    """What is said of one log, and of the same log with its last quarter's failures tripled."""
    end, _ = run_plant(path, compressors(seed), failures)
    case = guo.Case(repairs=path, observed_until=date(end), **COMPRESSOR)
    fitted, right = case.fitted, case.replace(count_effect=EFFECT).fitted
    found = {
        "effect estimated": fitted.effect_source == "estimated",
        "effect held": fitted.effect_interval[0] <= EFFECT <= fitted.effect_interval[1],
        "shape held": fitted.shape_interval[0] <= SHAPE <= fitted.shape_interval[1],
        "any warning of the fit": bool(set(fitted.warnings) - set(case.records.attrs["warnings"])),
        "true effect contradicted": any("contradict" in text for text in right.warnings),
        "end missed": misses(case),
    }
    other = path.with_name("other.csv")
    log = pd.read_csv(path)
    log["date"] = (pd.to_datetime(log["date"]) - pd.Timestamp(START)).dt.days
    late = (log["event"] == "failure") & (log["date"] > 0.75 * end)
    more = [log[late].assign(date=log["date"][late] - shift) for shift in (9, 18)]
    for name, changed in {"tripled": pd.concat([log, *more]), "lost": log[~late]}.items():
        write_log(other, changed.itertuples(index=False))
        found[f"end missed, its failures {name}"] = misses(case.replace(repairs=other))
    return found


if __name__ == "__main__":
    runs = int(sys.argv[1]) if sys.argv[1:] else 100
    with tempfile.TemporaryDirectory() as folder:
        shares = {
            failures: pd.DataFrame(
                [sample(Path(folder) / "log.csv", failures, seed) for seed in range(runs)]
            ).mean()
            for failures in (30, 100)
        }
    print(pd.DataFrame(shares).map("{:.1%}".format).to_string())
