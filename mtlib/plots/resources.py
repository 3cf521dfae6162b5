"""Figures of a plant's resources."""

import math
from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from mtlib import plots
from mtlib.resources import Outcome, Plant
from mtlib.result import readable

__all__ = ["allocation", "deviations"]

_MOST_NAMES, _MOST_VALUES = 40, 25  # as many as fit under the bars, and on top of them
_FAR_APART = 30  # a bar so many times shorter than the longest is too short to read


def _amounts(plant: Plant, plan: Outcome, resource: str) -> tuple[np.ndarray, np.ndarray]:
    """Each machine's maximum of a resource, and what the plan gives it."""
    if resource != "spares":
        return plant.machines[f"max_{resource}"].to_numpy(), plan.machines[resource].to_numpy()
    totals = plan.spare_parts.groupby("machine")[["max_stock", "stock"]].sum()
    most, used = totals.reindex(plant.machines["machine"], fill_value=0).to_numpy().T
    return most, used


def allocation(plant: Plant, plan: Outcome | Mapping[str, Outcome], resource: str) -> Figure:
    """Each machine's maximum of a resource, with a plan's amount, or several named plans'.

    The resource is labour, inspections, services, tests, reserves or spares. One plan's labour
    is drawn with its workload. Maxima of labour that are far apart are each drawn as 100%.
    """
    names, x = plant.machines["machine"], np.arange(len(plant.machines))
    plans = plan if isinstance(plan, Mapping) else {"plan": plan}
    most = _amounts(plant, next(iter(plans.values())), resource)[0]
    bars = {name: _amounts(plant, each, resource)[1] for name, each in plans.items()}
    if resource == "labour" and isinstance(plan, Outcome):
        bars["workload"] = plant.workload(plan.machines).to_numpy()
    relative = resource == "labour" and 0 < _FAR_APART * most.min() < most.max()
    scale = 100 / most if relative else 1

    fig, ax = plots.figure(size=(8, 2.9))
    maxima = ax.bar(x, most * scale, 0.84, color="#D5D5D5", label="maximum")
    width = 0.6 / len(bars)
    for k, (name, amounts) in enumerate(bars.items()):
        offset = (k + 0.5) * width - 0.3
        style = {"hatch": "////" if k % 2 else None, "edgecolor": "white", "linewidth": 0}
        ax.bar(x + offset, amounts * scale, width, label=plots.plain(name), **style)
    step = math.ceil(len(names) / _MOST_NAMES)
    slant = {"rotation": 45, "ha": "right"} if names.astype(str).str.len().max() > 3 else {}
    ax.set_xticks(x[::step], names.map(plots.plain)[::step], **slant)
    label = {"labour": f"labour ({plant.labour_unit}s)", "spares": "spare parts of all kinds"}
    ax.set(xlabel="machine", ylabel=label.get(resource, f"number of {resource}"))
    ax.yaxis.set_major_locator(MaxNLocator(6, integer=resource != "labour", steps=[1, 2, 3, 5, 10]))
    if relative:
        ax.set(ylabel="labour (% of the maximum)", ylim=(0, 110))
        if len(names) <= _MOST_VALUES:
            ax.bar_label(maxima, [readable(value, 4) for value in most], fontsize=7, padding=1)
            maxima.set_label(f"maximum, with its {plant.labour_unit}s on top")
    plots.thousands(ax.yaxis)
    ax.grid(False, axis="x")
    plots.legend_above(ax, len(bars) + 1)
    return fig


def deviations(reached: pd.DataFrame) -> Figure:
    """How far each column's availability is under and over the goal in the index."""
    fig, axes = plots.figure(1, reached.shape[1], size=(8, 3.2), sharey=True, squeeze=False)
    for ax, (name, values) in zip(axes[0], reached.items(), strict=True):
        excess = values - reached.index.to_numpy()
        ax.plot(excess.clip(lower=0), "o-", markersize=4, label="over the goal, d⁺")
        ax.plot((-excess).clip(lower=0), "s--", markersize=4, label="under the goal, d⁻")
        ax.set(xlabel="availability goal", title=str(name))
    axes[0, 0].set(ylabel="deviation (of the index)")
    axes[0, -1].legend()
    return fig
