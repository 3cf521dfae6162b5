"""The least reorder point as a function of the age: a staircase, learnt a step at a time.

The service level rises with the age, since both a life and what is left of one at a random moment
grow longer. So one value of R bounds it at every other age.
"""

import math
from dataclasses import dataclass, field
from functools import cache, cached_property

import numpy as np
from scipy import optimize

from mtlib._solvers.spares.demand import END_OF_LIFE, LeadTimeDemand
from mtlib.lifetime import Floats, Lifetime

#: The age of a step is found to this share, which is far within the gap of the joint search.
_AGE_TOLERANCE = 1e-10


@dataclass
class ReorderSteps:
    """What is known of the staircase.

    `enough_from` maps a reorder point to an age from which it meets the service level, and
    `short_until` to one below which it does not. The two agree once its step is `located`.
    """

    life: Lifetime
    lead_time: float
    service_level: float
    fleet_size: int
    enough_from: dict[int, float] = field(init=False, default_factory=dict)
    short_until: dict[int, float] = field(init=False, default_factory=dict)
    located: set[int] = field(init=False, default_factory=set)
    #: The work done, in convolutions of a few lives. Each takes about a hundredth of a second.
    work: float = field(init=False, default=0)

    def __post_init__(self) -> None:
        self.locate(self.fleet_size - 1, math.inf)

    def demand(self, age: float) -> LeadTimeDemand:
        """The demand in a lead time, at one age."""
        demand = LeadTimeDemand(self.life, age, self.lead_time, self.fleet_size)
        self.work += 1 if self.fleet_size == 1 else max(1, demand.lives / 10)  # as measured
        return demand

    def note(self, point: int, age: float) -> None:
        """Record that `point` is the least reorder point at an age."""
        self.enough_from[point] = min(age, self.enough_from.get(point, math.inf))
        until = math.inf if age >= self.last_age else age
        self.short_until[point - 1] = max(until, self.short_until.get(point - 1, 0))

    def locate(self, point: int, near: float) -> None:
        """Find the age at which a reorder point starts to be enough."""
        if point not in self.located:
            age = min(self.shortest_age(point, near), self.enough_from.get(point, math.inf))
            self.enough_from[point] = self.short_until[point] = age
            self.located.add(point)

    def narrow(self, age: float) -> bool:
        """Learn more of the steps that are in doubt at an age. Return whether anything was new.

        If one step is in doubt, it is located. If more are, one convolution halves their range.
        """
        enough, needed = self.enough(age), int(self.needed(age))
        if enough == needed + 1:
            new = needed not in self.located
            self.locate(needed, age)
            return new
        end = self.short_until[needed - 1]
        if math.isfinite(enough) and math.isfinite(end):
            age = (self.enough_from[int(enough)] + end) / 2
        self.note(self.demand(age).least_point(self.service_level), age)
        return True

    def enough(self, age: Floats | float) -> Floats:
        """The least reorder point that is known to be enough at each age; inf if none is."""
        starts, points = np.array(sorted((start, r) for r, start in self.enough_from.items())).T
        least = np.minimum.accumulate([math.inf, *points])
        return least[np.searchsorted(starts[np.isfinite(starts)], age, side="right")]

    def needed(self, age: Floats | float) -> Floats:
        """The least reorder point that is not known to fall short at each finite age."""
        ends, points = np.array(sorted((end, r) for r, end in self.short_until.items())).T
        most = np.maximum.accumulate(points[::-1])[::-1]
        return most[np.searchsorted(ends, age, side="right")] + 1

    @cached_property
    def last_age(self) -> float:
        """The age beyond which the service level changes no more.

        A unit that is new when the order goes out cannot pass the lead time before it arrives.
        A fleet's other units can be of any age.
        """
        if self.fleet_size == 1:
            return self.lead_time
        return max(self.lead_time, float(self.life.isf(END_OF_LIFE)))

    def shortest_age(self, point: int, near: float) -> float:
        """The least age at which a reorder point meets the level; inf if none does.

        The search spreads out from `near`, and returns an age at which it saw the level met.
        """
        lives = point - self.fleet_size + 1  # the new unit and the spares
        if lives < 1:
            return math.inf
        passed = []

        @cache
        def surplus(age: float) -> float:
            extra = self.demand(age).service(point) - self.service_level
            if extra >= 0:
                passed.append(age)
            return extra

        least, most = self.lead_time / lives, self.last_age
        factor = 1 + 1 / lives  # about the ratio of the ages of two steps
        low = high = max(least, min(near, most))
        while surplus(low) >= 0 and low > least:
            low, high, factor = max(least, low / factor), low, factor**2
        while surplus(high) < 0 and high < most:
            low, high, factor = high, min(most, high * factor), factor**2
        if surplus(low) < 0 <= surplus(high):
            # The root itself may fall just short, so only the ages that were tried are used.
            optimize.brentq(surplus, low, high, xtol=_AGE_TOLERANCE * low)
        return min(passed, default=math.inf)
