"""``mtlib reproduce``, ``student`` and ``examples``: what mtlib ships, written to a folder."""

import shutil
from collections.abc import Sequence
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd

from mtlib import scorecard
from mtlib.papers import PAPERS
from mtlib.run import kernel, notebooks, output


def reproduce(names: Sequence[str], out: Path, force: bool) -> str:
    """Execute the notebooks, write them with their figures and scorecard, and sum it up."""
    targets = {name: Path("notebooks", notebooks.file_name(name)) for name in names}
    if not force:
        output.refuse_to_overwrite(out / t for n, t in targets.items() if _edited(n, out / t))
        output.refuse_to_overwrite(path for path in [out / "scorecard.csv"] if not _ours(path))
    cards = {}
    if (out / "scorecard.csv").is_file() and _ours(out / "scorecard.csv"):
        cards = dict(list(_read_card(out / "scorecard.csv").groupby("paper")))

    with output.staged(out) as stage:
        for name, target in targets.items():
            with TemporaryDirectory(dir=stage) as folder:
                exports = Path(folder)
                notebooks.write(kernel.execute(notebooks.load(name), name, exports), stage / target)
                if (exports / "figures").exists():
                    (stage / "figures").mkdir(exist_ok=True)
                    (exports / "figures").rename(stage / "figures" / name)
                if name in PAPERS:
                    cards[name] = _read_card(exports / "scorecard.csv")
        if not force:
            figures = (out / f for f in output.files_under(stage) if f.suffix == ".png")
            output.refuse_to_overwrite(path for path in figures if not _ours(path))
        if not cards:
            return f"Wrote the overview under {out}."
        card = pd.concat(cards[paper] for paper in PAPERS if paper in cards)
        card.to_csv(stage / "scorecard.csv", index=False, lineterminator="\n")
    counts = scorecard.tally(card, "paper").to_string(index=False)
    return f"{counts}\n\nEvery row is in {out / 'scorecard.csv'}."


def examples(out: Path, force: bool) -> str:
    """Write the example tables."""
    files = sorted((Path(__file__).parents[1] / "examples").glob("*.csv"))
    if not force:
        output.refuse_to_overwrite(out / file.name for file in files)
    with output.staged(out) as stage:
        for file in files:
            shutil.copyfile(file, stage / file.name)
    return f"Wrote {', '.join(file.name for file in files)} to {out}."


def _read_card(path: Path) -> pd.DataFrame:
    return pd.read_csv(path, dtype=str, keep_default_na=False)


def _edited(name: str, path: Path) -> bool:
    """Whether a file holds anything but our own cells."""
    try:
        theirs = [cell.source for cell in notebooks.read(path).cells]
    except Exception:  # whatever cannot be read as a notebook is not ours
        return True
    return theirs != [cell.source for cell in notebooks.load(name).cells]


def _ours(path: Path) -> bool:
    """Whether an earlier run wrote this figure or scorecard."""
    mark = b"Software\0mtlib" if path.suffix == ".png" else ",".join(scorecard.COLUMNS[:8]).encode()
    return path.is_file() and mark in path.read_bytes()[:200]
