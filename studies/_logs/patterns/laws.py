"""The law of repair times, and the wear that the times between a unit's failures show."""

import heapq
import math
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from ....models._base.arrays import Array
from ....models._internal import NORMAL_QUANTILE

LawName = Literal["exponential", "gamma", "lognormal"]
LAWS: tuple[LawName, ...] = ("exponential", "gamma", "lognormal")
_LEAST = 20  # repairs, or whole lives
_MOST = 100_000  # beyond this many, an even sample is as good
_CLEARLY_BETTER = 4.0  # in log-likelihood: one more parameter gains this by chance once in 200 times
_CLOSE, _BY_CHANCE = 0.1, 1.36  # a distance that hardly matters, and Kolmogorov's at 95% times the root of n
_FIXED_CV = 0.01
_SHAPES = (0.1, 100.0)  # those that a study takes
_NOTABLE = 0.2  # the least distance of a shape from 1 that is worth a word


@dataclass(frozen=True)
class RepairLaw:
    """A law of repair times. It `fits` if `distance`, the largest gap to the log's distribution function, is small."""

    name: LawName
    repair_cv: float
    distance: float
    fits: bool


@dataclass(frozen=True)
class Wear:
    """A Weibull fit to the times from a repair to that unit's next failure. `shown` if the shape is clearly not 1."""

    life_shape: float
    interval: tuple[float, float]
    scale: float
    lives: int
    shown: bool


class Lives(NamedTuple):
    lengths: Array
    ended: Array  # False if the unit was still running when the log closed


def chance_longer(name: LawName, mean: float, cv: float, times: Array) -> Array:
    from scipy.special import gammaincc, ndtr

    if name == "exponential":
        return np.exp(-times / mean)
    if cv < _FIXED_CV:
        return (times < mean * (1 - 1e-9)).astype(float)
    if name == "gamma":
        return gammaincc(cv**-2, times / (mean * cv**2))
    variance = math.log1p(cv**2)
    return ndtr((math.log(mean) - variance / 2 - np.log(np.maximum(times, 1e-300))) / math.sqrt(variance))


def fit_repair_law(lengths: Array, least: int = _LEAST) -> RepairLaw | None:
    """The likeliest law with the log's own mean and spread, which is how a study states it."""
    lengths = np.sort(lengths)
    if (lengths > 0).sum() < max(least, 2):
        return None
    mean = float(lengths.mean())
    cv = float(lengths.std(ddof=1)) / mean
    if cv < _FIXED_CV:
        return RepairLaw("gamma", 0.0, 0.0, True)
    scaled = lengths[lengths > 0] / mean
    logs = np.log(scaled)
    shape = cv**-2
    variance = math.log1p(cv**2)
    likelihoods: dict[LawName, float] = {
        "exponential": _CLEARLY_BETTER - scaled.sum(),
        "gamma": (shape * math.log(shape) - math.lgamma(shape) + (shape - 1) * logs - shape * scaled).sum(),
        "lognormal": -(logs + (logs + variance / 2) ** 2 / (2 * variance) + math.log(2 * math.pi * variance) / 2).sum(),
    }
    name = max(LAWS, key=likelihoods.__getitem__)
    name = "exponential" if name == "gamma" and abs(cv - 1) < 0.1 else name
    times = np.unique(lengths[:: len(lengths) // _MOST + 1])
    longer = chance_longer(name, mean, cv, times)
    sides = (1 - np.searchsorted(lengths, times, side) / len(lengths) for side in ("left", "right"))
    distance = max(float(np.abs(longer - side).max()) for side in sides)
    fits = distance < max(_CLOSE, _BY_CHANCE / math.sqrt(len(lengths)))
    return RepairLaw(name, 1.0 if name == "exponential" else cv, distance, fits)


def hands_on_times(starts: Array, ends: Array, repairers: int) -> Array | None:
    """Each finished repair without its wait, if the log fits a crew that works in order of arrival."""
    order = np.lexsort((ends, starts))[:_MOST]
    free, times = [-math.inf] * min(repairers, len(order)), []
    for start, end in zip(starts[order].tolist(), ends[order].tolist(), strict=True):
        if end < math.inf:
            times.append(end - max(start, free[0]))
        heapq.heapreplace(free, max(end, free[0]))
    found = np.array(times)
    return found[found >= 0] if len(found) and (found < 0).mean() < 0.02 else None


def lives_of(units: Array, starts: Array, ends: Array, until: float, by_shock: Array) -> Lives:
    """The lives from each repair on, as the age before that is unknown. Outages are in order by unit and time."""
    fails_again = np.append(units[1:] == units[:-1], False)
    lengths = np.where(fails_again, np.roll(starts, -1), until) - ends
    kept = np.flatnonzero(lengths > 0)
    kept = kept[:: len(kept) // _MOST + 1]
    return Lives(lengths[kept], (fails_again & ~np.roll(by_shock, -1))[kept])


def fit_wear(lives: Lives) -> Wear | None:
    """Fit a Weibull law by maximum likelihood, with the lives still running as censored."""
    from scipy.optimize import brentq

    count = int(lives.ended.sum())
    if count < _LEAST:
        return None
    longest = float(lives.lengths.max())
    logs = np.log(lives.lengths) - math.log(longest)

    def weights(shape: float) -> Array:
        powers = np.exp(shape * logs)
        return powers / powers.sum()

    def slope(shape: float) -> float:
        return 1 / shape + float(logs[lives.ended].mean() - weights(shape) @ logs)

    low, high = _SHAPES
    shape = high if slope(high) >= 0 else low if slope(low) <= 0 else float(brentq(slope, low, high))  # pyright: ignore
    spread = float(weights(shape) @ (logs - weights(shape) @ logs) ** 2)
    error = (count * (1 + shape**2 * spread)) ** -0.5  # of the shape's logarithm
    half_width = round(NORMAL_QUANTILE, 2) * error  # two places, with which the released intervals were computed
    interval = (shape * math.exp(-half_width), shape * math.exp(half_width))
    scale = longest * float(np.exp(shape * logs).sum() / count) ** (1 / shape)
    return Wear(shape, interval, scale, count, abs(math.log(shape)) > max(3 * error, _NOTABLE))


def share_surviving(lives: Lives) -> tuple[Array, Array]:
    """The Kaplan-Meier estimate, at the end of each whole life."""
    order = np.lexsort((~lives.ended, lives.lengths))
    ended = lives.ended[order]
    return lives.lengths[order][ended], np.cumprod(1 - ended / np.arange(len(order), 0, -1))[ended]
