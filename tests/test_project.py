"""The project's own rules: imports that point one way, a light core, and one name a thing."""

import ast
import os
import subprocess
import sys
from collections import Counter

import pytest
from samples import ROOT

from mtlib.papers import PAPERS

SOURCES = {
    path.relative_to(ROOT / "mtlib"): ast.parse(path.read_text("utf-8"))
    for path in (ROOT / "mtlib").rglob("*.py")
}

BASE = {"errors", "result", "wording"}
MODELS = {"lifetime", "ahp", "goals", "replacement", "spares", "intervals", "imperfect_pm"}
MODELS |= {"schedule", "resources"}
DATA = {"tables", "fit"}
DISPLAY = {"show", "plots", "scorecard", "exercises", "export"}
ALLOWED = (
    {name: set() for name in BASE}
    | dict.fromkeys(["__init__", "tables", "simulate"], BASE)  # so a simulation can check a model
    | {"fit": BASE | {"tables"}}
    | dict.fromkeys([*MODELS, "_solvers"], BASE | MODELS | DATA | {"_solvers"})
    | {"papers": BASE | MODELS | DATA | {"simulate", "_solvers"}}
    | dict.fromkeys(DISPLAY, BASE | MODELS | DATA | {"simulate", "papers", "export"})
    | {"exercises": BASE | {"papers", "show"}}
    | dict.fromkeys(["run", "__main__"], BASE | DATA | DISPLAY | {"papers", "run", "_solvers"})
)


def test_imports_point_one_way():
    for path, tree in SOURCES.items():
        own, names = path.parts[0].removesuffix(".py"), set()
        for node in ast.walk(tree):
            if isinstance(node, ast.ImportFrom):
                names |= {f"{node.module}.{alias.name}" for alias in node.names}
            elif isinstance(node, ast.Import):
                names |= {alias.name for alias in node.names}
        used = {name.split(".")[1] for name in names if name.startswith("mtlib.")}
        assert used <= ALLOWED[own] | {own}, path
        assert own in DISPLAY or not any(name.startswith("matplotlib") for name in names), path


@pytest.mark.slow
def test_importing_the_models_loads_no_machinery():
    cases = [f"papers.{paper}" for paper in PAPERS]
    imports = "".join(f"import mtlib.{name}\n" for name in [*MODELS, *DATA, "simulate", *cases])
    command = [sys.executable, "-c", f"{imports}import sys; print(*sys.modules)"]
    loaded = subprocess.run(command, capture_output=True, text=True, check=True).stdout.split()
    assert not {"numba", "pyomo", "highspy", "pyscipopt", "matplotlib"} & set(loaded)


def test_no_two_classes_share_a_name():
    nodes = (node for tree in SOURCES.values() for node in ast.walk(tree))
    counts = Counter(node.name.lstrip("_") for node in nodes if isinstance(node, ast.ClassDef))
    assert not [name for name, count in counts.items() if count > 1]


#: Collects the tests without what Windows lacks. Other packages may import what they like.
WITHOUT_POSIX = """
import builtins, os, signal, sys, psutil, pytest
for name in "SIGKILL SIGHUP SIGALRM SIGSTOP SIGUSR1 alarm setitimer pthread_kill".split():
    vars(signal).pop(name, None)
for name in "killpg getpgid setsid mkfifo geteuid sched_getaffinity".split():
    vars(os).pop(name, None)

def strict(name, scope=None, *more, real=builtins.__import__, **options):
    ours = (scope or {}).get("__name__", "").startswith(("mtlib", "test_", "conftest"))
    if ours and name in ("fcntl", "pty", "pwd", "resource", "termios"):
        raise ImportError(f"Windows has no {name}")
    return real(name, scope, *more, **options)

builtins.__import__ = strict
sys.exit(pytest.main(["--collect-only", "-q", "-p", "no:cacheprovider", "-p", "no:nbval"]))
"""


@pytest.mark.slow
def test_the_tests_are_collected_without_posix_or_utf8():
    plain = os.environ | {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    command = [sys.executable, "-c", WITHOUT_POSIX]
    done = subprocess.run(command, cwd=ROOT, env=plain, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout[-3000:] + done.stderr
