"""The three objectives. Each has a *loss* to minimise: cost, −ln reliability, −ln availability."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from mtlib.errors import InputError, number, one_of

Floats = NDArray[np.float64]

OBJECTIVES = ("cost", "reliability", "availability")
COST, RELIABILITY, AVAILABILITY = range(3)  # their places in any array of losses or weights


def weights_of(objective: object) -> Floats:
    """Check an objective, by name or as a mapping of weights, and put the weights in order."""
    if isinstance(objective, str):
        objective = {objective: 1}
    if not isinstance(objective, Mapping):
        raise InputError(f"give an objective's name, or weights by name, not {objective!r}")
    weights = np.zeros(3)
    for name, weight in objective.items():
        place = OBJECTIVES.index(one_of("objective", name, OBJECTIVES))
        weights[place] = number(f"the weight of {name}", weight, at_least=0)
    if not weights.any():
        raise InputError("at least one objective needs a weight above 0")
    return weights
