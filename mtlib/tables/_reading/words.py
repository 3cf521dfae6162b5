"""Guess what each word of the status means, and count the rows that have it.

A word has the meaning that `events` gives it; or else the one that it has alone; or else the only
one that the other words leave for it. If it has none of those, the user is asked.
"""

import re
from collections import Counter
from collections.abc import Sequence

import numpy as np

from mtlib.tables import _vocabulary as vocabulary
from mtlib.tables._cells.source import Source
from mtlib.tables._cells.table import as_text
from mtlib.tables._profile import BLANK, Indices, Profile, is_blank, plain
from mtlib.tables._reading import evidence, naming
from mtlib.tables._reading.draft import Draft
from mtlib.tables._reading.evidence import MOST_WORDS
from mtlib.tables._reading.roles import FAILED, STATUS
from mtlib.tables._reading.value import OTHER, Word
from mtlib.tables._vocabulary import ANSWERS, FAILURES, Event

#: R's codes for records with intervals.
_SURV = {"0": Event.PLANNED, "1": Event.FAILURE, "2": Event.BEFORE, "3": Event.BETWEEN}
#: What a row records if its part was there, and had not failed.
_UNFAILED = {Event.PLANNED, Event.END, Event.INSTALLED}


def of(draft: Draft) -> list[Word]:
    """The words of the status columns, and those of other columns that overrule them."""
    statuses: dict[int, str] = {}
    for role in filter(draft.has, STATUS):
        statuses.setdefault(draft.roles[role], role)
    found = [word for role in statuses.values() for word in _of_status(draft, role)]
    for column in draft.source.profiles:
        if column.position not in statuses:
            found += _of_another_column(draft, column)

    def name(word: Word) -> str:
        if word.position == next(iter(statuses), None):
            return word.cell
        return naming.qualify(draft.source, word.position, word.cell)

    return [word._replace(name=name(word)) for word in found]


def allowed(draft: Draft) -> tuple[Event, ...]:
    """What a row may record in this layout."""
    either = (Event.FAILURE, Event.PLANNED, Event.END, Event.IGNORE)
    if draft.of_lives and not draft.is_log:
        return (*either, Event.BEFORE, Event.BETWEEN)
    return (*either, Event.INSTALLED)


def _word(column: Profile, spelling: str, given: dict[str, Event | None]) -> Word:
    """A cell as the file first has it, with the meaning that the user gave it, if any."""
    cell = spelling
    if spelling != OTHER:
        cell = as_text(column.values[column.spellings[spelling][0]]) or BLANK
    if spelling in given or OTHER in given:
        return Word(column.position, cell, given.get(spelling, given.get(OTHER)), "given")
    return Word(column.position, cell, None, "known")


def _meant(word: Word, meaning: Event | None, sure: bool = True) -> Word:
    return word._replace(meaning=meaning, basis="known" if sure else "assumed")


def _of_another_column(draft: Draft, column: Profile) -> list[Word]:
    """The cells that the user named and, in a log, those such as 'Cancelled'."""
    given = draft.given.get(column.position, {})
    found = [_word(column, spelling, given) for spelling in given]
    if draft.is_log and not draft.options.pinned and len(column.distinct) <= MOST_WORDS:
        void = [cell for cell in column.spellings if vocabulary.is_void(cell) and cell not in given]
        found += [_meant(_word(column, cell, {}), Event.IGNORE) for cell in void]
    return found


def _of_status(draft: Draft, role: str) -> list[Word]:
    column = draft[role]
    given = draft.given.get(column.position, {})
    words = [_word(column, spelling, given) for spelling in column.spellings]
    if not draft.options.pinned:
        codes = _codes(draft, role, words)
        words = [_look_up(draft, column, word, codes) for word in words]
        # A word such as 'replaced' stays open, unless the others show why the part came out.
        settled = {word.cell: _meant(word, None) for word in _vague(words)}
        settled |= {word.cell: word for word in _by_elimination(draft, role, words)}
        words = [_in_a_history(draft, settled.get(word.cell, word)) for word in words]
    return _shortened(words) if column.dated or len(words) > MOST_WORDS else words


# ---- What a word means alone


