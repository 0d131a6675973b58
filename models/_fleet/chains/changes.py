"""What one event does to a state: the counts, the queue, the places in service and the crew."""

from typing import NamedTuple

from ..._base.arrays import Array
from ..._base.jit import borrowing, integer, rule
from ..rules import rules
from ..rules.packing import AWAY, HERE, PRIORITY, DesignRow, Setting
from .queue_codes import class_at, length_of, with_job, without_job
from .shape import CHANGING, COUNTS, LEVEL, LOST, ON_ORDER, PRESENCE, QUEUED, STARTING, Shape

FLOWS = 9  # the quantities from JOINED to REPAIR_COST
JOINED, BALKED, REPAIRED, RENEGED, FILLED, DEMAND, OUTAGES, CALL_OUTS, REPAIR_COST = range(FLOWS)
NONE = -1  # no class, or no mode in particular


class ChainSpec(NamedTuple):
    """What the transitions depend on, beside the state and the modes' rates."""

    setting: Setting
    design: DesignRow
    shape: Shape


class Change(NamedTuple):
    """What one event does to a state, before any waiting job moves up."""

    failed: int
    orders: int
    leaves: int  # the class whose count falls by one
    enters: int  # the class of the units that fail, or of a repair that reaches its second stage
    queue: int  # its new value
    drawn: int  # the spares that are taken from the shelf, to fill the places of units that fail


class Transitions(NamedTuple):
    """Buffers for one state's transitions and its FLOWS, and the mix from which a waiting job's mode is drawn."""

    targets: Array
    rates: Array
    flows: Array
    mix: Array
    repaired: Array  # each mode's repair rate, which is 0 for one that never is


@rule
def jobs_in(design: DesignRow, state: Array) -> int:
    """The failed units that can be worked on: those that are repairable and do not await a part."""
    return state[LEVEL] - state[LOST] - int(rules.parts_tally(design, float(state[ON_ORDER])).awaiting)


@rule
def fleet_in(setting: Setting, design: DesignRow, state: Array) -> rules.FleetTally:
    return rules.fleet_tally(setting, rules.units(setting, design) - state[LEVEL], float(state[CHANGING]))


@rule
def crew_in(setting: Setting, design: DesignRow, state: Array) -> rules.CrewTally:
    repairers = design.repairers if rules.is_on_site(setting, design, integer(state[PRESENCE])) else 0.0
    on_duty = rules.on_duty(design, repairers, design.extra_repairers)
    return rules.crew_tally(setting, on_duty, float(state[LEVEL]), float(jobs_in(design, state)))


@rule
def jobs_in_head(state: Array) -> int:
    total = -state[LOST]
    for column in range(COUNTS, len(state)):
        total += state[column]
    return total


@borrowing
def _advance_queue(spec: ChainSpec, before: Array, after: Array, newcomer: int, modes: int) -> None:
    """Fill the head and the window of `after`. Jobs that the state did not hold are of the mode `newcomer`."""
    setting, design, shape = spec
    base = shape.classes + 1
    jobs = jobs_in(design, after)
    queue = integer(after[QUEUED])
    in_head = jobs_in_head(after)
    length = length_of(queue, base)
    head = shape.head if rules.is_on_site(setting, design, integer(after[PRESENCE])) else 0
    while in_head < min(head, jobs):
        after[COUNTS + (class_at(queue, base, 0) if queue else newcomer)] += 1
        queue, length, in_head = queue // base, max(length - 1, 0), in_head + 1
    held = after[LEVEL] - after[LOST] if shape.whole else min(jobs, shape.head + shape.window)
    for place in range(length, held - in_head):
        queue = with_job(queue, base, place, newcomer)
    if setting.order == PRIORITY:
        jobs_before = jobs_in(design, before)
        crew = crew_in(setting, design, before)
        first_waiting = max(int(crew.busy + crew.extra) - in_head, 0)
        for joined_at in range(max(jobs_before - in_head, 0), jobs - in_head):
            job, place = class_at(queue, base, joined_at), joined_at
            while place > first_waiting and class_at(queue, base, place - 1) % modes > job % modes:
                place -= 1
            queue = with_job(without_job(queue, base, joined_at), base, place, job)
    after[QUEUED] = queue


