"""Moghaddam: many components that share their shutdowns."""

import math
from collections.abc import Mapping
from functools import cached_property
from pathlib import Path
from typing import Any, Literal

import pandas as pd

from mtlib import fit, papers, schedule, tables
from mtlib.errors import InputError
from mtlib.papers.case import parameter
from mtlib.papers.records import FittedCase
from mtlib.result import readable
from mtlib.schedule import Machine, Optimum
from mtlib.schedule.machine import OBJECTIVES


class Case(FittedCase):
    """The parameters of `mtlib.schedule.Machine` and `mtlib.schedule.optimize`."""

    title = "When to shut the machine down, and what to do each time"
    headline = ("cost", "reliability", "availability")

    components: Path | None = parameter(None, "The table of components", "file")
    repairs: Path | None = parameter(
        None, "A table of ages at each repair, to fit components' rate and shape to", "file"
    )
    periods: int = parameter(24, "Number of periods to plan", ge=1)
    period_length: float = parameter(1, "Length of a period", "time", gt=0)
    downtime_cost: float = parameter(12500, "Cost of one shutdown", "money", ge=0)
    maintenance_time: float = parameter(0.00833333333, "Duration of maintenance", "time", ge=0)
    replacement_time: float = parameter(
        0.0333333333, "Duration of a replacement or a repair", "time", ge=0
    )
    forbidden_periods: tuple[int, ...] = parameter((), "Periods in which no shutdown is allowed")
    planned_shutdowns: tuple[int, ...] = parameter((), "Periods in which the machine stops anyway")
    objective: Literal["cost", "reliability", "availability", "weighted"] = parameter(
        "cost", "cost, reliability, availability or weighted"
    )
    weights: tuple[float, ...] = parameter(
        (1, 0, 0),
        "If weighted: the weights of cost, -ln reliability, -ln availability",
        min_length=3,
        max_length=3,
    )
    min_reliability: float | None = parameter(None, "Least reliability", "0 to 1", ge=0, le=1)
    min_availability: float | None = parameter(None, "Least availability", "0 to 1", ge=0, le=1)
    front_tolerance: float | None = parameter(
        0.02,
        "Tolerance of the trade-off chart; null leaves it out",
        "share",
        setting=True,
        ge=0,
        le=1,
    )
    time_limit: float = parameter(
        60, "The longest that a search may take", "seconds", setting=True, gt=0
    )

    @cached_property
    def fitted(self) -> dict[str, fit.PowerLawFit]:
        """The fit for each component in the `repairs`."""
        return {} if self.records is None else self._fit_repairs(fit.by_component)

    @cached_property
    def _table(self) -> pd.DataFrame:
        source = self.components or papers.path("moghaddam", "components")
        table = self.read_table(tables.read_components, "components", fitted=self.fitted)
        for name in sorted(set(self.fitted) - set(table["component"])):
            raise InputError(f"repairs names component {name!r}, which is not in {source.name}")
        return table

    def _machine(self, laws: Mapping[str, fit.PowerLawFit | fit.PowerLaw]) -> Machine:
        table = self._table.copy()
        for name, law in laws.items():
            table.loc[table["component"] == name, ["rate", "shape"]] = law.rate, law.shape
        times = self.pick("periods", "period_length", "maintenance_time", "replacement_time")
        stops = self.pick("downtime_cost", "forbidden_periods", "planned_shutdowns")
        return Machine(table, **times, **stops)

    @cached_property
    def machine(self) -> Machine:
        """The model's data. A fitted rate and shape take the place of the table's."""
        return self._machine(self.fitted)

    def unused(self) -> set[str]:
        return super().unused() | (set() if self.objective == "weighted" else {"weights"})

    def notes(self) -> list[str]:
        whose = [] if self.components else ["No components were given: these are the paper's."]
        return [*whose, *self._table.attrs["notes"], *super().notes()]

    def check(self) -> None:
        if self.changed("weights") and self.objective != "weighted":
            raise InputError("weights count only if objective is weighted")
        _ = self.clock, self.machine

    def _optimize(self, machine: Machine) -> Optimum:
        weights = dict(zip(OBJECTIVES, self.weights, strict=True))
        limits = self.pick("min_reliability", "min_availability", "time_limit")
        objective = weights if self.objective == "weighted" else self.objective
        return schedule.optimize(machine, objective, **limits)

    def solve(self) -> Optimum:
        self.check()
        return self._optimize(self.machine)

    def _measures(self, result: Any) -> dict[str, float]:
        first = min(result.shutdowns, default=math.inf)
        stops = {"shutdowns": len(result.shutdowns), "first_shutdown": first}
        return stops | super()._measures(result)

    def _solve_plausible(self, k: int) -> Optimum:
        """Every component moves the same way at once, which overstates the spread."""
        quick = self.replace(time_limit=self.time_limit / 12)
        return quick._optimize(self._machine({n: f.plausible()[k] for n, f in self.fitted.items()}))

    def _advice(self, result: Optimum) -> str:
        action = "Run to failure: repair what fails, and plan no maintenance."
        if stops := result.shutdowns:
            jobs = result.actions.to_numpy()
            action = (
                f"Shut down at the end of period{'s' if len(stops) > 1 else ''} "
                f"{', '.join(map(str, stops))}, for the jobs in the schedule (replacements: "
                f"{(jobs == 'r').sum():,}; maintenance: {(jobs == 'm').sum():,})."
            )
        aim = "the weighted objective" if self.objective == "weighted" else self.objective
        required = (
            " that meets the requirements" if self.min_reliability or self.min_availability else ""
        )
        proof = f"No schedule{required} is better on {aim}"
        proof += f" by more than {100 * result.gap:.3g}%." if result.gap else "."
        return (
            f"{action} Over {self.span(self.periods * self.period_length)}, expect a cost of "
            f"{readable(result.cost)} and {readable(-result.log_reliability, 3)} failures. {proof}"
        )
