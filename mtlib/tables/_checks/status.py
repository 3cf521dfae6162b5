"""Warnings about what the rows were taken to record, and about the options that say so."""

from collections.abc import Iterator

from mtlib.tables import _vocabulary as vocabulary
from mtlib.tables._profile import BLANK, Profile, plain
from mtlib.tables._reading import evidence, questions
from mtlib.tables._reading.draft import Draft
from mtlib.tables._reading.evidence import FEW
from mtlib.tables._reading.roles import STATUS, TELLING
from mtlib.tables._reading.value import OTHER, Reading, Word
from mtlib.tables._vocabulary import Event
from mtlib.tables.warnings import RecordsWarning
from mtlib.wording import listing, shown


def warnings(draft: Draft, reading: Reading) -> Iterator[RecordsWarning]:
    for check in (_idle_options, _selected_outcome, _assumed_words, _unread_status):
        yield from check(draft, reading)


def possible_statuses(draft: Draft, reading: Reading) -> list[Profile]:
    """If every row counts as a failure for want of a status, the columns that might be one."""
    return _few_valued(draft, reading) if _lacks_a_status(draft, reading) else []


def _idle_options(draft: Draft, reading: Reading) -> Iterator[RecordsWarning]:
    """What the user gave may have no effect."""
    options = draft.options
    if options.observed_until is not None and not reading.period:
        yield RecordsWarning("observed_until is given, but is not used: these are ages, not dates.")
    if options.merge_within and not draft.is_log:
        yield RecordsWarning("merge_within is given, but is not used: these records are no log.")
    if absent := [shown(entry) for entry in options.events if entry not in draft.placed.places]:
        yield RecordsWarning(f"events names {listing(absent)}, which no cell has.", likely=False)


def _selected_outcome(draft: Draft, reading: Reading) -> Iterator[RecordsWarning]:
    """A `where` on the status keeps lives by how they ended."""
    where = draft.options.where
    meant = [w for w in reading.words if w.cell != OTHER and w.meaning not in (None, Event.IGNORE)]
    for heading, (position, cells) in zip(where, reading.where.items(), strict=False):
        kept = {plain(cell) for cell in cells}
        lost = [
            shown(w.cell) for w in meant if w.position == position and plain(w.cell) not in kept
        ]
        if lost:
            yield RecordsWarning(
                f"where leaves out the rows with {listing(lost)} under {shown(heading)}. That "
                "selects on the outcome, which biases the fit. Take that heading out of where, and "
                "say in events what each word means.",
                {"where": {other: where[other] for other in where if other != heading}},
                "With those rows",
            )


def _assumed_words(draft: Draft, reading: Reading) -> Iterator[RecordsWarning]:
    assumed = [word for word in reading.words if word.basis == "assumed" and word.rows]
    for position in dict.fromkeys(word.position for word in assumed):
        words = [word for word in assumed if word.position == position][:FEW]
        taken = listing([f"{shown(w.cell)} ({w.rows:,}) as {w.meaning}" for w in words])
        remedy = draft.meaning(position, {word.cell: word.meaning for word in words})
        yield RecordsWarning(
            f"Under {draft.table.heading(position)}, some words were not known, and were taken by "
            f"their likeliest meaning: {taken}. Confirm or correct that with {remedy}. "
            f"{questions.legend(draft)}",
            likely=False,
        )


def _unread_status(draft: Draft, reading: Reading) -> Iterator[RecordsWarning]:
    """Any column of a few repeated values may be the status or, in a log, say what was not done."""
    if columns := possible_statuses(draft, reading):
        yield _may_be_the_status(draft, columns)
    elif draft.is_log:
        unused = [c for c in _few_valued(draft, reading) if c.position in reading.unused]
        if columns := [column for column in unused if _could_cancel(column, draft)]:
            yield _may_not_have_happened(draft, columns)
    elif draft.has("removed") and _lacks_a_status(draft, reading):
        yield RecordsWarning(
            f"Every life that ends under {draft.heading(draft['removed'])} counts as a failure. If "
            "some parts were taken out unfailed, add a column 'status' that says so.",
            likely=False,
        )


