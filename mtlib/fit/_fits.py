"""The results of a fit: a life, a power law, and a power law with the effect of a PM."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from mtlib.fit._checks import adequacy, empirical
from mtlib.fit._estimate.effect import EffectLikelihood, JointRegion, Source
from mtlib.fit._estimate.families import LifeParameters
from mtlib.fit._estimate.likelihood import Likelihood
from mtlib.fit._estimate.region import Interval, Region
from mtlib.fit._forms import in_range, log_rate
from mtlib.fit._lives import Floats, Lives
from mtlib.fit._pm import PMRule
from mtlib.result import Result, readable
from mtlib.wording import counted

#: Gives the warnings that come from the table and not from the fit. It is called when needed.
TableWarnings = Callable[[], list[str]]


class PowerLaw(NamedTuple):
    """The parameters of a power law."""

    rate: float
    shape: float


@dataclass(frozen=True, eq=False)
class _Fit(Result):
    """What every fit has: its records, and the confidence region round the likelihood's peak."""

    _region: Region = field(repr=False)
    _table_warnings: TableWarnings = field(repr=False, kw_only=True)
    #: The records in full, with their entry ages, bounds and counts.
    lives: Lives = field(repr=False, kw_only=True)

    @property
    def shape_is_fixed(self) -> bool:
        """Whether the shape was given, or is the exponential's, and so was not estimated."""
        return self._likelihood.fixed_shape is not None

    @property
    def _likelihood(self) -> Likelihood:
        return self._region.likelihood

    def _region_at(self, confidence: float | None) -> Region:
        return self._region if confidence is None else self._region.at(confidence)

    def _hazards(self, ages: ArrayLike, since: float, shape: float, log_scale: float) -> Floats:
        with np.errstate(all="ignore"):
            x = np.log(np.append(ages, since)) - log_scale
            hazards = np.exp(self._likelihood.family.log_cumulative(x, shape))
            return np.reshape(hazards[:-1] - hazards[-1], np.shape(ages))

    def cumulative_hazard(self, ages: ArrayLike, *, since: float = 0) -> Floats:
        """The fitted hazard from age `since` to `ages`: for a power law, the expected failures."""
        best = self._likelihood
        return self._hazards(ages, since, best.shape, best.log_scale)

    def band(
        self, ages: ArrayLike, confidence: float | None = None, *, since: float = 0
    ) -> tuple[Floats, Floats]:
        """Pointwise profile limits of the `cumulative_hazard`.

        The confidence is that of the fit, unless another is given.
        """
        curves = [
            self._hazards(ages, since, *point) for point in self._region_at(confidence).outline
        ]
        return np.min(curves, axis=0), np.max(curves, axis=0)


@dataclass(frozen=True, eq=False)
class LifeFit(_Fit):
    """A life with SciPy's shape and scale for its `family`, and profile-likelihood intervals."""

    shape: float
    scale: float
    shape_interval: Interval
    scale_interval: Interval
    confidence: float
    failure_count: int
    suspension_count: int
    #: The ages in order, one for each row whatever its count. Of two bounds, it is the later.
    failures: Floats = field(repr=False)
    suspensions: Floats = field(repr=False)

    @property
    def family(self) -> str:
        """One of weibull, lognormal, gamma and exponential."""
        return self._likelihood.family.name

    @property
    def distribution(self) -> Any:
        """The fitted life as a frozen SciPy distribution."""
        return self._likelihood.family(self.shape, self.scale).distribution

    @cached_property
    def _rivals(self) -> list[Likelihood]:
        return adequacy.rivals(self._likelihood)

    @property
    def families(self) -> pd.DataFrame:
        """The best fit of each family, with its shape free, and its AIC above the lowest."""
        return adequacy.comparison(self._rivals)

    def empirical_hazards(self) -> tuple[Floats, Floats]:
        """Ages of failure, and the cumulative hazard at each, with no family assumed."""
        return empirical.hazards(self.lives, self.cumulative_hazard)

    @cached_property
    def warnings(self) -> list[str]:
        """Sentences on whatever in the records casts doubt on this fit."""
        return [
            *self._table_warnings(),
            *adequacy.of_family(self._likelihood, self._rivals),
            *adequacy.of_shape(self._region),
            *adequacy.of_bend(self._likelihood, repairs=False),
        ]

    def plausible(self, confidence: float = 0.95, count: int = 12) -> list[LifeParameters]:
        """Named pairs ``(shape, scale)`` round the edge of the likelihood region.

        The region's projections are the profile intervals. Each pair has a ``distribution``.
        """
        family = self._likelihood.family
        return [
            family(shape, in_range("scale at the edge of the confidence region", log_scale))
            for shape, log_scale in self._region_at(confidence).edge(count)
        ]


#: Another name for `LifeFit`.
WeibullFit = LifeFit


