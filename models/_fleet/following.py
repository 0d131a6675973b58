"""The chances of being down, and of no outage so far, over time: quickly and roughly, for a chart."""

from collections.abc import Mapping
from contextlib import suppress
from typing import NamedTuple

from .._base.arrays import Array
from .._base.errors import LimitError
from .chains import from_new
from .chains.merging import merged_for_every_path
from .design import Design, as_row
from .simulation.answers import Sampling
from .solvers.choice import request_for
from .solvers.simulation import Simulation
from .system import System


class Followed(NamedTuple):
    times: Array
    unavailability: Array  # if simulated, the far less noisy mean up to each time; nan past the time reached
    reliability: Array
    intervals: Mapping[str, Array] | None  # if it was simulated
    time_unit: str


def follow(system: System, design: Design, times: Array, sampling: Sampling) -> Followed:
    """At ascending times from new. The chain is solved if that takes no longer than the `sampling` allows."""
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
