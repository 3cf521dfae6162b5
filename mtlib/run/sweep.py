"""``mtlib sweep``: many cases of one model, as one table and one plot."""

import itertools
import math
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

MAX_CASES = 1_000_000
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
    grid = cases_table.grid(model, vary)
    fixed = dict(fixed)
    listed, labels, faults = cases_table.read(model, table, fixed)
    if not grid and table is None:
        raise InputError("there is nothing to sweep: give --vary NAME=V1,V2 or --cases FILE")
    if twice := set(grid) & set(listed.columns):
        raise InputError(f"{twice.pop()} is both varied and a column of {table}")
    points = math.prod(len(values) for values in grid.values())
    if len(listed) * points > MAX_CASES:
        raise InputError(f"{len(listed) * points:,} cases are more than the limit of {MAX_CASES:,}")
    for name, value in fixed.items():
        model.read(name, value)

    rows = [
        row | dict(zip(grid, point, strict=True))
        for row in (listed.to_dict("records") or [{}])
        for point in itertools.product(*grid.values())
    ]
    cases = [
        _with_absolute_paths(model, fixed | cases_table.values_of(row, listed, labels))
        for row in rows
    ]
    given = set.intersection(*map(set, cases))
    done = {i: {"error": faults[i // points]} for i in range(len(rows)) if i // points in faults}
    journal = Journal(out, paper, cases)
    with output.staged(out, stale=[Path(journal.path.name)]) as stage:
        earlier = journal.read(force)
        if not force:
            output.refuse_to_overwrite(out / name for name in _WRITTEN)
        done |= earlier
        todo = [(i, case) for i, case in enumerate(cases) if i not in done]
        with (
            batches.solve_all(paper, todo, given, jobs, scheduler) as finished,
            journal.writing(resume=bool(earlier)) as record,
            tqdm(total=len(cases), initial=len(done), unit="case", mininterval=1) as bar,
        ):
            for batch in finished:
                record(batch)
                done.update(batch)
                bar.update(len(batch))
        solved = [done[i] for i in range(len(rows))]
        if _is_refused(solved):  # leave nothing, so that the mended command needs no --force
            journal.path.unlink()
            raise InputError(f"every case failed. The first: {solved[0]['error']}")
        inputs = pd.DataFrame(rows)
        frame = _tidy_table(inputs, solved, model)
        tables.write_csv(frame, stage / "sweep.csv")
        results = [f"result_{name}" if name in inputs else name for name in model.headline]
        figure = sweep_plot(
            frame, list(grid), results, labels[0] if labels else None, table is None
        )
        (stage / "sweep.png").write_bytes(show.png(figure))

    failed = frame["error"].dropna()
    if len(failed) == len(frame):
        raise InputError(f"every case failed; see {out / 'sweep.csv'}. The first: {failed.iloc[0]}")
    total = f"Solved {len(frame) - len(failed):,} of {len(frame):,} cases"
    total += f", {len(earlier):,} resumed from an earlier run" if earlier else ""
    lines = [f"Kept as labels, not as parameters: {', '.join(labels)}."] if labels else []
    lines += listed.attrs.get("notes", [])
    lines += terminal.of_sweep(solved, [row[labels[0]] if labels else "" for row in rows])
    return "\n".join([*lines, f"{total}. The table is {out / 'sweep.csv'}."])


def _is_refused(rows: list[dict[str, Any]]) -> bool:
    """Whether all cases failed for one reason, or on records that leave questions open."""
    errors = {row.get("error") for row in rows}
    return None not in errors and (len(errors) == 1 or "\n" in rows[0]["error"])


def _with_absolute_paths(model: type[Case], values: dict[str, Any]) -> dict[str, Any]:
    """Workers elsewhere must find the caller's files."""
    for name, value in values.items():
        if isinstance(value, str) and model.takes(name, Path) and (path := model.read(name, value)):
            values[name] = str(path)
    return values


def _tidy_table(
    inputs: pd.DataFrame, rows: list[dict[str, Any]], model: type[Case]
) -> pd.DataFrame:
    """Inputs, results, error, warnings. A result named like an input gets ``result_`` before it."""
    results = pd.DataFrame(rows, dtype=object).drop(columns=terminal.REMARKS, errors="ignore")
    last = ["error", "warnings"]
    names = dict.fromkeys([*model.headline, *results.columns.drop(last, errors="ignore"), *last])
    results = results.reindex(columns=list(names))
    inputs = inputs.rename(columns={name: f"input_{name}" for name in last})
    return inputs.join(results.rename(columns=lambda n: f"result_{n}" if n in inputs else n))
