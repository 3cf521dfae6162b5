"""``mtlib sweep``: many cases of one model, as one table and one plot."""

import hashlib
import itertools
import json
import math
from collections.abc import Sequence
from importlib.metadata import version
from pathlib import Path
from typing import Any

import pandas as pd
from tqdm import tqdm

from mtlib import papers, show, tables
from mtlib.errors import InputError, one_of
from mtlib.papers.case import Case
from mtlib.plots.sweep import sweep_plot
from mtlib.run import cases_table, output, workers

MAX_CASES = 1_000_000
_JOURNAL = ".sweep-journal"  # a line that names the sweep, then a line for each finished case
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
    grid = _grid(model, vary)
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
        _with_absolute_paths(
            model, fixed | {k: v for k, v in row.items() if k not in labels and not pd.isna(v)}
        )
        for row in rows
    ]
    done = {i: {"error": faults[i // points]} for i in range(len(rows)) if i // points in faults}
    heading = _fingerprint(paper, model, cases)
    with output.staged(out, stale=[Path(_JOURNAL)]) as stage:
        earlier = _read_journal(out / _JOURNAL, heading, force)
        if not force:
            output.refuse_to_overwrite(out / name for name in _WRITTEN)
        done |= earlier
        todo = [(i, case) for i, case in enumerate(cases) if i not in done]
        with (
            workers.solve_all(paper, todo, jobs, scheduler) as batches,
            (out / _JOURNAL).open("a" if earlier else "w", encoding="utf-8") as journal,
            tqdm(total=len(cases), initial=len(done), unit="case", mininterval=1) as bar,
        ):
            journal.write("" if earlier else heading)
            for batch in batches:
                journal.writelines(f"\n{json.dumps(entry)}" for entry in batch)
                journal.flush()
                done.update(batch)
                bar.update(len(batch))
        inputs = pd.DataFrame(rows)
        frame = _tidy_table(inputs, [done[i] for i in range(len(rows))], model)
        tables.write_csv(frame, stage / "sweep.csv")
        results = [f"result_{name}" if name in inputs else name for name in model.headline]
        figure = sweep_plot(
            frame, list(grid), results, labels[0] if labels else None, table is None
        )
        (stage / "sweep.png").write_bytes(show.png(figure))

    failed = frame["error"].dropna()
    if len(failed) == len(frame):
        raise InputError(f"every case failed; see {out / 'sweep.csv'}. The first: {failed.iloc[0]}")
    summary = f"Solved {len(frame) - len(failed):,} of {len(frame):,} cases"
    summary += f", {len(earlier):,} resumed from an earlier run" if earlier else ""
    notes = [f"Kept as labels, not as parameters: {', '.join(labels)}."] if labels else []
    notes += listed.attrs.get("notes", [])
    notes += _qualifications(model, frame, cases)
    return "\n".join([*notes, f"{summary}. The table is {out / 'sweep.csv'}."])


def _qualifications(
    model: type[Case], frame: pd.DataFrame, cases: list[dict[str, Any]]
) -> list[str]:
    """What a reader of the table must know: its warnings, and the paper's values behind it."""
    warned = frame["warnings"][frame["warnings"].fillna("") != ""]
    lines = [
        f"Warning: see the column 'warnings' for {len(warned):,} of the cases. The first: {first}"
        for first in warned[:1]
    ]
    solved = model(**cases[frame.index[frame["error"].isna()][0]])
    in_every_case = set.intersection(*(set(case) for case in cases))
    return lines + list(filter(None, [solved.basis(but=in_every_case)]))


def _grid(model: type[Case], vary: Sequence[str]) -> dict[str, list[Any]]:
    """Read each ``NAME=V1,V2``. A value that is a list stands in brackets."""
    grid: dict[str, list[Any]] = {}
    for option in vary:
        name, _, text = option.partition("=")
        name = one_of("parameter", name.strip(), model.model_fields)
        if name in grid:
            raise InputError(f"{name} is varied twice")
        values = [""]
        for piece in text.split(","):
            values[-1] += piece
            if values[-1].count("[") > values[-1].count("]"):
                values[-1] += ","
            else:
                values.append("")
        grid[name] = [_number_if_possible(model, name, v.strip()) for v in values if v.strip()]
        if not grid[name]:
            raise InputError(f"--vary {name} needs values, as in {name}=1,2,3")
    return grid


def _number_if_possible(model: type[Case], name: str, text: str) -> Any:
    """A bad value stays text, so that its case becomes a row with the reason."""
    try:
        value = float(text) if cases_table.is_number(model, name) else math.nan
    except ValueError:
        return text
    if not math.isfinite(value):
        return text
    return int(value) if model.takes(name, int) and value.is_integer() else value


def _with_absolute_paths(model: type[Case], values: dict[str, Any]) -> dict[str, Any]:
    """Workers elsewhere must find the caller's files."""
    for name, value in values.items():
        if isinstance(value, str) and model.takes(name, Path) and (path := model.read(name, value)):
            values[name] = str(path)
    return values


def _fingerprint(paper: str, model: type[Case], cases: list[dict[str, Any]]) -> str:
    """Changes with the cases, the contents of their tables or the version of mtlib."""
    digest = hashlib.sha256(json.dumps([version("mtlib"), paper, cases], sort_keys=True).encode())
    names = [name for name in model.model_fields if model.takes(name, Path)]
    for path in sorted({Path(str(case[n])) for case in cases for n in names if n in case}):
        if path.is_file():
            with path.open("rb") as file:
                digest.update(hashlib.file_digest(file, "sha256").digest())
    return digest.hexdigest()


def _read_journal(path: Path, heading: str, force: bool) -> dict[int, dict[str, Any]]:
    """The cases that an interrupted run of the same sweep finished."""
    first, *lines = path.read_text("utf-8").split("\n") if path.is_file() else [heading]
    if first != heading:
        if lines and not force:
            raise InputError(
                f"{path.parent} holds a different, unfinished sweep; "
                "choose another --out, or add --force to discard it"
            )
        return {}
    finished = {}
    for line in lines:
        try:
            index, row = json.loads(line)
        except ValueError:  # cut short by the interruption: the case is solved again
            continue
        finished[index] = row
    return finished


def _tidy_table(
    inputs: pd.DataFrame, rows: list[dict[str, Any]], model: type[Case]
) -> pd.DataFrame:
    """Inputs, results, error, warnings. A result named like an input gets ``result_`` before it."""
    results = pd.DataFrame(rows, dtype=object)
    last = ["error", "warnings"]
    names = dict.fromkeys([*model.headline, *results.columns.drop(last, errors="ignore"), *last])
    results = results.reindex(columns=list(names))
    inputs = inputs.rename(columns={name: f"input_{name}" for name in last})
    return inputs.join(results.rename(columns=lambda n: f"result_{n}" if n in inputs else n))
