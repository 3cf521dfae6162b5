"""What ``run`` and ``sweep`` say in the terminal: enough to notice trouble, and where to look."""

from collections.abc import Sequence
from typing import Any

from mtlib.papers.case import Case
from mtlib.papers.files import RecordsCase

MOST_SHOWN = 3  # warnings or notes; more would bury those that matter, which come first
REMARKS = "_remarks"  # in a sweep's row: what is for the terminal, and not for the table


def repeated_note(case: Case) -> str:
    """The note that only repeats the summary of the case's reading, if there is one."""
    return case.repeated_note if isinstance(case, RecordsCase) else ""


def of_run(case: Case, results: dict[str, Any]) -> str:
    """The advice, then what qualifies it."""
    warnings = results["warnings"]
    paragraphs = [results["recommendation"], case.reading.summary() if case.reading else ""]
    paragraphs += [f"Warning: {warning}" for warning in warnings[:MOST_SHOWN]]
    if len(warnings) > MOST_SHOWN:
        paragraphs.append(
            f"Those are {MOST_SHOWN} of {len(warnings)} warnings; the report has all."
        )
    notes = [note for note in case.notes() if note != repeated_note(case)]
    paragraphs += [case.basis(), "\n".join(notes)]
    return "\n\n".join(filter(None, paragraphs))


def of_sweep(rows: Sequence[dict[str, Any]], labels: Sequence[str]) -> list[str]:
    """A few lines on the reading, the notes, the warnings and the failures of any number of cases.

    `labels` has a name for each row, which may be empty.
    """

    def name(index: int) -> str:
        return f"case {index + 1:,}" + (f" ({labels[index]})" if labels[index] else "")

    remarks = {index: row[REMARKS] for index, row in enumerate(rows) if REMARKS in row}
    lines, basis, repeated = [], "", None
    first = next((index for index in remarks if "basis" in remarks[index]), None)
    if first is not None:
        reading, basis = remarks[first]["reading"], remarks[first]["basis"]
        if reading and len({rows[index].get("reading") for index in remarks}) > 1:
            lines.append(f"The column 'reading' sums up each case's records. For {name(first)}:")
        lines.append(reading)
        repeated = remarks[first].get("repeated")

    notes = list(dict.fromkeys(note for each in remarks.values() for note in each["notes"]))
    notes = [note for note in notes if note != repeated]
    lines += notes[:MOST_SHOWN]
    if len(notes) > MOST_SHOWN:
        lines.append(f"Those are {MOST_SHOWN} of {len(notes):,} notes; the table has all.")

    warnings = {index: each["warnings"] for index, each in remarks.items() if each["warnings"]}
    lines += [f"Warning: {name(index)}: {text}" for text, index in _weightiest(warnings)]
    if warnings:
        lines.append(f"See the column 'warnings' for {len(warnings):,} of the cases.")

    failed = [index for index, row in enumerate(rows) if "error" in row]
    if failed:
        reason = rows[failed[0]]["error"].partition("\n")[0]
        lines.append(
            f"See the column 'error' for {len(failed):,} of the cases. "
            f"The first is {name(failed[0])}: {reason}"
        )
    return list(filter(None, [*lines, basis]))


def _weightiest(warnings: dict[int, list[str]]) -> list[tuple[str, int]]:
    """A few distinct warnings, each with a case that has it.

    Every case's first warning comes before any case's second.
    """
    cases: dict[str, int] = {}
    for rank in range(MOST_SHOWN):
        for index, texts in warnings.items():
            if rank < len(texts):
                cases.setdefault(texts[rank], index)
    return list(cases.items())[:MOST_SHOWN]
