"""Units of time and use: in headings, and inside cells such as ``350 hrs`` and ``1:30``."""

import re
from collections.abc import Iterable
from datetime import time, timedelta
from functools import lru_cache
from typing import Any

from mtlib.errors import InputError
from mtlib.tables.numbers import Numbers, written
from mtlib.wording import shown

#: The length of each unit of time in seconds. A month is a twelfth of a year.
SECONDS = {"second": 1, "minute": 60, "hour": 3600, "day": 86_400, "week": 604_800}
SECONDS |= {"month": 2_629_800, "year": 31_557_600}

#: The usual name of each unit, and its spellings other than that name and its plural.
_SPELLINGS = {
    "second": "s sec secs",
    "minute": "min mins",
    "hour": "h hr hrs man-hour man-hours",
    "day": "d",
    "week": "wk wks",
    "month": "mo mth mths",
    "year": "y yr yrs",
    "km": "kms kilometre kilometres kilometer kilometers",
    "mile": "mi mileage",
    "cycle": "",
}
_USUAL = {word: unit for unit, more in _SPELLINGS.items() for word in [f"{unit}s", *more.split()]}
#: A pattern for every spelling of those units that cannot be taken for another word.
SPELT = "|".join(
    sorted({*_SPELLINGS, *_USUAL} - {"y", "mo", "mi", "mileage"}, key=lambda w: (-len(w), w))
)
#: A unit of time or use that is written out, as a word of a heading may be.
_USE = re.compile(
    r"(?:k|kilo|mega|giga|milli)?"
    r"(?:(?:second|minute|hour|hr|day|week|month|year|cycle|mile|metre|meter|km)s?|mileage"
    r"|(?:revolution|rev|start|landing|flight|operation|actuation|shot|stroke|round|pulse)s)"
)
_MANY = re.compile(r"(?:hundred|thousand|million|billion)s?")
_WITH_UNIT = re.compile(r"(.*?\d\.?) ?([^\W\d_]+)\.?")
_CLOCK = re.compile(r"(?:(\d+) days?,? )?(\d+):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?")
_HOURS_AND_MINUTES = re.compile(r"(\d+) ?h(?:rs?|ours?)? ?(\d+) ?(?:m|mins?|minutes?)?", re.I)


def usual_name(text: str) -> str:
    """The usual name of a unit, from a plural or an abbreviation; or else the text."""
    return _USUAL.get(text, text)


def is_unit(text: str) -> bool:
    """Whether the text names a unit of time or use."""
    return usual_name(text) in _SPELLINGS or bool(_USE.fullmatch(text))


def unit_among(words: list[str]) -> str:
    """The unit of time or use that the words of a heading name, if they name one."""
    named = [word for word in words if _USE.fullmatch(word) and word != "meter"]  # 'hour meter'
    if not named:
        return ""
    many = [word.removesuffix("s") for word in words if _MANY.fullmatch(word)]
    return " ".join([*many, named[-1].replace("mileage", "miles")])


@lru_cache(maxsize=65536, typed=True)
def split(cell: Any) -> tuple[Any, str]:
    """A cell's amount and its unit. A duration written as on a clock is a timedelta."""
    if isinstance(cell, time):
        cell = timedelta(0, cell.second, cell.microsecond, minutes=cell.minute, hours=cell.hour)
    if isinstance(cell, str) and not cell.replace(".", "").isdecimal():
        if found := _CLOCK.fullmatch(cell):
            days, hours, minutes, seconds = (float(part or 0) for part in found.groups())
            cell = timedelta(days, seconds, minutes=minutes, hours=hours)
        elif found := _HOURS_AND_MINUTES.fullmatch(cell):
            cell = timedelta(hours=int(found[1]), minutes=int(found[2]))
        elif (found := _WITH_UNIT.fullmatch(cell)) and written(found[1]).values:
            unit = usual_name(found[2].lower())
            if is_unit(unit):
                return found[1], unit.removesuffix("s")
    return cell, "hour" if isinstance(cell, timedelta) else ""


class Times:
    """The unit of one column of times: its heading's, or else that of its first cell with one."""

    def __init__(self, cells: Iterable[Any], heading: str) -> None:
        #: Whether the heading says that 1:30 is minutes and seconds.
        self.short_clock = bool(re.fullmatch(r"m+(in)?:s+(ec)?", heading))
        if ":" in heading:  # a format such as hh:mm
            heading = "minute" if self.short_clock else "hour"
        parts = [split(cell) for cell in cells if cell != ""]
        stated = [unit for _, unit in parts if unit]
        self.unit = usual_name(heading).removesuffix("s") or next(iter(stated), "")
        #: Whether any cell states a unit.
        self.from_cells = bool(stated)
        # A bare number among cells with units may be in another: 45 beside 1:30 or 2 h.
        clock = any(isinstance(amount, timedelta) for amount, _ in parts)
        alike = len(set(stated)) == 1 and 2 * len(stated) >= len(parts) and not clock
        self.bare_is_clear = bool(heading) or not stated or alike

    def read(self, cell: Any, numbers: Numbers) -> float:
        """The cell's value in the column's unit."""
        amount, unit = split(cell)
        is_duration = isinstance(amount, timedelta)
        value = amount / timedelta(hours=1) if is_duration else numbers.read(amount)
        one_colon = is_duration and isinstance(cell, str) and cell.count(":") == 1
        if one_colon and self.unit in ("minute", "second"):
            if not self.short_clock:
                raise InputError(
                    f"{shown(cell)} is ambiguous in a column of {self.unit}s: put (hh:mm) or "
                    "(mm:ss) in the heading"
                )
            unit = "minute"  # what was taken for hours and minutes is minutes and seconds
        if not unit and value and not self.bare_is_clear:
            raise InputError(
                f"{shown(cell)} has no unit, but other cells have: give it one, or name the unit "
                "in the heading"
            )
        if unit in ("", self.unit):
            return value
        if not {unit, self.unit} <= set(SECONDS):
            raise InputError(
                f"{shown(cell)} is not in the column's unit, {self.unit}: use one unit"
            )
        return value * SECONDS[unit] / SECONDS[self.unit]