def _codes(draft: Draft, role: str, words: list[Word]) -> dict[str, Event]:
    """What the column's numbers, letters, or yes and no mean, as far as that is certain."""
    used = {vocabulary.word(word.cell) for word in words[:MOST_WORDS]}
    if "3" in used and used <= set(_SURV) and draft.has("lower") and draft.has("upper"):
        intervals = draft["lower"].numbers < draft["upper"].numbers
        if np.array_equal(draft[role].numbers == 3, intervals):
            return _SURV
    if {"f", "e"} <= used and not draft.of_lives:  # start, failure and end
        return {"s": Event.INSTALLED, "e": Event.END}
    codes = {"r": Event.PLANNED} if vocabulary.r_is_right(used) else {}
    if "0" not in used and used & {"-1", "2"}:  # then 1 is just a code, and no yes
        return codes
    answers = ANSWERS | ({"f": False} if "t" in used else {"x": True})
    yes_fails = _yes_is_failure(role, draft[role].heading)
    for word in words:  # what the user says of yes settles no as well
        answer = answers.get(vocabulary.word(word.cell))
        if answer is not None and word.meaning in (Event.FAILURE, Event.PLANNED):
            yes_fails = answer == (word.meaning is Event.FAILURE)
    if yes_fails is not None:
        for cell, answer in answers.items():
            codes[cell] = Event.FAILURE if answer == yes_fails else Event.PLANNED
    return codes


def _yes_is_failure(role: str, heading: str) -> bool | None:
    """By a key in the heading, such as '(0 = failed)'; or else by the role, or by the heading."""
    if re.search(r"[(\[]", heading):
        keys = re.findall(r"\b([01]) ?(?:=|:|if|for|-)? ?([a-z]+)", heading.lower())
        for digit, text in reversed(keys):
            if meaning := vocabulary.meaning(text):
                return (digit == "1") == (meaning in FAILURES)
    return {"failed": True, "censored": False}.get(role, vocabulary.yes_is_failure(heading))


def _look_up(draft: Draft, column: Profile, word: Word, codes: dict[str, Event]) -> Word:
    """A word with the meaning that it has alone, if that is one that this layout allows."""
    cell = word.cell
    if word.basis == "given":
        return word
    if column is draft.first_of("mode") and cell.lower() == "none":
        return _meant(word, Event.PLANNED)
    if plain(cell) in map(plain, draft.options.failure_mode):
        return _meant(word, Event.FAILURE)
    if cell == BLANK and evidence.is_blank_while_running(column, draft):
        return _meant(word, Event.PLANNED)
    if cell == BLANK or column.dated:
        return word
    meaning = codes.get(vocabulary.word(cell)) or vocabulary.meaning(cell)
    sure = meaning is not None
    if not meaning:
        meaning = vocabulary.hint(cell)
        sure = meaning is Event.PLANNED and vocabulary.is_maintenance(cell)
    if _holds_modes(draft, column) and (meaning not in _UNFAILED or len(cell) == 1):
        meaning = None  # a cause may be anything, even 'lubrication', 'left' or 'C'
    if not meaning and not column.numeric:
        meaning, sure = evidence.place_in_history(column, draft, cell), False
    if meaning is Event.IGNORE and not vocabulary.is_void(cell):
        # A log may well have inspections. In a list of ages, the row must mean something more.
        return _meant(word, meaning, sure=False) if draft.is_log else word
    return _meant(word, meaning, sure) if meaning in (*allowed(draft), Event.REPLACED) else word


def _holds_modes(draft: Draft, column: Profile) -> bool:
    return column is draft.first_of("mode") and not evidence.holds_statuses(column)


# ---- What the other words leave for it


def _vague(words: list[Word]) -> list[Word]:
    return [word for word in words if word.meaning is Event.REPLACED]


