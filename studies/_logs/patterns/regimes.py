"""Fitting calm and rough spells: a two-state hidden Markov model with Poisson counts, by expectation-maximisation."""

import math
from typing import NamedTuple

import numpy as np

from ....models._base.arrays import Array
from ....models._base.jit import kernel


class Regimes(NamedTuple):
    calm_rate: float  # counts per unit of exposure
    rough_rate: float
    mean_gap: float
    mean_length: float
    spells: int  # rough spells seen


def fit_regimes(counts: Array, exposures: Array, step: float) -> Regimes:
    """Fit a calm and a rough rate to the counts in consecutive bins, each `step` long."""
    overall, fits = counts.sum() / exposures.sum(), []
    for switch in np.geomspace(4 / len(counts), 0.1, 3):
        guess = np.array([0.6 * overall, 2.5 * overall, switch / 3, switch])
        fits.append((*_improve(counts.astype(float), exposures, guess), guess))
    _, rough, (calm_rate, rough_rate, starting, ending) = max(fits, key=lambda fit: fit[0])
    if calm_rate > rough_rate:
        rough, calm_rate, rough_rate, starting, ending = 1 - rough, rough_rate, calm_rate, ending, starting
    # The chances of switching within a bin, as rates in continuous time; the shares of time are those observed.
    rate = -math.log1p(-min(starting + ending, 0.95)) / step
    share = float(np.clip(rough.mean(), 1e-9, 1 - 1e-9))
    spells = int((np.diff((rough > 0.5).astype(int), prepend=0) == 1).sum())
    return Regimes(calm_rate, rough_rate, 1 / (rate * share), 1 / (rate * (1 - share)), spells)


@kernel
def _improve(counts: Array, exposures: Array, guess: Array) -> tuple[float, Array]:
    """Refine (calm rate, rough rate, chance of starting, chance of ending) in place.

    Returns the log-likelihood, up to a constant, and the chance that each bin is rough.
    """
    bins = len(counts)
    filtered = np.empty(bins)
    rough = np.empty(bins)
    likelihood = -np.inf
    for _ in range(300):
        calm_rate, rough_rate, starting, ending = guess[0], guess[1], guess[2], guess[3]
        before = likelihood
        log_calm = math.log(calm_rate)
        log_ratio = math.log(rough_rate / calm_rate)
        likelihood, prior = 0.0, starting / (starting + ending)
        for t in range(bins):
            evidence = counts[t] * log_ratio - exposures[t] * (rough_rate - calm_rate)
            lesser = math.exp(-abs(evidence))
            if_rough, if_calm = (prior, (1 - prior) * lesser) if evidence > 0 else (prior * lesser, 1 - prior)
            likelihood += counts[t] * log_calm - exposures[t] * calm_rate + max(evidence, 0.0)
            likelihood += math.log(if_rough + if_calm)
            filtered[t] = if_rough / (if_rough + if_calm)
            prior = filtered[t] * (1 - ending) + (1 - filtered[t]) * starting
        sums = np.zeros((2, 4))  # by regime: counts, exposure, bins, departures
        rough[bins - 1] = filtered[bins - 1]
        for t in range(bins - 1, -1, -1):
            ends = starts = 0.0
            if t < bins - 1:
                prior = filtered[t] * (1 - ending) + (1 - filtered[t]) * starting
                ends = filtered[t] * ending * (1 - rough[t + 1]) / (1 - prior)
                starts = (1 - filtered[t]) * starting * rough[t + 1] / prior
                rough[t] = min(max(rough[t + 1] - starts + ends, 0.0), 1.0)
            for regime, chance, leaves in ((0, 1 - rough[t], starts), (1, rough[t], ends)):
                for i, value in enumerate((chance * counts[t], chance * exposures[t], chance, leaves)):
                    sums[regime, i] += value
        for regime in range(2):
            guess[regime] = max(sums[regime, 0], 0.5) / max(sums[regime, 1], (sums[0, 1] + sums[1, 1]) / bins)
            guess[2 + regime] = min(max(sums[regime, 3], 0.5) / max(sums[regime, 2], 1.0), 0.9)
        if abs(likelihood - before) < 1e-4 + 1e-7 * bins:
            break
    return likelihood, rough
