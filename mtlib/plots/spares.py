"""Figures of a replacement and stock policy."""

from collections.abc import Mapping

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from mtlib import lifetime, plots, spares
from mtlib.lifetime import Lifetime

__all__ = ["cost_curves", "service_curves"]


def cost_curves(
    life: Lifetime, costs: Mapping[str, float], policy: spares.SparesPolicy, time_unit: str
) -> Figure:
    """The cost rate against the age at the best Q, and against Q at the best age."""
    fig, (left, right) = plots.figure(1, 2, size=(8.5, 3.5))
    age, quantity, unit = policy.age, policy.order_quantity, plots.plain(time_unit)
    last = life.isf(0.001)
    middle = min(age, life.isf(0.2))
    ages = np.linspace(0.55 * middle, min(2 * middle, last), 200)
    left.plot(
        ages, spares.cost_rate(life, ages, quantity, **costs), label=f"orders of {quantity:,}"
    )
    never = spares.cost_rate(life, np.inf, quantity, **costs)
    if age > ages[-1] or never < left.get_ylim()[1]:
        left.axhline(never, color=plots.GREY, linestyle="--", label="run to failure")
    if age <= ages[-1]:
        plots.optimum(left, age, policy.cost_rate)
    left.set(xlabel=f"replacement age T ({unit})", ylabel=f"cost per {unit}")
    left.legend()

    quantities = np.unique(np.linspace(max(1, quantity // 3), 2 * quantity + 2, 25).round())
    right.plot(quantities, spares.cost_rate(life, age, quantities, **costs), ".-")
    plots.optimum(right, quantity, policy.cost_rate)
    right.set(xlabel="order quantity Q (units)")
    right.xaxis.set_major_locator(MaxNLocator(integer=True))
    for ax in (left, right):
        plots.thousands(ax.yaxis)
    return fig


def service_curves(
    life: Lifetime, ages: Mapping[str, float], lead_time: float, service_level: float
) -> Figure:
    """The exact service level against the reorder point, for each labelled replacement age."""
    fig, ax = plots.figure(size=(7, 3.4))
    for (label, age), marker in zip(ages.items(), "os^v", strict=False):
        needed = spares.reorder_point(life, age, lead_time=lead_time, service_level=service_level)
        reach = max(3, 2 * abs(needed - lead_time / lifetime.truncated_mean(life, age)))
        points = np.unique(np.linspace(max(0, needed - reach), needed + reach / 2 + 1, 16).round())
        levels = [spares.achieved_service(life, age, r, lead_time=lead_time) for r in points]
        ax.plot(points, levels, marker=marker, markersize=4, label=plots.plain(label))
    ax.axhline(service_level, color=plots.GREY, linestyle="--", label="required")
    ax.set(xlabel="reorder point R (units, counting the operating one)", ylabel="service level")
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    ax.legend(loc="lower right")
    return fig
