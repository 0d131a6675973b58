"""What the simulation of a fleet gives back."""

from collections.abc import Mapping
from typing import NamedTuple

from ..._base.arrays import Array
from ..._base.notes import Note
from ..._interface.showing import Intervals
from ..solvers.interface import Solution


class Estimate(NamedTuple):
    solution: Solution
    intervals: Intervals
    events: int


class Years(NamedTuple):
    availabilities: Array  # one for each simulated year; empty if not even a few were affordable
    sample_times: Array  # from the start of one typical year
    sample_failed: Array  # the most failed since the time before
    week: Array | None  # the mean number failed in each hour from Monday 00:00, if there are working hours
    events: int


class OverTime(NamedTuple):
    """The simulated measures over time, as arrays with an entry for each time."""

    availability: Array
    unavailability: Array
    reliability: Array
    unreliability: Array
    mean_failed: Array
    crew_active: Array
    mean_availability: Array
    interval_reliability: Array | None
    distribution: Array  # (times, number failed)
    intervals: Mapping[str, Array]  # (times, 2)
    warnings: tuple[Note, ...]
    events: int
