"""The reachable states of a chain, the transitions between them, and the measures of a distribution over them."""

import math
from typing import NamedTuple

import numpy as np

from ..._base.arrays import Array
from ..._base.errors import LimitError
from ..._base.jit import integer, kernel
from ..._base.limits import MAX_MOVES, MAX_STATES
from ..._chains.hashing import find_or_add
from ..design import PARTS
from ..rules import rules
from ..rules.packing import AWAY, NO_PARTS, ON_START, Packed, read_design, read_rates, read_setting
from .changes import FLOWS, ChainSpec, Transitions, crew_in, fleet_in, jobs_in, move_crew
from .shape import CHANGING, COUNTS, LEVEL, LOST, ON_ORDER, QUEUED, STARTING, Shape, Size, size_of, waiting_mix
from .transitions import transitions_from

BY_ORDERS, BY_JOBS, BY_CHANGEOVERS = range(3)  # the caps that can block a transition


class Chain(NamedTuple):
    """A fleet's chain: state i goes to targets[j] at rates[j], for j from starts[i] up to starts[i + 1]."""

    states: Array
    starts: Array
    targets: Array
    rates: Array
    flows: Array  # (states, FLOWS)
    blocked: Array  # (states, 3): the rate of the transitions that each cap leaves out

    def flow(self, quantity: int) -> Array:
        """One of rules.JOINED to rules.REPAIR_COST, by state."""
        return self.flows[:, quantity - rules.JOINED]

    @property
    def levels(self) -> Array:
        return self.states[:, LEVEL]

    @property
    def is_tangible(self) -> Array:
        """Whether a state takes time. The weight of a vanishing one counts only towards the flows."""
        return self.states[:, STARTING] == 0


def checked_size(packed: Packed, row: Array, shape: Shape) -> Size:
    size = size_of(packed, row, shape)
    if size.states > MAX_STATES or size.states * size.transitions > MAX_MOVES:
        raise LimitError(
            f"this chain has up to {size.states:.3g} states with {size.transitions:,} moves each; the limits are "
            f"{MAX_STATES:,} states and {MAX_MOVES:,} moves"
        )
    return size


def build(packed: Packed, row: Array, shape: Shape, seeds: Array | None = None, restart: bool = False) -> Chain:
    """All that can be reached from the seeds (default: the start state) within the shape's caps.

    With `restart`, going down leads to the start state. A failure that would pass the top level is left out.
    """
    size = checked_size(packed, row, shape)
    if seeds is None:
        seeds = np.zeros((1, COUNTS + shape.classes), np.int32)
    return Chain(*_explore(packed, row, shape, waiting_mix(packed), int(size.states), size.transitions, seeds, restart))


@kernel
def _explore(
    packed: Packed,
    row: Array,
    shape: Shape,
    mix: Array,
    capacity: int,
    most_transitions: int,
    seeds: Array,
    restart: bool,
) -> tuple:
    """Breadth-first search from the seeds. Returns the fields of a Chain."""
    spec, columns = ChainSpec(read_setting(packed.setting), read_design(row), shape), seeds.shape[1]
    states = np.empty((capacity + 1, columns), np.int32)
    starts = np.zeros(capacity + 1, np.int32)
    targets = np.empty(capacity * most_transitions, np.int32)
    rates = np.empty(capacity * most_transitions)
    flows = np.zeros((capacity, FLOWS))
    blocked = np.zeros((capacity, 3))
    reached = np.empty((most_transitions + 1, columns), np.int32)
    transitions = Transitions(reached, np.empty(len(reached)), np.empty(FLOWS), mix, np.empty(len(mix)))
    for mode in range(len(mix)):
        transitions.repaired[mode] = read_rates(packed.modes, mode).repair
    slots = np.zeros(1 << (int(math.log2(capacity)) + 2), np.int32)
    count = edges = current = integer(0)
    for seed in range(len(seeds)):
        for column in range(columns):
            states[count, column] = seeds[seed, column]
        if find_or_add(states, count, slots) == count:
            count += 1
    while current < count:
        for flow in range(FLOWS):
            transitions.flows[flow] = 0.0
        for transition in range(transitions_from(spec, packed.modes, packed.lists, states[current], transitions)):
            after = transitions.targets[transition]
            # Units whose repairer awaits a part count as jobs here. Otherwise the cap could block the part's delivery,
            # and the chain would be stuck in that state.
            jobs = after[LEVEL] if spec.setting.ordering == ON_START else jobs_in(spec.design, after)
            if restart and fleet_in(spec.setting, spec.design, after).down:
                targets[edges] = 0
            elif after[LEVEL] > shape.top:
                continue
            elif after[ON_ORDER] > shape.most_orders or jobs > shape.most_jobs:
                blocked[current, BY_JOBS if jobs > shape.most_jobs else BY_ORDERS] += transitions.rates[transition]
                continue
            else:
                if after[CHANGING] > shape.most_changing:  # the event still happens, but without its changeover
                    blocked[current, BY_CHANGEOVERS] += transitions.rates[transition]
                    after[CHANGING] = shape.most_changing
                for column in range(columns):
                    states[count, column] = after[column]
                targets[edges] = find_or_add(states, count, slots)
                if targets[edges] == count:
                    count += 1
                if count > capacity:
                    raise AssertionError("the chain has more states than its bound")
            if edges > starts[current] and targets[edges - 1] == targets[edges]:
                rates[edges - 1] += transitions.rates[transition]
            else:
                rates[edges], edges = transitions.rates[transition], edges + 1
        for flow in range(FLOWS):
            flows[current, flow] = transitions.flows[flow]
        current += 1
        starts[current] = edges
    return states[:count], starts[: count + 1], targets[:edges], rates[:edges], flows[:count], blocked[:count]


