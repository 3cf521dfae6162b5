"""Figures of a plant's resources."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from mtlib import plots
from mtlib.resources import Outcome, Plant

__all__ = ["allocation", "deviations"]


def allocation(plant: Plant, plan: Outcome, resource: str) -> Figure:
    """Each machine's maximum of a resource, with the plan's amount in front of it.

    The resource is labour, inspections, services, tests, reserves or spares.
    """
    names = plant.machines["machine"]
    if resource == "spares":
        totals = plan.spare_parts.groupby("machine")[["max_stock", "stock"]].sum()
        most, used = totals.reindex(names, fill_value=0).to_numpy().T
    else:
        most, used = plant.machines[f"max_{resource}"], plan.machines[resource]
    fig, ax = plots.figure(size=(8, 2.9))
    x = np.arange(len(names))
    ax.bar(x, most, 0.8, color="#D5D5D5", label="maximum")
    ax.bar(x, used, 0.5, label="plan")
    step = -(-len(names) // 40)
    slant = {"rotation": 45, "ha": "right"} if names.astype(str).str.len().max() > 3 else {}
    ax.set_xticks(x[::step], names.map(plots.plain)[::step], **slant)
    label = {"labour": f"labour ({plant.labour_unit}s)", "spares": "spare parts, all kinds"}
    ax.set(xlabel="machine", ylabel=label.get(resource, resource))
    if resource == "labour" and 0 < 100 * np.min(most) < np.max(most):
        ax.set(yscale="log", ylim=(np.min(most) / 5, None))
    else:
        ax.yaxis.set_major_locator(MaxNLocator(integer=resource != "labour", nbins=6))
    plots.thousands(ax.yaxis)
    ax.grid(False, axis="x")
    ax.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=2)
    return fig


def deviations(reached: pd.DataFrame) -> Figure:
    """How far each column's availability is under and over the goal in the index."""
    fig, axes = plots.figure(1, reached.shape[1], size=(8, 3.2), sharey=True, squeeze=False)
    for ax, (name, values) in zip(axes[0], reached.items(), strict=True):
        excess = values - reached.index.to_numpy()
        ax.plot(excess.clip(lower=0), "o-", markersize=4, label="over the goal, d⁺")
        ax.plot((-excess).clip(lower=0), "s--", markersize=4, label="under the goal, d⁻")
        ax.set(xlabel="availability goal", title=str(name))
    axes[0, 0].set(ylabel="deviation")
    axes[0, -1].legend()
    return fig
