"""The states that a chain can reach and the moves between them, by breadth-first search."""

import math
from typing import NamedTuple

import numpy as np

from .._base.arrays import Array
from .._base.jit import borrowing, integer, kernel
from .._base.limits import LARGEST, MAX_FORMULA_WORK, MAX_STATE_VALUE
from .._chains.hashing import find_or_add
from .machine import run
from .program import COUNTERS, FIRST_ROW, LAST_ROW, LOOPS, RATE, WHEN, WHEN_VARIES, MoveCode

# How a search can end. The last five are faults in a formula.
DONE, OTHER_STATES, NO_ROOM_FOR_STATES, NO_ROOM_FOR_MOVES, TOO_SLOW, BAD_START, BAD_UP, BAD_WHEN = range(8)
BAD_FOR, BAD_RATE, BAD_TO = range(8, 11)
_NEARLY_WHOLE = 1e-9  # so that 0.1 * 30 counts as 3


class Graph(NamedTuple):
    """The states and moves of a chain.

    State i goes to targets[j] by the move moves[j], for j from starts[i] up to starts[i + 1]. It starts in 0.
    """

    states: Array
    starts: Array
    targets: Array
    moves: Array
    counters: Array  # the values of each transition's counters; it has no columns unless they are wanted


class Ending(NamedTuple):
    how: int
    states: int  # found so far
    transitions: int
    move: int  # the last one tried
    column: int  # the variable, or the end of a counter's range, that is at fault
    work: int


@borrowing
def is_whole(value: float) -> bool:
    return abs(value) <= MAX_STATE_VALUE and abs(value - np.rint(value)) <= _NEARLY_WHOLE


@borrowing
def _set_state(states: Array, row: int, values: Array, slots: Array, first: int, compare: bool) -> int:
    """Fill in a row from the values at slots[first:], or only `compare` it. Returns a column that fails, or -1."""
    for column in range(states.shape[1]):
        value = float(values[slots[first + column]])
        if not is_whole(value) or (compare and states[row, column] != np.rint(value)):
            return column
        if not compare:
            states[row, column] = np.rint(value)
    return -1


@kernel
def search(program: MoveCode, values: Array, graph: Graph, rates: Array, up: Array, is_known: bool) -> tuple:
    """Fill in the graph, whose arrays give the room for it, with each transition's rate and whether each state is up.

    If the graph `is_known`, only the last two are filled in, and the search ends if the graph proves to be another.
    Returns the fields of an Ending. `values` is left as it was at the end, to explain any fault.
    """
    code, moves, (states, starts, targets, made, counters) = program.code, program.moves, graph
    table = np.zeros(1 if is_known else 1 << (int(math.log2(len(states))) + 2), np.int32)
    lasts = np.empty(moves.shape[1])
    zero = integer(0)
    count, edges, current, work = len(states) if is_known else integer(1), zero, zero, zero
    run(code, zero, program.ends[0], values)
    column = _set_state(states, zero, values, program.start, zero, is_known)
    if column >= 0:
        return OTHER_STATES if is_known else BAD_START, zero, zero, zero, column, work
    if not is_known:
        find_or_add(states, zero, table)
        starts[0] = 0
    while current < count:
        for column in range(states.shape[1]):
            values[program.state[column]] = states[current, column]
        work += run(code, program.ends[0], program.ends[1], values) + len(moves)
        if math.isnan(values[program.up]):
            return BAD_UP, count, edges, zero, zero, work
        up[current] = values[program.up] != 0
        for move in range(len(moves)):
            row = moves[move]
            if not row[WHEN_VARIES] and values[row[WHEN]] == 0:
                continue
            # The counters turn as an odometer's wheels do. Those below `depth` are set.
            depth, loops = zero, row[LOOPS]
            while depth >= 0:
                if work > MAX_FORMULA_WORK:
                    return TOO_SLOW, count, edges, move, zero, work
                if loops:
                    work += run(code, row[FIRST_ROW], row[LAST_ROW], values) + 4
                if depth < loops:
                    at = COUNTERS + 3 * depth
                    for side in (1, 2):
                        if not is_whole(float(values[row[at + side]])):
                            return BAD_FOR, count, edges, move, at + side, work
                    values[row[at]], lasts[depth] = np.rint(values[row[at + 1]]), np.rint(values[row[at + 2]])
                    if values[row[at]] <= lasts[depth]:
                        depth += 1
                        continue
                elif math.isnan(values[row[WHEN]]):
                    return BAD_WHEN, count, edges, move, zero, work
                elif values[row[WHEN]] != 0 and values[row[RATE]] != 0:
                    rate = values[row[RATE]]
                    if not 0 < rate <= LARGEST:
                        return BAD_RATE, count, edges, move, zero, work
                    if is_known and (edges == starts[current + 1] or made[edges] != move):
                        return OTHER_STATES, count, edges, move, zero, work
                    if edges == len(targets):
                        return NO_ROOM_FOR_MOVES, count, edges, move, zero, work
                    target = integer(targets[edges]) if is_known else count
                    column = _set_state(states, target, values, row, COUNTERS + 3 * loops, is_known)
                    if column >= 0:
                        return OTHER_STATES if is_known else BAD_TO, count, edges, move, column, work
                    for loop in range(min(loops, counters.shape[1])):
                        counters[edges, loop] = values[row[COUNTERS + 3 * loop]]
                    if not is_known:
                        targets[edges], made[edges] = find_or_add(states, count, table), move
                        count += targets[edges] == count
                        if count == len(states):
                            return NO_ROOM_FOR_STATES, count, edges, move, zero, work
                    rates[edges], edges, work = rate, edges + 1, work + states.shape[1]
                depth -= 1
                while depth >= 0 and values[row[COUNTERS + 3 * depth]] >= lasts[depth]:
                    depth -= 1
                if depth >= 0:
                    values[row[COUNTERS + 3 * depth]] += 1
                    depth += 1
        current += 1
        if not is_known:
            starts[current] = edges
        elif starts[current] != edges:
            return OTHER_STATES, count, edges, zero, zero, work
    return DONE, count, edges, zero, zero, work
