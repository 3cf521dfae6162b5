"""A signal stops each command, whatever it is doing. The work would never end by itself."""

import os
import signal
import subprocess
import sys
import time
from contextlib import contextmanager, suppress

import psutil
import pytest
from nbformat.v4 import new_code_cell, new_notebook

from mtlib.run import kernel, notebooks, processes

pytestmark = [
    pytest.mark.skipif(sys.platform == "win32", reason="sends POSIX signals"),
    pytest.mark.slow,
]

PATIENCE = 120  # seconds after which "never" is taken as proven

#: A program in which notebooks and sweeps hang as a solver can: in C, holding the interpreter.
PROGRAM = """
import itertools, pathlib, sys, threading
from mtlib.run import cli, skip_slow_import
skip_slow_import()
from nbformat.v4 import new_code_cell, new_notebook
from mtlib import papers
from mtlib.run import notebooks, batches

HANG = f'''
import itertools, pathlib
pathlib.Path({str(pathlib.Path("busy").absolute())!r}).touch()
sum(itertools.repeat(0))
'''
def load(name):
    cells = [new_code_cell("", metadata={"tags": ["parameters"]}), new_code_cell(HANG)]
    return notebooks.tidy(new_notebook(cells=cells))

class Hang:
    def __reduce__(self):
        return exec, (HANG,)

notebooks.load, batches.solve_batch = load, Hang()
"""
COMMAND = "sys.exit(cli.main())"
FROM_PYTHON = "assert cli.main(sys.argv[1:]) == 130; print('back'); sys.exit(130)"
FROM_A_THREAD = """
done = threading.Event()
threading.Thread(target=lambda: sys.exit(cli.main(sys.argv[1:]) == 130 and done.set())).start()
try:
    done.wait()
except KeyboardInterrupt:
    done.wait()
    sys.exit(130)
"""
RUN, REPRODUCE, SWEEP = "run guo", "reproduce guo lim_park", "sweep guo --vary shape=2,3"


def wait_until(condition):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def alive(process):
    with suppress(psutil.NoSuchProcess):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False


@contextmanager
def started(folder, ending, words, ready=None):
    """Yield the program once it is busy, with a list of the processes that it has started."""
    (folder / "temp").mkdir(exist_ok=True)
    program = psutil.Popen(
        [sys.executable, "-c", PROGRAM + ending, *words.split(), "--out", "out"],
        cwd=folder,
        env=os.environ | {"TMPDIR": str(folder / "temp")},
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        start_new_session=True,
    )
    family = []
    try:
        ready = ready or (lambda _: (folder / "busy").exists())
        wait_until(lambda: program.poll() is not None or ready(program))
        assert program.poll() is None, program.communicate()[0]
        family = program.children(recursive=True)
        yield program, family
    finally:
        for process in filter(alive, [*family, program]):
            process.kill()
        program.communicate()


def assert_stopped(program, family, folder):
    said = program.communicate(timeout=PATIENCE)[0]
    assert program.returncode == 130 and "mtlib: interrupted" in said, said
    assert "Traceback" not in said and "Warning" not in said
    wait_until(lambda: not any(map(alive, family)))
    assert not list(folder.glob("temp/*")) and not list(folder.glob("**/.mtlib*"))
    return said


@pytest.mark.parametrize(
    ("ending", "words", "send", "name"),
    [
        (COMMAND, RUN, "killpg", "SIGINT"),
        (COMMAND, REPRODUCE, "kill", "SIGTERM"),
        (COMMAND, SWEEP, "killpg", "SIGINT"),
        (FROM_PYTHON, RUN, "kill", "SIGINT"),
        (FROM_A_THREAD, RUN, "kill", "SIGINT"),
    ],
    ids=["run", "reproduce", "sweep", "from Python", "from a thread"],
)
def test_endless_work_is_stopped(ending, words, send, name, tmp_path):
    with started(tmp_path, ending, words) as (program, family):
        assert family
        getattr(os, send)(program.pid, getattr(signal, name))
        said = assert_stopped(program, family, tmp_path)
    assert ("back" in said) == (ending == FROM_PYTHON)
    assert words == SWEEP or not (tmp_path / "out").exists()


def has_kernel(program):
    return len(program.children(recursive=True)) == 2


def test_a_kernel_is_stopped_as_it_starts(tmp_path):
    with started(tmp_path, COMMAND, RUN, has_kernel) as (program, family):
        for _ in range(3):  # an impatient user
            program.send_signal(signal.SIGINT)
        assert_stopped(program, family, tmp_path)


@pytest.mark.parametrize(
    "check",
    [
        "while True:\n        try: time.sleep(1)\n        except BaseException: pass",
        "hashlib.pbkdf2_hmac('sha512', b'', b'', 2**31 - 1, 10**5)",
    ],
    ids=["a library that swallows it", "compiled code"],
)
def test_a_check_is_stopped(check, tmp_path):
    ending = f"""
import hashlib, time
def check(case):
    threading.Timer(0.1, pathlib.Path("busy").touch).start()
    {check}
papers.case_class("guo").check = check
{COMMAND}"""
    with started(tmp_path, ending, RUN) as (program, family):
        program.send_signal(signal.SIGINT)
        assert_stopped(program, family, tmp_path)


def test_a_refusal_ends_the_kernel_that_was_started_ahead(tmp_path):
    ending = f"""
import time, mtlib
def check(case):
    while not pathlib.Path("refuse").exists():
        time.sleep(0.01)
    raise mtlib.InputError("no")
papers.case_class("guo").check = check
{COMMAND}"""
    with started(tmp_path, ending, RUN, has_kernel) as (program, family):
        (tmp_path / "refuse").touch()
        assert program.communicate(timeout=PATIENCE)[0] == "mtlib: no\n"
        assert program.returncode == 1 and not any(map(alive, family))
    assert sorted(path.name for path in tmp_path.rglob("*")) == ["refuse", "temp"]


def test_a_killed_run_leaves_no_kernel_and_the_next_clears_up(mtlib_command, tmp_path):
    with started(tmp_path, COMMAND, RUN) as (program, family):
        second = mtlib_command("examples", "--out", "out", "--force", status=1)
        assert "another mtlib command is writing to out;" in second.stderr
        os.killpg(program.pid, signal.SIGKILL)
        wait_until(lambda: not any(map(alive, family)))
    assert len(family) == 2 and not list(tmp_path.glob("temp/*"))
    assert list(tmp_path.glob("out/.mtlib*"))
    mtlib_command("examples", "--out", "out")
    assert not list(tmp_path.glob("**/.mtlib*"))


def test_a_worker_that_dies_is_reported_with_its_last_words():
    code = "import os; print('out of luck', flush=True); os._exit(3)"
    with pytest.raises(processes.WorkerDied, match="out of luck"), processes.pool(1) as pool:
        list(pool.call_each(exec, [(code,)]))


def test_a_kernel_that_dies_is_reported(tmp_path):
    notebook = notebooks.tidy(new_notebook(cells=[new_code_cell("import os; os._exit(1)")]))
    with pytest.raises(kernel.NotebookError, match="the kernel of the mine notebook died"):
        kernel.execute(notebook, "mine", tmp_path)
