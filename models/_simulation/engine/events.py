"""What happens when a clock rings."""

import math

from ..._base.jit import helper, integer, rule
from ..._rules import rules
from ..._rules.packing import ON_FAILURE, ON_START
from .access import clock_at, mode_at, slot_at, sums_at, truth
from .clocks import reseed, set_alarm, set_pace, unit_in, wind
from .layout import AWAITING, DELIVERY, NO_CLOCK, RUNNING, SHOCK, SPELL, UNDRAWN, WAITING, WARM, Clock, Run
from .line import join_line, leave_line
from .paces import job_count
from .randomness import exponential, random_bits, uniform
from .units import (
    ahead_of,
    any_unit,
    behind,
    borrow_slot,
    link_after,
    shelve,
    start_ageing,
    stop_ageing,
    unlink,
    withdraw,
)

ANY = 0  # no unit in particular


@helper
def take_out(run: Run, number: int, unit: int, luck: Clock, is_at_start: bool) -> None:
    """A unit fails in this mode. One that is failed from the start has its part, and passes nobody."""
    mode = mode_at(run, number)
    run.failed, mode.failed = run.failed + 1, mode.failed + 1
    if run.wearing:
        withdraw(run, unit)
        if mode.life_slot:
            slot_at(run, unit + mode.life_slot).left = UNDRAWN
    if mode.repair == 0:
        run.lost += 1
        return
    unit = unit if run.wearing else borrow_slot(run)
    job = slot_at(run, unit)
    job.mode, job.key = number, random_bits(luck)
    if not is_at_start:
        run.on_order += (run.ordering == ON_FAILURE) | ((run.ordering == ON_START) & (run.failed <= run.repairers))
    if run.ordering == ON_FAILURE and run.on_order > run.parts:
        link_after(run, ahead_of(run, integer(AWAITING)), unit)
    else:
        join_line(run, unit, not is_at_start)


@rule
def _luck_of(run: Run, clock: Clock) -> Clock:
    """A stream for all that one ring decides, so that each ring takes as much from the clock's own as any other."""
    luck = clock_at(run, NO_CLOCK)
    luck.random = random_bits(clock)
    return luck


@rule
def _count_failures(run: Run, struck: float, running: bool) -> None:
    sums, shelf = sums_at(run, 0), rules.fleet_tally(run, float(run.unit_count - run.failed)).shelf
    sums.failure_flow += run.weight * struck
    sums.demand_flow += run.weight * struck * running
    sums.filled_flow += run.weight * min(struck, shelf) * running


@rule
def _failure(run: Run, clock: Clock) -> None:
    mode, luck, place = mode_at(run, clock.mode), _luck_of(run, clock), clock.kind
    running = min(run.operating, run.unit_count - run.failed)
    chance, real = uniform(luck), min(mode.share_per_unit * running, 1.0) if place == RUNNING else 1.0
    if chance >= real:
        run.events -= 1
        return
    unit = unit_in(run, clock, integer(0)) if mode.life_slot else any_unit(run, place, luck) if run.wearing else ANY
    if chance < real * rules.joining(mode, job_count(run), run.repairers):
        _count_failures(run, 1.0, place == RUNNING)
        take_out(run, clock.mode, unit, luck, truth(False))
        return
    sums_at(run, 0).balk_flow += run.weight
    if mode.life_slot:
        stop_ageing(run, unit)
        slot_at(run, unit + mode.life_slot).left = UNDRAWN
        start_ageing(run, unit, place)


@helper
def _shock(run: Run, clock: Clock) -> None:
    """The gaps between the units struck are geometric, and the first is drawn given that there is one."""
    running, luck = rules.running_units(run, float(run.unit_count - run.failed)), _luck_of(run, clock)
    hazard = -math.log1p(-mode_at(run, clock.mode).reach)
    passed, struck = math.floor(-math.log1p(uniform(luck) * math.expm1(-hazard * running)) / hazard) + 1.0, 0
    passed = min(passed, running)
    while passed <= running:
        passed, struck = passed + 1 + math.floor(min(exponential(luck) / hazard, running)), struck + 1
    _count_failures(run, float(struck), truth(True))
    run.steps += struck
    for _ in range(struck):
        luck = _luck_of(run, clock)
        take_out(run, clock.mode, any_unit(run, integer(RUNNING), luck) if run.wearing else ANY, luck, truth(False))


@rule
def _return_to_service(run: Run, clock: Clock) -> None:
    unit, mode, sums = unit_in(run, clock, integer(0)), mode_at(run, clock.mode), sums_at(run, 0)
    reneged = 1.0 if clock.kind == WAITING else mode.renege_share
    sums.renege_flow += run.weight * reneged
    sums.repair_flow += run.weight * (1 - reneged)
    run.on_order += (run.ordering == ON_START) & (run.failed > run.repairers)
    run.failed, mode.failed = run.failed - 1, mode.failed - 1
    leave_line(run, unit)
    shelve(run, unit)


@rule
def _delivery(run: Run) -> None:
    run.on_order -= 1
    unit = behind(run, integer(AWAITING))
    if unit != AWAITING:
        unlink(run, unit)
        join_line(run, unit, truth(True))


@rule
def set_spell(run: Run, clock: Clock, rough: int) -> None:
    run.rough = rough
    set_pace(run, clock, run.surge_end_rate if rough else run.surge_start_rate)


@rule
def ring(run: Run, clock: Clock) -> None:
    run.events += 1
    if clock.is_pooled:
        wind(run, clock)
    if clock.kind <= WARM:
        _failure(run, clock)
    elif clock.kind == SHOCK:
        _shock(run, clock)
    elif clock.kind <= WAITING:
        _return_to_service(run, clock)
    elif clock.kind == DELIVERY:
        _delivery(run)
    elif clock.kind == SPELL:
        set_spell(run, clock, 1 - run.rough)
    else:
        run.events -= 1
        set_alarm(clock, clock.alarm + 1)
        reseed(run)
