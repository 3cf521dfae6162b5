"""The one vocabulary: the words of headings, and the words for what a row records.

No list can hold every plant's words. These are the commonest, and `events` and `columns` take the
rest. The words of headings are patterns, for `Profile.says` and `Profile.is_headed`.
"""

import re
from collections.abc import Container
from enum import StrEnum
from functools import lru_cache

from mtlib.tables._cells.headings import key, words

# ---- Headings of ages and dates

TIME = r"\w*times?|ages?|li(?:fe|ves)|duration|distance|usage|t|ttf|stop|end|exit|odometer"
LIFE = r"ages?|li(?:fe|ves)|lifetimes?|ttf|to fail\w*|run\w*|operating|in service"
METER = r"(?:odo|hubo|hour|hr)?meter|odo|readings?|counter|smu|hobbs|clock|cumulative"
#: Words that may stand beside a bound without changing its subject, as in 'lower failure time'.
OF_AN_AGE = r"t|times?|ages?|life|bound|point|endpoint|interval|cens\w*|fail\w*|at|of|in"
#: Words of a heading that is about a job or its cost, and so is no age.
NOT_A_LIFE = r"down\w*|repair\w*|labou?r|work|man|costs?|price|lead|wait\w*|ttr|mttr|trunc\w*"
#: Words of a heading that is about ages, though not one that a part has reached.
NOT_AN_AGE = (
    r"left|remaining|per|mean|mtbf|mttf|expected|rated|design|warranty|interval|of day|year|starts"
    r"|ln|log"
)
ENTRY = r"entry|enter\w*|left trunc\w*|(?:start\w*|initial|begin\w*) age|age (?:at )?(?:start|in)"
LOWER = r"lower|low|left|from|l|xl|last (?:inspect\w*|good|ok|seen).*|previous inspection"
UPPER = r"upper|high|right|to|r|u|xr|found|next inspection|first (?:bad|seen)"
START = r"start|begin|beginning"
STOP = r"end|stop"
TRUNCATION = r"trun\w*"
INSTALLED = r"install\w*|fitted|commission\w*|in service|put in"
ENDING = r"remov\w*|fail\w*|replac\w*"
REMOVED = rf"{ENDING}|out|off|end"
UNTIL = r"(?:observ\w* )?(?:until|end)(?: observation)?|current (?:age|hours)"
GAP = r"gaps?|between|tbf|inter ?arrival\w*|since (?:last|previous)"

# ---- Headings of outcomes and counts

FAILING = r"fail\w*|dead|deaths?|died|broke\w*|events?"
SURVIVING = (
    r"suspen\w*|censored|surviv\w*|running|in service|alive|working|unfailed|no\w* fail\w*"
    r"|withdrawn"
)
OUTCOME = r"\w*status|results?|outcome|state|event\w*|reason"
WORK = r"\w*type|kind|code|category|action|activity|work|done|job|task|why|remov\w*|disposition"
MODE = r"modes?|cause|mechanism|(?:failure|fault) (?:type|code)"
#: Any heading that speaks of what happened.
HAPPENING = rf"{OUTCOME}|{WORK}|{MODE}|{ENDING}|{FAILING}"
HOW_MANY = r"(?:number|num|no|nr|n|count|qty|quantity) (?:of )?"
THINGS = r"(?:units|items|parts|specimens|samples|lives|pieces|observations|cases|devices|records)"
#: Headings of a count: those that are certain, those that need cells like counts, and those that
#: only earn a warning.
COUNT = rf"{HOW_MANY}(?:{THINGS}|in (?:state|group))|(?:unit |item |case )?counts?|frequencies"
LIKELY_COUNT = rf"n|{THINGS}"
PERHAPS_COUNT = (
    rf"{LIKELY_COUNT}|w|weights?|number|num|pcs|multiplicity"
    r"|(?:number |no |n )?(?:failures|failed|events)"
)
#: Counts of the lives with one outcome, as in 'Failures' or 'number of units failed'.
FAILURE_COUNT = rf"(?:{HOW_MANY})?(?:{THINGS} )?(?:{FAILING})(?: {THINGS}| count)?"
SUSPENSION_COUNT = rf"(?:{HOW_MANY})?(?:{THINGS} )?(?:{SURVIVING})(?: {THINGS}| count)?"
SHARE = r"percent\w*|pct|share|fraction|probability"
TESTED = rf"(?:{HOW_MANY})?(?:inspected|tested)|sample size"

