"""Read a parameter's value from text, as command lines, papermill and tables hand it over."""

import re
from datetime import date
from functools import cache
from pathlib import Path
from types import NoneType, UnionType
from typing import Any, NamedTuple, Union, get_args, get_origin

import yaml

from mtlib.errors import InputError
from mtlib.tables.numbers import Numbers, written

#: A comma or a semicolon ends a pair only if ``name=`` follows, so a value may hold one.
_NEXT_PAIR = re.compile(r"[,;](?=[^,;=]+=)")


class Kinds(NamedTuple):
    """The types that a parameter may have, and whether it is or holds numbers."""

    types: frozenset[type]
    numeric: bool


@cache
def kinds(annotation: Any) -> Kinds:
    """The kinds of value that an annotation such as ``float | dict[int, float]`` allows."""
    options = get_args(annotation) if get_origin(annotation) in (Union, UnionType) else [annotation]
    types: set[type] = set()
    leaves: set[type] = set()
    for option in options:
        types.add(get_origin(option) or option)  # dict, of dict[int, float]
        leaves.update(get_args(option) or [option])  # int and float
    return Kinds(frozenset(types), numeric=bool(leaves & {int, float}))


def read(value: Any, allowed: Kinds, percentages: bool) -> Any:
    """A value in a form that its type can judge: text becomes a list, a mapping or a number."""
    if isinstance(value, bool) and bool not in allowed.types:
        raise ValueError(f"cannot be {str(value).lower()}")
    value = split(value, allowed)
    if isinstance(value, str | Path) and Path in allowed.types:
        return Path(value).expanduser().absolute()
    if isinstance(value, date):
        return value.isoformat()
    if isinstance(value, int | float) and allowed.types == {tuple}:
        value = [value]
    return numbers(value, percentages) if allowed.numeric else value


def split(text: Any, allowed: Kinds) -> Any:
    """Text as nothing, a list or a mapping, if that is what it writes and the type allows."""
    if not isinstance(text, str):
        return text
    types = allowed.types
    blank = text.strip().lower() in ("", "none", "null", "~")
    if blank and NoneType in types:
        return None
    one_value = types & {str, int, float} and not text.startswith(("[", "{"))
    if dict in types and ("=" in text or not one_value):
        return mapping(re.sub(r"^\[(.*)\]$", r"\1", text.strip()))
    if tuple in types and not one_value:
        return [] if blank else items(text)
    return text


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
