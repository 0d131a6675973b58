"""MTBF, MTTR and the spread of repair times, with 95% intervals."""

import math
from typing import NamedTuple

import numpy as np

from ....models._base.arrays import Array
from ....models._internal import Interval

NO_INTERVAL = (math.nan, math.nan)
_RESAMPLES, _MOST_RESAMPLED = 1000, 3000


class Repairs(NamedTuple):
    mttr: float
    cv: float
    mttr_interval: Interval
    cv_interval: Interval


def count_interval(exposure: float, events: int, inflation: float = 1.0) -> Interval:
    """An interval for the exposure per event, from a Poisson count whose variance over its mean is `inflation`."""
    from scipy.special import gammaincinv

    exposure, effective = exposure / inflation, events / inflation
    high = exposure / gammaincinv(effective, 0.025) if events else math.inf
    return float(exposure / gammaincinv(effective + 1, 0.975)), float(high)


def repairs(lengths: Array, finished: Array) -> Repairs:
    """Estimate the MTTR and its spread. An unfinished outage is censored: it adds its time so far, but no repair."""
    done = int(finished.sum())
    if not done:
        return Repairs(math.nan, math.nan, NO_INTERVAL, NO_INTERVAL)
    mttr, cv = (float(value[0]) for value in _statistics(lengths[None, :], finished[None, :]))
    if done < 10 or not mttr:  # too few to resample, so take the times as exponential
        return Repairs(mttr, cv, count_interval(float(lengths.sum()), done), NO_INTERVAL)
    # A large log is resampled in part, and the spread scaled to the whole.
    size = min(len(lengths), _MOST_RESAMPLED)
    picks = np.random.default_rng(0).integers(len(lengths), size=(_RESAMPLES, size))
    intervals = []
    for estimate, resampled in zip((mttr, cv), _statistics(lengths[picks], finished[picks]), strict=True):
        low, high = estimate + (np.nanquantile(resampled, [0.025, 0.975]) - estimate) * math.sqrt(size / len(lengths))
        intervals.append((float(low), float(high)))
    return Repairs(mttr, cv, *intervals)


def _statistics(lengths: Array, finished: Array) -> tuple[Array, Array]:
    with np.errstate(all="ignore"):
        done = finished.sum(axis=1)
        mean = (lengths * finished).sum(axis=1) / done
        variance = ((lengths - mean[:, None]) ** 2 * finished).sum(axis=1) / (done - 1)
        return lengths.sum(axis=1) / done, np.sqrt(variance) / mean


def mean_and_cv(lengths: Array, finished: Array) -> tuple[float, float]:
    """The mean and the relative spread of repair times; NaN where too few are finished."""
    mean, cv = (float(value[0]) for value in _statistics(lengths[None, :], finished[None, :]))
    return (mean, cv) if finished.any() else (math.nan, math.nan)
