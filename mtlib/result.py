"""The base of every result: a frozen dataclass that displays as a small table."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from html import escape
from numbers import Integral, Real
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

if TYPE_CHECKING:
    import pandas as pd

_MOST_VALUES = 40  # of a list that is written out; a longer one is counted


def readable(value: Any, digits: int = 6) -> str:
    """Write a value for people: rounded, with thousands separators, and tables by their size."""
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if isinstance(value, Integral):
        return f"{int(value):,}"
    if isinstance(value, Real):
        x = float(value) + 0.0  # no negative zero
        if np.isinf(x):
            return "∞" if x > 0 else "−∞"
        if 10 ** (digits - 1) <= abs(x) < 1e15:  # no exponent, as long as every digit is exact
            return f"{x:,.0f}"
        return f"{x:,.{digits}g}"
    if isinstance(value, tuple | list) or (isinstance(value, np.ndarray) and value.ndim == 1):
        if len(value) > _MOST_VALUES:
            return f"{len(value):,} values"
        return ", ".join(readable(item, digits) for item in value) or "none"
    if isinstance(value, dict):
        return ", ".join(f"{key}: {readable(item, digits)}" for key, item in value.items())
    if np.ndim(value) > 0:
        return " × ".join(f"{n:,}" for n in np.shape(value)) + " table"
    return "none" if value is None else str(value)


class Advice(str):
    """A recommendation. It carries what must be said beside it, wherever it is shown."""

    #: Sentences on whatever could change the advice.
    warnings: Sequence[str] = ()
    #: The parameters in use that have the paper's value, and a sentence that names them.
    defaults: Sequence[str] = ()
    basis: str = ""
    #: How the records were read, if there are any: a `mtlib.tables.Reading`.
    reading: Any = None


class Exhibit(NamedTuple):
    """A table for a report. It is exported whole, as ``tables/<name>.csv``."""

    name: str
    caption: str
    table: "pd.DataFrame"


def plain_html(text: str) -> str:
    """Escape text for HTML. A dollar sign in its own element cannot open a formula."""
    return escape(text, quote=False).replace("$", "<span>$</span>")


@dataclass(frozen=True, eq=False)
class Result:
    """Fields declared with ``repr=False`` are left out of displays and of sweeps."""

    def as_dict(self) -> dict[str, Any]:
        """The result's fields by name."""
        return {f.name: getattr(self, f.name) for f in fields(self) if f.repr}

    def _repr_mimebundle_(self, **_: Any) -> dict[str, str]:
        shown = {name: readable(value) for name, value in self.as_dict().items()}
        rows = (
            f"<tr><th>{name}</th><td>{plain_html(text)}</td></tr>" for name, text in shown.items()
        )
        return {
            "text/html": f"<table>{''.join(rows)}</table>",
            "text/plain": "\n".join(f"{name}: {text}" for name, text in shown.items()),
        }
