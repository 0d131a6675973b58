"""What kind of system this is, which decides how it can be solved."""

from typing import Any

from .hours import ALWAYS, weekly_spans
from .system import LEAST_CV, Mode, Order, System, against_sharing, has_exponential_repairs, has_hours


def repair_order(system: System) -> Order:
    """The stated order. Studies from before there was a choice mean "shared", wherever that is allowed."""
    return system.crew.order or ("first_come" if against_sharing(system) else "shared")


def second_stage_chance(mode: Mode) -> float | None:
    """Of a repair made of exponential stages: 0 if it has just one. None if its law is another."""
    if has_exponential_repairs(mode):
        return 0.0
    if mode.repair_law is None and mode.repair_cv >= LEAST_CV * (1 - 1e-12):
        return min(0.5 / mode.repair_cv**2, 1.0)
    return None


def is_markov(system: System) -> bool:
    """Whether every time is made of exponential stages, so that the system is a chain."""
    staged = all(second_stage_chance(mode) is not None and mode.life_shape == 1 for mode in system.modes)
    return staged and not has_hours(system)


def has_shocks(system: System) -> bool:
    return any(mode.common_cause for mode in system.modes)


def has_losses(system: System) -> bool:
    """Whether some units are never repaired."""
    return not all(mode.repair_rate for mode in system.modes)


def essentials(system: System, unlimited: bool, has_extras: bool) -> System:
    """The same system without the options that a crew of this kind makes idle, so that a quicker solver may take it."""
    idle: dict[str, Any] = {"extra_repair_rate": None}
    if unlimited and weekly_spans(system.crew.hours) == ALWAYS:  # nothing ever waits
        idle |= {"rush_repair_rate": None, "renege_rate": 0.0, "join_probability": 1.0}
    elif has_extras or (len(system.modes) == 1 and not system.crew.extra_hours):
        return system
    # The order is pinned, as its default depends on the hours.
    crew = system.crew.model_copy(update={"extra_hours": None, "order": repair_order(system)})
    modes = tuple(mode.model_copy(update=idle) for mode in system.modes)
    return system.model_copy(update={"modes": modes, "crew": crew})


def has_plain_rates(system: System) -> bool:
    """Whether a job's pace is its own, and every failure becomes a job that is seen through."""
    plain_modes = all(
        mode.join_probability == 1 and not mode.renege_rate and mode.rush_repair_rate in (None, mode.repair_rate)
        for mode in system.modes
    )
    on_start = system.parts and system.parts.ordering == "on_start"
    return (
        plain_modes and not on_start and set(system.fleet.failure_factors) == set(system.crew.repair_factors) == {1.0}
    )


def conserves_work(system: System) -> bool:
    """Whether failures come at a fixed rate for each running unit, in the long run, and the crew does them all."""
    steady = all(
        not mode.standby_failure_rate and set(mode.short_failure_rate or ()) <= {mode.failure_rate}
        for mode in system.modes
    )
    fails = any(mode.failure_rate for mode in system.modes)
    return steady and fails and has_plain_rates(system) and system.fleet.when_down != "stop" and not system.horizon
