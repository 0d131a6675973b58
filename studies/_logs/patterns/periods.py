"""A log quarter by quarter: whether it has changed, and what the next period is likely to need."""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ....models._base.arrays import Array
from ....models._base.text import number
from ....models._internal import Interval
from ..history import History, cover
from ..outages import OutageLog
from .estimates import NO_INTERVAL, mean_and_cv

QUARTERS = 4
_SLICES = 32  # whose differences from one to the next show how much the count scatters without any drift
_SIGMAS = 3.0
_QUARTERS_CHI2 = 14.2  # as rare as three standard deviations, with three degrees of freedom
_LEAST_RATIO = 1.3
_STRETCH = 1.5  # in logarithms; on real fleets, this holds the next period's mean four times in five


@dataclass(frozen=True)
class Period:
    """A quarter of the log. Its MTTR is of the outages that began in it, and `cover` has the spares for each target."""

    start: str
    end: str
    failures: int
    mtbf: float
    mttr: float
    mean_failed: float
    cover: tuple[int, ...]


def edges_of(log: OutageLog, parts: int = QUARTERS) -> Array:
    return np.linspace(log.since, log.until, parts + 1)


def is_divisible(log: OutageLog) -> bool:
    return bool((np.diff(edges_of(log, _SLICES)) > 0).all())


def quarters(log: OutageLog, down: History, work: Array, units: int, targets: Sequence[float]) -> tuple[Period, ...]:
    edges, periods = edges_of(log), []
    quarter, finished = np.searchsorted(edges[:-1], log.starts, "right") - 1, log.ends <= log.until
    for position, (since, until) in enumerate(itertools.pairwise(edges.tolist()) if is_divisible(log) else ()):
        part, began = down.between(since, until), quarter == position
        failures = int(began.sum())
        chances = part.distribution()
        mtbf = max(units - part.mean(), 0.0) * part.length / failures if failures else math.inf
        mttr = mean_and_cv(work[began], finished[began])[0]
        covers = tuple(cover(chances, target) for target in targets)
        periods.append(Period(log._when(since), log._when(until), failures, mtbf, mttr, part.mean(), covers))
    return tuple(periods)


def next_cover(observed: int, fitted: int | None, by_quarter: Sequence[int]) -> tuple[int, int]:
    """The range that a period as long as the log is likely to need.

    It reaches down to the calmest quarter, as a high need mostly comes from a spell that does not recur. It reaches up
    half way to the roughest, as four quarters scatter half as much as one, and by one spare at least.
    """
    known = [observed] if fitted is None else [observed, fitted]
    roughest = max(by_quarter, default=observed)
    return min(*known, *by_quarter, observed), max(*known, observed + 1, math.ceil((observed + roughest) / 2))


def next_mean(estimate: float, interval: Interval, by_quarter: Sequence[float]) -> Interval:
    """The likely range of a mean: all that the quarters showed and that chance allows, stretched for further drift."""
    ratios = [value / estimate for value in (*interval, *by_quarter) if 0 < value < math.inf and estimate > 0]
    if not 0 < estimate < math.inf:
        return NO_INTERVAL
    return estimate * min([1, *ratios]) ** _STRETCH, estimate * max([1, *ratios]) ** _STRETCH


def changes(log: OutageLog, occasions: Array) -> Iterator[str]:
    """How the rates changed during the log, in words. `occasions` are the times of the failures, each batch once."""
    if len(occasions) < 10 or not is_divisible(log):
        return
    counts = np.histogram(occasions, edges_of(log, _SLICES))[0]
    sums = counts[1:] + counts[:-1]
    scatter = max(float((np.diff(counts)[sums > 0] ** 2 / sums[sums > 0]).mean()), 1.0)
    first, second = counts.reshape(2, -1).sum(axis=1).tolist()
    by_quarter = counts.reshape(QUARTERS, -1).sum(axis=1)
    failures = np.histogram(log.starts, edges_of(log))[0].tolist()
    if abs(first - second) > _SIGMAS * math.sqrt(scatter * (first + second)) and _apart(first, second):
        yield f"the halves differ: {sum(failures[:2]):,} failures, then {sum(failures[2:]):,}"
    elif by_quarter.var() * QUARTERS / by_quarter.mean() > _QUARTERS_CHI2 * scatter and _apart(*by_quarter):
        yield "the quarters differ: {:,}, {:,}, {:,} and {:,} failures".format(*failures)
    yield from _repair_change(log)


def _apart(*values: float) -> bool:
    return max(values) > _LEAST_RATIO * min(values)


def _repair_change(log: OutageLog) -> Iterator[str]:
    """Any change in repair times, by the rank-sum test, which one long repair cannot sway. A batch counts once."""
    starts, firsts = np.unique(log.starts, return_index=True)
    lengths, half = (log.ends - log.starts)[firsts], (log.until - log.since) / 2
    # Either half is held to the same limit, or the log's end would hide only the later half's long repairs.
    in_second = starts >= log.since + half
    usable = (starts >= log.since) & (lengths <= log.since + half * (1 + in_second) - starts)
    early, late = (np.sort(lengths[usable & (in_second == side)]) for side in (False, True))
    if min(len(early), len(late)) < 3:
        return
    wins = (np.searchsorted(early, late).sum() + np.searchsorted(early, late, "right").sum()) / 2
    pairs = len(early) * len(late)
    later, all_lengths, finished = log.starts >= log.since + half, log._lengths(), log.ends <= log.until
    means = [mean_and_cv(all_lengths[later == side], finished[later == side])[0] for side in (False, True)]
    clear = abs(wins - pairs / 2) > _SIGMAS * math.sqrt(pairs * (len(early) + len(late) + 1) / 12)
    if clear and _apart(*means) and (wins > pairs / 2) == (means[1] > means[0]):
        before, after = (number(mean, 3) for mean in means)
        yield f"the time down differs between the halves: a mean of {before} {log.time_unit}s, then {after}"
