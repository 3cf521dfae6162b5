"""Guo et al.: periodic imperfect maintenance with minimal repair."""

import math
from dataclasses import fields, replace
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd

from mtlib import fit, imperfect_pm
from mtlib.imperfect_pm import Equipment, Plan
from mtlib.papers import past, records
from mtlib.papers.case import parameter, sentences
from mtlib.papers.guo import advice, plant
from mtlib.papers.repairs import RepairsCase, current
from mtlib.result import Exhibit, readable

_NO_WEAR = "the equipment does not wear out"
#: A fit that also estimates a PM's effect has three parameters, so its region needs more points.
_PLAUSIBLE_FITS_WITH_EFFECT = 34


class GuoCase(RepairsCase):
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
    pm_fixed_time: float = parameter(0, "Fixed duration of a PM", "time", since=3, ge=0)
    pm_time_step: float = parameter(0.001, "The i-th PM takes i times this more", "time", ge=0)
    replacement_cost: float = parameter(1000000, "Cost of a replacement", "money", gt=0)
    downtime_cost: float = parameter(9000, "Production lost while stopped", "money per time", ge=0)
    cost_effect: float = parameter(1, "a: more makes a PM take back more age", ge=0)
    count_effect: float = parameter(
        0.005, "b: more makes later PMs weaker; unless given, PMs in the repairs tell it", ge=0
    )
    min_availability: float = parameter(0.9, "The least availability allowed", "0 to 1", ge=0, le=1)
    unequal: bool = parameter(False, "Let the intervals differ", since=2, setting=True)

    @property
    def _as_given(self) -> Equipment:
        return Equipment(**self.pick(*(field.name for field in fields(Equipment))))

    @cached_property
    def fitted(self) -> fit.PowerLawFit | None:
        """The fit to the `repairs`, if they are given. A PM does in it what it does in the plan."""
        if self.records is None:
            return None
        rule = self._as_given.pm_rule(estimate="count_effect" not in self.model_fields_set)
        return fit.from_repairs(self.records, pm=rule, fixed_shape=self.fixed_shape)

    @cached_property
    def equipment(self) -> Equipment:
        """The model's data."""
        if not (law := self.fitted):
            return self._as_given
        effect = law.effect if isinstance(law, fit.PMFit) else self.count_effect
        return replace(self._as_given, rate=law.rate, shape=law.shape, count_effect=effect)

    def solve(self) -> Plan:
        """The advised plan. If the model's optimum is another, it is in the fields ``model_…``."""
        return self._plan(self.equipment)

    def _plan(self, equipment: Equipment) -> Plan:
        terms = self.pick("min_availability", "unequal")
        best = imperfect_pm.optimal_plan(**vars(equipment), **terms)
        if equipment.shape < 1:
            return advice.over_span(equipment, best, self._length_if_known("year"))
        if not equipment.wears_out:
            return best
        return advice.without_reward(equipment, best, self.min_availability)

    @property
    def _plausible_count(self) -> int:
        """Plans with unequal intervals are slow to find, so they keep the usual number."""
        doubted = isinstance(self.fitted, fit.PMFit) and self.fitted.effect_source != "given"
        if doubted and not self.unequal:
            return _PLAUSIBLE_FITS_WITH_EFFECT
        return records.PLAUSIBLE_FITS

    @cached_property
    def _plausible(self) -> list[Equipment]:
        assert self.fitted
        laws = self.fitted.plausible(count=self._plausible_count)
        effects = [self.count_effect] * len(laws)
        if isinstance(self.fitted, fit.PMFit):
            effects = self.fitted.plausible_effects(count=len(laws))
        pairs = zip(laws, effects, strict=True)
        return [replace(self.equipment, **law._asdict(), count_effect=b) for law, b in pairs]

    def _solve_plausible(self, k: int) -> Plan:
        return self._plan(self._plausible[k])

    def idle(self) -> dict[str, str]:
        reasons = super().idle()
        plans_nothing = self.records is None and not self.equipment.wears_out
        if plans_nothing:
            planned = ["pm_fixed_cost", "pm_cost_step", "pm_fixed_time", "pm_time_step"]
            planned += ["replacement_cost", "cost_effect", "count_effect", "unequal"]
            reasons |= dict.fromkeys(planned, _NO_WEAR)
        pm_takes_time = (self.pm_fixed_time or self.pm_time_step) and not plans_nothing
        if not self.repair_time and not pm_takes_time:
            reasons |= dict.fromkeys(["downtime_cost", "min_availability"], "no job takes time")
        if not self.count_effect:
            reasons.setdefault("cost_effect", "count_effect is 0")
        if isinstance(self.fitted, fit.PMFit) and self.fitted.effect_source == "estimated":
            reasons["count_effect"] = "it is estimated from the PMs in the records"
        return reasons

    def neighbours(self, result: Plan) -> pd.DataFrame:
        """The best plan for each count up to about twice the result's, which has a row."""
        columns = ["intervals_per_cycle", "interval", "cost_rate", "availability"]
        own = pd.DataFrame([result.as_dict()])[columns]
        if math.isinf(result.interval):
            return own
        most = min(2 * result.intervals_per_cycle + 5, imperfect_pm.MAX_INTERVALS)
        priced = advice.priced(self.equipment, result)
        table = imperfect_pm.plans_by_count(
            priced, most, **self.pick("min_availability", "unequal")
        )
        return pd.concat([own, table]).groupby("intervals_per_cycle", as_index=False).first()

    def stops(self, result: Plan) -> pd.DataFrame:
        """A row for each stop of a cycle, with the operating time since the last and since new."""
        lengths = result.lengths()
        return pd.DataFrame(
            {
                "stop": np.arange(1, lengths.size + 1),
                "job": ["PM"] * (lengths.size - 1) + ["replacement"],
                "interval": lengths,
                "time_since_new": lengths.cumsum(),
                "effective_age": self.equipment.starting_ages(lengths) + lengths,
            }
        )

    def plant_tables(self, result: Plan) -> list[Exhibit]:
        """From a log: each unit's next stop, and a year as it was beside one under the advice."""
        tables = []
        if self.log and len(self.log.in_service) and math.isfinite(result.interval):
            ages = current(self._effective_ages[""], self.log)
            caption = (
                f"Each unit's next stop, the overdue first. Ages are in {self.clock}s. A unit is "
                "replaced once it has had the plan's PMs, or is too worn for another to pay."
            )
            stops = plant.next_stops(self.equipment, result, self.log, ages)
            tables.append(Exhibit("due", caption, stops))
        if years := self._years(result):
            which = "the mean of a cycle" if math.isfinite(result.interval) else "the next one"
            caption = (
                "A year of the units in service, at your prices and with downtime: as the log has "
                f"it on average, and under the advice, where it is {which}."
            )
            tables.append(past.comparison(caption, years))
        return tables

    def _years(self, result: Plan) -> dict[str, past.Yearly]:
        if not self._running_log:
            return {}
        return plant.years(self.equipment, result, self._running_log, self._effective_ages[""])

    def _advice(self, result: Plan) -> str:
        outcome = advice.outcome(result.cost_rate, result.availability, self.clock)
        if math.isinf(result.interval):
            costs = f"That costs {outcome}."
            if isinstance(result, advice.RunToFailure):
                costs = (
                    f"Over the first {self.span(result.span)} that costs {outcome}. Failures grow "
                    "rarer with age, so a longer span costs less."
                )
            return (
                "Run to failure: repair each failure and plan no maintenance, which saves nothing "
                f"here, whatever a PM or a replacement costs. {costs}"
            )
        said = [advice.action(result, self.span), f"That costs {outcome}."]
        if isinstance(result, advice.Overruled):
            said.append(
                "It takes downtime to cost as much as running, "
                f"{readable(result.downtime_price)} per {self.clock}: see the warning."
            )
        if self._floor_binds(result):
            said.append("The floor on availability binds: lowering it would save money.")
        if years := self._years(result):
            saving = plant.saving(years)
        else:
            saving = advice.doing_less(self.equipment, result, self.clock)
        return sentences(*said, advice.proof(result), saving)

    def _floor_binds(self, result: Plan) -> bool:
        """A floor does not count if it binds only because the model rewards standing still."""
        if result.availability == 1 or not math.isclose(result.availability, self.min_availability):
            return False
        priced = advice.priced(self.equipment, result)
        _, fair = imperfect_pm.break_even(priced, result, self.min_availability)
        return math.isclose(fair.availability, self.min_availability)

    def _caveats(self, result: Plan) -> list[str]:
        if not self.fitted or math.isinf(result.interval):
            return []
        said = []
        if isinstance(self.fitted, fit.PMFit):
            said.append(self.fitted.effect_in_words())
            ages = self._effective_ages[""]
            most = np.max((ages.groupby("unit") if "unit" in ages else ages)["planned"].sum())
            if result.intervals_per_cycle - 1 > records.EXTRAPOLATION * most:
                said.append(f"What later PMs do is an extrapolation: no unit had more than {most}.")
        elif "count_effect" not in self.model_fields_set:
            said.append("The records hold no PM, so a PM is taken to do what it does in the paper.")
        reached = self.stops(result)["effective_age"].max()
        said.append(self._extrapolation("The plan", reached, float(self.fitted.lives.age.max())))
        return [*said, records.doubt_of_wear_out(self.fitted)]

    def warnings(self, result: Plan) -> list[str]:
        # The advice to run to failure says itself that the planned jobs play no part.
        found = [text for text in super().warnings(result) if not text.endswith(f"{_NO_WEAR}.")]
        if isinstance(result, advice.Overruled):
            model = advice.outcome(result.model_cost_rate, result.model_availability, self.clock)
            found.append(
                f"downtime_cost ({readable(self.downtime_cost)}) is below the cost rate, so the "
                "model gains by keeping the equipment stopped. Its optimum "
                f"(N = {result.model_intervals_per_cycle:,}, at {model}) is not advised. The "
                "results, tables and figures have the best plan at a downtime_cost of "
                f"{readable(result.downtime_price)}, which ends the gain. Run again with what a "
                "stop really loses."
            )
        elif result.interval < self.repair_time:
            found.append(
                "The interval is shorter than one repair. The model lets a replacement take no "
                "time, so check repair_time, min_availability and their units."
            )
        elif (
            isinstance(result, advice.RunToFailure) and result.availability < self.min_availability
        ):
            found.append(
                f"min_availability is met only later: the first {self.span(result.span)} fall "
                "short of it, and no maintenance would help."
            )
        pms = result.intervals_per_cycle - 1
        last_effort = self.cost_effect * self.equipment.pm_cost(pms)
        if pms and self.equipment.count_effect and last_effort > self.replacement_cost:
            found.append(
                "cost_effect times the cost of the last PM exceeds replacement_cost, so it "
                "would take back more than its interval. Such a PM is taken to undo just that."
            )
        return found


#: The name by which the notebooks and `mtlib.papers.case_class` know it.
Case = GuoCase
