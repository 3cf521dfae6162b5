"""Tests for the columns that say what each row records: the status and the mode of failure."""

from mtlib.tables import _vocabulary as vocabulary
from mtlib.tables._profile import Profile, plain
from mtlib.tables._reading import evidence
from mtlib.tables._reading.draft import Draft
from mtlib.tables._reading.evidence import FEW, MOST_WORDS
from mtlib.tables._reading.roles import FAILED, STATUS, USUAL_STATUS
from mtlib.tables._reading.rules import counts
from mtlib.tables._reading.value import OTHER
from mtlib.tables._vocabulary import ANSWERS, Event, word

#: Under a heading such as 'Failure', numbers with more values than this are ages or counts.
_MOST_CODES = 5
#: Each of a column's modes is looked up, which is slow, so free text is cut short here.
_MOST_MODES = 1000

# ---- What the user said


def named_in_events(column: Profile, draft: Draft) -> bool:
    """Whether `events` says more of some cell than that its rows are left out."""
    given = draft.given.get(column.position, {})
    return any(meaning is not Event.IGNORE for meaning in given.values())


def covered_by_events(column: Profile, draft: Draft) -> bool:
    """Whether `events` settles every cell. To explain yes is to explain no."""
    if not named_in_events(column, draft):
        return False
    given = draft.given[column.position]
    return OTHER in given or given.keys() >= column.spellings.keys() or evidence.has_answers(column)


def has_failure_mode(column: Profile, draft: Draft) -> bool:
    """Whether it has the user's first `failure_mode`, and no role but the status."""
    wanted = draft.options.failure_mode
    others = {position for role, position in draft.roles.items() if role not in STATUS}
    return bool(wanted) and column.position not in others and plain(wanted[0]) in column.spellings


# ---- A status or a mode that is clear


def _is_headed_as_status(column: Profile, draft: Draft) -> bool:
    """Whether it has a usual heading, and not the ages, dates or counts that 'Failure' may head."""
    if not any(column.is_called(usual) and not draft.denies(usual.name) for usual in USUAL_STATUS):
        return False
    if column.dated or not column.distinct or (column.numeric and counts.of_both_outcomes(draft)):
        return False
    if not column.amounts:
        return True
    profiles = draft.source.profiles
    side_by_side = any(other.says(vocabulary.SURVIVING) and other.amounts for other in profiles)
    return not (side_by_side or column.unit or len(column.distinct) > _MOST_CODES)


def has_a_known_word(column: Profile, draft: Draft) -> bool:
    """Under a usual heading of a status, one cell that is understood is enough."""
    if not _is_headed_as_status(column, draft):
        return False
    answers = any(word(cell) in ANSWERS for cell in column.distinct[:MOST_WORDS])
    return answers or bool(evidence.events_in(column) - {None, Event.IGNORE})


def most_telling(found: list[Profile], _: Draft) -> list[Profile]:
    """Failures and suspensions tell more than one of them, and 'failed' more than 'censored'."""

    def merit(column: Profile) -> tuple[int, bool]:
        outcomes = {Event.FAILURE, Event.PLANNED}
        if not evidence.has_answers(column):
            outcomes &= evidence.events_in(column)
        return len(outcomes), column.is_called(FAILED)

    return [max(found, key=merit)]


def has_known_words(column: Profile, _: Draft) -> bool:
    return evidence.holds_statuses(column)


def asks_clearly(column: Profile) -> bool:
    """Whether it is certain what yes means under its heading."""
    return vocabulary.yes_is_failure(column.heading) is not None


def are_answers(column: Profile, draft: Draft) -> bool:
    """Whether every row says yes or no. A count may be all 1 and 0 too."""
    answered = evidence.has_answers(column) and not column.has_blanks
    return answered and not counts.of_both_outcomes(draft)


def is_a_second(column: Profile, draft: Draft) -> bool:
    """Beside 'failed' there may be 'suspended', or a column that says left, right or interval."""
    if draft.statuses[0].position in draft.given:
        return False
    if has_a_known_word(column, draft) and not column.is_called(FAILED):
        return True
    return evidence.holds_statuses(column) and evidence.has_intervals(column)


def lists_modes(column: Profile, draft: Draft) -> bool:
    """Words under a heading such as 'Cause' are modes, as they are under 'Failure' by a status."""
    beside_status = column.is_headed("failure") and not column.numeric and draft.has(*STATUS)
    if not (column.says(vocabulary.MODE) or beside_status):
        return False
    return not (column.dated or evidence.holds_statuses(column) or evidence.has_answers(column))


def headed_as_mode(found: list[Profile], _: Draft) -> list[Profile]:
    return [column for column in found if column.says(vocabulary.MODE)] or found


# ---- A status whose words the user may have to explain


def has_unfailed_mode(column: Profile, draft: Draft) -> bool:
    """Whether it is the column of modes, and has one such as 'Censored', 'none' or 'Overhaul'."""
    if column is not draft["mode"]:
        return False
    texts = [str(cell) for cell in column.distinct[:_MOST_MODES] if len(str(cell)) > 1]
    said = {vocabulary.meaning(text) or vocabulary.hint(text) for text in texts}
    if draft.is_log and Event.INSTALLED in said:
        return True
    return bool(said & {Event.PLANNED, Event.END}) or "none" in map(str.lower, texts)


def names_an_outcome(column: Profile, draft: Draft) -> bool:
    return "mode" not in draft.options.named and evidence.names_an_outcome(column)


def bounds_histories(column: Profile, draft: Draft) -> bool:
    """Whether one of its few words always opens or closes a unit's history."""
    few_words = not (column.numeric or column.has_blanks) and 1 < len(column.values) <= FEW
    if not few_words or "mode" in draft.options.named:
        return False
    return any(evidence.place_in_history(column, draft, cell) for cell in column.values)


def coarsest(found: list[Profile], _: Draft) -> list[Profile]:
    """A description or a remark says in many ways what the status says in one."""
    coarse = min(found, key=lambda column: (column.says(vocabulary.REMARK), len(column.values)))
    if all(coarse.is_fixed_by(other.codes) or other.says(vocabulary.REMARK) for other in found):
        return [coarse]
    return found


def names_failure(column: Profile) -> bool:
    return column.says(vocabulary.FAILING) or vocabulary.hint(column.heading) is Event.FAILURE


def are_some_dates(column: Profile, draft: Draft) -> bool:
    """Beside lives, a date of failure is blank where there was none."""
    return draft.of_lives and column.dated and column.has_blanks


def is_suspect(column: Profile, draft: Draft) -> bool:
    """Whether to take every row for a failure would be rash, beside this column."""
    if not column.distinct:  # a status that was never filled in
        return column.is_called(FAILED) and not draft.is_log
    if column.dated or "mode" in draft.options.named or column.position in draft.given:
        return False
    cells = {word(cell) for cell in column.values[:MOST_WORDS] if not vocabulary.is_void(str(cell))}
    if column.amounts and not column.like_codes:
        return column.says(vocabulary.OUTCOME) and 1 < len(cells) < MOST_WORDS
    if column.says(r"\w*(?:censor|suspen|surviv|running|failed)\w*"):
        return True
    if len(cells) < 2:
        return False
    if _is_headed_as_status(column, draft):
        return True
    if draft.is_log:  # a status is then as often that of the work order, and a flag about anything
        return column.says(vocabulary.OUTCOME) and not column.says(r"\w*status|state")
    coded = cells <= {*ANSWERS, "f", "s", "c", "x", ""} or {"-1", "0"} <= cells
    return coded or column.says(vocabulary.OUTCOME)
