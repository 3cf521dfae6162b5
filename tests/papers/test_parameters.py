"""Parameters as people write them, and what a case says beside its advice."""

import json

import pandas as pd
import pytest
from pytest import approx
from samples import EXAMPLES

from mtlib import InputError, fit, tables
from mtlib.papers import case_class
from mtlib.run import cases_table, parameters

LimPark, Guo, Moghaddam, Ghayebloo = map(case_class, ["lim_park", "guo", "moghaddam", "ghayebloo"])
LIVES = EXAMPLES / "lifetimes.csv"


def warnings(case):
    return case.recommendation(case.solve()).warnings


@pytest.mark.parametrize(
    ("name", "text", "value"),
    [
        ("service_level", "95%", 0.95),
        ("failure_cost", "$900", 900),
        ("failure_cost", "1,200", 1200),
        ("failure_cost", "1.200,50 €", 1200.5),
        ("shape", "2.125", 2.125),
        ("shape", "2,5", 2.5),
        ("lifetimes", "~", None),
        (
            "columns",
            "time=Life, in hours, failed=Event",
            {"time": "Life, in hours", "failed": "Event"},
        ),
        ("where", "Base=D, Base=E", {"Base": ("D", "E")}),
        ("where", '{"Base": "D"}', {"Base": "D"}),
        ("failure_mode", "1.0", "1.0"),
        ("failure_mode", "[wear, crack]", ("wear", "crack")),
    ],
)
def test_a_value_is_read_as_in_a_cell(name, text, value):
    assert LimPark.read(name, text) == value


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [("failure_cost", "5%", "is not a number"), ("where", "seal", "name=value")],
)
def test_a_value_that_makes_no_sense_is_refused(name, text, cause):
    with pytest.raises(InputError, match=f"^{name} .*{cause}"):
        LimPark.read(name, text)


@pytest.mark.parametrize(
    "text",
    [
        '{\n\t"shape": 2.5,\n\t"lifetimes": null,\n\t"where": {"site": 4}\n}',
        "shape: 2.5\nlifetimes: ~\nwhere:\n  site: 4",
        "---\n<<: {shape: 2.5, scale: 9}\nscale: 3.16227766\nwhere: {site: '4'}\n...",
    ],
)
def test_valid_json_and_yaml_are_read(text, tmp_path):
    (path := tmp_path / "p").write_text(text)
    assert LimPark(**parameters.read(path)) == LimPark(shape=2.5, where={"site": "4"})


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('lifetimes: "C:\\Users\\a.csv"', "use / in a path"),
        ('{"a": 1, "a": 2}', "a is set twice"),
        ('// mine\n{"a": 1}', "a comment starts with #"),
    ],
)
def test_a_broken_file_gets_a_remedy(text, cause, tmp_path):
    (path := tmp_path / "p").write_text(text)
    with pytest.raises(InputError, match=cause):
        parameters.read(path)


def test_two_selections_add_up():
    values = parameters.gather(LimPark, [], [("where", "a=1"), ("where", "b=2")])
    assert LimPark(**values).where == {"a": "1", "b": "2"}


def test_a_given_value_that_is_not_used_is_said(tmp_path):
    (path := tmp_path / "p.yaml").write_text(
        parameters.template("lim_park", LimPark(lifetimes=LIVES))
    )
    assert warnings(LimPark(**parameters.gather(LimPark, [path], []))) == []
    (said,) = warnings(LimPark(**parameters.gather(LimPark, [path], [("shape", "4")])))
    assert said.startswith("shape is given, but is not used") and "fixed_shape" in said
    (said,) = warnings(Guo(fixed_shape=2))
    assert said == "fixed_shape is given, but is not used: no records are given."


def test_the_papers_values_behind_the_advice_are_named():
    case = LimPark(lifetimes=LIVES, preventive_cost=900, failure_cost=4200)
    names = ["distribution", "order_cost", "holding_cost", "lead_time", "service_level"]
    assert case.defaults() == names and "lead_time (8)" in case.basis()


def test_a_saved_notebook_lacks_the_newer_parameters():
    first = {n: f.default for n, f in LimPark.model_fields.items() if LimPark.since(n) == 1}
    assert LimPark.of(first | {"shape": 3, "columns": ["mine"]}) == LimPark(shape=3)
    (said,) = warnings(LimPark.of(first | {"fixed_shape": 3, "columns": ["mine"]}))
    assert said.startswith("fixed_shape is set, but is not used")
    with pytest.raises(InputError, match="run the cell of parameters first"):
        LimPark.of({})


@pytest.mark.parametrize(
    "options", [{"distribution": "lognormal"}, {"distribution": "exponential"}, {"fixed_shape": 3}]
)
def test_the_advice_moves_with_the_chosen_fit(options):
    case = LimPark(lifetimes=LIVES, **options)
    life = fit.from_lifetimes(tables.read_lifetimes(LIVES), **options)
    assert case.life.mean() == approx(life.distribution.mean())
    costs = case.sensitivity(case.solve()).set_index("result").loc["cost rate"]
    assert costs["lowest"] < costs["fitted"] < costs["highest"]


