"""The reading as a value: what it states, how it is corrected and pinned, and when it is made."""

import json
import os
import pickle
import shlex
import shutil
import subprocess
import sys
from datetime import datetime

import numpy as np
import pytest
import yaml
from openpyxl import Workbook
from openpyxl.utils.datetime import CALENDAR_MAC_1904
from readings import lives, offered

from mtlib import InputError, tables
from mtlib.papers import lim_park, moghaddam
from mtlib.papers.values import mapping
from mtlib.tables._cells import source
from mtlib.tables._reading import guess, rules, words

ORDERS = """Plant 7

Reported,Completed,Asset,Type,State
2024-01-01,2024-01-02,A,NEW,Done
2024-01-11,2024-01-11,A,BD,Done
2024-01-15,2024-01-16,A,INSP,Done
2024-01-31,2024-02-01,A,PM,Done
2024-02-05,2024-02-05,A,BD,Binned
2024-03-01,2024-03-02,A,BD,Done
"""
MEANT = {"BD": "failure", "INSP": "ignore", "Binned": "ignore"}


@pytest.fixture
def path(tmp_path):
    (path := tmp_path / "orders.csv").write_text(ORDERS)
    return path


def test_the_reading_is_stated_in_a_few_lines(path):
    reading = tables.inspect(path, events=MEANT)
    assert reading.summary().splitlines() == [
        "orders.csv: 6 rows below the header in row 3; a dated log from 2024-01-01 to 2024-03-01.",
        "Columns: date 'Reported' (also possible: 'Completed'), unit 'Asset', status 'Type'. "
        "Not used: 'Completed'.",
        "Under 'Type': 'NEW' = installed (1 row), 'BD' = failure (2 rows), "
        "'INSP' = ignore (1 row), 'PM' = planned (1 row).",
        "Under 'State': 'Binned' = ignore (1 row).",
        "2 failures of 3 lives. Lives in days: least 10, median 20, longest 30.",
    ]
    plain = json.loads(json.dumps(reading.as_dict()))
    assert (plain["failures"], plain["median"], plain["columns"]["unit"]) == (2, 20, "Asset")
    assert "# also possible: 'Completed'" in reading.as_yaml()


def test_a_refusal_has_the_whole_reading_and_every_question(read):
    with pytest.raises(tables.UnsettledError) as refusal:
        read("lifetimes", "hours,cycles,status\n5,21,F\n8,2,lost\n9,7,sold\n4,6,S")
    error = pickle.loads(pickle.dumps(refusal.value))
    assert len(error.reading.questions) == 2 and not error.reading.settled
    assert offered(error)[:2] == [{"columns": {"time": "hours"}}, {"columns": {"time": "cycles"}}]
    assert '"lost=???, sold=???"' in str(error) and "'S' = planned (1 row)" in str(error)


def test_an_open_reading_is_a_parameter_file_that_asks_until_it_is_filled_in(path):
    text = tables.inspect(path).as_yaml()
    options = yaml.safe_load(text)
    assert options.pop("lifetimes") == str(path) and options["events"]["INSP"] == "???"
    assert not tables.inspect(path, **options).settled
    options["events"] |= MEANT
    assert lives(tables.read_lifetimes(path, **options)) == "10 20+ 30"


def test_a_bad_cell_leaves_a_reading_to_be_seen(tmp_path):
    (path := tmp_path / "a.csv").write_text("time,status\n5,F\nsoon,S\n7,F")
    reading = tables.inspect(path)
    assert not reading.settled and "row 3, column 'time'" in reading.as_yaml()


def test_a_pinned_reading_guesses_nothing(path, monkeypatch):
    first = tables.read_records(path, events=MEANT)
    monkeypatch.setattr(rules, "RULES", None)
    monkeypatch.setattr(words, "_look_up", None)
    assert tables.read_lifetimes(path, **first.reading.parameters()).equals(first.frame)
    path.write_text(ORDERS + "2024-04-01,2024-04-01,A,Breakdown,Done\n")
    with pytest.raises(InputError, match="what does 'Breakdown'"):
        tables.read_lifetimes(path, **first.reading.parameters())


def test_pinning_keeps_a_warning(tmp_path):
    (path := tmp_path / "a.csv").write_text("hours,kind\n5,Z1\n8,Z2\n9,Z1\n4,Z1")
    first = tables.inspect(path)
    assert first.warnings and tables.inspect(path, **first.parameters()).warnings


def test_pinning_one_table_leaves_the_others_alone(tmp_path):
    (repairs := tmp_path / "r.csv").write_text("part,hours\nfan,3\nfan,7\nfan,9")
    costs = "maintenance_cost,replacement_cost,failure_cost"
    (parts := tmp_path / "c.csv").write_text(f"Thing,part,{costs}\nfan,77,1,5,9")
    case = moghaddam.Case(repairs=repairs, components=parts, columns="components.component=Thing")
    again = case.replace(**case.pinned())
    assert again.records.equals(case.records) and again.columns["repairs.component"] == "part"
    assert again.read_table(tables.read_components, "components", fitted=True).component[0] == "fan"


