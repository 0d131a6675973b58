"""Tuning several real variables at once, by sequential quadratic programming (SLSQP) from a few starts.

One at a time would stall on the edge of feasibility, where a gain needs one to rise as another falls.
"""

from collections.abc import Callable
from contextlib import suppress
from functools import cache

import numpy as np

from ...models._base import budgets
from ...models._base.arrays import Array
from .formulation import Formulation

_POINTS_A_VARIABLE, _STARTS = 20, 2
_MOST_STEPS, _USUAL_STEPS = 60, 15
_STEP = 1e-6  # for a slope, as a share of each range
_INSIDE = 1e-9  # the margin by which each limit is to be met, so that rounding cannot break it
_HUGE = 1e300


def evaluations_together(variables: int) -> int:
    return _POINTS_A_VARIABLE * variables + (_STARTS + 1) * _USUAL_STEPS * (2 * variables + 1)


def tune_together(form: Formulation, design: Array) -> tuple[float, float, Array]:
    """The least violation and score found with the design's whole numbers, and the design that has them."""
    box, columns = form.box, form.box.real_ranges
    seen: list[tuple[float, float, list[float]]] = []

    def at(shares: Array) -> tuple[Array, Array]:
        """Each point's score and margins."""
        designs = np.tile(design, (len(shares), 1))
        for place, column in enumerate(columns):
            designs[:, column] = box.real_at(column, shares[:, place])
        batch = form.evaluator(designs)
        scores = form.scores(batch)
        margins = np.reshape(form.margins(batch), (-1, len(shares)))
        seen.extend(zip(np.maximum(margins, 0.0).sum(axis=0).tolist(), scores.tolist(), designs.tolist(), strict=True))
        return scores.clip(-_HUGE, _HUGE), margins

    own = [box.share_of(column, design[column]) for column in columns]
    count = len(columns)
    scattered = np.random.default_rng(0).random((_POINTS_A_VARIABLE * count, count))
    points = np.vstack([own, np.ones(count), scattered])
    scores, margins = at(points)
    ranked = np.lexsort((scores, np.maximum(margins, 0.0).sum(axis=0)))
    # A design that has been given real values is a start too.
    starts: list[int] = [*ranked[:_STARTS].tolist(), *([0] if any(own) else [])]
    with suppress(TimeoutError):
        for start in dict.fromkeys(starts):
            _descend(at, points[start], 1e-3 * abs(scores[start]) or 1.0)
    violation, score, best = min(seen)
    return violation, score, np.array(best)


def _descend(at: Callable[[Array], tuple[Array, Array]], start: Array, scale: float) -> None:
    """Search downhill from a start.

    Only the points that it asks `at` for matter. Scores well above `scale` are taken by their logarithm.
    """
    from scipy.optimize import minimize

    @cache
    def with_slopes(*point: float) -> tuple[Array, Array]:
        """The score and then the room in each limit, and their central differences."""
        if budgets.clock_left() <= 0:
            raise TimeoutError
        shares = np.nan_to_num(point).clip(0, 1)
        count = len(point)
        below, above = ((shares + side * _STEP * np.eye(count)).clip(0, 1) for side in (-1, 1))
        scores, margins = at(np.vstack([shares, below, above]))
        values = np.vstack([np.arcsinh((scores / scale).clip(-_HUGE, _HUGE)), -margins - _INSIDE])
        return values[:, 0], (values[:, count + 1 :] - values[:, 1 : count + 1]) / np.diag(above - below)

    limits = {"type": "ineq", "fun": lambda x: with_slopes(*x)[0][1:], "jac": lambda x: with_slopes(*x)[1][1:]}
    with np.errstate(all="ignore"):
        minimize(
            lambda x: with_slopes(*x)[0][0],
            start,
            jac=lambda x: with_slopes(*x)[1][0].copy(),
            method="SLSQP",
            bounds=[(0, 1)] * len(start),
            constraints=[limits] if len(with_slopes(*start)[0]) > 1 else [],
            options={"ftol": 1e-11, "maxiter": _MOST_STEPS},
        )
