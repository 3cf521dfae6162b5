"""The table of rules: a small file for each, which is read otherwise without that rule."""

import pytest
from readings import lives, offered

from mtlib import tables
from mtlib.tables._reading import guess, rules

DAYS = ["2024-01-05", "2024-02-17", "2024-04-30", "2024-06-01", "2024-08-09", "2024-11-20"]


def table(header, *columns):
    """A file's text, from its header and a list or a spaced text for each column."""
    cells = [column.split() if isinstance(column, str) else column for column in columns]
    rows = (",".join(row) for row in zip(*cells, strict=True))
    return "\n".join([header, *rows])


AGES, TAGS = "50 18 90 35 72 64", "A1 B2 A1 B2 A1 B2"
YES, WORDS = "1 0 1 1 0 1", "F S F F S F"
#: Two meters, each of which only rises.
FLEET, READINGS = f"{TAGS} A1 B2", "110 920 240 1030 370 1190 450 1260"
#: Three histories, each of which a word of the plant's own closes.
CLOSED = ["A A A A A B B B B B C C C C C", "1 3 4 7 9 2 3 5 6 8 1 2 4 8 9", "q q q q z " * 3]

LIVES = [
    (
        table("time,status,why", AGES, WORDS, "a b a a b b"),
        "status=why",
        {"events": {"a": "failure", "b": "end"}},
    ),
    (table("time,why", AGES, "a b a c b b"), "status=why", {"events": {"a": "failure"}}),
    (table("time,Job,failed", AGES, WORDS, YES), "status=failed"),
    (table("Bus,Odometer", FLEET, READINGS), "meter=Odometer"),
    (table("life,run km", AGES, "7 9 3 8 5 4"), "time=life"),
    (table("time,qty", AGES, "2 3 1 4 2 2"), "count=qty"),
    (table("time,x", AGES, "F F F F F F"), "status=x"),
    (table("time,x,y", AGES, WORDS, WORDS), "status=x"),
    (table("time,state,status", AGES, "F lost F F F F", WORDS), "status=status"),
    (table("time,Seal failed,Result", AGES, YES, "a b c a b c"), "status=Seal failed"),
    (table("time,failed,suspended", AGES, YES, "0 1 0 0 1 0"), "censoring=suspended"),
    (table("time,x", AGES, "a b a a b a"), "mode=x", {"failure_mode": "a"}),
    (table("time,x,cause", AGES, TAGS, TAGS), "mode=cause", {"failure_mode": "A1"}),
    (table("time,cause", AGES, "wear crack wear wear leak crack"), "mode=cause"),
    (table("time,Number of units", AGES, "2 3 1 4 2 2"), "count=Number of units"),
    (table("time,n", AGES, "1 9 1 4 2 2"), "count=n"),
    (table("time,Failures", AGES, "2 3 1 4 2 2"), "failure_count=Failures"),
    (table("time,Failures,Withdrawn", AGES, AGES, AGES), "suspension_count=Withdrawn"),
    (table("time,Failures,Number tested", AGES, "2 3 1 4 2 2", AGES), "count=Number tested"),
    (table("Failed at,Survivors", AGES, "7 9 3 8 5 4"), "suspension_time=Survivors"),
    (table("Failed at,Survivors,kW", AGES, "7 9 3 8 5 4", AGES), "time=Failed at"),
    (table("time,entry", AGES, "7 9 3 8 5 4"), "entry=entry"),
    (table("lower,upper", "7 9 3 8 5 4", AGES), "lower=lower"),
    (table("lower,upper", "7 9 3 8 5 4", AGES), "upper=upper"),
    (table("start,end,count", "7 9 3 8 5 4", AGES, "2 3 1 4 2 2"), "lower=start"),
    (table("time,truncation", AGES, "7 9 3 8 5 4"), "entry=truncation"),
    (table("start,stop", "7 9 3 8 5 4", AGES), "entry=start"),
    (table("Run hours,kW", AGES, "7 9 3 8 5 4"), "time=Run hours"),
    (table("Fitted,Removed", DAYS[:3], DAYS[3:]), "installed=Fitted"),
    (table("Fitted,Removed", DAYS[:3], DAYS[3:]), "removed=Removed"),
    (table("When", DAYS), "date=When"),
    (table("When,Odometer", DAYS, "110 240 370 450 620 800"), "date=When"),
    (table("No,Strecke", "1 2 3 4 5 6", AGES), "time=Strecke"),
    (table("When,Spare", DAYS, "fan fan seal seal fan seal"), "component=Spare"),
    (table("When,Plant item,Part", DAYS, TAGS, TAGS), "component=Part"),
    (table("When,Asset,Area", DAYS, "a b a b a b", "H1 H1 H1 H2 H2 H2"), "unit=Asset"),
    (table("Bus,Odometer", "1 2 3 " * 3, "11 92 50 24 103 66 37 119 71"), "unit=Bus"),
    (table("When,Loom", DAYS, TAGS), "unit=Loom"),
    (table("time,mode", AGES, "wear none wear wear none crack"), "status=mode"),
    (table("time,Job", AGES, "EM PM EM EM PM EM"), "status=Job"),
    (table("time,Failure date", AGES, [*DAYS[:4], "", ""]), "status=Failure date"),
    (table("time,Result", AGES, "a b a a b a"), "status=Result"),
]
REPAIRS = [
    (table("part,age", "fan fan seal seal fan seal", AGES), "component=part"),
    (table("machine,age", "A B C D E F", AGES), "unit=machine"),
    (table("Winch,Gap 1,Gap 2", "a b", "50 18", "20 71"), "gap=Gap 1"),
    (table("Winch,Failure 1,Failure 2", "a b", "50 18", "70 71"), "age=Failure 1"),
    (table("Winch,Failure 1,Failure 2", "a b", "50 18", "70 71"), "last_age=Failure 2"),
    (table("Winch,Failure 1,Failure 2", "a b", "50 18", "70 71"), "unit=Winch"),
    (table("TBF", AGES), "gap=TBF"),
    (table("Bus,Stand,kW", FLEET, READINGS, "7 9 3 8 5 4 9 6"), "age=Stand"),
    (table("age,Observed until", AGES, "99 " * 6), "end=Observed until"),
    (table("Crane,age", "a a a b b b", "10 40 70 20 30 90"), "unit=Crane"),
    (table("Crane,age,x", "a b a a b b", "10 20 30 40 50 60", "F F F end F end"), "unit=Crane"),
    (table("Hall,Crane,age", "x x x x y y", "a a b b c c", "10 40 20 30 15 90"), "unit=Crane"),
    (table("No,a,b,c", "1 2 3", "10 20 30", ["40", "50", ""], ["70", "", ""]), "age=a"),
    (table("When,unit,Hours", DAYS, "A " * 6, "110 240 370 450 620 800"), "age=Hours"),
    (table("unit,age,x", *CLOSED), "status=x"),
]


