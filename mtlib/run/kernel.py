"""Execute notebooks with papermill, on this environment's own Python.

papermill cannot be interrupted, so it runs in a worker, which starts the kernel. The worker writes
only to its own temporary folder, and hands back what the notebook exported.
"""

from __future__ import annotations

import os
import sys
from collections.abc import Sequence
from contextlib import AbstractContextManager, nullcontext
from importlib import import_module
from pathlib import Path
from tempfile import mkdtemp
from typing import TYPE_CHECKING, Any, NamedTuple

from mtlib._solvers.threads import cores
from mtlib.run import output, processes

if TYPE_CHECKING:  # imports that are slow wait until the kernel is on its way
    from jupyter_client import KernelManager
    from nbformat import NotebookNode

_PATIENCE = 600  # seconds for a kernel to start, and for a finished cell's output to arrive
_EXPORTS = "MTLIB_EXPORT"  # `export.FOLDER_VARIABLE`, without the second that pandas takes to load
_waiting: list[tuple[KernelManager, Path]] = []  # in a worker, a kernel that awaits its notebook


class NotebookError(ChildProcessError):
    """A notebook stopped before its end."""


class Job(NamedTuple):
    """A notebook, its name in messages, the folder for its named outputs, and its parameters."""

    notebook: NotebookNode
    label: str
    exports: Path
    parameters: dict[str, Any] | None = None


def started_ahead(paper: str) -> AbstractContextManager[processes.Pool]:
    """A pool of one worker, whose kernel imports a paper's libraries while the case is checked."""
    return processes.pool(1, prepare=(_start_ahead, ([f"mtlib.papers.{paper}", "mtlib.show"],)))


def execute(
    notebook: NotebookNode,
    label: str,
    exports: Path,
    parameters: dict[str, Any] | None = None,
    pool: processes.Pool | None = None,
) -> NotebookNode:
    """Run every cell, showing progress. The notebook's named outputs are left in `exports`."""
    return execute_all([Job(notebook, label, exports, parameters)], pool)[label]


def execute_all(jobs: Sequence[Job], pool: processes.Pool | None = None) -> dict[str, NotebookNode]:
    """Run notebooks side by side, by default one on each core, and return them by their labels."""
    from tqdm import tqdm

    cells = sum(cell.cell_type == "code" for job in jobs for cell in job.notebook.cells)
    cells += sum(bool(job.parameters) for job in jobs)  # papermill adds a cell for them
    title = jobs[0].label if len(jobs) == 1 else f"{len(jobs)} notebooks"
    executed = {}
    with (
        tqdm(total=cells, desc=title, unit="cell", mininterval=1, miniters=1) as bar,
        nullcontext(pool) if pool else processes.pool(min(len(jobs), cores())) as workers,
    ):
        for job, files in workers.call_each(_execute, [(job,) for job in jobs], bar.update):
            executed[job.label] = job.notebook
            for name, content in files.items():
                (job.exports / name).parent.mkdir(parents=True, exist_ok=True)
                (job.exports / name).write_bytes(content)
    return executed


def _start(modules: Sequence[str] = ()) -> tuple[KernelManager, Path]:
    """A new kernel that is importing some modules, and its folder for exports.

    No registered kernel is looked up, and none of the user's settings for IPython are read.
    """
    from jupyter_client import KernelManager
    from jupyter_client.kernelspec import KernelSpec

    class OwnKernel(KernelManager):
        @property
        def kernel_spec(self) -> KernelSpec:
            return KernelSpec(argv=command, language="python")

    command = [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}"]
    command += ["--log-level=CRITICAL", "--HistoryManager.enabled=False"]
    command += [f"--IPKernelApp.exec_lines=__import__({name!r});" for name in modules]
    scratch, exports = mkdtemp(), mkdtemp()
    manager = OwnKernel(client_class="jupyter_client.asynchronous.AsyncKernelClient")
    manager.start_kernel(cwd=scratch, env=os.environ | {_EXPORTS: exports, "IPYTHONDIR": scratch})
    return manager, Path(exports)


def _start_ahead(modules: Sequence[str]) -> None:
    """In a worker: start a kernel for the next notebook, and load papermill meanwhile."""
    _waiting.append(_start(modules))
    import_module("papermill")


def _execute(job: Job) -> tuple[Job, dict[Path, bytes]]:
    """In a worker: the job with its notebook executed, and the files that it exported."""
    manager, exports = _waiting.pop() if _waiting else _start()

    import papermill
    from nbclient.exceptions import DeadKernelError

    from mtlib.run import notebooks

    try:
        done = papermill.execute_notebook(
            job.notebook,
            None,
            job.parameters,
            km=manager,
            progress_bar=False,
            start_timeout=_PATIENCE,
            iopub_timeout=_PATIENCE,
            on_cell_executed=lambda **_: processes.step(),
            store_widget_state=False,
        )
    except papermill.PapermillExecutionError as error:
        if error.ename in ("InputError", "InfeasibleError"):  # their messages say all
            raise NotebookError(error.evalue) from None
        place = f"the {job.label} notebook stopped at cell {error.exec_count}"
        raise NotebookError(f"{place} with {error.ename}: {error.evalue}") from None
    except DeadKernelError:
        raise NotebookError(f"the kernel of the {job.label} notebook died") from None
    except RuntimeError as error:
        raise NotebookError(f"the kernel of the {job.label} notebook failed: {error}") from None
    manager.shutdown_kernel(now=True)  # after an error, the kernel ends with the worker
    files = {name: (exports / name).read_bytes() for name in output.files_under(exports)}
    return job._replace(notebook=notebooks.tidy(done)), files
