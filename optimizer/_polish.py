"""Local search: which design to try next, given all those tried so far."""

import itertools

import numpy as np

from ..models._design import Array
from ._boxes import Box

_CENTRES = 4


def next_design(box: Box, designs: Array, misses: Array, scores: Array, margins: Array) -> Array | None:
    """The untried design near the best ones that local planes through the scores and margins rate highest."""
    varying = np.flatnonzero(np.array(box.shape) > 1)
    points, tried = designs[:, varying], {tuple(row) for row in designs[:, varying].tolist()}
    order = np.lexsort((scores, misses))
    unit = np.array(list(itertools.product((-1.0, 0.0, 1.0), repeat=len(varying))))
    simple = unit[np.abs(unit).sum(axis=1) <= 2]
    moves = np.unique(np.concatenate([unit, 2 * simple, 4 * simple]), axis=0)
    targets = np.nan_to_num(np.column_stack([scores, margins]), posinf=1e100, neginf=-1e100)
    fallback = None
    for centre in order[:_CENTRES]:
        near = np.clip(points[centre] + moves, box.low[varying], box.high[varying])
        near = near[[tuple(row) not in tried for row in near.tolist()]]
        if not len(near):
            continue
        steps = near - points[centre]
        guesses = targets[centre] + steps @ _slopes(points - points[centre], targets - targets[centre])
        miss, reach = np.maximum(guesses[:, 1:], 0.0).sum(axis=1), np.abs(steps).sum(axis=1)
        best_miss, best_score = misses[order[0]], scores[order[0]]
        promising = (miss < best_miss) | ((miss == best_miss) & (guesses[:, 0] < best_score))
        # With nothing promising, the planes are least to be trusted right beside the centre.
        pick = np.lexsort((guesses[:, 0], miss, np.where(promising, 0, reach)))[0]
        design = box.low.copy()
        design[varying] = near[pick]
        if promising[pick] or (centre == order[0] and reach[pick] <= 2):
            return design
        fallback = design if fallback is None else fallback
    return fallback


def _slopes(offsets: Array, changes: Array) -> Array:
    """Least squares through the centre, with weights that fall quickly with distance."""
    weights = 1 / (np.abs(offsets).sum(axis=1, keepdims=True) + 0.5) ** 3
    return np.linalg.lstsq(offsets * weights, changes * weights, rcond=None)[0]
