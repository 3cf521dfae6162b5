"""A case's limits on a shutdown: how they are written, and what is said of them."""

from collections.abc import Mapping
from typing import Any

from mtlib.errors import InputError
from mtlib.papers import values
from mtlib.result import readable
from mtlib.schedule import Machine, Optimum
from mtlib.schedule.checks import LIMITS, MAX_PERIODS, by_period, checked_limit
from mtlib.schedule.jobs import LEEWAY
from mtlib.wording import listing, plural, some_of


def read(name: str, value: Any) -> Any:
    """A limit from a number or a mapping. A refusal says how to write both."""
    try:
        if isinstance(value, Mapping):
            value = {period: _number(limit) for period, limit in value.items()} or None
        return checked_limit(name, _number(value), MAX_PERIODS)
    except InputError as error:
        said = str(error)  # the case will put the parameter's name before it
        said = said.removeprefix(f"{name} ") if said.startswith(name) else f"is not valid: {said}"
        raise ValueError(
            f'{said}. Give one number, or one for each period as in "3=2, 12=6"'
        ) from None


def _number(value: Any) -> Any:
    value = values.numbers(value, percentages=False)
    return int(value) if isinstance(value, str) and value.strip().isdecimal() else value


def price_in_words(kept: Optimum, free: Optimum) -> str:
    """What the limits add to the least cost: a range, unless both searches were proven."""
    least = max(0.0, kept.cost * (1 - kept.gap) - free.cost)
    most = kept.cost - free.cost * (1 - free.gap)
    if most <= 1e-9 * kept.cost:  # only rounding
        return "The limits cost nothing."
    if kept.gap or free.gap:
        return f"The limits add between {readable(least)} and {readable(most)} to the least cost."
    return (
        f"The limits add {readable(most)} to the cost, which would be {readable(free.cost)} "
        "without them."
    )


def warnings(machine: Machine, shutdowns: tuple[int, ...]) -> list[str]:
    """Limits that may not mean what was meant."""
    found = []
    for name in LIMITS:
        limit = getattr(machine, name)
        if not isinstance(limit, Mapping):
            continue
        if free := [str(period) for period in shutdowns if period not in limit]:
            found.append(
                f"{name} sets no limit on the {plural(len(free), 'shutdown')} in "
                f"{plural(len(free), 'period')} {listing(free)}: a period that it does not list "
                "has none."
            )
    longest = max(by_period(machine.max_work, machine.periods)) * LEEWAY
    for job, column in (("replace", "replacement_time"), ("maintain", "maintenance_time")):
        if len(names := machine.components["component"][machine.components[column] > longest]):
            found.append(
                f"max_work is too short to {job} {some_of(names)}. It is in the same unit as "
                f"{column}."
            )
    return found
