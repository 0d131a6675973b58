"""Orders in which to eliminate states.

An order lists the states, cut into fronts that are eliminated together. The fronts form a tree in post-order: a
front's states touch only their own subtree and their ancestors.
"""

from typing import NamedTuple

import numpy as np

from .._base.arrays import Array
from .._base.jit import helper, kernel

_LEAF = 20  # smaller fronts cost more in bookkeeping than they save in arithmetic
_MOST_IN_A_FRONT = 64  # where a level is cut up, as it may hold nearly all states


class RateMatrix(NamedTuple):
    """A sparse generator: state i goes to targets[j] at rates[j], for j from starts[i] up to starts[i + 1]."""

    starts: Array
    targets: Array
    rates: Array


class EliminationOrder(NamedTuple):
    states: Array
    ends: Array  # where each front ends in `states`
    children: Array  # how many subtrees each front closes


def by_distance(starts: Array, targets: Array) -> EliminationOrder:
    """An order from the top level down, where a level is the fewest transitions that lead back to state 0.

    A state from which none lead back is left out.
    """
    return EliminationOrder(*_by_distance(starts, targets))


@kernel
def _by_distance(starts: Array, targets: Array) -> tuple[Array, Array, Array]:
    """A breadth-first search against the transitions, which fills the order from its end."""
    count = len(starts) - 1
    bounds = np.zeros(count + 2, np.int64)
    sources = np.empty(len(targets), np.int32)
    for target in targets:
        bounds[target + 2] += 1
    for state in range(count):
        bounds[state + 2] += bounds[state + 1]
    for state in range(count):
        for edge in range(starts[state], starts[state + 1]):
            sources[bounds[targets[edge] + 1]] = state
            bounds[targets[edge] + 1] += 1
    order = np.empty(count, np.int64)
    level = np.zeros(count, np.int64)
    first = count - 1
    order[first], level[0], current = 0, 1, first
    while current >= first:
        for edge in range(bounds[order[current]], bounds[order[current] + 1]):
            if not level[sources[edge]]:
                first -= 1
                order[first], level[sources[edge]] = sources[edge], level[order[current]] + 1
        current -= 1
    ends = np.empty(count, np.int64)
    children = np.ones(count, np.int64)
    fronts = 0
    size = 0
    for i in range(first, count):
        size += 1
        if i == count - 1 or size == _MOST_IN_A_FRONT or level[order[i]] != level[order[i + 1]]:
            ends[fronts], fronts, size = i + 1 - first, fronts + 1, 0
    children[0] = 0
    return order[first:], ends[:fronts], children[:fronts]


def by_dissection(matrix: RateMatrix, counts: Array, hubs: Array | None = None) -> EliminationOrder:
    """An order by nested dissection (George, 1973), which is far cheaper when levels are wide.

    Each state has a row of `counts`, which no transition changes by more than one unless it touches one of the `hubs`.
    The start state and a typical state go last: every other state reaches one of them readily, so pivots stay large.
    """
    typical = _typical_state(*matrix)
    last = [*sorted({0, *([] if hubs is None else hubs.tolist())} - {typical}, reverse=True), typical]
    return EliminationOrder(*_dissect(counts, np.array(last)))


@kernel
def _typical_state(starts: Array, targets: Array, rates: Array) -> int:
    """Where a fixed pseudo-random path from the start state ends up."""
    state, seed = 0, 12345  # for the generator of Park and Miller (1988)
    for _ in range(min(len(starts), 20_000)):
        total = 0.0
        for edge in range(starts[state], starts[state + 1]):
            total += rates[edge]
        seed = seed * 48271 % 2147483647
        total *= seed / 2147483647
        for edge in range(starts[state], starts[state + 1]):
            total -= rates[edge]
            if total <= 0:
                state = targets[edge]
                break
    return state


@helper
def _best_cut(states: Array, order: Array, first: int, last: int, extents: Array, counts: Array) -> tuple[int, int]:
    """The column and value of a small, central separator.

    No transition changes a count by more than one, so the states with one value of a count separate the rest.
    """
    best, best_column, best_value = np.inf, -1, 0
    for column in range(states.shape[1]):
        if extents[column] < 2:
            continue
        low, high = extents[column], 0
        for i in range(first, last):
            value = states[order[i], column]
            counts[value] += 1
            low, high = min(low, value), max(high, value)
        before = 0
        for value in range(low, high + 1):
            after = last - first - before - counts[value]
            if before > 0 and after > 0 and counts[value] < best * before * after:
                best, best_column, best_value = counts[value] / (before * after), column, value
            before += counts[value]
            counts[value] = 0
    return best_column, best_value


@kernel
def _dissect(states: Array, held: Array) -> tuple[Array, Array, Array]:
    count = len(states)
    order = np.empty(count, np.int64)
    extents = np.zeros(states.shape[1], np.int64)
    widest = 0
    free, is_held = 0, np.zeros(count, np.bool_)
    for i in range(len(held)):
        order[count - len(held) + i], is_held[held[i]] = held[i], True
    for state in range(count):
        for column in range(states.shape[1]):
            extents[column] = max(extents[column], states[state, column])
            widest = max(widest, states[state, column])
        if not is_held[state]:
            order[free] = state
            free += 1
    counts = np.zeros(widest + 1, np.int64)
    pending = np.zeros(2 * count + 2, np.int64)
    ends = np.zeros(2 * count + 2, np.int64)
    children = np.zeros(2 * count + 2, np.int64)
    front = len(ends) - 1  # fronts are met parent first, so they are written from the back
    ends[front], children[front] = count, 1
    pending[1], depth = free, 1
    while depth:
        depth -= 1
        first, last = pending[2 * depth], pending[2 * depth + 1]
        front -= 1
        ends[front] = last
        column, value = _best_cut(states, order, first, last, extents, counts) if last - first > _LEAF else (-1, 0)
        if column < 0:
            continue
        children[front] = 2
        for side in (-1, 1):  # gather the states below the cut, then those above; the separator is left at the end
            gathered = first
            for i in range(first, last):
                if (states[order[i], column] - value) * side > 0:
                    order[i], order[gathered] = order[gathered], order[i]
                    gathered += 1
            pending[2 * depth], pending[2 * depth + 1] = first, gathered
            depth += 1
            first = gathered
    return order, ends[front:], children[front:]
