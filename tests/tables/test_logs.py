"""What a log says besides its lives: meters, merged rows, and the parts in service."""

import numpy as np
import pytest
from pytest import approx
from readings import lives

from mtlib import InputError

METERED = """date,truck,part,hours,event
2024-01-01,A,,100,installed
2024-01-11,A,tyre,300,failure
2024-01-21,A,tyre,450,planned
2024-01-31,A,belt,700,failure
2024-01-06,B,tyre,5000,installed
2024-01-16,B,tyre,5100,failure
"""
METER = {"columns": {"meter": "hours"}}


def test_a_part_runs_until_its_units_last_reading_about_any_part(read):
    records = read("records", METERED, where={"part": "tyre"}, **METER)
    assert lives(records.frame) == "200 150+ 250+ 100"
    assert records.frame.attrs["units"] == {"time": "hours"}
    assert records.log.events["event"].tolist()[:3] == ["installed", "failure", "planned"]
    in_service = records.log.in_service
    assert in_service[["unit", "age", "per_day"]].values.tolist() == [["A", 250, 20], ["B", 0, 10]]
    earlier = read("lifetimes", METERED, observed_until="2024-01-25", **METER)
    assert lives(earlier[earlier.component == "tyre"]) == "200 150+ 100"


def test_a_meter_needs_no_dates(read):
    text = "\n".join(line.partition(",")[2] for line in METERED.splitlines())
    records = read("records", text, where={"part": "tyre"}, time_unit="minutes", **METER)
    assert lives(records.frame) == "12000 9000+ 15000+ 6000" and records.log.until is None
    assert np.isnan(records.log.in_service["per_day"]).all()


def test_a_meter_gives_repair_histories(read):
    table = read("repairs", METERED, where={"part": "tyre"}, **METER)
    assert lives(table) == "200 350* 600+ 100 100+"
    text = "unit,hours,event\nA,2700,installed\nA,2900,failure\nB,40,failure"
    assert lives(read("repairs", text, **METER)) == "200 200+ 40 40+"


def test_a_meter_that_runs_backwards_is_named(read):
    table = read("lifetimes", METERED.replace("450", "45"), where={"part": "tyre"}, **METER)
    assert "backwards in row 4" in table.attrs["warnings"][0]


REPEATED = """date,event
2024-01-01,installed
2024-01-02,planned
2024-01-11,failure
2024-01-12,failure
2024-01-14,planned
2024-01-15,installed
2024-01-31,failure
"""


def test_rows_soon_after_a_failure_are_that_failure(read):
    assert lives(read("lifetimes", REPEATED, merge_within=2)) == "1+ 9 20"
    assert lives(read("lifetimes", REPEATED, merge_within=1)) == "1+ 9 3+ 1+ 16"
    records = read("records", REPEATED, kind="repairs", merge_within=2)
    assert lives(records.frame) == "1* 10 10+ 20 20+"
    assert " ".join(records.log.events["event"]) == "installed planned failure installed failure"
    with pytest.raises(InputError, match="merge_within must be at least 0"):
        read("lifetimes", REPEATED, merge_within=-1)
    assert "not used" in read("lifetimes", "time\n5", merge_within=1).attrs["warnings"][0]


def test_a_pm_on_the_day_of_a_failure_is_a_row_of_its_own(read):
    text = "date,event\n2024-01-01,new\n2024-01-11,PM\n2024-01-11,failure\n2024-01-21,end"
    assert lives(read("repairs", text)) == "10 10* 20+"


def test_a_row_about_a_whole_unit_holds_only_for_its_own_parts(read):
    rows = [f"2020-01-01,M{n},,installed\n2020-01-11,M{n},p{n},failure" for n in range(3000)]
    text = "\n".join(["date,machine,part,event", *rows, "2020-01-01,Idle,,installed"])
    assert len(read("lifetimes", text)) == 3000
    table = read("lifetimes", text, where={"part": "p7"})
    assert lives(table) == "10" and "such as 'Idle'" in table.attrs["warnings"][0]


def test_units_that_never_failed_and_pms_among_ages(read):
    text = "unit,age,observed until\nA,4,9\nA,7,9\nB,,8"
    assert sorted(lives(read("repairs", text)).split()) == ["4", "7", "8+", "9+"]
    text = "unit,age,kind\nA,4,1\nA,7,-1\nB,5,1\nB,6,-1\nB,9,1"
    table = read("repairs", text, events={"-1": "failure", "1": "planned"})
    assert lives(table) == "4* 7 5* 6 9*"
    assert lives(read("repairs", "age,event\n4,PM\n7,failure\n9,running")) == "4* 7 9+"


def test_an_ignored_row_does_not_prolong_the_log(read):
    text = "date,event\n2024-01-01,new\n2024-01-11,failure\n2024-03-01,cancelled"
    records = read("records", text)
    assert lives(records.frame) == "10" and records.log.in_service["age"].tolist() == approx([0])


def test_a_meter_ends_at_the_last_row_that_this_reading_keeps(read):
    """Both readings ignore '(other)', which stands for different rows in each."""
    rows = [f"{100 * n},job {n}" for n in range(1, 41)]
    text = "\n".join(["km,work", *rows])
    for last, expected in [(9, "800"), (5, "400")]:
        events = {"job 1": "installed", f"job {last}": "failure", "(other)": "ignore"}
        table = read("lifetimes", text, columns={"meter": "km", "status": "work"}, events=events)
        assert lives(table) == expected
