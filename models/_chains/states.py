"""The reachable states of a chain with phases, and the moves between them."""

import math
from typing import NamedTuple

import numpy as np

from .._base.arrays import Array
from .._base.errors import LimitError
from .._base.jit import helper, integer, kernel, rule
from .._base.limits import MAX_LEVEL_STATES, MAX_STATES
from .._rules import rules
from .._rules.packing import (
    FAILURE_FACTORS,
    NO_PARTS,
    ON_FAILURE,
    ON_START,
    REPAIR_FACTORS,
    SHORT_RATES,
    DesignRow,
    Packed,
    Setting,
    listed,
    read_design,
    read_rates,
    read_setting,
)

LEVEL, ON_ORDER, STAGE_TWO, ROUGH, MODES = range(5)  # columns of a state; mode k's count is at MODES + k
LEAVES = -1  # the target of a failure at the top level


class Chain(NamedTuple):
    """State i moves to targets[j] at rates[j], for j from starts[i] up to starts[i + 1]."""

    states: Array
    starts: Array
    targets: Array
    rates: Array
    flows: Array  # (states, 4): JOINED to RENEGED


def size(packed: Packed, row: Array, top: int) -> tuple[int, int]:
    """Upper bounds on the states in levels 0 to `top`, and in the widest of them."""
    setting, design, modes = Setting(*packed.setting.tolist()), DesignRow(*row.tolist()), len(packed.modes)
    spells = 2 if setting.surge_start_rate else 1
    if modes > 1:
        return spells * math.comb(top + modes, modes), spells * math.comb(top + modes - 1, modes - 1)
    levels = np.arange(top + 1.0)
    widths = np.full(top + 1, float(spells))
    if setting.ordering != NO_PARTS:
        widths *= (
            design.parts + 1 + (levels if setting.ordering == ON_FAILURE else np.minimum(levels, design.repairers))
        )
    if setting.second_stage:
        widths *= np.minimum(levels, design.repairers) + 1
    return int(widths.sum()), int(widths[-1])


def checked_size(packed: Packed, row: Array, top: int) -> int:
    count, widest = size(packed, row, top)
    if count > MAX_STATES or widest > MAX_LEVEL_STATES:
        raise LimitError(
            f"this chain has up to {_rounded(count)} states, {_rounded(widest)} of them in one level; the limits are "
            f"{MAX_STATES:,} and {MAX_LEVEL_STATES:,}. Merge failure modes, leave out repair_cv or [parts], "
            "or split the fleet"
        )
    return count


def _rounded(count: int) -> str:
    return f"{count:,}" if count < 10**12 else f"1e{len(str(count)) - 1}"


def build(packed: Packed, row: Array, top: int, seeds: Array | None = None) -> Chain:
    """All that can be reached from the seeds (default: the start state) without passing level `top`."""
    capacity = checked_size(packed, row, top)
    if seeds is None:
        seeds = np.zeros((1, MODES + len(packed.modes)), np.int32)
    return Chain(*_explore(packed, row, top, capacity, seeds))


@rule
def _move(moves: Array, count: int, rate: float, mode: int, step: int, order: int, stage: int, spell: int) -> int:
    """Note a move, as its rate, the mode whose count changes, and the change in each column."""
    if not rate > 0:
        return count
    moves[count, 0], moves[count, 1], moves[count, 2] = rate, mode, step
    moves[count, 3], moves[count, 4], moves[count, 5] = order, stage, spell
    return count + 1


@helper
def _moves(
    setting: Setting, design: DesignRow, modes: Array, lists: Array, state: Array, moves: Array, flows: Array
) -> int:
    failed, on_order = float(state[LEVEL]), float(state[ON_ORDER])
    awaiting = rules.parts_tally(design, on_order)[2]
    short = rules.fleet_tally(setting, rules.units(setting, design) - failed)[rules.SHORTFALL]
    busy = rules.crew_tally(setting, design, failed, awaiting)[1]
    failure_factor = listed(lists, FAILURE_FACTORS, failed) * (setting.surge_factor if state[ROUGH] else 1.0)
    repair_factor = listed(lists, REPAIR_FACTORS, failed - 1)
    on_start = setting.ordering == ON_START
    failure_orders = integer(setting.ordering == ON_FAILURE or (on_start and failed < design.repairers))
    repair_orders = integer(on_start and failed > design.repairers)
    finish_one, advance, finish_two = rules.stage_paces(setting)
    in_one, in_two = (busy - state[STAGE_TWO]) / max(busy, 1.0), state[STAGE_TWO] / max(busy, 1.0)
    same, rise, fall = integer(0), integer(1), integer(-1)
    count = same
    for k in range(len(modes)):
        rates = read_rates(modes, k)
        short_rate = listed(lists, SHORT_RATES + k, short - 1)
        joined, balked = rules.failures(setting, design, rates, failed, failed - awaiting, short_rate, failure_factor)
        share = state[MODES + k] / max(failed, 1.0)
        permanent, extra, reneged = rules.returns(setting, design, rates, failed, awaiting, repair_factor)
        from_one, from_two = share * (permanent * in_one * finish_one + extra), permanent * in_two * finish_two
        count = _move(moves, count, joined, k, rise, failure_orders, same, same)
        count = _move(moves, count, from_one + share * reneged, k, fall, repair_orders, same, same)
        count = _move(moves, count, from_two, k, fall, repair_orders, fall, same)
        count = _move(moves, count, permanent * in_one * advance, k, same, same, rise, same)
        for i, flow in enumerate((joined, balked, from_one + from_two, share * reneged)):
            flows[i] += flow
    deliveries = setting.delivery_rate * (min(on_order, 1.0) if on_start else on_order)
    count = _move(moves, count, deliveries, same, same, fall, same, same)
    if state[ROUGH]:
        return _move(moves, count, setting.surge_end_rate, same, same, same, same, fall)
    return _move(moves, count, setting.surge_start_rate, same, same, same, same, rise)