EXAMPLES = [("lifetimes", *each) for each in LIVES] + [("repairs", *each) for each in REPAIRS]


@pytest.fixture
def is_found(tmp_path):
    """Whether a file gets a role, given as role=heading."""

    def is_found(kind, text, expected, options=None):
        (path := tmp_path / "a.csv").write_text(text)
        guess._load.cache_clear()  # which would keep the guess of other rules
        reading = tables.inspect(path, kind, **options or {})
        role, heading = expected.split("=")
        return reading.columns.get(role) == reading.headings.index(heading)

    yield is_found
    guess._load.cache_clear()


@pytest.mark.parametrize("example", EXAMPLES, ids=[example[2] for example in EXAMPLES])
def test_each_example_gets_its_role(is_found, example):
    assert is_found(*example)


@pytest.mark.parametrize("rule", rules.RULES, ids=[rule.role for rule in rules.RULES])
def test_each_rule_is_needed(is_found, monkeypatch, rule):
    monkeypatch.setattr(rules, "RULES", [other for other in rules.RULES if other is not rule])
    names = ("time", "age") if rule.role == "time" else (rule.role,)
    own = [example for example in EXAMPLES if example[2].partition("=")[0] in names]
    assert not all(is_found(*example) for example in own)


@pytest.mark.parametrize("heading", ["x", "percent"])
def test_one_number_among_ways_of_writing_nothing_is_no_curve(read, heading):
    assert len(read("lifetimes", table(f"time,{heading}", "1 2 3 7 9", "NA - 5 NA NA"))) == 5


def test_hours_tested_are_no_count_of_the_parts_tested(read):
    records = read("records", table("Age,Failures,Hours tested", "50 80", "2 3", "700 900"))
    assert "count" not in records.reading.columns and len(records.frame) == 5


def test_an_empty_entry_of_events_is_kept_in_a_remedy(read):
    with pytest.raises(tables.UnsettledError, match="=planned, Q=failure"):
        read("lifetimes", "time,status\n5,F\n8,Q\n9,", events={"": "planned"})


@pytest.mark.parametrize(
    ("heading", "cells", "columns", "expected"),
    [
        ("x", ["Leak", "", "Burst"], {"failed": "x"}, "5 8+ 9"),
        ("x", ["", "running", ""], {"failed": "x"}, "5 8+ 9"),
        ("x", "1 0 1", {"status": "x"}, "5 8+ 9"),
        ("x", "L R L", {"status": "x"}, "0-5 8+ 0-9"),
        ("Seal survived", "0 1 0", {}, "5 8+ 9"),
        ("status", ["failed", "still fitted", "failed new part fitted"], {}, "5 8+ 9"),
    ],
)
def test_words_get_their_meanings(read, heading, cells, columns, expected):
    text = table(f"time,{heading}", "5 8 9", cells)
    assert lives(read("lifetimes", text, columns=columns)) == expected


@pytest.mark.parametrize(
    ("text", "answer"),
    [
        (table("time,qty,freq", AGES, YES, YES), {"columns": {"count": "freq"}}),
        (
            table("Bus,Odometer,km run,hours run", TAGS, AGES, AGES, AGES),
            {"columns": {"meter": "Odometer"}},
        ),
        (table("When,unit,Event", DAYS, TAGS, "p p q r q r"), {"columns": {"component": "Event"}}),
    ],
)
def test_a_refusal_offers_the_answer(read, text, answer):
    with pytest.raises(tables.UnsettledError) as refusal:
        read("lifetimes", text)
    assert answer in offered(refusal.value)


def test_a_failure_mode_that_no_column_has_is_refused(read):
    with pytest.raises(tables.UnsettledError, match="'Crack', but no column has that"):
        read("lifetimes", table("time", AGES), failure_mode="Crack")