def _by_elimination(draft: Draft, role: str, words: list[Word]) -> list[Word]:
    """The words that must be failures, or must be none, because records have both."""
    column = draft[role]
    running = evidence.is_blank_while_running(column, draft)  # which says nothing of other rows
    said = {word.meaning for word in words if not (running and word.cell == BLANK)}
    unfailed = bool(said & _UNFAILED)
    unknown = [word for word in words if not word.meaning and word.basis != "given"]
    blanks = [word for word in unknown if is_blank(word.cell)]
    written = [word for word in unknown if not is_blank(word.cell)]
    vague = _vague(words)

    def failures(some: list[Word], sure: bool = False) -> list[Word]:
        return [_meant(word, Event.FAILURE, sure) for word in some]

    def planned(some: list[Word], sure: bool = False) -> list[Word]:
        return [_meant(word, Event.PLANNED, sure) for word in some]

    if _holds_modes(draft, column):  # each mode is a failure
        chosen = bool(draft.options.failure_mode)
        return failures(written, sure=chosen or not draft.is_log) + failures(blanks, sure=chosen)
    if not said.isdisjoint(FAILURES):
        # If all that is left is 'replaced', or a blank in a list of ages, that is the opposite.
        if len(vague + unknown) == 1 and Event.PLANNED not in said:
            return planned(vague) + planned([] if draft.is_log else blanks, sure=role == "failed")
        return []
    if role == "failed" and (unfailed or blanks):  # the user says that the failures are here
        if not written + vague:
            return failures(blanks, sure=True)
        opposite = [] if Event.PLANNED in said else blanks
        return failures(written + vague, sure=True) + planned(opposite, sure=True)
    if vague:  # 'replaced' is the failure where nothing else is
        return failures(vague, sure=True)
    if len(unknown) == 1 and unfailed and not column.numeric:  # and so is the only unknown word
        return failures(unknown, sure=role == "censored")
    answers = evidence.has_answers(column)
    if answers and role == "status" and role in draft.options.named:  # then yes is a failure
        yes = [word for word in written if ANSWERS.get(vocabulary.word(word.cell))]
        return failures(yes) + planned([word for word in written if word not in yes])
    only_of_failures = (column.dated or column.is_called(FAILED)) and not (answers or unfailed)
    if only_of_failures and blanks and written and not draft.is_log:  # a blank is then no failure
        return failures(written) + planned(blanks)
    return []


def _in_a_history(draft: Draft, word: Word) -> Word:
    """Among the ages of repairs, 'suspended' or 0 ends a history, and only a PM runs on."""
    if word.meaning is not Event.PLANNED or word.basis == "given" or draft.of_lives or draft.is_log:
        return word
    return word if vocabulary.is_maintenance(word.cell) else word._replace(meaning=Event.END)


def _shortened(words: list[Word]) -> list[Word]:
    """Too many words to list: those with the commonest meaning become one."""
    [(usual, _)] = Counter(word.meaning for word in words if word.cell != BLANK).most_common(1)
    merged = [word for word in words if word.meaning is usual and word.cell != BLANK]
    kept = [word for word in words if word.meaning is not usual or word.cell == BLANK]
    least_sure = max(merged, key=lambda word: word.basis == "assumed")
    return [*kept, least_sure._replace(cell=OTHER)]


# ---- The rows that have each word


def of_rows(source: Source, words: Sequence[Word]) -> dict[int, Indices]:
    """For each column that has words, the place of each row's word among them, or -1."""
    found = {}
    for position in dict.fromkeys(word.position for word in words):
        places = {plain(word.cell): i for i, word in enumerate(words) if word.position == position}
        column = source.profile(position)
        by_value = [places.get(plain(cell), places.get(OTHER, -1)) for cell in column.values]
        found[position] = np.array(by_value, np.intp)[column.codes]
    return found


def ignored(source: Source, words: Sequence[Word]) -> np.ndarray:
    """Whether each row is to be left out."""
    ignoring = [place for place, word in enumerate(words) if word.meaning is Event.IGNORE]
    out = np.zeros(len(source.at), bool)
    for places in of_rows(source, words).values():
        out |= np.isin(places, ignoring)
    return out


def counted(source: Source, words: Sequence[Word]) -> tuple[Word, ...]:
    """The words, each with its number of rows. A row that is left out counts for nothing else."""
    out = ignored(source, words)
    kept, left_out = np.zeros((2, len(words) + 1), int)  # the last counts the rows with no word
    for places in of_rows(source, words).values():
        np.add.at(kept, places[~out], 1)
        np.add.at(left_out, places[out], 1)
    return tuple(
        word._replace(rows=int(left_out[place] if word.meaning is Event.IGNORE else kept[place]))
        for place, word in enumerate(words)
    )
