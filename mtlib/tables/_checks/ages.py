"""Doubts that the ages and dates raise themselves, whatever the words were."""

import math
import re
from collections.abc import Iterator

import numpy as np
import pandas as pd

from mtlib.result import readable
from mtlib.tables import _vocabulary as v
from mtlib.tables._cells.table import as_text
from mtlib.tables._profile import Floats, Indices, Profile
from mtlib.tables._reading import evidence
from mtlib.tables._reading.draft import Draft, Remedy
from mtlib.tables._reading.roles import STATUS
from mtlib.tables._records.make import Made
from mtlib.tables._records.timeline import DAY, OWNERS, Moments, seconds
from mtlib.tables._vocabulary import Event
from mtlib.tables.warnings import RecordsWarning
from mtlib.wording import counted, rows_in_words, shown

#: The chance that sound records raise one of these doubts.
_LEVEL = 0.005
#: A gap of fewer days than this is never far.
_FAR = 30
#: Only a life under this share of the upper quartile can be suspected of being no life.
_SHORT = 0.15


def doubts(d: Draft, made: Made) -> Iterator[RecordsWarning]:
    """Every doubt of this kind. The draft is over the rows that were read."""
    yield from _far_dates(d, made)
    yield from _later_date(d, made)
    for test in (_rising, _overlapping, _falling, _too_short):
        yield from test(d)
    if made.moments is not None:
        for rule in (_short_after_failures, _left_out, _like_names):
            yield from rule(d, made.moments, made)


def _rows(d: Draft, indices: Indices) -> str:
    return rows_in_words(d.source.rows[index].number for index in indices)


def _short_after_failures(d: Draft, moments: Moments, _: Made) -> Iterator[RecordsWarning]:
    """Rows very soon after failures may repeat or close them."""
    clock, row = moments.clock, moments.row
    lives = np.diff(clock) / (1 if d.has("meter") else DAY)
    real = (np.diff(moments.part) == 0) & (lives > 0)
    after = real & (moments.failure[:-1] > 0) & (moments.end[1:] == 0)
    if not (limit := _cluster(lives[after], lives[real], 2 if d.of_lives else 1)):
        return
    rows = row[1:][after & (lives <= limit)]
    within = limit if d.has("meter") else math.ceil(limit)
    span = readable(within, 4) if d.has("meter") else counted(int(within), "day")
    remedy = Remedy(merge_within=within)
    for status in (d[role] for role in STATUS if d.has(role)):  # they may have a word of their own
        code = np.bincount(status.codes[rows]).argmax()
        own, failures = status.codes[row] == code, moments.failure > 0
        follows = own & np.r_[False, after] & np.roll(failures & ~own, 1)
        if follows.sum() == own.sum() and np.all(status.codes[rows] == code) and rows.size > 2:
            remedy = d.meaning(status.position, {as_text(status.values[code]): Event.IGNORE})
    yield RecordsWarning(
        f"Some lives are far shorter than the rest: {_rows(d, rows)} "
        f"{'follows' if rows.size == 1 else 'follow'} a failure of the same part within "
        f"{span}. If such a row only repeats or closes that failure, give "
        f"{remedy}.",
        remedy,
        "Without them",
    )


