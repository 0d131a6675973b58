"""After each event: who works on what, and how fast each clock runs, by the rules."""

import math

from ...._base.arrays import Array
from ...._base.jit import helper, rule
from ...rules import rules
from ...rules.packing import AWAY, COMING, FAILURE_FACTORS, NO_PARTS, ON_START, REPAIR_FACTORS, SHORT_RATES, listed
from .access import clock_at, mode_at, sums_at
from .clocks import set_rate
from .layout import LEAST_ACCEPTED_SHARE, NO_CLOCK, Run
from .queue import assign_jobs
from .units import deploy_spares

UNSET = -1  # the regime before any rate is set


@rule
def job_count(run: Run) -> float:
    return run.failed - run.lost - rules.parts_tally(run, float(run.on_order)).awaiting


@helper
def _set_failure_rates(run: Run, lists: Array) -> None:
    failed = float(run.failed)
    working = float(run.unit_count - run.failed)
    changing = float(run.changing)
    short = rules.fleet_tally(run, working, changing).short
    running = rules.running_units(run, working, changing)
    surge = run.surge_factor if run.in_surge else 1.0
    factor = listed(lists, FAILURE_FACTORS, failed) * surge
    warm = rules.warm(run, working, run.cold_spares)
    is_stopped = rules.is_stopped(run, working, changing)
    for number in range(run.mode_count):
        mode = mode_at(run, number)
        hazard = listed(lists, SHORT_RATES + number, short - 1) if short > 0 else mode.failure
        hazard *= factor if running > 0 else 0.0
        rate, warm_rate = hazard * (1 - mode.shock_share), 0.0 if is_stopped else mode.standby * factor
        if not mode.life_slot:
            # Thinning (Lewis and Shedler, 1979): a fleet that is short keeps the rate of a full one, and rejects some
            # events. Failures then come at the same moments in every design, which sharpens their comparison.
            actual, warm_rate = rate * running, warm_rate * warm
            full = mode.failure * (listed(lists, FAILURE_FACTORS, 0.0) * surge) * (1 - mode.shock_share) * run.operating
            unit_rate, rate = rate, full if LEAST_ACCEPTED_SHARE * full <= actual <= full else actual
            mode.share_per_unit = unit_rate / rate
        set_rate(run, clock_at(run, mode.running_clock), rate)
        if mode.warm_clock != NO_CLOCK:
            set_rate(run, clock_at(run, mode.warm_clock), warm_rate)
        if mode.shock_clock != NO_CLOCK:  # only the shocks that strike some unit
            strikes = -math.expm1(running * math.log1p(-mode.reach)) if running > 0 else 0.0
            set_rate(run, clock_at(run, mode.shock_clock), hazard * mode.shock_share / mode.reach * strikes)


@helper
def _set_repair_rates(run: Run, lists: Array, crew: rules.CrewTally, jobs: float) -> None:
    factor = listed(lists, REPAIR_FACTORS, run.failed - 1.0)
    for number in range(run.mode_count):
        mode = mode_at(run, number)
        rate = rules.permanent_rate(run, mode, jobs, factor)
        if run.is_shared and jobs > 0:  # every job gets an equal part of each way back into service
            total = crew.busy * rate + crew.extra * mode.extra + crew.waiting * mode.renege
            rate, mode.renege_share = total / jobs, crew.waiting * mode.renege / total
        set_rate(run, clock_at(run, mode.permanent_clock), rate)


@helper
def _move_crew(run: Run, jobs: float) -> None:
    presence = rules.presence_after(run, run, run.presence, jobs)
    if run.presence == AWAY and presence != AWAY:
        sums_at(run, 0).call_out_flow += run.weight
    run.presence = presence
    set_rate(run, clock_at(run, run.call_out_clock), run.call_out_rate if presence == COMING else 0.0)


@rule
def settle(run: Run, lists: Array) -> rules.CrewTally:
    if run.wearing:
        deploy_spares(run)
    jobs = job_count(run)
    repairers = run.repairers_on_duty
    if run.call_out_clock != NO_CLOCK:
        _move_crew(run, jobs)
        repairers = repairers if rules.is_on_site(run, run, run.presence) else 0.0
    crew = rules.crew_tally(run, rules.on_duty(run, repairers, run.extras_on_duty), float(run.failed), jobs)
    if run.repair_rates_vary or run.regime == UNSET:
        _set_repair_rates(run, lists, crew, jobs)
    if not run.is_shared:
        assign_jobs(run, int(crew.busy), int(crew.extra))
    regime = run.in_surge  # one number for all that the failure rates depend on
    if (run.failed > run.steady_until) | (run.changing > 0):
        regime += 2 * (run.failed + run.changing * (run.unit_count + 1))
    if regime != run.regime:
        run.regime = regime
        _set_failure_rates(run, lists)
    if run.ordering != NO_PARTS:
        under_way = min(run.on_order, 1) if run.ordering == ON_START else run.on_order
        set_rate(run, clock_at(run, run.clock_count - 1), run.delivery_rate * under_way)  # that clock is the last
    return crew
