import os
import signal
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from samples import CASES, flags

from mtlib.papers import PAPERS, case_class
from mtlib.run import batches, cases_table, cli, processes, terminal

GRID = ["--vary", "shape=0.8,2,4,-1", "--vary", "service_level=0.5,0.95"]


@pytest.mark.slow
def test_a_grid_has_a_row_for_each_case(mtlib_command, tmp_path):
    assert "Solved 6 of 8" in mtlib_command("sweep", "lim_park", *GRID, "--out", "out").stdout
    table = pd.read_csv(tmp_path / "out/sweep.csv").set_index(["shape", "service_level"])
    assert table.loc[(4, 0.95), ["age", "reorder_point"]].tolist() == approx([2.43332, 5], abs=1e-5)
    assert table.loc[(4, 0.95), "result_service_level"] > 0.999
    assert table.loc[(0.8, 0.5), "age"] == np.inf
    assert "shape must be greater than 0" in table.loc[(-1, 0.5), "error"]
    assert sorted(path.name for path in (tmp_path / "out").iterdir()) == ["sweep.csv", "sweep.png"]
    assert "--force" in mtlib_command("sweep", "lim_park", *GRID, "--out", "out", status=1).stderr


@pytest.mark.slow
def test_a_table_of_cases_keeps_its_labels_and_its_bad_rows(mtlib_command, tmp_path):
    (tmp_path / "parts.csv").write_text("Part;Shape;Lead time\n=1+1;2,5;\n$a^$;n/a;3\nseal;4;0\n")
    mtlib_command("sweep", "lim_park", "--cases", "parts.csv", "--out", "out")
    table = pd.read_csv(tmp_path / "out/sweep.csv")
    assert table["Part"].tolist() == ["'=1+1", "$a^$", "seal"]
    assert table["age"][0] == approx(case_class("lim_park")(shape=2.5).solve().age)
    assert "parts.csv, row 3" in table["error"][1] and table["reorder_point"][2] == 0


@pytest.mark.slow
def test_a_list_can_be_varied(mtlib_command, tmp_path):
    values = flags(CASES["moghaddam"])
    mtlib_command(
        "sweep", "moghaddam", *values, "--vary", "planned_shutdowns=[],[3,7]", "--out", "o"
    )
    costs = pd.read_csv(tmp_path / "o/sweep.csv")["cost"]
    assert len(costs) == 2 and costs[1] <= costs[0]


@pytest.mark.parametrize("paper", PAPERS)
@pytest.mark.slow
def test_every_paper_gives_its_headline_results(paper):
    ((_, row),) = batches.solve_batch(paper, [(0, CASES[paper])])
    assert set(case_class(paper).headline) <= set(row)


#: The command, made to stall after four batches, so that it cannot end before the signal comes.
STALLING = """
import itertools, sys, time
from mtlib.run import cli, processes
def call_each(*arguments, real=processes.Pool.call_each):
    yield from itertools.islice(real(*arguments), 4)
    print("stalled", flush=True)
    time.sleep(600)
processes.Pool.call_each = call_each
sys.exit(cli.main())
"""


@pytest.mark.skipif(sys.platform == "win32", reason="sends POSIX signals")
@pytest.mark.parametrize(("stop", "status"), [("SIGINT", 130), ("SIGKILL", -9)])
@pytest.mark.slow
def test_an_interrupted_sweep_resumes(stop, status, mtlib_command, tmp_path):
    shapes = np.linspace(2, 5, 400)
    words = ["sweep", "lim_park", "--vary", f"shape={','.join(map(str, shapes))}", "--out", "out"]
    journal = tmp_path / "out/.sweep-journal"
    command = [sys.executable, "-c", STALLING, *words]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, cwd=tmp_path, start_new_session=True, **pipes) as run:
        assert run.stdout.readline() == "stalled\n", run.communicate()[1]
        os.killpg(run.pid, getattr(signal, stop))
        assert "Traceback" not in run.communicate(timeout=120)[1] and run.returncode == status
    with journal.open("a") as file:
        file.write('\n[399, {"age": 1')
    assert "unfinished sweep" in mtlib_command(*words, "-p", "scale", 2, status=1).stderr
    assert ", 4 resumed from an earlier run" in mtlib_command(*words).stdout
    table = pd.read_csv(tmp_path / "out/sweep.csv")
    assert table["shape"].tolist() == approx(shapes) and table["error"].isna().all()
    assert table["age"][399] == approx(case_class("lim_park")(shape=5).solve().age)


@pytest.mark.slow
def test_a_file_that_appears_during_a_sweep_is_spared(tmp_path, monkeypatch, capsys):
    def call_each(_, function, calls):
        (tmp_path / "sweep.csv").write_text("mine")
        return (function(*arguments) for arguments in calls)

    monkeypatch.setattr(processes.Pool, "call_each", call_each)
    words = ["sweep", "lim_park", "--vary", "shape=2,3", "--out", str(tmp_path)]
    assert cli.main(words) == 1 and (tmp_path / "sweep.csv").read_text() == "mine"
    assert cli.main([*words, "--force"]) == 0 and "2 resumed" in capsys.readouterr().out


