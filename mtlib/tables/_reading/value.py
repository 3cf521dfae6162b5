"""The reading of a file of records, and the ways to show it."""

import json
import textwrap
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

import yaml

from mtlib.errors import InputError
from mtlib.result import readable
from mtlib.tables._cells.headings import heading_for
from mtlib.tables._reading.options import OPEN, Options
from mtlib.tables._reading.roles import STATUS
from mtlib.tables._vocabulary import Event
from mtlib.wording import counted, shown, some

#: In `events`, every cell of the status that is not named.
OTHER = "(other)"
#: Whether the user gave a meaning, the vocabulary knows it, or it is only the likeliest.
Basis = Literal["given", "known", "assumed"]
#: In a parameter file, most entries end before this column, and a remark with its # fits in 100.
_COMMENT_COLUMN, _WIDTH = 28, 98


class Word(NamedTuple):
    """A cell that says what its rows record."""

    position: int
    cell: str
    #: None while it is open.
    meaning: Event | None
    basis: Basis
    #: How `events` names it.
    name: str = ""
    rows: int = 0


class Question(NamedTuple):
    """What the reader cannot decide, with each answer and the option that gives it."""

    text: str
    answers: tuple[str, ...] = ()
    #: The role that has no column until it is answered, if there is one.
    role: str = ""


class Totals(NamedTuple):
    """The records in a few figures. Of repairs, the ages are those at the failures."""

    failures: int
    #: The lives or, of repairs, the histories.
    records: int
    planned: int
    least: float | None
    median: float | None
    longest: float | None
    unit: str


@dataclass(frozen=True)
class Reading:
    """How a file of records is read: its header, each column's role, and each word's meaning.

    `inspect` and `read_records` make one. Positions count from 0, and rows as a spreadsheet does.
    """

    path: str
    source: str
    sheet: str
    #: The code page, if it was given or had to be inferred.
    encoding: str
    #: The header's row, or 0 if there is none.
    header_row: int
    headings: tuple[str, ...]
    row_count: int
    selected_count: int
    #: What kind of table it is, in words.
    layout: str
    #: The position of each role's column, and those of others that could have had the role.
    columns: dict[str, int]
    rivals: dict[str, tuple[int, ...]]
    unused: tuple[int, ...]
    words: tuple[Word, ...]
    questions: tuple[Question, ...]
    #: The cells that select rows, by the position of their column.
    where: dict[int, tuple[Any, ...]]
    options: Options = field(repr=False)
    #: The rest is filled in when the records are made.
    period: str = ""
    totals: Totals | None = None
    warnings: tuple[str, ...] = ()

    @property
    def settled(self) -> bool:
        """Whether no question is open."""
        return not self.questions

    @property
    def is_log(self) -> bool:
        """Whether each row is an event, so that ages are differences between rows."""
        return "date" in self.columns or "meter" in self.columns

    def parameters(self) -> dict[str, Any]:
        """The parameters that give the same records again, and leave nothing to be guessed."""
        options = self.options
        columns = self._named_columns()
        by_number = any(heading not in self.headings for heading in columns.values())
        columns |= {role: "" for role, heading in options.named.items() if not heading}
        columns |= {question.role: OPEN for question in self.questions if question.role}
        if by_number or options.header_row is not None:  # otherwise the headings find their row
            columns["header"] = str(self.header_row)
        if not any(question.role for question in self.questions):
            columns["others"] = "unused"
        until = options.observed_until
        found = {
            "sheet": self.sheet,
            "encoding": self.encoding,
            "columns": columns,
            "events": {word.name: str(word.meaning or OPEN) for word in self.words},
            "where": {heading: _one_or_list(cells) for heading, cells in options.where.items()},
            "failure_mode": _one_or_list(options.failure_mode),
            "observed_until": until and str(until),
            "time_unit": options.time_unit,
            "merge_within": options.merge_within,
        }
        return {name: value for name, value in found.items() if value}

    def as_dict(self) -> dict[str, Any]:
        """The reading as plain values, for JSON."""
        return {
            "source": self.source,
            "kind": self.options.kind,
            "sheet": self.sheet or None,
            "header_row": self.header_row,
            "rows": self.row_count,
            "rows_selected": self.selected_count,
            "layout": self.layout,
            "columns": self._named_columns(),
            "unused": [heading_for(self.headings, position) for position in self.unused],
            "events": [
                {
                    "column": heading_for(self.headings, word.position),
                    "cell": word.cell,
                    "meaning": word.meaning and str(word.meaning),
                    "basis": word.basis,
                    "rows": word.rows,
                }
                for word in self.words
            ],
            "questions": [" ".join([text, *answers]) for text, answers, _ in self.questions],
            **(self.totals._asdict() if self.totals else {}),
            "summary": self.summary(),
        }

    def summary(self) -> str:
        """The reading in a few lines. The last has the failures and the lives."""
        place = f"{self.source}, sheet {self.sheet!r}" if self.sheet else self.source
        roles = []
        for role, position in self.columns.items():
            rivals = self.rivals.get(role)
            also = f" (also possible: {self._headings(rivals)})" if rivals else ""
            roles.append(f"{role} {self._heading(position)}{also}")
        columns = [f"Columns: {', '.join(roles) or 'none'}.", *self._unused()]
        if self.settled and not self.columns.keys() & STATUS:
            columns.append("There is no status column.")
        lines = [f"{place}: {self._extent()}.", " ".join(columns)]
        for position in dict.fromkeys(word.position for word in self.words if word.rows):
            said = [
                f"{shown(word.cell)} = {word.meaning or OPEN} ({_evidence(word)})"
                for word in self.words
                if word.position == position and word.rows
            ]
            lines.append(f"Under {self._heading(position)}: {', '.join(said)}.")
        return "\n".join([*lines, *self._totals()])

    def as_yaml(self, path: str | None = None) -> str:
        """A parameter file for ``-f``, with the evidence, questions and warnings in comments."""
        notes = {("columns", "others"): "so that nothing is guessed"}
        for role, rivals in self.rivals.items():
            notes["columns", role] = f"also possible: {self._headings(rivals)}"
        for word in self.words:
            notes["events", word.name] = f"{_evidence(word)}, under {self._heading(word.position)}"
        lines = [_entry(self.options.kind, path or self.path, self._extent())]
        for name, value in self.parameters().items():
            if isinstance(value, dict):
                lines.append(f"{name}:")
                for key, item in value.items():
                    lines.append("  " + _entry(key, item, notes.get((name, key), "")))
            else:
                lines.append(_entry(name, value))
        warnings = [f"Warning: {warning}" for warning in self.warnings]
        for remark in (*self._unused(), *warnings, *self._asked(), *self._totals()):
            lines += [f"# {line}" for line in _wrapped(remark)]
        return "\n".join(lines) + "\n"

    def _named_columns(self) -> dict[str, str]:
        """Each role's column, as `columns` would name it."""
        return {role: heading_for(self.headings, at) for role, at in self.columns.items()}

    def _heading(self, position: int) -> str:
        title = self.headings[position] if position < len(self.headings) else ""
        return shown(title) if title else f"column {position + 1}"

    def _headings(self, positions: Sequence[int]) -> str:
        return some([self._heading(position) for position in positions])

    def _unused(self) -> list[str]:
        return [f"Not used: {self._headings(self.unused)}."] if self.unused else []

    def _extent(self) -> str:
        row = self.header_row
        header = f"below the header in row {row}" if row else "and no header"
        text = f"{counted(self.row_count, 'row')} {header}"
        if self.where:
            text += f", of which where keeps {self.selected_count:,}"
        return f"{text}; {self.layout}{self.period}" if self.layout else text

    def _asked(self) -> Iterator[str]:
        for question in self.questions:
            yield question.text
            yield from (f"  {answer}" for answer in question.answers)

    def _totals(self) -> list[str]:
        if not (totals := self.totals):
            return []
        failures = counted(totals.failures, "failure")
        if self.options.kind == "lifetimes":
            text, ages = f"{failures} of {counted(totals.records, 'life', 'lives')}.", "Lives"
        else:
            planned = f" and {counted(totals.planned, 'PM')}" if totals.planned else ""
            histories = counted(totals.records, "history", "histories")
            text, ages = f"{failures}{planned} in {histories}.", "Ages at failure"
        if totals.median is not None:
            least, median, longest = (
                readable(age, 4) for age in (totals.least, totals.median, totals.longest)
            )
            unit = f" in {totals.unit}" if totals.unit else ""
            text += f" {ages}{unit}: least {least}, median {median}, longest {longest}."
        return [text]


