"""Describe a table's columns, and read their headings."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

from mtlib.tables.units import SPELT

UNIT = rf"{SPELT}|k?(?:usd|eur|gbp|cny|[$€£¥])|dollars?|euros?|yuan"
_BRACKETS = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
_SUFFIX = re.compile(rf"(.*?)(?:^|[\s_,/-])(?:in[\s_])?({UNIT})\.?", re.DOTALL)
_PREFIX = re.compile(r"(hours|days|weeks|months|years|minutes|cycles|km|miles)[\s_-](.*)")


@dataclass(frozen=True)
class Column:
    """One column of a table.

    Parameters
    ----------
    name
        The column's name in the result, and its first accepted heading.
    kind
        ``"number"`` is at least zero, ``"positive"`` above zero, ``"whole"`` a whole number from
        zero and ``"signed"`` any number or percentage. ``"time"`` is a number that may have its
        unit in the cell, or a duration such as 1:30. ``"name"`` is text that identifies something,
        ``"text"`` is free text, and ``"date"`` is a date with an optional time.
    aliases
        Other accepted headings. Case, spacing, punctuation and units never matter.
    required
        Whether the file must have the column.
    blanks
        Whether a cell may be empty.
    unique
        Whether a value may appear only once.

    Examples
    --------
    >>> Column("price", aliases=("unit cost",)).kind
    'number'
    """

    name: str
    kind: Literal["number", "positive", "whole", "signed", "time", "name", "text", "date"] = (
        "number"
    )
    aliases: tuple[str, ...] = ()
    required: bool = True
    blanks: bool = False
    unique: bool = False

    @property
    def numeric(self) -> bool:
        """Whether the column holds numbers."""
        return self.kind not in ("name", "text", "date")


def key(text: object) -> str:
    """Text without its case, spacing and punctuation."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKC", str(text)).casefold()))


def spelling(name: str) -> str:
    """A name without its case, its spacing or a closing full stop."""
    return "".join(unicodedata.normalize("NFKC", name).casefold().split()).removesuffix(".")


@lru_cache(maxsize=4096)
def readings(heading: str) -> list[tuple[str, str]]:
    """The (key, unit) pairs that a heading may stand for, the most literal first."""
    text = unicodedata.normalize("NFKC", heading).lower().replace("\\", "").strip(" *:")
    unit = " ".join(part.strip() for part in _BRACKETS.findall(text))
    bare = _BRACKETS.sub(" ", text).strip()
    found = [(key(bare), unit), (key(text), "")]
    if suffix := _SUFFIX.fullmatch(bare):
        found = [(key(bare), unit or suffix[2]), (key(suffix[1]), unit or suffix[2])]
    elif prefix := _PREFIX.fullmatch(bare):
        found = [(key(bare), unit or prefix[1]), (key("time" + prefix[2]), unit or prefix[1])]
    return found


def words(text: str) -> list[str]:
    """The words of a heading or a label, in lower case: ``machineID`` has two."""
    return re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text).casefold())


def locate(headings: Sequence[str], text: str) -> int | None:
    """The position of the heading that the user typed, with or without its unit, or by number."""
    for spellings in (
        lambda heading: [heading.strip()],
        lambda heading: [key(heading)],
        lambda heading: [name for name, _ in readings(heading)],
    ):
        for position, heading in enumerate(headings):
            if {text.strip(), key(text)} - {""} & set(spellings(heading)):
                return position
    return int(text) - 1 if text.isdecimal() and 0 < int(text) <= len(headings) else None


def heading_for(headings: Sequence[str], position: int) -> str:
    """What a user types to name a column: its heading or, if that would not find it, its number."""
    title = headings[position] if position < len(headings) else ""
    return title if title and locate(headings, title) == position else str(position + 1)
