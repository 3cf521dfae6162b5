"""Find the rows that sum up other rows, and would be taken for data."""

import math
import re
from collections.abc import Collection, Mapping, Sequence
from statistics import fmean
from typing import Any

from mtlib.tables.grid import Row
from mtlib.tables.headings import words
from mtlib.tables.numbers import written
from mtlib.tables.units import unit_among

_TOTAL = re.compile(
    r"(?:grand|sub)?totals?|totale|totaal|totalt|ttl|sum|summe|somme|suma|soma|gesamt(?:summe)?|σ"
    r"|average|avg|mean|mittelwert|moyenne|promedio|итого|всего|合计|合計|总计|平均"
)
# These are names too, so they count only at the foot of a table.
_STATISTIC = re.compile(r"median|min|max|minimum|maximum|count|st?d|stdev|stddev|mtbf|mttf|overall")
_FILLERS = "grand sub of all the for per to in at overall value weighted running operating dev"
_FILLERS += " time life age cost part machine unit component item row failure general fleet plant"
_FOOT = 6


def by_label(
    rows: Sequence[Row], headings: Sequence[str], names: Collection[int]
) -> dict[int, int]:
    """The position of the label in each row that is labelled as a summary.

    A label has a word such as 'total', and otherwise only words that the table uses anyway:
    'Total hours' and 'P1 total' are labels, and 'Total loss oiler' is a name.
    """
    fillers = {word.removesuffix("s") for word in words(" ".join([_FILLERS, *headings]))}
    labels: dict[int, set[tuple[str, ...]]] = {}
    found = {}
    for index, row in enumerate(rows):
        filled = [position for position, cell in enumerate(row.cells) if cell != ""]
        foot = index >= len(rows) - _FOOT
        for position in filled if index == len(rows) - 1 else {*filled[:1], *names}:
            cell = row.cell(position)
            if not isinstance(cell, str) or cell.replace(".", "").isdecimal():
                continue
            said = words(cell.replace("∑", "σ"))
            if said in (["min"], ["max"]) and not _repeats_others(rows, index, position):
                continue  # somebody's name
            seen = labels.setdefault(position, set())
            statistic = foot and position == filled[0] and tuple(said) not in seen
            rest = [
                word
                for word in said
                if not (_TOTAL.fullmatch(word) or (statistic and _STATISTIC.fullmatch(word)))
            ]
            plain = all(word.removesuffix("s") in fillers or unit_among([word]) for word in rest)
            if len(rest) < len(said) and (plain or tuple(rest) in seen):
                found[index] = position
            seen.add(tuple(said))
    return found


def _repeats_others(rows: Sequence[Row], index: int, label: int) -> bool:
    """Whether a row at the foot has only values that stand above it, as a maximum has."""

    def value(cell: Any) -> Any:
        return next(iter(written(str(cell)).values.values()), cell)

    return index >= len(rows) - _FOOT and all(
        any(value(row.cell(position)) == value(cell) for row in rows[:index])
        for position, cell in enumerate(rows[index].cells)
        if cell != "" and position != label
    )


def last_is_mean(columns: Mapping[str, list[Any]]) -> str | None:
    """A column whose last value is the mean of those above, if there is one."""
    for name, (*above, last) in columns.items():
        given = [value for value in above if value is not None]
        if last and len(set(given)) > 3 and math.isclose(last, fmean(given), rel_tol=1e-4):
            return name
    return None


def last_is_sum(columns: Mapping[str, list[Any]]) -> str | None:
    """A column that shows the last row to be the sum of the rows above, if it is."""
    filled = {name: values for name, values in columns.items() if values[-1]}
    sums = [
        name
        for name, (*above, last) in filled.items()
        if sum(map(bool, above)) > 1
        and math.isclose(last, math.fsum(filter(None, above)), rel_tol=1e-9)
    ]
    if not sums:
        return None
    # Three rows in even steps, as 100, 200 and 300, are no sum unless every column agrees.
    few = len(filled[sums[0]]) < 4
    enough = len(sums) == len(filled) > 1 if few else 2 * len(sums) >= len(filled)
    return sums[0] if enough else None
