"""Kernels for the number of a part that is away: its distribution, and the shortage that each stock leaves."""

import math

import numpy as np

from .._base.arrays import Array
from .._base.jit import kernel

POISSON = 1 + 1e-8  # a variance ratio up to this is taken as 1, as the lumpy formulas divide by its excess
_NOTHING = 1e-40  # chances below this are dropped before they turn into slow subnormal numbers


@kernel
def distribution(mean: float, ratio: float, tail: float) -> Array:
    """Poisson, or negative binomial with variance `ratio` times the mean, cut where under `tail` backorders remain."""
    ratio = ratio if ratio > POISSON else 1.0
    # The chance of n + 1 is that of n times (first + growth * n) / (n + 1).
    first, growth = mean / ratio, 1 - 1 / ratio
    mode = max(0, int(mean - ratio + 1))
    last, chance, floor = mode, 1.0, tail * min(1.0, mean) / (ratio * ratio)
    while chance > floor:
        chance *= (first + growth * last) / (last + 1)
        last += 1
    chances = np.zeros(last + 1)
    chances[mode] = total = 1.0
    for n in range(mode, last):
        chances[n + 1] = chances[n] * ((first + growth * n) / (n + 1))
        total += chances[n + 1]
    for n in range(mode, 0, -1):
        if chances[n] < _NOTHING:
            break
        chances[n - 1] = chances[n] * (n / (first + growth * (n - 1)))
        total += chances[n - 1]
    for n in range(last + 1):
        chances[n] /= total
    return chances


@kernel
def shortages(chances: Array) -> tuple[Array, Array]:
    """For each stock from 0: the backorders, and the share of single demands that find the shelf empty."""
    backorders, unfilled = np.zeros(len(chances) + 1), np.zeros(len(chances) + 1)
    for stock in range(len(chances) - 1, -1, -1):
        unfilled[stock] = unfilled[stock + 1] + chances[stock]
        backorders[stock] = backorders[stock + 1] + unfilled[stock + 1]
    unfilled[0] = 1.0
    return backorders, unfilled


@kernel
def lumpy_shortages(mean: float, ratio: float, order_ratio: float, tail: float) -> tuple[Array, Array]:
    """As `shortages`, for a negative binomial pipeline X and orders of logarithmic size Y.

    A unit also waits behind the rest of its own order, so the share unfilled is (E(X + Y - s)+ - E(X - s)+) / E Y.
    That needs no convolution: P(X + Y = n) is P(X = n) times the sum of 1 / (shape + i) for i < n, over ln(ratio).
    Where orders explain only some of the variance, the wait behind one's own order is scaled down to match.
    """
    mean = max(mean, _NOTHING)  # an empty pipeline still leaves large orders unfilled
    chances = distribution(mean, ratio, tail)
    backorders, unfilled = shortages(chances)
    if order_ratio > POISSON:
        shape, weight, logarithm = mean / (ratio - 1), (order_ratio - 1) / (ratio - 1), math.log(ratio)
        harmonic = 0.0
        for n in range(len(chances)):
            chances[n] *= (harmonic - logarithm) / (ratio - 1)
            harmonic += 1 / (shape + n)
        in_orders, _ = shortages(chances)
        for stock in range(1, len(chances)):
            unfilled[stock] = min(1.0, (1 - weight) * unfilled[stock] + weight * max(in_orders[stock], 0.0))
    return backorders, unfilled


@kernel
def thinned(no_queue: Array, queued: Array, in_hand: float, in_line: float, length: int) -> Array:
    """The distribution of one part's count in the shop, from that of the jobs that may be its own.

    `no_queue[s]` is the chance of s such jobs in hand and nobody waiting. `queued[q - 1]` has the same with q waiting,
    for the largest values of s. Each is this part's with the chance `in_hand`, and each waiting job with `in_line`.
    """
    waiting = np.zeros((queued.shape[1], length))
    binomial, low, high = np.zeros(length), 0, 0
    binomial[0] = 1.0
    for q in range(len(queued)):
        high = min(high + 1, length - 1)
        for n in range(high, low, -1):
            binomial[n] += in_line * (binomial[n - 1] - binomial[n])
        binomial[low] *= 1 - in_line
        while low < high and binomial[low] < _NOTHING:
            binomial[low] = 0.0
            low += 1
        while high > low and binomial[high] < _NOTHING:
            binomial[high] = 0.0
            high -= 1
        band = binomial[low : high + 1]
        for s in range(queued.shape[1]):
            chance, row = queued[q, s], waiting[s, low : high + 1]
            for n in range(len(band)):
                row[n] += chance * band[n]
    chances, skipped = np.zeros(length), len(no_queue) - queued.shape[1]
    for s in range(len(no_queue) - 1, -1, -1):  # Horner's rule, in the generating function of one job in hand
        for n in range(length - 1, 0, -1):
            chances[n] = (1 - in_hand) * chances[n] + in_hand * chances[n - 1]
        chances[0] = (1 - in_hand) * chances[0] + no_queue[s]
        if s >= skipped:
            for n in range(length):
                chances[n] += waiting[s - skipped, n]
    return chances
