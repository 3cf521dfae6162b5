"""How many failures are enough? The table in docs/your-own-data.md.

python tests/simulations/enough_records.py [--runs 100] [model ...]
"""

import argparse
import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1] / "helpers"))

import closed_loop_lives
import closed_loop_repairs
from closed_loop import scores

TRIALS = closed_loop_lives.TRIALS | closed_loop_repairs.TRIALS
FAILURES = (10, 30, 100)


def row(name, cells):
    print("|", " | ".join([name, *cells]), "|", flush=True)


def typical_and_bad(values, bad):
    """The median, and the value at the quantile `bad`, each of which some log really gave."""
    median, worse = values.quantile([0.5, bad], interpolation="nearest")
    return f"{median:.1%} ({worse:.1%})".replace("inf%", "refused")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("models", nargs="*", default=list(TRIALS))
    parser.add_argument("--runs", type=int, default=100)
    options = parser.parse_args()
    row("median (one log in ten is worse than)", [f"{n} failures" for n in FAILURES])
    print("|---" * (1 + len(FAILURES)) + "|")
    for model in options.models:
        found = [scores(TRIALS[model], n, options.runs) for n in FAILURES]
        row(f"`{model}`: cost above the best", [typical_and_bad(f["excess"], 0.9) for f in found])
        if found[0]["promised"].notna().any():
            row(f"`{model}`: service promised", [f"{f['promised'].median():.1%}" for f in found])
            row(f"`{model}`: service given", [typical_and_bad(f["service"], 0.1) for f in found])


if __name__ == "__main__":
    main()
