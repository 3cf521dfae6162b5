"""Ghayebloo & Babaei: labour, spares and preventive effort for a plant."""

from functools import cached_property
from pathlib import Path
from typing import Literal

import pandas as pd

from mtlib import resources, tables
from mtlib.errors import InputError, one_of
from mtlib.papers import case
from mtlib.papers.case import parameter
from mtlib.papers.files import TableCase
from mtlib.resources import Aims, Plan, Plant
from mtlib.resources.plant import MINUTES, require_feasible
from mtlib.result import readable

_Unit = Literal["second", "minute", "hour", "day"]
_TIMES = ["inspection_time", "service_time", "test_time", "mttr"]


class Case(TableCase):
    """The parameters of `mtlib.resources`."""

    title = "How much labour, stock and preventive work a plant needs"
    headline = ("cost", "availability", "labour")

    machines: Path | None = parameter(None, "The table of machines", "file")
    spare_parts: Path | None = parameter(None, "The table of spare parts, if there are any", "file")
    faults: Path | None = parameter(None, "A fault log, which sets the machines' MTTR", "file")
    time_unit: _Unit = parameter("minute", "Unit of times whose heading names none")
    labour_unit: _Unit = parameter("hour", "Unit of labour, unless its heading names one")
    structure: Literal["parallel", "series"] = parameter(
        "parallel", "parallel if machines can stand in for each other, else series"
    )
    availability_goal: float = parameter(0.8, "Goal for the plant's index", "0 to 1", ge=0, le=1)
    pm_cost_goal: float = parameter(7777.78, "Goal for preventive work", "money", ge=0)
    reserve_cost_goal: float | None = parameter(
        None, "Goal for buying reserve systems, if any", "money", ge=0
    )
    goal_weights: tuple[float, ...] = parameter((1, 1, 1), "Weights of those three goals")
    holding_limit: float = parameter(555.56, "The most that holding stock may cost", "money", ge=0)
    labour_cost: float = parameter(0, "Price of labour", "money per labour_unit", ge=0)
    min_share: float = parameter(0.5, "Least share of each maximum", "0 to 1", ge=0, le=1)
    influences: tuple[float, ...] = parameter(
        (0.3, 0.1, 0.1, 0.1, 0.1, 0.2, 0.2),
        "Weights of labour, reserves, inspections, services, tests, spares, failures",
    )
    prevention: tuple[float, ...] = parameter(
        (0.3, 0.4, 0.3), "Share of failures that full inspection, service, testing prevent"
    )
    time_limit: float = parameter(
        60, "The longest that a search may take", "seconds", setting=True, gt=0
    )

    @cached_property
    def _tables(self) -> dict[str, pd.DataFrame]:
        read = {"machines": self.read_table(tables.read_machines, "machines")}
        if self.spare_parts or not self.machines:
            read["spare_parts"] = self.read_table(tables.read_spare_parts, "spare_parts")
        if self.faults:
            read["faults"] = self.read_table(tables.read_faults, "faults")
        return read

    def _converted(self, table: str, column: str, unit: str) -> pd.Series:
        """A column in `unit`, from the unit that its heading names."""
        frame = self._tables[table]
        stated = case.time_unit(frame.attrs["units"].get(column, unit))
        one_of(f"unit of {column} in {frame.attrs['source']}:", stated, MINUTES)
        return frame.reindex(columns=[column])[column] * (MINUTES[stated] / MINUTES[unit])

    @cached_property
    def plant(self) -> Plant:
        """The model's data. A machine in the fault log takes its MTTR from there."""
        machines = self._tables["machines"].assign(
            max_labour=self._converted("machines", "max_labour", self.labour_unit),
            **{name: self._converted("machines", name, self.time_unit) for name in _TIMES},
        )
        if self.faults:
            times = self._converted("faults", "repair_time", self.time_unit)
            mttr = resources.mean_repair_times(self._tables["faults"].assign(repair_time=times))
            for name in mttr.index.difference(machines["machine"]):
                raise InputError(f"{self.faults.name} names machine {name!r}, which is not listed")
            machines["mttr"] = machines["machine"].map(mttr).fillna(machines["mttr"])
        for name in machines["machine"][machines["mttr"].isna()]:
            raise InputError(f"machine {name!r} has no mttr, and no fault in a log to give it one")
        stocks = [self._tables["spare_parts"]] if "spare_parts" in self._tables else []
        settings = ["structure", "holding_limit", "min_share", "influences", "prevention"]
        return Plant(machines, *stocks, **self.pick("time_unit", "labour_unit", *settings))

    @property
    def aims(self) -> Aims:
        """The goals."""
        return Aims(
            availability=self.availability_goal,
            pm_cost=self.pm_cost_goal,
            reserve_cost=self.reserve_cost_goal,
            weights=self.goal_weights,
        )

    def notes(self) -> list[str]:
        notes = [note for table in self._tables.values() for note in table.attrs["notes"]]
        return (
            notes if self.machines else ["No machines were given: these are the paper's.", *notes]
        )

    def check(self) -> None:
        _ = self.aims
        require_feasible(self.plant)

    def solve(self) -> Plan:
        return resources.optimal_plan(
            self.plant, self.aims, **self.pick("labour_cost", "time_limit")
        )

    def _advice(self, result: Plan) -> str:
        counts = result.machines[["inspections", "services", "tests", "reserves"]].sum()
        reserves = f" and {counts['reserves']:,} reserve systems" if counts["reserves"] else ""
        text = (
            f"Plan {counts['inspections']:,} inspections, {counts['services']:,} services and "
            f"{counts['tests']:,} tests, with {readable(result.labour, 4)} {self.labour_unit}s of "
            f"labour, and hold {int(result.spare_parts['stock'].sum()):,} spare parts{reserves}. "
            f"That costs {readable(result.cost)}, and the plant's availability index is "
            f"{result.availability:.{7 if result.availability > 0.9999 else 4}g}. "
        )
        proof = f" (proven to within {100 * result.gap:.3g}%)" if result.gap else ""
        if not result.deviation:
            return text + f"No cheaper plan meets the goals{proof}."
        misses = [
            f"{name.replace('_', ' ')} reaches {readable(goal.expression, 4)} against a goal of "
            f"{readable(goal.target)}"
            for name, goal in self.aims.on(result).items()
            if goal.penalty() > 1e-6
        ]
        return (
            text
            + f"The goals cannot all be met. This plan comes closest{proof}: {'; '.join(misses)}."
        )
