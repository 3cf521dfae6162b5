"""``mtlib student``: the notebooks as handouts, or as the sources of nbgrader's assignments."""

import re
from pathlib import Path
from urllib.parse import unquote

from nbformat import NotebookNode
from nbformat.v4 import new_code_cell, new_markdown_cell

from mtlib.papers import PAPERS
from mtlib.run import notebooks, output
from mtlib.run.notebooks import tagged

_HEADING = re.compile(r"^#+ (.*)", re.M)
_LINK = re.compile(
    r"(?<!!)\[(?P<words>[^][]*)\]\((?P<target>\S+?)\)"
    r"|\$\$.*?\$\$|\$.*?\$|`.*?`",  # formulas and code are passed over: their brackets make no link
    re.S,
)
_SETTINGS = """\
# nbgrader stops a cell after 30 seconds. The first search for a schedule compiles for longer.
c = get_config()  # noqa: F821
c.ExecutePreprocessor.timeout = 300
"""


def student(out: Path, force: bool, nbgrader: bool = False, lesson: bool = False) -> str:
    """Write the notebooks or their lessons, without solutions or with them marked for nbgrader."""
    names = list(PAPERS) if nbgrader or lesson else notebooks.NAMES
    folders = {name: Path("source", name) if nbgrader else Path() for name in names}
    targets = {name: folders[name] / notebooks.file_name(name) for name in names}
    convert = for_nbgrader if nbgrader else for_students
    paths = [out / target for target in targets.values()]
    with output.staged(out) as stage, output.sparing(paths, force):
        for name, target in targets.items():
            notebook = lesson_of(notebooks.load(name)) if lesson else notebooks.load(name)
            notebooks.write(convert(notebook), stage / target)
        if nbgrader and not (out / "nbgrader_config.py").exists():
            (stage / "nbgrader_config.py").write_text(_SETTINGS, "utf-8")
    if nbgrader:
        return (
            f"Wrote {len(targets)} assignments, with their solutions, to {out / 'source'}.\n"
            f"In {out}, `nbgrader generate_assignment {next(iter(targets))}` makes the students' "
            "copy of the first."
        )
    kind = "lessons" if lesson else "notebooks"
    return f"Wrote {len(targets)} {kind} without solutions to {out}."


def lesson_of(notebook: NotebookNode) -> NotebookNode:
    """The title, the setup and the lesson. A link to whatever is left out becomes its words."""
    title = new_markdown_cell(notebook.cells[0].source.partition("\n")[0], id="title")
    notebook.cells = [title, *(cell for cell in notebook.cells if tagged(cell, "setup", "lesson"))]
    prose = [cell for cell in notebook.cells if cell.cell_type == "markdown"]
    headings = [heading for cell in prose for heading in _HEADING.findall(cell.source)]
    anchors = {"#" + heading.strip().replace(" ", "-") for heading in headings}  # as Jupyter's

    def without_dead_link(match: re.Match[str]) -> str:
        target = match["target"]
        is_dead = target and "://" not in target and unquote(target) not in anchors
        return match["words"] if is_dead else match[0]

    for cell in prose:
        cell.source = _LINK.sub(without_dead_link, cell.source)
    return notebook


def for_students(notebook: NotebookNode) -> NotebookNode:
    """Put a stub in the place of each solution, and keep the checks, not yet run."""
    for index, cell in enumerate(_without_slow_cells(notebook).cells):
        if tagged(cell, "solution"):
            stub = f"# Your answer\n{_answer(cell)} = None"
            notebook.cells[index] = new_code_cell(stub, id=cell.id)
        elif tagged(cell, "check"):
            cell.update(outputs=[], execution_count=None)
    return notebook


def for_nbgrader(notebook: NotebookNode) -> NotebookNode:
    """Mark each solution for nbgrader to take out, and make each check a test worth one point."""
    for index, cell in enumerate(_without_slow_cells(notebook).cells):
        if tagged(cell, "solution"):
            answer, code = _answer(cell), cell.source.removeprefix("# Solution\n")
            source = f"{answer} = None\n### BEGIN SOLUTION\n{code}\n### END SOLUTION"
            role = {"grade_id": answer, "solution": True, "grade": False, "locked": False}
        elif tagged(cell, "check"):
            source = cell.source.replace("exercises.check(", "exercises.require(")
            role = {"grade_id": f"check_{_answer(cell)}", "solution": False, "grade": True}
            role |= {"locked": True, "points": 1}
        else:
            continue
        metadata = {"nbgrader": role | {"schema_version": 3, "task": False}}
        notebook.cells[index] = new_code_cell(source, id=cell.id, metadata=metadata)
    return notebook


def _answer(cell: NotebookNode) -> str:
    """The name of the variable that a solution sets, or that a check reads."""
    return next(iter(re.findall(r"\banswer_\d+\b", cell.source)), "answer")


def _without_slow_cells(notebook: NotebookNode) -> NotebookNode:
    """Put what each slow cell showed in its place. An exercise is never left out."""
    for index, cell in enumerate(notebooks.tidy(notebook).cells):
        is_slow = cell.cell_type == "code" and tagged(cell, "slow")
        if is_slow and not tagged(cell, "solution", "check"):
            notebook.cells[index] = _as_text(cell)
    notebook.cells = [cell for cell in notebook.cells if cell.source]
    return notebook


def _as_text(cell: NotebookNode) -> NotebookNode:
    """A cell as Markdown, which neither Run All nor nbgrader clears, without any folded code."""
    parts = []
    pictures: dict[str, dict[str, str]] = {}
    if not tagged(cell, "hide-input", "hide-cell"):
        parts = [
            "*This is part of a slow calculation, so it is shown and not run.*",
            f"```python\n{cell.source}\n```",
        ]
    for shown in cell.outputs:
        data = shown.get("data", {})
        if "image/png" in data:
            name = f"{cell.id}-{len(pictures)}.png"
            pictures[name] = {"image/png": data["image/png"]}
            description = re.sub(r"[][$\\\n]", " ", data.get("text/plain", ""))
            parts.append(f"![{description}](attachment:{name})")
        elif "text/html" in data:  # on one line, since a blank line ends HTML in Markdown
            parts.append("<div>" + data["text/html"].replace("\n", "&#10;") + "</div>")
        else:
            parts.append(f"```text\n{data.get('text/plain', shown.get('text', ''))}\n```")
    extra = {"attachments": pictures} if pictures else {}
    return new_markdown_cell("\n\n".join(parts), id=cell.id, **extra)
