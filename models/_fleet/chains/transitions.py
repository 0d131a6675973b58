"""The events that can happen in one state, and their rates. shape.py says what a state holds."""

import math

import numpy as np

from ..._base.arrays import Array
from ..._base.jit import borrowing, integer, rule
from ..rules import rules
from ..rules.packing import (
    COMING,
    FAILURE_FACTORS,
    HERE,
    ON_FAILURE,
    ON_START,
    REPAIR_FACTORS,
    SHORT_RATES,
    Rates,
    listed,
    read_rates,
)
from .changes import (
    BALKED,
    DEMAND,
    FILLED,
    JOINED,
    NONE,
    RENEGED,
    REPAIR_COST,
    REPAIRED,
    ChainSpec,
    Change,
    Transitions,
    add,
    copy_state,
    count_outage,
    crew_in,
    fleet_in,
    jobs_in,
    jobs_in_head,
    move_crew,
)
from .queue_codes import class_at, length_of, with_job, without_job
from .shape import CHANGING, COUNTS, IN_SURGE, LEVEL, LOST, ON_ORDER, PRESENCE, QUEUED, STARTING

_UNDERFLOW = 1e-300


@borrowing
def _shocks(
    spec: ChainSpec,
    state: Array,
    mode: int,
    rates: Rates,
    shock_rate: float,
    transitions: Transitions,
    count: int,
) -> int:
    """One transition for each number of units struck, going outward from the likeliest until its chance underflows."""
    setting, flows, fleet = spec.setting, transitions.flows, fleet_in(spec.setting, spec.design, state)
    running, reach, is_lost = fleet.operating, rates.reach, rates.repair == 0
    likeliest, peak = min(np.floor((running + 1) * reach), running), 1.0
    if reach < 1:
        ways = math.lgamma(running + 1) - math.lgamma(likeliest + 1) - math.lgamma(running - likeliest + 1)
        peak = math.exp(ways + likeliest * math.log(reach) + (running - likeliest) * math.log1p(-reach))
    for step in (1.0, -1.0):
        struck, chance = likeliest, peak
        while 0 <= struck <= running and chance > _UNDERFLOW:
            if struck > 0 and (step > 0 or struck < likeliest):
                rate, size = shock_rate * chance, integer(struck)
                orders = size if setting.ordering == ON_FAILURE and not is_lost else integer(0)
                drawn = integer(min(struck, fleet.shelf))
                change = Change(size, orders, integer(NONE), mode, integer(state[QUEUED]), drawn)
                count = add(spec, state, change, rate, transitions, count)
                flows[JOINED] += rate * struck
                flows[DEMAND] += rate * struck
                flows[FILLED] += 0.0 if setting.start_failure else rate * drawn
            if step > 0:
                chance *= (running - struck) / (struck + 1) * reach / (1 - reach) if reach < 1 else 0.0
            else:
                chance *= struck / (running - struck + 1) * (1 - reach) / reach
            struck += step
    return count


@rule
def _one_failure(spec: ChainSpec, state: Array, mode: int, rates: Rates, drawn: int) -> Change:
    ordering = spec.setting.ordering
    claims_part = ordering == ON_FAILURE or (ordering == ON_START and state[LEVEL] < spec.design.repairers)
    orders = integer(claims_part and rates.repair > 0)
    return Change(integer(1), orders, integer(NONE), mode, integer(state[QUEUED]), drawn)


@borrowing
def _failures(spec: ChainSpec, modes: Array, lists: Array, state: Array, transitions: Transitions) -> int:
    setting, design, _ = spec
    failed = float(state[LEVEL])
    jobs = float(jobs_in(design, state))
    count = integer(0)
    fleet = fleet_in(setting, design, state)
    flows = transitions.flows
    changing = float(state[CHANGING])
    factor = listed(lists, FAILURE_FACTORS, failed) * (setting.surge_factor if state[IN_SURGE] else 1.0)
    drawn = integer(min(fleet.shelf, 1.0))
    for mode in range(len(modes)):
        rates = read_rates(modes, mode)
        short_rate = listed(lists, SHORT_RATES + mode, fleet.short - 1)
        failures = rules.failures(setting, design, rates, failed, jobs, short_rate, factor, changing)
        rate = failures.joined
        if setting.changeover_rate or setting.start_failure:  # a failure on the shelf then leads to another state
            on_shelf, rate = _one_failure(spec, state, mode, rates, integer(0)), failures.demand
            count = add(spec, state, on_shelf, failures.shelved, transitions, count)
        count = add(spec, state, _one_failure(spec, state, mode, rates, drawn), rate, transitions, count)
        flows[JOINED] += failures.joined
        flows[BALKED] += failures.balked
        flows[DEMAND] += failures.demand
        flows[FILLED] += 0.0 if setting.start_failure else failures.demand * drawn
        if failures.shocks > 0:
            count = _shocks(spec, state, mode, rates, failures.shocks, transitions, count)
    return count


