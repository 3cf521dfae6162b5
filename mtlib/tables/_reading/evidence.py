"""What the columns show, as far as the rules, the questions and the checks all need to know.

Each function works on a draft that is only partly made, so it may have to guess at other roles.
"""

import math
import re
from itertools import pairwise

import numpy as np

from mtlib.tables import _vocabulary as vocabulary
from mtlib.tables import units
from mtlib.tables._profile import ABSENT, REPEATING, Floats, Indices, Profile
from mtlib.tables._reading import roles
from mtlib.tables._reading.draft import Draft
from mtlib.tables._vocabulary import ANSWERS, Event, meaning, word

#: A column of words with more values than this is free text, and no list of statuses.
MOST_WORDS = 30
#: A column with no more values than this, which repeat, could be a status whatever its heading.
FEW = 8
#: Numbers that stand for outcomes have at most this many values, as R's codes 0 to 3 do.
_MOST_CODES = 4
#: Words of the vocabulary that as often describe something else, such as a side or a condition.
_WEAK = {"right", "c", "s", "r", "good", "pass", "passed", "routine", "operating", "emergency"}
#: A pattern is no accident if rows in a random order would show it less often than this.
_CHANCE = 0.01
#: Fewer gaps than this show nothing of their spread, and fewer rises no trend.
_FEWEST_GAPS, _FEWEST_RISES = 6, 4
#: A meter's readings are copied by hand, so one in this many may be mistyped.
_ROWS_PER_SLIP = 20
#: A job is over in under a fifth of the time from one job to the next.
_JOBS_PER_GAP = 5
#: A machine is used steadily: in three lives of four, the log of its use per day is this near the
#: median. Numbers that have nothing to do with the dates differ far more.
_STEADY_USE = 0.25
#: A machine runs for at least one day in this many. Less is more likely the labour or the downtime.
_DAYS_PER_DAY_RUN = 10

# ---- What each row records


def events_in(column: Profile) -> set[Event | None]:
    """What the vocabulary makes of a column's cells. None stands for those that it lacks."""
    return {meaning(str(cell)) for cell in column.distinct[: MOST_WORDS + 1]}


def has_intervals(status: Profile) -> bool:
    """Whether a word says that a part failed before an age, or between two."""
    return bool(events_in(status) & {Event.BEFORE, Event.BETWEEN})


def has_answers(column: Profile) -> bool:
    """Whether every cell is 1 or 0, yes or no, or the like. F is 'false' only beside another."""
    cells = {word(cell) for cell in column.distinct[:MOST_WORDS]}
    return bool(cells) and cells <= {*ANSWERS, "f"} and cells != {"f"}


def holds_statuses(column: Profile) -> bool:
    """Whether its cells are statuses, whatever its heading. 'Left' or 'new' could be anything."""
    if column.has_blanks or len(column.distinct) > MOST_WORDS or column.says(r"trunc\w*"):
        return False
    known = {word(cell): meaning(str(cell)) for cell in column.distinct}
    if vocabulary.r_is_right(known):
        known["r"] = Event.PLANNED
    outcomes = {Event.FAILURE, Event.PLANNED}
    if outcomes <= {event for cell, event in known.items() if len(cell) > 1}:
        # Both outcomes are spelt out, so it is enough that most of the words are known.
        return 2 * sum(map(bool, known.values())) > len(known)
    firm = any(event in outcomes and cell not in _WEAK for cell, event in known.items())
    return all(known.values()) and (firm or column.says(r"cens\w*|status|event|state|indicator"))


def names_an_outcome(column: Profile) -> bool:
    """Whether a cell, among few, says plainly that its row is a failure or is none."""
    cells = {word(cell): str(cell) for cell in column.distinct[: MOST_WORDS + 1]}
    times_of_day = "am" in cells  # beside which PM is no maintenance
    if column.says(vocabulary.PEOPLE) or times_of_day or len(cells) > MOST_WORDS:
        return False
    commonest = word(column.values[column.counts.argmax()])

    def is_plain(cell: str, text: str) -> bool:
        if cell in ("failed", "failure", "fail", "broken") or vocabulary.suggests_no_failure(text):
            return True
        if meaning(text) is Event.FAILURE:  # 'repair' may be one way to deal with any failure
            return cell == commonest and len(cells) > 1 and not re.match(r"repair|\w{,3}$", cell)
        if meaning(text) is Event.PLANNED:
            return " " in text or vocabulary.is_maintenance(text)
        # A phrase such as 'Planned swap', in a column that is no occasional remark
        leads = vocabulary.is_maintenance(text.partition(" ")[0]) and column.repeats
        return leads and vocabulary.hint(text) is Event.PLANNED and not column.has_blanks

    return any(is_plain(cell, text) for cell, text in cells.items() if cell not in _WEAK)


