"""What the rules leave open, put to the user with every answer and the option that gives it."""

from collections.abc import Iterator, Sequence
from itertools import permutations, product

import numpy as np

from mtlib.tables import _vocabulary as vocabulary
from mtlib.tables._cells.table import as_text
from mtlib.tables._profile import ABSENT, BLANK, Profile, plain
from mtlib.tables._reading import evidence, words
from mtlib.tables._reading.draft import Draft
from mtlib.tables._reading.roles import LAYOUT, STATUS, TELLING
from mtlib.tables._reading.value import OTHER, Question, Word
from mtlib.tables._vocabulary import FAILURES, Event
from mtlib.wording import LISTED, counted, listing, rows_in_words, shown, some

_GLOSS = {
    Event.FAILURE: "a failure",
    Event.PLANNED: "planned work, or no failure",
    Event.INSTALLED: "a new part going in",
    Event.END: "the end of observation",
    Event.IGNORE: "nothing that renews or harms the part",
}


def about_columns(d: Draft) -> Iterator[Question]:
    """The questions that hold for the whole file."""
    if not d.has(*LAYOUT) or d.has("installed") != d.has("removed"):
        yield _ages(d)
    for role, positions in d.undecided.items():
        found = [d.source.profile(position) for position in positions]
        if role == "status":
            yield _which_status(d, found, "Which column says what each row records?")
        elif role not in (*LAYOUT, "removed"):
            answers = [
                f"If {d.heading(p)}, with {cells(p)}: {d.remedy(**{role: p})}" for p in found
            ]
            none = f"If none: {d.remedy(**{role: None})}"
            yield Question(f"Which column is the {role}?", (*answers, none), role)
    for entry, positions in list(d.placed.ties.items())[:1]:
        tied = {each: d.options.events[each] for each in d.placed.ties}
        answers = [f"If {d.table.heading(p)}: {d.meaning(p, tied)}" for p in positions]
        yield Question(f"Under which heading is the {shown(entry)} of events?", tuple(answers))
    wanted = d.options.failure_mode
    if wanted and d.lacks("mode"):
        yield Question(f"failure_mode is {wanted[0]!r}, but no column has that.")
    if d.has("time") and d.of_lives and not d.has(*STATUS, *TELLING, "count"):
        yield from [*_not_lives(d), *_survivors(d)][:1]


def _ages(d: Draft) -> Question:
    """Every way in which the ages could follow from the columns."""
    free = [*d.free(), *(d[role] for role in ("installed", "removed") if d.has(role))]
    undecided = {p for role in LAYOUT for p in d.undecided.get(role, [])}
    numbers = [p for p in free if p.amounts and not p.like_money]
    numbers = [p for p in numbers if p.position in undecided or not p.counts_rows]
    numbers.sort(key=lambda p: (p.position not in undecided, not p.like_ages))
    dates = [p for p in free if p.dated]
    answers = [f"If {d.heading(p)} holds the ages: {d.remedy(time=p)}" for p in numbers[:LISTED]]
    answers += [f"If {d.heading(p)} dates the events of a log: {d.remedy(date=p)}" for p in dates]
    for p in numbers[:LISTED] if d.of_lives and evidence.units_recur(d) else []:
        if p.says(vocabulary.METER) or evidence.rises_within(p, d):
            answers.append(f"If {d.heading(p)} holds a meter's readings: {d.remedy(meter=p)}")
    pairs = [*permutations(numbers[:3], 2), *permutations(dates[:3], 2)] if d.of_lives else []
    for one, other in pairs:
        if np.any(one.days > other.days) if one.dated else not one.never_exceeds(other):
            continue
        span = f"{d.heading(one)} to {d.heading(other)}"
        answers.append(f"If each part served from {span}: {d.remedy(installed=one, removed=other)}")
        if not one.dated:
            answers.append(f"If it failed in the ages {span}: {d.remedy(lower=one, upper=other)}")
            answers.append(f"If it was watched from age {span}: {d.remedy(entry=one, time=other)}")
    text = "Where do the ages come from?" if answers else "No column holds ages or dates."
    return Question(f"{text} {d.table.quoted_header()}.", tuple(answers), d.own("time"))


