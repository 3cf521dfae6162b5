"""The plant as a Pyomo model, in the paper's form. It is for reading, and checks the search."""

from typing import Any

import pyomo.environ as pyo

from mtlib.errors import InputError
from mtlib.resources.plant import ACTIVITIES, Plant


def programme(plant: Plant) -> pyo.ConcreteModel:
    """The variables, constraints (12)–(15), and the three quantities that have goals."""
    if plant.measure != "index":
        raise InputError("the paper's programme is of its index: set measure to 'index'")
    machine, part = plant.machines.to_dict("index"), plant.spare_parts.to_dict("index")
    weight = plant.weights().to_dict("index")
    parts_of = plant.spare_parts.groupby("machine").groups
    kinds = ["reserves", *ACTIVITIES]
    least = {kind: plant.least(plant.machines[f"max_{kind}"]).tolist() for kind in kinds}
    least_stock = plant.least(plant.spare_parts["max_stock"]).tolist()

    def counts(_: Any, i: int, kind: str) -> tuple[float, float]:  # Eq. (15)
        return least[kind][i], machine[i][f"max_{kind}"]

    def stocks(_: Any, j: int) -> tuple[float, float]:
        return least_stock[j], part[j]["max_stock"]

    m = pyo.ConcreteModel()
    m.I, m.J = pyo.Set(initialize=list(machine)), pyo.Set(initialize=list(part))
    m.number = pyo.Var(m.I, kinds, domain=pyo.Integers, bounds=counts)
    m.stock = pyo.Var(m.J, domain=pyo.Integers, bounds=stocks)
    m.labour_share = pyo.Var(m.I, bounds=(plant.min_share, 1))

    def share(i: int, kind: str) -> Any:
        return m.number[i, kind] / (machine[i][f"max_{kind}"] or 1)

    def total(kind: str, price: str) -> Any:
        return sum(m.number[i, kind] * machine[i][price] for i in m.I)

    @m.Expression(m.I)
    def prevented(m: Any, i: int) -> Any:  # Eq. (14), which binds: extra failures help nothing
        return sum(p * share(i, kind) for kind, p in zip(ACTIVITIES, plant.prevention, strict=True))

    @m.Constraint(m.I)
    def enough_labour(m: Any, i: int) -> Any:  # Eq. (13)
        work = sum(m.number[i, kind] * machine[i][f"{a}_time"] for kind, a in ACTIVITIES.items())
        work += machine[i]["max_failures"] * (1 - m.prevented[i]) * machine[i]["mttr"]
        return work * plant.labour_per_time <= m.labour_share[i] * machine[i]["max_labour"]

    @m.Expression(m.I)
    def machine_availability(m: Any, i: int) -> Any:  # Eqs. (16)–(17), between 0 and 1
        own = parts_of.get(machine[i]["machine"], [])
        shares = {kind: share(i, kind) for kind in kinds}
        shares["spares"] = sum(m.stock[j] / part[j]["max_stock"] / len(own) for j in own)
        shares |= {"labour": m.labour_share[i], "failures": m.prevented[i]}
        return sum(weight[i][name] * value for name, value in shares.items())

    m.pm_cost = sum(total(kind, f"{a}_cost") for kind, a in ACTIVITIES.items())  # Eq. (10)
    m.reserve_cost = total("reserves", "reserve_price")  # Eq. (11)
    m.holding_cost = sum(m.stock[j] * part[j]["holding_cost"] for j in m.J)
    m.holding_cost += total("reserves", "reserve_holding_cost")
    m.labour = sum(m.labour_share[i] * machine[i]["max_labour"] for i in m.I)
    m.held = pyo.Var(bounds=(0, plant.holding_limit))
    m.within_holding_limit = pyo.Constraint(expr=m.holding_cost <= m.held)  # Eq. (12)

    # Eq. (18). More is never worse, so each product needs bounding on one side only. Its logarithm
    # is a variable, so that the solver can branch on it.
    m.availability, m.log_product = pyo.Var(bounds=(0, 1)), pyo.Var(bounds=(None, 0))
    m.factor, m.structure = pyo.Var(m.I, bounds=(1e-9, 1)), pyo.ConstraintList()
    logs, each = sum(pyo.log(m.factor[i]) for i in m.I), m.machine_availability
    if plant.structure == "series":
        rules = [m.availability <= pyo.exp(m.log_product), m.log_product <= logs]
        rules += [m.factor[i] <= each[i] for i in m.I]
    else:
        rules = [m.availability <= 1 - pyo.exp(m.log_product), m.log_product >= logs]
        rules += [m.factor[i] >= 1 - each[i] for i in m.I]
    for rule in rules:
        m.structure.add(rule)
    return m
