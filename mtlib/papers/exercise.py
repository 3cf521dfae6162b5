"""What a paper declares for each of its exercises. `mtlib.exercises` does the marking."""

from collections.abc import Callable
from functools import partial
from typing import Any


class Mistake:
    """A wrong answer that students often give, with the `hint` for a student who gives it.

    The exercise's own function computes that answer when it is given these `arguments`.
    If it cannot, give another function as the `answer`.
    """

    def __init__(self, hint: str, answer: Any = None, **arguments: Any) -> None:
        self.hint, self.answer, self.arguments = hint, answer, arguments


class Exercise:
    """An exercise whose answer is a number, or a list of numbers.

    `answer` computes it. `hint` is for a wrong answer that is none of the `mistakes`, and no hint
    gives the answer away. `tolerance` is the relative error allowed in each number. `items` says
    what each number is, unless the list's length is part of the answer.
    """

    def __init__(
        self,
        answer: Callable[[], Any],
        hint: str,
        *mistakes: Mistake,
        tolerance: float = 1e-3,
        items: tuple[str, ...] = (),
    ) -> None:
        self.answer, self.hint, self.tolerance, self.items = answer, hint, tolerance, items
        self.mistakes = [
            Mistake(each.hint, partial(each.answer or answer, **each.arguments))
            for each in mistakes
        ]
