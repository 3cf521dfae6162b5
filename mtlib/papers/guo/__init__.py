"""Guo et al.: periodic imperfect maintenance with minimal repair."""

import math
from dataclasses import fields
from functools import cached_property
from pathlib import Path

from mtlib import fit, imperfect_pm
from mtlib.imperfect_pm import Equipment, Plan
from mtlib.papers.case import parameter
from mtlib.papers.records import FittedCase
from mtlib.result import readable


class Case(FittedCase):
    """The parameters of `mtlib.imperfect_pm.optimal_plan`."""

    title = "How often to maintain, and when to replace"
    headline = ("interval", "intervals_per_cycle", "cost_rate", "availability")
    fitted_parameters = ("rate", "shape")

    rate: float = parameter(0.002, "Failures expected by age t are rate * t^shape", gt=0)
    shape: float = parameter(3, "Above 1, failures grow more frequent with age", gt=0)
    repairs: Path | None = parameter(
        None, "A table of ages at each repair, to fit rate and shape to", "file"
    )
    repair_cost: float = parameter(5000, "Cost of a repair", "money", ge=0)
    repair_time: float = parameter(0.0166666667, "Duration of a repair", "time", ge=0)
    pm_fixed_cost: float = parameter(6000, "Fixed cost of a PM", "money", ge=0)
    pm_cost_step: float = parameter(50, "The i-th PM costs i times this more", "money", ge=0)
    pm_time_step: float = parameter(0.001, "The i-th PM takes i times this", "time", ge=0)
    replacement_cost: float = parameter(1000000, "Cost of a replacement", "money", gt=0)
    downtime_cost: float = parameter(9000, "Production lost while stopped", "money per time", ge=0)
    cost_effect: float = parameter(1, "a: more makes a PM take back more age", ge=0)
    count_effect: float = parameter(0.005, "b: more makes later PMs weaker", ge=0)
    min_availability: float = parameter(0.9, "The least availability allowed", "0 to 1", ge=0, le=1)

    @cached_property
    def fitted(self) -> fit.PowerLawFit | None:
        """The fit to the `repairs`, if they are given."""
        return None if self.records is None else self._fit_repairs(fit.from_repairs)

    @cached_property
    def equipment(self) -> Equipment:
        """The model's data."""
        law = {"rate": self.fitted.rate, "shape": self.fitted.shape} if self.fitted else {}
        return Equipment(**self.pick(*(field.name for field in fields(Equipment))) | law)

    def solve(self) -> Plan:
        return imperfect_pm.optimal_plan(**vars(self.equipment), **self.pick("min_availability"))

    def _solve_plausible(self, k: int) -> Plan:
        assert self.fitted
        return self.replace(repairs=None, **self.fitted.plausible()[k]._asdict()).solve()

    def _advice(self, result: Plan) -> str:
        outcome = f"{readable(result.cost_rate)} per {self.clock}"
        outcome += f", with an availability of {result.availability:.2%}"
        if math.isinf(result.interval):
            return (
                "Run to failure: repair each failure and plan no maintenance, which saves nothing "
                f"here. In the long run that tends to {outcome}."
            )
        count = result.intervals_per_cycle
        action = f"Replace the equipment every {self.span(result.interval)}, with no PM between."
        if count > 1:
            action = (
                f"Stop every {self.span(result.interval)}. Maintain at {count - 1:,} of those "
                f"stops, then replace at the next, after {self.span(count * result.interval)}."
            )
        text = f"{action} That costs {outcome}."
        if math.isclose(result.availability, self.min_availability, rel_tol=1e-9):
            text += " The floor on availability binds: lowering it would save money."
        if result.gap:
            text += f" A still longer cycle might save up to {100 * result.gap:.3g}%."
        return text
