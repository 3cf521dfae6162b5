"""The errors that mtlib raises, and the checks of arguments that raise them."""

import math
from collections.abc import Collection
from difflib import get_close_matches
from numbers import Real

#: How like a wrong name another must be, from 0 to 1, to be worth suggesting in its place.
ALIKE = 0.5


class InputError(ValueError):
    """A value, a name or a file is not what the model needs. The message names the cause."""


class NoSuchColumn(InputError):
    """An entry of `columns` does not suit this table, though it may suit another."""

    def __init__(self, message: str, name: str = "") -> None:
        super().__init__(message)
        self.name = name


class InfeasibleError(ValueError):
    """No policy meets the requirements. The message says what can be reached."""


def number(
    name: str,
    value: object,
    *,
    above: float | None = None,
    at_least: float | None = None,
    below: float | None = None,
    at_most: float | None = None,
) -> float:
    """Return `value` as a float, if it is a finite number within the bounds."""
    if isinstance(value, bool) or not isinstance(value, Real) or not math.isfinite(value):
        raise InputError(f"{name} must be a finite number, not {value!r}")
    x = float(value)
    for words, bound, broken in (
        ("above", above, above is not None and x <= above),
        ("at least", at_least, at_least is not None and x < at_least),
        ("below", below, below is not None and x >= below),
        ("at most", at_most, at_most is not None and x > at_most),
    ):
        if broken:
            raise InputError(f"{name} must be {words} {bound:,.12g}, not {x:,.12g}")
    return x


def whole_number(name: str, value: object, *, at_least: int = 0, at_most: int | None = None) -> int:
    """Return `value` as an int, if it is a whole number within the bounds."""
    x = number(name, value, at_least=at_least, at_most=at_most)
    if not x.is_integer():
        raise InputError(f"{name} must be a whole number, not {x:g}")
    return int(x)


def one_of(kind: str, value: object, choices: Collection[str]) -> str:
    """Return `value` if it is among the choices; otherwise name the nearest one."""
    if isinstance(value, str) and value in choices:
        return value
    nearest = get_close_matches(str(value).lower(), list(choices), n=1, cutoff=ALIKE)
    advice = f"did you mean {nearest[0]!r}?" if nearest else f"choose from {', '.join(choices)}"
    raise InputError(f"unknown {kind} {value!r}: {advice}")
