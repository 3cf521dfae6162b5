"""Read numbers written with either decimal mark, grouped digits and currency signs."""

import math
import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache
from typing import Any, NamedTuple

from mtlib.errors import InputError
from mtlib.wording import shown

CURRENCY = (
    r"(?:US|AU|CA|NZ|HK|[ACRS])?\$|[£¥¢€₹₩₽₺₪₫₴₦₱฿元円]|zł|Kč|kr\.?|Rs\.?|Fr\.|Ft|руб\.?|"
    r"USD|EUR|GBP|CHF|JPY|CNY|RMB|INR|CAD|AUD|NZD|SEK|NOK|DKK|PLN|CZK|BRL|MXN|ZAR|RUB|TRY|IRR|KRW"
)
_NUMBER = re.compile(
    rf"(?P<open>\()?(?P<sign>[+-]?) *(?P<before>{CURRENCY})? *(?P<inner>[+-]?)"
    r"(?P<digits>[.,]?\d(?:[\d.,' ]*\d)?[.]?)(?P<exponent>[eE][+-]?\d+)?"
    rf" *(?P<after>{CURRENCY}|%)?(?(open)\))"
)
#: Most cells are plain, and can be read at once: no three decimals, which might be thousands.
_PLAIN = re.compile(r"[0-9]{1,99}(?:\.(?![0-9]{3}$)[0-9]{1,99})?")
#: Thousands set off by one mark throughout, as in 1,234,567; and lakhs, as in 12,34,567.
_GROUPED = r"[1-9]\d{{0,2}}(?P<mark>[{0} '])\d{{3}}(?:(?P=mark)\d{{3}})*"
_INDIAN = r"[1-9]\d?(?:,\d\d)+,\d{3}"
#: The digits that each decimal mark allows.
_STYLES = {
    ".": re.compile(rf"(?:\d*|{_GROUPED.format(',')}|{_INDIAN})(?:\.\d*)?"),
    ",": re.compile(rf"(?:\d*|{_GROUPED.format('.')})(?:,\d+)?"),
}
#: Dollars, pounds and euros have two decimals, so these three digits are thousands.
_THOUSANDS_OF_MONEY = re.compile(r"[$£] ?\d+,\d{3}|\d+\.\d{3} ?€")
#: No float has so many digits, and a longer text would only slow the patterns.
_LONGEST = 400
_SAME = str.maketrans({"−": "-", "–": "-", "’": "'", "٫": ".", "٬": ","})
_SYMBOL = {"USD": "$", "US$": "$", "EUR": "€", "GBP": "£"}
_WORD = {".": "point", ",": "comma"}


class Written(NamedTuple):
    """A cell's value under each decimal mark that it allows, and its currency or per-cent sign."""

    values: dict[str, float]
    sign: str = ""


@lru_cache(maxsize=65536)
def written(text: str) -> Written:
    """Every number that the text could be."""
    if _PLAIN.fullmatch(text):
        return Written(dict.fromkeys("." if "." in text else ".,", float(text)))
    if not text.isascii():  # full-width forms only: NFKC would also turn 10² into 102
        text = re.sub("[\uff01-\uffe6]", lambda m: unicodedata.normalize("NFKC", m[0]), text)
    found = _NUMBER.fullmatch(text.translate(_SAME)) if len(text) < _LONGEST else None
    if not found or (found["sign"] and found["inner"]):
        return Written({})
    minus = "-" if found["open"] or "-" in (found["sign"], found["inner"]) else ""
    digits, exponent = found["digits"], found["exponent"] or ""
    values = {}
    for mark, style in _STYLES.items():
        if not style.fullmatch(digits):
            continue
        ungrouped = re.sub(rf"[^\d{mark}]", "", digits)
        if ungrouped == digits or not exponent:  # nobody groups digits before an exponent
            values[mark] = float(minus + ungrouped.replace(mark, ".") + exponent) + 0.0  # not -0
    sign = found["before"] or found["after"] or ""
    return Written(values, _SYMBOL.get(sign, sign))


class Numbers:
    """The way one file writes numbers, learnt from the cells that can be read only one way.

    Each of the `cells` comes with the number of its row, and `separator` is the file's.
    """

    def __init__(self, cells: Iterable[tuple[int, Any]], separator: str) -> None:
        # The cells that can be read with only one decimal mark, by that mark.
        proof: dict[str, list[tuple[int, str]]] = {".": [], ",": []}
        self.currency = ""
        for row, cell in cells:
            if isinstance(cell, str):
                values, sign = written(cell)
                if len(values) == 1:
                    proof[next(iter(values))].append((row, cell))
                if sign != "%":
                    self.currency = self.currency or sign
        #: Whether both marks are in use. `mark` is the commoner, and `example` its first cell.
        self.mixed = all(proof.values())
        self.mark = max(proof, key=lambda mark: len(proof[mark]))
        self.example = next(iter(proof[self.mark]), None)
        self.commas_separate = separator == ","

    def read(self, cell: Any, percentages: bool = False) -> float:
        """The cell's value. The error says what is wrong with it, but not where it is."""
        if isinstance(cell, int | float) and not isinstance(cell, bool):
            value = float(repr(cell))  # so that a huge int is infinite, and does not overflow
        elif isinstance(cell, str):
            value = self._text(cell, percentages)
        else:
            what = "true or false" if isinstance(cell, bool) else "a date or a time of day"
            raise InputError(f"{cell} is stored as {what}, not a number")
        if not math.isfinite(value):
            raise InputError(f"{cell!r} is too large a number")
        return value

    def _text(self, text: str, percentages: bool) -> float:
        values, sign = written(text)
        if not values or (sign == "%" and not percentages):
            raise InputError(f"{shown(text)} is not a number")
        if sign not in ("", "%", self.currency):
            raise InputError(f"{text!r} is in {sign}, but other cells are in {self.currency}")
        if self.mark not in values and self.example:
            row, other = self.example
            raise InputError(
                f"{text!r} can only be read with a decimal {_WORD[next(iter(values))]}, but "
                f"{other!r} in row {row} only with a decimal {_WORD[self.mark]}: use one mark"
            )
        if not self._mark_is_clear(text) and len(set(values.values())) > 1:
            if not self.mixed and _THOUSANDS_OF_MONEY.fullmatch(text):
                return max(values.values())
            small, large = sorted(values.values(), key=abs)
            raise InputError(
                f"{text!r} is ambiguous: it could be {large:.12g} or {small:.12g}, and the file's "
                "other numbers do not settle which mark is the decimal one. Write it without a "
                "thousands separator, or with a fourth decimal place"
            )
        # A text in a row that the marks were not learnt from may allow only the other mark.
        value = values[self.mark] if self.mark in values else next(iter(values.values()))
        return value / 100 if sign == "%" else value

    def _mark_is_clear(self, text: str) -> bool:
        """Whether the file settles a text's decimal mark. Commas between cells imply a point."""
        if self.mixed:
            return self.commas_separate and self.mark == "." and "," not in text
        return self.commas_separate or self.example is not None