@pytest.mark.parametrize(
    ("text", "events", "expected"),
    [
        ("time,failed\n5,1\n8,0", {1: "planned", 0: "failure"}, "5+ 8"),
        ("time,failed\n5,Y\n8,N", {"y": "planned"}, "5+ 8"),
        ("time,status,why\n5,F,a\n8,F,b\n9,S,a", {"a": "failure", "b": "planned"}, "5 8+ 9"),
        ("time,status,why\n5,F,a\n8,F,b\n9,S,a", {"b": "planned"}, "5 8+ 9+"),
        ("time,status,why\n5,F,a\n8,lost,b\n9,S,a", {"b": "ignore"}, "5 9+"),
        ("time,why\n5,a\n8,b\n9,", {"(blank)": "planned", "(other)": "failure"}, "5 8 9+"),
        ("time,a,b\n5,Y,N\n8,N,Y", {"b: Y": "failure", "b: N": "planned"}, "5+ 8"),
        ("time,why\n5,Note: x\n8,b", {"Note: x": "failure", "b": "end"}, "5 8+"),
        ("time,status\n5,F\nsoon,void\n9,S", {"void": "ignore"}, "5 9+"),
    ],
)
def test_events_outranks_every_guess(read, text, events, expected):
    assert lives(read("lifetimes", text, events=events)) == expected


def test_events_that_cannot_be_followed_are_said(read):
    text = "time,a,b\n5,Y,N\n8,N,Y"
    with pytest.raises(InputError, match="Under which heading") as refusal:
        read("lifetimes", text, events={"Y": "failure", "N": "planned"})
    assert {lives(read("lifetimes", text, **o)) for o in offered(refusal.value)} >= {"5 8+", "5+ 8"}
    for events, cause in [
        ({"Y": "faliure"}, "did you mean 'failure'"),
        ({"Q": "failure"}, "no cell has that"),
        ({"a: Y": "installed", "a: N": "failure"}, "cannot mean installed"),
        ({"a: (other)": "ignore", "b: Y": "failure"}, "leaves out every row"),
    ]:
        with pytest.raises(InputError, match=cause):
            read("lifetimes", text, events=events)
    (warning,) = read("lifetimes", "time,x\n5,F\n8,S", events={"F": "failure", "Q": "end"}).attrs[
        "warnings"
    ]
    assert "'Q', which no cell has" in warning


@pytest.mark.parametrize(
    ("heading", "expected"),
    [
        *(
            (heading, "5 8+")
            for heading in ("Failed?", "Seal failed", "Failed in use", "is_failure")
        ),
        *((heading, "5+ 8") for heading in ("Not failed", "Still running", "Right censored")),
        *((h, None) for h in ("Never failed", "Replaced before failure", "Failed before")),
    ],
)
def test_yes_is_trusted_only_under_a_certain_heading(read, heading, expected):
    try:
        assert lives(read("lifetimes", f"time,{heading}\n5,Y\n8,N")) == expected
    except tables.UnsettledError:
        assert expected is None


def test_the_options_of_the_releases_still_work(path):
    selected = {"Type": ["NEW", "BD", "PM"], "State": "Done"}
    options = {"columns": {"mode": "Type"}, "failure_mode": "BD", "where": selected}
    assert lives(tables.read_lifetimes(path, **options)) == "10 20+ 30"


@pytest.mark.parametrize("heading", ["Bob's $flag", 'a "b" `c`', "x=1, y", "wow!\\", "{k}; 'q'"])
def test_an_option_reaches_the_reader_as_it_was_meant(read, heading):
    cell = '"' + heading.replace('"', '""') + '"'
    text = f"{cell},other,status\n5,21,{cell}\n8,2,F\n9,4,S"
    with pytest.raises(tables.UnsettledError) as refusal:
        read("lifetimes", text)
    ages, word = (question.answers[0] for question in refusal.value.reading.questions)
    typed = " ".join(answer[answer.rindex("-p ") :] for answer in (ages, word))
    split = shlex.split(typed)
    if shell := shutil.which("bash"):
        command = [shell, "-c", f"printf '%s\\n' {typed}"]
        assert subprocess.check_output(command, text=True).splitlines() == split
    options = {split[1]: mapping(split[2]), split[4]: mapping(split[5])}
    assert lives(read("lifetimes", text, **options)) == "5 8 9+"
    saved = yaml.safe_load(read("records", text, **options).reading.as_yaml())
    assert lives(tables.read_lifetimes(saved.pop("lifetimes"), **saved)) == "5 8 9+"


def test_the_header_may_be_given(read):
    assert lives(read("lifetimes", "2024\n5\n8", columns={"header": 1})) == "5 8"
    assert read("records", "5\n8\n19").reading.parameters()["columns"]["header"] == "0"


