"""With the pattern given, a plan for each component, such that together they keep the rules."""

import math
from contextlib import suppress
from typing import Any, NamedTuple

import highspy
import numpy as np
from scipy import sparse

from mtlib.schedule._limits import plans
from mtlib.schedule._limits.prices import at_prices
from mtlib.schedule._limits.terms import Terms, split
from mtlib.schedule._search.clock import Clock
from mtlib.schedule._search.compiled import compiled
from mtlib.schedule._search.labels import Ints
from mtlib.schedule.machine.actions import Codes
from mtlib.schedule.machine.limits import JOBS, WORK
from mtlib.schedule.machine.objectives import COST, RELIABILITY, Floats

MAX_LABELS = 1_000_000  # of one component, over all periods
SCALE = 1e5  # HiGHS's tolerances are absolute, so the best value so far is made this large


class Candidates(NamedTuple):
    """Plans to choose from."""

    owners: Ints  # the component of each
    codes: Codes  # [plan, period]
    bound: float  # on every schedule of the pattern
    beyond: float  # on every schedule of the pattern that needs some other plan


def in_turn(terms: Terms, pattern: Codes, prices: Floats) -> Codes:
    """A schedule within the limits, which may miss the requirements.

    Each component takes its best plan at the prices, in the room that the others have left. Each
    then chooses again with no prices, to take up any room that is spare.
    """
    own, crew, _ = split(prices, len(pattern))
    weights, room, _, _ = at_prices(terms, pattern, prices)
    codes = np.zeros(own.shape, np.int8)
    per_failure = weights[COST] * terms.wear.parts["failure_cost"] + weights[RELIABILITY]
    order = np.argsort(
        -per_failure * terms.grid.failures[:, -1], kind="stable"
    )  # most at stake first
    for share in (1.0, 0.0):
        _plan_in_turn(terms, order, weights, own, share * crew, room, codes)
    return codes


@compiled
def _plan_in_turn(
    terms: Terms,
    order: Ints,
    weights: Floats,
    own: Floats,
    crew: Floats,
    room: Floats,
    codes: Codes,
) -> None:
    periods = len(room)
    fees, to_go = np.empty((periods, 3)), np.zeros((periods + 1, len(terms.grid.ages)))
    for i in order:
        _take_room(terms, i, codes[i], -1.0, room)
        plans.set_fees(terms, i, weights, own, crew, room, fees)
        plans.plan_backwards(terms, i, weights, fees, to_go)
        plans.follow(terms.wear, i, weights, fees, to_go, codes[i])
        _take_room(terms, i, codes[i], 1.0, room)


@compiled
def _take_room(terms: Terms, i: int, plan: Codes, sign: float, room: Floats) -> None:
    for t in range(len(plan)):
        for limit in (JOBS, WORK):
            room[t, limit] -= sign * terms.sizes[i, plan[t], limit]


