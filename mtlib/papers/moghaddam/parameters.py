"""The parameters of Moghaddam's case, and the checks that need no table."""

from collections.abc import Mapping
from datetime import date
from pathlib import Path
from typing import Any, Literal

from pydantic import ValidationInfo, field_validator

from mtlib.errors import InputError, number
from mtlib.papers import values
from mtlib.papers.case import TIME_LIMIT, parameter
from mtlib.papers.moghaddam import limits
from mtlib.papers.repairs import RepairsCase
from mtlib.schedule.machine import OBJECTIVES
from mtlib.wording import listing


class Parameters(RepairsCase):
    """The parameters of `mtlib.schedule`: its machine, optimum, goal programme and draws."""

    components: Path | None = parameter(None, "The table of components", "file")
    repairs: Path | None = parameter(
        None, "A table of ages at each repair, to fit components' rate and shape to", "file"
    )
    plan_for: str | None = parameter(
        None, "The unit of the repairs to plan for, if they have several; or new", since=3
    )
    start_date: str | None = parameter(
        None, "When period 1 begins, if not at the end of a dated log", "date", since=3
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
    max_jobs: int | dict[int, int] | None = parameter(
        None, "The most jobs in one shutdown: a number, or a number for each period named", since=2
    )
    max_work: float | dict[int, float] | None = parameter(
        None, "The most that one shutdown's jobs may take in all, likewise", "time", since=2
    )
    objective: Literal["cost", "reliability", "availability", "weighted", "goals"] = parameter(
        "cost", "cost, reliability, availability, weighted or goals", setting=True
    )
    weights: tuple[float, ...] = parameter(
        (1, 0, 0),
        "The weights of cost, -ln reliability and -ln availability; with goals, of missing each",
        setting=True,
        min_length=3,
        max_length=3,
    )
    goals: dict[str, float] | None = parameter(
        None,
        "Goals for cost, reliability and availability, by name; one left out is the best possible",
        since=2,
    )
    min_reliability: float | None = parameter(None, "Least reliability", "0 to 1", ge=0, le=1)
    max_failures: float | None = parameter(
        None, "The most failures that may be expected over all the periods", since=3, gt=0
    )
    min_availability: float | None = parameter(None, "Least availability", "0 to 1", ge=0, le=1)
    draws: int = parameter(
        0, "Goal programmes to solve with random weights", since=2, setting=True, ge=0, le=1_000_000
    )
    goal_mode: Literal["uniform", "normal", "ideal"] = parameter(
        "uniform", "The goals of those draws: uniform, normal or ideal", since=2, setting=True
    )
    seed: int = parameter(0, "The seed of those draws", since=2, setting=True, ge=0)
    front_tolerance: float | None = parameter(
        0.02,
        "Tolerance of the front, for goals, draws and the chart; null leaves the chart out",
        "share",
        setting=True,
        ge=0,
        le=1,
    )
    time_limit: float = TIME_LIMIT

    @field_validator("weights", "goals", mode="before")
    @classmethod
    def _by_name_or_in_order(cls, value: Any, info: ValidationInfo) -> Any:
        """Both may be written as a mapping, or as a list in the order of the objectives."""
        if isinstance(value, str) and ("=" in value or "{" in value):
            value = values.mapping(value.strip().removeprefix("[").removesuffix("]"))
        elif isinstance(value, str) and "," in value:
            value = values.items(value)
        if info.field_name == "goals" and isinstance(value, list | tuple):
            if len(value) != len(OBJECTIVES):
                raise ValueError('must be three numbers, or be named as in "cost=150000"')
            value = dict(zip(OBJECTIVES, value, strict=True))
        if not isinstance(value, Mapping):
            return value
        for name in set(value) - set(OBJECTIVES):
            raise ValueError(f"may name cost, reliability and availability, not {name!r}")
        if info.field_name == "weights":
            return [value.get(name, 0) for name in OBJECTIVES]
        return dict(value) or None

    @field_validator("max_jobs", "max_work", mode="before")
    @classmethod
    def _for_all_or_by_period(cls, value: Any, info: ValidationInfo) -> Any:
        name = str(info.field_name)
        return limits.read(name, values.split(value, cls._kinds(name)))

    @field_validator("start_date")
    @classmethod
    def _a_day(cls, value: str | None) -> str | None:
        try:
            return value and date.fromisoformat(value.strip()[:10]).isoformat()
        except ValueError:
            raise ValueError(f"must be a date such as 2026-01-31, not {value!r}") from None

    def idle(self) -> dict[str, str]:
        reasons = super().idle()
        if self.objective not in ("weighted", "goals"):
            reasons["weights"] = "objective is neither weighted nor goals"
        if self.objective != "goals":
            reasons["goals"] = "objective is not goals"
        if not self.draws:
            reasons |= dict.fromkeys(["goal_mode", "seed"], "draws is 0")
        return reasons

    def check(self) -> None:
        if self.changed("weights") and self.objective not in ("weighted", "goals"):
            raise InputError("weights count only if objective is weighted or goals")
        if self.goals and self.objective != "goals":
            raise InputError("goals count only if objective is goals")
        if min(self.weights) < 0 or not any(self.weights):
            raise InputError("weights must be at least 0, and one of them above 0")
        for name, goal in (self.goals or {}).items():
            number(f"the goal for {name}", goal, at_least=0, at_most=None if name == "cost" else 1)
        if self.objective == "goals" and self._requirements:
            raise InputError(
                f"objective goals cannot keep to {listing(list(self._requirements), 'or')}: make "
                "the level a goal with a large weight, or choose another objective"
            )
        if self._needs_front and self.front_tolerance is None:
            raise InputError("goals and draws are answered from the front: set front_tolerance")

    @property
    def _requirements(self) -> dict[str, Any]:
        """The levels that a schedule must reach, of those that are set."""
        levels = self.pick("min_reliability", "max_failures", "min_availability")
        return {name: level for name, level in levels.items() if level}

    @property
    def _needs_front(self) -> bool:
        return self.objective == "goals" or self.draws > 0

    @property
    def _weights(self) -> dict[str, float]:
        return dict(zip(OBJECTIVES, self.weights, strict=True))