@borrowing
def _starts(spec: ChainSpec, modes: Array, state: Array, transitions: Transitions) -> int:
    """The transitions that trying a spare makes.

    Out of a vanishing state only the ratios of the rates matter. They are scaled to be like the chain's others.
    """
    setting, flows, count, scale = spec.setting, transitions.flows, integer(0), 0.0
    drawn = integer(min(fleet_in(setting, spec.design, state).shelf, 1.0))
    for mode in range(len(modes)):
        scale = max(scale, read_rates(modes, mode).failure, read_rates(modes, mode).repair)
    for mode in range(len(modes)):
        rates = read_rates(modes, mode)
        change = _one_failure(spec, state, mode, rates, drawn)
        count = add(spec, state, change, scale * rates.fails_to_start, transitions, count)
    after, rate = transitions.targets[count], scale * (1 - setting.start_failure)
    copy_state(state, after)
    after[STARTING] -= 1
    after[CHANGING] += 1 if setting.changeover_rate else 0
    transitions.rates[count] = rate
    flows[JOINED] += scale * setting.start_failure
    flows[FILLED] += rate
    count_outage(spec, state, after, rate, flows)
    return count + 1


@borrowing
def _returns(spec: ChainSpec, modes: Array, lists: Array, state: Array, transitions: Transitions, count: int) -> int:
    setting, design, shape = spec
    failed = float(state[LEVEL])
    jobs = float(jobs_in(design, state))
    base = shape.classes + 1
    crew, flows = crew_in(setting, design, state), transitions.flows
    factor = listed(lists, REPAIR_FACTORS, failed - 1)
    queue = integer(state[QUEUED])
    none = integer(NONE)
    same = integer(0)
    fall = integer(-1)
    orders = integer(setting.ordering == ON_START and failed > design.repairers)
    for job in range(shape.classes):
        rates, in_class = read_rates(modes, job % len(modes)), state[COUNTS + job]
        if in_class == 0 or rates.repair == 0:
            continue
        repaired = reneged = 0.0
        if shape.head:
            total = in_class * rules.permanent_rate(design, rates, jobs, factor)
            stages = rules.stage_rates(rates)
            repaired = total * (stages.finish_first if job < len(modes) else stages.finish_second)
            advance = Change(same, same, job, job + len(modes), queue, same)
            if job < len(modes):  # it is in its first stage
                count = add(spec, state, advance, total * stages.advance, transitions, count)
        else:
            share, returns = in_class / (failed - state[LOST]), rules.returns(design, rates, crew, jobs, factor)
            repaired, reneged = share * (returns.permanent + returns.extra), share * returns.reneged
        count = add(spec, state, Change(fall, orders, job, none, queue, same), repaired + reneged, transitions, count)
        flows[REPAIRED] += repaired
        flows[REPAIR_COST] += repaired * rates.repair_cost
        flows[RENEGED] += reneged
    if not shape.head:
        return count
    in_head = jobs_in_head(state)
    held = min(length_of(queue, base), int(jobs) - in_head)
    for place in range(held):
        job = class_at(queue, base, place)
        shorter = without_job(queue, base, place)
        rates = read_rates(modes, job % len(modes))
        rate, flow, stages = rates.renege, RENEGED, rules.stage_rates(rates)
        if in_head + place < crew.busy + crew.extra:
            rate, flow = rates.extra * (stages.finish_first if job < len(modes) else stages.finish_second), REPAIRED
            advance = Change(same, same, none, none, with_job(shorter, base, place, job + len(modes)), same)
            flows[REPAIR_COST] += rate * rates.repair_cost
            if job < len(modes):
                count = add(spec, state, advance, rates.extra * stages.advance, transitions, count)
        count = add(spec, state, Change(fall, same, none, none, shorter, same), rate, transitions, count)
        flows[flow] += rate
    reneged = 0.0
    for mode in range(len(modes)):  # the jobs that the state does not hold all renege at one rate
        reneged += (jobs - in_head - held) * transitions.mix[mode] * read_rates(modes, mode).renege
    flows[RENEGED] += reneged
    return add(spec, state, Change(fall, same, none, none, queue, same), reneged, transitions, count)


@borrowing
def transitions_from(spec: ChainSpec, modes: Array, lists: Array, state: Array, transitions: Transitions) -> int:
    """Write the state's transitions, add to its FLOWS, and return how many transitions there are."""
    if state[STARTING]:
        return _starts(spec, modes, state, transitions)
    setting = spec.setting
    none = integer(NONE)
    same = integer(0)
    count = _returns(spec, modes, lists, state, transitions, _failures(spec, modes, lists, state, transitions))
    under_way = min(state[ON_ORDER], 1) if setting.ordering == ON_START else state[ON_ORDER]
    delivery = Change(same, integer(-1), none, none, integer(state[QUEUED]), same)
    count = add(spec, state, delivery, setting.delivery_rate * under_way, transitions, count)
    if setting.surge_start_rate:
        copy_state(state, transitions.targets[count])
        transitions.targets[count, IN_SURGE] = 1 - state[IN_SURGE]
        transitions.rates[count] = setting.surge_end_rate if state[IN_SURGE] else setting.surge_start_rate
        count += 1
    if state[CHANGING]:
        copy_state(state, transitions.targets[count])
        transitions.targets[count, CHANGING] -= 1
        transitions.rates[count], count = state[CHANGING] * setting.changeover_rate, count + 1
    if state[PRESENCE] == COMING:
        copy_state(state, transitions.targets[count])
        move_crew(spec, transitions.targets[count], integer(HERE), len(modes))
        transitions.rates[count], count = setting.call_out_rate, count + 1
    return count
