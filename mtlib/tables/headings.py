"""Describe a table's columns, and find the row that heads them."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Literal

from mtlib.tables.grid import Row

TIME_UNIT = r"s|secs?|seconds?|mins?|minutes?|h|hrs?|hours?|d|days?|weeks?|months?|yrs?|years?"
UNIT = rf"{TIME_UNIT}|cycles?|km|miles?|k?(?:usd|eur|gbp|cny|[$€£¥])|dollars?|euros?|yuan"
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
        zero and ``"signed"`` any number or percentage. ``"name"`` is text that identifies
        something, ``"text"`` is free text, and ``"date"`` is a date with an optional time.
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
    kind: Literal["number", "positive", "whole", "signed", "name", "text", "date"] = "number"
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


@dataclass
class Header:
    """A row taken as the header."""

    index: int  # among the rows that are not empty
    row: Row
    headings: list[str]
    positions: dict[str, int] = field(default_factory=dict)
    units: dict[str, str] = field(default_factory=dict)
    clash: tuple[str, int, int] | None = None  # a column, and two positions that both claim it
    complete: bool = False

    @property
    def merit(self) -> tuple[bool, int]:
        return self.complete, len(self.positions)


def find_header(rows: Sequence[Row], columns: Sequence[Column]) -> Header:
    """The row above the data that names the most columns."""
    known = {
        key(alias): (rank, column)
        for column in columns
        for rank, alias in enumerate(column.aliases, 1)
    } | {key(column.name): (0, column) for column in columns}
    best = _as_header(rows, 0, known, columns)
    for index in range(1, len(rows)):
        if best.complete and holds_numbers(rows[index], best, columns):
            break
        header = _as_header(rows, index, known, columns)
        if header.merit > best.merit or (header.complete and header.merit == best.merit):
            best = header
    return best


def holds_numbers(row: Row, header: Header, columns: Sequence[Column]) -> bool:
    """Whether a row has something like a number under a numeric heading, if there is one."""
    numeric = {column.name for column in columns if column.numeric}
    positions = [position for name, position in header.positions.items() if name in numeric]
    cells = [row.cell(position) for position in positions] or row.cells
    return any(re.fullmatch(r"\W*\d[\d\W]*(?:[eE][+-]?\d+)?", str(cell)) for cell in cells)


def _as_header(
    rows: Sequence[Row], index: int, known: dict[str, tuple[int, Column]], columns: Sequence[Column]
) -> Header:
    header = Header(index, rows[index], [str(cell) for cell in rows[index].cells])
    claims: dict[Column, list[tuple[int, int, str]]] = {}
    own = any(name in known for text in header.headings for name, _ in readings(text))
    for position, heading in enumerate(header.headings):
        if not heading and index and own:  # a heading merged over two rows is stored in the upper
            heading = str(rows[index - 1].cell(position))
        for name, unit in readings(heading):
            if name in known:
                rank, column = known[name]
                claims.setdefault(column, []).append((rank, position, unit))
                header.headings[position] = heading
                break
    for column, found in claims.items():
        (rank, position, unit), *rivals = sorted(found)
        header.positions[column.name] = position
        if unit and column.kind not in ("name", "text"):
            header.units[column.name] = unit
        # A column's own name beats an alias, and of two ways to name a thing either will do.
        if rivals and (rivals[0][0] == rank or (rank and column.kind != "name")):
            header.clash = (column.name, position, rivals[0][1])
    header.complete = bool(claims) and all(c in claims for c in columns if c.required)
    return header
