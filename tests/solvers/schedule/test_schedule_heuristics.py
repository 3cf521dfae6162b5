"""Each heuristic earns its lines: with it switched off, a search takes many more steps.

Steps are counted, not timed, so the tests give the same result under any load.
"""

import math
from dataclasses import replace

import numpy as np
import pytest
from schedule_cases import awkward_machine, cnc_machine, table_3

from mtlib._solvers.clock import Clock, StepLimit
from mtlib._solvers.schedule import optimum
from mtlib._solvers.schedule.front import archive, cover, nonconvex, weighted_sums, workers
from mtlib._solvers.schedule.front.weighted_sums import WeightedSums
from mtlib._solvers.schedule.limits import choice, prices, requirements, selection, terms, tree
from mtlib._solvers.schedule.limits import patterns as pattern_sets
from mtlib._solvers.schedule.optimum import Requirements, best_schedule
from mtlib._solvers.schedule.search import constrained, patterns, regions, ties
from mtlib._solvers.schedule.search.problem import Problem
from mtlib.schedule import optimize

pytestmark = pytest.mark.slow


def diverse(count, periods, **settings):
    rng = np.random.default_rng(0)
    price = rng.uniform(300, 9000, count)
    parts = table_3().sample(count, replace=True, random_state=0)
    parts = parts.assign(
        component=range(count),
        shape=rng.uniform(1.2, 3, count),
        maintenance_cost=price * rng.uniform(0.1, 0.8, count),
        replacement_cost=price,
        failure_cost=3 * price,
    )
    return cnc_machine(parts, periods=periods, **settings)


def cheapest(machine, reliability=None, availability=None):
    required = Requirements.of(reliability, availability, None)
    return lambda clock: best_schedule(machine, np.eye(3)[0], required, clock)


def front(machine, tolerance):
    return lambda clock: cover.cover_front(machine, tolerance, clock)


def steps(solve, most=math.inf):
    clock = StepLimit(Clock(None), most)
    solve(clock)
    return clock.steps


@pytest.fixture
def saves(monkeypatch):
    """Check that a search takes `factor` times the steps, or more, once something is replaced."""

    def check(factor, solve, *replacement):
        most = factor * steps(solve)
        monkeypatch.setattr(*replacement)
        assert steps(solve, most) > most

    return check


def test_tuning_the_prices(saves):
    saves(3, cheapest(diverse(30, 30)), patterns, "ROOT_TUNING", (1, 2.0))


def test_splitting_a_region_that_takes_long(saves):
    saves(2, cheapest(diverse(20, 48, downtime_cost=3000)), patterns, "SPLIT_AFTER", 10**12)


def test_tuning_the_prices_of_each_half(saves):
    saves(1.5, cheapest(diverse(50, 36)), patterns, "TUNING", (1, 0.5))


def test_splitting_later_on_a_large_machine(saves):
    saves(1.5, cheapest(diverse(400, 30, downtime_cost=3000)), patterns, "DIVES", 0)


def test_pricing_the_number_of_shutdowns(saves):
    solve = cheapest(cnc_machine(), 0.2, 0.05)
    saves(3, solve, regions.PatternRegion, "steer_total_price", lambda *_: None)


def test_guessing_a_pattern_from_the_prices_leaves_a_smaller_gap(monkeypatch):
    solve, guess = cheapest(diverse(60, 48)), regions.PatternRegion.likely_pattern
    monkeypatch.setattr(patterns, "EFFORT", 1)  # so that a dive does not outrun the step limit
    _, gap = solve(StepLimit(Clock(None), 120_000))
    monkeypatch.setattr(
        regions.PatternRegion, "likely_pattern", lambda own, use, n: guess(own, 0 * use, n)
    )
    assert solve(StepLimit(Clock(None), 120_000))[1] > 10 * gap


def test_looking_for_ties_only_among_the_patterns_that_were_not_ruled_out(saves):
    def every_pattern_may_tie(search, codes):
        search.ties = search.problem.status
        return ties.efficient_optimum(search, codes)

    saves(1.3, cheapest(diverse(50, 36)), optimum, "efficient_optimum", every_pattern_may_tie)


def test_listing_for_the_requirements_of_a_small_machine(saves):
    saves(2, cheapest(cnc_machine(), 0.03), requirements, "MANY", 0)


def test_pricing_the_requirements_of_many_components(saves):
    machine = diverse(110, 16)
    reliability = math.exp(0.8 * optimize(machine).log_reliability)
    saves(1.2, cheapest(machine, reliability), requirements, "MANY", math.inf)


def test_choosing_the_multipliers_that_leave_the_fewest_patterns_to_list(saves):
    mix = constrained._best_mixture

    def for_the_bound(scaled, for_listing):
        return mix(scaled, False)

    saves(2, cheapest(cnc_machine(), 0.2, 0.05), constrained, "_best_mixture", for_the_bound)


def no_shutdown(patterns, _):
    return np.zeros_like(patterns.status)


