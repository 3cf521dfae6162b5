"""The machine that a case's tables describe: its failure laws, its ages today and its calendar."""

from collections.abc import Iterator, Mapping
from functools import cached_property
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd

from mtlib import fit, tables
from mtlib.errors import InputError, one_of
from mtlib.papers import past, records
from mtlib.papers.moghaddam.parameters import Parameters
from mtlib.papers.repairs import ONLY_UNIT, current
from mtlib.result import readable
from mtlib.schedule import Machine
from mtlib.tables.units import usual_name
from mtlib.wording import plural, some_of

#: What `plan_for` says to plan a machine that is in no record.
NEW = "new"
#: A horizon is short if a new component would not fail once in so many of them.
_SHORT = 4
#: A PM may really be a replacement if it surely leaves less than this share of the age.
_NEARLY_NEW = 0.25
_MONTHS = {"month": 1, "year": 12}


class PlantCase(Parameters):
    """The parameters, and the `machine` that follows from them."""

    # The components and their failure laws

    @cached_property
    def _table(self) -> pd.DataFrame:
        """The components as the user gave them, with every time in the case's unit."""
        source = self.components.name if self.components else "components.csv"
        named = self.records is None or "component" in self.records
        failing = [name for name, rows in self._records_by_name.items() if rows["failed"].any()]
        table = self.read_table(
            tables.read_components, "components", fitted=failing if named else True
        )
        if not named and len(table) > 1:
            raise InputError(
                f"repairs has no column 'component', to say which of the {len(table):,} components "
                f"in {source} each row is about"
            )
        for name in sorted(set(self._records_by_name) - set(table["component"])):
            raise InputError(f"repairs names component {name!r}, which is not in {source}")
        return self.in_clock(table)

    @cached_property
    def _records_by_name(self) -> dict[str, pd.DataFrame]:
        """Each component's records, if the records name components."""
        if self.records is None or "component" not in self.records:
            return {}
        groups = pd.DataFrame(self.records).groupby("component", sort=False)
        return {str(name): rows for name, rows in groups}

    @cached_property
    def _histories(self) -> dict[str, pd.DataFrame]:
        """Each component's records. Those that name none are about the table's only component."""
        if self.records is None or self._records_by_name:
            return self._records_by_name
        return {self._table["component"].iloc[0]: pd.DataFrame(self.records)}

    @cached_property
    def _given(self) -> pd.DataFrame:
        """The table by component, with a blank for each optional value that it does not give."""
        table = pd.DataFrame(self._table).set_index("component")
        return table.reindex(columns=table.columns.union(["initial_age", "age_kept"], sort=False))

    def _rule(self, name: str) -> fit.PMRule:
        """What maintenance does to a component. If nothing else tells, Eq. (6) does."""
        row = self._given.loc[name]
        by_price = max(1 - row["maintenance_cost"] / (row["replacement_cost"] or np.inf), 0)
        given = None if pd.isna(row["age_kept"]) else row["age_kept"]
        return fit.share_kept(given, otherwise=by_price)

    @cached_property
    def fitted(self) -> dict[str, fit.PowerLawFit]:
        """The fit for each component that fails in the `repairs`."""
        if self.records is None:
            return {}
        table = self.records
        if "component" in table:
            table = table[table["failed"].groupby(table["component"]).transform("any")]
        else:
            table = table.assign(component=next(iter(self._histories)))
        rules = {name: self._rule(name) for name in self._histories}
        return fit.by_component(table, pm=rules, fixed_shape=self.fixed_shape)

    # The unit that is planned, and its calendar

    @cached_property
    def _in_service(self) -> dict[str, pd.DataFrame]:
        """For each component, the histories that had not ended when the records did."""
        return {
            name: current(rows, self.log, name if self._records_by_name else None)
            for name, rows in self._histories.items()
        }

    @cached_property
    def _units(self) -> list[str]:
        """The units in service, in the order of the records."""
        names = chain.from_iterable(rows["unit"] for rows in self._in_service.values())
        return list(dict.fromkeys(names))

    @cached_property
    def _unit(self) -> str | None:
        """The unit of the records that is planned. None if it is a new machine."""
        if self.plan_for is None or self.records is None:
            return self._units[0] if len(self._units) == 1 else None
        if self.plan_for in self._units:
            return self.plan_for
        try:
            one_of("unit in service", self.plan_for.lower(), [NEW, *self._units[:20]])
        except InputError as error:
            raise InputError(f"plan_for: {error}") from None
        return None

    @cached_property
    def _own_histories(self) -> dict[str, pd.DataFrame]:
        """The planned unit's history of each component that has one."""
        own = {name: rows[rows["unit"] == self._unit] for name, rows in self._in_service.items()}
        return {name: rows for name, rows in own.items() if len(rows)}

    @cached_property
    def _per_day(self) -> float | None:
        """The age that the machine gains in a day, if that is known."""
        if log := self._running_log:
            own = log.in_service["per_day"][log.in_service["unit"] == self._unit]
            if own.mean() > 0:
                return float(own.mean())
        return self._length_if_known("day")

    @cached_property
    def _wait(self) -> float:
        """The age gained between the end of the log and `start_date`."""
        log = self._running_log
        if not (self.start_date and log and log.until and self._per_day):
            return 0.0
        days = (pd.Timestamp(self.start_date) - log.until.normalize()).days
        if days < 0:
            raise InputError(
                f"start_date is before the end of the log, {log.until:%Y-%m-%d}. To plan "
                "from an earlier date, give it as observed_until"
            )
        return days * self._per_day

    @property
    def _horizon(self) -> float:
        return self.periods * self.period_length

    @cached_property
    def _dates(self) -> list[str]:
        """The date on which each period ends, or nothing if there is no calendar."""
        start = self.start_date or (self.log and self.log.until)
        if not start or not self._per_day:
            return []
        day, ends = pd.Timestamp(start), np.arange(1, self.periods + 1) * self.period_length
        dates = past.dates(day, ends / self._per_day)
        months = ends * _MONTHS.get(usual_name(self.clock.lower()), np.nan)
        if all(dates) and np.allclose(months, months.round()):  # keep to the day of the month
            return [f"{day + pd.DateOffset(months=round(n)):%Y-%m-%d}" for n in months]
        return dates

    # The machine

    def _machine(self, laws: Mapping[str, Any], effects: Mapping[str, float]) -> Machine:
        """The machine under these failure laws and effects of maintenance."""
        table = self._given.copy()
        for name, law in laws.items():
            table.loc[name, ["rate", "shape"]] = law.rate, law.shape
        for name, effect in effects.items():
            table.loc[name, "age_kept"] = effect
        for name, rows in self._own_histories.items():
            if pd.isna(table.loc[name, "initial_age"]):
                rule = fit.share_kept(effects.get(name, self._rule(name).usual))
                left = fit.effective_ages(rows, rule)["left"].iloc[-1]
                table.loc[name, "initial_age"] = left + self._wait
        if "age_kept" not in self._table and not effects:
            del table["age_kept"]
        times = self.pick("periods", "period_length", "maintenance_time", "replacement_time")
        stops = self.pick("downtime_cost", "forbidden_periods", "planned_shutdowns")
        return Machine(table.reset_index(), **times, **stops, **self.pick("max_jobs", "max_work"))

    @cached_property
    def machine(self) -> Machine:
        """The model's data.

        A fitted rate and shape take the place of the table's. The records also fill in a blank
        ``initial_age`` and, if their PMs tell it, a blank ``age_kept``.
        """
        return self._machine(self.fitted, self._estimated_effects)

    @property
    def _estimated_effects(self) -> dict[str, float]:
        """The ``age_kept`` of each component whose PMs in the records tell it."""
        fits = self._pm_fits.items()
        return {name: each.effect for name, each in fits if each.effect_source == "estimated"}

    @cached_property
    def _plausible_laws(self) -> dict[str, list[fit.PowerLaw]]:
        return {name: each.plausible() for name, each in self.fitted.items()}

    @cached_property
    def _plausible_effects(self) -> dict[str, list[float]]:
        return {name: each.plausible_effects() for name, each in self._pm_fits.items()}

    def _plausible_machine(self, k: int) -> Machine:
        """The machine with each component at the k-th point round its fit's confidence region."""
        laws = {name: each[k] for name, each in self._plausible_laws.items()}
        effects = {name: each[k] for name, each in self._plausible_effects.items()}
        return self._machine(laws, effects)

    @cached_property
    def _start(self) -> pd.DataFrame:
        """Each component's age and effective age at the start, and where its values come from."""
        rows, estimated = [], self._estimated_effects
        for part in self.machine.components.itertuples():
            name = str(part.component)
            age, age_from = np.nan, "taken as new"
            if name in self._own_histories:
                age, age_from = self._own_histories[name]["age"].max() + self._wait, "the records"
            if pd.notna(self._given.loc[name, "initial_age"]):
                age_from = "the table"
            rule = self._rule(name)
            kept, kept_from = rule.usual, "the prices" if rule.effect is None else "the table"
            if name in estimated:
                kept, kept_from = estimated[name], "the records"
            rows.append((name, age, part.initial_age, age_from, kept, kept_from))
        names = ["component", "age", "effective_age", "age_from", "age_kept", "age_kept_from"]
        return pd.DataFrame(rows, columns=names)

    # What is said beside the advice

    def idle(self) -> dict[str, str]:
        reasons = super().idle()
        for name in ("maintenance_time", "replacement_time"):
            if name in self._table and self._table[name].notna().all():
                reasons[name] = "every component has its own"
        if self.records is None:
            reasons["plan_for"] = "no records are given"
        if not self._per_day:
            reasons["start_date"] = "time_unit names no unit of the calendar, such as month"
        return reasons

    def defaults(self) -> list[str]:
        return [*([] if self.components else ["components"]), *super().defaults()]

    def notes(self) -> list[str]:
        whose = [] if self.components else ["No components were given: these are the paper's."]
        return [*whose, *self._table.attrs["notes"], *super().notes()]

    def _caveats(self, result: Any) -> list[str]:
        """What the plan takes from the records, besides the failure laws."""
        if self.records is None:
            return []
        said = [self._starting_ages_in_words(), *self._effects_in_words()]
        fits = self.fitted.items()
        if unproven := [name for name, each in fits if records.leaves_wear_out_open(each)]:
            said.append(f"The records do not prove wear-out of {some_of(unproven)}.")
        return said

    def _starting_ages_in_words(self) -> str:
        old = self._start[self._start["age_from"] == "the records"]
        if old.empty:
            return ""
        unit = f"unit {self._unit}" if str(self._unit).isdecimal() else self._unit
        plan = "The plan" if self._units == [ONLY_UNIT] else f"The plan is for {unit}, and"
        ages = [f"{row.component} {readable(row.effective_age, 4)}" for row in old.itertuples()]
        return f"{plan} starts from these effective ages in {self.clock}s: {some_of(ages)}."

    def _effects_in_words(self) -> Iterator[str]:
        fits = self._pm_fits
        if len(fits) <= 2:  # more sentences would bury the advice
            for name, each in fits.items():
                sentence = each.effect_in_words()
                yield f"For {name}, {sentence[0].lower()}{sentence[1:]}"
            return
        for source, verb in (("estimated", "give"), ("assumed", "cannot tell")):
            if names := [name for name in fits if fits[name].effect_source == source]:
                yield f"The PMs in the records {verb} the age_kept of {some_of(names)}."

    def warnings(self, result: Any) -> list[str]:
        found = super().warnings(result)
        if self.records is not None:
            found = [self._taken_as_new(), self._short_horizon(), *found]
            found += [self._never_failed(), self._renewed_by_pms()]
        if self._dates and not self._running_log and (self._per_day or 0) > 1:
            found.append(
                "The dates from start_date take the machine to run 24 hours a day. If it rests, "
                "go by the periods, which count running time."
            )
        return list(filter(None, found))

    def _taken_as_new(self) -> str:
        new = self._start["component"][self._start["age_from"] == "taken as new"]
        if new.empty or (self.plan_for and self._unit is None):
            return ""
        if self._unit is not None:
            return (
                f"The records give no age for {some_of(new)}, so the plan starts "
                f"{plural(len(new), 'it', 'them')} as new. Give initial_age in the components."
            )
        reason, remedy = "have all ended", "give initial_age in the components"
        if self._units:
            reason = f"have {len(self._units):,} units in service"
            remedy = f"name one of {some_of(self._units)} in plan_for, or {remedy}"
        return (
            f"The plan is for a new machine, since the records {reason}. An old one needs another "
            f"plan: {remedy}. If a new one is meant, set plan_for to {NEW}."
        )

    def _short_horizon(self) -> str:
        """A log's dates make the day the unit, and so a period, unless the user says otherwise."""
        parts = self.machine.components
        failures = parts["rate"] * (_SHORT * self._horizon) ** parts["shape"]
        if "period_length" in self.model_fields_set or failures.max() > 1:
            return ""
        return (
            f"The plan covers only {self.span(self._horizon)}, a small part of any component's "
            f"life, since a period is one {self.clock}. Set period_length, or time_unit."
        )

    def _never_failed(self) -> str:
        if not (unfailed := [name for name in self._histories if name not in self.fitted]):
            return ""
        return (
            f"The records hold no failure of {some_of(unfailed)}, so the rate and shape are "
            "those in the components."
        )

    def _renewed_by_pms(self) -> str:
        renewed = []
        for name in self._estimated_effects:
            fitted = self._pm_fits[name]
            low, high = fitted.effect_interval
            if low == 0 and high < min(fitted.rule.otherwise, _NEARLY_NEW):
                renewed.append(name)
        if not renewed:
            return ""
        return (
            f"The PMs in the records leave {some_of(renewed)} as good as new, and the plan "
            "buys that for the maintenance_cost. If they put in a new part, they are "
            "replacements: call them 'installed' in the log."
        )
