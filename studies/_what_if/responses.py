"""How the plan's measures answer a change of a tenth in one input, with the design held."""

import math
from typing import NamedTuple

import numpy as np

from ...models import Design
from ...models._internal import Batch, jackknife_half_width
from ...optimizer._internal import RoughEvaluation
from .._study.parameters import Parameter
from .._study.study import Study

STEP = 0.1


class Response(NamedTuple):
    """The plan with one input lower, and higher.

    Each batch has the plan in its first row and, if it was simulated, a row with each replication left out.
    """

    lower: Batch
    higher: Batch
    base: Batch  # at the study's own values, on the same random numbers

    def elasticity(self, name: str) -> tuple[float, float]:
        """The elasticity between the two ends, with the half-width of its 95% interval, which is 0 if exact."""
        rows = min(len(self.lower.designs), len(self.higher.designs))
        with np.errstate(all="ignore"):
            slopes = np.log(self.higher[name][:rows] / self.lower[name][:rows]) / math.log((1 + STEP) / (1 - STEP))
            error = jackknife_half_width(slopes[1:]) if rows > 2 else 0.0
        return (float(slopes[0]), error) if np.isfinite(slopes).all() else (math.nan, math.nan)


def response(study: Study, design: Design, parameter: Parameter, rough: RoughEvaluation, base: Batch) -> Response:
    """The response to one input. `base` is the plan at the study's own values, which is all that a price needs."""
    moved = [parameter.applied(study, parameter.value * factor) for factor in (1 - STEP, 1 + STEP)]
    if parameter.is_price or not parameter.value:
        return Response(*(other.model.batch(base.designs, base.solved) for other in moved), base=base)
    row = study.model.row(design)
    return Response(*(rough.with_errors(other, row, must_settle=True) for other in moved), base=base)