def _not_lives(d: Draft) -> Iterator[Question]:
    """A share that only grows or shrinks with the ages is a curve, unless it just ranks them."""
    ages = d["time"]
    if d.denies(*STATUS) or ages.numbers.size < 4 or not np.all(np.diff(ages.numbers) > 0):
        return
    for p in d.free(lambda p: p.numeric and len(p.distinct) > 2):
        headed = p.says(vocabulary.SHARE) or "%" in f"{p.heading}{p.values[1]}"
        steps = np.diff(p.present)
        ranks = np.ptp(steps) < 0.2 * np.abs(steps).max()
        curve = (headed or p.present.max() <= 1) if ages.in_even_steps else headed and not ranks
        if curve and (np.all(steps >= 0) or np.all(steps <= 0)):
            yield Question(
                f"These are not records of lives: {d.heading(p)} looks like the share that had "
                f"failed or survived by each age under {d.heading(ages)}. A fit needs a row for "
                "each part, or the number that failed in each period under the headings from, to, "
                "failures and survivors.",
                (f"If each row is one failure all the same: {d.remedy(status=None)}",),
            )


def _survivors(d: Draft) -> Iterator[Question]:
    for p in d.free(lambda p: p.amounts and p.says(vocabulary.SURVIVING) and not p.unit)[:1]:
        if not d.denies(*STATUS):
            answers = (
                f"If it holds the ages of suspensions: {d.remedy(suspension_time=p)}",
                f"If it counts them: {d.remedy(suspension_count=p)}",
                f"If neither, and every row is a failure: {d.remedy(status=None)}",
            )
            yield Question(f"What does {d.heading(p)} hold?", answers, "suspension_time")


def about_words(d: Draft, found: Sequence[Word]) -> Iterator[Question]:
    """The words of the selected rows that have no meaning yet, or one that cannot be."""
    for w in found:
        if w.rows and w.meaning and w.meaning not in words.allowed(d):
            yield Question(f"{shown(w.cell)} cannot mean {w.meaning} in this table. {legend(d)}")
    for position in dict.fromkeys(w.position for w in found if w.rows and not w.meaning):
        own = [w for w in found if w.position == position]
        unknown, p = [w for w in own if w.rows and not w.meaning], d.source.profile(position)
        known = {w.meaning for w in own if w.meaning}
        named = [w.cell for w in unknown]
        if OTHER in named:
            settled = {plain(w.cell) for w in own if w.meaning}
            named = [cell for cell in commonest(p) if plain(cell) not in settled]
        answers = list(_answers(d, p, named, known.isdisjoint(FAILURES)))
        if known and 1 < len(named) <= LISTED and BLANK not in named:
            every = d.meaning(position, dict.fromkeys(named, Event.FAILURE))
            answers.insert(-1, f"If each of them is a failure: {every}")
        if not known and position not in d.given and d.options.named.keys().isdisjoint(STATUS):
            answers.append(f"If every row is a failure: {d.remedy(status=None)}")
            if d.is_open("component") and (d.is_log or not d.of_lives) and not p.numeric:
                answers.append(f"If the column names the part: {d.remedy(component=p)}")
        verb = "does" if len(named) == 1 else "do"
        text = f"Under {d.heading(p)}, what {verb} {cells(p, named)} mean? {legend(d)}"
        yield Question(text, tuple(answers))


def besides(d: Draft) -> Iterator[Question]:
    """What would only be doubts, but is asked with the rest so that one answer can settle all."""
    if d.is_open(*STATUS, *TELLING) and (found := evidence.few_valued(d.free(), d)):
        yield _which_status(d, found[:3], "There is no status so far. Does a column give one?")
    if d.of_lives and d.has("date") and d.is_open("meter"):
        for p in d.free(lambda p: not p.identifies and evidence.like_readings(p, d)):
            answer = f"If so, and not by the dates: {d.remedy(meter=p)}"
            yield Question(f"Are the lives counted by the meter under {d.heading(p)}?", (answer,))
    if d.of_lives and d.has("time") and d.is_open("meter") and evidence.rises_within(d["time"], d):
        answer = f"If a life is the difference between two: {d.remedy(meter=d['time'])}"
        yield Question(f"Does {d.heading(d['time'])} hold a meter's readings?", (answer,))


def _which_status(d: Draft, found: list[Profile], text: str) -> Question:
    answers = [f"{d.heading(p)} has {cells(p)}. {explain(d, p)}" for p in found]
    every = f"If every row is a failure: {d.remedy(status=None)}"
    return Question(f"{text} {legend(d)}", (*answers, every), "status")


def about_blanks(d: Draft) -> Iterator[Question]:
    """A row of a log with no date or reading cannot be placed. It may be an order that is open."""
    for p in (d[role] for role in ("date", "meter") if d.has(role) and d[role].has_blanks):
        rows = p.rows_with([""])
        if not (rows := rows[~words.ignored(d.source, d.words)[rows]]).size:
            continue
        answers = [f"To leave out such rows: {d.meaning(p.position, {BLANK: Event.IGNORE})}"]
        for other in d.free(lambda o: 1 < len(o.values) <= LISTED and o.says(vocabulary.OUTCOME)):
            if np.ptp(other.codes[rows]) == 0:
                cell = as_text(other.values[other.codes[rows[0]]]) or BLANK
                remedy = d.meaning(other.position, {cell: Event.IGNORE})
                answers.append(f"To leave out every row with {shown(cell)}: {remedy}")
        place = f"{d.table.grid.place}, {rows_in_words(d.source.rows[i].number for i in rows)}"
        yield Question(f"{place}, column {d.heading(p)}: the value is missing.", tuple(answers))


