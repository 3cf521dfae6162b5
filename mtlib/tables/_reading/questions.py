"""What the rules leave open, put to the user with every answer and the option that gives it."""

from collections.abc import Iterator, Sequence
from itertools import permutations

import numpy as np

from mtlib.tables import _vocabulary as vocabulary
from mtlib.tables._cells.table import as_text
from mtlib.tables._profile import BLANK, Profile, is_blank, plain
from mtlib.tables._reading import evidence, words
from mtlib.tables._reading.draft import Draft
from mtlib.tables._reading.roles import LAYOUT, LOG, STATUS, TELLING
from mtlib.tables._reading.value import OTHER, Question, Word
from mtlib.tables._vocabulary import FAILURES, Event
from mtlib.wording import LISTED, counted, listing, plural, rows_in_words, shown, some

#: The most columns that are offered where each brings several answers, as a status or a pair does.
_OFFERED = 3
#: A curve has at least this many points. Fewer could rise or fall together by chance.
_FEWEST_POINTS = 4
#: Shares are the ranks of the lives if their steps differ by less than this part of the largest.
_EVEN = 0.2
_MEANINGS = {
    Event.FAILURE: "a failure",
    Event.PLANNED: "planned work, or no failure",
    Event.INSTALLED: "a new part going in",
    Event.END: "the end of observation",
    Event.IGNORE: "nothing that renews or harms the part",
}
_SURPYVAL = {"-1": Event.BEFORE, "0": Event.FAILURE, "1": Event.PLANNED, "2": Event.BETWEEN}

# ---- Which column is which


def about_columns(draft: Draft) -> Iterator[Question]:
    """The questions that hold for the whole file."""
    if not draft.has(*LAYOUT) or draft.has("installed") != draft.has("removed"):
        yield _which_ages(draft)
    for role, positions in draft.undecided.items():
        found = [draft.source.profile(position) for position in positions]
        if role == "status":
            yield _which_status(draft, found, "Which column says what each row records?")
        elif role not in (*LAYOUT, "removed"):
            yield _which_column(draft, found, role)
    if ties := draft.placed.ties:
        entry, tied = next(iter(ties)), {each: draft.options.events[each] for each in ties}
        answers = [f"If {draft.table.heading(at)}: {draft.meaning(at, tied)}" for at in ties[entry]]
        yield Question(f"Under which heading is the {shown(entry)} of events?", tuple(answers))
    wanted = draft.options.failure_mode
    if wanted and draft.lacks("mode"):
        yield Question(f"failure_mode is {wanted[0]!r}, but no column has that.")
    all_fail = not (draft.has(*STATUS, *TELLING, "count") or draft.denies(*STATUS))
    if draft.of_lives and draft.has("time") and all_fail:
        question = _about_a_curve(draft) or _about_survivors(draft)
        if question:
            yield question


def _which_column(draft: Draft, found: list[Profile], role: str) -> Question:
    answers = [
        f"If {draft.heading(column)}, with {cells(column)}: {draft.remedy(**{role: column})}"
        for column in found
    ]
    none = f"If none: {draft.remedy(**{role: None})}"
    return Question(f"Which column is the {role}?", (*answers, none), role)


def _which_status(draft: Draft, found: list[Profile], text: str) -> Question:
    answers = [f"{draft.heading(each)} has {cells(each)}. {explain(draft, each)}" for each in found]
    every = f"If every row is a failure: {draft.remedy(status=None)}"
    return Question(f"{text} {legend(draft)}", (*answers, every), "status")


def _which_ages(draft: Draft) -> Question:
    answers = tuple(f"If {case}: {draft.remedy(**roles)}" for case, roles in _sources(draft))
    text = "Where do the ages come from?" if answers else "No column holds ages or dates."
    return Question(f"{text} {draft.table.quoted_header()}.", answers, draft.own("time"))


