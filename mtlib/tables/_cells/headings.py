"""Describe a table's columns, and read their headings."""

import re
import unicodedata
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import chain
from typing import Literal

from mtlib.tables.units import SPELT

#: A unit of time, use or money, as a heading may end with it.
UNIT = rf"{SPELT}|k?(?:usd|eur|gbp|cny|[$€£¥])|dollars?|euros?|yuan"
_BRACKETS = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
#: A unit after a heading's name, as in age_hours, or before it, as in days to repair.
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


def by_heading(columns: Collection[Column]) -> dict[str, tuple[Column, int]]:
    """The column that the `key` of each accepted heading names, and that heading's rank.

    A column's own name has the rank 0, and beats another column's alias. Aliases count from 1.
    """
    found = {}
    for column in columns:
        for rank, alias in enumerate(column.aliases, 1):
            found[key(alias)] = column, rank
    return found | {key(column.name): (column, 0) for column in columns}


def spelling(name: str) -> str:
    """A name without its case, its spacing or a closing full stop."""
    return "".join(unicodedata.normalize("NFKC", name).casefold().split()).removesuffix(".")


@lru_cache(maxsize=4096)
def readings(heading: str) -> list[tuple[str, str]]:
    """The (key, unit) pairs that a heading may stand for, the most literal first.

    Examples
    --------
    >>> readings("Age in hours"), readings("Days to repair")[1]
    ([('ageinhours', 'hours'), ('age', 'hours')], ('timetorepair', 'days'))
    """
    text = unicodedata.normalize("NFKC", heading).lower().replace("\\", "").strip(" *:")
    unit = " ".join(part.strip() for part in _BRACKETS.findall(text))
    bare = _BRACKETS.sub(" ", text).strip()
    if suffix := _SUFFIX.fullmatch(bare):
        name, unit = suffix[1], unit or suffix[2]
    elif prefix := _PREFIX.fullmatch(bare):
        name, unit = "time" + prefix[2], unit or prefix[1]
    else:
        return [(key(bare), unit), (key(text), "")]  # the brackets may be part of the name
    return [(key(bare), unit), (key(name), unit)]


def unit_of(heading: str) -> str:
    """The unit that a heading states, or whatever else it has in brackets."""
    return readings(heading)[0][1]


def words(text: str) -> list[str]:
    """The words of a heading or a label, in lower case: ``machineID`` has two."""
    return re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text).casefold())


def locate(headings: Sequence[str], text: str) -> int | None:
    """The position of the heading that the user typed, with or without its unit, or by number."""
    typed = {text.strip(), key(text)} - {""}
    exactly = (p for p, heading in enumerate(headings) if heading.strip() in typed)
    loosely = (p for p, heading in enumerate(headings) if key(heading) in typed)
    unitless = (p for p, heading in enumerate(headings) if typed & dict(readings(heading)).keys())
    for position in chain(exactly, loosely, unitless):
        return position
    return int(text) - 1 if text.isdecimal() and 0 < int(text) <= len(headings) else None


def heading_for(headings: Sequence[str], position: int) -> str:
    """What a user types to name a column: its heading or, if that would not find it, its number."""
    title = headings[position] if position < len(headings) else ""
    return title if title and locate(headings, title) == position else str(position + 1)
