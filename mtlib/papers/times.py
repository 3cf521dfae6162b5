"""Times that name their unit, as ``6 weeks`` and ``7.30 per year`` do."""

import re
from collections.abc import Callable
from typing import Any

from mtlib.papers import values
from mtlib.tables.units import is_unit, usual_name

#: The declared units of the parameters that may name a unit of time.
TIME, RATE = "time", "money per time"

_AMOUNT = re.compile(
    r"(?P<number>.*?\d\W*?) *"  # with any sign of a currency
    r"(?P<per>(?:\bper|\ban?) +|/ *)?"
    r"(?P<unit>[^\W\d_]+)\.?"
)


def _amount(item: Any) -> re.Match[str] | None:
    """The parts of text such as ``6 weeks``, or None for anything else."""
    found = _AMOUNT.fullmatch(item.strip()) if isinstance(item, str) else None
    return found if found and is_unit(found["unit"].lower()) else None


def _items(value: Any) -> list[Any]:
    if isinstance(value, dict):
        return list(value.values())
    return list(value) if isinstance(value, list | tuple) else [value]


def names_a_unit(value: Any) -> bool:
    """Whether a value, or any item of a list or a mapping, names a unit."""
    return any(map(_amount, _items(value)))


def converted(value: Any, declared: str, length: Callable[[str], float]) -> Any:
    """A value as plain numbers. `length` gives the length of a unit in the unit that is wanted.

    In a list such as ``4, 8, 12 weeks``, the last item's unit holds for all.
    """
    items = _items(value)
    amounts = list(map(_amount, items))
    if not all(amounts):
        *earlier, last = amounts
        if any(earlier) or last is None:
            raise ValueError("names a unit for only some of its values: give each one its unit")
        unit = last.string[last.end("number") :]
        amounts = [*(_amount(f"{item}{unit}") for item in items[:-1]), last]
    numbers = [_number(amount, declared, length) for amount in amounts]
    if isinstance(value, dict):
        return dict(zip(value, numbers, strict=True))
    return numbers if isinstance(value, list | tuple) else numbers[0]


def _number(amount: re.Match[str] | None, declared: str, length: Callable[[str], float]) -> float:
    """One amount in the unit that is wanted. A rate must say ``per``, and a time must not."""
    example = '"7.30 per year"' if declared == RATE else '"6 weeks"'
    problem = ValueError(f"must be a number, or be written as {example}")
    if amount is None or bool(amount["per"]) != (declared == RATE):
        raise problem
    number = values.numbers(amount["number"], percentages=False)
    if isinstance(number, str) and not number.isdecimal():
        raise problem
    unit = length(usual_name(amount["unit"].lower()))
    return float(number) / unit if declared == RATE else float(number) * unit
