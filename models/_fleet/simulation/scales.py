"""A system's scales of time and work, known before it is run. They size the runs, and say when one is too short."""

import itertools
import math
from collections.abc import Iterable
from typing import NamedTuple

from ..._base.arrays import Array
from ..._base.times import SECONDS
from ..chains.shape import call_level
from ..design import CALL_AT, COLD_SPARES, EXTRA_REPAIRERS, REPAIR_SPEED, REPAIRERS, SPARES, unit_count
from ..hours import WEEK, share_on_duty, weekly_spans
from ..rates import highest_failure_rate, mean_surge_factor, unit_failure_rate
from ..rules.packing import pack
from ..system import Mode, System, mode_names, start_failure_chance

# Measured seconds for one step of the engine: its fixed part, each mode, and each level of a wearing mode's heap.
_PER_STEP, _PER_MODE, _PER_HEAP_LEVEL = 45e-9, 8e-9, 5e-9


class Shift(NamedTuple):
    ends: float  # in the system's unit of time, from Monday 00:00
    repairers: float
    extras: float


def hour_length(system: System) -> float:
    return SECONDS["hour"] / SECONDS[system.time_unit]


def year_length(system: System) -> float:
    return SECONDS["year"] / SECONDS[system.time_unit]


def week_of_shifts(system: System, repairers: float, extras: float) -> list[Shift]:
    crews = ((repairers, weekly_spans(system.crew.hours)), (extras, weekly_spans(system.crew.extra_hours)))
    changes = sorted({0.0, float(WEEK), *(hour for size, spans in crews if size for span in spans for hour in span)})
    return [
        Shift(end * hour_length(system), *(size if _covers(spans, start) else 0.0 for size, spans in crews))
        for start, end in itertools.pairwise(changes)
    ]


def _covers(spans: Iterable[tuple[float, float]], hour: float) -> bool:
    return any(start <= hour < end for start, end in spans)


def wearing_count(system: System) -> int:
    return sum(mode.life_shape != 1 for mode in system.modes)


def step_seconds(system: System) -> float:
    heap_levels = wearing_count(system) * math.log2(4 * system.fleet.operating)
    return _PER_STEP + _PER_MODE * len(system.modes) + _PER_HEAP_LEVEL * heap_levels


def _failure_rate(system: System) -> float:
    """The failure rate of a fleet at full strength."""
    rate = system.fleet.operating * unit_failure_rate(system) * system.fleet.failure_factors[0]
    return rate * mean_surge_factor(system.surge)


def _step_rate(system: System, failures: float) -> float:
    shifts = len(week_of_shifts(system, 1, 1))
    calendar = shifts / (WEEK * hour_length(system)) if shifts > 1 else 0.0
    spells = 2 / (system.surge.mean_gap + system.surge.mean_length) if system.surge else 0.0
    extra_steps = (1 if system.parts else 0, 2 if system.fleet.changeover else 0, 1 if system.crew.call_out_time else 0)
    return failures * (2 + sum(extra_steps)) + calendar + spells


def usual_step_rate(system: System) -> float:
    """Steps per unit time. It leaves the design out, so that the same budget covers the same time for each."""
    fallback = max(max(mode.repair_rate, mode.standby_failure_rate) for mode in system.modes) or 1.0
    return _step_rate(system, _failure_rate(system)) or fallback


def cautious_step_rate(system: System, design: Array) -> float:
    """The usual rate, or more if short rates, factors or failures on the shelf can go far beyond it."""
    return max(_step_rate(system, highest_failure_rate(system, design[SPARES])) / 4, usual_step_rate(system))


def _residual_factor(mode: Mode) -> float:
    """The mean work left in a job that is found under way, over that of a whole job (the inspection paradox)."""
    return (1 + mode.repair_cv**2) / 2


def _relaxation_time(system: System, design: Array, speed: float) -> float:
    """How long a busy shop's queue takes to forget its length, by the heavy-traffic approximation."""
    if not (failures := _failure_rate(system)):
        return 0.0
    total = unit_failure_rate(system)
    work = sum(mode.failure_rate / total / mode.repair_rate for mode in system.modes)
    residual = sum(m.failure_rate / total * _residual_factor(m) / m.repair_rate / m.repair_rate for m in system.modes)
    capacity = design[REPAIRERS] * speed + design[EXTRA_REPAIRERS] * share_on_duty(system.crew.extra_hours)
    if (slack := 1 - failures * work / capacity) <= 0:  # the fleet runs short, and stays so
        return 0.0
    across_the_fleet = unit_count(system, design) ** 2 / failures
    return min(residual / work / capacity / slack**2, across_the_fleet)


def recovery_time(system: System, design: Array) -> float:
    """Roughly the longest that one setback lasts: a slow repair, the wait for the crew, and that for a part."""
    if not all(mode.repair_rate for mode in system.modes):
        return math.inf
    speed = design[REPAIR_SPEED] * min(system.crew.repair_factors) * share_on_duty(system.crew.hours)
    repair = max(_residual_factor(m) / min(m.repair_rate, m.rush_repair_rate or math.inf) for m in system.modes) / speed
    repair = max(repair, _relaxation_time(system, design, speed))
    shifts = week_of_shifts(system, design[REPAIRERS], design[EXTRA_REPAIRERS])
    closed = (1 - share_on_duty(system.crew.hours)) * shifts[-1].ends / 2
    waits = closed + system.fleet.changeover + system.crew.call_out_time
    if design[CALL_AT] > 1 and (failures := _failure_rate(system)):
        waits += (call_level(pack(system), design) - 1) / failures
    return float(repair + waits + (1 / system.parts.delivery_rate if system.parts else 0.0))


def renewal_time(system: System) -> float:
    """How long the start takes to wear off if some modes renew all, as each mode's lives start at random points."""
    rates = [mode.failure_rate for mode in system.modes if mode.renews == "all"]
    return 1 / max(rates) if any(rates) and wearing_count(system) else 0.0


class Cause(NamedTuple):
    rate: float
    name: str
    lasts: float  # roughly the longest outage that one can bring


def causes_of_outages(system: System, design: Array) -> list[Cause]:
    """What could drive the outages. A run that has seen too few of one cannot know its own error."""
    causes, fleet, recovery = [], system.fleet, recovery_time(system, design)
    for name, mode in zip(mode_names(system), system.modes, strict=True):
        rate = fleet.operating * mode.failure_rate * fleet.failure_factors[0]
        struck = max(fleet.operating * mode.common_cause_reach, 1)
        clearing = recovery * (1 + math.log(struck) + 2 * struck / design[REPAIRERS])
        causes.append(Cause(rate, f"failures of mode {name}", recovery))
        causes.append(Cause(rate * mode.common_cause / struck, "shocks", clearing))
        if mode.repair_cv > 1 and mode.repair_rate:  # those as long as a repair that is found under way
            causes.append(Cause(rate / (4 * _residual_factor(mode)), "very long repairs", recovery))
    if (chance := start_failure_chance(system)) and design[SPARES] + design[COLD_SPARES]:
        causes.append(Cause(chance * _failure_rate(system), "failed starts", recovery))
    if surge := system.surge:
        causes.append(Cause(1 / (surge.mean_gap + surge.mean_length), "surges", surge.mean_length + recovery))
    return [cause for cause in causes if cause.rate > 0]
