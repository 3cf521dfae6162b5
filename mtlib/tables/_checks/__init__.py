"""Warnings of what could be wrong with a reading, by general rules.

`status` checks what the rows were taken to record, and `columns` the columns that were left unused
or guessed at. `dates`, `ages` and `logs` look at the records themselves, whatever the words were.
A warning changes nothing: it names the rows, and the option that would.
"""

from mtlib.tables._checks import ages, columns, dates, logs, status
from mtlib.tables._reading.draft import Draft
from mtlib.tables._reading.value import Reading
from mtlib.tables._records.make import MadeRecords
from mtlib.tables.warnings import RecordsWarning


def warnings_of(draft: Draft, reading: Reading, made: MadeRecords) -> list[RecordsWarning]:
    """Every warning, with the likely faults first. The draft is over the rows that were read."""
    found = [
        *dates.warnings(draft, made),
        *ages.warnings(draft),
        *logs.warnings(draft, made),
        *status.warnings(draft, reading),
        *columns.warnings(draft, reading),
    ]
    return sorted(found, key=lambda warning: not warning.likely)
