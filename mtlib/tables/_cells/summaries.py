"""Find the rows that would be taken for data: sums of other rows, and a footer."""

import math
import re
from collections.abc import Collection, Mapping, Sequence
from functools import cache, lru_cache
from typing import Any

from mtlib.tables._cells.grid import Row
from mtlib.tables._cells.header import is_figure
from mtlib.tables._cells.headings import key, words
from mtlib.tables.numbers import written
from mtlib.tables.units import unit_among

_TOTAL = re.compile(
    r"(?:grand|sub)?totals?|totale|totaal|totalt|ttl|sum|summe|somme|suma|soma|gesamt(?:summe)?|σ"
    r"|average|avg|mean|mittelwert|moyenne|promedio|итого|всего|合计|合計|总计|平均"
)
# These are names too, so they count only at the foot of a table.
_STATISTIC = re.compile(r"median|min|max|minimum|maximum|count|st?d|stdev|stddev|mtbf|mttf|overall")
_LIKELY = re.compile(f"{_TOTAL.pattern}|{_STATISTIC.pattern}|∑", re.IGNORECASE)
#: The words that a summary's label may have beside the one that makes it a summary.
_FILLERS = (
    "grand sub of all the for per to in at overall value weighted running operating dev "
    "time life age cost part machine unit component item row failure general fleet plant"
)
#: The rows at the foot of a table in which statistics may stand. A footer may take twice as many.
_FOOT = 6
_FOOTER = 2 * _FOOT
#: The rows that are enough to show what the data look like.
_SAMPLE = 100
#: So few values are often each other's sum or mean by chance, as 100, 200 and 300 are.
_FEW = 3
#: The share by which a mean may have been rounded.
_ROUNDING = 1e-4


def footer(rows: Sequence[Row]) -> int:
    """How many of the last rows are text about the table, such as 'Page 1 of 1'.

    Such a row begins with a cell that is unlike its column. That cell is all that it has, or else
    it lacks what the rows of data have, and stands below an empty row or is labelled as a total.
    """
    data = rows[: max(len(rows) - _FOOTER, math.ceil(len(rows) / 2))][:_SAMPLE]
    width = max(len(row.cells) for row in data)
    forms = {position: {_form(row.cell(position)) for row in data} for position in range(width)}
    always_filled = [position for position in forms if "" not in forms[position]]
    start = len(rows)  # of the footer, as far as it is known
    for index in range(len(rows) - 1, max(len(rows) - _FOOTER, 0), -1):
        row = rows[index]
        first, *others = (position for position, cell in enumerate(row.cells) if cell != "")
        label, usual = row.cell(first), forms.get(first, set())
        if _form(label) in {*usual, "figure"}:
            break
        has_gaps = any(row.cell(position) == "" for position in always_filled)
        is_total = has_gaps and _TOTAL.fullmatch(key(label))
        set_apart = (has_gaps or usual == {"figure"}) and row.number > rows[index - 1].number + 1
        lone_cell = not others and len(always_filled) > 1 and start == index + 1
        if is_total or set_apart or lone_cell:
            start = index
    return len(rows) - start


def _form(cell: Any) -> str:
    """What kind of thing a cell is. A mistyped figure is one still: it is refused, not dropped."""
    text = str(cell)
    if is_figure(cell) or re.fullmatch(r"[<>≤≥]? ?\d\S*( \S+)?", text):
        return "figure"
    digits = "with" if re.search(r"\d", text) else "without"
    return f"{len(text.split())} words {digits} digits" if text else ""


def by_label(
    rows: Sequence[Row], headings: Sequence[str], names: Collection[int]
) -> dict[int, int]:
    """The position of the label in each row that is labelled as a summary, by the row's index.

    A label has a word such as 'total', and otherwise only words that the table uses anyway:
    'Total hours' and 'P1 total' are labels, and 'Total loss oiler' is a name. `names` are the
    positions of the columns of names.
    """
    fillers = {word.removesuffix("s") for word in words(" ".join([_FILLERS, *headings]))}

    @cache
    def first_rows(position: int) -> dict[tuple[str, ...], int]:
        """The first row in which each phrase of a column stands."""
        return {_words(row.cell(position)): i for i, row in reversed(list(enumerate(rows)))}

    def stands_above(phrase: Sequence[str], index: int, position: int) -> bool:
        return first_rows(position).get(tuple(phrase), index) < index

    def is_name(phrase: tuple[str, ...], index: int, position: int) -> bool:
        """Whether a phrase that could be a statistic is the name of a thing or a person."""
        if phrase in (("min",), ("max",)) and not _repeats_others(rows, index, position):
            return True
        return stands_above(phrase, index, position)

    def is_label(index: int, position: int, leading: bool) -> bool:
        said = _words(rows[index].cell(position))
        rest = [word for word in said if not _TOTAL.fullmatch(word)]
        at_the_foot = leading and index >= len(rows) - _FOOT
        statistics = [word for word in rest if at_the_foot and _STATISTIC.fullmatch(word)]
        if statistics and not is_name(said, index, position):
            rest = [word for word in rest if word not in statistics]
        if len(rest) == len(said):
            return False
        plain = all(word.removesuffix("s") in fillers or unit_among([word]) for word in rest)
        return plain or stands_above(rest, index, position)

    found = {}
    for index, row in enumerate(rows):
        first = 0 if row.cells[0] != "" else _first_filled(row)
        anywhere = index == len(rows) - 1  # in other rows, a label leads or stands for a name
        for position in range(len(row.cells)) if anywhere else (first, *names):
            if _may_be_label(row.cell(position)) and is_label(index, position, position == first):
                found[index] = position
    return found


def _first_filled(row: Row) -> int:
    return next((position for position, cell in enumerate(row.cells) if cell != ""), 0)


@lru_cache(maxsize=65536)
def _may_be_label(cell: Any) -> bool:
    """A quick test, which spares most cells the full one."""
    return isinstance(cell, str) and bool(_LIKELY.search(cell))


def _words(cell: Any) -> tuple[str, ...]:
    return tuple(words(cell.replace("∑", "σ"))) if isinstance(cell, str) else ()


def _repeats_others(rows: Sequence[Row], index: int, label: int) -> bool:
    """Whether a row has only values that stand above it, as a maximum has."""

    def value(cell: Any) -> Any:
        return next(iter(written(str(cell)).values.values()), cell)

    return all(
        any(value(row.cell(position)) == value(cell) for row in rows[:index])
        for position, cell in enumerate(rows[index].cells)
        if cell != "" and position != label
    )


def last_is_mean(columns: Mapping[str, list[Any]]) -> str | None:
    """A column whose last value is the mean of those above, if there is one."""
    for name, (*above, last) in columns.items():
        given = [value for value in above if value is not None]
        varied = len(set(given)) > _FEW
        if last and varied and math.isclose(last, sum(given) / len(given), rel_tol=_ROUNDING):
            return name
    return None


def last_is_sum(columns: Mapping[str, list[Any]]) -> str | None:
    """A column that shows the last row to be the sum of the rows above, if it is."""
    filled = {name: values for name, values in columns.items() if values[-1]}
    sums = [
        name
        for name, (*above, last) in filled.items()
        if sum(map(bool, above)) > 1 and math.isclose(last, sum(filter(None, above)))
    ]
    if not sums:
        return None
    if len(filled[sums[0]]) <= _FEW:  # then there must be several columns, and all must agree
        return sums[0] if len(sums) == len(filled) > 1 else None
    return sums[0] if len(sums) >= len(filled) / 2 else None
