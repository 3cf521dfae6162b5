"""What each paper contains, and a small case for it that is nothing like the paper's."""

from pathlib import Path

import mtlib

ROOT = Path(__file__).parents[2]
EXAMPLES = Path(mtlib.__file__).parent / "examples"

#: The number of tables and of figures.
EXHIBITS = {
    "lim_park": (1, 0),
    "guo": (1, 5),
    "hoseini": (13, 2),
    "moghaddam": (9, 3),
    "ghayebloo": (4, 6),
}

CASES = {
    "lim_park": {"lifetimes": EXAMPLES / "lifetimes.csv", "failure_cost": 42000, "lead_time": 30},
    "guo": {"rate": "1e-3", "shape": 2.5, "replacement_cost": 80000, "time_unit": "week"},
    "hoseini": {"shape": 3, "scale": 2, "intervals": "[0.6, 1.2, 1.8]", "failure_cost": 90000},
    "moghaddam": {
        "components": EXAMPLES / "components.csv",
        "repairs": EXAMPLES / "repairs.csv",
        "periods": 10,
        "downtime_cost": 300,
        "forbidden_periods": "[5]",
    },
    "ghayebloo": {
        "machines": EXAMPLES / "machines.csv",
        "spare_parts": EXAMPLES / "spare_parts.csv",
        "faults": EXAMPLES / "faults.csv",
        "structure": "series",
        "availability_goal": 0.5,
    },
}


def flags(values):
    return [str(word) for name, value in values.items() for word in ("-p", name, value)]
