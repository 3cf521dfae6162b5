"""Exercises that mark themselves, without giving the answer away.

``papers/<paper>/exercises.py`` holds a paper's ``EXERCISES``, by number. Its ``EARLIER`` holds
those that editions 1 and 2 had under the same numbers, so that a saved handout is marked as it was.
Each exercise stands below the function that answers it. The function gives the right answer by
default, and its arguments make the usual mistakes.
"""

from collections.abc import Callable
from functools import cache
from importlib import import_module
from typing import Any

import numpy as np

from mtlib import show
from mtlib.errors import InputError, one_of
from mtlib.papers import PAPERS
from mtlib.papers.exercise import Exercise
from mtlib.wording import listing

__all__ = ["check", "require"]


def check(paper: str, number: int, answer: Any, edition: int = 2) -> None:
    """Say whether the answer to an exercise is right. If it is not, give a hint.

    `edition` is that of the notebook which sets the exercise.
    """
    if answer is None:
        show.callout(f"Put your answer in answer_{number}, and run this again.", "mark", "#7F7F7F")
    elif fault := _fault(_exercise(paper, number, edition), number, answer):
        show.callout(fault, "mark", "#D55E00")
    else:
        show.callout("Right.", "mark", "#009E73")


def require(paper: str, number: int, answer: Any, edition: int = 2) -> None:
    """Raise an AssertionError unless the answer is right, as an autograder expects."""
    if answer is None:
        raise AssertionError("There is no answer.")
    if fault := _fault(_exercise(paper, number, edition), number, answer):
        raise AssertionError(fault)
    show.callout("Right.", "mark", "#009E73")


def _exercise(paper: str, number: int, edition: int) -> Exercise:
    module = import_module(f"mtlib.papers.{one_of('paper', paper, PAPERS)}.exercises")
    listed = module.EXERCISES | (getattr(module, "EARLIER", {}) if edition < 3 else {})
    if number not in listed:
        raise InputError(f"{paper} has exercises 1 to {len(listed)}, not {number!r}")
    return listed[number]


@cache
def _solved(answer: Callable[[], Any]) -> np.ndarray:
    return np.ravel(np.asarray(answer(), float))


def _fault(exercise: Exercise, number: int, answer: Any) -> str:
    """What is wrong with an answer, or nothing."""
    right = _solved(exercise.answer)
    try:
        given = np.ravel(np.asarray(answer, float))
    except (TypeError, ValueError):
        given = np.array([])

    def agrees(values: np.ndarray) -> bool:
        return given.size == values.size and np.allclose(given, values, exercise.tolerance, 0)

    if agrees(right):
        return ""
    usual = (mistake.hint for mistake in exercise.mistakes if agrees(_solved(mistake.answer)))
    hint = next(usual, exercise.hint)
    if right.size == 1:
        fault = "" if given.size == 1 else f": answer_{number} should be one number"
        return f"Wrong{fault}. Hint: {hint}"
    if given.size != right.size:
        fault = "has too many or too few items" if given.size else "should be a list of numbers"
        return f"Wrong: answer_{number} {fault}. Hint: {hint}"
    wrong = [
        f"item {i + 1}" + (f" ({exercise.items[i]})" if exercise.items else "")
        for i in np.flatnonzero(~np.isclose(given, right, exercise.tolerance, 0))
    ]
    return f"Wrong in {listing(wrong)}. Hint: {hint}"
