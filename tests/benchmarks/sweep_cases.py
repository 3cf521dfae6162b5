"""Time ``mtlib sweep`` on Lim & Park cases against a papermill run for each case."""

import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from mtlib.run import notebooks

RUNS = 3


def seconds(tool, *words):
    with TemporaryDirectory() as folder:
        start = time.perf_counter()
        command = [Path(sys.executable).with_name(tool), *words]
        subprocess.run(command, cwd=folder, check=True, capture_output=True)
        return time.perf_counter() - start


def sweep(count):
    shapes = ",".join(map(str, np.linspace(1.5, 6, count // 20)))
    waits = ",".join(map(str, range(1, 21)))
    grid = ["--vary", f"shape={shapes}", "--vary", f"lead_time={waits}"]
    return seconds("mtlib", "sweep", "lim_park", *grid, "--out", "out")


def main():
    source = notebooks.folder() / notebooks.file_name("lim_park")
    times = {
        f"1,000 papermill runs, extrapolated from {RUNS}": [
            1000 * seconds("papermill", source, "out.ipynb", "-p", "shape", str(2 + run))
            for run in range(RUNS)
        ],
        "sweep of 1,000": [sweep(1000) for _ in range(RUNS)],
        "sweep of 10,000": [sweep(10_000) for _ in range(RUNS)],
    }
    print("| work | seconds, median | worst | ratio to the sweep of 1,000 |\n|---|---|---|---|")
    for name, values in times.items():
        ratio = np.median(values) / np.median(times["sweep of 1,000"])
        print(f"| {name} | {np.median(values):,.1f} | {max(values):,.1f} | {ratio:,.1f} |")


if __name__ == "__main__":
    main()
