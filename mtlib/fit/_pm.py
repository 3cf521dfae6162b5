"""Preventive maintenance (PM) in repair histories: what it does to a unit's effective age."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from mtlib.errors import number
from mtlib.fit._lives import Floats, Histories, Lives


@dataclass(frozen=True, kw_only=True)
class PMRule:
    """How a PM changes the effective age. One number, the effect, says by how much.

    `share_kept` and `mtlib.imperfect_pm.Equipment.pm_rule` make the rules of the two papers.

    Attributes
    ----------
    name
        The effect's name as a parameter.
    age_after
        The effective age after the i-th PM. Its arguments are the effect, i, the effective age
        after the PM before, and the time since then.
    grid
        Effects in rising order, from a perfect PM to a useless one. The search starts from these.
    effect
        The effect if it is known. If not, it is estimated.
    otherwise
        The effect to keep if the records cannot tell.
    """

    name: str
    age_after: Callable[[float, int, Floats, Floats], Floats]
    grid: tuple[float, ...]
    effect: float | None
    otherwise: float

    @property
    def usual(self) -> float:
        """The effect when nothing is estimated."""
        return self.otherwise if self.effect is None else self.effect


def share_kept(age_kept: float | None = None, *, otherwise: float = 1.0) -> PMRule:
    """Moghaddam's rule: a PM leaves the share `age_kept` of the whole effective age.

    If the share is not given, it is estimated. If the records cannot tell, it is `otherwise`.
    """
    if age_kept is not None:
        age_kept = number("age_kept", age_kept, at_least=0, at_most=1)
    return PMRule(
        name="age_kept",
        age_after=lambda share, _, start, interval: share * (start + interval),
        grid=tuple(np.linspace(0, 1, 21) ** 2),  # closer near 0, where the likelihood turns faster
        effect=age_kept,
        otherwise=number("otherwise", otherwise, at_least=0, at_most=1),
    )


class EffectiveAges:
    """Histories in effective age, for any effect of their PMs.

    A unit that was first watched at a later age is taken to have had no PM before.
    """

    def __init__(self, histories: Histories, rule: PMRule) -> None:
        self.histories, self.rule = histories, rule
        # The PMs are numbered from 1, in order of unit and age. Number 0 stands for being new.
        planned = histories.planned
        self._pm_ages = np.r_[0, histories.lives.lower[planned]]
        pm_units = np.r_[-1, histories.units[planned]]
        pms_so_far = np.cumsum(planned, dtype=int)
        #: For each stretch, the PM that ends it.
        self._ending_pm = np.where(planned, pms_so_far, 0)

        # A row's further failures follow the same PM as the row's own stretch.
        before = (pms_so_far - planned)[histories.own_stretches[histories.rows]]
        #: For each stretch, the last PM of its unit before it.
        self._last_pm = np.where(pm_units[before] == histories.units, before, 0)

        # Each PM's turn among those of its unit, counted from 0.
        turn = (np.arange(pm_units.size) - np.searchsorted(pm_units, pm_units))[1:]
        #: Every unit's first PM, then every unit's second, and so on.
        self._rounds = np.split(np.argsort(turn) + 1, np.cumsum(np.bincount(turn))[:-1])

    def _after_each_pm(self, effect: float) -> Floats:
        """The effective age that each PM leaves, by its number."""
        after = np.zeros(self._pm_ages.size)
        for i, pms in enumerate(self._rounds, start=1):
            previous = pms - 1 if i > 1 else np.zeros_like(pms)
            interval = self._pm_ages[pms] - self._pm_ages[previous]
            after[pms] = self.rule.age_after(effect, i, after[previous], interval)
        return after

    def at(self, effect: float) -> Histories:
        """The same stretches, each entering at the effective age that the last PM left."""
        pm_age, left = self._pm_ages[self._last_pm], self._after_each_pm(effect)[self._last_pm]
        entry, lower, upper, weight = self.histories.lives
        lives = Lives(entry - pm_age + left, lower - pm_age + left, upper - pm_age + left, weight)
        return self.histories._replace(lives=lives)

    def after(self, effect: float) -> Floats:
        """For each stretch, the effective age once the job that ends it is done."""
        reached = self.at(effect).lives.lower
        return np.where(
            self.histories.planned, self._after_each_pm(effect)[self._ending_pm], reached
        )
