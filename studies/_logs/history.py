"""Outages as arrays, and the number of units down over time."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...models._base.arrays import Array


@dataclass(frozen=True)
class History:
    """The number down is `counts[i]` from `times[i]` to `times[i + 1]`."""

    times: Array
    counts: Array

    @cached_property
    def spans(self) -> Array:
        return np.diff(self.times)

    @property
    def length(self) -> float:
        return float(self.times[-1] - self.times[0])

    def mean(self, values: Array | None = None) -> float:
        """The time average of the number down, or of other values for the same spans."""
        return float((self.counts if values is None else values) @ self.spans / self.length) if self.length else 0.0

    def distribution(self) -> Array:
        return np.bincount(self.counts, self.spans) / self.length if self.length else np.ones(1)

    def variance(self) -> float:
        return self.mean((self.counts - self.mean()) ** 2)

    def after(self, time: float) -> "History":
        first = int(np.searchsorted(self.times, time, "right"))
        return History(np.append(time, self.times[first:]), self.counts[first - 1 :])

    def between(self, since: float, until: float) -> "History":
        first, last = int(np.searchsorted(self.times, since, "right")), int(np.searchsorted(self.times, until))
        return History(np.concatenate([[since], self.times[first:last], [until]]), self.counts[first - 1 : last])

    def bin_means(self, edges: Array) -> Array:
        area = np.interp(edges, self.times, np.append(0.0, np.cumsum(self.counts * self.spans)))
        return np.diff(area) / np.diff(edges)

    def spells_above(self, level: int) -> tuple[Array, Array]:
        """When each stretch with more than `level` down begins, and how long it lasts."""
        changes = np.diff((self.counts > level).astype(int), prepend=0, append=0)
        return self.times[changes == 1], self.times[changes == -1] - self.times[changes == 1]


def history(starts: Array, ends: Array, since: float, until: float) -> History:
    starts, ends = np.sort(np.clip(starts, since, until)), np.sort(np.clip(ends, since, until))
    times = np.sort(np.concatenate([[since], starts, ends, [until]]), kind="stable")  # which merges sorted runs
    times = times[np.append(True, times[1:] > times[:-1])]
    return History(times, np.searchsorted(starts, times[:-1], "right") - np.searchsorted(ends, times[:-1], "right"))


class Merged(NamedTuple):
    openers: Array  # the row that opens each outage, by unit and then by time
    ends: Array
    shared: Array  # the rows of the outages that have several, in the same order


def merge_overlaps(units: Array, starts: Array, ends: Array, touching: bool = False) -> Merged:
    """Make one outage of a unit's rows that overlap or repeat, and if asked of those that only touch."""
    order = by_unit(units, np.argsort(paired(starts, -ends), kind="stable"))
    first, reach = paired(units[order], starts[order]), np.maximum.accumulate(paired(units[order], ends[order]))
    apart = first[1:] > reach[:-1] if touching else first[1:] >= reach[:-1]
    opens = np.flatnonzero(np.append(True, apart & (first[1:] > first[:-1])))
    closes = np.append(opens[1:], len(order)) - 1
    return Merged(order[opens], np.imag(reach[closes]), order[np.repeat(closes > opens, closes - opens + 1)])


def paired(major: Array, minor: Array) -> Array:
    """Complex numbers sort by their real part first, so one search or running maximum can serve all units."""
    pairs = major.astype(complex)
    pairs.imag = minor
    return pairs


def by_unit(units: Array, order: Array) -> Array:
    """The same rows by unit, and within a unit in their present order. Narrow integers sort far faster."""
    return order[np.argsort(units[order].astype(np.min_scalar_type(units.max(initial=0))), kind="stable")]


def cover(distribution: Array, target: float) -> int:
    """The least count that is not exceeded for this share of the time."""
    return int(np.searchsorted(np.cumsum(distribution), target - 1e-12))
