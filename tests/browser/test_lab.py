"""Open each notebook in JupyterLab, run all, move a slider and see the figure change."""

import json
import os
import secrets
import shutil
import subprocess
import time

import pytest
from playwright.sync_api import expect
from samples import ROOT

from mtlib.papers import PAPERS
from mtlib.run import handouts, notebooks

OPTIONS = [
    "--no-browser",
    "--ip=127.0.0.1",
    "--port=0",
    "--LabApp.expose_app_in_browser=True",
    "--LabApp.news_url=None",
    "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
    "--LabApp.extension_manager=readonly",
]


def slow_handout():
    """A handout of a notebook in which every cell is slow."""
    notebook = notebooks.load("guo")
    for cell in notebook.cells:
        cell.metadata["tags"] = ["slow"]
    return handouts.for_students(notebook)


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    home, token = tmp_path_factory.mktemp("lab"), secrets.token_hex()
    shutil.copytree(ROOT / "notebooks", home / "notebooks")
    notebooks.write(slow_handout(), home / "notebooks/handout.ipynb")
    as_root = ["--allow-root"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []
    settings = {"HOME": str(home), "JUPYTER_RUNTIME_DIR": str(home), "JUPYTER_TOKEN": token}
    command = ["jupyter", "lab", *OPTIONS, *as_root]
    with subprocess.Popen(command, cwd=home / "notebooks", env=os.environ | settings) as server:
        try:
            while not (files := list(home.glob("jpserver-*-open.html"))):
                assert server.poll() is None
                time.sleep(0.2)
            url = json.loads(files[0].with_name(files[0].name[:-10] + ".json").read_text())["url"]
            yield f"{url}lab/tree/{{}}?reset&token={token}"
        finally:
            server.terminate()


@pytest.mark.parametrize("paper", PAPERS)
def test_a_slider_redraws_the_figure(paper, lab, page, screenshots):
    cells = notebooks.load(paper).cells
    explorer = next(i for i, cell in enumerate(cells) if "show.explorer" in cell.source)
    panel = "jupyterapp.shell.currentWidget"
    status = f"window.jupyterapp && {panel}?.sessionContext?.session?.kernel?.status"
    page.goto(lab.format(notebooks.file_name(paper)))
    page.wait_for_function(f"({status}) === 'idle'", timeout=120_000)
    assert page.evaluate("jupyterapp.commands.execute('notebook:run-all-cells')")
    page.evaluate(f"{panel}.content.scrollToItem({explorer}, 'start')")

    image = page.locator("img.widget-image")
    image.scroll_into_view_if_needed()
    before = image.get_attribute("src"), image.screenshot()
    page.locator(".widget-slider .noUi-handle").first.press("ArrowRight")
    expect(image).not_to_have_attribute("src", before[0], timeout=60_000)
    page.screenshot(path=screenshots / f"lab-{paper}.png")
    assert image.screenshot() != before[1]


def test_a_handout_shows_what_its_slow_cells_made(lab, page, screenshots):
    page.goto(lab.format("handout.ipynb"))
    page.locator(".jp-RenderedMarkdown").first.wait_for(timeout=120_000)
    first = next(i for i, cell in enumerate(slow_handout().cells) if "attachments" in cell)
    page.evaluate(f"jupyterapp.shell.currentWidget.content.scrollToItem({first}, 'center')")
    picture = page.locator('.jp-RenderedMarkdown img[src^="data:image/png"]').first
    picture.scroll_into_view_if_needed(timeout=60_000)
    page.screenshot(path=screenshots / "lab-handout.png")
    assert picture.evaluate("image => image.naturalWidth") > 0
