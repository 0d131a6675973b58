"""Tuning the real variables of designs whose whole numbers are given."""

import itertools
import math

import numpy as np

from ...models._base import budgets
from ...models._base.arrays import Array
from .boxes import Box
from .formulation import Formulation
from .tuning_together import evaluations_together, tune_together

GRID, _HALVINGS = 17, 28  # together they place a value to about 1e-9 of its range
_MOST_ON_A_GRID = 1_000  # points, over all the real variables


def tune(form: Formulation, designs: Array) -> tuple[Array, Array, Array]:
    """The designs at the best real values found for each, with their violations and scores.

    For one variable, a grid picks the valley, and halving steps then close in on its floor or on the edge of
    feasibility. A valley narrower than the grid can be missed, so this proves nothing.
    """
    if not form.box.real_ranges:
        return designs.copy(), *form(designs)
    if form.held is None:
        return _tuned(form, designs)
    is_held = (designs == form.held)[:, : form.box.whole].all(axis=1)
    parts = [(form.held[None, :], *form(form.held[None, :]))] if is_held.any() else []
    parts += [] if is_held.all() else [_tuned(form, designs[~is_held])]
    best, violations, scores = map(np.concatenate, zip(*parts, strict=True))
    return best, violations, scores


def _tuned(form: Formulation, designs: Array) -> tuple[Array, Array, Array]:
    best, box = designs.copy(), form.box
    if len(box.real_ranges) > 1:
        violations, scores, best = map(np.array, zip(*(tune_together(form, design) for design in designs), strict=True))
        return best, violations, scores
    (column,), shares = box.real_ranges, np.zeros(len(best))
    violations = np.full(len(best), np.inf)
    scores = np.full(len(best), np.inf)

    def attempt(tries: Array) -> None:
        """Try a row of shares of the range at a time, with a column for each design."""
        tries, tried = tries.clip(0, 1), np.tile(best, (len(tries), 1))
        tried[:, column] = box.real_at(column, tries.ravel())
        for share, violation, score in zip(tries, *(each.reshape(tries.shape) for each in form(tried)), strict=True):
            better = (violation < violations) | ((violation == violations) & (score < scores))
            shares[better], violations[better], scores[better] = share[better], violation[better], score[better]

    attempt(np.repeat(np.linspace(0, 1, GRID)[:, None], len(best), axis=1))
    if (own := box.share_of(column, designs[:, column])).any():  # a value that was given may lie in a narrow valley
        attempt(own[None, :])
    for halving in range(1, _HALVINGS + 1):
        if budgets.clock_left() <= 0:
            break
        attempt(shares + np.array([[-1], [1]]) / (GRID - 1) / 2**halving)
    best[:, column] = box.real_at(column, shares)
    return best, violations, scores


def evaluations_per_design(box: Box) -> int:
    reals = len(box.real_ranges)
    return evaluations_together(reals) if reals > 1 else GRID + 2 * _HALVINGS if reals else 1


def grid_points(box: Box) -> int:
    """The number of points of the grid along each real variable."""
    return max(min(GRID, int(_MOST_ON_A_GRID ** (1 / max(len(box.real_ranges), 1)) + 1e-9)), 2)


def grid(box: Box) -> Array:
    """Rows of evenly spaced real values, for searches that have no single score to tune for."""
    ends = zip(box.low[box.whole :], box.high[box.whole :], strict=True)
    points = grid_points(box)
    axes = [np.unique(np.linspace(low, high, points)) for low, high in ends]
    if math.prod(map(len, axes)) <= _MOST_ON_A_GRID:
        return np.array(list(itertools.product(*axes)))
    random = np.random.default_rng(0)  # even the corners are too many, so some stand for all
    return np.column_stack([random.choice(axis, _MOST_ON_A_GRID) for axis in axes])


def at_each(designs: Array, reals: Array) -> Array:
    repeated = np.repeat(designs, len(reals), axis=0)
    repeated[:, designs.shape[1] - reals.shape[1] :] = np.tile(reals, (len(designs), 1))
    return repeated
