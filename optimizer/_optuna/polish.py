"""Which design to try next near the best so far, given all that any process has tried.

Designs are grouped into lines along the widest range, and lines are compared at their best points, as in the pattern
search. Unlike that search, this keeps no state of its own, so it can go on from a journal.
"""

import itertools
from collections import defaultdict
from collections.abc import Iterable, Iterator

import numpy as np

from ...models._base.arrays import Array
from .._local_search.line_search import next_value
from .._local_search.probing import Standing
from .._problem.boxes import Box, Counts, changed

_TRIAL_PENALTY = 0.006  # each trial already spent on a line counts as this much extra cost
_CHANGES = (1, 2)  # variables changed in one step; all at once would give 3^k neighbours


def next_design(box: Box, tried: Iterable[Standing]) -> Array | None:
    """An untried design on the most promising line, or None if all those near are finished."""
    axis = int(np.argmax(box.shape))
    lines = defaultdict(list)
    for standing in tried:
        lines[box.counts(changed(standing.design, axis, 0.0))].append(standing)
    incumbent = min(map(min, lines.values()))
    columns = [column for column, width in enumerate(box.shape) if column != axis and width > 1]
    # Each is its rank, how many other variables to change (none to go on along the line), the line and the value.
    choices: list[tuple[float, int, Counts, float]] = []
    for line, points in lines.items():
        best = min(points)
        behind = (best.score - incumbent.score) / (abs(incumbent.score) or 1.0)
        behind = best.violation - incumbent.violation if incumbent.violation else behind
        if (value := next_value(points, axis, box.low[axis], box.high[axis])) is not None:
            # An unfinished line may still fall a long way, less so with every point tried.
            prospect = max(behind, 0.0) / (3 if len(points) < 4 else 1)
            choices.append((prospect + _TRIAL_PENALTY * len(points), 0, line, value))
        if best.violation == incumbent.violation:
            choices += [(behind + _TRIAL_PENALTY * (1 + count), count, line, best.key[axis]) for count in _CHANGES]
    for _, count, line, value in sorted(choices):
        for other in _lines_near(line, columns, count):
            if count and other in lines:
                continue
            if box.holds(design := changed(np.concatenate([other, box.low[box.whole :]]), axis, value)):
                return design
    return None


def _lines_near(line: Counts, columns: list[int], count: int) -> Iterator[Counts]:
    """The lines that differ by one in just so many of these columns."""
    for chosen in itertools.combinations(columns, count):
        for steps in itertools.product((-1, 1), repeat=count):
            other = list(line)
            for column, step in zip(chosen, steps, strict=True):
                other[column] += step
            yield tuple(other)
