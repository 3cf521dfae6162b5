"""The model itself: a machine, the schedules that it allows, and their scores. It searches nothing.

Each module imports only from those before it: `objectives`, `components`, `definition`, `actions`,
`evaluation`.
"""

from mtlib.schedule.machine.components import read_components
from mtlib.schedule.machine.definition import Machine
from mtlib.schedule.machine.evaluation import Evaluation, evaluate
from mtlib.schedule.machine.objectives import OBJECTIVES

__all__ = ["OBJECTIVES", "Evaluation", "Machine", "evaluate", "read_components"]