def sounds_like_status(column: Profile) -> bool:
    """Whether its heading or one of its few cells speaks of what happened."""
    if column.says(vocabulary.HAPPENING) or vocabulary.hint(column.heading) is Event.FAILURE:
        return True
    return len(column.values) <= FEW and any(vocabulary.hint(str(cell)) for cell in column.distinct)


def few_valued(candidates: list[Profile], draft: Draft) -> list[Profile]:
    """The columns that could say what each row records, the likeliest first."""
    histories = owners(draft) if draft.is_log or not draft.of_lives else None

    def is_about_something_else(column: Profile) -> bool:
        if column.unit or column.says(f"{vocabulary.PEOPLE}|{vocabulary.NOT_A_LIFE}"):
            return True
        if names_parts(column) or names_units(column):
            return True
        return histories is not None and column.is_fixed_by(histories)

    def has_few_values(column: Profile) -> bool:
        if column.amounts:
            return len(column.values) <= _MOST_CODES and column.whole and column.repeats
        if column.has_blanks and column.says(vocabulary.REMARK):
            return False
        absent = any(ABSENT.fullmatch(str(cell)) for cell in column.distinct[:FEW])
        if (column.has_blanks or absent) and not draft.is_log:
            # What describes a failure is blank where there was none, so that makes two values.
            adds_nothing = is_blank_while_running(column, draft) and not column.repeats
            return bool(column.sample) and not adds_nothing
        most = MOST_WORDS if sounds_like_status(column) else FEW
        most = min(most, int(REPEATING * len(column.codes)))
        return 1 < len(column.values) <= most and not column.dated

    def rank(column: Profile) -> tuple[int, ...]:
        unlikely = not sounds_like_status(column)
        return unlikely, not column.has_blanks, column.numeric, len(column.values)

    found = [each for each in candidates if not is_about_something_else(each)]
    return sorted(filter(has_few_values, found), key=rank)


def place_in_history(column: Profile, draft: Draft, cell: object) -> Event | None:
    """What a cell means if its rows always open a history, or always close one, beyond chance."""
    clock = draft.first_of("meter", "date", "age")
    if not clock or len(column.values) > MOST_WORDS:
        return None
    times = clock.days if clock is draft.first_of("date") else clock.numbers
    rows = column.rows_with([cell])

    def always_first(order: Floats) -> bool:
        first = np.isnan(steps(times, owners(draft), order))
        return bool(first[rows].all() and first.mean() ** rows.size < _CHANCE)

    if draft.is_log and always_first(times):
        return Event.INSTALLED
    return Event.END if always_first(-times) else None


def is_blank_while_running(column: Profile, draft: Draft) -> bool:
    """Whether a column is blank only where a part has not been removed yet."""
    if not (column.has_blanks and draft.has("removed")):
        return False
    return bool(np.isin(column.rows_with([""]), draft["removed"].rows_with([""])).all())


# ---- Whose row it is


def names_units(column: Profile) -> bool:
    """Whether its heading names a unit, and not a unit's model, cost or part."""
    other = column.says(f"{vocabulary.ABOUT_AN_OWNER}|{vocabulary.COMPONENT}")
    return column.is_called(roles.UNIT) or (column.says(vocabulary.UNIT) and not other)


def names_parts(column: Profile) -> bool:
    """Whether its heading names the component, over cells that are no amounts."""
    headed = column.says(vocabulary.COMPONENT) and not column.says(vocabulary.ABOUT_AN_OWNER)
    varied = column.numeric and len(column.distinct) > REPEATING * len(column.codes)
    return (headed or column.is_called(roles.COMPONENT)) and not (column.like_money or varied)


