"""Depth-first search over the shutdown periods, from the first period to the last.

A node has decided the periods before its own, and holds every component's labels. Its bound is the
best label of each component with the value still to come, plus the downtime.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mtlib.schedule._search.bounds import CLOSED, OPEN, UNDECIDED
from mtlib.schedule._search.compiled import compiled
from mtlib.schedule._search.labels import AGE, Ints, Wear, advance, prune, with_room
from mtlib.schedule.machine.actions import Codes
from mtlib.schedule.machine.objectives import Floats

ROUNDING = 1e-11  # values that differ by less than this share count as equal

# `period` is the next to decide, `choice` the last decision, and `made` the paid shutdowns so far.
# Rows of labels from `free` up belong to no waiting node. Its own are given by `edges[place]`.
NODE = np.dtype(
    [("bound", np.float64)] + [(name, np.int64) for name in ("period", "choice", "made", "free")]
)


class Stack(NamedTuple):
    """The nodes that wait to be explored. The search can stop and resume."""

    nodes: NDArray[Any]
    edges: Ints  # [2 × period + choice]: where each component's labels start
    pattern: Codes  # the decisions that led to the current node


def start(parts: NDArray[Any], periods: int, bound: float) -> tuple[Stack, Floats]:
    """A stack that holds only the root, and the root's labels."""
    nodes = np.zeros(periods + 2, NODE)
    nodes[0] = bound, 0, CLOSED, 0, len(parts)
    edges = np.empty((2 * periods + 2, len(parts) + 1), np.int64)
    edges[0] = np.arange(len(parts) + 1)
    rows = np.zeros((len(parts) + 4096, 4))
    rows[: len(parts), AGE] = parts["initial_age"]
    return Stack(nodes, edges, np.zeros(periods + 1, np.int8)), rows


@compiled
def descend(
    wear: Wear, weights: Any, to_go: Floats, status: Codes, downtime: Floats,
    stack: Stack, rows: Floats, size: int, limit: float, best: Codes, budget: int,
    values: Floats, patterns: Codes,
) -> tuple[Floats, int, int, int]:  # fmt: skip
    """Explore until `values` and `patterns` are full of leaves, or the budget of labels is spent.

    ``downtime[period, made]`` is what the shutdowns add to a bound. A tie with `limit` is of no
    interest if it shuts down earlier than `best`. If there is room for only one leaf, each leaf
    replaces the last and lowers the limit. Returns the rows, the size of the stack, and the
    numbers of leaves and labels.
    """
    nodes, edges, pattern = stack
    periods, found, spent = len(status), 0, 0
    while size > 0 and found < max(2, len(values)) and spent < budget:
        size -= 1
        bound, t, made = nodes[size].bound, nodes[size].period, nodes[size].made
        old, free = edges[2 * t + nodes[size].choice], nodes[size].free
        pattern[t - 1] = nodes[size].choice
        if bound > limit * (1 + ROUNDING):
            continue
        if bound > limit * (1 - ROUNDING):
            u = 0
            while u < t and pattern[u] == best[u]:
                u += 1
            if u < t and pattern[u] > best[u]:
                continue
        if t == periods:
            if len(values) == 1:
                found, limit, best = 0, min(limit, bound), patterns[0]
            values[found] = bound
            for u in range(periods):
                patterns[found, u] = pattern[u]
            found += 1
            continue

        rows, below = with_room(rows, free + 4 * (old[-1] - old[0]) + len(old)), size
        for choice in (CLOSED, OPEN):
            count = made + (status[t] == UNDECIDED and choice == OPEN)
            if status[t] in (choice, UNDECIDED) and downtime[t + 1, count] < np.inf:
                new, room = (
                    edges[2 * t + 2 + choice],
                    limit * (1 + ROUNDING) - downtime[t + 1, count],
                )
                new[0], spent = free, spent + 1 + old[-1] - old[0]
                advance(wear, weights, np.int64(0), rows, old, new, choice == OPEN)
                total = prune(wear, to_go, t + 1, np.int64(0), rows, new, room)
                if total <= room:
                    place, free, size = size, new[-1], size + 1
                    total += downtime[t + 1, count]
                    if place > below and total >= nodes[below].bound * (
                        1 - ROUNDING
                    ):  # the better goes on top
                        nodes[place], place = nodes[below], below
                    child = nodes[place]
                    child.bound, child.period, child.choice, child.made = (
                        total,
                        t + 1,
                        choice,
                        count,
                    )
        for place in range(below, size):
            nodes[place].free = free
    return rows, size, found, spent
