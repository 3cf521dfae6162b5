"""Plurals, lists and quotations, as every message words them."""

import json
import re
import shlex
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

#: The most things that a message about a table lists: about a line of them.
LISTED = 12
#: The most characters of a cell that a message quotes.
_QUOTED = 60


def plural(count: float, noun: str, many: str = "") -> str:
    """``row`` for one, and otherwise ``rows``. Give `many` if it is not the noun with an s."""
    if count == 1:
        return noun
    return many or f"{noun}s"


def counted(count: int, noun: str, many: str = "") -> str:
    """``1 row``, or ``2,000 rows``."""
    return f"{count:,} {plural(count, noun, many)}"


def listing(words: Sequence[str], last: str = "and") -> str:
    """Words as a sentence lists them: ``a, b and c``."""
    return f"{', '.join(words[:-1])} {last} {words[-1]}" if len(words) > 1 else "".join(words)


def some(things: Sequence[str], total: int = 0, *, most: int = LISTED) -> str:
    """``a, b and 5 more``: the first `most` things, and the rest of them or of a `total`."""
    left = max(total, len(things)) - most
    return listing([*things[:most], f"{left:,} more"] if left > 0 else things)


def some_of(names: Iterable[Any], most: int = 4) -> str:
    """Like `some`, but the count of the rest is one of the `most`, so it is never ``1 more``."""
    listed = [str(name) for name in names]
    return some(listed, most=most - 1) if len(listed) > most else listing(listed)


def first_few(things: Sequence[str], most: int = LISTED) -> str:
    """``a, b, ...``: the first `most` things, with dots if there are more."""
    return ", ".join([*things[:most], "..."] if len(things) > most else things)


def rows_in_words(numbers: Iterable[int]) -> str:
    """``row 4``, or ``rows 4, 9 and 12``."""
    rows = [str(number) for number in sorted(set(numbers))]
    return f"{plural(len(rows), 'row')} {some(rows)}"


def shown(cell: object) -> str:
    """A cell in quotation marks, cut short if it is long."""
    text = str(cell)
    return repr(text if len(text) <= _QUOTED else text[: _QUOTED - 3] + "...")


def option(name: str, value: Any) -> str:
    """A parameter as it is typed on a command line, quoted so that a shell changes nothing."""
    text = _pairs(value) if isinstance(value, Mapping) else str(value)
    if re.fullmatch(r"\w[\w.-]*", text):
        return f"-p {name} {text}"
    return f"-p {name} " + (shlex.quote(text) if re.search(r'[$"`!\\]', text) else f'"{text}"')


def _pairs(mapping: Mapping[str, Any]) -> str:
    """A mapping as ``a=1, b=2`` or, where that could be misread, in braces."""
    pairs = [
        (name, value)
        for name, values in mapping.items()
        for value in (values if isinstance(values, list | tuple) else [values])
    ]
    if any(re.search(r"""[,;=\n]|^[{['"]""", text) for pair in pairs for text in pair):
        return json.dumps(mapping, ensure_ascii=False)
    return ", ".join(f"{name}={value}" for name, value in pairs)