def _answers(d: Draft, p: Profile, named: list[str], no_failure_yet: bool) -> Iterator[str]:
    if len(named) == 1:
        for meaning in (each for each in _GLOSS if each in words.allowed(d)):
            yield f"If it is {_GLOSS[meaning]}: {d.meaning(p.position, {named[0]: meaning})}"
        return
    if {"-1", "0"} <= set(named) and Event.BEFORE in words.allowed(d):
        codes = {"-1": Event.BEFORE, "0": Event.FAILURE, "1": Event.PLANNED, "2": Event.BETWEEN}
        used = {cell: codes.get(cell) for cell in named}
        yield f"If these are SurPyval's codes, with 0 a failure: {d.meaning(p.position, used)}"
    yield from ways(d, p, named) if no_failure_yet else []
    yield f"To give each its meaning, fill in: {template(d, p, named)}"


def ways(d: Draft, p: Profile, named: Sequence[str]) -> Iterator[str]:
    """The ready options for cells of which some are failures: a blank is none, or one of two is."""
    empty = [cell for cell in named if cell == BLANK or ABSENT.fullmatch(cell)]
    if empty and (OTHER in named or len(named) > 2):
        remedy = d.meaning(p.position, dict.fromkeys(empty, Event.PLANNED) | {OTHER: Event.FAILURE})
        yield f"If {shown(empty[0])} is no failure and all else is one: {remedy}"
    elif len(named) == 2:
        others = {Event.PLANNED: "is not" if d.of_lives else "is a PM, or ends the history"}
        if d.is_log:
            planned = "a planned change" if d.of_lives else "a PM"
            others = {Event.PLANNED: f"is {planned}", Event.IGNORE: "changed nothing"}
        for (failure, other), meaning in product(permutations(named), others):
            remedy = d.meaning(p.position, {failure: Event.FAILURE, other: meaning})
            yield f"If {shown(failure)} is a failure and {shown(other)} {others[meaning]}: {remedy}"


def explain(d: Draft, p: Profile) -> str:
    """The options that would make a column the status."""
    named = outcomes(d, p)
    ready = list(ways(d, p, named))
    blank = f"To give each its meaning, fill in {template(d, p, named)}"
    return ". ".join(ready if len(named) == 2 else [*ready, blank])


def outcomes(d: Draft, p: Profile) -> list[str]:
    """The cells of a column that would need a meaning, the commonest first."""
    running = evidence.is_blank_while_running(p, d)
    return [cell for cell in commonest(p) if not (running and cell == BLANK)]


def template(d: Draft, p: Profile, named: Sequence[str]) -> str:
    listed = [*named[:LISTED], OTHER] if len(named) > LISTED else named
    return str(d.meaning(p.position, dict.fromkeys(listed)))


def legend(d: Draft) -> str:
    """The meanings that `events` takes for this table."""
    gloss = {
        Event.PLANNED: "no failure" if d.of_lives else "a PM",
        Event.END: "of observation",
        Event.IGNORE: "leave the row out",
        Event.BEFORE: "failed before this age",
    }
    meanings = [
        f"{m} ({gloss[m]})" if m in gloss else m for m in words.allowed(d) if m != "between"
    ]
    return f"The meanings are {listing(meanings)}."


def commonest(p: Profile) -> list[str]:
    """A column's cells, the commonest first. Of dates or remarks, what matters is a blank."""
    if p.has_blanks and (p.dated or (len(p.distinct) > 2 and not p.repeats)):
        return [OTHER, BLANK]
    order = sorted(p.spellings.values(), key=lambda codes: -p.counts[codes].sum())
    return [as_text(p.values[codes[0]]) or BLANK for codes in order]


def cells(p: Profile, named: Sequence[str] | None = None) -> str:
    """Some of a column's cells in words, each with its number of rows."""
    named = commonest(p) if named is None else named
    if OTHER in named:
        return f"a value on {len(p.codes) - p.rows_with(['']).size:,} of its {len(p.codes):,} rows"
    first, *rest = (p.rows_with([cell]).size for cell in named[:LISTED])
    counts = [counted(first, "row"), *(f"{count:,}" for count in rest)]
    return some(
        [f"{shown(cell)} ({n})" for cell, n in zip(named, counts, strict=False)], len(named)
    )
