"""What happens when a clock fires."""

import math

from ...._base.jit import helper, integer, rule
from ...._simulation.randomness import exponential, random_bits, uniform
from ...rules import rules
from ...rules.packing import HERE, ON_FAILURE, ON_START
from .access import clock_at, mode_at, slot_at, sums_at, truth
from .clocks import reschedule, reseed, set_alarm, set_rate, unit_in
from .layout import (
    AWAITING,
    CALL_OUT,
    CHANGEOVER,
    DELIVERY,
    NO_CLOCK,
    RUNNING,
    SHELF,
    SHOCK,
    SPELL,
    UNDRAWN,
    WAITING,
    WARM,
    Clock,
    Run,
)
from .queue import join_queue, leave_queue
from .rates import job_count
from .units import (
    ahead_of,
    any_unit,
    behind,
    borrow_slot,
    end_changeover,
    link_after,
    shelve,
    start_ageing,
    start_changeover,
    stop_ageing,
    unlink,
    withdraw,
)

ANY = 0  # no unit in particular


@helper
def take_out(run: Run, number: int, unit: int, stream: Clock, is_at_start: bool) -> None:
    """Fail a unit in this mode. One that is failed at time 0 has its part, and joins the back of the queue."""
    mode = mode_at(run, number)
    run.failed, mode.failed = run.failed + 1, mode.failed + 1
    if run.wearing:
        withdraw(run, unit)
        for slot in range(1, run.wearing + 1):
            if mode.renews_all or slot == mode.life_slot:
                slot_at(run, unit + slot).left = UNDRAWN
    if mode.repair == 0:
        run.lost += 1
        return
    unit = unit if run.wearing else borrow_slot(run)
    job = slot_at(run, unit)
    job.mode, job.key = number, random_bits(stream)
    if not is_at_start:
        run.on_order += (run.ordering == ON_FAILURE) | ((run.ordering == ON_START) & (run.failed <= run.repairers))
    if run.ordering == ON_FAILURE and run.on_order > run.parts:
        link_after(run, ahead_of(run, integer(AWAITING)), unit)
    else:
        join_queue(run, unit, not is_at_start)


@rule
def _substream(run: Run, clock: Clock) -> Clock:
    """The random numbers for one event. However many it draws, the clock's own stream moves on by just one."""
    stream = clock_at(run, NO_CLOCK)
    stream.random = random_bits(clock)
    return stream


@rule
def _count_failures(run: Run, struck: float, running: bool) -> None:
    sums = sums_at(run, 0)
    shelf = rules.fleet_tally(run, float(run.unit_count - run.failed)).shelf
    sums.failure_flow += run.weight * struck
    if running:
        sums.demand_flow += run.weight * struck
        if run.changeover_clock == NO_CLOCK:
            sums.filled_flow += run.weight * min(struck, shelf)
        else:
            run.starting += int(min(struck, shelf))


@helper
def try_spare(run: Run) -> None:
    """Try to start a spare. If it fails, in some mode, the next one is drawn, if there is one."""
    stream = _substream(run, clock_at(run, run.changeover_clock))
    sums = sums_at(run, 0)
    chance = uniform(stream)
    for number in range(run.mode_count):
        chance -= mode_at(run, number).fails_to_start
        if chance < 0:
            if not rules.fleet_tally(run, float(run.unit_count - run.failed)).shelf:
                run.starting -= 1
            run.events, sums.failure_flow = run.events + 1, sums.failure_flow + run.weight
            take_out(run, number, behind(run, integer(SHELF)) if run.wearing else ANY, stream, truth(False))
            return
    run.starting, sums.filled_flow = run.starting - 1, sums.filled_flow + run.weight
    if run.changeover_rate:
        start_changeover(run)


@rule
def _failure(run: Run, clock: Clock) -> None:
    mode = mode_at(run, clock.mode)
    stream = _substream(run, clock)
    place = clock.kind
    running = min(run.operating, run.unit_count - run.failed) - run.changing
    chance = uniform(stream)
    accepted = min(mode.share_per_unit * running, 1.0) if place == RUNNING else 1.0
    if chance >= accepted:  # rejected by thinning
        run.events -= 1
        return
    unit = unit_in(run, clock, integer(0)) if mode.life_slot else any_unit(run, place, stream) if run.wearing else ANY
    if chance < accepted * rules.joining(mode, job_count(run), run.repairers):
        _count_failures(run, 1.0, place == RUNNING)
        take_out(run, clock.mode, unit, stream, truth(False))
        return
    sums_at(run, 0).balk_flow += run.weight
    if mode.life_slot:
        stop_ageing(run, unit)
        slot_at(run, unit + mode.life_slot).left = UNDRAWN
        start_ageing(run, unit, place)


@helper
def _shock(run: Run, clock: Clock) -> None:
    """Strike each running unit with the same chance, given that at least one is hit. The gaps are geometric."""
    running = rules.running_units(run, float(run.unit_count - run.failed), float(run.changing))
    stream = _substream(run, clock)
    hazard = -math.log1p(-mode_at(run, clock.mode).reach)
    passed, struck = math.floor(-math.log1p(uniform(stream) * math.expm1(-hazard * running)) / hazard) + 1.0, 0
    passed = min(passed, running)
    while passed <= running:
        passed, struck = passed + 1 + math.floor(min(exponential(stream) / hazard, running)), struck + 1
    _count_failures(run, float(struck), truth(True))
    run.steps += struck
    for _ in range(struck):
        stream = _substream(run, clock)
        take_out(run, clock.mode, any_unit(run, integer(RUNNING), stream) if run.wearing else ANY, stream, truth(False))


@rule
def _return_to_service(run: Run, clock: Clock) -> None:
    unit = unit_in(run, clock, integer(0))
    mode = mode_at(run, clock.mode)
    sums = sums_at(run, 0)
    reneged = 1.0 if clock.kind == WAITING else mode.renege_share
    sums.renege_flow += run.weight * reneged
    sums.repair_flow += run.weight * (1 - reneged)
    sums.repair_cost_flow += run.weight * (1 - reneged) * mode.repair_cost
    run.on_order += (run.ordering == ON_START) & (run.failed > run.repairers)
    run.failed, mode.failed = run.failed - 1, mode.failed - 1
    leave_queue(run, unit)
    shelve(run, unit)
    if run.changeover_rate and run.unit_count - run.failed <= run.operating:  # a place was waiting for it
        start_changeover(run)


@rule
def _delivery(run: Run) -> None:
    run.on_order -= 1
    unit = behind(run, integer(AWAITING))
    if unit != AWAITING:
        unlink(run, unit)
        join_queue(run, unit, truth(True))


@rule
def set_spell(run: Run, clock: Clock, in_surge: int) -> None:
    run.in_surge = in_surge
    set_rate(run, clock, run.surge_end_rate if in_surge else run.surge_start_rate)


@rule
def fire(run: Run, clock: Clock) -> None:
    run.events += 1
    if clock.is_pooled:
        reschedule(run, clock)
    if clock.kind <= WARM:
        _failure(run, clock)
    elif clock.kind == SHOCK:
        _shock(run, clock)
    elif clock.kind <= WAITING:
        _return_to_service(run, clock)
    elif clock.kind == DELIVERY:
        _delivery(run)
    elif clock.kind == SPELL:
        set_spell(run, clock, 1 - run.in_surge)
    elif clock.kind == CHANGEOVER:
        end_changeover(run, clock)
    elif clock.kind == CALL_OUT:
        run.presence = HERE
    else:
        run.events -= 1
        set_alarm(clock, clock.alarm + 1)
        reseed(run)
