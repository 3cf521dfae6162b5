"""A problem with limits and requirements, as the arrays that compiled code reads.

Three kinds of rule tie the components together, and each is replaced by a price. All the prices are
held in one vector, which `split` takes apart.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mtlib._solvers.schedule.compiled import compiled
from mtlib._solvers.schedule.search.bounds import UNDECIDED, AgeGrid
from mtlib._solvers.schedule.search.problem import Problem, unit_free
from mtlib._solvers.schedule.search.wear import Wear
from mtlib.schedule.jobs import LEEWAY, WORK, breakable, job_sizes
from mtlib.schedule.machine import AVAILABILITY, COST, MAINTAIN, REPLACE, Floats

MEASURES = 4  # of a job's size: see `_measures`


class JobTerms(NamedTuple):
    """Minimise ``objective @ losses`` with ``losses <= ceilings`` and every load within `room`."""

    wear: Wear
    grid: AgeGrid
    objective: Floats
    ceilings: Floats
    constant: Floats  # the losses of the components that never wear
    charges: Floats  # [period]: the value of a shutdown
    sizes: Floats  # [component, action, measure]: infinite for an action that is no use
    room: Floats  # [period, measure]: the limits
    binds: Floats  # the same shape: 1 where a limit can be broken, and otherwise 0


class ByRule(NamedTuple):
    """Views of a vector of prices, or of anything else that has an entry for each rule."""

    # A job needs a shutdown. The component pays this price to act, and the shutdown earns it.
    own: Floats  # [component, period]
    # The jobs must fit the limits. Each pays for its size, and the shutdown earns its room's worth.
    crew: Floats  # [period, measure]
    # A loss must stay under its ceiling. The price gives it more weight.
    required: Floats  # [loss]


def make_terms(problem: Problem, objective: Floats, ceilings: Floats) -> JobTerms:
    """The terms for one objective, in the search's units."""
    machine = problem.machine
    sizes, room = _measures(job_sizes(machine.components[problem.wearing]), machine._limits)
    binds = breakable(sizes, room)

    sizes[_maintenance_is_useless(problem, objective, ceilings, sizes, binds), MAINTAIN] = np.inf
    return JobTerms(
        problem.wear,
        problem.grid,
        objective,
        ceilings,
        problem.constant,
        objective[COST] * problem.downtime_cost * (problem.status == UNDECIDED),
        np.ascontiguousarray(sizes),
        np.ascontiguousarray(room),
        np.ascontiguousarray(binds, float),
    )


def _maintenance_is_useless(
    problem: Problem, objective: Floats, ceilings: Floats, sizes: Floats, binds: NDArray[np.bool_]
) -> NDArray[np.bool_]:
    """By component: whether maintenance leaves the age as it was, or replacement is no worse."""
    parts = problem.parts
    has_advantage = np.full(len(parts), False)
    if objective[COST]:
        has_advantage |= parts["maintenance_cost"] < parts["replacement_cost"]
    if objective[AVAILABILITY] or ceilings[AVAILABILITY] < np.inf or binds[:, WORK].any():
        has_advantage |= sizes[:, MAINTAIN, WORK] < sizes[:, REPLACE, WORK]
    return (parts["keep"] == 1) | ~has_advantage


def _measures(sizes: Floats, limits: Floats) -> tuple[Floats, Floats]:
    """The actions' sizes and the periods' limits in each measure, in units of a typical job.

    To jobs and work it adds work in whole multiples of the shortest maintenance, and of the
    shortest replacement. Where there is time for 3½ replacements, the bound then allows only 3.
    """
    all_sizes, all_limits = [sizes], [limits]
    for action in (MAINTAIN, REPLACE):
        times = sizes[:, action, WORK]
        shortest = min(times[times > 0], default=1.0)
        all_sizes.append(np.floor(sizes[..., [WORK]] / shortest * LEEWAY))
        # A limit has its own leeway, that of the sizes, and once more for rounding.
        all_limits.append(np.floor(limits[:, [WORK]] / shortest * LEEWAY**3))
    sizes, limits = np.concatenate(all_sizes, axis=2), np.hstack(all_limits)

    heaviest = sizes.max(axis=1).sum(axis=0)
    unit = np.where(heaviest > 0, heaviest / max(1, len(sizes)), 1.0)
    limits = np.minimum(limits, 2 * heaviest)  # finite, and still out of reach
    return unit_free(sizes / unit), unit_free(limits / unit)


@compiled
def split(vector: Floats, periods: int) -> ByRule:
    """Take a vector apart, without copying it."""
    crew = len(vector) - 3 - MEASURES * periods
    return ByRule(
        vector[:crew].reshape((crew // periods, periods)),
        vector[crew:-3].reshape((periods, MEASURES)),
        vector[-3:],
    )