def test_two_digit_years_are_from_1950_to_2049(read):
    for first, last in [("15-Mar-64", "20-Jun-19"), ("15/03/64", "20/06/19")]:
        text = f"date (dd/mm/yy),event\n{first},installed\n{last},failure"
        days = (datetime(2019, 6, 20) - datetime(1964, 3, 15)).days
        assert lives(read("lifetimes", text)) == str(days)


def test_a_workbook_may_count_its_days_from_1904(tmp_path):
    book = Workbook()
    book.epoch = CALENDAR_MAC_1904
    book.create_sheet("Empty", 0)
    for row in [("date", "event"), (43830, "installed"), (43840, "failure")]:  # 1 January 2024
        book.worksheets[1].append(row)
    book.save(path := tmp_path / "log.xlsx")
    records = tables.read_records(path, observed_until="2024-01-31")
    assert lives(records.frame) == "10 20+" and records.reading.parameters()["sheet"] == "Sheet"


def test_a_last_row_that_may_be_a_record_is_no_footer(read):
    for last in ("\nP4,", "P4", "\nP4,12o"):
        with pytest.raises(InputError, match="column 'hours'"):
            read("lifetimes", f"unit,hours\nP1,120\nP2,340\nP3,55\n{last}")
    notes = read("lifetimes", "unit,hours\nP1,120\nP2,340\n\nPage 1 of 1").attrs["notes"]
    assert "The text from row 5 on is left out." in notes


def test_ages_are_converted_to_the_unit_that_is_asked_for(read):
    table = read("lifetimes", "time (hours),entry\n48,12\n72,0", time_unit="days")
    assert lives(table) == "0.5:2 3" and table.attrs["units"] == {"time": "days"}


def test_a_file_is_opened_and_guessed_once_until_it_changes(tmp_path, monkeypatch):
    calls = []
    for name in ("Table", "_drafted"):
        real = getattr(guess, name)
        monkeypatch.setattr(guess, name, lambda *a, f=real, **k: calls.append(f) or f(*a, **k))
    (path := tmp_path / "a.csv").write_text("part,time\nx,5\ny,8\nz,9")
    found = [lim_park.Case(lifetimes=path, where=f"part={part}").records for part in "xyz"]
    assert list(map(lives, found)) == ["5", "8", "9"] and len(calls) == 2
    found[0].loc[0, "time"] = 99
    assert lives(tables.read_lifetimes(path, where={"part": "x"})) == "5"
    before = path.stat()
    path.write_text("part,time\nx,6\ny,8\nz,9")
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert lives(tables.read_lifetimes(path, where={"part": "x"})) == "6"
    monkeypatch.setattr(source, "_TICK", -1)  # as if it were old, when its times are trusted
    assert lives(tables.read_lifetimes(path)) == "6 8 9"
    path.write_text("part,time\nx,16\ny,8\nz,9")
    assert lives(tables.read_lifetimes(path)) == "16 8 9"


@pytest.mark.slow
def test_inspecting_needs_no_scipy(path):
    code = (
        "import sys, mtlib.tables as t; t.inspect(sys.argv[1]); assert 'scipy' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", code, path], check=True)


HEADINGS = "date,Date out,time,hours,km,odometer,unit,part,status,failed,censored,type,mode,count,"
HEADINGS += "entry,lower,upper,installed,removed,Failures,Survivors,observed until,tbf,x,,note"
CELLS = [
    ["5", "8", "19", "120", "7.5", "300"],
    ["0", "1"],
    ["1", "2", "3", "-1", "0"],
    ["F", "S", "PM", "installed", "end", "replaced", "Cancelled", "odd", "left"],
    ["A", "B", "P-1"],
    ["2024-01-05", "2024-02-17", "2023-11-30", "2024-06-01", "2031-01-01"],
    ["01/02/2024", "03/04/2024"],
    ["500+", "10-20", "3 h", "NA", "44"],
]


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["lifetimes", "repairs"])
def test_any_table_is_refused_or_read_and_pinned_and_its_options_can_be_followed(tmp_path, kind):
    rng, path, settled = np.random.default_rng(0), tmp_path / "a.csv", 0
    for _ in range(int(os.environ.get("TABLES", 150))):
        count, columns = rng.integers(1, 14), []
        for heading in rng.choice(HEADINGS.split(","), rng.integers(1, 5), replace=False):
            cells = CELLS[rng.integers(len(CELLS))] + [""] * (rng.random() < 0.2)
            columns.append([heading, *rng.choice(cells, count)])
        path.write_text("\n".join(map(",".join, zip(*columns, strict=True))))
        try:
            reading = tables.inspect(path, kind)
        except InputError:
            continue
        yaml.safe_load(reading.as_yaml())
        answers = [answer for question in reading.questions for answer in question.answers]
        for options in offered(" | ".join([*answers, *reading.warnings])):
            tables.inspect(path, kind, **options).summary()
        if reading.settled:
            settled += 1
            again = tables.read_records(path, kind, **reading.parameters())
            assert again.frame.equals(tables.read_records(path, kind).frame), path.read_text()
    assert settled > 5