@dataclass(frozen=True, eq=False)
class PowerLawFit(_Fit):
    """Expected failures ``rate * t**shape`` by age t, and profile-likelihood intervals."""

    rate: float
    shape: float
    rate_interval: Interval
    shape_interval: Interval
    confidence: float
    failure_count: int
    unit_count: int
    #: The ages in order, one for each row whatever its count.
    failures: Floats = field(repr=False)
    ends: Floats = field(repr=False)

    def mean_failures(self) -> tuple[Floats, Floats]:
        """Ages, and Nelson's mean cumulative failures of a unit at each, with no law assumed."""
        return empirical.mean_failures(self.lives, self.cumulative_hazard)

    @cached_property
    def warnings(self) -> list[str]:
        """Sentences on whatever in the records casts doubt on this fit."""
        return [
            *self._table_warnings(),
            *adequacy.of_shape(self._region),
            *adequacy.of_bend(self._likelihood, repairs=True),
        ]

    def plausible(self, confidence: float = 0.95, count: int = 12) -> list[PowerLaw]:
        """Named pairs ``(rate, shape)`` round the edge of the likelihood region.

        The region's projections are the profile intervals.
        """
        name = "rate at the edge of the confidence region"
        return [
            PowerLaw(in_range(name, log_rate(shape, log_scale)), shape)
            for shape, log_scale in self._region_at(confidence).edge(count)
        ]


@dataclass(frozen=True, eq=False)
class PMFit(PowerLawFit):
    """A power law in effective age, with the effect of a PM.

    The effect is `given`, `estimated`, or `assumed` because the records cannot tell. Unless it is
    given, the intervals, the band and the plausible pairs allow for the doubt about it. `lives`
    is in effective age; `failures` and `ends` are the ages as recorded.
    """

    pm_count: int
    effect: float
    effect_interval: Interval
    effect_source: Source
    _profile: EffectLikelihood = field(repr=False, kw_only=True)

    @property
    def rule(self) -> PMRule:
        """The rule by which a PM changes the effective age."""
        return self._profile.ages.rule

    def plausible_effects(self, confidence: float = 0.95, count: int = 12) -> list[float]:
        """The effect that goes with each of the `plausible` pairs."""
        region = self._region_at(confidence)
        if isinstance(region, JointRegion):
            return [effect for effect, _ in region.edge_with_effects(count)]
        return [self.effect] * count

    def effect_in_words(self) -> str:
        """A sentence on where the effect comes from."""
        pms = counted(self.pm_count, "PM")
        effect = f"{self.rule.name} {readable(self.effect, 3)}"
        if self.effect_source == "given":
            return f"The fit allows for the {pms} in the records, at the given {effect}."
        interval = self._interval_in_words(self.effect_interval, self.confidence)
        if self.effect_source == "assumed":
            return (
                f"The records, with {pms}, cannot tell what a PM does ({interval}), "
                f"so {effect} is kept."
            )
        return f"The records, with {pms}, give {effect} ({interval})."

    def _interval_in_words(self, interval: Interval, confidence: float) -> str:
        low, high = (readable(end, 3) for end in interval)
        if interval[1] == self.rule.grid[-1]:
            high = "a PM that does nothing"
        return f"{100 * confidence:g}% interval {low} to {high}"

    @cached_property
    def warnings(self) -> list[str]:
        """Sentences on whatever in the records casts doubt on this fit."""
        freed = None
        if self.shape_is_fixed and self.effect_source != "given":
            freed = (
                EffectLikelihood(self._profile.ages, None)
                .estimate(adequacy.QUOTED_CONFIDENCE)
                .region
            )
        # Under a wrong effect the points bend too, and the effect is then the cause to name.
        contradicted = self._of_effect()
        return [
            *contradicted,
            *self._table_warnings(),
            *adequacy.of_shape(self._region, freed),
            *([] if contradicted else adequacy.of_bend(self._likelihood, repairs=True)),
            *self._of_entries(),
        ]

    def _of_effect(self) -> list[str]:
        """The warning that the records contradict a given effect."""
        profile, name = self._profile, self.rule.name
        if self.effect_source != "given" or profile.best is None:
            return []
        if not adequacy.clearly_better(profile.at(profile.best), self._likelihood):
            return []
        confidence = adequacy.QUOTED_CONFIDENCE
        interval = self._interval_in_words(profile.interval(confidence), confidence)
        return [
            f"The records clearly contradict the {name} of {readable(self.effect, 4)}: "
            f"they give {readable(profile.best, 3)} ({interval}). Leave out {name} to use theirs."
        ]

    def _of_entries(self) -> list[str]:
        """The warning that some units' early PMs cannot be in the records."""
        recorded = self._profile.ages.histories
        entries = pd.Series(recorded.lives.entry).groupby(recorded.units).min()
        late = int((entries > 0).sum())
        if not late:
            return []
        return [
            f"The records of {late:,} of the units begin after they were new, and they are taken "
            "to have had no PM before then. If they had, give as entry the effective age at that "
            "time, and count their later ages on from it."
        ]