WITH_A_LIMIT = {
    "dropping patterns by their charges": (1.4, tree, "narrowed", lambda patterns, *_: patterns),
    "trying the likeliest pattern": (1.4, tree, "likeliest", no_shutdown),
    "ending the tuning when it stalls": (2, tree, "PROGRESS", -math.inf),
    "moving a limit's price less": (1.8, prices, "_crew_scales", lambda terms: terms.binds),
    "moving prices with a shutdown": (1.15, tree, "_spread_prices", lambda prices, _: prices),
    "sparing HiGHS": (1.15, tree.LimitSearch, "_is_worth_highs", lambda *_: True),
    "planning first for most at stake": (
        1.15, choice, "_most_at_stake_first", lambda terms, _: np.arange(len(terms.sizes)),
    ),
}  # fmt: skip
WITH_A_REQUIREMENT_TOO = {
    "stretching the move of all prices": (2, prices, "STRETCH", 0.0),
    "moving a requirement's price more": (1.5, prices, "REQUIREMENT_SCALE", 0.1),
    "raising that price until it is met": (2, tree, "RISES", (0,)),
    "trying even spacings first": (1.5, tree, "evenly_spaced", no_shutdown),
    "splitting on the total first": (1.7, pattern_sets, "NEARLY_WHOLE", 1),
    "taking up spare room": (2, choice, "PASSES", (1.0,)),
}


@pytest.mark.parametrize("heuristic", WITH_A_LIMIT)
def test_with_a_limit(heuristic, saves):
    factor, *replacement = WITH_A_LIMIT[heuristic]
    saves(factor, cheapest(cnc_machine(max_jobs=4)), *replacement)


@pytest.mark.parametrize("heuristic", WITH_A_REQUIREMENT_TOO)
def test_with_a_limit_and_a_requirement(heuristic, saves):
    factor, *replacement = WITH_A_REQUIREMENT_TOO[heuristic]
    machine = cnc_machine(max_jobs=4, periods=12, period_length=2)
    saves(factor, cheapest(machine, 0.003), *replacement)


def test_leaving_out_maintenance_that_replacement_is_as_good_as(saves):
    machine = cnc_machine(table_3().assign(age_kept=0.0), max_jobs=3, periods=10, period_length=2)

    def most_reliable(clock):
        return best_schedule(machine, np.eye(3)[1], Requirements.of(None, None, None), clock)

    saves(1.2, most_reliable, terms, "_maintenance_is_useless", lambda *_: [])


def test_trying_the_neighbours_of_the_incumbent_leaves_a_smaller_gap(monkeypatch):
    solve = cheapest(diverse(60, 36, max_jobs=15))
    _, gap = solve(StepLimit(Clock(None), 4_000_000))
    monkeypatch.setattr(tree, "neighbours", lambda *_: [])
    assert solve(StepLimit(Clock(None), 4_000_000))[1] > 1.1 * gap


def test_counting_work_in_whole_jobs(saves):
    measure = terms._measures

    def jobs_and_work_alone(sizes, limits):
        sizes, limits = measure(sizes, limits)
        return sizes * [1, 1, 0, 0], limits

    machine = cnc_machine(periods=12, period_length=2, max_work=0.13, maintenance_time=0.5)
    saves(1.2, cheapest(machine), terms, "_measures", jobs_and_work_alone)


def of_many_lengths(parts):
    rng, count = np.random.default_rng(1), len(parts)
    return parts.assign(
        replacement_time=rng.uniform(0.02, 0.08, count),
        maintenance_time=rng.uniform(0.005, 0.02, count),
    )


def test_branching_on_jobs_when_they_must_be_packed(saves):
    parts = of_many_lengths(table_3())
    machine = cnc_machine(parts, periods=8, period_length=3, max_work=0.13, downtime_cost=900)

    def by_plan(*given, nodes, by_job):
        return selection.select(*given, nodes=nodes, by_job=False)

    saves(1.3, cheapest(machine), tree, "select", by_plan)


def test_putting_off_a_pattern_that_resists_leaves_a_smaller_gap(monkeypatch):
    parts = of_many_lengths(diverse(14, 8).components)
    solve = cheapest(
        cnc_machine(parts, periods=8, period_length=3, max_work=0.15, downtime_cost=3000)
    )
    _, gap = solve(StepLimit(Clock(None), 8_000_000))
    monkeypatch.setattr(tree.LimitSearch, "_postponed", lambda _, node: node.bound)
    assert solve(StepLimit(Clock(None), 8_000_000))[1] > 2 * gap


@pytest.fixture
def one_thread(monkeypatch):
    monkeypatch.setattr(workers, "threads_allowed", lambda: 1)  # two could lose a count


def small_front(components=5, periods=12, tolerance=0.01):
    machine = cnc_machine(table_3()[:components], periods=periods, period_length=24 / periods)
    return front(machine, tolerance)


