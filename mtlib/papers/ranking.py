"""Put the warnings about records in the order of how far they would move the fit."""

import math
from collections.abc import Callable, Iterable, Mapping

from mtlib.errors import InputError
from mtlib.fit import LifeFit, PowerLawFit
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


def ranked(of_reader: Iterable[str], fits: Fits, refit: Callable[..., Fits]) -> list[str]:
    """The reader's warnings and the fits' own, each once, with the weightiest first.

    `refit` takes the reader's arguments that a warning would change, and gives the fits that
    follow.
    """
    shared = list(of_reader)
    weighed = [_weighed(warning, fits, refit) for warning in shared]
    for name, fitted in fits.items():
        for warning in fitted.warnings:
            if warning not in shared:
                weight, text = _weighed(warning, {name: fitted}, refit)
                weighed.append((weight, f"{name}: {text}" if name else text))
    return [text for _, text in sorted(weighed, key=lambda pair: -pair[0])]


def _weighed(warning: str, fits: Fits, refit: Callable[..., Fits]) -> tuple[float, str]:
    """What a warning about these fits counts for, and its text with the fit that would follow."""
    if not isinstance(warning, RecordsWarning):
        return _SYMPTOM, warning
    try:
        others = refit(**warning.instead) if warning.instead else {}
    except InputError:
        others = {}
    low, high = _POSSIBLE
    moves = {name: _move(fits[name], others[name]) for name in others if name in fits}
    if not moves:
        return _UNMEASURED if warning.likely else low, str(warning)
    name = max(moves, key=moves.__getitem__)
    shape, scale = (readable(value, 4) for value in _law(others[name]))
    was_shape, was_scale = (readable(value, 4) for value in _law(fits[name]))
    text = (
        f"{warning} {warning.then}, {f'the fit of {name}' if name else 'the fit'} has shape "
        f"{shape} and scale {scale}, in place of {was_shape} and {was_scale}."
    )
    return moves[name] if warning.likely else low + (high - low) * min(moves[name], 1), text


def _law(fitted: LifeFit | PowerLawFit) -> tuple[float, float]:
    """The shape and the scale. A power law's scale is the age by which one failure is expected."""
    if isinstance(fitted, LifeFit):
        return fitted.shape, fitted.scale
    log_scale = -math.log(fitted.rate) / fitted.shape
    return fitted.shape, math.exp(min(log_scale, 700))  # a larger one would overflow


def _move(one: LifeFit | PowerLawFit, other: LifeFit | PowerLawFit) -> float:
    return sum(abs(math.log(a / b)) for a, b in zip(_law(one), _law(other), strict=True))
