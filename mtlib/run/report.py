"""An executed notebook as one HTML file, without code, scripts or outside requests."""

from html import escape

import mistune
from latex2mathml.converter import convert
from nbformat import NotebookNode

_STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; color: #1b1b1b; max-width: 60rem; margin: 2rem auto;
       padding: 0 1rem; overflow-wrap: break-word; }
h2 { margin-top: 2.5rem; border-bottom: 1px solid #ddd; }
img { max-width: 100%; height: auto; }
.output { overflow-x: auto; margin: 1rem 0; }
.recommendation { background: #f0f7fb; }
table { border-collapse: collapse; font-size: 0.9rem; font-variant-numeric: tabular-nums; }
th, td { padding: 0.2rem 0.6rem; border-bottom: 1px solid #e4e4e4; }
.dataframe { text-align: right; }
thead th { border-bottom: 2px solid #999; vertical-align: bottom; }
math { font-family: "Cambria Math", "STIX Two Math", "DejaVu Math TeX Gyre", math; }
math[display=block] { margin: 1rem 0; overflow-x: auto; overflow-y: hidden; padding: 0.2rem; }
"""


def _markdown(source: str) -> str:
    markdown = mistune.create_markdown(plugins=["table", "math"])
    assert markdown.renderer is not None
    markdown.renderer.register("inline_math", lambda _, latex: convert(latex))
    markdown.renderer.register("block_math", lambda _, latex: convert(latex, display="block"))
    # A stretched bar, as over the survival function, is too faint to see in Chromium.
    return str(markdown(source)).replace('stretchy="true">&#x000AF;', 'stretchy="false">&#x000AF;')


def _output(output: NotebookNode) -> str:
    data = output.get("data", {})
    if "image/png" in data:
        image = output.metadata["image/png"]
        attributes = f'alt="{escape(image["alt"])}" width="{image["width"]}"'
        return f'<img {attributes} src="data:image/png;base64,{data["image/png"]}">'
    return data.get("text/html", "")


def html(notebook: NotebookNode, title: str) -> str:
    """The prose and the displayed outputs of each cell, in order. Formulas become MathML."""
    parts = []
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            parts.append(_markdown(cell.source))
        parts += [f'<div class="output">{_output(o)}</div>' for o in cell.get("outputs", ())]
    return (
        '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f'<link rel="icon" href="data:,"><title>{escape(title)}</title><style>{_STYLE}</style>'
        "</head>\n<body>\n" + "\n".join(parts) + "\n</body></html>\n"
    )
