"""How often the warnings about a log of parts are false, and how often they find a change.

python tests/simulations/fleet_warnings.py [runs]
"""

import sys
import tempfile
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).parents[1] / "helpers"))

from closed_loop_lives import changing_log

from mtlib.papers.lim_park import Case

RUNS = int(sys.argv[1]) if sys.argv[1:] else 100

print("units  shape  later life  failures  last part missed  unit scrapped")
with tempfile.TemporaryDirectory() as folder:
    for units in 1, 3, 10:
        for shape, later_life in (1, 1), (2.8, 1), (2.8, 0.5):
            found = []
            for seed in range(RUNS):
                path = Path(folder) / f"{units}_{shape}_{later_life}_{seed}.csv"
                until = changing_log(path, seed, units, shape, later_life)
                case = Case(lifetimes=path, observed_until=until)
                found.append(
                    [case.fitted.failure_count, case._missed() > "", case._scrapped() > ""]
                )
            failures, missed, scrapped = np.mean(found, axis=0)
            print(
                f"{units:5} {shape:6} {later_life:11} {failures:9.0f}",
                f"{missed:17.1%} {scrapped:14.1%}",
                flush=True,
            )
