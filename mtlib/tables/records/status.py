"""Tell failures from suspensions, and from the other things that a row may record."""

import re
from collections.abc import Iterator
from enum import Enum
from functools import lru_cache

import pandas as pd

from mtlib.result import listing
from mtlib.tables.headings import key, option, words
from mtlib.tables.numbers import shown
from mtlib.tables.records.columns import STATUS
from mtlib.tables.records.looks import ABSENT
from mtlib.tables.table import Table, as_text


class Event(Enum):
    """What a row records, with the words for it."""

    BEFORE = "left l"
    BETWEEN = "interval i"
    START = "start begin installed install installation new fitted commissioned einbau"
    END = "end ended endofobservation retired scrapped decommissioned ende fin fim"
    SUSPENDED = (
        "s c suspended suspension suspensions susp suspend censored censor cens right running ok "
        "survived survivor surviving working operating operational inservice unfailed alive runout "
        "preventive preventative pm planned scheduled schedule routine good passed pass "
        "zensiert geplant vorbeugend wartung censuré préventif enservice "
        "censurado preventivo preventiva suspendido suspensión suspensão"
    )
    FAILED = (
        "f failed failure failures fail fault faulty broken broke breakdown corrective cm repair "
        "repaired uncensored dead died death exact unplanned unscheduled emergency "
        "ausfall ausgefallen defekt störung panne défaillance défaillant correctif "
        "falla fallo avería correctivo falha corretiva guasto"
    )
    #: Words that may be either: the rest of the column decides.
    DONE = "replaced replacement changed change renewed removed removal report event observed"


FAILURES = (Event.FAILED, Event.BEFORE, Event.BETWEEN)
ANSWERS = dict.fromkeys(["1", "yes", "y", "true", "t", "wahr", "vrai", "ja", "oui"], True)
ANSWERS |= dict.fromkeys(["0", "no", "n", "false", "falsch", "faux", "nein", "non"], False)

_EVENTS = {word: event for event in Event for word in event.value.split()}
_FILLERS = {"still", "in", "of", "at", "on", "after", "and", "test", "observation", "maintenance"}
_FILLERS |= {"part", "unit", "time", "data", "did", "yet"}
_UNFAILED = re.compile(
    r"(?:ok|running|survived|working|in ?service|alive|planned|end|run ?out)$"
    r"|(?:.* )?(?:still\b|not? ?fail|suspen|censor|preventi)"
)
#: R's codes for records with intervals.
_SURV = {"0": Event.SUSPENDED, "1": Event.FAILED, "2": Event.BEFORE, "3": Event.BETWEEN}


def word(cell: object) -> str:
    """A cell without its case and punctuation, or a number without its decimals."""
    text = str(cell)
    return re.sub(r"[.,]0+$", "", text) if re.search(r"\d", text) else key(text)


@lru_cache(maxsize=4096)
def meaning(text: str) -> Event | None:
    """The event that a word or a phrase names, such as 'Failed' or 'planned replacement'."""
    if key(text) in _EVENTS:
        return _EVENTS[key(text)]
    said = words(re.sub("(?i)(right|left|interval|not|no|still)(?=cens|fail|run)", r"\1 ", text))
    negated = {"no", "not", "non", "without"} & set(said)
    rest = set(said) - negated - _FILLERS
    if not rest <= set(_EVENTS) or any(len(each) == 1 for each in rest):
        return Event.SUSPENDED if rest == {"service"} and "in" in said else None
    events = {_EVENTS[each] for each in rest}
    if len(events) > 1:
        events -= {Event.DONE}
    if len(events) > 1:  # 'left censored', and 'failed, new part fitted'
        events -= {Event.START} | ({Event.SUSPENDED} if "censored" in rest else set())
    if len(events) != 1:
        return None
    if negated:
        return {Event.FAILED: Event.SUSPENDED, Event.SUSPENDED: Event.FAILED}.get(events.pop())
    return events.pop()


def suggests_no_failure(text: str) -> bool:
    """Whether a remark such as 'still on the pump' shows that a row is no failure."""
    return bool(_UNFAILED.match(" ".join(words(text))))


def mentions(text: str) -> set[Event]:
    """The events that any word of a remark names."""
    return {_EVENTS[each] for each in words(text) if each in _EVENTS and len(each) > 1}


def read(table: Table, frame: pd.DataFrame, allowed: set[Event]) -> pd.Series | None:
    """Each row's event, from the status columns, which are taken out of the frame."""
    events = None
    for name in (column.name for column in STATUS if column.name in frame):
        said = _column(table, name, frame, allowed)
        events = merged(table, name, events, said)
    return events


def or_all_failed(table: Table, events: pd.Series | None) -> pd.Series:
    """The events of a table that may have no status."""
    if events is None:
        table.notes.append("There is no status column, so every row is a failure.")
    return pd.Series([Event.FAILED] * len(table.rows)) if events is None else events


def merged(table: Table, name: str, events: pd.Series | None, more: pd.Series) -> pd.Series:
    """The events, made more exact by what another column says of some rows."""
    if events is None:
        return more.fillna(Event.FAILED)
    for index in events.index[more.notna() & (events.isin(FAILURES) != more.isin(FAILURES))]:
        table.refuse(index, name, "this contradicts the row's other status")
    return events.mask(more.isin([Event.BEFORE, Event.BETWEEN]), more)


