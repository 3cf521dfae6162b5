"""What a paper declares for each of its exercises. `mtlib.exercises` does the marking."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

__all__: list[str] = []


@dataclass(frozen=True)
class Exercise:
    """An exercise whose answer is a number, or a list of numbers."""

    #: Computes the right answer.
    answer: Callable[[], Any]
    #: A nudge for a wrong answer, which must not give the right one away.
    hint: str
    #: The relative error allowed in each number.
    tolerance: float = 1e-3