def _sources(draft: Draft) -> Iterator[tuple[str, dict[str, Profile]]]:
    """Every way in which the ages could follow from the columns, in words and as roles."""
    free = [*draft.free(), *(draft[role] for role in ("installed", "removed") if draft.has(role))]
    candidates = {position for role in LAYOUT for position in draft.undecided.get(role, [])}
    numbers = [each for each in free if each.amounts and not each.like_money]
    numbers = [each for each in numbers if each.position in candidates or not each.counts_rows]
    numbers.sort(key=lambda each: (each.position not in candidates, not each.like_ages))
    dates = [each for each in free if each.dated]
    for column in numbers[:LISTED]:
        yield f"{draft.heading(column)} holds the ages", {"time": column}
    for column in dates:
        yield f"{draft.heading(column)} dates the events of a log", {"date": column}
    if not draft.of_lives:
        return
    if evidence.units_recur(draft):
        for column in numbers[:LISTED]:
            if column.says(vocabulary.METER) or evidence.rises_within(column, draft):
                yield f"{draft.heading(column)} holds a meter's readings", {"meter": column}
    for start, end in [*permutations(numbers[:_OFFERED], 2), *permutations(dates[:_OFFERED], 2)]:
        if np.any(start.clock > end.clock):
            continue
        span = f"{draft.heading(start)} to {draft.heading(end)}"
        yield f"each part served from {span}", {"installed": start, "removed": end}
        if not start.dated:
            yield f"it failed in the ages {span}", {"lower": start, "upper": end}
            yield f"it was watched from age {span}", {"entry": start, "time": end}


def _about_a_curve(draft: Draft) -> Question | None:
    """A table of the share that had failed by each age looks like a list of lives."""
    ages = draft["time"]
    if ages.numbers.size < _FEWEST_POINTS or not np.all(np.diff(ages.numbers) > 0):
        return None
    if not (shares := draft.free(lambda column: _is_a_curve(column, ages))):
        return None
    return Question(
        f"These are not records of lives: {draft.heading(shares[0])} looks like the share that had "
        f"failed or survived by each age under {draft.heading(ages)}. A fit needs a row for each "
        "part, or the number that failed in each period under the headings from, to, failures and "
        "survivors.",
        (f"If each row is one failure all the same: {draft.remedy(status=None)}",),
    )


def _is_a_curve(column: Profile, ages: Profile) -> bool:
    """Whether it is a share that only grows or shrinks with the ages, and is no mere rank."""
    if not column.numeric or len(column.distinct) < 3 or column.present.size < 2:
        return False
    steps = np.diff(column.present)
    if np.any(steps > 0) and np.any(steps < 0):
        return False
    headed = column.says(vocabulary.SHARE) or "%" in f"{column.heading}{column.values[1]}"
    if ages.in_even_steps:
        return headed or column.present.max() <= 1
    return headed and np.ptp(steps) >= _EVEN * np.abs(steps).max()


def _about_survivors(draft: Draft) -> Question | None:
    """Numbers under a heading such as 'Suspended' may be ages or counts."""
    found = draft.free(lambda each: each.amounts and each.says(vocabulary.SURVIVING))
    if not (column := next((each for each in found if not each.unit), None)):
        return None
    answers = (
        f"If it holds the ages of suspensions: {draft.remedy(suspension_time=column)}",
        f"If it counts them: {draft.remedy(suspension_count=column)}",
        f"If neither, and every row is a failure: {draft.remedy(status=None)}",
    )
    return Question(f"What does {draft.heading(column)} hold?", answers, "suspension_time")


def besides(draft: Draft) -> Iterator[Question]:
    """What would only be warnings, but is asked with the rest so that one answer can settle all."""
    if draft.is_open(*STATUS, *TELLING) and (found := evidence.few_valued(draft.free(), draft)):
        text = "There is no status so far. Does a column give one?"
        yield _which_status(draft, found[:_OFFERED], text)
    if not (draft.of_lives and draft.is_open("meter")):
        return
    if draft.has("date"):
        for column in draft.free(lambda each: not each.identifies):
            if evidence.like_readings(column, draft):
                text = f"Are the lives counted by the meter under {draft.heading(column)}?"
                answer = f"If so, and not by the dates: {draft.remedy(meter=column)}"
                yield Question(text, (answer,))
    ages = draft.first_of("time")
    if ages and evidence.rises_within(ages, draft):
        answer = f"If a life is the difference between two: {draft.remedy(meter=ages)}"
        yield Question(f"Does {draft.heading(ages)} hold a meter's readings?", (answer,))


