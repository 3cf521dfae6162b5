"""Moghaddam: many components that share their shutdowns.

The case is built in three steps: its `parameters`, the `plant` that they and the records describe,
and here the searches. The other modules put the answers into words and tables.
"""

import math
import pickle
from dataclasses import fields, replace
from functools import cached_property, lru_cache
from typing import Any

import pandas as pd

from mtlib import schedule
from mtlib.errors import InputError
from mtlib.papers import past
from mtlib.papers.case import sentences
from mtlib.papers.moghaddam import compromise, limits, report, years
from mtlib.papers.moghaddam.compromise import NEGLIGIBLE, FrontAnswer
from mtlib.papers.moghaddam.plant import PlantCase
from mtlib.result import Exhibit, Result, readable
from mtlib.schedule import Compromise, Evaluation, Front, Machine, Optimum
from mtlib.schedule.machine import OBJECTIVES
from mtlib.wording import listing

#: The seconds for each extra of a report: the chart, the alternatives, the fit's sensitivity.
BRIEF = 3.0


@lru_cache(maxsize=1)
def _front(pickled_machine: bytes, tolerance: float, time_limit: float | None) -> Front:
    """A sweep over goals, weights or draws keeps its machine, and so needs only one front."""
    return schedule.pareto_front(pickle.loads(pickled_machine), tolerance, time_limit=time_limit)


