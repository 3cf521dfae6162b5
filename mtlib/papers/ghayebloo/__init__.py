"""Ghayebloo & Babaei: labour, spares and preventive effort for a plant."""

from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Literal

import pandas as pd

from mtlib import resources, tables
from mtlib.errors import InputError, one_of
from mtlib.papers.case import TIME_LIMIT, parameter
from mtlib.papers.files import TableCase
from mtlib.papers.ghayebloo import advice
from mtlib.resources import Plant, PlantAims, PlantPlan
from mtlib.resources.feasibility import require_feasible
from mtlib.resources.plant import MINUTES
from mtlib.result import readable
from mtlib.tables.units import usual_name

_Unit = Literal["second", "minute", "hour", "day"]
_TIMES = ["inspection_time", "service_time", "test_time", "mttr"]
#: The seconds for the search that only explains a missed goal.
_BRIEF = 10.0
_YEAR_IN_MINUTES = 365 * MINUTES["day"]


class GhayeblooCase(TableCase):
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
    availability_goal: float = parameter(
        0.8, "Goal for the plant's availability", "0 to 1", ge=0, le=1
    )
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
    measure: Literal["index", "uptime"] = parameter(
        "index",
        "Availability as the paper's index, or as uptime: a share of time",
        since=2,
        setting=True,
    )
    operating_time: float | None = parameter(
        None,
        "For uptime: how long a machine is wanted, if not all year",
        "time",
        since=2,
        gt=0,
    )
    time_limit: float = TIME_LIMIT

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
        stated = usual_name(frame.attrs["units"].get(column, unit))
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
        machines.loc[machines["mttr"].isna() & (machines["max_failures"] == 0), "mttr"] = 0.0
        for name in machines["machine"][machines["mttr"].isna()]:
            raise InputError(
                f"machine {name!r} has no mttr (mean time to repair): give it one in a column mttr "
                "of machines, or give faults, a log with at least one repair_time for it"
            )
        stocks = [self._tables["spare_parts"]] if "spare_parts" in self._tables else []
        settings = ["structure", "holding_limit", "min_share", "influences", "prevention"]
        return Plant(
            machines,
            *stocks,
            operating_time=self.operating_time or _YEAR_IN_MINUTES / MINUTES[self.time_unit],
            **self.pick("time_unit", "labour_unit", "measure", *settings),
        )

    @property
    def aims(self) -> PlantAims:
        """The goals."""
        return PlantAims(
            availability=self.availability_goal,
            pm_cost=self.pm_cost_goal,
            reserve_cost=self.reserve_cost_goal,
            weights=self.goal_weights,
        )

    def notes(self) -> list[str]:
        notes = [] if self.machines else ["No machines were given: these are the paper's."]
        for table in self._tables.values():
            notes += table.attrs["notes"]
        return notes

    def idle(self) -> dict[str, str]:
        machines, reasons = self.plant.machines, super().idle()
        if self.measure == "uptime":
            reasons["influences"] = "they weigh the index, and the measure is uptime"
        else:
            reasons["operating_time"] = "the index does not count time; set measure to uptime"
        if not machines["max_reserves"].any():
            reasons["reserve_cost_goal"] = "no machine has max_reserves"
            if self.plant.spare_parts.empty:
                reasons["holding_limit"] = "there are no spare parts or reserves to hold"
        if len(machines) == 1:
            reasons["structure"] = "there is only one machine"
        return reasons

    def _names_no_unit(self, table: str, columns: list[str]) -> bool:
        """Whether a table has one of these columns under a heading that names no unit."""
        if (frame := self._tables.get(table)) is None:
            return False
        return any(name in frame and name not in frame.attrs["units"] for name in columns)

    def defaults(self) -> list[str]:
        """The paper's tables count, and its units only where no heading names another."""
        needed = {
            "time_unit": self._names_no_unit("machines", _TIMES)
            or self._names_no_unit("faults", ["repair_time"])
            or self._has_bare_operating_time,
            "labour_unit": self._names_no_unit("machines", ["max_labour"]) or self.labour_cost > 0,
        }
        names = [name for name in super().defaults() if needed.get(name, True)]
        return [name for name in self._tables if name not in self.files] + names

    @property
    def _has_bare_operating_time(self) -> bool:
        """Whether the plan uses an `operating_time` that was given with no unit."""
        is_used = self.measure == "uptime" and self.operating_time is not None
        return is_used and "operating_time" not in self._with_unit

    def check(self) -> None:
        _ = self.aims  # raises if the goals are not valid
        require_feasible(self.plant)

    def solve(self) -> PlantPlan:
        return resources.optimal_plan(
            self.plant, self.aims, **self.pick("labour_cost", "time_limit")
        )

    def _advice(self, result: PlantPlan) -> str:
        return advice.advice(self.plant, self.aims, result, self._without_floor(result))

    def _without_floor(self, result: PlantPlan) -> PlantPlan | None:
        """The plan with no floor, if that meets the goals which the result misses."""
        if not (self.min_share and self.aims.missed(result)):
            return None
        briefly = min(self.time_limit, _BRIEF)
        plant = replace(self.plant, min_share=0)
        free = resources.optimal_plan(
            plant, self.aims, labour_cost=self.labour_cost, time_limit=briefly
        )
        return None if self.aims.missed(free) else free

    def warnings(self, result: PlantPlan) -> list[str]:
        found = super().warnings(result) + advice.warnings(self.plant, result)
        if self.measure == "uptime" and self.operating_time is None:
            found.append(
                "No operating_time is given, so each machine is taken to be wanted day and night "
                "for a year. If it is wanted for less, its uptime is lower."
            )
        elif self._has_bare_operating_time and "time_unit" not in self.model_fields_set:
            assert self.operating_time
            found.append(
                f"operating_time names no unit, so it is taken in {self.time_unit}s, which is "
                f"{readable(self.operating_time * MINUTES[self.time_unit] / 60, 4)} hours. "
                f'For another unit, write it as in "{self.operating_time:g} hours".'
            )
        return found


#: The name by which the notebooks and `mtlib.papers.case_class` know it.
Case = GhayeblooCase
