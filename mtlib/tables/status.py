"""Tell failures from suspensions."""

import re

import pandas as pd

from mtlib.errors import InputError
from mtlib.tables.headings import Column, key
from mtlib.tables.numbers import shown
from mtlib.tables.table import Table

_FAILED = {"failed", "failure", "fail", "fault", "broken", "breakdown", "corrective", "cm"}
_FAILED |= {"repair", "repaired", "uncensored", "dead"}
_SUSPENDED = {"suspended", "suspension", "susp", "censored", "rightcensored", "running", "ok"}
_SUSPENDED |= {"stillrunning", "survived", "working", "inservice", "unfailed", "notfailed", "alive"}
_SUSPENDED |= {"preventive", "preventative", "pm", "planned", "end", "endofobservation"}
_WORDS = dict.fromkeys([*_FAILED, "f"], True) | dict.fromkeys([*_SUSPENDED, "s", "c"], False)
_ANSWERS = dict.fromkeys(["1", "yes", "y", "true", "t", "wahr", "vrai", "ja", "oui"], True)
_ANSWERS |= dict.fromkeys(["0", "no", "n", "false", "falsch", "faux", "nein", "non"], False)
_UNFAILED = re.compile("still|notfail|nofail|suspended|censor")

_STATUS: tuple[str, ...] = (
    "status",
    "state",
    "event",
    "failure",
    "fail",
    "is failed",
    "is failure",
    "outcome",
)
_STATUS += ("f/s", "f or s", "state f or s", "failed or suspended", "event observed")
_INVERSE = ("suspended", "suspension", "is censored", "is suspended", "right censored")
COLUMNS = (
    Column("failed", "text", _STATUS, required=False),
    Column("censored", "text", _INVERSE, required=False),
    Column("censoring", "text", ("censor", "cens"), required=False),
)


def _word(cell: object) -> str:
    text = str(cell)
    return re.sub(r"[.,]0+$", "", text) if re.search(r"\d", text) else key(text)


def with_status(table: Table) -> pd.DataFrame:
    """The table's frame, with its status columns turned into one column ``failed``."""
    frame = table.frame()
    found = {c.name: _failed(table, c.name, frame.pop(c.name)) for c in COLUMNS if c.name in frame}
    if not found:
        _check_others(table)
        frame.attrs["notes"].append("There is no status column, so every row is a failure.")
    failed = next(iter(found.values()), [True] * len(frame))
    for name, flags in found.items():
        for index in range(len(frame)):
            if flags[index] != failed[index]:
                table.refuse(index, name, "this contradicts the row's other status")
    frame["failed"] = failed
    return frame


def _failed(table: Table, name: str, cells: pd.Series) -> list[bool]:
    words = [_word(cell) for cell in cells]
    meanings = dict(_WORDS)
    if name != "censoring":  # under that heading, some programs mean a failure by 1 and some by 0
        answers = _ANSWERS | ({"f": False} if "t" in words else {})
        meanings |= {word: yes == (name == "failed") for word, yes in answers.items()}
    if re.search(r"[(\[].*\b[01]\b", heading := table.title(table.positions[name])):
        for digit, word in re.findall(r"\b([01]) ?(?:=|:|if|for|-)? ?([a-z]+)", heading.lower()):
            if word in _WORDS:  # a key in the heading, such as "(0 = failed)"
                meanings |= {digit: _WORDS[word], str(1 - int(digit)): not _WORDS[word]}
    for index, (cell, word) in enumerate(zip(cells, words, strict=True)):
        if word in _ANSWERS and word not in meanings:
            table.refuse(
                index,
                name,
                f"{cell!r} is ambiguous under this heading: it could mark a failure or a "
                "suspension. Head the column 'failed' or 'censored'",
            )
        if word not in meanings:
            table.refuse(
                index, name, f"{shown(cell)} is not a status: write 'failed' or 'suspended'"
            )
    return [meanings[word] for word in words]


def _check_others(table: Table) -> None:
    """Refuse to count every row as a failure when an unknown column may say otherwise."""
    for position in table.others():
        words = {_word(cell) for cell in table.cells(position)}
        heading = key(table.title(position))
        named = re.search("status|censor|suspen|surviv|running|failed", heading)
        coded = words <= {*_WORDS, *_ANSWERS, "x", ""} or words & _FAILED
        hinted = re.search("result|outcome|state|event|reason", heading)
        said = words & _SUSPENDED or any(_UNFAILED.search(word) for word in words)
        if named or said or (len(words) > 1 and (coded or hinted)):
            raise InputError(
                f"{table.grid.place}, row {table.header.row.number}, column "
                f"{table.heading(position)}: this looks like the status. Head it 'failed' (1 or F "
                "for a failure) or 'censored' (1 or S for a suspension). If every row is a "
                "failure, remove it or add a column 'failed'"
            )