# ---- What the selected rows say


def about_words(draft: Draft, found: Sequence[Word]) -> Iterator[Question]:
    """The words of the selected rows that have a meaning that cannot be, or none yet."""
    for word in found:
        if word.rows and word.meaning and word.meaning not in words.allowed(draft):
            text = f"{shown(word.cell)} cannot mean {word.meaning} in this table."
            yield Question(f"{text} {legend(draft)}")
    unknown = [word for word in found if word.rows and not word.meaning]
    for position in dict.fromkeys(word.position for word in unknown):
        column = draft.source.profile(position)
        known = [word for word in found if word.position == position and word.meaning]
        asked = [word.cell for word in unknown if word.position == position]
        if OTHER in asked:
            settled = {plain(word.cell) for word in known}
            asked = [cell for cell in commonest(column) if plain(cell) not in settled]
        verb = plural(len(asked), "does", "do")
        text = f"Under {draft.heading(column)}, what {verb} {cells(column, asked)} mean?"
        answers = [*_meanings(draft, column, asked, known)]
        if not known:
            answers += _no_status_after_all(draft, column)
        yield Question(f"{text} {legend(draft)}", tuple(answers))


def _meanings(draft: Draft, column: Profile, asked: list[str], known: list[Word]) -> Iterator[str]:
    """The answers that give the asked cells their meanings."""
    if len(asked) == 1:
        for meaning, gloss in _MEANINGS.items():
            if meaning in words.allowed(draft):
                yield f"If it is {gloss}: {draft.meaning(column.position, {asked[0]: meaning})}"
        return
    if {"-1", "0"} <= set(asked) and Event.BEFORE in words.allowed(draft):
        remedy = draft.meaning(column.position, {cell: _SURPYVAL.get(cell) for cell in asked})
        yield f"If these are SurPyval's codes, with 0 a failure: {remedy}"
    if not any(word.meaning in FAILURES for word in known):
        yield from _ready_answers(draft, column, asked)
    if known and 1 < len(asked) <= LISTED and BLANK not in asked:
        remedy = draft.meaning(column.position, dict.fromkeys(asked, Event.FAILURE))
        yield f"If each of them is a failure: {remedy}"
    yield f"To give each its meaning, fill in: {_template(draft, column, asked)}"


def _no_status_after_all(draft: Draft, column: Profile) -> Iterator[str]:
    """A column that was only guessed to be the status may be something else."""
    if column.position in draft.given or not draft.options.named.keys().isdisjoint(STATUS):
        return
    yield f"If every row is a failure: {draft.remedy(status=None)}"
    if draft.is_open("component") and (draft.is_log or not draft.of_lives) and not column.numeric:
        yield f"If the column names the part: {draft.remedy(component=column)}"


def about_blanks(draft: Draft) -> Iterator[Question]:
    """A row of a log with no date or reading cannot be placed. It may be an order that is open."""
    for role in filter(draft.has, LOG):
        column = draft[role]
        if not column.has_blanks:
            continue
        rows = column.rows_with([""])
        rows = rows[~words.ignored(draft.source, draft.words)[rows]]
        if not rows.size:
            continue
        remedy = draft.meaning(column.position, {BLANK: Event.IGNORE})
        answers = [f"To leave out such rows: {remedy}"]
        for other in draft.free(lambda each: each.says(vocabulary.OUTCOME)):
            if 1 < len(other.values) <= LISTED and np.ptp(other.codes[rows]) == 0:
                cell = as_text(other.values[other.codes[rows[0]]]) or BLANK
                remedy = draft.meaning(other.position, {cell: Event.IGNORE})
                answers.append(f"To leave out every row with {shown(cell)}: {remedy}")
        numbers = rows_in_words(draft.source.rows[row].number for row in rows)
        place = f"{draft.table.grid.place}, {numbers}, column {draft.heading(column)}"
        yield Question(f"{place}: the value is missing.", tuple(answers))


