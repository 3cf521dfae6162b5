"""Build the last commit from a git URL, install the wheel elsewhere, and reproduce there."""

import json
import os
import subprocess
import sys

import pandas as pd
from samples import EXHIBITS, ROOT


def test_an_installed_wheel_reproduces_everything(tmp_path):
    def run(*command, **options):
        subprocess.run(command, check=True, **options)

    tools, home, work = tmp_path / "venv/bin", tmp_path / "home", tmp_path / "work"
    run(sys.executable, "-m", "venv", tools.parent)
    run(tools / "pip", "wheel", "-q", "--no-deps", "-w", tmp_path, f"git+{ROOT.as_uri()}")
    run(tools / "pip", "install", "-q", "-c", ROOT / "constraints.txt", *tmp_path.glob("*.whl"))

    decoy = home / ".local/share/jupyter/kernels/python3/kernel.json"
    decoy.parent.mkdir(parents=True)
    decoy.write_text(json.dumps({"argv": ["false"], "display_name": "wrong", "language": "python"}))
    work.mkdir()
    bare = {"HOME": str(home), "PATH": os.defpath}
    run(tools / "mtlib", "reproduce", "--out", "out", cwd=work, env=bare)

    assert len(list(work.glob("out/notebooks/*.ipynb"))) == len(EXHIBITS) + 1
    assert len(list(work.glob("out/figures/*/figure_*.png"))) == sum(
        n for _, n in EXHIBITS.values()
    )
    built, stored = (pd.read_csv(folder / "scorecard.csv") for folder in (work / "out", ROOT))
    assert built["verdict"].equals(stored["verdict"])
    assert list(home.rglob("kernel.json")) == [decoy] and not (home / ".ipython").exists()