class UnsettledError(InputError):
    """A file of records leaves questions open. The message has them all, and the whole reading."""

    def __init__(self, reading: Reading) -> None:
        super().__init__(reading)
        self.reading = reading

    def __str__(self) -> str:
        reading = self.reading
        first, *rest = reading._asked()
        return "\n".join(
            [
                first if first.startswith(reading.source) else f"{reading.source}: {first}",
                *rest,
                "The reading so far, which `mtlib inspect` prints as a parameter file:",
                textwrap.indent(reading.summary(), "  "),
            ]
        )


def _evidence(word: Word) -> str:
    rows = counted(word.rows, "row")
    return f"{rows}, assumed" if word.basis == "assumed" else rows


def _one_or_list(cells: Sequence[Any]) -> str | list[str]:
    return str(cells[0]) if len(cells) == 1 else list(map(str, cells))


def _scalar(value: Any) -> str:
    """A value on one line of YAML. Text is quoted unless it reads back as the same text."""
    if isinstance(value, list):
        return f"[{', '.join(json.dumps(each, ensure_ascii=False) for each in value)}]"
    style = '"' if isinstance(value, str) and not value.isprintable() else None
    text = yaml.safe_dump(value, default_style=style, allow_unicode=True, width=10**9)
    return text.split("\n")[0]


def _entry(name: str, value: Any, comment: str = "") -> str:
    line = f"{_scalar(name)}: {_scalar(value)}"
    return f"{line:<{_COMMENT_COLUMN}}  # {comment}" if comment else line


def _wrapped(remark: str) -> list[str]:
    """A remark as lines of a comment. An answer stays whole, so that its option can be copied."""
    text = "".join(each if each.isprintable() else " " for each in remark)
    return [text] if text.startswith(" ") else textwrap.wrap(text, _WIDTH, break_on_hyphens=False)
