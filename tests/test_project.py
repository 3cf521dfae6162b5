"""The project's own rules: dependencies in step, and imports that point one way."""

import ast
import os
import subprocess
import sys
import tomllib

import yaml
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name
from samples import ROOT

NEEDED = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]["dependencies"]

BASE = {"errors", "result"}
TOOLS = {"lifetime", "ahp", "goals", "fit", "tables", "simulate"}
MODELS = {"replacement", "spares", "intervals", "imperfect_pm", "schedule", "resources"}
DISPLAY = {"show", "plots", "scorecard", "exercises", "export"}
ALLOWED = (
    {name: set() for name in BASE}
    | dict.fromkeys([*TOOLS, "__init__"], BASE)
    | dict.fromkeys(MODELS, BASE | TOOLS - {"simulate"} | {"replacement"})
    | {"papers": BASE | TOOLS | MODELS}
    | dict.fromkeys(DISPLAY, BASE | TOOLS | MODELS | {"papers", "export"})
    | {"exercises": BASE | {"papers", "show"}}
    | dict.fromkeys(["run", "__main__"], BASE | TOOLS | DISPLAY | {"papers", "run"})
)


def test_conda_users_get_the_same_dependencies():
    listed = yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"]
    assert listed == ["python>=3.11", *NEEDED, "pip", {"pip": ["-e ."]}]


def test_every_dependency_is_pinned_to_a_version_that_it_allows():
    lines = (ROOT / "constraints.txt").read_text().splitlines()[1:]
    pinned = {canonicalize_name(name): version for name, version in (x.split("==") for x in lines)}
    for requirement in map(Requirement, NEEDED):
        assert pinned[canonicalize_name(requirement.name)] in requirement.specifier


def test_imports_point_one_way():
    for path in (ROOT / "mtlib").rglob("*.py"):
        own = path.relative_to(ROOT / "mtlib").parts[0].removesuffix(".py")
        names = set()
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.ImportFrom):
                names |= {f"{node.module}.{alias.name}" for alias in node.names}
            elif isinstance(node, ast.Import):
                names |= {alias.name for alias in node.names}
        used = {name.split(".")[1] for name in names if name.startswith("mtlib.")}
        assert used <= ALLOWED[own] | {own}, path
        assert own in DISPLAY or not any(name.startswith("matplotlib") for name in names), path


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


def test_the_tests_are_collected_without_posix_or_utf8():
    plain = os.environ | {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    command = [sys.executable, "-c", WITHOUT_POSIX]
    done = subprocess.run(command, cwd=ROOT, env=plain, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout[-3000:] + done.stderr
