"""``mtlib reproduce`` and ``examples``: what mtlib ships, written to a folder."""

import hashlib
import json
import shutil
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import pandas as pd
from nbformat import NotebookNode

from mtlib import scorecard
from mtlib.papers import PAPERS
from mtlib.run import kernel, notebooks, output

_UNSTAMPED = Path(__file__).with_name("unstamped.json")  # the first release wrote no stamps
_FIRST_COLUMNS = scorecard.COLUMNS[:8]  # of the first release's scorecard
_HEAD = 200  # bytes, which hold a figure's signature or a scorecard's headings


class _Stamp(NamedTuple):
    """Kept in a notebook's metadata, so that a later mtlib can tell its work from the user's."""

    cells: str  # their digest
    figures: list[str]  # their names


def reproduce(names: Sequence[str], out: Path, force: bool) -> str:
    """Execute the notebooks, write them with their figures and scorecard, and sum it up."""
    targets = {name: Path("notebooks", notebooks.file_name(name)) for name in names}
    sources = {name: notebooks.with_parameters(notebooks.load(name), name) for name in targets}

    def spare_the_users_files(files: Iterable[Path]) -> None:
        if not force:
            edited = (t for name, t in targets.items() if _edited(out / t, name, sources[name]))
            others = (f for f in files if f.suffix != ".ipynb" and not _ours(out / f))
            output.refuse_to_overwrite(out / file for file in [*edited, *others])

    with output.staged(out, stale=_earlier_figures(out, targets)) as stage:
        spare_the_users_files([Path("scorecard.csv")])
        cards = {}
        if _ours(out / "scorecard.csv"):
            cards = dict(list(scorecard.read(out / "scorecard.csv").groupby("paper")))
        jobs = [kernel.Job(sources[name], name, stage / name) for name in targets]
        jobs.sort(key=lambda job: _length(job.notebook), reverse=True)
        for name, notebook in kernel.execute_all(jobs).items():
            figures = sorted(path.stem for path in stage.glob(f"{name}/figures/*.png"))
            notebook.metadata["mtlib"] = _Stamp(_digest(notebook), figures)._asdict()
            notebooks.write(notebook, stage / targets[name])
            if figures:
                (stage / "figures").mkdir(exist_ok=True)
                (stage / name / "figures").rename(stage / "figures" / name)
            if name in PAPERS:
                cards[name] = scorecard.read(stage / name / "scorecard.csv")
            shutil.rmtree(stage / name, ignore_errors=True)
        spare_the_users_files(output.files_under(stage))  # again: the user has had time to edit
        if not cards:
            return f"Wrote the overview under {out}."
        card = pd.concat(cards[paper] for paper in PAPERS if paper in cards)
        card = card.reindex(columns=scorecard.COLUMNS)
        scorecard.write(card, stage / "scorecard.csv")
    counts = scorecard.summary(card).to_string(index=False)
    return f"{counts}\n\nEvery row is in {out / 'scorecard.csv'}."


def examples(out: Path, force: bool) -> str:
    """Write the example tables."""
    files = sorted((Path(__file__).parents[1] / "examples").glob("*.csv"))
    with output.staged(out) as stage, output.sparing((out / file.name for file in files), force):
        for file in files:
            shutil.copyfile(file, stage / file.name)
    return f"Wrote {', '.join(file.name for file in files)} to {out}."


def _length(notebook: NotebookNode) -> tuple[int, int]:
    """A guess at which notebook takes longest, and should start first."""
    return sum(notebooks.tagged(cell, "slow") for cell in notebook.cells), len(notebook.cells)


def _digest(notebook: NotebookNode) -> str:
    sources = json.dumps([cell.source for cell in notebook.cells])
    return hashlib.sha256(sources.encode()).hexdigest()[:16]


def _read_earlier(path: Path, name: str) -> tuple[str | None, _Stamp]:
    """The digest of a stored notebook's cells, and the stamp of the run that wrote it."""
    try:
        notebook = notebooks.read(path)
        stamp = notebook.metadata.get("mtlib") or json.loads(_UNSTAMPED.read_text("utf-8"))[name]
        return _digest(notebook), _Stamp(stamp["cells"], list(stamp["figures"]))
    except Exception:  # whatever cannot be read as a notebook is not ours
        return None, _Stamp("", [])


def _edited(path: Path, name: str, source: NotebookNode) -> bool:
    """Whether a file holds anything but our own cells, of this release or another.

    In a checkout the file is the source itself, which may lack the newest cell of parameters.
    """
    digest, stamp = _read_earlier(path, name)
    return digest not in (stamp.cells, _digest(source), _digest(notebooks.load(name)))


def _earlier_figures(out: Path, targets: dict[str, Path]) -> Iterator[Path]:
    """The figures that came with the stored notebooks, unless the user has redrawn them."""
    for name, target in targets.items():
        _, stamp = _read_earlier(out / target, name)
        for figure in stamp.figures:
            file = Path("figures", name, f"{figure}.png")
            if output.stays_inside(file) and _ours(out / file):
                yield file


def _ours(path: Path) -> bool:
    """Whether an earlier run wrote this figure or scorecard."""
    start = path.read_bytes()[:_HEAD] if path.is_file() else b""
    if path.suffix == ".png":
        return b"Software\0mtlib" in start
    headings = start.decode("utf-8-sig", "replace").partition("\n")[0].strip().split(",")
    return headings in (scorecard.COLUMNS, _FIRST_COLUMNS)
