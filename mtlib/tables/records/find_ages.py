"""Recognise the columns of ages and dates."""

from collections.abc import Callable

from mtlib.tables import units
from mtlib.tables.records import vocabulary
from mtlib.tables.records.find_outcomes import is_status
from mtlib.tables.records.find_owners import like_a_meter, unit_names
from mtlib.tables.records.looks import Look
from mtlib.tables.records.roles import Roles
from mtlib.tables.records.vocabulary import Event

# Words of headings
_ENTRY = r"entry|enter\w*|left trunc\w*|(?:start\w*|initial|begin\w*) age|age (?:at )?(?:start|in)"
_LOWER = r"lower|low|left|from|l|xl|last (?:inspect\w*|good|ok|seen).*|previous inspection"
_UPPER = r"upper|high|right|to|r|u|xr|found|next inspection|first (?:bad|seen)"
_START = r"start|begin|beginning"
_INSTALLED = r"install\w*|fitted|commission\w*|in service|put in"
_REMOVED = r"remov\w*|fail\w*|replac\w*|out|off|end"
_END = r"(?:observ\w* )?(?:until|end)(?: observation)?|current (?:age|hours)"
_GAP = r"gaps?|between|tbf|inter ?arrival\w*|since (?:last|previous)"


def drop_false_age(roles: Roles) -> None:
    """A column headed 'Time' may hold dates or times of day, and 'Hours' in a log the labour."""
    table = roles.table
    if not roles.has(roles.age) or roles.age in table.named:
        return
    look = roles.look(roles.age)
    given = roles.has("date", "gap", "installed")
    if given or look.dated or _is_time_of_day(roles, look) or _is_beside_a_log(roles, look):
        table.drop(roles.age)


def _is_beside_a_log(roles: Roles, look: Look) -> bool:
    """Whether the rows are dated events, as an installation among them shows."""
    dated = roles.free(lambda other: other.dated)
    said = {
        vocabulary.meaning(str(cell))
        for other in (roles.every() if dated else [])
        if other is not look and is_status(other)
        for cell in other.distinct
    }
    return Event.START in said and (roles.of_lives or not like_a_meter(roles, look, dated[0]))


def _is_time_of_day(roles: Roles, look: Look) -> bool:
    return look.like_times_of_day and bool(roles.free(lambda other: other.dated))


def limits(roles: Roles) -> None:
    """Ages that bound a life: when its observation began, and the inspections round a failure."""
    ages = roles.look(roles.age) if roles.has(roles.age) else None

    def headed(test: Callable[[Look], bool]) -> list[Look]:
        return [look for look in roles.free(test) if look.numeric or not look.distinct]

    def ages_of(words: str) -> list[Look]:
        return headed(lambda look: look.is_an_age(words) and not look.like_times_of_day)

    def earlier(looks: list[Look]) -> list[Look]:
        return [look for look in looks if ages is None or look.never_exceeds(ages)]

    def later(looks: list[Look]) -> list[Look]:
        return [look for look in looks if ages is None or ages.never_exceeds(look)]

    entries = headed(lambda look: look.says(_ENTRY) or look.is_headed("tl"))
    roles.give("entry", [look for look in entries if not look.identifies])
    if ages is None:
        roles.give("gap", headed(lambda look: look.says(_GAP)))
    elif not roles.statuses:
        ends = later(headed(lambda look: look.says(_END)))
        roles.give("end", [look for look in ends if look.repeats])
    lower, upper = earlier(ages_of(_LOWER)), later(ages_of(_UPPER))
    # Alone, a heading such as 'hours left' or 'low' is too vague.
    if upper or all(look.says("lower|last|previous") for look in lower):
        roles.give("lower", lower)
    if roles.has("lower") and roles.give("upper", upper):
        ages = roles.look("upper")
    if ages is not None:
        truncations = earlier(ages_of(r"trun\w*"))
        roles.give("entry", [look for look in truncations if look.amounts or look.says(r"\w*time")])
    starts, ends = earlier(ages_of(_START)), ages_of("end|stop")
    if len(starts) == 1 and roles.is_open("entry", "lower", "installed"):
        _start_and_end(roles, starts[0], ends)


def _start_and_end(roles: Roles, start: Look, ends: list[Look]) -> None:
    """'Start' and 'End' bound an interval in grouped data. Otherwise 'Start' is the entry."""
    table = roles.table
    said = {
        vocabulary.meaning(str(c)) for name in roles.statuses for c in roles.look(name).distinct
    }
    grouped = not roles.statuses and roles.has("count", "failure_count")
    if roles.of_lives and (grouped or said & {Event.BEFORE, Event.BETWEEN}):
        roles.give("lower", [start])
        roles.give("upper", ends)
    elif (ends or start.like_ages) and start.amounts and roles.give("entry", [start]):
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
            look.like_ages
            and look not in (*installed, *removed)
            and not (_is_time_of_day(roles, look) or _is_beside_a_log(roles, look))
        )
    )
    dated = roles.free(lambda look: look.dated)
    alone = len(table.others()) == 1
    numeric = roles.free(lambda look: look.amounts and (alone or not look.identifies))
    if timed and len(dated) == 1:
        _refuse_a_log_with_numbers(roles, timed[0], dated[0])
    if roles.of_lives and (timed or not (installed or dated)):
        _refuse_a_pair(roles, timed or numeric)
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


def _refuse_a_log_with_numbers(roles: Roles, look: Look, dated: Look) -> None:
    """Where each unit has several dated rows, a vague heading is no proof of ages."""
    table, names = roles.table, unit_names(roles)
    if 1 < len(set(names)) < len(names) / 2 and (
        roles.of_lives or not like_a_meter(roles, look, dated)
    ):
        table.refuse_column(
            look.position,
            f"if this holds the ages, give {table.option(roles.age, look.position)}; if they "
            f"follow from the dates of a log, give {table.option('date', dated.position)}",
        )


def _refuse_a_pair(roles: Roles, looks: list[Look]) -> None:
    """Two columns of ages, one never after the other, may together describe each life."""
    table = roles.table
    for early, late in (looks, looks[::-1]) if len(looks) == 2 else ():
        if early.never_exceeds(late):
            first, last = early.position, late.position
            table.refuse_column(
                last,
                f"this and {table.heading(first)} could both be time. Choose one, as with "
                f"{table.option('time', last)}. If each part failed between the two, give "
                f"{table.option('lower', first, upper=last)}; if it was observed from one age to "
                f"the other, {table.option('entry', first, time=last)}; if they are a meter's "
                f"readings, {table.option('installed', first, removed=last)}",
            )


def _installed_and_removed(roles: Roles) -> tuple[list[Look], list[Look]]:
    """Columns of the dates, or the meter's readings, at which each part went in and came out."""
    for measure in ("dated", "amounts") if roles.of_lives else ():
        alike = [look for look in roles.free(bool) if getattr(look, measure)]
        installed = [look for look in alike if look.says(_INSTALLED)]
        removed = [look for look in alike if look.says(_REMOVED) and look not in installed]
        if installed and removed:
            return installed, removed
    return [], []
