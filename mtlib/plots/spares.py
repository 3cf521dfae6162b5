"""Figures of a replacement and stock policy."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter
from scipy import stats

from mtlib import lifetime, plots, spares
from mtlib.lifetime import Floats, Lifetime

__all__ = ["cost_curves", "service_curves", "sums_of_lives"]

_MOST_TEETH = 5  # steps of the reorder point that can be told apart, each as a curve of its own


def _ages_to_draw(life: Lifetime, costs: Mapping[str, Any], policy: spares.SparesPolicy) -> Floats:
    """Ages round the best one; or, if there is none, those where the cost nears its limit."""
    age = policy.age
    if np.isfinite(age):
        return np.linspace(0.55 * age, np.clip(life.isf(0.001), 1.1 * age, 2 * age), 200)
    ages = lifetime.landmarks(life)
    rates = spares.cost_rate(life, ages, policy.order_quantity, **costs)
    first = ages[rates > 1.5 * policy.cost_rate].max(initial=ages[0])
    last = ages[rates > 1.002 * policy.cost_rate].max(initial=ages[0])
    return np.geomspace(first, max(last, 1.5 * first), 200)


def _saw_tooth(
    ax: Axes,
    life: Lifetime,
    costs: Mapping[str, Any],
    policy: spares.SparesPolicy,
    supply: Mapping[str, float],
    span: Floats,
) -> None:
    """The full cost over a `span` of ages, with a curve for each reorder point near the policy's.

    A large fleet has too many steps to draw, so its cost is shown at a few ages.
    """
    fleet, lead_time = policy.fleet_size, supply["lead_time"]

    def full_cost(ages: Floats, points: Any) -> Floats:
        safety = spares.safety_stock(life, ages, points, lead_time=lead_time, fleet_size=fleet)
        rates = spares.cost_rate(life, ages, policy.order_quantity, **costs)
        return rates + costs["holding_cost"] * safety

    def least_point(age: float) -> int:
        return spares.reorder_point(life, age, **supply, fleet_size=fleet)

    first, last = span[0], span[-1]
    near = min(policy.age, last)
    if fleet > 1 and least_point(first) - least_point(last) > _MOST_TEETH:
        ages = np.union1d(span[::8], near)
        points = [least_point(age) for age in ages]
        ax.plot(ages, full_cost(ages, points), ".-", label="each with the spares it needs")
        return
    middle = least_point(near)
    # Each curve ends where that of the next lower point begins. The lowest point only sets an end.
    for point in range(max(fleet, middle - 3), middle + 3):
        start = max(first, spares.shortest_age(life, point, near, **supply, fleet_size=fleet))
        if start < last and point >= middle - 2:
            ages = np.geomspace(start, last, 60)
            label = f"R = {point:,}" if fleet == 1 else f"order at {point - fleet:,}"
            ax.plot(ages, full_cost(ages, point), label=label)
        last = min(last, start)


def cost_curves(
    life: Lifetime,
    costs: Mapping[str, Any],
    policy: spares.SparesPolicy,
    time_unit: str,
    supply: Mapping[str, float] | None = None,
) -> Figure:
    """The cost rate against the age at the best Q, and against Q at the best age.

    The cost is that of the policy's whole fleet. With a `supply` (the lead time and the service
    level), it includes the safety stock.
    """
    costs = {**costs, "fleet_size": policy.fleet_size}
    fig, (left, right) = plots.figure(1, 2, size=(8.5, 3.5))
    age, quantity, unit = policy.age, policy.order_quantity, plots.plain(time_unit)
    ages, best = _ages_to_draw(life, costs, policy), policy.cost_rate
    if supply and supply["lead_time"]:
        best = policy.full_cost_rate
        _saw_tooth(left, life, costs, policy, supply, ages)
    else:
        rates = spares.cost_rate(life, ages, quantity, **costs)
        left.plot(ages, rates, label=f"orders of {quantity:,}")
    if np.isfinite(age):
        plots.optimum(left, age, best)
    else:
        left.axhline(best, color=plots.GREY, linestyle="--", label="run to failure")
    left.set_xscale("log" if ages[-1] > 30 * ages[0] else "linear")
    left.set(xlabel=f"replacement age T ({unit})")
    left.set(ylabel=f"cost per {unit}" + (", with safety stock" if supply else ""))
    left.legend(ncols=2 if len(left.lines) > 4 else 1)

    quantities = np.linspace(max(1, quantity // 3), 2 * quantity + 2, 25).round()
    quantities = np.union1d(quantities, quantity)
    rates = spares.cost_rate(life, age, quantities, **costs) + (best - policy.cost_rate)
    right.plot(quantities, rates, ".-")
    plots.optimum(right, quantity, best)
    right.set(xlabel="order quantity Q (units)")
    plots.whole_ticks(right.xaxis)
    for ax in (left, right):
        plots.thousands(ax.yaxis)
    return fig


def service_curves(
    life: Lifetime,
    ages: Mapping[str, float],
    lead_time: float,
    service_level: float,
    fleet_size: int = 1,
) -> Figure:
    """The exact service level against the reorder point, for each labelled replacement age.

    For a fleet, the axis leaves out the operating units, as a storekeeper does.
    """
    fig, ax = plots.figure(size=(7, 3.4))
    supply: dict[str, Any] = {"lead_time": lead_time, "fleet_size": fleet_size}
    left_out, name = 0, "reorder point R (units, counting the operating one)"
    if fleet_size > 1:
        left_out, name = fleet_size, "spares on the shelf and on order when an order goes out"
    for (label, age), marker in zip(ages.items(), "os^v", strict=False):
        needed = spares.reorder_point(life, age, **supply, service_level=service_level)
        demand = fleet_size * lead_time / lifetime.truncated_mean(life, age)
        reach = max(3, 2 * abs(needed - (fleet_size - 1) - demand))  # twice the safety stock
        points = np.linspace(max(left_out, needed - reach), needed + reach / 2 + 1, 16).round()
        points = np.union1d(points, needed)
        levels = [spares.achieved_service(life, age, r, **supply) for r in points]
        ax.plot(points - left_out, levels, marker=marker, markersize=4, label=plots.plain(label))
        if len(ages) == 1:
            plots.optimum(ax, needed - left_out, levels[np.searchsorted(points, needed)], "chosen")
    ax.axhline(service_level, color=plots.GREY, linestyle="--", label="required")
    ax.set(xlabel=name, ylabel="service level")
    plots.whole_ticks(ax.xaxis)
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    ax.legend(loc="lower right")
    return fig


def sums_of_lives(
    sums: Mapping[int, Floats], step: float, lead_time: float, time_unit: str
) -> Figure:
    """How long R units last, against the lead time, with the normal approximation.

    Each sum is the chance of 0, 1, 2, ... steps. Its last entry, where no unit fails, is a spike.
    """
    fig, axes = plots.figure(len(sums), size=(7.5, 1.7 * len(sums) + 0.8), sharex=True, sharey=True)
    unit = plots.plain(time_unit)
    for ax, (point, chances) in zip(np.ravel(axes), sums.items(), strict=True):
        times = step * np.arange(chances.size)
        body, density = times[:-1], chances[:-1] / step
        late = body < lead_time
        style = {"fc": "none", "ec": plots.RED, "hatch": "////", "label": "order is late"}
        ax.fill_between(body, density, where=late, **style)
        ax.fill_between(body, density, where=~late, color=plots.SKY, label="order is in time")
        # A spike has no height, so each reaches the top of its panel, clear of the curves.
        spike = {"xy": (times[-1], 0.97), "xycoords": ax.get_xaxis_transform()}
        ax.annotate(
            "", **spike, xytext=(times[-1], 0), arrowprops={"arrowstyle": "->", "shrinkA": 0}
        )
        ax.annotate(f"  {chances[-1]:.0%} with no failure", **spike, va="top", fontsize=9)
        mean = times @ chances
        normal = stats.norm(mean, np.sqrt((times - mean) ** 2 @ chances))
        wide = np.linspace(normal.ppf(5e-5), normal.isf(5e-5), 200)
        ax.plot(wide, normal.pdf(wide), ":", color="black", label="normal approximation")
        ax.axvline(lead_time, color=plots.GREY, linestyle="--", label="lead time L")
        level = chances[round(lead_time / step) :].sum()
        ax.set(title=f"R = {point}: service level {level:.2%}")
    ax.set_ylim(0, 1.2 * ax.get_ylim()[1])
    ax.set(xlabel=f"time that the R units last ({unit})", xlim=(lead_time / 2, None))
    fig.supylabel(f"probability density (per {unit})", fontsize=10)
    plots.shared_legend(ax, 4, "center")
    return fig
