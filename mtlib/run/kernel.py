"""Execute a notebook with papermill, on this environment's own Python."""

import logging
import signal
import sys
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import papermill
from jupyter_client import AsyncKernelManager
from jupyter_client.kernelspec import KernelSpec
from nbclient.exceptions import DeadKernelError
from nbformat import NotebookNode

from mtlib import export
from mtlib.run import notebooks


class NotebookError(ChildProcessError):
    """A notebook stopped before its end."""


def execute(
    notebook: NotebookNode, label: str, exports: Path, parameters: dict[str, Any] | None = None
) -> NotebookNode:
    """Run every cell, showing progress. The notebook's named outputs are left in `exports`.

    No registered kernel is looked up, and the kernel's own files go to a scratch folder.
    """
    logging.getLogger("papermill").setLevel(logging.ERROR)
    notebook.metadata["papermill"] = {}
    interrupted = False

    class OwnKernel(AsyncKernelManager):
        @property
        def kernel_spec(self) -> KernelSpec:
            return spec

    def on_start(**_: Any) -> None:
        """The notebook client answers Ctrl-C by killing the kernel; remember that it was asked."""
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, on_signal)

    def on_signal(*_: Any) -> None:
        nonlocal interrupted
        interrupted = True

    handlers = {number: signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM)}
    with TemporaryDirectory(prefix="mtlib-", ignore_cleanup_errors=True) as scratch:
        launch = ["-m", "ipykernel_launcher", "-f", "{connection_file}", "--log-level=CRITICAL"]
        spec = KernelSpec(argv=[sys.executable, *launch], language="python")
        spec.env = {export.FOLDER_VARIABLE: str(exports).replace("$", "$$"), "IPYTHONDIR": scratch}
        try:
            done = papermill.execute_notebook(
                notebook,
                None,
                parameters,
                cwd=scratch,
                progress_bar={"desc": label, "unit": "cell", "mininterval": 1},
                kernel_manager_class=OwnKernel,
                on_notebook_start=on_start,
                shutdown_kernel="immediate",
                store_widget_state=False,
            )
        except papermill.PapermillExecutionError as error:
            ours = error.ename in ("InputError", "InfeasibleError")
            place = f"the {label} notebook stopped at cell {error.exec_count} with {error.ename}: "
            raise NotebookError(("" if ours else place) + error.evalue) from None
        except DeadKernelError:
            raise NotebookError(f"the kernel of the {label} notebook died") from None
        finally:
            for number, handler in handlers.items():
                signal.signal(number, handler)
            if interrupted:
                raise KeyboardInterrupt
    return notebooks.tidy(done)
