import ast
import pkgutil
from pathlib import Path

import pytest

from mtlib import schedule

PACKAGE = Path(schedule.__file__).parent
LAYERS = ["machine", "_search", "_limits", "_front"]


@pytest.mark.parametrize("layer", LAYERS)
def test_a_folder_imports_only_from_itself_and_those_before_it(layer):
    allowed = tuple(f"mtlib.schedule.{name}" for name in LAYERS[: LAYERS.index(layer) + 1])
    for path in (PACKAGE / layer).glob("*.py"):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.module.startswith("mtlib.schedule"):
                assert node.module.startswith(allowed), path


@pytest.mark.parametrize(
    ("module", "names"),
    [
        ("machine", "Evaluation Machine evaluate read_components"),
        ("optimum", "Optimum optimize"),
        ("front", "Front pareto_front"),
        ("goals", "Compromise goal_programme objective_ranges random_goals"),
    ],
)
def test_public_names_can_be_imported_from_their_modules_too(module, names):
    for name in names.split():
        assert pkgutil.resolve_name(f"mtlib.schedule.{module}:{name}") is getattr(schedule, name)
