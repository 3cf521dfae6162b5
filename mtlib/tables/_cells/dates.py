"""Read dates, with the order of day and month settled by the whole column."""

import re
from collections.abc import Collection
from datetime import date, datetime, timedelta
from typing import Any

from dateutil import parser

from mtlib.errors import InputError
from mtlib.wording import shown

#: Three numbers with one mark between them, perhaps after a weekday and before a time of day.
_NUMERIC = re.compile(
    r"(?:(?i:mon|tue|wed|thu|fri|sat|sun)[a-z]*[., ]+)?"
    r"(?P<first>\d{1,4}) ?(?P<mark>[-/.年]) ?(?P<second>\d\d?) ?(?:(?P=mark)|月) ?"
    r"(?P<third>\d{1,4})[.日]?(?:[T, ]+(?P<clock>.+))?"
)
#: What is safe to hand to dateutil: 20240131, or a date with the name of its month.
_SPELT = re.compile(r"^\d{8}(T|$)|jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec", re.I)
_CLOCK = re.compile(r"\d\d?:\d\d(:\d\d([.,]\d+)?)? ?([ap]\.?m\.?)? ?(z|utc|gmt|[+-][\d:]+)?", re.I)
_PLAIN_CLOCK = re.compile(r"(\d\d?):(\d\d)(?::(\d\d))?")
#: The day from which a spreadsheet counts, unless its workbook says 1904.
EPOCH = datetime(1899, 12, 30)
#: A log spans no more years than this. If it seems to, its days are being read as years.
_LONGEST_LOG = 10
_ORDERS = ("dmy", "mdy", "ymd")
_ADVICE = "Head the column 'date (dd/mm/yyyy)' or 'date (mm/dd/yyyy)', or write dates as 2024-01-31"


class _Centuries(parser.parserinfo):
    """dateutil's own century for a two-digit year moves with today's date."""

    def convertyear(self, year: int, century_specified: bool = False) -> int:
        return year if century_specified else _year(year)


_PARSER = parser.parser(_Centuries())


def _year(year: int) -> int:
    """A two-digit year is from 1950 to 2049."""
    return year if year >= 100 else year + (1900 if year >= 50 else 2000)


def _numeric(found: re.Match[str], order: str) -> datetime:
    """A date written as three numbers. One that begins with four digits has only one order."""
    first, _, second, third, clock = found.groups()
    part = dict(zip("ymd" if len(first) == 4 else order, (first, second, third), strict=True))
    year = _year(int(part["y"])) if len(part["y"]) == 2 else int(part["y"])
    day = datetime(year, int(part["m"]), int(part["d"]))
    if not clock:
        return day
    if plain := _PLAIN_CLOCK.fullmatch(clock):  # the general parser is ten times slower
        return day.replace(hour=int(plain[1]), minute=int(plain[2]), second=int(plain[3] or 0))
    if not _CLOCK.fullmatch(clock):
        raise ValueError(clock)
    return parser.parse(clock, default=day, ignoretz=True)


def _other(cell: Any, order: str, epoch: datetime) -> datetime:
    """A date that a workbook stores, a count of days, or one that is `_SPELT`."""
    if isinstance(cell, date):
        return cell if isinstance(cell, datetime) else datetime(cell.year, cell.month, cell.day)
    text = str(cell)
    if re.fullmatch(r"[2-7]\d{4}([.,]\d+)?", text):  # a spreadsheet's count of days, 1954 to 2119
        seconds = round(float(text.replace(",", ".")) * 86400)
        return epoch + timedelta(seconds=seconds)
    if not _SPELT.search(text):
        raise ValueError(text)
    one, other = (
        _PARSER.parse(text, default=default, ignoretz=True, yearfirst=order == "ymd")
        for default in (datetime(2000, 1, 1), datetime(2004, 3, 3))
    )
    if one != other:  # the year, month or day was left out
        raise ValueError(text)
    return one


