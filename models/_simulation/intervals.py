"""95% intervals from independent replications."""

import math

import numpy as np

from .._base.arrays import Array

Interval = tuple[float, float]

NORMAL_QUANTILE = 1.959964  # for a two-sided 95% interval
_STUDENT_QUANTILES = (12.706205, 4.302653, 3.182446, 2.776445, 2.570582, 2.446912)  # 1 to 6 degrees of freedom
UNSEEN = 3.69  # the upper end for the mean of a Poisson count, when the count is 0
_FEW_EVENTS = 10


def student_quantile(freedom: int) -> float:
    """Student's t for a two-sided 95% interval, to three places. SciPy has it too, but is slow to import."""
    if freedom <= len(_STUDENT_QUANTILES):
        return _STUDENT_QUANTILES[freedom - 1] if freedom > 0 else math.inf
    # Fisher's expansion in powers of 1 / freedom.
    z = NORMAL_QUANTILE
    terms = ((z**3 + z) / 4, (5 * z**5 + 16 * z**3 + 3 * z) / 96, (3 * z**7 + 19 * z**5 + 17 * z**3 - 15 * z) / 384)
    return z + sum(term / freedom**power for power, term in enumerate(terms, 1))


def standard_error(values: Array) -> float:
    size = float(np.abs(values).max()) or 1.0  # the squares could overflow
    return size * float((values / size).std(ddof=1)) / math.sqrt(len(values))


def jackknife_half_width(left_out: Array) -> float:
    """The 95% half-width of an estimate, from its values with each replication left out in turn.

    It is infinite if there are fewer than two values, or if one of them is not finite.
    """
    count = len(left_out)
    if count < 2 or not np.isfinite(left_out).all():
        return math.inf
    return student_quantile(count - 1) * (count - 1) * standard_error(left_out - left_out[0])


def skewed_interval(mean: float, deviations: Array) -> Interval:
    """The interval of a quantity that cannot be negative, from each replication's deviation.

    A sample that has missed its share of a long tail is both low and narrow, so Student's interval would fall short.
    This one is skewed like a gamma law's (Wilson and Hilferty, 1931), and on the side of the tail it
    reaches at least as far as Willink's (2005).
    """
    size = float(np.abs(deviations).max())
    if not size > 0:
        return mean, mean
    scaled, count = deviations / size, len(deviations)
    error = size * standard_error(scaled)
    quantile = student_quantile(count - 1)
    bend = float(np.mean((scaled - scaled.mean()) ** 3)) / scaled.std(ddof=1) ** 3 / (6 * math.sqrt(count))
    tail = (1 - np.cbrt(1 - 6 * abs(bend) * (quantile + abs(bend)))) / (2 * abs(bend)) if abs(bend) > 1e-6 else quantile
    third = quantile * error / (3 * mean) if mean > 0 else 0.0
    low, high = mean * (1 - third) ** 3, max(mean * (1 + third) ** 3, mean + quantile * error)
    if bend > 0:
        return max(low, 0.0), float(max(high, mean + tail * error))
    return float(max(min(low, mean - tail * error), 0.0)), high


def share_interval(share: float, deviations: Array) -> Interval:
    """The same for a quantity between 0 and 1, skewed away from the nearer end."""
    if share <= 0.5:
        low, high = skewed_interval(share, deviations)
        return low, min(high, 1.0)
    low, high = skewed_interval(max(1 - share, 0.0), -deviations)
    return max(1 - high, 0.0), 1 - low


def binomial_intervals(hits: Array, trials: Array) -> Array:
    """The exact intervals of Clopper and Pearson (1934), with a row for each count."""
    from scipy.special import betaincinv

    low = np.where(hits > 0, betaincinv(np.maximum(hits, 1), trials - hits + 1, 0.025), 0.0)
    high = np.where(hits < trials, betaincinv(hits + 1, np.maximum(trials - hits, 1), 0.975), 1.0)
    return np.column_stack([low, high])


def mean_intervals(total: Array, squares: Array, trials: Array) -> Array:
    """Intervals for the means of many values of 0 or more. Where most are 0, the total is like a scaled count."""
    from scipy.special import gammaincinv

    with np.errstate(all="ignore"):
        lump = np.where(total > 0, np.maximum(squares - total**2 / trials, 0.0) / total, 1.0)
        lumps = total / lump
        low = np.where(total > 0, gammaincinv(lumps, 0.025) * lump, 0.0)
        high = gammaincinv(lumps + 1, 0.975) * lump
    high += np.where(lumps < _FEW_EVENTS, UNSEEN * np.maximum(1 - lump, 0.0), 0.0)  # those not seen may be larger
    return np.where((lump > 0)[:, None], np.column_stack([low, high]), total[:, None]) / trials[:, None]


def wilson_interval(share: float, count: int) -> Interval:
    """The score interval of Wilson (1927)."""
    pull = NORMAL_QUANTILE**2 / count
    centre, reach = share + pull / 2, math.sqrt(pull * share * (1 - share) + pull**2 / 4)
    return (max(centre - reach, 0.0) / (1 + pull) if share else 0.0), min((centre + reach) / (1 + pull), 1.0)
