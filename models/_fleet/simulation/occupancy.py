"""The share of time at each number failed in many separate runs, for comparing a model with an outage log."""

import numpy as np

from ..._base.arrays import Array
from ..._simulation.sampling import Sampling
from ..system import System
from . import scales
from .replications import Replications, RunKind, replication_count


def occupancy_by_run(
    system: System,
    design: Array,
    runs: int,
    length: float,
    warm_up: float,
    stream: int = 0,
    work_sample: Array | None = None,
) -> Array:
    """The share of time with each number failed.

    A row for each run, and a column for each number failed up to the highest seen. Each row adds up to 1.

    A run starts with nothing failed, and is observed for `length` after its `warm_up`. With a `work_sample`, whose mean
    must be 1, each repair takes the mean repair time multiplied by one of its values, picked at random.
    """
    count = min(runs, replication_count(system))
    replications = Replications(
        system, design, RunKind.LONG_RUN, Sampling(stream=stream), "occupancy", count, work_sample
    )
    seconds_per_time = replications.step_seconds * scales.usual_step_rate(system)
    rows: list[Array] = []
    while (used := min(runs - len(rows), count)) > 0:
        replications.set(must_begin=True, now=0.0)
        one_run_each = np.where(np.arange(count) < used, 1, 0)
        replications.advance(np.array([float(warm_up)]), one_run_each, used * warm_up * seconds_per_time)
        replications.collect()
        replications.advance(np.array([float(warm_up + length)]), one_run_each, used * length * seconds_per_time)
        rows += list(replications.collect().time_by_level[:used])
    times = np.zeros((runs, max(map(len, rows))))
    for padded, row in zip(times, rows, strict=True):
        padded[: len(row)] = row
    return times / times.sum(axis=1, keepdims=True)
