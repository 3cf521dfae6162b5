"""Recognise the columns of ages and dates, and those that say whose they are."""

from datetime import timedelta

import numpy as np

from mtlib.tables import units
from mtlib.tables.records import status
from mtlib.tables.records.looks import Look
from mtlib.tables.records.roles import Roles
from mtlib.tables.records.status import Event

# Words of headings
_TIME = r"\w*times?|ages?|li(?:fe|ves)|duration|distance|usage|t|ttf|stop|end|exit|odometer"
_NOT_A_LIFE = r"down\w*|repair\w*|labou?r|work|man|costs?|price|lead|wait\w*|ttr|mttr|trunc\w*"
_ENTRY = r"entry|enter\w*|left trunc\w*|(?:start\w*|initial|begin\w*) age|age (?:at )?(?:start|in)"
_LOWER = r"lower|low|left|last (?:inspect\w*|good|ok|seen\w*)|previous inspection"
_UPPER = r"upper|high|right|found|next inspection|first (?:bad|seen failed)"
_NOT_A_BOUND = r"trunc\w*|temp\w*|limit|spec|load|pressure|volt\w*|stress|life left"
_INSTALLED = r"install\w*|fitted|commission\w*|in service|put in"
_REMOVED = r"remov\w*|fail\w*|replac\w*|out|off|end"
_GAP = r"gaps?|between|tbf|inter ?arrival\w*|since (?:last|previous)"
_UNIT = r"unit|machine|equipment|asset|serial|system|vehicle|engine|tag|aircraft|truck|turbine"
_COMPONENT = r"components?|comp|parts?|item|assembly|spare|material"
_ABOUT_AN_OWNER = r"costs?|price|type|model|age|hours|qty|quantity|used"
_ASIDES = r"tech\w*|by|who|shift|crew|operator|engineer|priority|comments?|notes?|remarks?"


def drop_false_age(roles: Roles) -> None:
    """A column headed 'Time' may hold dates or times of day."""
    table = roles.table
    if not roles.has(roles.age) or roles.age in table.named:
        return
    look = roles.look(roles.age)
    if look.dated or _is_time_of_day(roles, look) or roles.has("date", "gap", "installed"):
        table.drop(roles.age)


def _is_time_of_day(roles: Roles, look: Look) -> bool:
    clock = all(isinstance(units.split(cell)[0], timedelta) for cell in look.distinct)
    return clock and look.numbers.max() < 24 and bool(roles.free(lambda other: other.dated))


def limits(roles: Roles) -> None:
    """Ages that bound a life: when its observation began, and the inspections round a failure."""
    ages = roles.look(roles.age).numbers if roles.has(roles.age) else None

    def headed(words: str, whole: str = "(?!)", but: str = "(?!)") -> list[Look]:
        named = roles.free(lambda look: look.says(words) or look.is_headed(whole))
        return [
            each for each in named if (each.numeric or not each.distinct) and not each.says(but)
        ]

    def earlier(looks: list[Look]) -> list[Look]:
        return [look for look in looks if ages is None or not np.any(look.numbers > ages)]

    roles.give("entry", [look for look in headed(_ENTRY, "tl") if not look.identifies])
    if ages is None:
        roles.give("gap", headed(_GAP))
    else:
        roles.give("entry", [look for look in earlier(headed(r"trunc\w*")) if look.amounts])
    lower = earlier(headed(_LOWER, "from|l|xl", but=_NOT_A_BOUND))
    upper = headed(_UPPER, "to|r|u|xr", but=_NOT_A_BOUND)
    # Alone, a heading such as 'hours left' or 'low' is too vague.
    if upper or not any(look.says("left|low") or look.is_headed("from|l") for look in lower):
        roles.give("lower", lower)
    if roles.has("lower"):
        roles.give("upper", upper)
    starts = earlier(headed(r"start\w*|begin\w*"))
    if len(starts) == 1 and roles.is_open("entry", "lower", "installed"):
        _start_and_end(roles, starts[0], headed("end|stop"))


def _start_and_end(roles: Roles, start: Look, ends: list[Look]) -> None:
    """'Start' and 'End' bound an interval in grouped data. Otherwise 'Start' is the entry."""
    table = roles.table
    said = {status.meaning(str(c)) for name in roles.statuses for c in roles.look(name).distinct}
    grouped = not roles.statuses and roles.has("count", "failure_count")
    if roles.of_lives and (grouped or said & {Event.BEFORE, Event.BETWEEN}):
        roles.give("lower", [start])
        roles.give("upper", ends)
    elif start.amounts and roles.give("entry", [start]):
        otherwise = table.option("entry", None)
        if roles.of_lives and len(ends) == 1:
            otherwise = table.option("installed", start.position, removed=ends[0].position)
        table.warnings.append(
            f"Column {table.heading(start.position)} is taken as the age at which observation "
            f"began. If it is the reading of a clock or a meter, give {otherwise}."
        )


