"""What a notebook displays: text, tables, figures, source code and sliders.

Each output is the same on every run, so nbval can compare it, and is escaped, so a user's text
stays text. A table or figure that is given a name is also exported by the ``mtlib`` command.
"""

import base64
import inspect
import re
from collections.abc import Callable, Iterable, Mapping
from io import BytesIO
from typing import Any

import ipywidgets
import numpy as np
import pandas as pd
from IPython.display import display
from matplotlib.figure import Figure
from pygments import highlight
from pygments.formatters import HtmlFormatter
from pygments.lexers import PythonLexer

from mtlib import export, tables
from mtlib.result import Advice, Exhibit, Result, plain_html, readable

__all__ = ["exhibits", "explorer", "figure", "recommendation", "source", "table", "text"]

_WIDGET = "application/vnd.jupyter.widget-view+json"
_DPI, _SCREEN_DPI = 140, 96  # a figure has more pixels than it is shown with, so that it is sharp
_BAR = "border-left: 4px solid {}; padding: 0.5em 1em;"
_BLUE, _RED, _GREY = "#0072B2", "#D55E00", "#7F7F7F"  # as in the figures
_MOST_ROWS = 30  # about a screenful
_WORD = re.compile(r"[^\W\d]{2}")  # a column with words is set flush left
_MARKS = {
    "explained": ("†", "The printed value follows only with a slip."),
    "differs": ("‡", "The printed value does not follow."),
}
_TINTS = {"†": "background: #56B4E933", "‡": "background: #D55E0033; font-weight: bold"}


def _html(html: str, plain: str) -> None:
    display({"text/html": html, "text/plain": plain}, raw=True)


def text(sentences: str) -> None:
    """Show a computed paragraph. It is plain text: neither Markdown nor LaTeX is read."""
    _html(f"<p>{plain_html(sentences)}</p>", sentences)


def recommendation(sentences: str, result: Result) -> None:
    """Show the advice and what qualifies it, and export them as ``results.json``."""
    advice = sentences if isinstance(sentences, Advice) else Advice(sentences)
    callout(str(advice), "recommendation", _BLUE, "font-size: 1.1em")
    for warning in advice.warnings:
        callout(f"Warning: {warning}", "caution", _RED)
    if advice.basis:
        text(advice.basis)
    if advice.reading:
        lines = advice.reading.summary()
        html = "<br>".join(map(plain_html, lines.splitlines()))
        _html(f'<p class="reading" style="{_BAR.format(_GREY)}">{html}</p>', lines)
    if path := export.target("results.json"):
        fields = {name: value for name, value in vars(result).items() if name[0] != "_"}
        beside = {"warnings": advice.warnings, "defaults": advice.defaults}
        beside["reading"] = advice.reading and advice.reading.as_dict()
        export.write_json({"recommendation": advice, **fields, **beside}, path)


def callout(sentences: str, kind: str, colour: str, style: str = "") -> None:
    """Show a paragraph with a coloured bar beside it."""
    style = f"{_BAR.format(colour)} {style}"
    _html(f'<p class="{kind}" style="{style}">{plain_html(sentences)}</p>', sentences)


def exhibits(listed: Iterable[Exhibit]) -> None:
    """Show each table under its caption, and export it. Of a long one, the start is shown."""
    for name, caption, frame in listed:
        text(caption)
        table(frame.head(_MOST_ROWS))
        export_table(frame, name)
        if len(frame) > _MOST_ROWS:
            text(f"These are the first {_MOST_ROWS} of the {len(frame):,} rows of {name}.csv.")


def table(
    frame: pd.DataFrame,
    name: str | None = None,
    *,
    formats: str | Mapping[Any, str] | None = None,
    index: bool = False,
    marks: pd.DataFrame | None = None,
) -> None:
    """Show a whole table, rounded. With a `name` it is exported, unrounded, as a CSV file.

    Parameters
    ----------
    formats
        A format such as ``",.2f"`` for all numbers, or one for each column that needs it.
        Other numbers get six significant digits, and missing values are blank.
    index
        Whether to show the row labels.
    marks
        Verdicts of the scorecard, under the labels of the cells that they judge. A cell that is
        ``explained`` or ``differs`` gets a sign and a tint, and the table a legend.
    """

    def write(value: Any, column: Any) -> str:
        if pd.api.types.is_scalar(value) and pd.isna(value):
            return ""
        spec = formats.get(column) if isinstance(formats, Mapping) else formats
        if spec and pd.api.types.is_number(value) and not pd.api.types.is_bool(value):
            # The option z turns -0.00 into 0.00. A format for integers does not take it.
            return format(value, spec if "z" in spec or "d" in spec else "z" + spec)
        return readable(value)

    headings = [str(column).replace("_", " ") for column in frame]
    rows = [list(map(write, row, frame.columns)) for row in frame.to_numpy(object)]
    legend = "" if marks is None else _mark(rows, marks.reindex_like(frame))
    if index:
        headings.insert(0, str(frame.index.name or ""))
        rows = [[readable(label), *row] for label, row in zip(frame.index, rows, strict=True)]
    lines = [" | ".join(row) for row in [headings, *rows]]
    if legend:
        lines.append(legend)
    _html(_html_table(headings, rows, legend), "\n".join(lines))
    export_table(frame, name, index=index)


def _html_table(headings: list[str], rows: list[list[str]], legend: str) -> str:
    """A table of text. If it has a legend, the cells that end in one of its signs are tinted."""
    worded = [any(_WORD.search(row[column]) for row in rows) for column in range(len(headings))]

    def line(tag: str, cells: list[str]) -> str:
        html = ""
        for cell, has_words in zip(cells, worded, strict=True):
            styles = ["text-align: left"] if has_words else []
            if legend and cell[-1:] in _TINTS:
                styles.append(_TINTS[cell[-1]])
            style = f' style="{"; ".join(styles)}"' if styles else ""
            html += f"<{tag}{style}>{plain_html(cell)}</{tag}>"
        return f"<tr>{html}</tr>"

    head, body = line("th", headings), "".join(line("td", row) for row in rows)
    below = f"<p><small>{legend}</small></p>" if legend else ""
    return f'<table class="dataframe"><thead>{head}</thead><tbody>{body}</tbody></table>{below}'


def _mark(rows: list[list[str]], verdicts: pd.DataFrame) -> str:
    """Add its sign to each cell that departs from the paper, and return the legend."""
    legend = []
    for verdict, (sign, meaning) in _MARKS.items():
        places = np.argwhere(verdicts.to_numpy(object) == verdict)
        for row, column in places:
            rows[row][column] += f"\u00a0{sign}"
        if len(places):
            legend.append(f"{sign} {meaning}")
    return " ".join(legend)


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


def export_figure(fig: Figure, name: str) -> None:
    """Export a figure without showing it."""
    if path := export.target(name, "figures/{}.png"):
        path.write_bytes(png(fig))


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
    # One output holds both the widget and a picture, and each reader shows the one that it can.
    _picture(first, png(first), description, {_WIDGET: box._repr_mimebundle_()[_WIDGET]})
