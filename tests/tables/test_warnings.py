"""Questions and warnings: each names its cause, and every option that it offers is tried."""

import pytest
from pytest import approx
from readings import called, csv, dates, lives, offered, plant

from mtlib import InputError, fit
from mtlib.papers import lim_park

BOTH_WAYS = ["5 8+", "5+ 8", "5 8"]
DAYS = "".join(
    f"2024-01-0{d},{'AB'[d % 2]},{n}\n" for d, n in [(1, 9), (2, 2), (4, 7), (5, 1), (8, 4)]
)


@pytest.mark.parametrize(
    ("kind", "text", "cause", "outcomes"),
    [
        ("lifetimes", "a,b\n5,21\n8,2", "ages come from. The header, row 1, has", ["5 8", "21 2"]),
        ("lifetimes", "time,z\n5,1\n8,0", "what do '1' .1 row. and '0' .1. mean", BOTH_WAYS),
        ("lifetimes", "time,censor\n5,1\n8,0", "Under 'censor'", BOTH_WAYS),
        ("lifetimes", "ore,stato\n5,guasto\n8,attivo", "'attivo'", ["5 8", "5 8+", "5 8+", "5"]),
        ("lifetimes", "time,checked\n5,x\n8,", "Under 'checked'", BOTH_WAYS),
        ("lifetimes", "x,c\n3,-1\n4,0\n6,0\n7,1", "SurPyval", ["0-3 4 6 7+", "3 4 6 7"]),
        (
            "lifetimes",
            "time,a,b\n5,1,0\n8,0,1",
            "Which column says",
            ["5 8+", "5+ 8", "5 8+", "5+ 8", "5 8"],
        ),
        (
            "lifetimes",
            "Hours,Suspensions\n5,2\n8,3",
            "What does 'Suspensions' hold",
            ["5 8 2+ 3+", "5 5+ 5+ 8 8+ 8+ 8+", "5 8"],
        ),
        ("lifetimes", "time,entry\n5,7\n8,2", "cannot begin after the life has ended", ["5 8"]),
        (
            "lifetimes",
            "min age,max age\n1,5\n2,8",
            "ages come from",
            ["1 2", "5 8", "4 6", "1-5 2-8", "1:5 2:8"],
        ),
        (
            "lifetimes",
            f"date,unit,response time\n{DAYS}",
            "dates the events of a log",
            ["9 2 7 1 4", "2 4 4 3+"],
        ),
        (
            "lifetimes",
            "time,status\n5,F\n6,lost\n8,S",
            "what does 'lost'",
            ["5 6 8+", "5 6+ 8+", "5 6+ 8+", "5 8+"],
        ),
        (
            "lifetimes",
            "a,b\n2024-01-01,2024-01-03\n2024-01-05,2024-01-09",
            "ages come from",
            ["4", "6", "2 4"],
        ),
        ("lifetimes", "week,gone\n1,0.1\n2,0.3\n3,0.8\n4,1", "not records of lives", ["1 2 3 4"]),
        ("lifetimes", "km,Left %\n1,99\n2,95\n5,60\n9,8", "not records of lives", ["1 2 5 9"]),
        ("repairs", "hours,status\n5,F\n3,F\n2,end", "observation ends here", ["5 8 10+"]),
    ],
)
def test_a_refusal_gives_options_that_mend_it(read, kind, text, cause, outcomes):
    with pytest.raises(InputError, match=cause) as refusal:
        read(kind, text)
    assert [lives(read(kind, text, **options)) for options in offered(refusal.value)] == outcomes


@pytest.mark.parametrize(
    ("kind", "text", "warning", "outcomes"),
    [
        ("lifetimes", "hours,truncation time\n2,100\n50,100", "truncation that the fit", []),
        ("lifetimes", "hours,cumulative failures\n5,3\n8,7", "rises by more", []),
        ("lifetimes", "from,to,failures,at risk\n0,5,2,9\n5,8,3,7", "count survivors", []),
        ("lifetimes", "time,status,Antal\n2,F,1\n3,F,1\n5,S,6", "how many", ["2 3" + " 5+" * 6]),
        ("lifetimes", "time,No. of seals\n5,3\n8,4", "how many times", ["5 5 5 8 8 8 8"]),
        ("lifetimes", "hours,number\n0-5,2\n5-8,2", "how many times", ["0-5 0-5 5-8 5-8"]),
        ("lifetimes", "Month,Back\n1,2\n2,0\n3,1\n4,2", "how many times", ["1 1 3 4 4"]),
        ("lifetimes", "Hours,Failures\n5,2\n8,1", "at exactly each age", ["0-5 0-5 0-8"]),
        ("lifetimes", "start,stop,event\n2,5,1\n3,8,0", "reading of a clock", ["3 5+"]),
        ("lifetimes", "age,weeks on test\n50,4\n31,60", "are under 'weeks on test'", ["4 60"]),
        ("lifetimes", "time,age when bought\n5,2\n8,0", "observation began", ["2:5 8", "5 8"]),
        ("lifetimes", "time,start\n5,2\n8,7", "observation began", ["2:5 7:8", "5 8"]),
        ("lifetimes", "time,status\n5,failed\n8,replaced", "'replaced' (1) as planned", ["5 8+"]),
        ("lifetimes", "time,note\n5,\n8,still running", "'(blank)' (1) as failure", ["5 8+"]),
        ("lifetimes", "time,cause\n5,wear\n8,N/A", "'cause' may say otherwise", BOTH_WAYS),
        (
            "lifetimes",
            "date,unit,order type\n2024-01-01,A,Z1\n2024-01-05,A,Z2\n2024-01-06,A,Z1",
            "may say otherwise",
            ["4+ 1", "5", "4 1+", "", "4 1"],
        ),
        (
            "lifetimes",
            "date,duration\n2024-01-01,2\n2024-01-21,3\n2024-02-20,1",
            "dated log",
            ["20 30", "2 3 1"],
        ),
        (
            "lifetimes",
            "hours,,\n50,70,61\n80,95,",
            "3 of a like size are not used",
            ["50 70 61 80 95"],
        ),
        (
            "lifetimes",
            "date,site,machine,event\n2024-01-01,N,P1,F\n2024-01-03,E,P1,F\n2024-01-09,N,P1,F",
            "differ under 'site'",
            ["8"],
        ),
        (
            "repairs",
            "unit,age,total hours\nA,2,9\nA,5,9\nB,3,7\nB,4,7",
            "ended at",
            ["2 5 3 4 7+ 9+"],
        ),
        ("repairs", "unit,hours\nA,31\nA,26\nA,28", "like gaps", ["31 57 85", "31 26 28"]),
        (
            "lifetimes",
            "fitted,failed,printed\n2024-01-01,2024-01-21,2024-03-01\n2024-01-11,,2024-03-01",
            "under 'printed'",
            ["20 50+"],
        ),
        ("repairs", "fan,age\nA,1\nB,2\nA,4\nB,9", "one unit's history", ["1 2 4 9"] * 2),
    ],
)
def test_each_option_that_a_warning_offers_settles_it(read, kind, text, warning, outcomes):
    sentence = read(kind, text).attrs["warnings"][0]
    assert warning in sentence
    tried = [read(kind, text, **options) for options in offered(sentence)]
    assert list(map(lives, tried)) == outcomes
    assert not any(warning in " ".join(table.attrs["warnings"]) for table in tried)


