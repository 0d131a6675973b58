"""The repair work that a fleet brings, beside the hours that its crew has.

In the long run no more work is done than the crew can do. That only bounds the measures: a fleet that runs short fails
less, so an overloaded design may still meet a low target.
"""

from typing import NamedTuple

from .._base.arrays import Array
from .._base.notes import Note
from .._base.text import number
from .design import EXTRA_REPAIRERS, REPAIR_SPEED, REPAIRERS
from .features import Support, design_features, features_of
from .hours import WEEK, share_on_duty
from .rates import mean_surge_factor, peak_surge_factor, unit_failure_rate
from .rules import rules
from .system import Mode, System

# Reneging does work without the crew, a renewal prevents failures, and a horizon lets work be left undone.
_SUPPORT = Support("""
    several_modes priority parts ordering_on_start surges shocks stopping two_stage_repairs
    failure_factors repair_factors standby_failures short_rates rush_repairs balking
    general_repairs wear working_hours extra_repairers extra_rate call_in_rule cold_spares
    repair_costs changeover failed_starts call_outs
""")
_ROUNDING = 1e-9


class Workload(NamedTuple):
    """The work that a fleet brings and its crew can do, in repairers who work round the clock."""

    per_unit: float  # the least that one running unit keeps busy, outside a surge
    capacity: float  # the most that the crew can give


def workload(system: System, largest: Array) -> Workload | None:
    """The workload of designs up to the row `largest`. None where the crew's hours limit nothing, or may not."""
    if not _SUPPORT.covers(features_of(system) | design_features(largest)):
        return None
    modes, crew = system.modes, system.crew
    per_unit = min(system.fleet.failure_factors) * sum(_fewest_jobs(mode) / _fastest_repair(mode) for mode in modes)
    extra_speed = max((mode.extra_repair_rate or mode.repair_rate) / _fastest_repair(mode) for mode in modes)
    permanent = largest[REPAIRERS] * largest[REPAIR_SPEED] * max(crew.repair_factors) * share_on_duty(crew.hours)
    extra = largest[EXTRA_REPAIRERS] * extra_speed * share_on_duty(crew.extra_hours)
    return Workload(per_unit, float(permanent + extra)) if per_unit else None


def _fewest_jobs(mode: Mode) -> float:
    return min((mode.failure_rate, *(mode.short_failure_rate or ()))) * mode.join_probability


def _fastest_repair(mode: Mode) -> float:
    return max(mode.repair_rate, mode.rush_repair_rate or 0.0)


def _work_with_ample_spares(system: System, load: Workload) -> float:
    running = system.fleet.operating / (1 + unit_failure_rate(system) * system.fleet.changeover)
    return running * mean_surge_factor(system.surge) * load.per_unit


def is_overloaded(system: System, design: Array) -> bool:
    """Whether the fleet brings more work than the crew has hours for, so that any shelf drains in the end."""
    load = workload(system, design)
    return load is not None and _work_with_ample_spares(system, load) > load.capacity


def overload_note(system: System, design: Array) -> Note | None:
    load = workload(system, design)
    if load is None or not is_overloaded(system, design):
        return None
    return Note(
        "crew_overloaded",
        "the crew is overloaded: while there are spares, the fleet brings at least {work} hours of repair work a week, "
        "and the crew can do {hours}. Any shelf drains in the end, so no stock makes up for that; "
        "raise `design.repairers`",
        work=number(WEEK * _work_with_ample_spares(system, load), 3),
        hours=number(WEEK * load.capacity, 3),
    )


def bound_by_workload(system: System, largest: Array, bounds: Array) -> None:
    """Tighten bounds on the SOLVED quantities: no more units run than the crew can keep running."""
    if load := workload(system, largest):
        bound_by_running(system, load.capacity / load.per_unit * (1 + _ROUNDING), bounds)


def bound_by_running(system: System, most_running: float, bounds: Array) -> None:
    """Tighten bounds, given the most that the mean number running can be, with a surge counting by its factor."""
    fleet = system.fleet
    missing = (fleet.operating * mean_surge_factor(system.surge) - most_running) / peak_surge_factor(system.surge)
    down = (missing - (fleet.operating - fleet.needed)) / fleet.needed
    bounds[0, rules.DOWN] = max(bounds[0, rules.DOWN], down)
    bounds[1, rules.UP] = min(bounds[1, rules.UP], 1 - down)
    if fleet.when_down != "stop":  # a unit that is halted does not run, but is not missing either
        bounds[0, rules.SHORTFALL] = max(bounds[0, rules.SHORTFALL], missing)
        bounds[1, rules.OPERATING] = min(bounds[1, rules.OPERATING], fleet.operating - missing)