def _cluster(suspects: Floats, lives: Floats, steepest: float) -> float:
    """The length up to which there are far more `suspects` than the longer `lives` would explain.

    A cluster also stands apart, where the short end of a long tail runs on into the rest.
    """
    if lives.size < 5:
        return 0
    found, lives, suspects = 0.0, np.sort(lives), np.sort(suspects)
    short = suspects[suspects <= _SHORT * lives[3 * lives.size // 4]]
    for limit in np.unique(short).tolist():
        ages = [found, limit, 3 * limit, 8 * limit]
        before, up_to, near, beyond = np.searchsorted(suspects, ages, "right")
        if near - up_to > up_to / 4 or beyond - up_to > up_to:
            continue
        longer, count = lives[np.searchsorted(lives, limit, "right") :], int(up_to - before)
        share = _share_below(limit, longer, steepest) - _share_below(found, longer, steepest)
        expected = max(share * suspects.size, 1e-12)
        surprise = count * math.log(count / expected) - count + expected  # by Chernoff's bound
        if count > 4 * expected and surprise > -math.log(_LEVEL):
            found = limit
    return float(short[short <= 2 * found].max(initial=0))  # with the cluster's own edge


def _share_below(age: float, lives: Floats, steepest: float) -> float:
    """The share of lives below an age, by a Weibull through the sorted lives' tenth and median.

    Planned changes hardly touch those. For caution, the shape is no more than the `steepest`.
    """
    tenth, median = lives[lives.size // 10], lives[lives.size // 2]
    shape = math.log(math.log(0.5) / math.log(0.9)) / math.log(1.001 * median / tenth)
    return math.log(2) * (age / median) ** min(shape, steepest)


def _far_dates(d: Draft, made: Made) -> Iterator[RecordsWarning]:
    """A date far from all the others is an open order, a slip, or from before records were kept."""
    if not made.calendar:
        return
    dates = made.calendar.dates[: made.calendar.dates.searchsorted(made.calendar.until, "right")]
    days = seconds(dates) / DAY
    if (count := _outliers(days)) and not _only_ends(made, dates[-count]):
        whole, remedy = d.on(d.source.whole), Remedy(observed_until=f"{dates[-count - 1]:%Y-%m-%d}")
        dated = [whole[role].days for role in ("date", "installed", "removed") if d.has(role)]
        rows = np.flatnonzero(np.any(np.array(dated) > days[-count] - 1, axis=0))
        yield RecordsWarning(
            f"A date lies far from all the others: in {_rows(whole, rows)} it is "
            f"{dates[-count]:%Y-%m-%d} or later, and the rest end on "
            f"{remedy['observed_until']}. Every part is taken to have run until then. If it is a "
            f"slip, or has not happened yet, give {remedy}.",
            remedy,
            "Without it",
        )
    count = _outliers(-days[::-1]) if d.has("date") and not d.has("meter") else 0
    if count and (rows := np.flatnonzero(d["date"].days < days[count - 1] + 1)).size:
        cells = {as_text(cell) for cell in d["date"].values[d["date"].codes[rows]]}
        remedy = d.meaning(d["date"].position, dict.fromkeys(sorted(cells), Event.IGNORE))
        yield RecordsWarning(
            f"A date lies far from all the others: in {_rows(d, rows)} it is "
            f"{dates[count - 1]:%Y-%m-%d} or earlier, and the rest begin on "
            f"{dates[count]:%Y-%m-%d}. If it is a slip, or failures went unrecorded in between, "
            f"{f'give {remedy}' if d.of_lives else 'the fit is wrong'}.",
            remedy if d.of_lives else None,
            "Without it",
        )


def _later_date(d: Draft, made: Made) -> Iterator[RecordsWarning]:
    """One date on every row, after all the others, may be when observation ended."""
    if not made.calendar or made.calendar.given or d.has("meter"):
        return
    for p in d.free(lambda p: p.dated and len(p.distinct) == 1):
        if (day := np.nanmax([0, *p.days])) * DAY > seconds(made.calendar.until):
            remedy = Remedy(observed_until=f"{pd.Timestamp(day, unit='D'):%Y-%m-%d}")
            yield RecordsWarning(
                f"Observation is taken to end on {made.calendar.until:%Y-%m-%d}, the last date of "
                f"the records. If it went on to the date under {d.heading(p)}, give {remedy}.",
                remedy,
            )


def _only_ends(made: Made, date: pd.Timestamp) -> bool:
    """Whether the rows from a date on just say when observation ended."""
    if made.moments is None:
        return False
    later = made.moments.end[made.moments.date >= date.to_datetime64()]
    return len(later) > 0 and bool(later.all())


def _outliers(days: Floats) -> int:
    """How many of the last dates a gap sets apart that is too long for chance."""
    gaps = np.diff(days)
    last = gaps[::-1][: max(0, min(max(3, days.size // 20), days.size - 4))]
    for count in (np.flatnonzero(last > _FAR)[::-1] + 1).tolist():
        gap, rest = gaps[-count], gaps[:-count]
        # Among dates at random, the chance of such a gap is (1 + gap / span) ** -(other gaps).
        rare = rest.size * math.log1p(gap / rest.sum()) > -math.log(_LEVEL / count)
        if rare and gap > max(2 * rest.max(), rest.sum() / 4):
            return count
    return 0


def _rising(d: Draft) -> Iterator[RecordsWarning]:
    """Ages that only rise within a unit may be a meter's readings."""
    if not (d.of_lives and d.is_open("meter")) or d.has("count", "entry", "lower", "failure_count"):
        return
    dated, pooled = evidence.dates_of(d), np.zeros(len(d.source.at), np.intp)
    if d.has("date"):
        found = d.free(lambda p: p.amounts and not (p.identifies or p.says(v.NOT_A_LIFE)))
    else:
        found = [d["time"]] if d.has("time") else []
    for p in found:
        unit, headed = evidence.rises_within(p, d), p.says(v.METER)
        if not unit:
            alone = not evidence.likely_unit(d) and (headed or (dated and p.like_ages))
            if not (alone and evidence.only_rise(p.numbers, pooled, dated.days if dated else None)):
                continue
        elif d.has("date") and not (p.like_ages or headed or evidence.like_readings(p, d)):
            continue
        remedy = d.remedy(meter=p, **({"unit": unit} if unit and not d.has("unit") else {}))
        within = f" within each {d.heading(unit)}" if unit else ""
        taken = "The ages follow from the dates" if d.has("date") else "Each is taken as a life"
        yield RecordsWarning(
            f"The numbers under {d.heading(p)} only rise{within}, as a meter's readings do. "
            f"{taken}. If a life is the difference between two readings, give {remedy}; if not, "
            f"{d.remedy(meter=None)}.",
            remedy,
            likely=not unit.says(v.PLACE) if unit else headed,
        )


def _overlapping(d: Draft) -> Iterator[RecordsWarning]:
    """Lives of one unit that all begin together may be its failures, beside the date of its own."""
    role = "date" if d.has("installed") and d["installed"].dated else "meter"
    if not (d.has("installed") and d.is_open(role) and evidence.units_recur(d)):
        return
    if d["installed"].is_fixed_by(owners := evidence.owners(d)) and 2 * owners.max() < owners.size:
        remedy = d.remedy(**{role: d["removed"]})
        yield RecordsWarning(
            f"Each row is taken as a life from {d.heading(d['installed'])}, which is the same on "
            f"all of a unit's rows. If they are one part's events in turn, give {remedy}; if they "
            f"are different parts, {d.remedy(**{role: None})}.",
            remedy,
        )


def _falling(d: Draft) -> Iterator[RecordsWarning]:
    """The ages of a unit's repairs rise. If they often fall, they may be the times between."""
    if d.of_lives or not d.has("time") or not d.is_open("gap"):
        return
    ages, groups = d["time"], evidence.owners(d) if d.has("unit", "component") else None
    if d.has("last_age"):
        block = [d.source.profile(p).numbers for p in range(ages.position, d.roles["last_age"] + 1)]
        rises = np.diff(block, axis=0).T
    else:
        groups = np.zeros_like(ages.codes) if groups is None else groups
        rises = evidence.steps(ages.numbers, groups)[:, None]
        if evidence.only_rise(-ages.numbers, groups):  # the newest first
            return
    if falls := np.sum(rises < 0):
        often, rows = bool(falls > np.sum(rises > 0) / 4), np.flatnonzero((rises < 0).any(axis=1))
        remedy = d.remedy(gap=ages)
        start = f"The ages under {d.heading(ages)} are not in order: see {_rows(d, rows)}."
        if often:
            yield RecordsWarning(
                f"{start} They are taken from new, but look like gaps. If they are the times "
                f"between repairs, give {remedy}; if not, {d.remedy(gap=None)}.",
                remedy,
            )
        else:
            yield RecordsWarning(
                f"{start} They were sorted. Check that none is mistyped.", likely=False
            )


def _too_short(d: Draft) -> Iterator[RecordsWarning]:
    """Beside dates, numbers far shorter than the time between them may be a job's length."""

    def short(p: Profile) -> bool:
        return bool(p.unit or p.says("duration")) and evidence.is_too_short(p, d)

    dated = evidence.dates_of(d)
    if dated and d.has("time") and d.is_open("date") and short(d["time"]):
        yield RecordsWarning(
            f"The ages under {d.heading(d['time'])} are far shorter than the time between the "
            "dates. If they are the length of a job, and the file is a dated log, give "
            f"{d.remedy(date=dated)}; if not, {d.remedy(date=None)}.",
            d.remedy(date=dated),
        )


def _left_out(d: Draft, moments: Moments, made: Made) -> Iterator[RecordsWarning]:
    """Say what a log holds that the records cannot."""
    row, failures = moments.row, moments.failure
    if (twice := failures > 1).any():
        when = "at one reading" if d.has("meter") else "on one date"
        text = f"Failures of one part {when} count once: see {_rows(d, row[twice])}."
        yield RecordsWarning(text, likely=False)
    back = (np.diff(moments.clock) < 0) & (np.diff(moments.part) == 0)
    if back.any():
        yield RecordsWarning(
            f"The meter runs backwards in {_rows(d, row[1:][back])}, so the life that ends there "
            "is left out. If the meter was not changed, that reading or the one before is mistyped."
        )
    if not d.of_lives:
        kept = made.origin[made.frame["failed"].to_numpy()]
        if (lost := np.setdiff1d(row[failures > 0], kept)).size:
            yield RecordsWarning(
                "Failures with no row 'installed' before them have no age, and are left out: "
                f"{_rows(d, lost)}."
            )
    if d.has("unit") and d.has("component"):
        whole, name = d.source.whole, ("bare", d.roles["unit"], d.roles["component"])
        yield from whole.once(name, lambda: _bare_units(d.on(whole)))


def _bare_units(d: Draft) -> list[RecordsWarning]:
    """Units that no row gives any part may have run without a failure, which matters to the fit."""
    unit, unnamed = d["unit"], d["component"].rows_with([""])
    bare = unnamed[~np.isin(unit.codes[unnamed], np.delete(unit.codes, unnamed))]
    if not bare.size or unnamed.size == unit.codes.size:
        return []
    name = shown(as_text(unit.values[unit.codes[bare[0]]]))
    return [
        RecordsWarning(
            f"Some units, such as {name}, have no row that names a part, and are left out: "
            f"{_rows(d, bare)}. If they have the part, and it never failed, name it in those rows: "
            "without them the fitted life is too short."
        )
    ]


def _like_names(d: Draft, moments: Moments, _: Made) -> Iterator[RecordsWarning]:
    """'P-101' and 'P101' may be one machine, whose history would be split in two."""
    for role in filter(d.has, OWNERS):
        first: dict[tuple[str, ...], str] = {}
        for text in map(as_text, d[role].distinct):
            other = first.setdefault(tuple(re.findall(r"\d+|[^\W\d_]", text.casefold())), text)
            if other != text:
                yield RecordsWarning(
                    f"Under {d.heading(d[role])}, {shown(other)} and {shown(text)} are taken as "
                    "different. If they are one, spell them alike."
                )
                break
