"""What the fit's own checks need to know of a file. It travels in the ``attrs`` of the records."""

from typing import Any, Self

import numpy as np

from mtlib.tables._cells.table import as_text
from mtlib.tables._checks.status import possible_statuses
from mtlib.tables._profile import Profile
from mtlib.tables._reading import evidence, questions
from mtlib.tables._reading.draft import Draft
from mtlib.tables._reading.value import Reading
from mtlib.tables._records.make import MadeRecords, age_column
from mtlib.tables._records.moments import OWNERS


class _NeverCopied(dict):
    """pandas copies a frame's attrs at every step, which is slow for long lists."""

    def __deepcopy__(self, _: Any) -> Self:
        return self


def attributes(draft: Draft, reading: Reading, made: MadeRecords) -> dict[str, Any]:
    """The file's unused columns, and what a remedy must know.

    ``passed_over``
        The unused ``columns``, with a cell for each record. The records' ``ages`` show whether a
        frame still has these records, and their ``rows`` which came from one row of the file.
    ``given``
        The user's ``columns`` and ``where``, which a remedy must keep. ``statuses`` has the columns
        that may be the status, each with the options that would read it so.
    ``unit_count``
        How many units a list of lives without dates names, if it names any.
    """
    statuses = possible_statuses(draft, reading)
    columns = {
        column.heading or str(column.position + 1): _cells(column)[made.origin].tolist()
        for column in _selectable(draft, reading)
    }
    for column in filter(evidence.sounds_like_status, statuses):
        columns.pop(column.heading, None)  # to select on the outcome would bias the fit
    ages = made.frame[age_column(made.frame)].tolist()
    found: dict[str, Any] = {
        "passed_over": _NeverCopied(ages=ages, rows=made.origin.tolist(), columns=columns),
        "given": {
            "columns": draft.remedy()["columns"],
            "where": reading.parameters().get("where", {}),
            "statuses": {column.heading: questions.explain(draft, column) for column in statuses},
        },
    }
    if draft.of_lives and not made.calendar:
        units = [draft["unit"]] if draft.has("unit") else evidence.named_units(draft.free())
        if units:
            found["unit_count"] = len(units[0].distinct)
    return found


def _selectable(draft: Draft, reading: Reading) -> list[Profile]:
    """The unused columns by which `where` could select some of the records whole."""
    if draft.has("suspension_time"):  # a row holds the lives of two different parts
        return []
    unused = [column for column in map(draft.source.profile, reading.unused) if not column.dated]
    if not (unused and draft.is_log and draft.of_lives):
        return unused
    # To select on what differs between a part's rows would join its lives together.
    part = np.zeros(len(draft.source.at), np.intp)
    for role in filter(draft.has, OWNERS):
        part = draft[role].within(part)
    return [column for column in unused if column.is_fixed_by(part)]


def _cells(column: Profile) -> np.ndarray:
    if column.numeric:
        return column.numbers
    return np.array([as_text(cell) for cell in column.values], object)[column.codes]