class MoghaddamCase(PlantCase):
    """The searches of `mtlib.schedule` on a machine: its optimum, goal programme and draws."""

    title = "When to shut the machine down, and what to do each time"
    headline = ("cost", "reliability", "availability")

    @cached_property
    def front(self) -> Front:
        """The Pareto front, for the goals, the draws and the chart.

        If only the chart needs it, and no finer than by default, its search is brief.
        """
        finer = (self.front_tolerance or 0) < type(self).model_fields["front_tolerance"].default
        seconds = self._seconds if self._needs_front or finer else self._briefly()
        return self._front_of(self.machine, seconds)

    def _front_of(self, machine: Machine, seconds: float | None) -> Front:
        if self.front_tolerance is None:
            raise InputError("there is no front: front_tolerance is null")
        return _front(pickle.dumps(machine), self.front_tolerance, seconds)

    @property
    def _seconds(self) -> float | None:
        """The paper's own case is quick, and its stored outputs must repeat under any load."""
        return self.time_limit if self.model_fields_set else None

    def _briefly(self, searches: int = 1) -> float | None:
        """The seconds for each search of one extra. A long `time_limit` gives it a twentieth."""
        if self._seconds is None:
            return None
        return min(self._seconds, max(BRIEF, self._seconds / 20)) / searches

    @property
    def why_no_chart(self) -> str | None:
        """Why the report does without the chart of the front, if it does."""
        if self.front_tolerance is None:
            return "There is no chart of the trade-off, since front_tolerance is null."
        if self.machine.has_limits:
            return (
                "There is no chart of the trade-off, since the front cannot keep to max_jobs or "
                "max_work. To trade cost against failures, sweep min_reliability or the weights."
            )
        return None

    def trade_off(self) -> pd.DataFrame:
        """The cost, expected failures and time lost of the schedules that the chart shows."""
        return report.trade_off(self.front, self._briefly())

    @cached_property
    def _without_limits(self) -> Any:
        """The answer to the same question with no limits, if it has some and one is found."""
        if not self.machine.has_limits:
            return None
        free = replace(self.machine, max_jobs=None, max_work=None)
        try:
            return self._optimize(free, self._briefly(2))
        except InputError:  # time ran out before the requirements were met
            return None

    def alternatives(self, result: Evaluation) -> pd.DataFrame:
        """A result beside the best for each objective alone, no jobs, and no limits."""
        plans, seconds = {"recommended": result}, self._briefly(len(OBJECTIVES))
        for name in OBJECTIVES:
            if name == self.objective and not self._requirements:
                plans[f"best {name}"] = result
            else:
                plans[f"best {name}"] = schedule.optimize(self.machine, name, time_limit=seconds)
        plans["doing nothing"] = self._nothing
        if self._without_limits:
            plans["without the limits"] = self._without_limits
        return report.alternatives(self.machine, plans)

    @cached_property
    def _nothing(self) -> Evaluation:
        """The schedule with no jobs."""
        return schedule.evaluate(self.machine, ["-" * self.periods] * len(self.machine.components))

    @cached_property
    def drawn(self) -> pd.DataFrame:
        """The paper's algorithm: a row for each draw of weights and goals, with its answer."""
        return schedule.random_goals(self.front, self.goal_mode, draws=self.draws, seed=self.seed)

    def _goals(self, front: Front) -> dict[str, float]:
        """The goals as given. One that is left out is the best possible."""
        return compromise.ideal(front) | (self.goals or {})

    def attainment(self, result: Evaluation) -> pd.DataFrame:
        """How a schedule stands against each goal that has a weight."""
        goals = self._goals(self.front)
        return schedule.deviations(self.front, result, weights=self._weights, goals=goals)

    def check(self) -> None:
        super().check()
        _ = self.clock  # raises if time_unit contradicts the records
        if self.machine.has_limits and self._needs_front:
            raise InputError(
                "goals and draws are answered from the front, which cannot keep to max_jobs or "
                "max_work: leave out the limits, or set draws to 0 and use objective weighted, "
                "min_reliability or min_availability"
            )

    def _optimize(self, machine: Machine, seconds: float | None) -> Optimum | Compromise:
        if self.objective == "goals":
            front = self._front_of(machine, seconds)
            return schedule.goal_programme(front, weights=self._weights, goals=self._goals(front))
        objective = self._weights if self.objective == "weighted" else self.objective
        return schedule.optimize(machine, objective, **self._requirements, time_limit=seconds)

    def solve(self) -> Optimum | Compromise | FrontAnswer:
        self.check()
        best = self._optimize(self.machine, self._seconds)
        if not self._needs_front:
            return best
        return FrontAnswer(
            **{field.name: getattr(best, field.name) for field in fields(Evaluation)},
            gap=best.gap,
            proven_tolerance=self.front.tolerance,
            deviation=best.deviation if isinstance(best, Compromise) else None,
            drawn_schedules=self.drawn["point"].nunique() if self.draws else None,
            drawn_gap=float(self.drawn["gap"].max()) if self.draws else None,
        )

    def _measures(self, result: Any) -> dict[str, float]:
        first = min(result.shutdowns, default=math.inf)
        stops = {"shutdowns": len(result.shutdowns), "first_shutdown": first}
        return stops | super()._measures(result) | {"gap": result.gap}

    def _solve_plausible(self, k: int) -> Optimum | Compromise:
        """Every component moves the same way at once, which overstates the spread."""
        return self._optimize(self._plausible_machine(k), self._briefly(self._plausible_count))

    def sensitivity(self, result: Result) -> pd.DataFrame:
        """As for any fit, with a row for the gap if some search ended without a proof."""
        table = super().sensitivity(result)
        return table[(table["result"] != "gap") | (table["highest"] > NEGLIGIBLE)]

    def shutdowns(self, result: Evaluation, most_names: int | None = None) -> pd.DataFrame:
        """Each shutdown's date and jobs, and its load beside any limit."""
        table = report.shutdowns(self.machine, result, most_names)
        return report.for_a_planner(table, "end of period", "work", self._dates, self.clock)

    def plant_tables(self, result: Evaluation) -> list[Exhibit]:
        """The work list, each component's age and first job, and a year as it was and will be."""
        jobs = schedule.work_list(self.machine, result.actions)
        jobs = report.for_a_planner(jobs, "period", "duration", self._dates, self.clock)
        tables = [Exhibit("work_list", "The jobs, each at the end of its period.", jobs)]
        if self.records is not None:
            caption = (
                f"Each component's age in {self.clock}s at the start, and its first job. An old "
                "one is overdue if that job comes as soon as the plan allows."
            )
            tables.append(Exhibit("due", caption, report.due(self.machine, self._start, jobs)))
        if self._running_log:
            caption = (
                "A year of one machine, at your prices and with its shutdowns: as the log has it, "
                "and on average over the periods planned."
            )
            tables.append(past.comparison(caption, self._years(result)))
        return tables

    @property
    def _horizons_a_year(self) -> float:
        assert self._per_day
        return self._per_day * (past.YEAR / past.DAY) / self._horizon

    def _years(self, result: Evaluation) -> dict[str, past.Yearly]:
        assert self._running_log
        happened = years.in_the_log(self.machine, self._running_log, self._unit)
        return happened | years.expected(self._nothing, result, self._horizons_a_year)

    def warnings(self, result: Any) -> list[str]:
        found = super().warnings(result) + limits.warnings(self.machine, result.shutdowns)
        if self.objective == "goals":
            found += compromise.warnings(self.front, result, self._weights, self.goals or {})
            if not self.goals and not self.changed("weights"):
                found.append("Only cost has a weight: set weights and goals to get a compromise.")
        if self.draws and self._requirements:
            found.append(f"The draws do not keep to {listing(list(self._requirements), 'or')}.")
        if self._needs_front and self.front.tolerance > (self.front_tolerance or 0) + NEGLIGIBLE:
            found.append(
                f"The search stopped with the front proven to {100 * self.front.tolerance:.3g}%, "
                "so another run may give another answer: raise time_limit or front_tolerance."
            )
        return found

    def _advice(self, result: Any) -> str:
        said = [
            report.action(result, self._dates),
            f"Over {self.span(self._horizon)}, expect {report.in_words(result)}.",
            self._proof(result),
        ]
        if self.max_jobs is not None or self.max_work is not None:
            said.append(self._price_of_limits(result))
        if result.shutdowns:
            said.append(f"Doing nothing would bring {report.in_words(self._nothing)}.")
        # The log is a fair yardstick only if it has the whole of the machine that is planned.
        if self._running_log and self._unit and self._start["age"].notna().all():
            said.append(years.saving(self._years(result), self._horizons_a_year))
        if self.draws:
            said.append(compromise.draws_in_words(self.drawn, self.goal_mode))
        return sentences(*said)

    def _proof(self, result: Any) -> str:
        if self.objective == "goals":
            return compromise.goals_in_words(self.attainment(result), result)
        aim = "the weighted objective" if self.objective == "weighted" else self.objective
        within = " within the limits" if self.machine.has_limits else ""
        required = " that meets the requirements" if self._requirements else ""
        margin = f" by more than {compromise.rounded_up(100 * result.gap)}%" if result.gap else ""
        return f"No schedule{within}{required} is better on {aim}{margin}."

    def _price_of_limits(self, result: Any) -> str:
        if not self.machine.has_limits:
            return "The limits cost nothing: no shutdown could exceed them."
        if (free := self._without_limits) is None:
            return "To learn what the limits cost, raise time_limit."
        if self.objective == "cost":
            return limits.price_in_words(result, free)
        ours, other = report.outcomes(self.machine, [result, free]).itertuples()
        best = "best found" if free.gap else "best"
        return (
            f"Without the limits, the {best} would have a cost of "
            f"{readable(other.cost)} and {readable(other.expected_failures, 3)} failures, and "
            f"lose {self.span(other.time_lost)} in place of {readable(ours.time_lost, 4)}."
        )


#: The name by which the notebooks and `mtlib.papers.case_class` know it.
Case = MoghaddamCase