@pytest.mark.parametrize(
    ("kind", "text"),
    [
        ("lifetimes", "operator,hours,site\nAnn,5,Castillo\nMax,8,Stillwater"),
        ("lifetimes", "hours,days in use\n48,2\n120,5"),
        ("lifetimes", "no,serial,time,comment\n1,804,5,\n2,311,8,noisy\n3,977,9,"),
        ("lifetimes", "date,hours\n2024-01-01,500\n2024-01-21,470\n2024-02-20,700"),
        ("lifetimes", "Kilometers\n" + "\n".join(str(n * n) for n in range(20, 40))),
        ("lifetimes", "hours,median rank\n16,0.13\n34,0.31\n53,0.5\n75,0.69\n120,0.87"),
        ("lifetimes", "unit,km\n" + "".join(f"{u},{n}00\n" for u in "AB" for n in range(1, 7))),
        ("repairs", "age\n90\n80\n55\n30\n10"),
    ],
)
def test_ordinary_columns_give_no_warning(read, kind, text):
    assert read(kind, text).attrs["warnings"] == []


@pytest.mark.parametrize("shape", [1, 3])
@pytest.mark.slow
def test_sound_logs_seldom_raise_a_warning(read, shape):
    raised = 0
    for seed in range(15):
        rows = plant(seed, shape, units=2 + seed)
        text = csv({"date": dates(rows), "unit": rows.unit, "event": called(rows)})
        raised += bool(read("lifetimes", text).attrs["warnings"])
    assert raised <= 1


def test_selecting_on_the_outcome_is_warned_of(read):
    text = "time,status\n5,F\n8,S\n9,F"
    (warning,) = read("lifetimes", text, where={"status": "F"}).attrs["warnings"]
    assert "selects on the outcome" in warning and warning.instead == {"where": {}}


def test_warnings_are_ranked_by_how_far_they_move_the_fit(tmp_path):
    """Which of two faults comes first depends on their sizes, and each gives the fit without it."""
    rows, path = plant(units=3), tmp_path / "log.csv"
    failures = rows[rows.kind == "F"]

    def warnings(repeats, last):
        columns = {"date": dates(rows), "unit": rows.unit, "event": called(rows)}
        again = failures[:repeats]
        more = "".join(
            f"{d},{u},failure\n" for d, u in zip(dates(again, 1), again.unit, strict=True)
        )
        path.write_text(f"{csv(columns)}{more}{last},K-1,planned\n")
        return (case := lim_park.Case(lifetimes=path)), case.warnings(case.solve())

    _, (first, second, *_) = warnings(2, "2060-01-01")
    assert "far from all" in first and f"rows {len(rows) + 2} and {len(rows) + 3} follow" in second
    case, (first, second, *_) = warnings(9, "2025-09-01")
    assert "far shorter" in first and "far from all" in second
    without = fit.from_lifetimes(case.replace(merge_within=1).records)
    assert float(first.split("has shape ")[1].split()[0]) == approx(without.shape, rel=1e-3)


def test_a_remedy_of_the_fit_keeps_the_selection_and_spares_the_outcome(tmp_path):
    rows = [
        f"seal,{site},{scale + n},Z1" for site, scale in [("N", 90), ("E", 900)] for n in range(9)
    ]
    (path := tmp_path / "a.csv").write_text("\n".join(["part,site,hours,x", *rows, "fan,N,5,Z1"]))
    table = lim_park.Case(lifetimes=path, where="part=seal").records
    (split,) = [each for each in fit.from_lifetimes(table).warnings if "splits" in each]
    assert offered(split)[0] == {"where": {"part": "seal", "site": "N"}}
    assert "do not select on it" in split and "events" in offered(split)[1]
