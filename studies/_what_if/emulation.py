"""One design's measures over all the draws of the uncertain inputs, from a response surface fitted to a few."""

import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...models._base.arrays import Array
from ...optimizer._internal import RoughEvaluation, has_settled, screen
from .._study.study import Study

_MOST_TERMS, _POINTS_PER_TERM, _MOST_DEGREE = 15, 2, 4
_TINY = 1e-300


class Emulated(NamedTuple):
    solved: Array  # a row for each draw
    error: float  # the typical relative error in the time down, or else the worst mean, at a point left out
    is_settled: bool  # whether every run that it rests on had settled


def emulate(draws: Sequence[Study], shares: Array, design: Array, rough: RoughEvaluation) -> Emulated:
    """Fit a response surface to a few draws, and read the others off it.

    `shares` has each draw's place in the range of each input that is not a price, and is evenly spread.
    """
    inputs = shares.shape[1]
    degree = max([1] + [d for d in range(1, _MOST_DEGREE + 1) if math.comb(inputs + d, d) <= _MOST_TERMS])
    terms = [c for d in range(degree + 1) for c in itertools.combinations_with_replacement(range(inputs), d)]
    basis = np.column_stack([np.prod(2 * shares[:, list(term)] - 1, axis=1) for term in terms])
    points = _spread_out(shares, _POINTS_PER_TERM * len(terms) if inputs else 1)
    batches, is_settled = [], True
    for point in points:
        form = rough.formulate(draws[point])
        batches.append(screen(form, design[None, :]))
        is_settled &= has_settled(form, design)
    solved = np.array([batch.solved[0] for batch in batches])
    # A mean of the user's own may be negative, or 0 in only some draws, and is then fitted as it is.
    is_plain = np.array((solved < 0).any(axis=0))
    if not draws[0].model.can_simulate:
        is_plain |= (solved == 0).any(axis=0) & solved.any(axis=0)
    # Shares are fitted as odds, which stay smooth where a fleet goes from nearly always up to nearly always down.
    pairs = [batches[0].column(name) for name in ("availability", "unavailability")]
    is_plain[pairs] = False
    sizes = np.where(is_plain, np.abs(solved).max(axis=0), 1.0)
    logs = np.where(is_plain, solved / sizes, np.log(np.nan_to_num(solved, posinf=1 / _TINY).clip(_TINY)))
    logs[:, pairs[1]] -= logs[:, pairs[0]]
    inverse = np.linalg.pinv(basis[points])
    fitted = basis @ (inverse @ logs)
    residuals = (fitted[points] - logs) / np.maximum(1 - np.diag(basis[points] @ inverse), 1e-9)[:, None]
    if draws[0].model.has_outages:
        residuals = residuals[:, pairs[1:]] * (1 - solved[:, pairs[1:]])
    values = np.where(is_plain, fitted * sizes, np.exp(fitted.clip(max=-math.log(_TINY))) * solved.any(axis=0))
    values[:, pairs] = np.column_stack([np.ones(len(values)), values[:, pairs[1]]]) / (1 + values[:, pairs[1:]])
    return Emulated(values, float(np.sqrt(np.mean(residuals**2, axis=0)).max()), is_settled)


def _spread_out(shares: Array, count: int) -> list[int]:
    """Choose draws, each the farthest from those before, so that the corners are among them."""
    points, distances = [], np.linalg.norm(shares - 0.5, axis=1)
    while len(points) < count and (not points or distances.max() > 0):
        points.append(int(distances.argmax()))
        nearest = np.linalg.norm(shares - shares[points[-1]], axis=1)
        distances = nearest if len(points) == 1 else np.minimum(distances, nearest)
    return points
