"""What a notebook displays: text, tables, figures, source code and sliders.

Each output is the same on every run, so nbval can compare it, and is escaped, so a user's text
stays text. A table or figure that is given a name is also exported by the ``mtlib`` command.
"""

import base64
import inspect
import re
from collections.abc import Callable, Mapping
from io import BytesIO
from itertools import repeat
from typing import Any

import ipywidgets
import pandas as pd
from IPython.display import display
from matplotlib.figure import Figure
from pygments import highlight
from pygments.formatters import HtmlFormatter
from pygments.lexers import PythonLexer

from mtlib import export, tables
from mtlib.result import Result, plain_html, readable

__all__ = ["explorer", "figure", "recommendation", "source", "table", "text"]

WIDGET = "application/vnd.jupyter.widget-view+json"
_DPI, _SCREEN_DPI = 140, 96
_WORD = re.compile(r"[^\W\d]{2}")  # a column with words is set flush left


def _html(html: str, plain: str) -> None:
    display({"text/html": html, "text/plain": plain}, raw=True)


def text(sentences: str) -> None:
    """Show a computed paragraph. It is plain text: neither Markdown nor LaTeX is read."""
    _html(f"<p>{plain_html(sentences)}</p>", sentences)


def recommendation(sentences: str, result: Result) -> None:
    """Show the advice prominently, and export it with the result as ``results.json``."""
    style = "border-left: 4px solid #0072B2; padding: 0.5em 1em; font-size: 1.1em"
    _html(f'<p class="recommendation" style="{style}">{plain_html(sentences)}</p>', sentences)
    if path := export.target("results.json"):
        fields = {name: value for name, value in vars(result).items() if name[0] != "_"}
        export.write_json({"recommendation": sentences, **fields}, path)


def table(
    frame: pd.DataFrame,
    name: str | None = None,
    *,
    formats: str | Mapping[Any, str] | None = None,
    index: bool = False,
) -> None:
    """Show a whole table, rounded. With a `name` it is exported, unrounded, as a CSV file.

    Parameters
    ----------
    formats
        A format such as ``",.2f"`` for all numbers, or one for each column that needs it.
        Other numbers get six significant digits, and missing values are blank.
    index
        Whether to show the row labels.
    """

    def write(value: Any, column: Any) -> str:
        if pd.api.types.is_scalar(value) and pd.isna(value):
            return ""
        spec = formats.get(column) if isinstance(formats, Mapping) else formats
        if spec and pd.api.types.is_number(value) and not pd.api.types.is_bool(value):
            return format(value, spec if "z" in spec or "d" in spec else "z" + spec)
        return readable(value)

    headings = [str(column).replace("_", " ") for column in frame]
    rows = [
        [write(v, c) for v, c in zip(row, frame, strict=True)] for row in frame.to_numpy(object)
    ]
    if index:
        headings.insert(0, str(frame.index.name or ""))
        rows = [[readable(label), *row] for label, row in zip(frame.index, rows, strict=True)]
    worded = [any(map(_WORD.search, cells)) for cells in zip(*rows, strict=True)] or repeat(False)

    def line(tag: str, cells: list[str]) -> str:
        styles = (' style="text-align: left"' if words else "" for words in worded)
        pairs = zip(styles, map(plain_html, cells), strict=False)
        return f"<tr>{''.join(f'<{tag}{style}>{cell}</{tag}>' for style, cell in pairs)}</tr>"

    head, body = line("th", headings), "".join(line("td", row) for row in rows)
    _html(
        f'<table class="dataframe"><thead>{head}</thead><tbody>{body}</tbody></table>',
        "\n".join(" | ".join(row) for row in [headings, *rows]),
    )
    export_table(frame, name, index=index)


def export_table(frame: pd.DataFrame, name: str | None, *, index: bool = False) -> None:
    """Export a table without showing it."""
    if path := export.target(name, "tables/{}.csv"):
        tables.write_csv(frame, path, index=index)


def png(fig: Figure, dpi: int = _DPI) -> bytes:
    """A figure as PNG, signed so that ``mtlib reproduce`` knows its own files."""
    buffer = BytesIO()
    fig.savefig(buffer, format="png", dpi=dpi, facecolor="white", metadata={"Software": "mtlib"})
    return buffer.getvalue()


def _picture(fig: Figure, image: bytes, description: str, extra: dict[str, Any]) -> None:
    data = {"image/png": base64.b64encode(image).decode(), "text/plain": description, **extra}
    size = {"width": round(fig.get_figwidth() * _SCREEN_DPI), "alt": description}
    display(data, metadata={"image/png": size}, raw=True)


def figure(fig: Figure, name: str | None, description: str) -> None:
    """Show a figure, with a `description` for those who cannot see it, and export it by `name`."""
    image = png(fig)
    _picture(fig, image, description, {})
    if path := export.target(name, "figures/{}.png"):
        path.write_bytes(image)


def source(function: Callable[..., Any]) -> None:
    """Show the code of a function."""
    code = inspect.getsource(function)
    formatter = HtmlFormatter(noclasses=True, nobackground=True, prestyles="overflow-x: auto")
    _html(highlight(code, PythonLexer(), formatter).replace("$", "<span>$</span>"), code)


def slider(label: str, value: float, low: float, high: float, step: float) -> ipywidgets.Widget:
    """A slider for `explorer`, of whole numbers if the step is an int."""
    kind = ipywidgets.IntSlider if isinstance(step, int) else ipywidgets.FloatSlider
    control = kind(value=value, min=low, max=high, step=step, description=label)
    control.continuous_update = False
    control.readout_format = ",d" if isinstance(step, int) else ",.3g"
    control.style.description_width = "14em"
    control.layout.width = "36em"
    return control


def explorer(draw: Callable[..., Figure], description: str, **controls: ipywidgets.Widget) -> None:
    """Show sliders that redraw ``draw(**values)``. Readers with no kernel see the first picture."""

    def current() -> Figure:
        return draw(**{name: control.value for name, control in controls.items()})

    def redraw(_: object) -> None:
        try:
            image.value, message.value = png(current(), _SCREEN_DPI), ""
        except ValueError as error:
            message.value = plain_html(str(error))

    first = current()
    image, message = ipywidgets.Image(value=png(first, _SCREEN_DPI)), ipywidgets.HTML()
    image.layout.align_self = "flex-start"
    for control in controls.values():
        control.observe(redraw, "value")
    box = ipywidgets.VBox([*controls.values(), message, image])
    _picture(first, png(first), description, {WIDGET: box._repr_mimebundle_()[WIDGET]})
