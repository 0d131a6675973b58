"""Replications that start far from the ordinary ones, to check that the start has been forgotten.

A deep shelf can take longer to drain, or to fill, than a whole run. Replications that all start alike then agree with
each other, and are all wrong. Starting from dispersed states is the usual check for this (Gelman and Rubin, 1992).
"""

import math
from functools import partial

import numpy as np

from ..._base.arrays import Array
from ..._simulation.sampling import Sampling
from ..design import COLD_SPARES, SPARES
from ..system import System
from .experiment import Experiment
from .replications import Replications, RunKind

REPLICATIONS = 8
_SHARE = 1 / 8  # of the ordinary replications' steps, so that each has half the time of one of those
_STEPS_PER_UNIT = 20  # enough for a prompt return; these may take more than that share
# Standard deviations of the number failed, at which a deeper shelf counts as empty. Unless failures feed on a shortage,
# a fleet that comes back from so far comes back from further, and one that merely wanders cannot do it by chance.
_FAR = 10


def steps_allowed(ordinary: Experiment, distance: int) -> int:
    """The steps in which replications must come back from so many units away."""
    steps = ordinary.spent / ordinary.replications.step_seconds
    return int(max(_SHARE * steps, min(REPLICATIONS * _STEPS_PER_UNIT * distance, steps)))


class OtherShelf:
    """Starts with an empty shelf, or with a full one if the ordinary replications started with an empty one."""

    def __init__(self, system: System, design: Array, sampling: Sampling) -> None:
        kind = RunKind.LONG_RUN
        self._new_replications = partial(Replications, system, design, kind, sampling, "other shelf", REPLICATIONS)
        self._stock = int(design[SPARES] + design[COLD_SPARES])
        self._distance = 0
        self.replications: Replications | None = None
        self.has_agreed = False

    def keep_up_with(self, ordinary: Experiment) -> None:
        """Go on toward the ordinary replications' number failed, for as long as the work done on those allows."""
        if self.has_agreed or (window := ordinary.window()).drifts:
            return
        mean, deviation = _number_failed(window.kept.time_by_level)
        usual = min(int(mean), self._stock)
        toward_end = -usual if ordinary.start_failed else self._stock - usual
        distance = min(abs(toward_end), math.ceil(_FAR * (deviation + 1)))
        if not distance:
            self.has_agreed = True
            return
        if not self.replications or distance > 2 * self._distance:  # the ordinary ones have spread out since
            self.replications = self._new_replications(start_failed=usual + int(math.copysign(distance, toward_end)))
            self._distance = distance
        levels = (usual, None) if ordinary.start_failed else (0, usual)
        steps = steps_allowed(ordinary, self._distance) - self.replications.total("steps")
        self.has_agreed = self.replications.advance_to_levels(*levels, steps)


def _number_failed(time_by_level: Array) -> tuple[float, float]:
    """The mean and the standard deviation of the number failed."""
    levels = np.arange(len(time_by_level))
    mean = float(np.average(levels, weights=time_by_level))
    return mean, math.sqrt(np.average((levels - mean) ** 2, weights=time_by_level))