def test_columns_and_sheets_go_to_the_tables_that_they_suit(tmp_path):
    machines, faults = (pd.read_csv(EXAMPLES / f"{name}.csv") for name in ("machines", "faults"))
    with pd.ExcelWriter(path := tmp_path / "plant.xlsx") as book:
        machines.to_excel(book, sheet_name="List", index=False)
        faults.rename(columns={"machine": "Line"}).to_excel(book, sheet_name="Log", index=False)
    given = {"machines": path, "faults": path, "sheet": "machines=List, faults=Log"}
    case = Ghayebloo(**given, columns="machine=Line, colour=Red")
    usual = Ghayebloo(machines=EXAMPLES / "machines.csv", faults=EXAMPLES / "faults.csv")
    assert case.plant.machines.equals(usual.plant.machines)
    assert "columns: colour is given, but is not used: it suits no table." in warnings(case)
    with pytest.raises(InputError, match="columns names 'Lane', which is not a heading"):
        Ghayebloo(**given, columns="faults.machine=Lane").check()


@pytest.mark.slow
def test_only_the_records_own_note_repeats_their_reading(tmp_path):
    def with_a_comment(name):
        pd.read_csv(EXAMPLES / name).assign(comment="x").to_csv(tmp_path / name, index=False)
        return tmp_path / name

    repairs, note = with_a_comment("repairs.csv"), "Columns not used: 'comment'."
    case = Moghaddam(components=EXAMPLES / "components.csv", repairs=repairs)
    assert case.repeated_note == note and "Not used: 'comment'." in case.reading.summary()
    assert case.replace(components=with_a_comment("components.csv")).repeated_note == ""
    assert LimPark(lifetimes=LIVES).repeated_note == LimPark().repeated_note == ""


def test_units_that_cannot_be_converted_are_warned_of(tmp_path):
    table = pd.read_csv(EXAMPLES / "components.csv").assign(maintenance_time="1:30")
    table.to_csv(path := tmp_path / "parts.csv", index=False)
    said = warnings(Moghaddam(components=path, time_unit="km", periods=4))
    assert any("hour for maintenance_time in parts.csv" in sentence for sentence in said)


def test_an_old_label_may_have_the_name_of_a_newer_parameter(tmp_path):
    (path := tmp_path / "cases.csv").write_text("Where,Sheets,Form\nHall 3,2,2.5\n")
    fixed = {"columns": "shape=Form"}
    cases, labels, problems = cases_table.read(LimPark, path, fixed)
    assert (labels, problems, cases["shape"][0]) == (["Where", "Sheets"], {}, 2.5)
    assert fixed == {"columns": None}


@pytest.mark.slow
def test_warnings_stand_beside_the_advice_everywhere(mtlib_command, tmp_path):
    rows = [f"seal,{age},x" for age in (82, 90, 96, 101, 108, 115)]
    rows += [f"belt,{age},x" for age in (520, 610, 660, 700, 790, 850)]
    (tmp_path / "mixed.csv").write_text("\n".join(["<b>part,hours,batch", *rows]))
    words = ["lim_park", "-p", "lifetimes", "mixed.csv", "-p", "shape", 4]
    said = mtlib_command("run", *words, "--out", "run").stdout
    results = json.loads((tmp_path / "run/results.json").read_text())
    assert "<b>part" in results["warnings"][0] and "shape is given" in results["warnings"][-1]
    assert all(f"Warning: {warning}" in said for warning in results["warnings"])
    assert "lead_time" in results["defaults"] and "lead_time (8)" in said
    assert said.count("'<b>part' and 'batch'") == 1 and "Columns not used" not in said
    top = (tmp_path / "run/report.html").read_text().split("<h3")[0]
    assert top.count('class="caution"') == len(results["warnings"]) and "<b>" not in top

    said = mtlib_command(
        "sweep", *words[:4], "--vary", "where=,null,<b>part=seal", "--out", "s"
    ).stdout
    pooled, seal = pd.read_csv(tmp_path / "s/sweep.csv")["warnings"]
    assert "<b>part" in pooled and pd.isna(seal) and "for 1 of the cases" in said
    assert "'<b>part' and 'batch'" in said and "Columns not used: '<b>part'" not in said


def test_advice_that_outruns_the_records_says_so(tmp_path):
    (path := tmp_path / "young.csv").write_text("Kilocycles,status,count\n5,F,1\n8,F,1\n9,S,500\n")
    case = LimPark(lifetimes=path, failure_cost=50000)
    advice = case.recommendation(case.solve())
    assert "no record goes past 9 kilocycles. The records do not prove wear-out." in advice
    assert advice.warnings == []
    usual = LimPark(lifetimes=LIVES)
    assert "record" not in usual.recommendation(usual.solve())


def test_the_inputs_list_the_fleet_and_where_its_size_came_from():
    seals = {"lifetimes": EXAMPLES / "log.csv", "where": "part=seal"}
    for values, row in [({}, ["1", "default"]), (seals, ["4", "the log"])]:
        inputs = LimPark(**values).inputs().set_index("parameter")
        assert inputs.loc["fleet_size", ["value", "source"]].tolist() == row