def _column(table: Table, name: str, frame: pd.DataFrame, allowed: set[Event]) -> pd.Series:
    position, cells = table.positions[name], frame.pop(name)
    firsts = cells.drop_duplicates()
    used = {word(cell) for cell in firsts}
    coded = _codes(table.title(position), name, used)
    if "3" in used and used <= set(_SURV) and _marks_intervals(frame, cells.map(word) == "3"):
        coded = _SURV
        table.notes.append(
            f"The codes under {table.heading(position)} are taken as R's: 0 is a suspension, 1 a "
            "failure, 2 a failure before the age, and 3 one between the two ages."
        )
    elif {"f", "e"} <= used and "age" in table.known:
        coded = {"s": Event.START, "e": Event.END}
    meanings = {cell: coded.get(word(cell)) or meaning(cell) for cell in firsts}
    meanings |= {"": Event.DONE} if "" in meanings else {}
    _settle_vague_words(table, position, meanings)
    for index, cell in firsts.items():
        if meanings[cell] not in allowed:
            table.refuse(index, name, _not_a_status(table, position, cell, meanings[cell]))
    return cells.astype(object).map(meanings)


def _marks_intervals(frame: pd.DataFrame, marked: pd.Series) -> bool:
    bounded = "lower" in frame and "upper" in frame
    return bounded and marked.equals(frame["lower"] < frame["upper"])


def _codes(heading: str, name: str, used: set[str]) -> dict[str, Event]:
    """What 1 and 0, or yes and no, mean under a heading."""
    codes = {}
    if name != "censoring":  # under that heading, some programs mean a failure by 1 and some by 0
        answers = ANSWERS | ({"f": False} if "t" in used else {"x": True})
        codes = {text: yes == (name == "failed") for text, yes in answers.items()}
    if re.search(r"[(\[].*\b[01]\b", heading):
        for digit, said in re.findall(r"\b([01]) ?(?:=|:|if|for|-)? ?([a-z]+)", heading.lower()):
            if meaning(said):  # a key in the heading, such as "(0 = failed)"
                failed = meaning(said) in FAILURES
                codes |= {digit: failed, str(1 - int(digit)): not failed}
    if "r" in used and used & {"l", "i"}:  # beside left and interval, R is not a repair
        codes["r"] = False
    return {text: Event.FAILED if failed else Event.SUSPENDED for text, failed in codes.items()}


def _settle_vague_words(table: Table, position: int, meanings: dict[str, Event | None]) -> None:
    """'Replaced' is a failure where nothing else is one, and planned where nothing else is."""
    vague = [cell for cell, event in meanings.items() if event is Event.DONE]
    events = set(meanings.values())
    if len(vague) != 1 and not events.isdisjoint(FAILURES):
        return
    sentence = f"Under {table.heading(position)}, {listing([shown(cell) for cell in vague])}"
    if vague and events.isdisjoint(FAILURES):
        meanings |= dict.fromkeys(vague, Event.FAILED)
        table.notes.append(f"{sentence} counts as a failure.")
    elif vague and Event.SUSPENDED not in events:
        meanings[vague[0]] = Event.SUSPENDED
        table.warnings.append(f"{sentence} is taken as not a failure.")


def _not_a_status(table: Table, position: int, cell: str, event: Event | None) -> str:
    if word(cell) in ANSWERS:
        return (
            f"{cell!r} is ambiguous under this heading. If it marks a "
            f"{'failure' if ANSWERS[word(cell)] else 'suspension'}, give "
            f"{table.option('failed', position)}; if not, {table.option('censored', position)}"
        )
    problem = f"{shown(cell)} is not a status such as 'failed' or 'suspended'"
    if event is Event.DONE:
        problem = f"{shown(cell)} does not say whether the part had failed"
    return ". ".join([problem, *_remedies(table, position, event)])


def _remedies(table: Table, position: int, event: Event | None) -> Iterator[str]:
    cells = _distinct(table, position)
    known = [cell for cell in cells if meaning(cell) not in (None, event)]
    if "mode" in table.known:
        yield how_to_name_failures(table, position)
    else:
        yield "A row that ends a unit's observation should say 'end'"
    if known:
        rows = {**table.where, table.title(position): known}
        pairs = [f"{heading}={each}" for heading, wanted in rows.items() for each in wanted]
        yield f"To leave such rows out, give {option('where', ', '.join(pairs))}"
    elif "date" in table.positions or "age" in table.known:
        yield f"If the column names the part, give {table.option('component', position)}"


def _distinct(table: Table, position: int) -> list[str]:
    return [as_text(cell) for cell in dict.fromkeys(table.cells(position)) if cell != ""]


def how_to_read(table: Table, position: int) -> str:
    """The options that make a column the status."""
    cells = _distinct(table, position)
    readable = all(meaning(cell) or word(cell) in (*ANSWERS, "f", "x") for cell in cells)
    if "mode" in table.known and not readable:
        return how_to_name_failures(table, position)
    return (
        f"If it marks the failures, give {table.option('failed', position)}; if it marks the "
        f"suspensions, {table.option('censored', position)}"
    )


def how_to_name_failures(table: Table, position: int) -> str:
    """The options that read any column as the status, with the cells most like failures."""
    cells = _distinct(table, position)
    unfailed = {Event.SUSPENDED, Event.START, Event.END}
    likely = [cell for cell in cells if meaning(cell) in FAILURES] or [
        cell
        for cell in cells
        if not (mentions(cell) & unfailed or suggests_no_failure(cell) or ABSENT.fullmatch(cell))
    ]
    if not likely or (likely == cells and "" not in table.cells(position)):
        likely = cells[-1:]
    some = ", ".join(map(shown, cells[:12])) + ", ..." * (len(cells) > 12)
    modes = option("failure_mode", f"[{', '.join(likely[:12])}]")
    return (
        f"To read its cells ({some}) as kinds of failure, give {table.option('mode', position)}; "
        f"if only some are failures, also name those, as with {modes}"
    )
