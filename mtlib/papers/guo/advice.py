"""The plan that is advised, where it is not the model's optimum, and any plan in words."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

from mtlib import imperfect_pm
from mtlib.imperfect_pm import Equipment, Plan, UnequalPlan
from mtlib.result import Result, readable

#: The least loss of availability that is worth another plan: through extra PMs, and otherwise.
_NOTABLE_BY_PM, _NOTABLE = 0.001, 0.01
#: The span over which running to failure is costed: in years, or else in characteristic lives.
_SPAN_YEARS, _SPAN_LIVES = 10, 100


@dataclass(frozen=True)
class Overruled(Result):
    """The model's optimum, when it is not advised because it gains by standing still.

    The advised plan is the best if downtime costs `downtime_price`, and is costed at that price.
    """

    downtime_price: float
    model_interval: float
    model_intervals_per_cycle: int
    model_cost_rate: float
    model_availability: float


@dataclass(frozen=True)
class FairPlan(Overruled, Plan):
    """A plan that is advised in place of the model's optimum."""


@dataclass(frozen=True)
class FairUnequalPlan(Overruled, UnequalPlan):
    """The same, with unequal intervals."""


@dataclass(frozen=True)
class RunToFailure(Plan):
    """Repairs alone, while failures grow rarer. The cost and availability are over `span`.

    The model's cost rate is that of the long run, which is zero.
    """

    span: float
    model_cost_rate: float
    model_availability: float


def without_reward(equipment: Equipment, best: Plan, floor: float) -> Plan:
    """The model's optimum, unless it gives up availability because standing still is cheap."""
    if best.availability > 1 - _NOTABLE_BY_PM:
        return best
    price, fair = imperfect_pm.break_even(equipment, best, floor)
    extra_pms = best.intervals_per_cycle > fair.intervals_per_cycle
    if fair.availability - best.availability <= (_NOTABLE_BY_PM if extra_pms else _NOTABLE):
        return best
    kind = FairUnequalPlan if isinstance(fair, UnequalPlan) else FairPlan
    return kind(
        **fair.as_dict(),
        downtime_price=price,
        model_interval=best.interval,
        model_intervals_per_cycle=best.intervals_per_cycle,
        model_cost_rate=best.cost_rate,
        model_availability=best.availability,
    )


def priced(equipment: Equipment, plan: Plan) -> Equipment:
    """The equipment at the prices for which the plan is the best."""
    if isinstance(plan, Overruled):
        return replace(equipment, downtime_cost=plan.downtime_price)
    return equipment


def over_span(equipment: Equipment, best: Plan, year: float | None) -> RunToFailure:
    """Running to failure, with the figures of a span in place of those of the long run.

    `year` is the length of a year, if time is the calendar's.
    """
    if year:
        span = _SPAN_YEARS * year
    else:
        log_life = -math.log10(equipment.rate) / equipment.shape
        life = 10 ** min(max(log_life, -100), 100)  # it could overflow
        span = float(f"{_SPAN_LIVES * life:.1g}")
    rate = equipment.rate * span ** (equipment.shape - 1)
    return RunToFailure(
        interval=best.interval,
        intervals_per_cycle=best.intervals_per_cycle,
        cost_rate=rate * equipment.failure_cost,
        availability=max(1 - rate * equipment.repair_time, 0),
        gap=best.gap,
        span=span,
        model_cost_rate=best.cost_rate,
        model_availability=best.availability,
    )


def outcome(cost_rate: float, availability: float, clock: str) -> str:
    """A cost rate and an availability, with enough digits to tell it from 100%."""
    percent_down = 100 * (1 - availability) or 1
    digits = min(8, max(2, 1 - math.floor(math.log10(percent_down))))
    return f"{readable(cost_rate)} per {clock}, with an availability of {availability:z.{digits}%}"


def action(plan: Plan, span: Callable[[float], str]) -> str:
    """What to do. `span` puts a length of time into words."""
    count, total = plan.intervals_per_cycle, span(plan.intervals_per_cycle * plan.interval)
    if count == 1:
        return f"Replace the equipment every {total}, with no PM between."
    when = f"every {span(plan.interval)}"
    if isinstance(plan, UnequalPlan):
        *early, last = plan.intervals
        listed = readable(early, 4) if count <= 20 else f"{readable(early[:3], 4)}, …"
        when = f"after intervals of {listed} and {span(last)}"
    return (
        f"Stop {when}. Maintain at {count - 1:,} of those stops, then replace at the next, "
        f"after {total}."
    )


def doing_less(equipment: Equipment, plan: Plan, clock: str) -> str:
    """What the plan saves. Doing nothing at all has no cost rate, since it rises for ever."""
    cycle, less = plan.lengths().sum(), "With no PM, the same cycle"
    if plan.intervals_per_cycle == 1:
        cycle, less = 2 * cycle, "Keeping it twice as long"
    cost = imperfect_pm.evaluate(priced(equipment, plan), [cycle]).cost_rate
    return f"{less} would cost {readable(cost, 4)} per {clock}."


def proof(plan: Plan) -> str:
    """A sentence on the plan's gap, if it has one."""
    if plan.gap and isinstance(plan, UnequalPlan):
        return (
            "The intervals come from a local search, and are not proven best: the bound rules out "
            f"only a saving of more than {100 * plan.gap:.3g}%."
        )
    return f"A still longer cycle might save up to {100 * plan.gap:.3g}%." if plan.gap else ""
