"""Cases whose failure law can be fitted to the user's records."""

from abc import abstractmethod
from collections.abc import Callable
from functools import cached_property
from pathlib import Path
from typing import Any, ClassVar

import pandas as pd

from mtlib import fit, lifetime, tables
from mtlib.errors import InfeasibleError, InputError
from mtlib.papers.case import parameter, time_unit
from mtlib.papers.files import RECORD_OPTIONS, TableCase
from mtlib.result import Result, readable

__all__: list[str] = []

NO_RECORDS = "No failure records were given, so the failure law above is taken as certain."
MOVES = " The table shows how far the advice moves over the fits that the records allow."


def describe(fitted: fit.WeibullFit | fit.PowerLawFit) -> str:
    """A fit and its intervals in words."""
    values = fitted.as_dict()
    estimates = [
        f"{name} {readable(values[name], 4)} "
        f"(95% interval {readable(low, 4)} to {readable(high, 4)})"
        for name in ("shape", "scale", "rate")
        if name in values
        for low, high in [values[f"{name}_interval"]]
    ]
    doubt = " The records do not prove wear-out." if fitted.shape_interval[0] <= 1 else ""
    return f"{fitted.failure_count:,} failures give {' and '.join(estimates)}.{doubt}"


class FittedCase(TableCase):
    """A case that may take its failure law from a table of records."""

    #: The parameters that the records stand in for.
    fitted_parameters: ClassVar[tuple[str, ...]] = ()

    time_unit: str = parameter(
        "time unit",
        "The name of the unit of time; it labels results and converts nothing",
        setting=True,
        min_length=1,
    )
    where: dict[str, str | tuple[str, ...]] | None = parameter(
        None, "Use only the records with these cells under these headings", since=2
    )
    observed_until: str | None = parameter(
        None, "When a dated log ends, if later than its last row", "date", since=2
    )
    fixed_shape: float | None = parameter(
        None, "A shape known from experience, which the fit then keeps", since=2, gt=0
    )

    @cached_property
    def records(self) -> pd.DataFrame | None:
        """The table of records, if there is one."""
        if (records := self._read_records()) is None:
            return None
        for name in filter(self.changed, self.fitted_parameters):
            raise InputError(f"{name} is set, and is also fitted to {records.attrs['source']}")
        return records

    def _read_records(self) -> pd.DataFrame | None:
        return self._records(tables.read_repairs, "repairs")

    def _records(self, reader: Callable[..., pd.DataFrame], name: str) -> pd.DataFrame | None:
        return self.read_table(reader, name) if name in self.files else None

    @property
    def fits(self) -> list[Any]:
        """Each fit to the records."""
        fitted = getattr(self, "fitted")  # noqa: B009
        return list(fitted.values()) if isinstance(fitted, dict) else [fitted] * bool(fitted)

    def _fit_repairs(self, fitter: Callable[..., Any]) -> Any:
        return fitter(self.records)

    @abstractmethod
    def _solve_plausible(self, k: int) -> Result:
        """The result at the k-th of 12 points round the fit's confidence region."""

    @property
    def clock(self) -> str:
        """The unit of time: as named, or else as the records' heading has it."""
        units = {} if self.records is None else self.records.attrs["units"]
        heading = (units.get("time") or units.get("age") or "").removesuffix("s")
        named = self.time_unit.removesuffix("s") if len(self.time_unit) > 3 else self.time_unit
        if not self.changed("time_unit"):
            return heading or named
        if heading and time_unit(heading) != time_unit(named.lower()):
            raise InputError(f"time_unit is {named!r}, but the records are in {heading!r}")
        return named

    def span(self, amount: float) -> str:
        """A length of time in words, such as ``2.433 months``."""
        plural = "" if amount == 1 or len(self.clock) < 3 else "s"
        return f"{readable(amount, 4)} {self.clock}{plural}"

    def unused(self) -> set[str]:
        label = set() if self.changed("time_unit") else {"time_unit"}
        idle = RECORD_OPTIONS if self.records is None else self.fitted_parameters
        return super().unused() | label | set(idle)

    def notes(self) -> list[str]:
        return [] if self.records is None else list(self.records.attrs["notes"])

    def _measures(self, result: Any) -> dict[str, float]:
        return {name: getattr(result, name) for name in self.headline}

    def sensitivity(self, result: Result) -> pd.DataFrame:
        """How far the headline results move round the edge of the fit's 95% confidence region."""
        rows, unmet = [self._measures(result)], 0
        for k in range(12):
            try:
                rows.append(self._measures(self._solve_plausible(k)))
            except (InfeasibleError, InputError):
                unmet += 1
        values = pd.DataFrame(rows, dtype=float)
        table = pd.DataFrame(
            {"fitted": values.iloc[0], "lowest": values.min(), "highest": values.max()}
        )
        table = (
            table.rename(lambda name: name.replace("_", " ")).rename_axis("result").reset_index()
        )
        return table.assign(note=f"{unmet} of 12 fits have no answer") if unmet else table


class LifetimeCase(FittedCase):
    """A case about one part with a lifetime. Each paper sets its own `shape` and `scale`."""

    fitted_parameters = ("distribution", "shape", "scale")

    distribution: str = parameter(
        "weibull", "The lifetime: weibull, exponential, lognormal, gamma or a name in scipy.stats"
    )
    shape: float
    scale: float
    lifetimes: Path | None = parameter(
        None,
        "A table of ages at failure or suspension, or a dated log, to fit the lifetime to",
        "file",
    )
    failure_mode: str | None = parameter(
        None, "Fit this mode of failure; the others count as suspensions", since=2
    )

    def _read_records(self) -> pd.DataFrame | None:
        return self._records(tables.read_lifetimes, "lifetimes")

    @cached_property
    def fitted(self) -> fit.WeibullFit | None:
        """The fit to the `lifetimes`, if they are given."""
        return None if self.records is None else fit.from_lifetimes(self.records)

    @cached_property
    def life(self) -> Any:
        """The lifetime as a frozen SciPy distribution."""
        if self.fitted:
            return self.fitted.distribution
        return lifetime.distribution(self.distribution, self.shape, self.scale)

    def unused(self) -> set[str]:
        return super().unused() | (set() if self.life.dist.numargs else {"shape"})

    def _solve_plausible(self, k: int) -> Result:
        assert self.fitted
        return self.replace(lifetimes=None, **self.fitted.plausible()[k]._asdict()).solve()
