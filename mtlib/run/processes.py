"""Call a function in other processes, which end with the call or with its caller.

A notebook or a solver can be stopped at any moment only by ending its process. No library's pool
does that well enough. `multiprocessing` imports the caller's script again, and prints tracebacks on
Ctrl-C. With it, and with loky, a kernel runs on after its caller is killed. Any other pool must
pass ``tests/run/test_stopping.py``.

Here a worker gets its calls through a pipe. The system closes that pipe however the caller ends.
The worker then kills all that it has started, removes its temporary folder and exits.
"""

import io
import os
import pickle
import queue
import shutil
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, Any

import psutil

from mtlib.run import skip_slow_import, stopping

# A worker's program. Its arguments are its temporary folder, and then the caller's `sys.path`.
_START = "import sys; sys.path[:] = sys.argv[2:]; import mtlib.run.processes as p; p._serve()"
_GRACE = 0.5  # seconds for a worker to end by itself
_POLL = 0.1  # seconds between checks for Ctrl-C; too short for a user to notice
_to_caller: IO[bytes]  # in a worker, the pipe for its messages

Call = tuple[Callable[..., Any], tuple]  # a function and its arguments
Message = tuple[str, Any]  # "step", "result" or "error", and its value


class WorkerDied(ChildProcessError):
    """A worker ended in the middle of a call."""


def take(messages: queue.SimpleQueue) -> Any:
    """The next message, waited for in a way that Ctrl-C ends in any thread and on any system."""
    while True:
        stopping.check()
        with suppress(queue.Empty):
            return messages.get(timeout=_POLL)


class Pool:
    """Workers that take their calls from one queue, and put their messages in another."""

    def __init__(self) -> None:
        self.calls: queue.SimpleQueue[Call | None] = queue.SimpleQueue()
        self.messages: queue.SimpleQueue[Message] = queue.SimpleQueue()

    def call_each(
        self,
        function: Callable[..., Any],
        calls: Sequence[tuple],
        on_step: Callable[[], object] = lambda: None,
    ) -> Iterator[Any]:
        """Yield ``function(*arguments)`` for each of `calls`, as the workers finish them.

        `on_step` is called whenever the function calls `step`.
        """
        for arguments in calls:
            self.calls.put((function, arguments))
        for _ in calls:
            kind, value = take(self.messages)
            while kind == "step":
                on_step()
                kind, value = take(self.messages)
            if kind == "error":
                raise value
            yield value


@contextmanager
def pool(
    count: int, *, environment: dict[str, str] | None = None, prepare: Call | None = None
) -> Iterator[Pool]:
    """Start `count` workers. Leaving the block ends them, and all that they started.

    `environment` holds defaults for their environment variables. Each worker makes the call
    `prepare` at once, while the caller goes on.
    """
    shared = Pool()
    workers: list[_Worker] = []
    try:
        for _ in range(count):
            with stopping.deferred():
                workers.append(_Worker(shared, environment or {}, prepare))
        yield shared
    finally:
        with stopping.deferred():
            for worker in workers:
                shared.calls.put(None)  # ends one worker's thread
                worker.process.stdin.close()
            deadline = time.monotonic() + _GRACE
            for worker in workers:
                worker.end(deadline)


class _Worker:
    """A process with a temporary folder of its own, and the thread that talks to it."""

    def __init__(self, shared: Pool, environment: dict[str, str], prepare: Call | None) -> None:
        self.folder = Path(tempfile.mkdtemp(prefix="mtlib-"))
        with (self.folder / "log").open("wb") as log:
            self.process: Any = subprocess.Popen(
                [sys.executable, "-c", _START, str(self.folder), *map(os.path.abspath, sys.path)],
                bufsize=0,  # closing a buffered pipe would wait for the thread that writes to it
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=log,
                env=environment | dict(os.environ),
                start_new_session=True,  # signals are for the caller, who ends the worker
                creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
            )
        threading.Thread(target=self._talk, args=(shared, prepare), daemon=True).start()

    def _talk(self, shared: Pool, prepare: Call | None) -> None:
        """Pass the pool's calls to the process, one at a time, and its messages to the pool."""
        with io.BufferedReader(self.process.stdout) as replies:
            try:
                if prepare:
                    self._ask(prepare)
                    pickle.load(replies)  # if it failed, the first real call meets the same error
                for call in iter(shared.calls.get, None):
                    self._ask(call)
                    kind = "step"
                    while kind == "step":
                        kind, value = pickle.load(replies)
                        shared.messages.put((kind, value))
            except Exception:  # a closed pipe, or half a message
                death = WorkerDied(f"a worker process died{self._last_line_of_log()}")
                shared.messages.put(("error", death))

    def _ask(self, call: Call) -> None:
        """Send a call, pickled twice so that the worker's listener imports nothing to read it."""
        unsent = memoryview(pickle.dumps(pickle.dumps(call)))
        while unsent:
            unsent = unsent[self.process.stdin.write(unsent) :]

    def _last_line_of_log(self) -> str:
        with suppress(OSError, IndexError):
            lines = (self.folder / "log").read_text("utf-8", "replace").strip().splitlines()
            return f" ({lines[-1]})"
        return ""

    def end(self, deadline: float) -> None:
        """Wait for the process until the deadline, and then kill it."""
        try:
            self.process.wait(max(0, deadline - time.monotonic()))
        except subprocess.TimeoutExpired:  # it is starting, or compiled code has the interpreter
            _kill_children(self.process.pid)
            self.process.kill()
            self.process.wait()
        shutil.rmtree(self.folder, ignore_errors=True)


def _kill_children(parent: int) -> list[psutil.Process]:
    children = []
    with suppress(psutil.Error):
        children = psutil.Process(parent).children(recursive=True)
    for child in children:
        with suppress(psutil.Error):
            child.kill()
    return children


def step() -> None:
    """In a worker, tell the caller that the work has advanced."""
    _send("step", None)


def _send(kind: str, value: Any) -> None:
    _to_caller.write(pickle.dumps((kind, value)))
    _to_caller.flush()


def _serve() -> None:
    """The main function of a worker: make the calls that arrive, until the pipe closes."""
    global _to_caller
    skip_slow_import()
    folder = tempfile.tempdir = sys.argv[1]
    # The pipes move to other descriptors, where no library can read from them or print to them.
    from_caller, _to_caller = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)  # whatever is printed goes to the log
    calls: queue.SimpleQueue = queue.SimpleQueue()

    def listen() -> None:
        """In a thread of its own, so that a closed pipe is noticed in the middle of a call."""
        try:
            while True:
                calls.put(pickle.load(from_caller))
        finally:
            psutil.wait_procs(_kill_children(os.getpid()), _GRACE)
            shutil.rmtree(folder, ignore_errors=True)
            os._exit(0)

    threading.Thread(target=listen).start()
    try:
        while True:
            try:
                function, arguments = pickle.loads(calls.get())
                _send("result", function(*arguments))
            except Exception as error:
                _send("error", error)
    finally:
        _to_caller.close()  # or the caller would wait for ever
