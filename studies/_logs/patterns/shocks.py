"""Failures that start together more often than chance allows, as the model's common causes."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ....models._base.arrays import Array
from .estimates import mean_and_cv

_NEIGHBOURS = 10  # clusters on each side that give the rate of failures at the time, so that a surge is no shock
_RARE = 0.005  # the chance of a cluster's size, below which it may be a batch
_SURE = 1e-4  # the chance of that many such clusters, or of the largest in the whole log
_EXCESS = 4  # busy hours of the day bring up to this many times the chance coincidences
_RESOLUTIONS = (86400, 3600, 1800, 900, 600, 300, 60, 1)  # seconds to which times are often rounded
_TOGETHER = 120  # seconds, as alarms from one cause are not all logged at once


@dataclass(frozen=True)
class Shocks:
    """The batches of failures in a log. `share` and `reach` are the study's `common_cause` and `common_cause_reach`."""

    share: float
    reach: float
    batches: int
    outages: int
    largest: int
    mttr: float
    repair_cv: float


class Batches(NamedTuple):
    members: Array  # whether each failure is in a batch
    sizes: Array

    def count_inflation(self) -> float:
        """What batches add to the variance of the number of failures, over its mean."""
        return float((self.sizes * (self.sizes - 1)).sum() / max(len(self.members), 1))

    def occasions(self, starts: Array) -> Array:
        """The times of the failures, with each batch once."""
        firsts = np.sort(starts[self.members])[np.cumsum(self.sizes) - self.sizes]
        return np.concatenate([starts[~self.members], firsts])


def find_batches(units: Array, starts: Array, mttr: float, second: float) -> Batches:
    """Find the failures that came together. `second` is one second in the log's unit of time."""
    from scipy.special import gammainc

    none = Batches(np.zeros(len(starts), bool), np.zeros(0, int))
    order = np.argsort(starts, kind="stable")
    times, gaps = starts[order], np.diff(starts[order])
    if len(times) < 5 or not gaps.any() or not mttr > 0:
        return none
    # Short beside a repair, or the units would not be down together; and beside the usual gap, or all would chain.
    window = min(_TOGETHER * second, mttr / 10, gaps.mean() / 50)
    firsts = np.flatnonzero(np.append(True, gaps > window * (1 + 1e-6)))
    sizes = np.diff(firsts, append=len(times))
    cluster = np.cumsum(np.append(0, gaps > window * (1 + 1e-6)))
    if len(firsts) < 4 or sizes.max() < 2:
        return none
    step = max(window, _resolution(gaps, second))
    before, after = (np.clip(np.arange(len(firsts)) + k, 0, len(firsts) - 1) for k in (-_NEIGHBOURS, _NEIGHBOURS))
    # Where times are coarse most clusters are chance, and their sizes count. Elsewhere a batch is one occasion.
    weights = (
        sizes if np.median(sizes) > 1 and step * len(firsts) > (times[-1] - times[0]) / 20 else np.minimum(sizes, 2)
    )
    totals = np.append(0, np.cumsum(weights))
    rate = (totals[after + 1] - totals[before] - weights) / (times[firsts[after]] - times[firsts[before]] + step)
    reach_in_time = step + times[firsts + sizes - 1] - times[firsts]
    rare = np.maximum.reduceat(units[order], firsts) > np.minimum.reduceat(units[order], firsts)  # several units
    rare[rare] = gammainc(sizes[rare] - 1, (rate * reach_in_time)[rare]) < _RARE
    by_chance = _EXCESS * np.minimum(rate * step, _RARE).sum()
    if not rare.any() or gammainc(rare.sum(), by_chance) > _SURE:
        rare &= sizes > 2
        rare[rare] = gammainc(sizes[rare] - 1, _EXCESS * (rate * reach_in_time)[rare]) * len(sizes) < _SURE
    members = np.zeros(len(times), bool)
    members[order] = rare[cluster]
    return Batches(members, sizes[rare])


def _resolution(gaps: Array, second: float) -> float:
    seconds = gaps[gaps > 0][:2000] / second
    for step in _RESOLUTIONS:  # most rows are enough, as people round the times that they type
        if (np.abs(seconds / step - np.round(seconds / step)) < 1e-4).mean() > 0.5 and seconds.max() >= step:
            return step * second
    return float(gaps[gaps > 0].min())


def fit_shocks(batches: Batches, lengths: Array, finished: Array, running: float) -> Shocks | None:
    """Fit a common cause, whose reach gives a struck unit as many companions as it had in the log."""
    from scipy.optimize import brentq

    sizes = batches.sizes.astype(float)
    if not len(sizes) or running <= 1:
        return None
    others, companions = running - 1, float((sizes * (sizes - 1)).sum() / sizes.sum())

    def seen(reach: float) -> float:
        """The share of a shock's victims that are not alone, and so show as a batch."""
        return -math.expm1(others * math.log1p(-reach)) if reach < 1 else 1.0

    # Pairs alone would put the reach at 0, with every failure a shock.
    least = min(0.5 / others, 1.0)
    if companions >= others or least == 1:
        reach = 1.0
    elif others * least / seen(least) >= companions:
        reach = least
    else:
        reach = float(brentq(lambda h: others * h / seen(h) - companions, least, 1.0))  # pyright: ignore
    share = min(sizes.sum() / len(batches.members) / seen(reach), 1.0)
    mttr, cv = mean_and_cv(lengths[batches.members], finished[batches.members])
    return Shocks(float(share), reach, len(sizes), int(sizes.sum()), int(sizes.max()), mttr, cv)
