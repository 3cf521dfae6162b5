"""Find, read, write and tidy the notebooks, and prepare them to be executed."""

import json
import textwrap
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

import nbformat
from nbformat import NotebookNode
from nbformat.v4 import new_markdown_cell

from mtlib.errors import one_of
from mtlib.papers import PAPERS, case_class

if TYPE_CHECKING:
    from mtlib.papers.case import Case

NAMES = ["overview", *PAPERS]
_WIDTH = 100  # of a line of code
_WIDGET = "application/vnd.jupyter.widget-view+json"


def folder() -> Path:
    """The notebooks inside an installed package, or beside the package in a checkout."""
    package = Path(__file__).resolve().parents[1]
    inside = package / "notebooks"
    return inside if inside.is_dir() else package.parent / "notebooks"


def file_name(name: str) -> str:
    return f"{NAMES.index(one_of('paper', name, NAMES))}_{name}.ipynb"


def read(path: Path) -> NotebookNode:
    return nbformat.read(path, as_version=4)


def load(name: str) -> NotebookNode:
    return read(folder() / file_name(name))


def write(notebook: NotebookNode, path: Path) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(nbformat.writes(notebook) + "\n", encoding="utf-8", newline="\n")


def tagged(cell: NotebookNode, *tags: str) -> bool:
    return not set(tags).isdisjoint(cell.metadata.get("tags", ()))


def for_rerun(notebook: NotebookNode, title: str) -> NotebookNode:
    """Keep the user's case, under a title, and put the model after it."""
    left_out = ["paper", "classroom", "exercise", "solution", "check"]
    kept = [cell for cell in notebook.cells if not tagged(cell, *left_out)]
    kept = [cell for cell in kept if tagged(cell, "model") or not tagged(cell, "lesson")]
    heading = new_markdown_cell(f"# {title}", id="title")
    notebook.cells = [heading, *sorted(kept, key=lambda cell: tagged(cell, "model"))]
    return notebook


def with_parameters(notebook: NotebookNode, name: str) -> NotebookNode:
    """Write the cell of parameters from the paper's case, where each is declared."""
    for cell in notebook.cells:
        if tagged(cell, "parameters"):
            cell.source = "\n".join(_parameter_lines(case_class(name)))
    return notebook


def _parameter_lines(case: "type[Case]") -> Iterator[str]:
    for name, field in case.model_fields.items():
        if field.default is None or isinstance(field.default, bool):
            line = f"{name} = {field.default}"
        else:  # JSON has the double quotes that the notebooks are formatted with
            line = f"{name} = {json.dumps(field.default, ensure_ascii=False)}"
        comment = f"# {field.description}" + (f" ({case.unit(name)})" if case.unit(name) else "")
        # A second = on its line would hide the parameter from papermill.
        if len(line + comment) + 2 <= _WIDTH and "=" not in comment:
            yield f"{line}  {comment}"
        else:
            yield from [*textwrap.wrap(comment, _WIDTH, subsequent_indent="# "), line]


def tidy(notebook: NotebookNode) -> NotebookNode:
    """Drop what differs between runs or machines: timings, versions, paths and live widgets."""
    notebook.metadata = nbformat.from_dict(
        {
            "kernelspec": {"display_name": "Python 3", "language": "python", "name": "python3"},
            "language_info": {
                "name": "python",
                "file_extension": ".py",
                "pygments_lexer": "python",
            },
        }
    )
    for cell in notebook.cells:
        for key in ("papermill", "execution"):
            cell.metadata.pop(key, None)
        if not cell.metadata.get("tags"):
            cell.metadata.pop("tags", None)
        for output in cell.get("outputs", ()):
            output.get("data", {}).pop(_WIDGET, None)
    return notebook