ON_A_FRONT = {
    "dropping boxes out of reach": (1.5, cover, "within_reach", lambda _, __, boxes, *___: boxes),
    "keeping spare points": (1.4, archive, "NOVELTY", 1.0),
    "listing neighbours": (1.2, WeightedSums, "_list_neighbours", lambda *_: lambda: None),
    "leaving small gaps open": (1.1, weighted_sums, "CLOSE_ENOUGH", 0),
}


@pytest.mark.parametrize("heuristic", ON_A_FRONT)
def test_the_fronts_short_cuts(heuristic, saves, one_thread):
    factor, *replacement = ON_A_FRONT[heuristic]
    saves(factor, small_front(), *replacement)


def test_ignoring_cost_where_it_has_no_weight(monkeypatch, one_thread):
    reach, own = cover.within_reach, Clock(None)
    monkeypatch.setattr(cover, "within_reach", lambda *given: reach(*given[:-1], own))
    steps(small_front(10, 6, 0.004))
    without_cost, own.steps = own.steps, 0
    monkeypatch.setattr(nonconvex, "MONEY", ())
    steps(small_front(10, 6, 0.004))
    assert own.steps > 1.2 * without_cost


def test_summing_with_coarse_weights(saves, one_thread):
    saves(1.15, small_front(3, 8, 0.002), weighted_sums, "COARSE", True)


def test_grouping_boxes_by_fine_weights(saves, one_thread):
    nearest = cover.nearest_planes

    def coarse(boxes, weights, levels):
        return nearest(boxes, weights, levels * archive.COARSE)

    saves(1.2, small_front(4, 16, 0.003), cover, "nearest_planes", coarse)


def test_a_lone_component_needs_no_layers(saves, one_thread):
    saves(2, small_front(1, 12, 0.005), cover, "_pay_with_each_action", lambda _: None)


def test_skipping_the_finest_halvings(saves, one_thread):
    saves(2, front(awkward_machine(1), 1e-9), cover, "LAST_HALVING", 0)


def at_full_price(*given):
    search = nonconvex.layer_search(*given)
    search.root.total_price = search.charge
    return search


ON_A_LARGE_FRONT = {
    "less effort at a coarse tolerance": (1.3, weighted_sums, "FINE", 1),
    "relaxing the shutdowns first": (1.05, WeightedSums, "_first_job", lambda *_: None),
    "guessing the extremes at first": (1.05, cover, "ROUGH", math.inf),
    "starting from a low price": (1.05, weighted_sums, "layer_search", at_full_price),
}


@pytest.mark.parametrize("heuristic", ON_A_LARGE_FRONT)
def test_a_front_that_is_cut_short_proves_more(heuristic, monkeypatch, one_thread):
    factor, *replacement = ON_A_LARGE_FRONT[heuristic]
    solve = front(diverse(20, 36), 0.01)
    *_, proven = solve(StepLimit(Clock(None), 5_000_000))
    monkeypatch.setattr(*replacement)
    assert solve(StepLimit(Clock(None), 5_000_000))[-1] > factor * proven


def test_a_huge_machine_starts_without_a_pattern(saves, monkeypatch, one_thread):
    def start(clock):
        problem = Problem(diverse(20, 36))
        with workers.Workers(problem, clock) as pool:
            cover.Cover(problem, pool)

    monkeypatch.setattr(cover, "HUGE", 0)
    saves(5, start, cover, "HUGE", math.inf)


def test_screening_the_patterns_leaves_fewer_to_list(monkeypatch, one_thread):
    solve = front(cnc_machine(periods=12, period_length=2, downtime_cost=3000), 0.01)
    fill, listed = nonconvex.BoxGroup._fill, []
    monkeypatch.setattr(nonconvex.BoxGroup, "_fill", lambda *given: listed.append(fill(*given)))
    steps(solve)
    screened = len(listed)
    listed.clear()
    monkeypatch.setattr(nonconvex, "next_to_enter", lambda *given: (given[3], True, 0))
    steps(solve)
    assert len(listed) > 3 * screened


def test_planning_a_large_machine_with_few_labels(monkeypatch):
    problem = Problem(diverse(30, 120))
    plan, spells = patterns.best_plans, []  # each call works until it has spent EFFORT labels
    monkeypatch.setattr(patterns, "EFFORT", 50_000)
    monkeypatch.setattr(patterns, "best_plans", lambda *given: spells.append(1) or plan(*given))

    def planned(prepare):
        spells.clear()
        search = patterns.PatternSearch(problem, np.eye(3)[2], 0, 119, Clock(None))
        return prepare(search).plan(problem.all_open).value, len(spells)

    (rough, few), (exact, many) = planned(weighted_sums.with_few_labels), planned(lambda same: same)
    assert 2 * few <= many and rough == pytest.approx(exact, rel=1e-3)


@pytest.mark.parametrize("age", [72, 5000, 99_000])
def test_old_components_take_about_as_many_steps_as_new_ones(age):
    new = diverse(30, 24)
    old = replace(new, components=new.components.assign(initial_age=age * np.linspace(0, 1, 30)))
    assert steps(cheapest(old)) < 2 * steps(cheapest(new))
