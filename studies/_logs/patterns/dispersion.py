"""Whether the number down varies more than units failing steadily and independently would make it."""

from dataclasses import dataclass

import numpy as np

from ....models._base.arrays import Array

LEAST_OUTAGES = 20
_GRID = 16_384
_SIGMAS, _LEAST_RATIO = 3.5, 1.15


@dataclass(frozen=True)
class Dispersion:
    """The variance of the number down, the variance to expect without surges, and the verdict."""

    variance: float
    steady_variance: float
    p_value: float
    surges: bool


def dispersion(units: Array, starts: Array, ends: Array, since: float, until: float) -> Dispersion:
    """Compare the log with copies in which each unit's failures are shifted round the window by its own amount.

    The copies keep every repair time and every unit's own rate, so neither uneven repairs nor a few bad units can
    look like a surge. Only failures that bunch across units can. Like the log, they start with nothing down.
    """
    inside = (starts >= since) & (starts <= until)
    units, scale = np.unique(units[inside], return_inverse=True)[1], _GRID / (until - since)
    opens, lengths = (starts[inside] - since) * scale, (np.minimum(ends, until) - starts)[inside] * scale

    random = np.random.default_rng(0)
    lengths = _completed(lengths, ends[inside] > until, random)

    def variance(first: Array) -> float:
        rises = np.bincount(np.ceil(first).astype(int), minlength=_GRID + 1)
        falls = np.bincount(np.ceil(first + lengths).astype(int), minlength=_GRID + 1)
        return float(np.cumsum(rises[:_GRID] - falls[:_GRID]).var()) + 1e-12

    copies = int(np.clip(2e7 // len(opens), 30, 399))
    shifted = (opens + random.uniform(0, _GRID, units.max() + 1)[units] for _ in range(copies))
    steady = np.log([variance(np.where(first >= _GRID, first - _GRID, first)) for first in shifted])
    observed = np.log(variance(opens))
    clear = observed > max(steady.max(), steady.mean() + max(_SIGMAS * steady.std(), np.log(_LEAST_RATIO)))
    p_value = (1 + int((steady >= observed).sum())) / (copies + 1)
    return Dispersion(float(np.exp(observed)), float(np.exp(steady.mean())), p_value, bool(clear))


def _completed(lengths: Array, cut_short: Array, random: np.random.Generator) -> Array:
    """The lengths, where each that the window cut short takes that of a longer outage, as in Kaplan-Meier."""
    order = np.argsort(lengths)
    whole = lengths[order]
    for rank in np.flatnonzero(cut_short[order])[::-1].tolist():
        whole[rank] = whole[random.integers(rank + 1, len(whole))] if rank + 1 < len(whole) else 2 * whole[rank]
    return whole[np.argsort(order)]
