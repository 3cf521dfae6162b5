"""Depth-first search over the shutdown periods, from the first period to the last.

A node has decided the periods before its own, and holds every component's labels. Its bound is the
best label of each component with the value still to come, plus the downtime. A leaf is a pattern.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mtlib._solvers.schedule.compiled import compiled, inlined
from mtlib._solvers.schedule.search.bounds import CLOSED, OPEN, UNDECIDED
from mtlib._solvers.schedule.search.labels import AGE, COLUMNS, Ints, advance, prune, with_room
from mtlib._solvers.schedule.search.wear import Wear
from mtlib.schedule.machine import Codes, Floats

ROUNDING = 1e-11  # values that differ by less than this share count as equal: see `unit_free`

NODE = np.dtype(
    [
        ("bound", np.float64),
        ("period", np.int64),  # the next to decide
        ("choice", np.int64),  # the last decision
        ("shutdowns", np.int64),  # decided so far
        ("free_row", np.int64),  # labels from here up belong to no waiting node
    ]
)


class Stack(NamedTuple):
    """The nodes that wait to be explored. The search can stop and resume."""

    nodes: NDArray[Any]
    edges: Ints  # [2 × period + choice]: the edges of that node's labels
    pattern: Codes  # the decisions that led to the current node


def start(parts: NDArray[Any], periods: int, bound: float) -> tuple[Stack, Floats]:
    """A stack that holds only the root, and the root's labels."""
    nodes = np.zeros(periods + 2, NODE)
    nodes[0] = bound, 0, CLOSED, 0, len(parts)
    edges = np.empty((2 * periods + 2, len(parts) + 1), np.int64)
    edges[0] = np.arange(len(parts) + 1)
    rows = np.zeros((len(parts) + 4096, COLUMNS))  # `descend` makes more room if it needs to
    rows[: len(parts), AGE] = parts["initial_age"]
    return Stack(nodes, edges, np.zeros(periods + 1, np.int8)), rows


@compiled
def descend(
    wear: Wear, weights: Any, to_go: Floats, status: Codes, downtime: Floats,
    stack: Stack, rows: Floats, waiting: int, cutoff: float, incumbent: Codes, budget: int,
    values: Floats, patterns: Codes, ties: Codes,
) -> tuple[Floats, int, int, int]:  # fmt: skip
    """Explore until `values` and `patterns` are full of leaves, or the budget of labels is spent.

    ``downtime[period, shutdowns]`` is what the shutdowns add to a bound. If there is room for only
    one leaf, each leaf replaces the last and lowers the cutoff. Returns the rows of labels, and the
    numbers of nodes still `waiting`, of leaves found and of labels spent. `ties` is updated as
    `note_tie` says.
    """
    nodes, _, pattern = stack
    periods, found, spent = len(status), 0, 0
    while waiting > 0 and found < max(2, len(values)) and spent < budget:
        waiting -= 1
        bound, t = nodes[waiting].bound, nodes[waiting].period
        pattern[t - 1] = nodes[waiting].choice
        if bound > cutoff * (1 + ROUNDING):
            continue
        if bound > cutoff * (1 - ROUNDING) and _stops_sooner(pattern, incumbent, t):
            note_tie(ties, pattern, t, status, False)
            continue  # at best a tie, which it would lose
        if t < periods:
            rows = with_room(rows, _rows_needed(stack, waiting))
            waiting, work = _expand(
                wear, weights, to_go, status, downtime, stack, rows, waiting, cutoff
            )
            spent += work
        else:
            if len(values) == 1:
                note_tie(ties, pattern, t, status, bound < cutoff * (1 - ROUNDING))
                found, cutoff, incumbent = 0, min(cutoff, bound), patterns[0]
            values[found] = bound
            for period in range(periods):
                patterns[found, period] = pattern[period]
            found += 1
    return rows, waiting, found, spent


@inlined
def note_tie(ties: Codes, pattern: Codes, decided: int, status: Codes, improves: bool) -> None:
    """Widen `ties`, a status that holds every pattern that may tie with the incumbent.

    It takes in the patterns that follow `pattern` in the first `decided` periods, and then
    `status`. If they are an improvement, the earlier ties are forgotten.
    """
    for t in range(len(ties)):
        new = pattern[t] if t < decided else status[t]
        ties[t] = new if improves or new == ties[t] else UNDECIDED


@inlined
def _stops_sooner(pattern: Codes, other: Codes, periods: int) -> bool:
    """Whether `pattern` has the shutdown, at the first of these periods in which they differ."""
    for t in range(periods):
        if pattern[t] != other[t]:
            return pattern[t] > other[t]
    return False


@inlined
def _rows_needed(stack: Stack, place: int) -> int:
    """Room for the labels of a node's two children, in each of which a label may become two."""
    node = stack.nodes[place]
    edges = stack.edges[2 * node.period + node.choice]
    return node.free_row + 4 * (edges[-1] - edges[0]) + len(edges)


@inlined
def _expand(
    wear: Wear, weights: Any, to_go: Floats, status: Codes, downtime: Floats,
    stack: Stack, rows: Floats, top: int, cutoff: float,
) -> tuple[int, int]:  # fmt: skip
    """Replace the `top` node by its children that can stay under `cutoff`, the better uppermost.

    Returns the number of nodes that then wait, and the labels spent.
    """
    nodes, edges, _ = stack
    t, shutdowns_before, free_row = nodes[top].period, nodes[top].shutdowns, nodes[top].free_row
    old = edges[2 * t + nodes[top].choice]
    waiting, spent, first_component = top, 0, np.int64(0)
    for choice in (CLOSED, OPEN):
        shutdowns = shutdowns_before + (status[t] == UNDECIDED and choice == OPEN)
        if status[t] not in (choice, UNDECIDED) or downtime[t + 1, shutdowns] == np.inf:
            continue
        new = edges[2 * (t + 1) + choice]
        new[0] = free_row
        spent += 1 + old[-1] - old[0]
        room = cutoff * (1 + ROUNDING) - downtime[t + 1, shutdowns]
        advance(wear, weights, first_component, rows, old, new, choice == OPEN)
        bound = prune(wear, to_go, t + 1, first_component, rows, new, room)
        if bound <= room:
            bound += downtime[t + 1, shutdowns]
            place, free_row = waiting, new[-1]
            waiting += 1
            if place > top and bound >= nodes[top].bound * (1 - ROUNDING):
                nodes[place] = nodes[top]  # the sibling is better, so this child goes under it
                place = top
            child = nodes[place]
            child.bound, child.period = bound, t + 1
            child.choice, child.shutdowns = choice, shutdowns
    for place in range(top, waiting):
        nodes[place].free_row = free_row
    return waiting, spent
