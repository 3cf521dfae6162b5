"""HiGHS selects one of the listed plans for each component, so that together they keep the rules.

It is called directly: a search solves many of these small models, and prints nothing.
"""

from typing import Any

import numpy as np
from scipy import sparse

from mtlib._solvers import highs
from mtlib._solvers.clock import Clock
from mtlib._solvers.highs import Status
from mtlib._solvers.schedule.compiled import compiled
from mtlib._solvers.schedule.limits.plans import add_losses
from mtlib._solvers.schedule.limits.terms import JobTerms
from mtlib._solvers.schedule.search.labels import Ints
from mtlib.schedule.machine import Codes, Floats

# HiGHS's tolerances are absolute, so the incumbent's value, and each ceiling, is made this large.
INCUMBENT, CEILING = 1e5, 1e2

OPTIONS: dict[str, Any] = {
    "objective_bound": INCUMBENT,
    "mip_rel_gap": 0.0,
    "mip_feasibility_tolerance": 1e-9,  # no more than the leeway of a limit
    # On models this small, the rest cost more than they save.
    "presolve": "off",
    "mip_detect_symmetry": False,
    "mip_pscost_minreliable": 0,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
}


def select(
    terms: JobTerms, pattern: Codes, owners: Ints, codes: Codes, cutoff: float, clock: Clock,
    *, nodes: int, by_job: bool,
) -> tuple[Codes | None, float]:  # fmt: skip
    """The schedule that HiGHS makes of these plans, if any, and a bound on all that it could make.

    `owners` gives each plan's component. A schedule worth `cutoff` or more is of no interest.
    HiGHS stops after so many `nodes`, and branches on plans unless `by_job`.
    """
    model = _model(terms, pattern, owners, codes, INCUMBENT / cutoff, nodes, by_job)
    status = highs.run(model, clock)
    clock.steps += codes.size * (1 + max(0, model.getInfo().mip_node_count))
    bound = 0.0
    if status in (Status.kInfeasible, Status.kObjectiveBound):
        bound = cutoff
    elif status in (Status.kOptimal, Status.kSolutionLimit, Status.kTimeLimit):
        bound = cutoff * min(1.0, model.getInfo().mip_dual_bound / INCUMBENT)
    if not model.getSolution().value_valid:
        return None, bound
    shares = np.array(model.getSolution().col_value[: len(codes)])
    chosen = shares > 0.1  # not a half: a plan that is listed twice may be split between the two
    schedule = np.zeros((len(terms.sizes), len(pattern)), np.int8)
    schedule[owners[chosen]] = codes[chosen]
    return schedule, bound


def _model(
    terms: JobTerms, pattern: Codes, owners: Ints, codes: Codes, scale: float, nodes: int,
    by_job: bool,
) -> Any:  # fmt: skip
    """A binary for each plan, and a row for each component, requirement and limit.

    With `by_job` the limits are on further binaries, one for each job. That model is slower to
    find good schedules, but far quicker to prove how jobs of different lengths can be packed.
    """
    count = len(codes)
    losses, held = np.zeros((count, 3)), np.isfinite(terms.ceilings)
    _score(terms, owners, codes, losses)
    one_each = sparse.csr_array((np.ones(count), (owners, np.arange(count))))
    lost = sparse.csr_array((CEILING * losses[:, held] / terms.ceilings[held]).T)
    left_to_lose = CEILING * (1 - terms.constant / terms.ceilings)[held]
    jobs_done, loads, room = _jobs(terms, pattern, owners, codes)

    jobs = jobs_done.shape[0] if by_job else 0
    blocks = [[one_each], [lost], [loads @ jobs_done]]
    if jobs:
        links = [jobs_done, -sparse.eye_array(jobs)]
        blocks = [[one_each, None], links, [lost, None], [None, loads]]
    matrix = sparse.block_array(blocks, format="csc")
    equal_to = np.repeat([1.0, 0.0], [len(terms.sizes), jobs])
    at_most = np.append(left_to_lose, room)

    return highs.model(
        np.append(scale * (losses @ terms.objective), np.zeros(jobs)),
        matrix,
        rows=(np.append(equal_to, np.full(len(at_most), -np.inf)), np.append(equal_to, at_most)),
        columns=(0, 1),
        whole=np.repeat([not jobs, True], [count, jobs]),  # whole jobs imply whole plans
        constant=scale * (terms.objective @ terms.constant + terms.charges @ pattern),
        options=OPTIONS | {"mip_max_nodes": nodes},
    )


def _jobs(terms: JobTerms, pattern: Codes, owners: Ints, codes: Codes) -> tuple[Any, Any, Floats]:
    """Which plans do each job, how much of each limit the job takes, and the limits."""
    plan, period = np.nonzero(codes)
    uses = np.column_stack([owners[plan], period, codes[plan, period]])
    jobs, job = np.unique(uses, axis=0, return_inverse=True)
    done = sparse.csr_array((np.ones(len(uses)), (job.ravel(), plan)), (len(jobs), len(codes)))
    whose, when, what = jobs.T
    periods, measures = np.nonzero(terms.binds * pattern[:, None])
    job, limit = np.nonzero(when[:, None] == periods)
    sizes = terms.sizes[whose[job], what[job], measures[limit]]
    loads = sparse.csr_array((sizes, (limit, job)), (len(periods), len(jobs)))
    return done, loads, terms.room[periods, measures]


@compiled
def _score(terms: JobTerms, owners: Ints, codes: Codes, losses: Floats) -> None:
    for plan in range(len(codes)):
        add_losses(terms.wear, owners[plan], codes[plan], losses[plan])
