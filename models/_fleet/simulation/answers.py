"""What a simulation is asked for, and what it gives back."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from ..._base.arrays import Array
from ..._base.notes import Note
from ..._interface.showing import Intervals
from ..solvers.interface import Solution

Interval = tuple[float, float]


@dataclass(frozen=True)
class Sampling:
    """How long to simulate, and on which random numbers."""

    seed: int = 0
    precision: float = 0.02  # the relative half-width of the 95% interval
    budget: float = 10.0  # the most CPU seconds for one estimate; reckoned from events, so alike on every machine
    time_limit: float | None = None  # wall seconds
    stream: int = 0  # another stream has fresh, independent random numbers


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
    """Arrays with an entry for each time."""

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