# ---- Headings of whose row it is

#: Nouns for one whole machine, and then those that may also be a class or a part of one.
MACHINE = r"unit|machine|equipment|asset|vehicle|tag|aircraft|truck|turbine"
UNIT = rf"{MACHINE}|serial|system|engine"
COMPONENT = r"components?|comp|parts?|item|assembly|spare|material"
#: Words that make a heading describe a unit or a part, and not name it.
ABOUT_AN_OWNER = r"costs?|price|type|model|age|hours|qty|quantity|used|status|state"
PLACE = r"site|plant|line|area|position|side|location|axle"
LABEL = r"id|no|nr|num|number|serial|sn|s n|index|rows?|rownames|order"
IDENTIFIER = rf"{LABEL}|obs|unit|machine|item|sample|specimen"
#: Who did the work, and how urgent it was.
PEOPLE = r"tech\w*|by|who|shift|crew|operator|engineer|priority|severity"
REMARK = r"comments?|notes?|remarks?"
#: What is written down about an event, and so cannot be its cause.
AFTERWARDS = rf"{REMARK}|costs?|down ?times?|dates?"


# ---- What a row records


class Event(StrEnum):
    """What a row records, by its name in `events`."""

    FAILURE = "failure"
    PLANNED = "planned"
    INSTALLED = "installed"
    END = "end"
    IGNORE = "ignore"
    #: A failure at some time before the row's age, or between its two ages.
    BEFORE = "before"
    BETWEEN = "between"
    #: The part came out, and the word does not say why. No reading ends with this meaning.
    REPLACED = "replaced"


FAILURES = (Event.FAILURE, Event.BEFORE, Event.BETWEEN)
#: The ways to write yes, and no.
ANSWERS = dict.fromkeys(["1", "yes", "y", "true", "t", "wahr", "vrai", "ja", "oui"], True)
ANSWERS |= dict.fromkeys(["0", "no", "n", "false", "falsch", "faux", "nein", "non"], False)

_MAINTENANCE = (
    "preventive preventative pm planned scheduled schedule routine overhaul overhauled geplant "
    "vorbeugend wartung préventif preventivo preventiva"
)
_SURVIVAL = (
    "s c suspended suspension suspensions susp suspend censored censor cens right running ok "
    "survived survivor surviving working operating operational inservice unfailed alive runout "
    "intact good passed pass zensiert censuré enservice censurado suspendido suspensión suspensão"
)
_VOID = "cancelled canceled cancel void voided duplicate storniert annulé cancelado cancelada"
_UPKEEP = "inspection inspected inspect check checked lubrication lubricated greased greasing"
_WORDS = {
    Event.BEFORE: "left l",
    Event.BETWEEN: "interval i",
    Event.INSTALLED: "start begin installed install installation new fitted commissioned "
    "commissioning einbau",
    Event.END: "end ended endofobservation retired scrapped decommissioned ende fin fim",
    Event.PLANNED: f"{_MAINTENANCE} {_SURVIVAL}",
    Event.FAILURE: "f failed failure failures fail fault faulty broken broke breakdown corrective "
    "cm repair repaired uncensored dead died death exact unplanned unscheduled emergency ausfall "
    "ausgefallen defekt störung panne défaillance défaillant correctif falla fallo avería "
    "correctivo falha corretiva guasto",
    Event.IGNORE: f"{_VOID} {_UPKEEP}",
    Event.REPLACED: "replaced replacement changed change renewed removed removal report event "
    "observed",
}
_EVENTS = {word: event for event, listed in _WORDS.items() for word in listed.split()}
#: Words that add nothing to a phrase's meaning.
_FILLERS = {"still", "in", "of", "at", "on", "after", "and", "test", "observation", "maintenance"}
_FILLERS |= {"part", "unit", "time", "data", "did", "yet"}
_NOT = {"no", "not", "non", "without"}
#: Words that turn a phrase round, or leave its sense open.
_TURNING = _NOT | {"never", "before", "pre", "prior", "prevent", "avoid", "nearly", "previously"}
#: A remark that the part had not failed.
_UNFAILED = re.compile(
    r"(?:ok|running|survived|working|in ?service|alive|planned|end|run ?out)$"
    r"|(?:.* )?(?:still\b|not? ?fail|suspen|censor|preventi)"
)
#: A heading that asks a question, such as 'is failed' or 'censored flag', around its subject.
_ASKED = r"(?:(?:is|has|was|did|it|the|still|right) )*(?:{})(?: (?:flag|indicator|y n|yes no|1 0))?"
_YES_FAILED = _ASKED.format(
    r"(?:\w+ )?(?:failed|broken|broke|died|dead)(?: .*)?|(?:fail|failure|death|event|breakdown)s?"
    r"(?: observed| occurred| status)?|status|state|outcome"
)
_YES_SURVIVED = _ASKED.format(rf"(?:\w+ )?(?:censored|suspended|survived)|{SURVIVING}")