def age(roles: Roles) -> None:
    """The column of ages, or else the columns that they follow from."""
    table = roles.table
    if not roles.has(roles.age, "upper", "gap", "date", "installed"):
        _find_age(roles)
    if roles.has("installed") != roles.has("removed"):
        table.refuse_header({"installed", "removed"} - set(table.positions))
    if roles.has("installed") and roles.look("installed").dated:
        roles.reread("installed", kind="date")
        roles.reread("removed", kind="date")
    if roles.has("suspension_time", "lower", "upper"):
        roles.reread("time", blanks=True)
    for name in (roles.age, "upper", "lower", "gap", "removed"):
        if roles.has(name) and (unit := units.unit_among(roles.look(name).words)):
            table.units.setdefault(name, unit)


def _find_age(roles: Roles) -> None:
    """The age is under a heading that says so, or follows from dates, or is the only number."""
    table = roles.table
    installed, removed = _installed_and_removed(roles)
    timed = roles.free(
        lambda look: (
            (look.says(_TIME) or units.unit_among(look.words))
            and look.amounts
            and not (look.says(_NOT_A_LIFE) or _is_time_of_day(roles, look))
            and look not in (*installed, *removed)
        )
    )
    dated = roles.free(lambda look: look.dated)
    alone = len(table.others()) == 1
    numeric = roles.free(lambda look: look.amounts and (alone or not look.identifies))
    if timed:
        roles.give(roles.age, timed)
    elif installed:
        roles.give("installed", installed)
        roles.give("removed", removed)
    elif len(dated) > 1 and roles.of_lives:
        first, second = dated[0].position, dated[1].position
        table.refuse_column(
            first,
            f"this and {table.heading(second)} both hold dates. If each row is an event of a "
            f"log, give {table.option('date', first)}; if it is a life from one date to the "
            f"other, give {table.option('installed', first, removed=second)}",
        )
    elif dated:
        roles.give("date", dated)
    elif len(numeric) == 1:
        roles.give(roles.age, numeric)
    if not roles.has(roles.age, "date", "installed"):
        table.refuse_header([roles.age], [look.position for look in numeric])


def _installed_and_removed(roles: Roles) -> tuple[list[Look], list[Look]]:
    """Columns of the dates, or the meter's readings, at which each part went in and came out."""
    for measure in ("dated", "amounts") if roles.of_lives else ():
        alike = [look for look in roles.free(bool) if getattr(look, measure)]
        installed = [look for look in alike if look.says(_INSTALLED)]
        removed = [look for look in alike if look.says(_REMOVED) and look not in installed]
        if installed and removed:
            return installed, removed
    return [], []


def owners(roles: Roles) -> None:
    """The unit and the component that each row of a log or a history is about."""
    table = roles.table

    def headed(words: str) -> list[Look]:
        return roles.free(lambda look: look.says(words) and not look.says(_ABOUT_AN_OWNER))

    if not roles.has("date"):
        if not roles.of_lives:
            roles.give("unit", [look for look in headed(_UNIT) if look.groups][:1])
        return
    roles.give("component", headed(_COMPONENT)[:1])
    roles.give("unit", headed(_UNIT)[:1])
    roles.reread("component", blanks=True)  # a row about the whole unit
    labels = roles.free(lambda look: look.groups and not look.says(_ASIDES))
    if roles.is_open("unit") and labels:
        roles.give("unit", labels)
        table.notes.append(f"Column {table.heading(labels[0].position)} is taken to name the unit.")
    elif roles.is_open("component"):
        for look in [look for look in labels if _varies_within_a_unit(roles, look)][:1]:
            table.warnings.append(
                f"Every row of a unit is taken to be about the same part. If column "
                f"{table.heading(look.position)} names the part, give "
                f"{table.option('component', look.position)}."
            )


def _varies_within_a_unit(roles: Roles, look: Look) -> bool:
    names = roles.look("unit").cells if roles.has("unit") else [""] * len(look.cells)
    return len(set(zip(names, look.cells, strict=True))) > len(set(names))
