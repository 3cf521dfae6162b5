"""Recognise the columns that say which unit and component each row is about."""

from collections.abc import Iterator

import pandas as pd

from mtlib.tables.records.find_outcomes import is_status
from mtlib.tables.records.looks import Look
from mtlib.tables.records.roles import Roles

# Words of headings
_UNIT = r"unit|machine|equipment|asset|serial|system|vehicle|engine|tag|aircraft|truck|turbine"
_COMPONENT = r"components?|comp|parts?|item|assembly|spare|material"
_ABOUT_AN_OWNER = r"costs?|price|type|model|age|hours|qty|quantity|used"
_ASIDES = r"tech\w*|by|who|shift|crew|operator|engineer|priority|comments?|notes?|remarks?"
_PLACE = r"site|plant|line|area|position|side|location|axle"


def owners(roles: Roles) -> None:
    """The unit and the component of each row of a log or a history."""
    table = roles.table

    def headed(words: str) -> list[Look]:
        return roles.free(lambda look: look.says(words) and not look.says(_ABOUT_AN_OWNER))

    if roles.has("date"):
        roles.give("component", headed(_COMPONENT)[:1])
        roles.reread("component", blanks=True)  # a row about the whole unit
    # A machine's tag tells more of them apart than its class or description does.
    shared = [look for look in headed(_UNIT) if look.repeats and not look.says(_COMPONENT)]
    finest = sorted(shared, key=lambda look: -len(look.distinct))[:1]
    if not roles.has("date"):
        roles.give("unit", [] if roles.of_lives else finest)
    elif not roles.give("unit", finest or headed(_UNIT)[:1]) and roles.give("unit", _labels(roles)):
        table.notes.append(
            f"Column {table.heading(table.positions['unit'])} is taken to name the unit."
        )


def _labels(roles: Roles) -> list[Look]:
    return roles.free(lambda look: look.groups and not look.says(_ASIDES))


def doubts(roles: Roles) -> Iterator[str]:
    """Warn of an unused column that may tell apart what is taken as one history."""
    table = roles.table
    if not roles.has("date"):
        if roles.has("age") and roles.is_open("unit") and not roles.statuses:
            # A name leads its row, where a cause or a remark follows the age.
            for look in [e for e in _labels(roles) if e.position < table.positions["age"]][:1]:
                yield (
                    f"The rows are taken as one unit's history. If column "
                    f"{table.heading(look.position)} names the units, give "
                    f"{table.option('unit', look.position)}; if not, {table.option('unit', None)}."
                )
        return
    owned = [roles.look(name).cells for name in ("unit", "component") if roles.has(name)]
    count = len(set(zip(*owned, strict=True))) or 1
    for look in roles.free(lambda look: look.says(_PLACE) or look.groups):
        if look.says(_ASIDES) or len(set(zip(look.cells, *owned, strict=True))) == count:
            continue
        heading = table.heading(look.position)
        if look.says(_PLACE):
            rows = table.selection(look.position, look.distinct[:1])
            yield (
                f"Rows that differ under {heading} are taken to be about the same part. If they "
                f"are not, select one, as with {rows}, or give each part its own name."
            )
        elif roles.is_open("component"):
            yield (
                f"Every row of a unit is taken to be about the same part. If column {heading} "
                f"names the part, give {table.option('component', look.position)}."
            )
            return


def like_a_meter(roles: Roles, look: Look, dated: Look) -> bool:
    """Whether each unit's numbers rise with its dates, too steadily for chance."""
    rows = pd.DataFrame({"unit": unit_names(roles), "date": dated.days, "reading": look.numbers})
    steps = rows.dropna().sort_values(["date", "reading"]).groupby("unit")["reading"].diff()
    return steps.count() >= 7 and (steps < 0).sum() <= steps.count() / 20


def unit_names(roles: Roles) -> list[str]:
    """Each row's unit, as far as the headings show it before the columns are settled."""
    named = [look for look in roles.every() if look.says(_UNIT) and not look.says(_ABOUT_AN_OWNER)]
    likely = named or roles.free(lambda look: look.groups and not is_status(look))
    return list(map(str, likely[0].cells)) if likely else [""] * len(roles.table.rows)