def named_units(candidates: list[Profile]) -> list[Profile]:
    """The columns whose headings name a unit, the likeliest first.

    'Asset' beats 'Major system', and a machine's tag tells more of them apart than its class does.
    """

    def merit(column: Profile) -> tuple[bool, bool, int]:
        machine = rf"(?:{vocabulary.MACHINE})+(?:{vocabulary.LABEL}|name)?"
        exact = re.fullmatch(machine, word(column.heading))
        return bool(exact) and len(column.distinct) > 1, column.repeats, len(column.distinct)

    return sorted(filter(names_units, candidates), key=merit, reverse=True)


def is_label(column: Profile) -> bool:
    """Whether its cells are names that rows share, which could be those of units or parts."""
    names = not column.numeric or column.identifies or column.like_tags
    if not (names and column.repeats) or column.dated or column.unit:
        return False
    aside = column.says(f"{vocabulary.PEOPLE}|{vocabulary.REMARK}|{vocabulary.NOT_A_LIFE}")
    return not (aside or has_answers(column) or names_an_outcome(column))


def labels(candidates: list[Profile]) -> list[Profile]:
    return list(filter(is_label, candidates))


def likely_unit(draft: Draft) -> Profile | None:
    """The column of units, or the likeliest while no column has that role."""
    if draft.has("unit") or draft.denies("unit"):
        return draft.first_of("unit")
    if named := named_units(draft.free()):
        return named[0]
    other = f"{vocabulary.MODE}|{vocabulary.COMPONENT}|{vocabulary.WORK}"
    found = [
        each for each in draft.free(is_label) if not (each.says(other) or holds_statuses(each))
    ]
    return max(found, key=lambda column: column.like_tags, default=None)


def parts(draft: Draft) -> Indices:
    """A number for each row's component, by the likeliest column while none has that role."""
    found = [draft["component"]] if draft.has("component") else draft.free(names_parts)
    if not found:
        return np.zeros(len(draft.source.at), np.intp)
    return max(found, key=lambda column: column.is_called(roles.COMPONENT)).codes


def owners(draft: Draft) -> Indices:
    """A number for each row's history: its unit and its component."""
    unit = likely_unit(draft)
    return unit.within(parts(draft)) if unit else parts(draft)


def units_recur(draft: Draft) -> bool:
    """Whether a column names units that have two rows or more, on average."""
    unit = likely_unit(draft)
    return bool(unit and 2 * len(unit.distinct) <= len(unit.codes))


def scatter(groups: Indices, draft: Draft) -> float:
    """The coefficient of variation of the gaps between each group's rows of a log.

    It is 1 for rows at random times, less for a part that wears out, and NaN for too few rows.
    """
    clock = draft["meter"].numbers if draft.has("meter") else draft["date"].days
    gaps = steps(clock, groups, clock)
    gaps = gaps[gaps >= 0]
    if gaps.size < _FEWEST_GAPS or not gaps.any():
        return math.nan
    return float(gaps.std() / gaps.mean())


# ---- Numbers that rise, as a meter's readings do


def steps(values: Floats, groups: Indices, *order: Floats) -> Floats:
    """Each row's rise from its group's row before it, in the file or by some `order`; or NaN."""
    rows = np.lexsort((*reversed(order), groups))
    rises = np.full(values.size, np.nan)
    rises[rows[1:]] = np.where(np.diff(groups[rows]) == 0, np.diff(values[rows]), np.nan)
    return rises


def only_rise(values: Floats, groups: Indices, order: Floats | None = None) -> bool:
    """Whether each group's values rise, but for a few slips, and too steadily for chance."""
    if order is None:
        rises = steps(values, groups)
    else:
        rises = steps(values, groups, order, values)
        rises[steps(order, groups, order, values) == 0] = np.nan  # rows of one date have no order
    up, down = np.sum(rises > 0), np.sum(rises < 0)
    if down > (up + down) / _ROWS_PER_SLIP or up < _FEWEST_RISES:
        return False
    # A group of n values has n! orders, of which one rises.
    sizes = np.bincount(groups[rises > 0]) + 1
    log_orders = sum(math.lgamma(size + 1) for size in sizes[sizes > 1].tolist())
    return log_orders > math.log(1 / _CHANCE)


