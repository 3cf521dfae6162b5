"""The stored notebooks have the promised shape, and nbval really checks them."""

import os
import re
import shutil
import subprocess

import pandas as pd
import papermill
import pytest
from samples import EXHIBITS, ROOT

from mtlib import scorecard
from mtlib.papers import PAPERS, case_class
from mtlib.run import notebooks

AFTER_THE_LESSONS = [
    "The paper, rebuilt",
    "Where they differ, and what it costs",
    "Your case",
    "Appendix: how the slips were traced",
]


def prose(cells):
    return "\n".join(cell.source for cell in cells if cell.cell_type == "markdown")


@pytest.mark.parametrize("name", notebooks.NAMES)
def test_outputs_are_stored_and_clean(name):
    code = [cell for cell in notebooks.load(name).cells if cell.cell_type == "code"]
    assert [cell.execution_count for cell in code] == list(range(1, len(code) + 1))
    kinds = [output.output_type for cell in code for output in cell.outputs]
    assert len(kinds) >= len(code) / 2 and set(kinds) <= {"display_data", "execute_result"}


@pytest.mark.parametrize("paper", PAPERS)
def test_every_part_table_and_figure_is_there(paper):
    cells = notebooks.load(paper).cells
    parts = re.findall("^## (.*)", prose(cells), re.M)
    assert parts[-4:] == AFTER_THE_LESSONS and len(parts) > 4
    assert all(part.startswith("Lesson") for part in parts[:-4])
    rebuilt = prose(cell for cell in cells if notebooks.tagged(cell, "paper"))
    for kind, count in zip(["Table", "Figure"], EXHIBITS[paper], strict=True):
        assert re.findall(rf"^### {kind} (\d+)", rebuilt, re.M) == [
            str(n + 1) for n in range(count)
        ]
    assert len(list((ROOT / "figures" / paper).glob("figure_*.png"))) == EXHIBITS[paper][1]
    exercises = re.findall(r"^### Exercise \d", prose(cells), re.M)
    assert len(exercises) == sum(notebooks.tagged(cell, "solution") for cell in cells) >= 4


@pytest.mark.parametrize("paper", PAPERS)
def test_the_lesson_comes_first_and_holds_the_exercises(paper):
    verdict, setup, *cells = notebooks.load(paper).cells
    assert notebooks.tagged(verdict, "paper") and notebooks.tagged(setup, "setup")
    end = next(i for i, cell in enumerate(cells) if cell.source.startswith("## The paper, rebuilt"))
    assert all(notebooks.tagged(cell, "lesson") for cell in cells[:end])
    assert not any(notebooks.tagged(cell, "lesson", "exercise", "check") for cell in cells[end:])
    assert not any("card." in cell.source for cell in cells[:end] if cell.cell_type == "code")


@pytest.mark.parametrize("paper", PAPERS)
def test_a_folded_solution_says_that_it_is_one(paper):
    solutions = [cell for cell in notebooks.load(paper).cells if notebooks.tagged(cell, "solution")]
    prompts = {cell.metadata.get("mystnb", {}).get("code_prompt_show") for cell in solutions}
    assert prompts == {"Show the solution"}


@pytest.mark.parametrize("paper", PAPERS)
def test_the_parameters_cell_is_the_case(paper):
    (cell,) = (c for c in notebooks.load(paper).cells if notebooks.tagged(c, "parameters"))
    values, case = {}, case_class(paper)
    exec(cell.source, {}, values)
    seen = papermill.inspect_notebook(notebooks.folder() / notebooks.file_name(paper))
    assert list(values) == list(seen) == list(case.model_fields)
    assert case(**values) == case()
    assert cell in notebooks.with_parameters(notebooks.load(paper), paper).cells, "run make"


@pytest.mark.parametrize("paper", PAPERS)
def test_the_prose_of_your_case_holds_no_numbers(paper):
    assert not re.search(
        r"\d", prose(c for c in notebooks.load(paper).cells if "tags" not in c.metadata)
    )


def test_the_stored_scorecard_has_the_recorded_verdicts():
    stored = pd.read_csv(ROOT / "scorecard.csv", dtype=str, keep_default_na=False)
    recorded = pd.concat(map(scorecard.recorded, PAPERS), ignore_index=True)
    columns = ["exhibit", "quantity", "published", "verdict"]
    assert list(stored) == scorecard.COLUMNS and stored[columns].equals(recorded[columns])


def test_a_result_that_is_never_scored_fails_the_check():
    with pytest.raises(scorecard.ScorecardError, match="never computed"):
        scorecard.Scorecard("guo").check()


@pytest.mark.slow
def test_nbval_fails_when_a_published_value_is_altered(tmp_path):
    shutil.copytree(
        ROOT / "mtlib", tmp_path / "mtlib", ignore=shutil.ignore_patterns("__pycache__")
    )
    shutil.copy(ROOT / "notebooks/1_lim_park.ipynb", tmp_path)
    published = tmp_path / "mtlib/papers/lim_park/published.csv"
    published.write_text(published.read_text().replace(",2.91,", ",2.92,"))
    done = subprocess.run(
        ["pytest", "--nbval", "--nbval-current-env", "1_lim_park.ipynb"],
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": str(tmp_path)},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 1
    assert "recorded as matches, now differs (published 2.92" in done.stdout
    assert "Cell outputs differ" in done.stdout


def test_student_copies_have_no_solutions(mtlib_command, tmp_path):
    mtlib_command("student", "--out", "handout")
    for paper in PAPERS:
        cells = notebooks.read(tmp_path / "handout" / notebooks.file_name(paper)).cells
        assert "### Exercise 4" in prose(cells)
        assert not any("# Solution" in cell.source for cell in cells)
    assert "--force" in mtlib_command("student", "--out", "handout", status=1).stderr
