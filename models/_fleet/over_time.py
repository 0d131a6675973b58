"""A fleet's behaviour over time: exactly where a chain is practical, and otherwise by simulation."""

from collections.abc import Mapping
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np

from .._base.arrays import Array
from .._base.errors import Fault, LimitError
from .._base.limits import MAX_TRANSIENT_CELLS
from .._base.notes import Argument
from .._base.results import Frozen
from .._chains.propagation import Question, propagate
from .._interface.over_time import Followed, Transient, check_times
from .._simulation.sampling import Sampling
from .chains import birth_death, decay, from_new, long_run, states, truncation
from .chains.merging import merged_for_every_path
from .design import Design, as_row, from_row, unit_count
from .idle_keys import idle_keys
from .rules.packing import Packed, pack
from .solvers.choice import request_for
from .solvers.interface import Request
from .solvers.simulation import Simulation
from .system import System


def fleet_transient(system: System, row: Array, times: Array, start_failed: int, mission: float | None) -> Transient:
    units = unit_count(system, row)
    is_possible = 0 <= start_failed <= units and not start_failed % 1
    impossible = Fault(Argument("start_failed"), f"must be a whole number from 0 to the {units} units", start_failed)
    check_times(times, mission, [] if is_possible else [impossible])
    request = request_for(system, row)
    failed = int(start_failed)
    is_exact = from_new.SUPPORT.covers(request.features)
    if len(times) * units > MAX_TRANSIENT_CELLS:
        _check_cells(pack(system, request.design_features), row, len(times), failed, is_exact)
    known: dict[str, Any] = {
        "design": from_row(row),
        "times": times,
        "start_failed": failed,
        "mission": mission,
        "time_unit": system.time_unit,
    }
    warnings = tuple(idle_keys(system))
    if is_exact:
        with suppress(LimitError):
            return Transient(**known, **_exactly(request, row, times, failed, mission), warnings=warnings)
    found = Simulation(request).over_time(row, times, failed, mission)._asdict()
    found |= {"intervals": Frozen(found["intervals"]), "warnings": (*warnings, *found["warnings"])}
    return Transient(**known, **found, solver=Simulation.name)


def follow(system: System, design: Design, times: Array, sampling: Sampling) -> Followed:
    """Follow a design for a chart, at ascending times: on its chain, if that is as quick as `sampling` allows."""
    row = as_row(design)
    request = request_for(system, row)
    if from_new.SUPPORT.covers(request.features):
        with suppress(LimitError):
            packed = merged_for_every_path(request.pack()).packed
            course = from_new.course_from_new(packed, row, sampling.budget)
            return Followed(times, course.down(times), course.without_outage(times)[0], None, system.time_unit)
    found = Simulation(request, sampling).over_time(row, times)
    intervals = {**found.intervals, "unavailability": 1 - found.intervals["mean_availability"][:, ::-1]}
    return Followed(times, 1 - found.mean_availability, found.reliability, intervals, system.time_unit)


def _exactly(request: Request, row: Array, asked: Array, failed: int, mission: float | None) -> dict[str, Any]:
    packed = merged_for_every_path(request.pack()).packed
    initial = from_new.start(packed, row, failed)
    chain, course, up = initial.chain, initial.course, initial.course.up
    ordered, back = np.unique(asked, return_inverse=True)
    quantities = [each.astype(float) for each in (up, ~up, states.up_and_active(packed, row, chain.states)[1])]
    if mission is not None:
        quantities.append(course.staying_up(mission))
    whole = propagate(
        course.whole, Question(course.chances, ordered, chain.levels, np.array(quantities), quantities[0])
    )
    observed = whole.observed[back]
    distribution, means = np.hsplit(observed, [-len(quantities)])
    reliability, unreliability = course.without_outage(ordered)
    is_birth_death = initial.shape.classes == 1 and decay.SUPPORT.covers(packed.features)
    return {
        "availability": _chances(means[:, 0]),
        "unavailability": _chances(means[:, 1]),
        "reliability": _chances(reliability[back]),
        "unreliability": _chances(unreliability[back]),
        "mean_failed": distribution @ np.arange(distribution.shape[1]),
        "crew_active": _chances(means[:, 2]),
        "mean_availability": _chances(whole.averages[back]),
        "interval_reliability": None if mission is None else _chances(means[:, 3]),
        "distribution": _chances(distribution),
        "_find_decay_rates": partial(_decay_rates, packed, row, failed) if is_birth_death else None,
    }


def _decay_rates(packed: Packed, row: Array, start_failed: int) -> Mapping[str, Array]:
    births, deaths = birth_death.level_rates(packed, row)
    down = long_run.first_down(packed, row)
    top = start_failed + int(np.argmin(np.append(births[start_failed:], 0.0) > 0))
    up = min(down, top)
    return Frozen(
        availability=decay.decay_rates(births[:top], deaths[:top]),
        reliability=decay.decay_rates(births[:up], deaths[: up - 1 if top >= down else up]),
    )


def _check_cells(packed: Packed, row: Array, times: int, failed: int, is_exact: bool) -> None:
    """Refuse a distribution with too many cells: one for each time, and each level that may be reached."""
    top_level = truncation.top_level if is_exact else truncation.top_level_by_envelopes
    top = top_level(packed, row, failed, from_new.TOLERANCE)
    if times * top > MAX_TRANSIENT_CELLS:
        raise LimitError(f"{times:,} times by {top:,} levels is past the limit; ask for fewer times")


def _chances(values: Array) -> Array:
    clipped = np.minimum(values, 1.0)
    clipped.flags.writeable = False
    return clipped