def rises_within(column: Profile, draft: Draft) -> Profile | None:
    """The column of units within each of which the numbers only rise, up or down the file."""
    if column.repeats:  # as round ages do, and no readings
        return None
    rows = np.arange(len(column.codes), dtype=float)
    orders = [dated.days] if (dated := dates_of(draft)) else [rows, -rows]
    if draft.has("unit"):
        candidates = [draft["unit"]]
    else:
        numbered = draft.free(lambda other: other.repeats and other.like_serials)
        candidates = [  # two plain words may as well be two sides, or two outcomes
            unit
            for unit in (likely_unit(draft), *numbered)
            if unit and (unit.like_tags or names_units(unit) or len(unit.values) > 2)
        ]
    for unit in candidates:
        if any(only_rise(column.numbers, unit.codes, order) for order in orders):
            return unit
    return None


def like_readings(column: Profile, draft: Draft) -> bool:
    """Whether the numbers rise within each unit, though no sorting of the file explains that."""
    unit = rises_within(column, draft) if column.amounts else None
    if not unit:
        return False
    numbers, pooled = column.numbers, np.zeros_like(column.codes)
    if dated := dates_of(draft):
        return not only_rise(numbers, pooled, dated.days)  # as an order's number does
    firsts = np.isnan(steps(numbers, unit.codes, numbers))
    if 2 < firsts.sum() < firsts.size / 2:
        # A word that opens each unit's rows, and no others, is an installation in a log.
        for other in draft.source.profiles:
            if not other.numeric and np.array_equal(other.codes == other.codes[firsts][0], firsts):
                return True
    units_alternate = np.count_nonzero(np.diff(unit.codes)) >= 2 * len(unit.values)
    return bool(units_alternate) and not (only_rise(numbers, pooled) or only_rise(-numbers, pooled))


# ---- Dates, and the numbers beside them


def dates_of(draft: Draft) -> Profile | None:
    """The column of dates that orders the rows, or the likeliest while none has that role."""
    if draft.has("date"):
        return draft["date"]
    return next(iter(event_dates(draft.free_dates(), draft)), None)


def event_dates(dated: list[Profile], draft: Draft) -> list[Profile]:
    """Of several columns of dates, those that could say when each event was.

    A unit's own date, such as its purchase, cannot. Of dates that lie close, the first is taken.
    """
    if len(dated) > 1 and units_recur(draft):
        histories = owners(draft)
        dated = [column for column in dated if not column.is_fixed_by(histories)] or dated
    if len(dated) > 1 and all(lie_close(one, other, draft) for one, other in pairwise(dated)):
        origin = dated[0].days
        return [min(dated, key=lambda each: (each.has_blanks, np.nanmean(each.days - origin)))]
    return dated


def _days_between_rows(dated: Profile, draft: Draft) -> Floats:
    return steps(dated.days, owners(draft), dated.days)


def lie_close(one: Profile, other: Profile, draft: Draft) -> bool:
    """Whether two dates of a row are as a job's start and finish: far closer than the rows."""
    apart, gaps = np.abs(one.days - other.days), _days_between_rows(one, draft)
    apart, gaps = apart[apart >= 0], gaps[gaps > 0]
    return bool(apart.size and gaps.size > 1 and np.median(apart) < np.median(gaps) / _JOBS_PER_GAP)


def follows_dates(column: Profile, draft: Draft) -> bool:
    """Whether the numbers are the times between a part's dates, in some unit."""
    if not (dated := dates_of(draft)):
        return False
    gaps = _days_between_rows(dated, draft)
    both = (gaps > 0) & (column.numbers > 0)
    rates = np.log(column.numbers[both] / gaps[both])
    return rates.size > 2 and bool(
        np.quantile(np.abs(rates - np.median(rates)), 0.75) < _STEADY_USE
    )


def is_too_short(column: Profile, draft: Draft) -> bool:
    """Whether the numbers fill too little of the time between each part's dates to be its lives."""
    unit, dated = units.usual_name(column.unit or "day"), dates_of(draft)
    if not dated or unit not in units.SECONDS or follows_dates(column, draft):
        return False
    gaps = _days_between_rows(dated, draft)
    days = np.nansum(column.numbers[gaps > 0]) * units.SECONDS[unit] / units.SECONDS["day"]
    return bool(np.sum(gaps > 0) > 1 and days < np.nansum(gaps) / _DAYS_PER_DAY_RUN)
