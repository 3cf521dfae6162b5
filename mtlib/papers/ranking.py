"""Put the warnings about records in the order of how far they would move the fit."""

import math
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from mtlib.errors import InputError
from mtlib.fit._fits import LifeFit, PowerLawFit
from mtlib.result import readable
from mtlib.tables.warnings import RecordsWarning

#: One fit under the name "", or one for each component.
Fits = Mapping[str, LifeFit | PowerLawFit]

# A move is the change in log shape plus that in log scale, so 0.1 is about a tenth.
#: What a sign of a fault counts for, if there is no other reading to fit.
_UNMEASURED = 0.15
#: A mere possibility counts for between these, so that it never hides a sign that matters.
_POSSIBLE = (0.03, 0.1)
#: A poor fit is a symptom, so it follows whatever could be its cause.
_SYMPTOM = 0.02


def ranked(doubts: Iterable[str], fits: Fits, refit: Callable[..., Fits]) -> list[str]:
    """The reader's `doubts` and the fits' own warnings, each once, with the weightiest first.

    `refit` takes the reader's arguments that a doubt would change, and gives the fits that follow.
    """
    shared = list(doubts)
    warnings = [(each, "") for each in shared]
    warnings += [(w, name) for name, each in fits.items() for w in each.warnings if w not in shared]
    weighed = [_weighed(each, name, fits, refit) for each, name in warnings]
    return [text for _, text in sorted(weighed, key=lambda pair: -pair[0])]


def _weighed(warning: str, name: str, fits: Fits, refit: Callable[..., Fits]) -> tuple[float, str]:
    """What a warning counts for, and its text with the fit that would follow from it."""
    text = f"{name}: {warning}" if name else str(warning)
    if not isinstance(warning, RecordsWarning):
        return _SYMPTOM, text
    try:
        others = refit(**warning.instead) if warning.instead else {}
    except InputError:
        others = {}
    moves = {n: _move(fits[n], others[n]) for n in others if n in fits and name in ("", n)}
    if not moves:
        return _UNMEASURED if warning.likely else _POSSIBLE[0], text
    most = max(moves, key=moves.__getitem__)
    (shape, scale), (was_shape, was_scale) = (map(_figure, _law(f[most])) for f in (others, fits))
    fit = f"the fit of {most}" if most else "the fit"
    text += (
        f" {warning.then}, {fit} has shape {shape} and scale {scale}, in "
        f"place of {was_shape} and {was_scale}."
    )
    low, high = _POSSIBLE
    return moves[most] if warning.likely else low + (high - low) * min(moves[most], 1), text


def _law(fitted: Any) -> tuple[float, float]:
    """The shape and the scale. A power law's scale is the age by which one failure is expected."""
    if isinstance(fitted, LifeFit):
        return fitted.shape, fitted.scale
    return fitted.shape, math.exp(min(-math.log(fitted.rate) / fitted.shape, 700))


def _move(one: Any, other: Any) -> float:
    return sum(abs(math.log(a / b)) for a, b in zip(_law(one), _law(other), strict=True))


def _figure(value: float) -> str:
    return readable(value, 4)
