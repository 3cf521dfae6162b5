"""Read a parameter's value from text, as command lines, papermill and tables hand it over."""

import re
from typing import Any

import yaml

from mtlib.errors import InputError
from mtlib.tables.numbers import Numbers, written

_NEXT_PAIR = re.compile(r"[,;](?=[^,;=]+=)")  # so that a value may hold a comma


def numbers(value: Any, percentages: bool) -> Any:
    """A number, or each of several, as it is read in a cell: ``95%``, ``$900``, ``1,200``.

    Anything else is left for the parameter's type to judge.
    """
    if isinstance(value, list):
        return [numbers(item, percentages) for item in value]
    if isinstance(value, dict):
        return {name: numbers(item, percentages) for name, item in value.items()}
    text = value.strip() if isinstance(value, str) else ""
    if text.isdecimal() or not written(text).values:
        return value
    try:
        return Numbers([(1, text)], separator=",").read(text, percentages)
    except InputError as error:
        raise ValueError(f"is not valid: {error}") from None


def items(text: str) -> list[str]:
    """The items of ``[1, 2]`` or ``1,2``."""
    pieces = text.strip().removeprefix("[").removesuffix("]").split(",")
    return [piece.strip(" '\"") for piece in pieces if piece.strip()]


def mapping(text: str) -> Any:
    """The pairs of ``a=1, b=2`` or ``{a: 1, b: 2}``. A name given twice gets a list."""
    if text.lstrip().startswith("{"):
        try:
            return yaml.load(text, yaml.BaseLoader)
        except yaml.YAMLError:
            pass
    pairs: dict[str, list[str]] = {}
    for piece in _NEXT_PAIR.split(text):
        name, equals, value = piece.partition("=")
        if not (equals and name.strip()):
            raise ValueError(f'must be written as "name=value, name=value", not {text!r}')
        pairs.setdefault(_bare(name), []).append(_bare(value))
    return {name: values[0] if len(values) == 1 else values for name, values in pairs.items()}


def _bare(text: str) -> str:
    """Text without the spaces or the quotation marks round it."""
    return re.sub(r"""^(['"])(.*)\1$""", r"\2", text.strip())
