"""Solve batches of cases on this machine's cores or on a Dask cluster."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor, as_completed
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager
from multiprocessing.connection import wait
from typing import Any

import numpy as np

from mtlib import papers
from mtlib.errors import InfeasibleError, InputError

Batch = list[tuple[int, dict[str, Any]]]  # numbered cases going out, numbered rows coming back


def solve_batch(paper: str, batch: Batch) -> Batch:
    """The fields of each case's result that fit in a cell, or the reason that it has none."""
    rows = []
    for index, values in batch:
        try:
            case = papers.case_class(paper)(**values)
            result = case.solve()
            fields = result.as_dict() | {"warnings": " ".join(case.warnings(result))}
            row = {
                name: cell for name, value in fields.items() if (cell := _cell(value)) is not None
            }
        except (InputError, InfeasibleError) as error:
            row = {"error": str(error)}
        except Exception as error:  # one case must not stop the others
            row = {"error": f"{type(error).__name__}: {error}"}
        rows.append((index, row))
    return rows


def _cell(value: Any) -> Any:
    if isinstance(value, tuple):
        return " ".join(map(str, value))
    value = value.item() if isinstance(value, np.generic) else value
    return value if isinstance(value, int | float | str) else None


@contextmanager
def solve_all(
    paper: str, cases: Batch, jobs: int | None, scheduler: str | None
) -> Iterator[Iterator[Batch]]:
    """Yield the batches of rows as they finish. Leaving the block stops the work."""
    size = min(50, max(1, len(cases) // 500))
    batches = [cases[start : start + size] for start in range(0, len(cases), size)]
    with _on_dask(paper, batches, scheduler) if scheduler else _here(paper, batches, jobs) as rows:
        yield rows


def _start_worker() -> None:
    """Leave Ctrl-C to the parent, and end when the parent does, however it ends."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if parent := multiprocessing.parent_process():
        threading.Thread(
            target=lambda: wait([parent.sentinel]) and os._exit(1), daemon=True
        ).start()


@contextmanager
def _here(paper: str, batches: list[Batch], jobs: int | None) -> Iterator[Iterator[Batch]]:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    count = max(1, min(jobs or cores or 1, len(batches)))
    for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):  # a core for each worker
        os.environ.setdefault(variable, "1")
    others = set(multiprocessing.active_children())
    pool = ProcessPoolExecutor(count, multiprocessing.get_context("spawn"), _start_worker)
    try:
        futures = [pool.submit(solve_batch, paper, batch) for batch in batches]
        yield (future.result() for future in as_completed(futures))
    except BrokenProcessPool:
        raise ChildProcessError("a worker process died; run the same command to resume") from None
    finally:
        workers = set(multiprocessing.active_children()) - others
        for worker in workers:
            worker.kill()
        pool.shutdown()


@contextmanager
def _on_dask(paper: str, batches: list[Batch], address: str) -> Iterator[Iterator[Batch]]:
    try:
        import distributed
    except ImportError:
        raise InputError("--scheduler needs Dask: install mtlib with its [dask] extra") from None
    try:
        client = distributed.Client(address, timeout=10)
    except (OSError, ValueError) as error:
        raise InputError(f"no Dask scheduler answers at {address}: {error}") from None
    with client:
        futures = client.map(solve_batch, [paper] * len(batches), batches, pure=False)
        yield (future.result() for future in distributed.as_completed(futures))
