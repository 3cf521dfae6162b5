"""Warnings of a log's rows that repeat a failure, or that the records cannot hold."""

import math
import re
from collections.abc import Iterator

import numpy as np

from mtlib.result import readable
from mtlib.tables._cells.table import as_text
from mtlib.tables._checks.ages import FALSE_ALARM, rows_of
from mtlib.tables._profile import Floats
from mtlib.tables._reading.draft import Draft
from mtlib.tables._records.make import MadeRecords
from mtlib.tables._records.moments import DAY, OWNERS, Moments
from mtlib.tables._vocabulary import Event
from mtlib.tables.warnings import RecordsWarning, Remedy, suggest
from mtlib.wording import counted, plural, shown

#: Only a life under this share of the upper quartile can be suspected of being no life.
_SHORT = 0.15
#: A cluster has over this many times the lives expected, so that a poor fit alone makes none.
_EXCESS = 4


def warnings(draft: Draft, made: MadeRecords) -> Iterator[RecordsWarning]:
    if made.moments is None:
        return
    yield from _short_after_failures(draft, made.moments)
    yield from _left_out(draft, made.moments, made)
    if draft.has("unit") and draft.has("component"):
        whole, key = draft.source.whole, ("no parts", draft.roles["unit"], draft.roles["component"])
        yield from whole.once(key, lambda: list(_units_without_parts(draft.on(whole))))
    for role in filter(draft.has, OWNERS):
        yield from _like_names(draft, role)


def _short_after_failures(draft: Draft, moments: Moments) -> Iterator[RecordsWarning]:
    """Rows very soon after failures may repeat or close them."""
    by_meter = draft.has("meter")
    lives = np.diff(moments.clock) / (1 if by_meter else DAY)
    is_life = (np.diff(moments.part) == 0) & (lives > 0)
    after_failure = is_life & moments.failed[:-1] & ~moments.ended[1:]
    # A new part may wear out, so it seldom fails soon. A repaired one may fail again at any time.
    steepest = 2 if draft.of_lives else 1
    limit = _cluster_limit(lives[after_failure], lives[is_life], steepest)
    if not limit:
        return
    rows = moments.row[1:][after_failure & (lives <= limit)]
    if by_meter:
        span, remedy = readable(limit, 4), Remedy(merge_within=limit)
    else:
        span, remedy = counted(math.ceil(limit), "day"), Remedy(merge_within=math.ceil(limit))

    # If three or more such rows have a word that only ever follows a failure, ignore that word.
    for status in draft.statuses:
        code = status.codes[rows[0]]
        has_word = status.codes[moments.row] == code
        follows = np.r_[False, after_failure & ~has_word[:-1]]
        if rows.size > 2 and np.all(status.codes[rows] == code) and follows[has_word].all():
            remedy = draft.meaning(status.position, {as_text(status.values[code]): Event.IGNORE})
    text = (
        f"Some lives are far shorter than the rest: {rows_of(draft, rows)} "
        f"{plural(rows.size, 'follows', 'follow')} a failure of the same part within {span}. If "
        "such a row only repeats or closes that failure,"
    )
    yield suggest(text, remedy, then="Without them")


def _cluster_limit(suspects: Floats, lives: Floats, steepest: float) -> float:
    """The length up to which there are far more `suspects` than the longer `lives` would explain.

    It is 0 if there is no such cluster.
    """
    if lives.size < 5:  # too few to show what is usual
        return 0
    found, lives, suspects = 0.0, np.sort(lives), np.sort(suspects)
    short = suspects[suspects <= _SHORT * lives[3 * lives.size // 4]]
    for limit in np.unique(short).tolist():
        # A cluster stands apart, where the short end of a long tail runs on into the rest. So few
        # lives are up to 3 times as long, and no more than as many again up to 8 times as long.
        edges = [found, limit, 3 * limit, 8 * limit]
        already, inside, near, beyond = np.searchsorted(suspects, edges, "right")
        if near - inside > inside / 4 or beyond - inside > inside:
            continue
        longer, count = lives[np.searchsorted(lives, limit, "right") :], int(inside - already)
        share = _share_below(limit, longer, steepest) - _share_below(found, longer, steepest)
        expected = max(share * suspects.size, 1e-12)
        surprise = count * math.log(count / expected) - count + expected  # by Chernoff's bound
        if count > _EXCESS * expected and surprise > -math.log(FALSE_ALARM):
            found = limit
    return float(short[short <= 2 * found].max(initial=0))  # with the cluster's own edge


def _share_below(age: float, lives: Floats, steepest: float) -> float:
    """The share of lives below an age, by a Weibull through the sorted lives' tenth and median.

    Planned changes hardly touch those. For caution, the shape is no more than the `steepest`.
    """
    tenth, median = lives[lives.size // 10], lives[lives.size // 2]
    spread = math.log(1.001 * median / tenth)  # never zero, even if the two are equal
    shape = math.log(math.log(0.5) / math.log(0.9)) / spread
    return math.log(2) * (age / median) ** min(shape, steepest)


def _left_out(draft: Draft, moments: Moments, made: MadeRecords) -> Iterator[RecordsWarning]:
    """Say what a log holds that the records cannot."""
    twice = moments.row[moments.failure_count > 1]
    if twice.size:
        when = "at one reading" if draft.has("meter") else "on one date"
        text = f"Failures of one part {when} count once: see {rows_of(draft, twice)}."
        yield RecordsWarning(text, likely=False)
    backwards = moments.row[1:][(np.diff(moments.clock) < 0) & (np.diff(moments.part) == 0)]
    if backwards.size:
        yield RecordsWarning(
            f"The meter runs backwards in {rows_of(draft, backwards)}, so the life that ends there "
            "is left out. If the meter was not changed, that reading or the one before is mistyped."
        )
    if not draft.of_lives:
        kept = made.origin[made.frame["failed"].to_numpy()]
        lost = np.setdiff1d(moments.row[moments.failed], kept)
        if lost.size:
            yield RecordsWarning(
                "Failures with no row 'installed' before them have no age, and are left out: "
                f"{rows_of(draft, lost)}."
            )


def _units_without_parts(draft: Draft) -> Iterator[RecordsWarning]:
    """Units that no row gives any part may have run without a failure, which matters to the fit."""
    units, unnamed = draft["unit"], draft["component"].rows_with([""])
    with_parts = np.delete(units.codes, unnamed)
    rows = unnamed[~np.isin(units.codes[unnamed], with_parts)]
    if rows.size and with_parts.size:
        name = shown(as_text(units.values[units.codes[rows[0]]]))
        yield RecordsWarning(
            f"Some units, such as {name}, have no row that names a part, and are left out: "
            f"{rows_of(draft, rows)}. If they have the part, and it never failed, name it in those "
            "rows: without them the fitted life is too short."
        )


def _like_names(draft: Draft, role: str) -> Iterator[RecordsWarning]:
    """'P-101' and 'P101' may be one machine, whose history would be split in two."""
    seen: dict[tuple[str, ...], str] = {}
    for name in map(as_text, draft[role].distinct):
        letters_and_numbers = tuple(re.findall(r"\d+|[^\W\d_]", name.casefold()))
        other = seen.setdefault(letters_and_numbers, name)
        if other != name:
            yield RecordsWarning(
                f"Under {draft.heading(draft[role])}, {shown(other)} and {shown(name)} are taken "
                "as different. If they are one, spell them alike."
            )
            return