@rule
def copy_state(state: Array, after: Array) -> None:
    for column in range(len(state)):
        after[column] = state[column]


@borrowing
def _fill_places(spec: ChainSpec, state: Array, change: Change, after: Array) -> None:
    """Put units into the empty places.

    A spare is tried first if it may fail to start. A unit that comes straight from repair always starts.
    """
    setting, entering = spec.setting, integer(0)
    if change.failed < 0 and rules.units(setting, spec.design) - state[LEVEL] < setting.operating:
        entering = integer(1)
    if setting.start_failure:
        after[STARTING] += change.drawn - min(state[STARTING], 1)
    else:
        entering += change.drawn
    if setting.changeover_rate:
        after[CHANGING] += entering


@borrowing
def move_crew(spec: ChainSpec, after: Array, presence: int, modes: int) -> None:
    """Have the crew called, arrive or leave. On arriving it takes the first jobs of the window."""
    after[PRESENCE] = rules.presence_after(spec.setting, spec.design, presence, float(jobs_in(spec.design, after)))
    if spec.shape.head and after[PRESENCE] == HERE and after[LEVEL] <= spec.shape.top:
        _advance_queue(spec, after, after, integer(0), modes)


@rule
def count_outage(spec: ChainSpec, state: Array, after: Array, rate: float, flows: Array) -> None:
    if fleet_in(spec.setting, spec.design, state).up and fleet_in(spec.setting, spec.design, after).down:
        flows[OUTAGES] += rate


@rule
def add(spec: ChainSpec, state: Array, change: Change, rate: float, transitions: Transitions, count: int) -> int:
    """Add a transition, and return the new count. It is inlined, as many rates are 0 and so long a call is slow."""
    return _write(spec, state, change, rate, transitions, count) if rate > 0 else count


@borrowing
def _write(spec: ChainSpec, state: Array, change: Change, rate: float, transitions: Transitions, count: int) -> int:
    """Write the transition, or one for each mode that a job moving up may turn out to be of."""
    shape, modes = spec.shape, len(transitions.mix)
    is_lost = change.failed > 0 and transitions.repaired[change.enters] == 0
    arrives = change.failed > 0 and not is_lost
    for mode in range(modes):
        after = transitions.targets[count]
        copy_state(state, after)
        if spec.setting.changeover_rate or spec.setting.start_failure:
            _fill_places(spec, state, change, after)
        after[LEVEL] += change.failed
        after[ON_ORDER] += change.orders
        if is_lost:
            after[LOST] += change.failed
        after[QUEUED] = change.queue
        if change.leaves != NONE:
            after[COUNTS + change.leaves] -= 1
        if change.enters != NONE and not (arrives and shape.head):
            after[COUNTS + change.enters] += max(change.failed, 1)
        draws = False
        if shape.head and after[LEVEL] <= shape.top:
            known = jobs_in_head(after) + length_of(change.queue, shape.classes + 1)
            draws = not arrives and known < min(jobs_in(spec.design, after), shape.head + shape.window)
            _advance_queue(spec, state, after, change.enters if arrives else mode, modes)
        transitions.rates[count] = rate * transitions.mix[mode] if draws else rate
        if not rules.is_on_site(spec.setting, spec.design, integer(AWAY)):  # the crew comes only when called
            move_crew(spec, after, integer(state[PRESENCE]), modes)
            if state[PRESENCE] == AWAY and after[PRESENCE] != AWAY:
                transitions.flows[CALL_OUTS] += transitions.rates[count]
        if change.failed > 0:
            count_outage(spec, state, after, transitions.rates[count], transitions.flows)
        if transitions.rates[count] > 0:
            count += 1
        if not draws:
            break
    return count