@rule
def _find_or_add(states: Array, count: int, slots: Array) -> int:
    """The index of the state written at row `count`; that is `count` itself if the state is new."""
    code = np.uint64(0)
    for column in range(states.shape[1]):
        code = (code + np.uint64(states[count, column])) * np.uint64(0x9E3779B97F4A7C15)
    mask = len(slots) - 1
    slot = np.int64(code >> np.uint64(36)) & mask
    while slots[slot] > 0:
        known, differs = slots[slot] - 1, 0
        for column in range(states.shape[1]):
            differs |= states[known, column] ^ states[count, column]
        if not differs:
            return known
        slot = (slot + 1) & mask
    slots[slot] = count + 1
    return count


@kernel
def _explore(packed: Packed, row: Array, top: int, capacity: int, seeds: Array) -> tuple:
    setting, design, modes, lists = read_setting(packed.setting), read_design(row), packed.modes, packed.lists
    columns, most_moves = seeds.shape[1], 2 * len(modes) + 4
    states, starts = np.empty((capacity + 1, columns), np.int32), np.zeros(capacity + 1, np.int32)
    targets, rates = np.empty(capacity * most_moves, np.int32), np.empty(capacity * most_moves)
    flows, moves = np.zeros((capacity, 4)), np.empty((most_moves, 6))
    slots = np.zeros(1 << (int(math.log2(capacity)) + 2), np.int32)
    count = edges = current = integer(0)
    for seed in range(len(seeds)):
        for column in range(columns):
            states[count, column] = seeds[seed, column]
        count += _find_or_add(states, count, slots) == count
    while current < count:
        for move in range(_moves(setting, design, modes, lists, states[current], moves, flows[current])):
            for column in range(columns):
                states[count, column] = states[current, column] + (moves[move, 2 + column] if column < MODES else 0)
            states[count, MODES + int(moves[move, 1])] += int(moves[move, 2])
            targets[edges] = LEAVES if states[count, LEVEL] > top else _find_or_add(states, count, slots)
            count += targets[edges] == count
            rates[edges] = moves[move, 0]
            edges += 1
        current += 1
        starts[current] = edges
    return states[:count], starts[: count + 1], targets[:edges], rates[:edges], flows[:count]


@kernel
def tally(packed: Packed, row: Array, states: Array, flows: Array, weights: Array) -> Array:
    """The weighted sums of the SOLVED quantities; the passage times are left at 0."""
    setting, design = read_setting(packed.setting), read_design(row)
    last_up = rules.first_down_level(setting, design) - 1
    sums = np.zeros(rules.SOLVED_COUNT)
    for state in range(len(states)):
        failed, weight = float(states[state, LEVEL]), weights[state]
        parts = rules.parts_tally(design, float(states[state, ON_ORDER]))
        fleet = rules.fleet_tally(setting, rules.units(setting, design) - failed)
        crew = rules.crew_tally(setting, design, failed, parts[2])
        for i in range(6):
            sums[rules.UP + i] += weight * fleet[i]
            sums[rules.FAILED + i] += weight * crew[i]
        for i in range(4):
            sums[rules.JOINED + i] += weight * flows[state, i]
        if failed == last_up:
            sums[rules.OUTAGES] += weight * flows[state, 0]
        if setting.ordering != NO_PARTS:
            for i in range(3):
                sums[rules.IN_STOCK + i] += weight * parts[i]
    return sums


@kernel
def crew_active(packed: Packed, row: Array, states: Array) -> Array:
    """1 for each state in which a permanent repairer is at work."""
    setting, design, active = read_setting(packed.setting), read_design(row), np.empty(len(states))
    for state in range(len(states)):
        awaiting = rules.parts_tally(design, float(states[state, ON_ORDER]))[2]
        active[state] = rules.crew_tally(setting, design, float(states[state, LEVEL]), awaiting)[5]
    return active
