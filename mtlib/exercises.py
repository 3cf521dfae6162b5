"""Exercises that mark themselves, without giving the answer away.

``papers/<paper>/exercises.py`` holds a paper's ``EXERCISES``, by number.
"""

from functools import cache
from importlib import import_module
from typing import Any

import numpy as np

from mtlib import show
from mtlib.errors import InputError, one_of
from mtlib.papers import PAPERS

__all__ = ["check", "require"]


def check(paper: str, number: int, answer: Any) -> None:
    """Say whether the answer to an exercise is right. If it is not, give a hint."""
    if answer is None:
        show.callout(f"Put your answer in answer_{number}, and run this again.", "mark", "#7F7F7F")
    elif fault := _fault(paper, number, answer):
        show.callout(fault, "mark", "#D55E00")
    else:
        show.callout("Right.", "mark", "#009E73")


def require(paper: str, number: int, answer: Any) -> None:
    """Raise an AssertionError unless the answer is right, as an autograder expects."""
    if fault := "There is no answer." if answer is None else _fault(paper, number, answer):
        raise AssertionError(fault)
    show.callout("Right.", "mark", "#009E73")


@cache
def _solved(paper: str, number: int) -> tuple[Any, np.ndarray]:
    listed = import_module(f"mtlib.papers.{one_of('paper', paper, PAPERS)}.exercises").EXERCISES
    if number not in listed:
        raise InputError(f"{paper} has exercises 1 to {len(listed)}, not {number!r}")
    return listed[number], np.ravel(np.asarray(listed[number].answer(), float))


def _fault(paper: str, number: int, answer: Any) -> str:
    """What is wrong with an answer, or nothing."""
    exercise, right = _solved(paper, number)
    try:
        given = np.ravel(np.asarray(answer, float))
    except (TypeError, ValueError):
        given = np.array([])
    if given.size != right.size:
        fault = "has too many or too few items" if given.size else "should be a list of numbers"
        fault = "should be one number" if right.size == 1 else fault
        return f"Wrong: answer_{number} {fault}. Hint: {exercise.hint}"
    close = np.isclose(given, right, rtol=exercise.tolerance, atol=0)
    if close.all():
        return ""
    which = f" in item {np.argmin(close) + 1}" if right.size > 1 else ""
    return f"Wrong{which}. Hint: {exercise.hint}"
