"""A small simulator of the number down, for what a chain cannot say: uneven laws, hours, and the scatter of a log."""

import heapq
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ....models import Surge
from ....models._base.arrays import Array
from ....models._base.jit import kernel
from .weeks import WEEK, duty_clock

_MOST_SPELLS = 200_000  # in one run; spells quicker than that average out


class Stream(NamedTuple):
    """One way to fail. `law` is a law's name, or a sample of repair times with a mean of 1."""

    failure_rate: float
    mttr: float
    repair_cv: float = 1.0
    law: str | Array = "exponential"
    common_cause: float = 0.0
    reach: float = 1.0


class Process(NamedTuple):
    """Repairs are made in order of arrival. Spares do not fail."""

    operating: int
    spares: int
    repairers: int | None
    streams: Sequence[Stream]
    surge: Surge | None = None
    on_duty: Array | None = None  # for each hour of the week
    hour: float = 1.0  # in the unit of time

    @property
    def pace(self) -> float:
        """Failures in a unit of time, if all were running."""
        return self.operating * sum(stream.failure_rate for stream in self.streams) * _mean_factor(self.surge)

    @property
    def settling_time(self) -> float:
        longest = max(stream.mttr * max(stream.repair_cv, 1) ** 2 for stream in self.streams)
        return 5 * longest * (1 if self.on_duty is None else WEEK / self.on_duty.sum())


def time_at_levels(process: Process, length: float, warm_up: float, random: np.random.Generator) -> Array:
    """The share of one run's `length` spent with 0, 1, … units down."""
    clock, load = _load(process.surge, warm_up + length, random)
    times, works = [], []
    for stream in process.streams:
        shock_rate = stream.failure_rate * stream.common_cause / stream.reach
        own_rate = stream.failure_rate * (1 - stream.common_cause) * process.operating
        own, shocks = (random.uniform(0, load[-1], random.poisson(rate * load[-1])) for rate in (own_rate, shock_rate))
        struck = np.repeat(shocks, random.binomial(process.operating, stream.reach, len(shocks)))
        times.append(np.interp(np.sort(np.concatenate([own, struck])), load, clock))
        works.append(stream.mttr * _work(stream, len(times[-1]), random))
    order = np.argsort(np.concatenate(times), kind="stable")
    starts, work = np.concatenate(times)[order], np.concatenate(works)[order]
    duty_starts, duty_hours = starts, np.zeros(0)
    if process.on_duty is not None:
        duty_starts = duty_clock(starts / process.hour, process.on_duty) * process.hour
        duty_hours = np.flatnonzero(process.on_duty).astype(float)
    total = process.operating + process.spares
    crew = min(process.repairers or 0, total)
    spent = np.zeros(min(total, len(starts)) + 1)
    draws = random.random(len(starts)) * process.operating
    _play(
        starts,
        duty_starts,
        work,
        draws,
        duty_hours,
        float(process.hour),
        total,
        crew,
        float(warm_up),
        float(warm_up + length),
        spent,
    )
    return np.trim_zeros(spent, "b") / spent.sum()


def stacked(runs: Sequence[Array]) -> Array:
    """A row for each run, and a column for each level."""
    table = np.zeros((len(runs), max(map(len, runs))))
    for row, run in zip(table, runs, strict=True):
        row[: len(run)] = run
    return table


def _mean_factor(surge: Surge | None) -> float:
    return 1 + (surge.failure_factor - 1) * surge.mean_length / (surge.mean_length + surge.mean_gap) if surge else 1.0


def _load(surge: Surge | None, length: float, random: np.random.Generator) -> tuple[Array, Array]:
    """Times, and the integral of the surge's factor up to each."""
    if not surge or (cycles := length / (surge.mean_length + surge.mean_gap)) > _MOST_SPELLS:
        return np.array([0, length]), np.array([0, length * _mean_factor(surge)])
    starts_rough = random.random() < surge.mean_length / (surge.mean_length + surge.mean_gap)
    rough = (np.arange(2 * int(cycles + 8 * math.sqrt(cycles) + 20)) + starts_rough) % 2 == 1
    spells = random.exponential(np.where(rough, surge.mean_length, surge.mean_gap))
    clock = np.append(0, np.minimum(np.cumsum(spells), length))
    return clock, np.append(0, np.cumsum(np.diff(clock) * np.where(rough, surge.failure_factor, 1.0)))


def _work(stream: Stream, count: int, random: np.random.Generator) -> Array:
    if not isinstance(stream.law, str):
        return random.choice(stream.law, count)
    if stream.repair_cv < 1e-6:
        return np.ones(count)
    if stream.law == "lognormal":
        variance = math.log1p(stream.repair_cv**2)
        return random.lognormal(-variance / 2, math.sqrt(variance), count)
    if stream.law == "stages" and stream.repair_cv > 1:  # a second stage, with the chance that gives this spread
        chance = 0.5 / stream.repair_cv**2
        return random.exponential(0.5, count) + (random.random(count) < chance) * random.exponential(
            0.5 / chance, count
        )
    return random.gamma(stream.repair_cv**-2, stream.repair_cv**2, count)


@kernel
def _play(
    starts: Array,
    duty_starts: Array,
    work: Array,
    draws: Array,
    duty_hours: Array,
    hour: float,
    total: int,
    crew: int,
    since: float,
    until: float,
    spent: Array,
) -> None:
    """Each start is offered to one place in service, and is a failure if a unit runs there. No `crew` is no limit."""
    returns, free = [math.inf], [0.0] * max(crew, 1)
    now, running = 0.0, total
    for i in range(len(starts) + 1):
        start = starts[i] if i < len(starts) else until
        while now < start:
            later = min(returns[0], start)
            spent[len(returns) - 1] += max(later - max(now, since), 0.0)
            now = later
            while returns[0] <= now:
                heapq.heappop(returns)
            running = total + 1 - len(returns)  # a shock strikes only those that ran before it
        if i == len(starts) or draws[i] >= running or len(returns) > total:
            continue
        end = max(duty_starts[i], free[0]) + work[i]
        if crew:
            heapq.heapreplace(free, end)
        if len(duty_hours) and end < math.inf:
            weeks, within = divmod(end / hour, float(len(duty_hours)))
            end = (weeks * WEEK + duty_hours[min(int(within), len(duty_hours) - 1)] + within % 1) * hour
        heapq.heappush(returns, max(end, start))
