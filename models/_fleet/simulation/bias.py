"""Bounds on the errors that the spread between replications cannot show.

They come from events that were never seen, and causes of outages that were seldom seen. Each widens the intervals.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..._base.arrays import Array
from ..._base.notes import Note
from ..._simulation.intervals import UNSEEN
from ..design import CALL_AT, COLD_SPARES, EXTRA_REPAIRERS, PARTS, REPAIRERS, SPARES, is_called_out, unit_count
from ..rules import rules
from ..system import System, has_hours
from ..traits import has_shocks
from . import scales
from .experiment import Experiment, Window

_TOO_FEW = 20  # expected sightings of a cause
_RECOVERIES = 3  # that the warm-up should last
_TOO_SHORT = Note(
    "short_warm_up", "the start-up may not have died out, as the run was short beside the system's slowest changes"
)


class BiasBound(NamedTuple):
    """How far the true SOLVED quantities may lie from the estimates, beyond their spread."""

    shift: Array
    warning: Note | None = None


def _shift(changes: dict[int, float]) -> Array:
    shift = np.zeros(rules.SOLVED_COUNT)
    shift[list(changes)] = list(changes.values())
    return shift


def _outages(system: System, share: float, flow: float) -> Array:
    chance = min(flow * (system.horizon or 0.0), 1.0)
    return _shift(
        {rules.DOWN: share, rules.UP: -share, rules.OUTAGES: flow, rules.UNRELIABLE: chance, rules.RELIABLE: -chance}
    )


def _shortages(system: System, share: float) -> Array:
    units = share * (system.fleet.operating if has_shocks(system) else min(system.fleet.operating, 2))
    return _shift({rules.SHORTFALL: units, rules.OPERATING: -units, rules.FULL: -share})


def _possible(system: System, design: Array) -> dict[int, object]:
    """Whether each of the other quantities can be above 0 at all."""
    queues = design[REPAIRERS] < unit_count(system, design)
    calls_out = is_called_out(system, design[CALL_AT])
    waits, stocked = queues or has_hours(system) or calls_out, design[SPARES] + design[COLD_SPARES] > 0
    repairs = any(mode.repair_rate for mode in system.modes)
    return {
        **dict.fromkeys((rules.FULL, rules.FAILED, rules.JOINED, rules.DEMAND), True),
        **dict.fromkeys((rules.BUSY, rules.ACTIVE, rules.REPAIRED), repairs),
        **dict.fromkeys((rules.SHELF, rules.FILLED), stocked),
        **dict.fromkeys((rules.STOCKOUT, rules.AWAITING), bool(system.parts)),
        rules.CALL_OUTS: calls_out and repairs,
        rules.IN_STOCK: design[PARTS] > 0,
        rules.WAITING: waits and repairs,
        rules.EXTRA: waits and design[EXTRA_REPAIRERS] > 0,
        rules.BALKED: queues and any(mode.join_probability < 1 for mode in system.modes),
        rules.RENEGED: waits and any(mode.renege_rate for mode in system.modes),
    }


def bias_bounds(
    system: System, design: Array, experiment: Experiment, window: Window, sums: Array
) -> Iterator[BiasBound]:
    observed, horizon = window.kept.length * experiment.replications.count, system.horizon or np.inf
    recovery = min(scales.recovery_time(system, design), horizon)
    flow, share = UNSEEN / observed, min(UNSEEN * recovery / observed, 1.0)
    ceiling = experiment.ceiling()
    if sums[rules.DOWN] == 0:
        down = min(max(share, window.kept.time_by_level[-1] / window.kept.length), ceiling.share, 1.0)
        yield BiasBound(_outages(system, down, min(flow, ceiling.flow)))
        if sums[rules.SHORTFALL] == 0:
            yield BiasBound(
                _shortages(system, min(share, down) if system.fleet.needed == system.fleet.operating else share)
            )
    elif sums[rules.UP] == 0:
        yield BiasBound(_shift({rules.UP: share, rules.DOWN: -share}))
    if sums[rules.DOWN] > 0 and sums[rules.OUTAGES] == 0:
        yield BiasBound(_shift({rules.OUTAGES: flow}))
    if sums[rules.RELIABLE] == 0:
        yield BiasBound(_shift({rules.RELIABLE: flow * horizon, rules.UNRELIABLE: -flow * horizon}))
    if sums[rules.IDLE] == 0:
        yield BiasBound(_shift({rules.IDLE: share, rules.BUSY: -share, rules.ACTIVE: -share}))
    if sums[rules.FILLED] == sums[rules.DEMAND]:
        yield BiasBound(_shift({rules.FILLED: -flow}))
    for quantity, is_possible in _possible(system, design).items():
        if is_possible and sums[quantity] == 0:
            yield BiasBound(_shift({quantity: flow if rules.JOINED <= quantity <= rules.CALL_OUTS else share}))
    for cause in scales.causes_of_outages(system, design):
        if (seen := cause.rate * observed) < _TOO_FEW:  # at worst, each is an outage for as long as it lasts
            rate = min(cause.rate, flow * (1 + seen))
            down = min(rate * min(cause.lasts, horizon), 1.0)
            warning = Note(
                "cause_seldom_seen",
                "the run was long enough for only about {seen:.2g} {cause}, too few to judge their effect",
                seen=seen,
                cause=cause.name,
            )
            yield BiasBound(_outages(system, down, rate) + _shortages(system, down), warning)
    if missed := experiment.likely_missed:
        yield BiasBound(_outages(system, missed * sums[rules.DOWN], missed * sums[rules.OUTAGES]))
    if not system.horizon and window.warm_up < _RECOVERIES * max(recovery, scales.renewal_time(system)):
        yield BiasBound(np.zeros(rules.SOLVED_COUNT), _TOO_SHORT)
