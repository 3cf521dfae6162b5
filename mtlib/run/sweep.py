"""``mtlib sweep``: many cases of one model, as one table and one plot."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd
from tqdm import tqdm

from mtlib import papers, show, tables
from mtlib.errors import InputError
from mtlib.papers.case import Case
from mtlib.plots.sweep import sweep_plot
from mtlib.run import batches, cases_table, output, terminal
from mtlib.run.journal import Journal

_WRITTEN = ["sweep.csv", "sweep.png"]


def sweep(
    paper: str,
    fixed: dict[str, Any],
    vary: Sequence[str],
    table: Path | None,
    out: Path,
    *,
    force: bool,
    jobs: int | None,
    scheduler: str | None,
) -> str:
    """Solve every row of `table` at every point of the grid, resuming where a run stopped."""
    model = papers.case_class(paper)
    cases = cases_table.expand(model, fixed, vary, table)
    label = cases.labels[0] if cases.labels else None  # the column that names the cases
    journal = Journal(out, paper, cases.values)
    with output.staged(out, stale=[Path(journal.path.name)]) as stage:
        earlier = journal.read(force)
        with output.sparing((out / name for name in _WRITTEN), force):
            rows = _solve(paper, cases, journal, earlier, jobs, scheduler)
            if _is_refused(rows):  # leave nothing, so that the mended command needs no --force
                journal.path.unlink()
                raise InputError(f"every case failed. The first: {rows[0]['error']}")
            frame, headline = _tidy_table(pd.DataFrame(cases.inputs), rows, model)
            tables.write_csv(frame, stage / "sweep.csv")
            figure = sweep_plot(frame, cases.varied, headline, label, grid=table is None)
            (stage / "sweep.png").write_bytes(show.png(figure))

    failed = frame["error"].dropna()
    if len(failed) == len(frame):
        raise InputError(f"every case failed; see {out / 'sweep.csv'}. The first: {failed.iloc[0]}")
    lines = [f"Kept as labels, not as parameters: {', '.join(cases.labels)}."] if label else []
    lines += cases.notes
    lines += terminal.of_sweep(rows, [row[label] if label else "" for row in cases.inputs])
    total = f"Solved {len(frame) - len(failed):,} of {len(frame):,} cases"
    if earlier:
        total += f", {len(earlier):,} resumed from an earlier run"
    return "\n".join([*lines, f"{total}. The table is {out / 'sweep.csv'}."])


def _solve(
    paper: str,
    cases: cases_table.SweepCases,
    journal: Journal,
    earlier: dict[int, dict[str, Any]],
    jobs: int | None,
    scheduler: str | None,
) -> list[dict[str, Any]]:
    """A row of results for each case. Those of an `earlier` run are not solved again."""
    done = {index: {"error": fault} for index, fault in cases.faults.items()} | earlier
    todo = [(index, values) for index, values in enumerate(cases.values) if index not in done]
    given = set.intersection(*map(set, cases.values))
    with (
        batches.solve_all(paper, todo, given, jobs, scheduler) as finished,
        journal.writing(resume=bool(earlier)) as record,
        tqdm(total=len(cases.values), initial=len(done), unit="case", mininterval=1) as bar,
    ):
        for batch in finished:
            record(batch)
            done.update(batch)
            bar.update(len(batch))
    return [done[index] for index in range(len(cases.values))]


def _is_refused(rows: list[dict[str, Any]]) -> bool:
    """Whether all cases failed for one reason, or on records that leave questions open."""
    errors = {row.get("error") for row in rows}
    return None not in errors and (len(errors) == 1 or "\n" in rows[0]["error"])


def _tidy_table(
    inputs: pd.DataFrame, rows: list[dict[str, Any]], model: type[Case]
) -> tuple[pd.DataFrame, list[str]]:
    """The inputs, results, error and warnings of each case, and the headings of the main results.

    A result that is named like an input gets ``result_`` before it.
    """
    results = pd.DataFrame(rows, dtype=object).drop(columns=terminal.REMARKS, errors="ignore")
    last = ["error", "warnings"]
    names = dict.fromkeys([*model.headline, *results.columns.drop(last, errors="ignore"), *last])
    inputs = inputs.rename(columns={name: f"input_{name}" for name in last})
    headings = {name: f"result_{name}" if name in inputs else name for name in names}
    results = results.reindex(columns=list(names)).rename(columns=headings)
    return inputs.join(results), [headings[name] for name in model.headline]
