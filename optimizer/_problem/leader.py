"""The best design seen so far, and how ties are broken."""

import numpy as np

from ...models._base.arrays import Array

TIE = 1e-12


def tie_limit(score: float) -> float:
    """The highest score that ties with this one."""
    return score + TIE * abs(score) if np.isfinite(score) else score


class Leader:
    """The best design seen: the smallest among those that tie for the best score, or else the closest miss."""

    def __init__(self) -> None:
        self.miss = self.score = np.inf
        self._tied: list[tuple[tuple[float, ...], float]] = []  # designs ascending, scores descending

    @property
    def feasible(self) -> bool:
        return self.miss == 0

    @property
    def design(self) -> Array | None:
        return np.array(self._tied[0][0]) if self._tied else None

    def offer(self, designs: Array, misses: Array, scores: Array) -> None:
        miss = float(misses.min())
        if miss > self.miss:
            return
        if miss < self.miss:
            self.miss, self.score, self._tied = miss, np.inf, []
        level = misses == miss
        self.score = min(self.score, float(scores[level].min()))
        limit = tie_limit(self.score)
        near = np.flatnonzero(level & (scores <= limit))
        near = near[np.lexsort(designs[near].T[::-1])]
        # A design can win only if it scores below every smaller one.
        near = near[np.append(True, scores[near][1:] < np.minimum.accumulate(scores[near])[:-1])[: len(near)]]
        entries = sorted([*self._tied, *((tuple(designs[i].tolist()), float(scores[i])) for i in near)])
        self._tied = []
        for design, score in entries:
            if score <= limit and (not self._tied or score < self._tied[-1][1]):
                self._tied.append((design, score))

    def beats(self, miss: float, score: float, smallest: Array) -> bool:
        """Whether designs with at least this miss and score, and no smaller than `smallest`, must all lose."""
        if miss != self.miss or not self._tied:
            return miss > self.miss
        return score > tie_limit(self.score) or (score >= self.score and tuple(smallest) > self._tied[-1][0])
