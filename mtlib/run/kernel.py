"""Execute notebooks with papermill, on this environment's own Python."""

import os
import sys
from collections.abc import Sequence
from pathlib import Path
from tempfile import mkdtemp
from typing import Any, NamedTuple

from nbformat import NotebookNode
from tqdm import tqdm

from mtlib import export
from mtlib.run import notebooks, processes


class NotebookError(ChildProcessError):
    """A notebook stopped before its end."""


class Job(NamedTuple):
    """A notebook, its name in messages, the folder for its named outputs, and its parameters."""

    notebook: NotebookNode
    label: str
    exports: Path
    parameters: dict[str, Any] | None = None


def execute(
    notebook: NotebookNode, label: str, exports: Path, parameters: dict[str, Any] | None = None
) -> NotebookNode:
    """Run every cell, showing progress. The notebook's named outputs are left in `exports`."""
    return execute_all([Job(notebook, label, exports, parameters)])[label]


def execute_all(jobs: Sequence[Job]) -> dict[str, NotebookNode]:
    """Run notebooks side by side, one on each core, and return them by their labels."""
    cells = sum(cell.cell_type == "code" for job in jobs for cell in job.notebook.cells)
    cells += sum(bool(job.parameters) for job in jobs)  # papermill adds a cell for them
    title = jobs[0].label if len(jobs) == 1 else f"{len(jobs)} notebooks"
    with (
        tqdm(total=cells, desc=title, unit="cell", mininterval=1, miniters=1) as bar,
        processes.call_each(_execute, jobs, processes.cores(), on_step=bar.update) as executed,
    ):
        return dict(executed)


def _execute(
    notebook: NotebookNode, label: str, exports: Path, parameters: dict[str, Any] | None
) -> tuple[str, NotebookNode]:
    """In a worker, since papermill changes the working folder and cannot be interrupted.

    No registered kernel is looked up, and the kernel's own files go to the worker's folder.
    """
    import papermill
    from jupyter_client import AsyncKernelManager
    from jupyter_client.kernelspec import KernelSpec
    from nbclient.exceptions import DeadKernelError

    class OwnKernel(AsyncKernelManager):
        @property
        def kernel_spec(self) -> KernelSpec:
            return spec

    launch = ["-m", "ipykernel_launcher", "-f", "{connection_file}", "--log-level=CRITICAL"]
    spec = KernelSpec(argv=[sys.executable, *launch], language="python")
    scratch = mkdtemp()
    os.environ.update({export.FOLDER_VARIABLE: str(exports), "IPYTHONDIR": scratch})
    notebook.metadata["papermill"] = {}
    try:
        done = papermill.execute_notebook(
            notebook,
            None,
            parameters,
            cwd=scratch,
            progress_bar=False,
            start_timeout=600,
            kernel_manager_class=OwnKernel,
            on_cell_executed=lambda **_: processes.step(),
            shutdown_kernel="immediate",
            store_widget_state=False,
        )
    except papermill.PapermillExecutionError as error:
        ours = error.ename in ("InputError", "InfeasibleError")
        place = f"the {label} notebook stopped at cell {error.exec_count} with {error.ename}: "
        raise NotebookError(("" if ours else place) + error.evalue) from None
    except DeadKernelError:
        raise NotebookError(f"the kernel of the {label} notebook died") from None
    except RuntimeError as error:
        raise NotebookError(f"the kernel of the {label} notebook failed: {error}") from None
    return label, notebooks.tidy(done)
