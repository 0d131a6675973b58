"""Properties of a system that several solvers and bounds rely on."""

from typing import Any

from .features import BITS, Features, Support, features_of
from .hours import ALWAYS, weekly_spans
from .system import Order, System, against_sharing

_MARKOV = Support("""
    several_modes priority horizon losses parts ordering_on_start surges shocks stopping two_stage_repairs
    failure_factors repair_factors standby_failures short_rates rush_repairs reneging balking
    unlimited_crew extra_repairers extra_rate call_in_rule cold_spares
    repair_costs changeover failed_starts call_outs
""")
_WORK_CONSERVING = Support("""
    several_modes priority parts surges shocks two_stage_repairs general_repairs wear working_hours
    unlimited_crew extra_repairers extra_rate call_in_rule cold_spares
    repair_costs
""")
_ON_SCHEDULE = Support("""
    several_modes priority horizon losses parts ordering_on_start surges shocks stopping two_stage_repairs
    failure_factors repair_factors standby_failures short_rates rush_repairs reneging balking
    general_repairs wear working_hours unlimited_crew extra_repairers extra_rate call_in_rule cold_spares
    repair_costs changeover failed_starts renewal ages
""")
_REDUCIBLE = Support("""
    several_modes priority horizon losses parts ordering_on_start surges shocks stopping two_stage_repairs
    failure_factors repair_factors standby_failures short_rates rush_repairs reneging balking
    general_repairs wear working_hours unlimited_crew extra_repairers extra_rate call_in_rule cold_spares
    repair_costs changeover failed_starts renewal ages
""")


def repair_order(system: System) -> Order:
    """The stated order. A study that states none means "shared" wherever that is allowed, and otherwise first come."""
    return system.crew.order or ("first_come" if against_sharing(system) else "shared")


def has_shocks(system: System) -> bool:
    return any(mode.common_cause for mode in system.modes)


def has_losses(system: System) -> bool:
    """Whether some units are never repaired."""
    return not all(mode.repair_rate for mode in system.modes)


def can_stop_failing(system: System) -> bool:
    """Whether there may be a number failed, above 0, at which no failure joins the queue though units still run."""
    rates = [
        [rate * mode.join_probability for rate in (mode.failure_rate, *(mode.short_failure_rate or ()))]
        for mode in system.modes
    ]
    ever_fails = any(mode.failure_rate or mode.standby_failure_rate for mode in system.modes)
    return ever_fails and not (all(system.fleet.failure_factors) and any(map(all, rates)))


def is_markov(system: System, of_design: Features = 0) -> bool:
    """Whether the system is a Markov chain whose transitions `chains/transitions.py` states."""
    return _MARKOV.covers(features_of(system) | of_design)


def conserves_work(system: System, of_design: Features = 0) -> bool:
    """Whether, in the long run, each running unit fails at a fixed rate and the crew repairs every failure."""
    fails = any(mode.failure_rate for mode in system.modes)
    return fails and _WORK_CONSERVING.covers(features_of(system) | of_design)


def keeps_to_schedule(system: System, of_design: Features = 0) -> bool:
    """Whether the working hours alone decide when a repairer is on duty."""
    return _ON_SCHEDULE.covers(features_of(system) | of_design)


def essentials(system: System, of_design: Features) -> System:
    """The same system without the options that have no effect on such designs, so that a faster solver may take it."""
    if not _REDUCIBLE.covers(features_of(system) | of_design):
        return system
    cleared: dict[str, Any] = {"extra_repair_rate": None}
    if of_design & BITS["unlimited_crew"] and weekly_spans(system.crew.hours) == ALWAYS:  # no job ever waits
        cleared |= {"rush_repair_rate": None, "renege_rate": 0.0, "join_probability": 1.0}
    elif of_design & BITS["extra_repairers"] or (len(system.modes) == 1 and not system.crew.extra_hours):
        return system
    if not system.crew.extra_hours and all(cleared.items() <= vars(mode).items() for mode in system.modes):
        return system  # there is nothing to remove, and a copy would have to be classified afresh
    # The default order depends on the hours, so it is written out before they are removed.
    crew = system.crew.model_copy(update={"extra_hours": None, "order": repair_order(system)})
    modes = tuple(mode.model_copy(update=cleared) for mode in system.modes)
    return system.model_copy(update={"modes": modes, "crew": crew})
