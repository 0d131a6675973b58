"""Where each working unit is: running, changing over, or on the shelf, warm or cold.

Units are told apart only if some mode wears. Otherwise a unit is just a slot, borrowed for as long as it is failed or
changing over.
"""

from ...._base.jit import helper, integer, rule
from ...._simulation.randomness import exponential, uniform
from ...rules import rules
from .access import clock_at, mode_at, slot_at
from .clocks import add_alarm, remove_alarm, unit_in
from .laws import draw_life
from .layout import COLD, RUNNING, SHELF, UNDRAWN, WARM, Clock, Mode, Run


@rule
def link_after(run: Run, before: int, unit: int) -> None:
    earlier, slot = slot_at(run, before), slot_at(run, unit)
    slot.previous, slot.next = before, earlier.next
    slot_at(run, earlier.next).previous = unit
    earlier.next = unit


@rule
def unlink(run: Run, unit: int) -> None:
    slot = slot_at(run, unit)
    slot_at(run, slot.previous).next, slot_at(run, slot.next).previous = slot.next, slot.previous


@rule
def behind(run: Run, unit: int) -> int:
    """The next in a unit's list. Behind the head of a list is its first unit."""
    return integer(slot_at(run, integer(unit)).next)


@rule
def ahead_of(run: Run, unit: int) -> int:
    return integer(slot_at(run, integer(unit)).previous)


@rule
def _life_clock(run: Run, mode: Mode, place: int) -> Clock:
    return clock_at(run, mode.running_clock if place == RUNNING else mode.warm_clock)


@helper
def start_ageing(run: Run, unit: int, place: int) -> None:
    slot_at(run, unit).place = place
    for number in range(run.first_wearing, run.mode_count):
        mode = mode_at(run, number)
        if mode.life_slot:
            life = slot_at(run, unit + mode.life_slot)
            clock = _life_clock(run, mode, place)
            if life.left == UNDRAWN:
                life.drawn = life.left = draw_life(mode, clock)
            add_alarm(run, clock, unit, life.left)


@helper
def stop_ageing(run: Run, unit: int) -> None:
    place = integer(slot_at(run, unit).place)
    for number in range(run.first_wearing, run.mode_count):
        mode = mode_at(run, number)
        if mode.life_slot:
            slot_at(run, unit + mode.life_slot).left = remove_alarm(run, _life_clock(run, mode, place), unit)


@rule
def withdraw(run: Run, unit: int) -> None:
    """Take a unit out of service or off the shelf."""
    place = slot_at(run, unit).place
    if place != COLD:
        stop_ageing(run, unit)
    if place == RUNNING:
        run.running -= 1
    else:
        run.warm -= place == WARM
        if run.last_warm == unit:
            run.last_warm = ahead_of(run, unit)
        unlink(run, unit)


@rule
def any_unit(run: Run, place: int, stream: Clock) -> int:
    clock = _life_clock(run, mode_at(run, run.first_wearing), place)
    return unit_in(run, clock, int(uniform(stream) * clock.count))


@rule
def borrow_slot(run: Run) -> int:
    if run.free_slot:
        unit, run.free_slot = run.free_slot, behind(run, run.free_slot)
        return unit
    run.slots_used += 1
    return run.slots_used - 1


@rule
def shelve(run: Run, unit: int) -> None:
    slot = slot_at(run, unit)
    if run.wearing:
        slot.place = COLD
        link_after(run, ahead_of(run, integer(SHELF)), unit)
    else:
        slot.next, run.free_slot = run.free_slot, unit


@helper
def start_changeover(run: Run) -> None:
    """Start putting the unit at the front of the shelf into service."""
    unit = behind(run, integer(SHELF)) if run.wearing else borrow_slot(run)
    clock = clock_at(run, run.changeover_clock)
    if run.wearing:
        withdraw(run, unit)
    run.changing += 1
    add_alarm(run, clock, unit, exponential(clock))


@rule
def end_changeover(run: Run, clock: Clock) -> None:
    unit = unit_in(run, clock, integer(0))
    remove_alarm(run, clock, unit)
    run.changing -= 1
    if run.wearing:
        start_ageing(run, unit, integer(RUNNING))
        run.running += 1
    else:
        shelve(run, unit)


@helper
def deploy_spares(run: Run) -> None:
    """Fill the gaps in service from the front of the shelf, and keep the next few warm."""
    working = float(run.unit_count - run.failed)
    while run.running + run.starting < rules.fleet_tally(run, working, float(run.changing)).operating:
        unit = behind(run, integer(SHELF))
        withdraw(run, unit)
        start_ageing(run, unit, integer(RUNNING))
        run.running += 1
    while run.has_standby and run.warm < rules.warm(run, working, run.cold_spares):
        run.last_warm = behind(run, run.last_warm)
        start_ageing(run, run.last_warm, integer(WARM))
        run.warm += 1
