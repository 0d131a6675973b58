"""Outages as arrays, and the number of units down over time."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...models._base.arrays import Array


@dataclass(frozen=True)
class History:
    """The number down over time, which is `counts[i]` from `times[i]` to `times[i + 1]`."""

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
        first = int(np.searchsorted(self.times, since, "right"))
        last = int(np.searchsorted(self.times, until))
        return History(np.concatenate([[since], self.times[first:last], [until]]), self.counts[first - 1 : last])

    def bin_means(self, edges: Array) -> Array:
        area = np.interp(edges, self.times, np.append(0.0, np.cumsum(self.counts * self.spans)))
        return np.diff(area) / np.diff(edges)

    def spells_above(self, level: int) -> tuple[Array, Array]:
        """When each stretch with more than `level` down begins, and how long it lasts."""
        changes = np.diff((self.counts > level).astype(int), prepend=0, append=0)
        return self.times[changes == 1], self.times[changes == -1] - self.times[changes == 1]


def history(starts: Array, ends: Array, since: float, until: float) -> History:
    """The number of units down from `since` to `until`, given the starts and ends of the outages."""
    starts = np.sort(np.clip(starts, since, until))
    ends = np.sort(np.clip(ends, since, until))
    times = np.sort(np.concatenate([[since], starts, ends, [until]]), kind="stable")  # quick on sorted runs
    times = times[np.append(True, times[1:] > times[:-1])]
    return History(times, np.searchsorted(starts, times[:-1], "right") - np.searchsorted(ends, times[:-1], "right"))


class MergedOutages(NamedTuple):
    first_rows: Array  # the first row of each outage, sorted by unit and then by time
    ends: Array
    shared: Array  # all rows of the outages that have several, in the same order


def merge_overlaps(units: Array, starts: Array, ends: Array) -> MergedOutages:
    """Merge each unit's rows that overlap or repeat into one outage."""
    order = by_unit(units, np.argsort(sortable_pairs(starts, -ends), kind="stable"))
    first = sortable_pairs(units[order], starts[order])
    latest_end = np.maximum.accumulate(sortable_pairs(units[order], ends[order]))
    opens = np.flatnonzero(np.append(True, (first[1:] >= latest_end[:-1]) & (first[1:] > first[:-1])))
    closes = np.append(opens[1:], len(order)) - 1
    shared = order[np.repeat(closes > opens, closes - opens + 1)]
    return MergedOutages(order[opens], np.imag(latest_end[closes]), shared)


def join_touching(merged: MergedOutages, units: Array, starts: Array, slack: float) -> MergedOutages:
    """Join each outage to the unit's last one if it begins as that ends, or at most `slack` later."""
    rows = merged.first_rows
    breaks = starts[rows[1:]] - merged.ends[:-1]
    touch = (units[rows[1:]] == units[rows[:-1]]) & (breaks >= 0) & (breaks <= slack)
    return merged._replace(first_rows=rows[np.append(True, ~touch)], ends=merged.ends[np.append(~touch, True)])


def sortable_pairs(major: Array, minor: Array) -> Array:
    """Pairs packed into complex numbers, which NumPy sorts by the real part and then by the imaginary part.

    With the unit as the real part, one search or running maximum serves all units.
    """
    pairs = major.astype(complex)
    pairs.imag = minor
    return pairs


def by_unit(units: Array, order: Array) -> Array:
    """The rows in `order`, stably sorted by unit. The narrowest integer type is used, as it sorts far faster."""
    return order[np.argsort(units[order].astype(np.min_scalar_type(units.max(initial=0))), kind="stable")]


def cover(distribution: Array, target: float) -> int:
    """The quantile of the number down: the least count that is not exceeded for the share `target` of the time."""
    return int(np.searchsorted(np.cumsum(distribution), target - 1e-12))