def _as_date(cell: Any, order: str, epoch: datetime = EPOCH) -> datetime | None:
    """A cell's date under one order of day, month and year, if it then has a plausible one."""
    try:
        found = _NUMERIC.fullmatch(cell) if isinstance(cell, str) else None
        value = _numeric(found, order) if found else _other(cell, order, epoch)
    except (ValueError, OverflowError):
        return None
    return value if 1900 <= value.year <= 2200 else None


def could_be(cell: Any) -> bool:
    """Whether a cell is a date in some order of day and month."""
    return any(_as_date(cell, order) for order in _ORDERS)


def _likeliest_orders(unsure: list[re.Match[str]]) -> list[str]:
    """The orders of day, month and year under which the most of these cells are dates."""
    years = {}
    for order in _ORDERS:
        days = [_as_date(found[0], order) for found in unsure]
        years[order] = [day.year for day in days if day]
    most = max(map(len, years.values()))
    orders = [order for order in _ORDERS if len(years[order]) == most]
    if "dmy" in orders and "mdy" in orders and all(found["mark"] == "." for found in unsure):
        orders.remove("mdy")  # nobody who writes dots puts the month first
    if len(orders) > 1 and "ymd" in orders:
        year_last = years[orders[0]]
        if not year_last or max(year_last) - min(year_last) <= _LONGEST_LOG:
            orders.remove("ymd")
    return orders


class Dates:
    """The way one column writes dates. A `hint` such as ``dd/mm/yyyy`` settles it."""

    def __init__(self, cells: Collection[Any], hint: str, epoch: datetime = EPOCH) -> None:
        self.cells, self.hint, self.epoch = cells, hint, epoch
        self.seen: dict[Any, datetime] = {}
        numeric = [_NUMERIC.fullmatch(str(cell)) for cell in set(cells)]
        unsure = [found for found in numeric if found and len(found["first"]) < 4]
        stated = "".join(dict.fromkeys(re.findall("[a-z]", hint.split(" ")[0])))  # such as dmy
        #: The orders that the column may have. With several, only some cells are clear.
        self.orders = [stated] if stated in _ORDERS else _likeliest_orders(unsure)
        # A spreadsheet that expects the other order turns days up to 12 into wrong dates, and
        # leaves the rest as text.
        stored = [cell.day for cell in cells if isinstance(cell, date)]
        as_text = [max(int(found["first"]), int(found["second"])) for found in unsure]
        self.swapped = bool(stored and as_text) and max(stored) <= 12 < min(as_text)

    def read(self, cell: Any) -> datetime:
        """The cell's date. The error says what is wrong with it, but not where it is."""
        if cell not in self.seen:
            self.seen[cell] = self._read(cell)
        return self.seen[cell]

    def read_or_none(self, cell: Any) -> datetime | None:
        """The cell's date, if it has one."""
        try:
            return self.read(cell)
        except InputError:
            return None

    def _read(self, cell: Any) -> datetime:
        if self.swapped and isinstance(cell, date):
            raise InputError(
                f"{cell:%Y-%m-%d} is ambiguous: days above 12 are text in this column and the rest "
                "are dates, so the spreadsheet may have swapped day and month. Enter all as dates"
            )
        by_order = [_as_date(cell, order, self.epoch) for order in self.orders]
        values = sorted({day for day in by_order if day})
        if len(values) > 1:
            options = " or ".join(f"{value.day} {value:%B %Y}" for value in values)
            raise InputError(
                f"{cell!r} is ambiguous: it could be {options}, and no other date settles the "
                f"order. {_ADVICE}"
            )
        # Numbers that suit only some of the orders contradict other cells, which suit the rest.
        if values and (all(by_order) or not _NUMERIC.fullmatch(str(cell))):
            return values[0]
        if could_be(cell):
            raise InputError(
                f"{cell!r} has its day and month in another order than the rest of the column"
            )
        raise InputError(f"{shown(cell)} is not a date from 1900 to 2200, such as 2024-01-31")
