"""Every guess about which column is which, as one table of rules that are tried in order.

A rule gives its role to the column whose heading and cells both pass its tests. Where several
would do, the role stays undecided, and the user is asked. The remedy for a wrong guess is the same
for every rule: ``columns`` with ``role=heading``, or with ``role=`` if there is no such column.

`rule` says what each field means. The tests of cells are in the other modules, by subject. Where
a clear heading makes up for vague cells, or the other way round, one test weighs both, and the
table has ANY for the heading.
"""

from mtlib.tables._profile import Profile
from mtlib.tables._reading import evidence
from mtlib.tables._reading.draft import Draft
from mtlib.tables._reading.roles import LAYOUT, LOG, STATUS, TELLING
from mtlib.tables._reading.rules import ages, bounds, counts, owners, status
from mtlib.tables._reading.rules.rule import ANY, USUAL, Rule, age, has, just
from mtlib.tables._vocabulary import (
    FAILING,
    FAILURE_COUNT,
    GAP,
    LOWER,
    START,
    SUSPENSION_COUNT,
    TESTED,
    TRUNCATION,
)

LIVES, REPAIRS = "lifetimes", "repairs"


def first(found: list[Profile], _: Draft) -> list[Profile]:
    return found[:1]


#: These only follow the user's `events`, and so hold in a pinned reading too.
COVERED = Rule("status", ANY, status.covered_by_events, first, shares=True)
NAMED = Rule("status", ANY, status.named_in_events, first, shares=True)
GIVEN = (COVERED, NAMED)

RULES = (  # the role, the heading, the test of cells, and how to choose among several
    COVERED,
    # 1. The usual headings, and the layouts that would be misread under them
    Rule("component", USUAL, ANY, only=REPAIRS),
    Rule("unit", USUAL, ANY, only=REPAIRS),
    Rule("status", ANY, status.has_a_known_word, status.most_telling),
    Rule("meter", ANY, ages.are_readings, unless=LAYOUT, only=LIVES),
    Rule("gap", has(GAP), ages.opens_a_row, unless=LAYOUT),
    Rule("time", ANY, ages.opens_a_row, unless=LAYOUT, only=REPAIRS),
    Rule("last_age", ANY, ages.closes_a_row, only=REPAIRS),
    Rule("time", USUAL, ages.are_no_dates_or_labour, unless=["gap", "installed", *LOG]),
    Rule("count", USUAL, counts.is_in_no_log),
    # 2. What each row records
    Rule("status", ANY, status.has_known_words, first),
    Rule("status", status.asks_clearly, status.are_answers),
    Rule("censoring", ANY, status.is_a_second, first, needs=STATUS),
    Rule("mode", ANY, status.has_failure_mode, status.headed_as_mode, shares=True),
    Rule("mode", ANY, status.lists_modes, first),
    NAMED,
    # 3. Counts, and suspensions in a column of their own
    Rule("count", ANY, counts.of_lives, only=LIVES),
    Rule("failure_count", just(FAILURE_COUNT), counts.of_failures, unless=STATUS),
    Rule("suspension_count", just(SUSPENSION_COUNT), counts.are_whole, needs=["failure_count"]),
    Rule("count", just(TESTED), counts.are_whole, needs=["failure_count"]),
    Rule("suspension_time", ANY, bounds.of_suspensions, unless=[*STATUS, "failure_count"]),
    Rule("time", has(FAILING), ages.are_amounts, needs=["suspension_time"]),
    # 4. Ages that bound a life
    Rule("entry", bounds.names_entry, bounds.is_entry, unless=LOG),
    Rule("lower", age(LOWER), bounds.is_lower, unless=LOG),
    Rule("lower", age(START), bounds.starts_an_interval, unless=["entry", "installed", *LOG]),
    Rule("upper", ANY, bounds.is_upper, needs=["lower"]),
    Rule("entry", age(TRUNCATION), bounds.truncates, needs=["time", "upper"]),
    Rule("entry", age(START), bounds.starts_watching, unless=["lower", "installed", *LOG]),
    # 5. The source of the ages, under no usual heading
    Rule("gap", has(GAP), ages.are_numbers, unless=LAYOUT),
    Rule("time", ANY, ages.are_ages_or_their_rival, ages.likeliest, unless=LAYOUT),
    Rule("time", ANY, ages.are_readings_from_new, unless=LAYOUT, only=REPAIRS),
    Rule("installed", ANY, ages.starts_spells, unless=LAYOUT),
    Rule("removed", ANY, ages.ends_spells, needs=["installed"]),
    Rule("date", ANY, ages.are_dates, evidence.event_dates, unless=LAYOUT),
    Rule("date", ANY, ages.are_all_dates, first, needs=["meter"]),
    Rule("time", ANY, ages.are_nothing_else, ages.no_units, unless=LAYOUT),
    Rule("end", ANY, bounds.ends_watching, unless=STATUS, needs=["time"]),
    # 6. Whose row it is
    Rule("component", evidence.names_parts, ANY, owners.best_part, needs=LOG),
    Rule("unit", evidence.names_units, owners.are_shared, owners.best_named),
    Rule("unit", ANY, owners.own_the_meters, needs=["meter"]),
    Rule("unit", ANY, owners.label_a_log, owners.best_label, needs=LOG),
    Rule("unit", ANY, owners.lead_the_rows, needs=["last_age"]),
    Rule("unit", ANY, owners.group_the_ages, owners.finest, needs=["time", "gap"], only=REPAIRS),
    # 7. A status whose words the user may have to explain
    Rule("status", ANY, status.has_unfailed_mode, unless=TELLING, needs=["mode"], shares=True),
    Rule("status", ANY, status.names_an_outcome, status.coarsest, unless=TELLING),
    Rule("status", ANY, status.bounds_histories, status.coarsest, unless=TELLING),
    Rule("status", status.names_failure, status.are_some_dates, unless=TELLING, needs=["time"]),
    Rule("status", ANY, status.is_suspect, unless=TELLING),
)
