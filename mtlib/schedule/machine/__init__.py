"""The model itself: a machine, the schedules that it allows, and their scores. It searches nothing.

Each module imports only from those before it: `objectives`, `components`, `limits`, `definition`,
`actions`, `evaluation`, `jobs`.
"""

from mtlib.schedule.machine.components import read_components
from mtlib.schedule.machine.definition import Machine
from mtlib.schedule.machine.evaluation import Evaluation, evaluate
from mtlib.schedule.machine.jobs import shutdown_loads, work_list
from mtlib.schedule.machine.objectives import OBJECTIVES

__all__ = [
    "OBJECTIVES",
    "Evaluation",
    "Machine",
    "evaluate",
    "read_components",
    "shutdown_loads",
    "work_list",
]
