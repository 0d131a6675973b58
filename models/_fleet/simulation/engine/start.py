"""The state in which a run begins: at its stated ages or, for the long run, at a random point of each life."""

import math

from ...._base.jit import helper, integer, rule
from ...._simulation.randomness import child_seed, uniform
from ...rules.packing import AWAY
from .access import age_at, clock_at, mode_at, slot_at, truth
from .clocks import reseed, set_alarm, set_rate
from .events import ANY, set_spell, take_out
from .laws import draw_life_beyond, draw_life_under_way
from .layout import (
    CHANGEOVER,
    COLD,
    EXTRA,
    FIRST_UNIT,
    NO_CLOCK,
    QUEUE,
    RESEED,
    RUNNING,
    SHELF,
    SPELL,
    UNDRAWN,
    WAITING,
    Run,
)
from .rates import UNSET
from .shifts import start_calendar
from .units import any_unit, deploy_spares, shelve

_AT_ONCE = 1e-12  # what is left of a life that is past; with none, a fleet could restart for ever at time 0


@rule
def _empty_the_shop(run: Run) -> None:
    run.in_surge = run.failed = run.lost = run.on_order = run.was_down = run.reseedings = 0
    run.busy = run.extra = run.running = run.warm = run.free_slot = run.threshold = run.born_above = 0
    run.changing, run.starting, run.presence = 0, 0, AWAY
    run.last_busy = run.last_in_service = QUEUE
    run.last_warm, run.slots_used, run.regime, run.weight = SHELF, FIRST_UNIT, UNSET, 1.0
    for head in range(FIRST_UNIT):
        slot = slot_at(run, head)
        slot.next, slot.previous, slot.place = head, head, COLD
    for number in range(run.mode_count):
        mode = mode_at(run, number)
        mode.failed, mode.anchor, mode.share_per_unit = 0, QUEUE, 1.0


@rule
def _start_clocks(run: Run) -> None:
    for number in range(run.clock_count):
        clock = clock_at(run, number)
        clock.count, clock.rate, clock.reading, clock.since = 0, 0.0, 0.0, run.now
        set_alarm(clock, 1.0 if clock.kind == RESEED else math.inf)
        mode = mode_at(run, clock.mode)
        steady = mode.extra if clock.kind == EXTRA else mode.renege if clock.kind == WAITING else 0.0
        steady = run.changeover_rate if clock.kind == CHANGEOVER else steady
        set_rate(run, clock, run.reseed_rate if clock.kind == RESEED else steady)
    reseed(run)
    for number in range(run.clock_count):
        clock = clock_at(run, number)
        if clock.kind == SPELL:
            surge_share = run.surge_start_rate / (run.surge_start_rate + run.surge_end_rate)
            is_surge = (uniform(clock) < surge_share) & (run.starts_aged != 0)
            set_spell(run, clock, integer(is_surge | (run.starts_in_surge != 0)))


@rule
def _stock_units(run: Run) -> None:
    for position in range(run.unit_count):  # the first ones go into service
        unit = run.slots_used
        run.slots_used += 1 + run.wearing
        for number in range(run.mode_count):
            mode = mode_at(run, number)
            if mode.life_slot:
                life = slot_at(run, unit + mode.life_slot)
                stream = clock_at(run, mode.running_clock)
                life.left = UNDRAWN
                if run.starts_aged:
                    life.drawn = draw_life_under_way(mode, stream)
                    life.left = life.drawn * uniform(stream)
                elif run.age_count and position < run.operating:
                    age = age_at(run, min(position, run.age_count - 1)).age * mode.failure
                    life.drawn = draw_life_beyond(mode, stream, age) if mode.life_power else 1.0
                    life.left = life.drawn - age if age + _AT_ONCE < life.drawn < math.inf else _AT_ONCE
                    life.drawn = age + life.left
        shelve(run, unit)
    run.steps += run.unit_count // 2


@helper
def begin(run: Run) -> None:
    run.runs_begun, run.steps = run.runs_begun + 1, run.steps + 2 + run.start_failed
    run.seed, run.salt = child_seed(run.replication_seed, run.runs_begun), 0
    _empty_the_shop(run)
    _start_clocks(run)
    start_calendar(run)
    if run.wearing:
        _stock_units(run)
    stream = clock_at(run, NO_CLOCK)
    for failed in range(run.start_failed):
        stream.random = child_seed(run.seed, -1 - failed)
        number = integer(0)
        chance = uniform(stream)
        unit = integer(ANY)
        while number < run.mode_count - 1 and chance > mode_at(run, number).start_share:
            number, chance = number + 1, chance - mode_at(run, number).start_share
        if run.wearing:
            deploy_spares(run)
            unit = any_unit(run, integer(RUNNING), stream)
        take_out(run, number, unit, stream, truth(True))
    run.was_down = run.failed >= run.down_level
