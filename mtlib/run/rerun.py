"""``mtlib run``: one paper's model on the user's case, as a notebook and a report."""

import json
import shutil
from collections.abc import Iterator
from pathlib import Path

from mtlib.papers.case import GIVEN, Case
from mtlib.papers.files import RecordsCase
from mtlib.run import kernel, notebooks, output, parameters, processes, report, terminal

_MANIFEST = ".mtlib-files"  # lets --force tell an earlier run's files from the user's own
_WRITTEN = ["report.html", "results.json", "parameters.yaml", "figures", "tables", "inputs"]


def run(paper: str, case: Case, out: Path, force: bool, pool: processes.Pool | None = None) -> str:
    """Check the case, execute its notebook, write everything and return the recommendation."""
    case.check()
    notebook_name = notebooks.file_name(paper)
    targets = [out / name for name in [*_WRITTEN, notebook_name]]
    given = {name: value for name, value in case.model_dump().items() if isinstance(value, Path)}
    copies = {name: Path("inputs", name, path.name) for name, path in given.items()}

    with output.staged(out, stale=_earlier_files(out)) as stage, output.sparing(targets, force):
        for name, copy in copies.items():
            (stage / copy).parent.mkdir(parents=True)
            shutil.copyfile(given[name], stage / copy)
        notebook = notebooks.for_rerun(notebooks.load(paper), case.title)
        values = case.model_dump(mode="json") | {GIVEN: sorted(case.model_fields_set)}
        notebook = kernel.execute(notebook, paper, stage, values, pool)
        notebooks.write(notebook, stage / notebook_name)
        # The saved parameters spell out how the records were read, and name the copies of them.
        pinned = case.replace(**case.pinned()) if isinstance(case, RecordsCase) else case
        repeat = pinned.replace(**{name: out / copy for name, copy in copies.items()})
        (stage / "parameters.yaml").write_text(parameters.template(paper, repeat), "utf-8")
        (stage / "report.html").write_text(report.html(notebook, case.title), "utf-8")
        listing = "\n".join(file.as_posix() for file in output.files_under(stage))
        (stage / _MANIFEST).write_text(listing, "utf-8")
        summary = terminal.of_run(case, json.loads((stage / "results.json").read_text("utf-8")))
    return f"{summary}\n\nThe report is {out / 'report.html'}."


def _earlier_files(out: Path) -> Iterator[Path]:
    """What an earlier run wrote here, except its copies of inputs, which may be the last left."""
    if (out / _MANIFEST).is_file():
        listed = map(Path, (out / _MANIFEST).read_text("utf-8").splitlines())
        yield from (f for f in listed if output.stays_inside(f) and f.parts[0] != "inputs")
