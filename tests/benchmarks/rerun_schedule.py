"""Time ``mtlib run moghaddam`` from the command to the finished report."""

import json
import re
import subprocess
import sys
import time
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

from schedule_machines import random_machine, show

from mtlib import schedule

CASES = [("alike", {}), ("diverse", {}), ("diverse", {"max_jobs": 12, "time_limit": 5})]


def rerun(kind, values):
    with TemporaryDirectory() as name:
        folder = Path(name)
        random_machine(kind, 30, 24).components.to_csv(folder / "parts.csv", index=False)
        command = [sys.executable, "-m", "mtlib", "run", "moghaddam", "--out", folder / "out"]
        for key, value in {"components": folder / "parts.csv", **values}.items():
            command += ["-p", key, str(value)]
        start = time.perf_counter()
        subprocess.run(command, check=True, capture_output=True)
        seconds = time.perf_counter() - start
        gap = json.loads((folder / "out/results.json").read_text("utf-8"))["gap"]
        page = (folder / "out/report.html").read_text("utf-8")
    tolerance = re.search(r"a tolerance of ([\d.,]+%)", page)
    given = ", ".join(f"{key} {value}" for key, value in values.items()) or "defaults"
    return kind, given, f"{seconds:.1f}", f"{gap:.2%}", tolerance[1] if tolerance else "no chart"


def compile_searches():
    """The first search after installation compiles it, which is not what is timed here."""
    machine = random_machine("diverse", 5, 12, downtime_cost=500)
    schedule.pareto_front(machine, 0.02)
    schedule.optimize(replace(machine, max_jobs=1))


if __name__ == "__main__":
    compile_searches()
    headings = ["parts", "parameters", "seconds", "gap", "chart's tolerance"]
    show("mtlib run moghaddam, 30 × 24", headings, [rerun(*case) for case in CASES])
