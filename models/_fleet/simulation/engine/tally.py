"""The statistics that a run keeps. Their memory does not grow with its length."""

from ...._base.arrays import Array
from ...._base.jit import helper, rule
from ...rules import rules
from ...rules.packing import NO_PARTS
from .access import level_at, mode_at, mode_time_at, sums_at
from .layout import OUTAGE_COUNT, SEEN_ACTIVE, SEEN_DOWN, SEEN_FAILED, SEEN_PEAK, TIME_DOWN, TIME_FAILED, Run


@rule
def is_down(run: Run) -> bool:
    if run.changing:
        return rules.fleet_tally(run, float(run.unit_count - run.failed), float(run.changing)).down > 0
    return run.failed >= run.down_level


@rule
def _add_fleet(run: Run, fleet: rules.FleetTally, span: float) -> None:
    sums = sums_at(run, 0)
    sums.availability += span * fleet.up
    sums.full_strength += span * fleet.full
    sums.mean_operating += span * fleet.operating
    sums.mean_short += span * fleet.short
    sums.mean_spares += span * fleet.shelf


@rule
def pass_time(run: Run, crew: rules.CrewTally, until: float) -> None:
    span, run.now = (until - run.now) * run.weight, until
    sums = sums_at(run, 0)
    level = level_at(run, run.failed)
    off_duty = (run.repairers - crew.busy - crew.idle) + (run.extra_repairers - run.extras_on_duty)
    run.peak = max(run.peak, run.failed)
    level.time += span
    level.events += run.weight
    sums.unavailability += span if is_down(run) else 0.0
    sums.mean_failed += span * crew.failed
    sums.mean_busy += span * crew.busy
    sums.mean_idle += span * crew.idle
    sums.mean_extra_busy += span * crew.extra
    sums.mean_waiting += span * crew.waiting
    sums.crew_active += span * crew.active
    sums.mean_off_duty += span * off_duty
    for number in range(run.mode_count):
        mode_time_at(run, number).failed += span * mode_at(run, number).failed
    if run.changeover_rate:  # the fleet's measures then depend on more than the level
        _add_fleet(run, rules.fleet_tally(run, float(run.unit_count - run.failed), float(run.changing)), span)
        sums.mean_changing += span * run.changing
    if run.ordering != NO_PARTS:
        parts = rules.parts_tally(run, float(run.on_order))
        sums.mean_parts += span * parts.in_stock
        sums.stockout += span * parts.stockout
        sums.mean_awaiting_parts += span * parts.awaiting


@helper
def sum_levels(run: Run) -> None:
    """The measures that follow from the time at each level, and so need no work at each event."""
    if run.changeover_rate:
        return
    sums = sums_at(run, 0)
    sums.availability = sums.full_strength = sums.mean_operating = sums.mean_short = sums.mean_spares = 0.0
    for failed in range(run.peak + 1):
        _add_fleet(run, rules.fleet_tally(run, float(run.unit_count - failed)), level_at(run, failed).time)


@rule
def count_outage(run: Run) -> None:
    sums = sums_at(run, 0)
    sums.outage_frequency += run.weight
    sums.unreliability += run.weight * (1 - run.was_down)
    run.was_down = 1


@rule
def count_survivor(run: Run) -> None:
    sums_at(run, 0).reliability += run.weight * (1 - run.was_down)


@rule
def take_snapshot(run: Run, snapshots: Array, replication: int) -> None:
    sums, row = sums_at(run, 0), snapshots[replication, snapshots.shape[1] - run.runs_left, run.stop]
    row[SEEN_FAILED], row[SEEN_PEAK], row[SEEN_DOWN] = run.failed, run.peak, is_down(run)
    is_on_site = rules.is_on_site(run, run, run.presence)
    row[SEEN_ACTIVE] = is_on_site & (run.failed > run.lost) if run.is_shared else run.busy > 0
    row[TIME_DOWN], row[TIME_FAILED], row[OUTAGE_COUNT] = sums.unavailability, sums.mean_failed, sums.outage_frequency
    run.peak = run.failed