@kernel
def tally(packed: Packed, row: Array, states: Array, flows: Array, weights: Array) -> Array:
    """The weighted sums of the SOLVED quantities that are means or flows; the rest are left at 0."""
    setting = read_setting(packed.setting)
    design = read_design(row)
    sums = np.zeros(rules.SOLVED_COUNT)
    for state in range(len(states)):
        weight = weights[state]
        for i in range(FLOWS):
            sums[rules.JOINED + i] += weight * flows[state, i]
        if states[state, STARTING]:
            continue
        fleet = fleet_in(setting, design, states[state])
        crew = crew_in(setting, design, states[state])
        for i in range(len(fleet)):
            sums[rules.UP + i] += weight * fleet[i]
            sums[rules.FAILED + i] += weight * crew[i]
        sums[rules.OFF_DUTY] += weight * (design.repairers - crew.busy - crew.idle)
        sums[rules.CHANGING] += weight * states[state, CHANGING]
        if setting.ordering != NO_PARTS:
            parts = rules.parts_tally(design, float(states[state, ON_ORDER]))
            for i in range(len(parts)):
                sums[rules.IN_STOCK + i] += weight * parts[i]
    return sums


def failed_by_mode(packed: Packed, shape: Shape, chain: Chain, weights: Array) -> Array:
    """The mean number failed in each mode: those counted, those held in order, and the rest by the waiting mix."""
    modes, base = len(packed.modes), shape.classes + 1
    counts, queues = chain.states[:, COUNTS:], chain.states[:, QUEUED]
    means, not_held = weights @ counts, chain.levels - counts.sum(axis=1)
    while queues.any():
        means += np.bincount(queues % base, weights, base)[1:]
        queues, not_held = queues // base, not_held - (queues > 0)
    return means.reshape(-1, modes).sum(axis=0) + weights @ not_held * waiting_mix(packed)


def job_counts(row: Array, states: Array) -> Array:
    return states[:, LEVEL] - states[:, LOST] - np.maximum(states[:, ON_ORDER] - int(row[PARTS]), 0)


@kernel
def up_and_active(packed: Packed, row: Array, states: Array) -> tuple[Array, Array]:
    """For each state, whether the system is up, and whether a permanent repairer is at work."""
    setting = read_setting(packed.setting)
    design = read_design(row)
    up = np.empty(len(states), np.bool_)
    active = np.empty(len(states), np.bool_)
    for state in range(len(states)):
        up[state] = fleet_in(setting, design, states[state]).up > 0
        active[state] = crew_in(setting, design, states[state]).active > 0
    return up, active


@kernel
def call_crew(packed: Packed, row: Array, shape: Shape, states: Array) -> None:
    """Call a crew that is away, in each of the states that has enough jobs."""
    spec = ChainSpec(read_setting(packed.setting), read_design(row), shape)
    for state in range(len(states)):
        move_crew(spec, states[state], integer(AWAY), len(packed.modes))