@pytest.mark.slow
def test_a_dask_cluster_gives_the_same_table(mtlib_command, tmp_path):
    from distributed import LocalCluster

    mtlib_command("sweep", "lim_park", *GRID, "--out", "here")
    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
    with LocalCluster(n_workers=2, **local) as cluster:
        mtlib_command(
            "sweep", "lim_park", *GRID, "--scheduler", cluster.scheduler_address, "--out", "there"
        )
        assert cluster.scheduler.n_tasks == 8
    assert (tmp_path / "here/sweep.csv").read_bytes() == (tmp_path / "there/sweep.csv").read_bytes()


@pytest.mark.parametrize(
    ("paper", "name", "values"),
    [("hoseini", "failure_cost", [7e4, 8e4, 9e4, 1e5]), ("ghayebloo", "labour_cost", [0, 1, 2, 3])],
)
@pytest.mark.slow
def test_solvers_share_a_dask_worker_with_several_threads(paper, name, values, tmp_path):
    from distributed import LocalCluster

    cases = [(i, CASES[paper] | {name: value}) for i, value in enumerate(values)]
    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 4}
    with LocalCluster(n_workers=1, **local) as cluster:
        command = ["mtlib", "sweep", paper, *flags(CASES[paper]), "--out", tmp_path]
        command += ["--vary", f"{name}={','.join(map(str, values))}"]
        subprocess.run(
            [*command, "--scheduler", cluster.scheduler_address], check=True, timeout=300
        )
    table = pd.read_csv(tmp_path / "sweep.csv")
    for index, row in batches.solve_batch(paper, cases):
        for result in case_class(paper).headline:
            assert table[result][index] == approx(row[result])


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("", "nothing to sweep"),
        ("--vary shpae=1,2", "did you mean 'shape'"),
        ("--vary shape", "needs values"),
        ("--vary shape=1 --vary shape=2", "twice"),
        ("--vary shape=1 -p scale big", "scale must be a valid number"),
        (
            " ".join(f"--vary {n}={'1,' * 101}" for n in ("shape", "scale", "lead_time")),
            "limit of 1,000,000",
        ),
    ],
    ids=range(6),
)
def test_mistakes_are_named_at_once(words, cause, refusal):
    assert cause in refusal("sweep", "lim_park", *words.split(), "--out", "out")


def cases_of(text, folder, **fixed):
    (folder / "cases.csv").write_text(text)
    model = case_class("lim_park")
    cases = cases_table.expand(model, fixed, [], folder / "cases.csv")
    assert not cases.faults
    return [cases_table.case_of(model, values) for values in cases.values]


@pytest.mark.parametrize(
    ("text", "days"),
    [
        ("lead_time\n6 weeks\n48 h\n5", [42, 2, 5]),
        ("lead_time (wks)\n6\n3 days", [42, 3]),
        ("part,Lead time weeks\na,1.5\nb,", [10.5, 8]),
    ],
)
def test_a_time_in_a_table_may_name_its_unit(text, days, tmp_path):
    assert [case.lead_time for case in cases_of(text, tmp_path, time_unit="day")] == approx(days)


def test_a_cost_per_year_is_converted_to_the_records_unit(tmp_path):
    (tmp_path / "lives.csv").write_text("days\n90\n120\n150\n170")
    text = "holding_cost ($/year),lead_time (weeks)\n730.5,2"
    (case,) = cases_of(text, tmp_path, lifetimes=str(tmp_path / "lives.csv"))
    assert (case.holding_cost, case.lead_time) == approx((2, 14))


def test_an_older_tables_label_may_have_the_name_of_a_new_parameter(tmp_path):
    (path := tmp_path / "cases.csv").write_text("Start date,Events,periods\nspring,two,6")
    assert cases_table.read(case_class("moghaddam"), path, {})[1:] == (["Start date", "Events"], {})


def test_headings_in_one_unit_need_no_other(tmp_path):
    (case,) = cases_of("scale (hours),lead_time (h)\n900,48", tmp_path)
    assert (case.scale, case.lead_time) == (900, 48)


@pytest.mark.parametrize(
    ("values", "days"), [("6 weeks,2 days,5", [42, 2, 5]), ("1,2,3 weeks", [7, 14, 21])]
)
def test_a_varied_time_may_name_its_unit(values, days):
    model = case_class("lim_park")
    varied = cases_table.grid(model, [f"lead_time={values}"])["lead_time"]
    assert [model(lead_time=each, time_unit="day").lead_time for each in varied] == days


def test_a_thousand_cases_take_a_few_lines_with_each_ones_first_warning_first():
    def row(part):
        said = {"warnings": [f"grave {part}", "slight"], "notes": [f"note {part}"]}
        said |= {"reading": f"log.csv\n{part} failures", "basis": ""}
        return {"reading": f"{part} failures", terminal.REMARKS: said}

    rows = [{"error": "too few\nand more"}, *map(row, range(1, 1000))]
    said = "\n".join(terminal.of_sweep(rows, [f"part {n}" for n in range(1000)]))
    assert said.count("\n") < 15 and "slight" not in said and "and more" not in said
    assert "For case 2 (part 1):\nlog.csv\n1 failures" in said and "3 of 999 notes" in said
    assert "Warning: case 4 (part 3): grave 3" in said and "for 999 of the cases" in said
    assert "The first is case 1 (part 0): too few" in said


@pytest.mark.slow
def test_a_sweep_that_fails_for_one_reason_leaves_nothing(mtlib_command, tmp_path):
    words = ["lim_park", "-p", "holding_cost", 0, "--vary", "shape=2,3", "--out", "out"]
    assert "holding_cost must be above 0" in mtlib_command("sweep", *words, status=1).stderr
    assert not list(tmp_path.iterdir())