# ---- Wording that the warnings use too


def explain(draft: Draft, column: Profile) -> str:
    """The options that would make a column the status."""
    asked = outcomes(draft, column)
    answers = list(_ready_answers(draft, column, asked))
    if len(asked) != 2:
        answers.append(f"To give each its meaning, fill in {_template(draft, column, asked)}")
    return ". ".join(answers)


def _ready_answers(draft: Draft, column: Profile, asked: Sequence[str]) -> Iterator[str]:
    """The options for cells of which some are failures: a blank is none, or one of two is."""
    blanks = list(filter(is_blank, asked))
    if blanks and (OTHER in asked or len(asked) > 2):
        meanings = dict.fromkeys(blanks, Event.PLANNED) | {OTHER: Event.FAILURE}
        remedy = draft.meaning(column.position, meanings)
        yield f"If {shown(blanks[0])} is no failure and all else is one: {remedy}"
    elif len(asked) == 2:
        for failure, other in permutations(asked):
            for meaning, gloss in _opposites(draft).items():
                remedy = draft.meaning(column.position, {failure: Event.FAILURE, other: meaning})
                yield f"If {shown(failure)} is a failure and {shown(other)} {gloss}: {remedy}"


def _opposites(draft: Draft) -> dict[Event, str]:
    """What a row that is no failure most likely records, and how to say so."""
    if not draft.is_log:
        return {Event.PLANNED: "is not" if draft.of_lives else "is a PM, or ends the history"}
    planned = "is a planned change" if draft.of_lives else "is a PM"
    return {Event.PLANNED: planned, Event.IGNORE: "changed nothing"}


def _template(draft: Draft, column: Profile, asked: Sequence[str]) -> str:
    """The option `events`, with ??? for each meaning."""
    listed = [*asked[:LISTED], OTHER] if len(asked) > LISTED else asked
    return str(draft.meaning(column.position, dict.fromkeys(listed)))


def legend(draft: Draft) -> str:
    """The meanings that `events` takes for this table."""
    glossed = {
        Event.PLANNED: "planned (no failure)" if draft.of_lives else "planned (a PM)",
        Event.END: "end (of observation)",
        Event.IGNORE: "ignore (leave the row out)",
        Event.BEFORE: "before (failed before this age)",
    }
    meanings = [glossed.get(each, each) for each in words.allowed(draft) if each != Event.BETWEEN]
    return f"The meanings are {listing(meanings)}."


def outcomes(draft: Draft, column: Profile) -> list[str]:
    """The cells of a column that would need a meaning, the commonest first."""
    running = evidence.is_blank_while_running(column, draft)
    return [cell for cell in commonest(column) if not (running and cell == BLANK)]


def commonest(column: Profile) -> list[str]:
    """A column's cells, the commonest first. Of dates or remarks, what matters is a blank."""
    if column.has_blanks and (column.dated or (len(column.distinct) > 2 and not column.repeats)):
        return [OTHER, BLANK]
    order = sorted(column.spellings.values(), key=lambda codes: -column.counts[codes].sum())
    return [as_text(column.values[codes[0]]) or BLANK for codes in order]


def cells(column: Profile, named: Sequence[str] | None = None) -> str:
    """Some of a column's cells in words, each with its number of rows."""
    named = commonest(column) if named is None else named
    if OTHER in named:
        total = len(column.codes)
        return f"a value on {total - column.rows_with(['']).size:,} of its {total:,} rows"
    listed: list[str] = []
    for cell in named[:LISTED]:
        rows = column.rows_with([cell]).size
        count = f"{rows:,}" if listed else counted(rows, "row")
        listed.append(f"{shown(cell)} ({count})")
    return some(listed, len(named))
