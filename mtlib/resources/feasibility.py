"""Whether any plan can keep a plant's hard constraints. That is known without a search."""

import pandas as pd

from mtlib.errors import InfeasibleError
from mtlib.resources.plant import NOISE, Plant
from mtlib.result import readable
from mtlib.wording import LISTED

LABOUR, TIME, HOLDING = "labour, Eq. (13)", "operating time", "holding cost, Eq. (12)"


def shortages(plant: Plant) -> pd.DataFrame:
    """Each constraint that cannot be met: its machine, the least needed, and the limit."""
    machines, parts = plant.machines, plant.spare_parts
    workload, most = plant.workload(plant.lightest()), plant.most_labour()
    constraints = (most == machines["max_labour"]).map({True: LABOUR, False: TIME})
    rows = list(zip(machines["machine"], constraints, workload, most, strict=True))
    holding = plant.least(parts["max_stock"]) @ parts["holding_cost"]
    holding += plant.least(machines["max_reserves"]) @ machines["reserve_holding_cost"]
    rows.append(("all", HOLDING, holding, plant.holding_limit))
    table = pd.DataFrame(rows, columns=["machine", "constraint", "needed", "limit"])
    return table[table["needed"] > table["limit"] * (1 + NOISE)].reset_index(drop=True)


def require_feasible(plant: Plant) -> None:
    """Raise if there are `shortages`, naming the last few, and what would mend them."""
    short = shortages(plant)
    if short.empty:
        return
    causes = [_cause(plant, *row) for row in short.tail(LISTED).itertuples(index=False)]
    if len(short) > LISTED:
        causes.append(f"and {len(short) - LISTED} more machines")
    remedy_for = {
        LABOUR: "check time_unit and labour_unit, or raise max_labour",
        TIME: f"check that operating_time is in {plant.time_unit}s",
        HOLDING: "raise holding_limit",
    }
    remedies = [remedy_for[constraint] for constraint in short["constraint"].unique()]
    if plant.min_share:
        remedies.append("or lower min_share")
    raise InfeasibleError(
        f"no plan is feasible: {'; '.join(causes)}. To mend that, {', '.join(remedies)}"
    )


def _cause(plant: Plant, machine: object, constraint: str, needed: float, limit: float) -> str:
    """One row of `shortages`, in words."""
    amount, most, unit = readable(needed), readable(limit), plant.labour_unit
    if constraint == LABOUR:
        return f"machine {machine} needs {amount} {unit}s of labour and has {most}"
    if constraint == TIME:
        return f"machine {machine} is down for {amount} {unit}s out of {most}"
    return f"the least stock costs {amount} to hold, and holding_limit is {most}"
