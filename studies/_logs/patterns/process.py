"""The failure and repair process that is fitted to a log, and its translation into a system for the simulator."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ....models import Crew, Design, Fleet, Mode, Surge, System
from ....models._base.arrays import Array
from ....models._internal import WEEK, as_row, mean_surge_factor, occupancy_by_run
from .weeks import DAYS

_MOST_SURGES = 200_000  # in one run; surges that come faster are replaced by their mean effect
_LARGEST_SAMPLE = 10_000  # repair times, as each replication keeps a copy of them


class Stream(NamedTuple):
    """One failure mode. Any `law` but "gamma" and "lognormal" means the default law of a study with this spread."""

    failure_rate: float
    mttr: float
    repair_cv: float = 1.0
    law: str = "exponential"
    common_cause: float = 0.0
    reach: float = 1.0


class Process(NamedTuple):
    """A fleet to simulate. Repairs are made first come, first served, and spares do not fail."""

    operating: int
    spares: int
    repairers: int | None
    streams: Sequence[Stream]
    surge: Surge | None = None
    on_duty: Array | None = None  # whether the crew works in each hour of the week
    time_unit: str = "hour"
    repair_sample: Array | None = None  # if given, repair times are resampled from it and scaled to each mode's MTTR

    @property
    def failure_rate(self) -> float:
        """The long-run rate of the whole fleet, if all its units were running."""
        return self.operating * sum(stream.failure_rate for stream in self.streams) * mean_surge_factor(self.surge)

    @property
    def settling_time(self) -> float:
        """Roughly how long the number down takes to forget its start."""
        longest = max(stream.mttr * max(stream.repair_cv, 1) ** 2 for stream in self.streams)
        return 5 * longest * (1 if self.on_duty is None else WEEK / self.on_duty.sum())


def time_at_levels(process: Process, runs: int, length: float, warm_up: float, random_stream: int = 0) -> Array:
    """The share of each run's `length` that is spent with 0, 1, … units down. There is a row for each run."""
    design = Design.model_construct(repairers=process.repairers, spares=process.spares)
    sample = None if process.repair_sample is None else _work_sample(process.repair_sample)
    system = _system(process, warm_up + length)
    return occupancy_by_run(system, as_row(design), runs, length, warm_up, random_stream, sample)


def _system(process: Process, run_length: float) -> System:
    """The process as a System. It is not checked, as a fitted value may lie beyond what a user is allowed to type."""
    surge, factor = process.surge, 1.0
    if surge and run_length / (surge.mean_length + surge.mean_gap) > _MOST_SURGES:
        surge, factor = None, mean_surge_factor(surge)
    modes = tuple(
        Mode.model_construct(
            failure_rate=stream.failure_rate * factor,
            repair_rate=1 / stream.mttr,
            repair_cv=stream.repair_cv,
            repair_law=stream.law if stream.law in ("gamma", "lognormal") else None,
            common_cause=stream.common_cause,
            common_cause_reach=stream.reach,
        )
        for stream in process.streams
    )
    crew = Crew(order="first_come", hours=None if process.on_duty is None else _hours_text(process.on_duty))
    fleet = Fleet(operating=process.operating)
    return System.model_construct(fleet=fleet, modes=modes, crew=crew, surge=surge, time_unit=process.time_unit)


def _hours_text(on_duty: Array) -> str:
    hours = (divmod(hour, 24) for hour in np.flatnonzero(on_duty).tolist())
    return ", ".join(f"{DAYS[day]} {hour:02}:00-{hour + 1:02}:00" for day, hour in hours)


def _work_sample(times: Array) -> Array:
    """Repair times scaled to a mean of 1. Many are replaced by the means of equal sorted groups, to keep their tail."""
    if len(times) > _LARGEST_SAMPLE:
        totals = np.append(0.0, np.cumsum(np.sort(times)))
        edges = np.linspace(0, len(times), _LARGEST_SAMPLE + 1)
        times = np.diff(np.interp(edges, np.arange(len(totals)), totals))
    return times / times.mean()