def _lacks_a_status(draft: Draft, reading: Reading) -> bool:
    """Whether nothing says that the rows are failures, or only a guess at a word does."""
    if draft.has(*TELLING) or draft.denies(*STATUS) or draft.options.failure_mode:
        return False
    if not draft.has(*STATUS):
        return not (draft.has("removed") and draft["removed"].says(vocabulary.FAILING))
    no_outcome = (Event.IGNORE, Event.INSTALLED)
    outcomes = [word for word in reading.words if word.rows and word.meaning not in no_outcome]
    return all(w.meaning is Event.FAILURE for w in outcomes) and any(map(_is_a_guess, outcomes))


def _is_a_guess(word: Word) -> bool:
    """A word such as 'replaced' is known, but does not say whether the part had failed."""
    if word.basis == "known":
        return vocabulary.meaning(word.cell) is Event.REPLACED
    return word.basis == "assumed"


def _few_valued(draft: Draft, reading: Reading) -> list[Profile]:
    """Of the unused columns and the mode, those that could say what a row records."""
    positions = [*reading.unused, draft.roles["mode"]] if draft.has("mode") else reading.unused
    read = {word.position for word in reading.words}
    return evidence.few_valued([draft.source.profile(p) for p in positions if p not in read], draft)


def _reports_a_result(column: Profile) -> bool:
    return column.says(vocabulary.OUTCOME) or evidence.has_answers(column)


def _could_cancel(column: Profile, draft: Draft) -> bool:
    """Whether a column could mark work as not done: it is no code, nor the status in more words."""
    statuses = [status for status in draft.statuses if len(status.values) > 1]
    repeats_it = any(status.is_fixed_by(column.codes) for status in statuses)
    coded = column.amounts or (column.like_tags and not _reports_a_result(column))
    return len(column.values) <= FEW and not (coded or repeats_it)


def _may_be_the_status(draft: Draft, columns: list[Profile]) -> RecordsWarning:
    column, *others = columns
    cells = questions.outcomes(draft, column)
    unfailed = BLANK if BLANK in cells else cells[-1]  # the blank, or else the rarest
    text = (
        f"Every {'removal' if draft.has('removed') else 'row'} counts as a failure, but "
        f"{draft.heading(column)} may say otherwise: it has {questions.cells(column, cells)}. "
        f"{questions.explain(draft, column)}. {questions.legend(draft)}{_likewise(draft, others)}"
    )
    if not draft.has(*STATUS):
        text += f" If every row is a failure, give {draft.remedy(status=None)}."
    # A list of lives with a mode on each row is most often just what it seems.
    just_modes = column.says(vocabulary.MODE) and unfailed != BLANK and not draft.is_log
    return RecordsWarning(
        text,
        draft.meaning(column.position, {OTHER: Event.FAILURE, unfailed: Event.PLANNED}),
        f"If {shown(unfailed)} is no failure",
        likely=column.dated or (evidence.sounds_like_status(column) and not just_modes),
    )


def _may_not_have_happened(draft: Draft, columns: list[Profile]) -> RecordsWarning:
    column, *others = sorted(columns, key=lambda column: not _reports_a_result(column))
    rarest = questions.commonest(column)[::-1][:4]  # more options would not be read
    remedies = [draft.meaning(column.position, {cell: Event.IGNORE}) for cell in rarest]
    return RecordsWarning(
        f"Every row is taken to have happened, but {draft.heading(column)} has "
        f"{questions.cells(column)}. If one of those means that the work was not done, leave its "
        f"rows out with {listing(list(map(str, remedies)), 'or')}.{_likewise(draft, others)}",
        remedies[0],
        f"Without {shown(rarest[0])}",
        likely=column.says(r"\w*status|state"),
    )


def _likewise(draft: Draft, columns: list[Profile]) -> str:
    """A sentence on the other candidates and their values, if there are any."""
    named = [f"{draft.heading(column)}, with {questions.cells(column)}" for column in columns]
    return f" The same holds for {'; and for '.join(named)}." if named else ""