def word(cell: object) -> str:
    """A cell without its case and punctuation, or a number without its decimals."""
    text = str(cell)
    return re.sub(r"[.,]0+$", "", text) if re.search(r"\d", text) else key(text)


@lru_cache(maxsize=4096)
def meaning(text: str) -> Event | None:
    """The event that a word or a whole phrase names, such as 'Failed' or 'planned replacement'."""
    if key(text) in _EVENTS:
        return _EVENTS[key(text)]
    # Some phrases are written as one word, such as 'rightcensored' and 'notfailed'.
    said = words(re.sub("(?i)(right|left|interval|not|no|still)(?=cens|fail|run)", r"\1 ", text))
    negated = _NOT & set(said)
    rest = set(said) - negated - _FILLERS
    if not rest <= set(_EVENTS) or any(len(each) == 1 for each in rest):
        in_use = "in" in said and len(rest) == 1 and rest <= {"service", "use", "field"}
        return Event.PLANNED if in_use and not negated else None
    events = {_EVENTS[each] for each in rest}
    if len(events) > 1:  # 'planned replacement'
        events.discard(Event.REPLACED)
    if len(events) > 1:
        events.discard(Event.INSTALLED)  # 'failed, new part fitted'
        if "censored" in rest:
            events.discard(Event.PLANNED)  # 'left censored'
    if "still" in said and events == {Event.INSTALLED}:
        return Event.PLANNED
    if len(events) != 1:
        return None
    if negated:
        return {Event.FAILURE: Event.PLANNED, Event.PLANNED: Event.FAILURE}.get(events.pop())
    return events.pop()


@lru_cache(maxsize=4096)
def hint(text: str) -> Event | None:
    """What a remark suggests by some of its words, as 'seal failure' and 'still on the pump' do."""
    if suggests_no_failure(text):
        return Event.PLANNED
    said = [each for each in words(text) if len(each) > 1]
    events = {_EVENTS.get(each) for each in said} & {Event.FAILURE, Event.IGNORE}
    if is_maintenance(text):
        events.add(Event.PLANNED)
    return events.pop() if len(events) == 1 and _TURNING.isdisjoint(said) else None


def suggests_no_failure(text: str) -> bool:
    """Whether a remark shows that the part had not failed."""
    return bool(_UNFAILED.match(" ".join(words(text))))


def is_maintenance(text: str) -> bool:
    """Whether a text speaks of planned work, and not just of a part that survived."""
    return not set(words(text)).isdisjoint(_MAINTENANCE.split()) and not _NOT & set(words(text))


def r_is_right(cells: Container[str]) -> bool:
    """Whether a status has R for 'right censored', beside L for left or I for interval."""
    return "r" in cells and ("l" in cells or "i" in cells)


def is_void(text: str) -> bool:
    """Whether a text says that its row did not happen."""
    return key(text) in _VOID.split()


def yes_is_failure(heading: str) -> bool | None:
    """What yes, or 1, says under a heading. It is None unless the sense is certain."""
    said = words(re.sub(r"[(\[].*", "", heading))
    text = " ".join(said)
    if re.fullmatch(_ASKED.format(SURVIVING), text):
        return False
    if not _TURNING.isdisjoint(said):
        return None
    if re.fullmatch(_YES_SURVIVED, text):
        return False
    return True if re.fullmatch(_YES_FAILED, text) else None
