import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest


@pytest.fixture(scope="session", autouse=True)
def own_environment_first():
    """Commands in tests are this environment's, as if it were activated."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
        yield


@pytest.fixture(scope="session", autouse=True)
def ctrl_c_works():
    """A shell starts background jobs with Ctrl-C ignored, and child processes inherit that."""
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, previous)


@pytest.fixture
def mtlib_command(tmp_path):
    """Run the command in an empty folder, and check its status."""

    def run(*words, status=0):
        done = subprocess.run(
            ["mtlib", *map(str, words)], cwd=tmp_path, capture_output=True, text=True
        )
        assert done.returncode == status, done.stderr
        assert "Traceback" not in done.stderr
        return done

    return run


@pytest.fixture
def refusal(tmp_path, monkeypatch, capsys):
    """The one-line message of a command that must be refused before any kernel starts."""
    from mtlib.run import cli, kernel

    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(kernel, "execute_all", lambda *_: pytest.fail("a kernel was started"))

    def run(*words):
        assert cli.main([str(word) for word in words]) == 1
        message = capsys.readouterr().err
        assert message.startswith("mtlib: ") and message.count("\n") == 1
        return message

    return run
