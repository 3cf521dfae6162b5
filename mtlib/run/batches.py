"""Solve batches of cases on this machine's cores or on a Dask cluster."""

import logging
import queue
from collections.abc import Container, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from mtlib import papers
from mtlib._solvers.threads import cores
from mtlib.errors import InfeasibleError, InputError
from mtlib.papers.case import Case
from mtlib.run import cases_table, processes
from mtlib.run.terminal import MOST_SHOWN, REMARKS, repeated_note

Batch = list[tuple[int, dict[str, Any]]]  # numbered cases going out, numbered rows coming back

# Batches save messages. They are many and small, so that the progress bar moves, and so that an
# interruption loses little.
_FEWEST_BATCHES, _LARGEST_BATCH = 500, 50
_DASK_PATIENCE = 10  # seconds for a scheduler to answer


def solve_batch(paper: str, batch: Batch, given: Container[str] = ()) -> Batch:
    """The fields of each case's result that fit in a cell, or the reason that it has none.

    Under REMARKS a row also has what the terminal may say of it, so that the caller need not read
    any records. `given` names the parameters that every case of the sweep sets.
    """
    rows, described = [], False
    for index, values in batch:
        try:
            case = cases_table.case_of(papers.case_class(paper), values)
            row = _row(case)
            if not described:  # only the first case that is solved is ever described in full
                reading = case.reading.summary() if case.reading else ""
                row[REMARKS] |= {"reading": reading, "basis": case.basis(but=given)}
                row[REMARKS]["repeated"] = repeated_note(case)
                described = True
        except (InputError, InfeasibleError) as error:
            row = {"error": str(error)}
        except Exception as error:  # one case must not stop the others
            row = {"error": f"{type(error).__name__}: {error}"}
        rows.append((index, row))
    return rows


def _row(case: Case) -> dict[str, Any]:
    result = case.solve()
    warnings, notes = case.warnings(result), case.notes()
    fields = result.as_dict() | {
        "reading": case.reading and case.reading.summary().splitlines()[-1],
        "notes": " ".join(notes) or None,
        "warnings": " ".join(warnings),
    }
    row = {name: cell for name, value in fields.items() if (cell := _cell(value)) is not None}
    return row | {REMARKS: {"warnings": warnings[:MOST_SHOWN], "notes": notes}}


def _cell(value: Any) -> Any:
    """A field of a result as one cell of a table, or None if it does not fit in one."""
    if isinstance(value, tuple):
        return " ".join(map(str, value))
    value = value.item() if isinstance(value, np.generic) else value
    return value if isinstance(value, int | float | str) else None


@contextmanager
def solve_all(
    paper: str, cases: Batch, given: set[str], jobs: int | None, scheduler: str | None
) -> Iterator[Iterator[Batch]]:
    """A block that yields the batches of rows as they finish. Leaving it stops the work."""
    size = min(_LARGEST_BATCH, max(1, len(cases) // _FEWEST_BATCHES))
    calls = [(paper, cases[start : start + size], given) for start in range(0, len(cases), size)]
    if scheduler:
        with _on_dask(calls, scheduler) as finished:
            yield finished
        return
    one_core = dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "NUMBA_NUM_THREADS"], "1")
    count = min(jobs or cores(), len(calls))
    try:
        with processes.pool(count, environment=one_core) as pool:
            yield pool.call_each(solve_batch, calls)
    except processes.WorkerDied as error:
        raise ChildProcessError(f"{error}; run the same command to resume") from None


@contextmanager
def _on_dask(calls: list[tuple], address: str) -> Iterator[Iterator[Batch]]:
    try:
        import distributed
    except ImportError:
        raise InputError("--scheduler needs Dask: install mtlib with its [dask] extra") from None
    logging.getLogger("distributed.client").setLevel(logging.CRITICAL)  # it logs tracebacks
    try:
        client = distributed.Client(address, timeout=_DASK_PATIENCE)
    except (OSError, ValueError) as error:
        raise InputError(f"no Dask scheduler answers at {address}: {error}") from None
    finished: queue.SimpleQueue = queue.SimpleQueue()

    def rows() -> Iterator[Batch]:
        for _ in calls:
            future = processes.take(finished)
            try:
                yield future.result()
            except Exception as error:  # a case's own error comes back as its row
                cause = f"{type(error).__name__}: {error}".splitlines()[0]
                raise ChildProcessError(
                    f"the Dask cluster failed ({cause}); see that it is running and that each "
                    "worker has this mtlib, and run the same command to resume"
                ) from None

    with client:
        futures = [client.submit(solve_batch, *arguments, pure=False) for arguments in calls]
        for future in futures:
            future.add_done_callback(finished.put)
        yield rows()
