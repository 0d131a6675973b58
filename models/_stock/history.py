"""Demand and its lumpiness, estimated from a short history that is mostly zeros.

Histories are indexed [part, period], and times are in periods.
"""

from typing import NamedTuple

import numpy as np

from .._base.arrays import Array
from .parts import scenarios

_BORROWED_ORDERS = 2  # the weight of the whole list in a rare part's spread of order sizes
_FOLDS = 3  # each third of the history is foretold from the rest
_FEWEST_PERIODS = 12  # for that check
_TEST_STOCK = 2.0  # the check is made at this many standard deviations above the mean
_LARGEST_FACTOR, _BISECTIONS = 10.0, 9


class Forecast(NamedTuple):
    demand: Array  # per period
    order_ratio: Array
    surprise_chance: Array


def forecast(history: Array) -> Forecast:
    """How often each part is wanted and how its orders vary, both drawn towards the list's where it has few."""
    count, periods = history.shape
    orders = (history > 0).sum(axis=1)
    rarity = 1 - orders / periods
    frequency = _frequencies(orders, periods)
    seen = orders > 0
    size = history.sum(axis=1) / np.maximum(orders, 1)
    size[~seen] = np.exp(np.log(size[seen]).mean()) if seen.any() else 1.0
    # Squared deviations of relative size. Orders near one unit have no room to vary.
    squares = np.maximum(np.einsum("ij,ij->i", history, history) / size**2 - orders, 0.0)
    freedom, room = np.maximum(orders - 1, 0), np.maximum(1 - 1 / size, 0.0)
    evidence = float((freedom * rarity) @ room)
    pooled = float(rarity @ squares) / evidence * room if evidence else np.zeros(count)
    borrowed = _BORROWED_ORDERS * rarity
    spread = (squares + borrowed * pooled) / np.maximum(freedom + borrowed, 1e-300)
    excess = np.maximum(size * (1 + spread - frequency) - 1, 1e-300)
    excess = np.maximum(excess - 2 / (periods - 1) / excess, 0.0)  # less what Poisson demand shows by chance
    # The next order is the largest yet with the chance 1 / (orders + 1).
    chance = np.minimum(rarity / (orders + 1), 0.5)
    return Forecast(frequency * size, 1 + excess, chance)


def widened(ratio: Array, resupply_time: Array, periods: int) -> Array:
    """The variance ratio of a pipeline whose mean is itself an estimate."""
    return ratio * (1 + resupply_time / periods)


def surprise_factor(history: Array, resupply_time: Array) -> float:
    """How much larger a surprise must be for the history to foretell its own backorders; 1 if none is needed.

    What the held-out periods show is first lowered by its standard error, so that one odd part widens no other.
    """
    if history.shape[1] < _FEWEST_PERIODS or not len(history):
        return 1.0
    trials = _Trials(
        *map(np.concatenate, zip(*(_trial(history, resupply_time, f) for f in range(_FOLDS)), strict=True))
    )
    plain = trials.promised(1.0)
    shown = trials.met.sum() - np.linalg.norm(trials.met - plain)
    if shown <= plain.sum():
        return 1.0
    low, high = 1.0, _LARGEST_FACTOR
    for _ in range(_BISECTIONS):
        middle = (low * high) ** 0.5
        low, high = (middle, high) if trials.promised(middle).sum() < shown else (low, middle)
    return (low * high) ** 0.5


def _frequencies(orders: Array, periods: int) -> Array:
    """The share of periods with demand, under a beta prior that is fitted to the list by its moments."""
    shares = orders / periods
    usual = float(shares.mean()) or 0.5 / periods
    noise = (shares * (1 - shares)).mean() / (periods - 1)
    between = max(float(shares.var() - noise), 1e-12)
    # The list never outweighs a part's own history, and counts for little if it has few parts.
    strength = np.clip(usual * (1 - usual) / between - 1, 1, min(periods, len(orders))) * (1 - shares)
    return (orders + strength * usual) / (periods + strength)


class _Trials(NamedTuple):
    mean: Array
    ratio: Array
    surprise_chance: Array
    stock: Array
    met: Array  # the backorders in the held-out periods

    def promised(self, factor: float) -> Array:
        from scipy.special import betainc

        total = np.zeros(len(self.mean))
        for chance, scale in scenarios(self.surprise_chance, factor):
            mean, excess = self.mean * scale, (self.ratio - 1) * scale
            shape, growth = mean / excess, excess / (1 + excess)
            beyond = mean * betainc(self.stock, shape + 1, growth) - self.stock * betainc(self.stock + 1, shape, growth)
            total += chance * beyond
        return total


def _trial(history: Array, resupply_time: Array, fold: int) -> _Trials:
    length = history.shape[1] // _FOLDS
    held_out = np.arange(length) + history.shape[1] - (fold + 1) * length
    known = np.delete(history, held_out, axis=1)
    expected, window = forecast(known), np.clip(np.rint(resupply_time), 1, length).astype(int)
    mean, ratio = expected.demand * window, widened(expected.order_ratio, window, known.shape[1])
    stock = np.ceil(mean + _TEST_STOCK * np.sqrt(mean * ratio))
    # Windows wrap round inside the held-out periods, so that none sees demand that the forecast knew.
    so_far = np.tile(history[:, held_out], 2).cumsum(axis=1)
    away = np.take_along_axis(so_far, np.arange(length) + window[:, None], axis=1) - so_far[:, :length]
    return _Trials(mean, ratio, expected.surprise_chance, stock, np.maximum(away - stock[:, None], 0).mean(axis=1))