def candidates(
    terms: Terms, pattern: Codes, prices: Floats, margin: float, most: int, clock: Clock
) -> Candidates | None:
    """About `most` of the plans within `margin` of their component's best, the nearest first.

    A schedule is worth at least the bound, plus how far each of its plans is over the best.
    None means that time ran out.
    """
    own, crew, _ = split(prices, len(pattern))
    weights, room, charges, bound = at_prices(terms, pattern, prices)
    bound += charges @ pattern
    width = min(max(8, 4 * most // len(own)), MAX_LABELS // len(pattern))
    fees, to_go = np.empty((len(pattern), 3)), np.zeros((len(pattern) + 1, len(terms.grid.ages)))
    listed, overs, nearest_left_out = [], [], math.inf
    for i in range(len(own)):
        if clock.expired():
            return None
        plans.set_fees(terms, i, weights, own, crew, room, fees)
        limit = plans.plan_backwards(terms, i, weights, fees, to_go) + margin
        codes, values, left_out = plans.cheapest_plans(
            terms.wear, i, weights, fees, to_go, limit, width
        )
        least = min([left_out, *values[:1]])
        bound, nearest_left_out = bound + least, min(nearest_left_out, left_out - least)
        listed.append(codes)
        overs.append(values - least)

    owners = np.repeat(np.arange(len(own)), list(map(len, listed)))
    over = np.concatenate(overs)
    order = np.argsort(over, kind="stable")
    kept, dropped = np.sort(order[: most + len(own)]), order[most + len(own) :]
    beyond = bound + min([nearest_left_out, *over[dropped[:1]]])
    return Candidates(owners[kept], np.concatenate(listed)[kept], bound, beyond)


def choose(
    terms: Terms, pattern: Codes, owners: Ints, codes: Codes, best: float, nodes: int, clock: Clock
) -> tuple[Codes | None, float]:
    """Let HiGHS choose one of these plans for each component, in at most so many `nodes`.

    Returns its schedule, if it found one, and a bound on every choice that is under `best`.
    """
    losses = np.zeros((len(codes), 3))
    _score(terms, owners, codes, losses)
    components, held = len(terms.sizes), np.isfinite(terms.ceilings)
    periods, limits = np.nonzero(terms.binds * pattern[:, None])
    taken = terms.sizes[owners[:, None], codes[:, periods], limits]
    rules = np.hstack([taken, 100 * losses[:, held] / terms.ceilings[held]])
    allowed = np.append(
        terms.room[periods, limits], 100 * (1 - terms.constant / terms.ceilings)[held]
    )
    one_each = sparse.csr_array((np.ones(len(codes)), (np.arange(len(codes)), owners)))
    matrix = sparse.hstack([one_each, sparse.csr_array(rules)], format="csr")

    model: Any = highspy.HighsLp()
    model.num_col_, model.num_row_ = matrix.shape
    model.col_cost_ = losses @ terms.objective * SCALE / best
    model.offset_ = (terms.objective @ terms.constant + terms.charges @ pattern) * SCALE / best
    model.col_lower_, model.col_upper_ = np.zeros(len(codes)), np.ones(len(codes))
    model.integrality_ = [highspy.HighsVarType.kInteger] * len(codes)
    model.row_lower_ = np.append(np.ones(components), np.full(len(allowed), -np.inf))
    model.row_upper_ = np.append(np.ones(components), allowed)
    columns = model.a_matrix_
    columns.start_, columns.index_, columns.value_ = matrix.indptr, matrix.indices, matrix.data

    chosen, bound = _solve(model, nodes, clock)
    if chosen is None:
        return None, bound / SCALE * best
    schedule = np.zeros((components, len(pattern)), np.int8)
    schedule[owners[chosen]] = codes[chosen]
    return schedule, bound / SCALE * best


@compiled
def _score(terms: Terms, owners: Ints, codes: Codes, losses: Floats) -> None:
    for plan in range(len(codes)):
        plans.add_losses(terms.wear, owners[plan], codes[plan], losses[plan])


def _solve(model: Any, nodes: int, clock: Clock) -> tuple[Any, float]:
    """Which columns are chosen, and a bound. Nothing over `SCALE` is of interest."""

    def stop_if_time_is_up(event: Any) -> None:
        with suppress(KeyboardInterrupt):  # which must not unwind through HiGHS
            if not clock.expired():
                return
        event.interrupt()

    highs = highspy.Highs()
    options: dict[str, Any] = {
        "output_flag": False,
        "presolve": "off",
        "objective_bound": SCALE,
        "mip_rel_gap": 0.0,
        "mip_feasibility_tolerance": 1e-9,
        "mip_max_nodes": nodes,
        "mip_heuristic_run_feasibility_jump": False,
        "mip_detect_symmetry": False,
    }
    for name, value in options.items():
        highs.setOptionValue(name, value)
    highs.cbMipInterrupt.subscribe(stop_if_time_is_up)
    highs.passModel(model)
    highs.run()

    status, ended, solution = highs.getModelStatus(), highspy.HighsModelStatus, highs.getSolution()
    chosen = np.array(solution.col_value) > 0.5 if solution.value_valid else None
    if status in (ended.kInfeasible, ended.kObjectiveBound):
        return None, SCALE
    if status in (ended.kOptimal, ended.kSolutionLimit, ended.kInterrupt):
        return chosen, min(SCALE, highs.getInfo().mip_dual_bound)
    return chosen, 0.0
