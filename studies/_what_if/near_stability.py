"""Stability ranges against the plan's near rivals alone, for studies whose searches are slow or simulated.

A price moves every design's cost in a straight line. A rate is taken to move each rival's measures as it moves the
plan's, which places an end; on a chain that end is then found again by solving the two designs there.
"""

import math
from contextlib import suppress

import numpy as np

from ...models._base.errors import InputError
from ...models._base.keys import Kind
from ...models._internal import Batch
from ...optimizer._internal import RoughEvaluation, formulate
from .._study.parameters import Parameter
from .._study.study import Study
from .responses import STEP, Response
from .stability import End, Stability, between

_RATE_STEPS, _PRICE_STEPS = (1.02, 1.05, 1.1, 1.2, 1.35, 1.6, 2), (1.5, 2, 4, 10)  # no further can near rivals speak
_HALVINGS, _SECANT_STEPS = 12, 3
_NEAR_ENOUGH = 2e-3  # as a share of the value


class NearStability:
    def __init__(self, study: Study, rivals: Batch, rough: RoughEvaluation) -> None:
        self.study, self.rough, self.form = study, rough, formulate(study)
        # A design that seems to beat a simulated plan has been refuted by the longer run that chose the plan.
        violations = self.form.violations(rivals)
        scores = self.form.scores(rivals)
        kept = (violations > 0) | (scores > scores[0]) | (np.arange(len(scores)) == 0)
        self.rivals = self.form.model.batch(rivals.designs[kept], rivals.solved[kept])

    def of(self, parameter: Parameter, response: Response, base: Batch) -> Stability:
        ends = [self._end(parameter, side, batch, base) for side, batch in ((-1, response.lower), (1, response.higher))]
        return between(parameter.value, *ends, proved=False)

    def _end(self, parameter: Parameter, side: int, moved: Batch, base: Batch) -> End:
        if not parameter.value:
            return End(reach=0.0)
        with np.errstate(all="ignore"):
            slopes = np.nan_to_num(
                np.log(moved.solved[0] / base.solved[0]) / math.log(1 + side * STEP), posinf=0, neginf=0
            )

        def winner_at(factor: float) -> int | None:
            model = self.form.model
            if parameter.is_price or parameter.kind is Kind.AMOUNT:  # the latter may stand in any measure's formula
                model = parameter.applied(self.study, parameter.value * factor).model
            return self._winner(model.batch(self.rivals.designs, self.rivals.solved * factor**slopes))

        inside = 1.0
        for outside in (step**side for step in (_PRICE_STEPS if parameter.is_price else _RATE_STEPS)):
            if winner_at(outside) != 0:
                for _ in range(_HALVINGS):
                    middle = math.sqrt(inside * outside)
                    inside, outside = (middle, outside) if winner_at(middle) == 0 else (inside, middle)
                rival = winner_at(outside)
                if not (parameter.is_price or self.rough.simulated):
                    with suppress(InputError):
                        if not (solved := self._refined(parameter, outside, rival)):
                            return End(reach=parameter.value * outside)
                        outside = solved
                successor = None if rival is None else self.form.model.design(self.rivals.designs[rival])
                return End(parameter.value * outside, successor)
            inside = outside
        return End(reach=parameter.value * inside)

    def _winner(self, batch: Batch) -> int | None:
        scores = np.where(self.form.violations(batch) > 0, np.inf, self.form.scores(batch))
        return int(scores.argmin()) if scores.min() < np.inf else None

    def _refined(self, parameter: Parameter, factor: float, rival: int | None) -> float | None:
        """An end of the range, found more closely.

        None if solving shows that the plan holds at this factor, and that the rival is not closing in.
        """
        pair = [0] if rival is None else [0, rival]
        before = 0.0, self._switching_margin(self.form.model.batch(self.rivals.designs[pair], self.rivals.solved[pair]))
        step = math.log(factor)
        for _ in range(_SECANT_STEPS):
            moved = parameter.applied(self.study, parameter.value * math.exp(step))
            margin = self._switching_margin(self.rough.at(moved, self.rivals.designs[pair]))
            if margin <= min(before[1], 0) and not before[0]:
                return None
            if margin == before[1]:
                break
            following = step - margin * (step - before[0]) / (margin - before[1])
            # A secant that leaps or turns back has met a kink, so it is held near the last point.
            before, step = (step, margin), float(np.clip(following / step, 0.5, 2.0)) * step
            if abs(step - before[0]) < _NEAR_ENOUGH:
                break
        return math.exp(step)

    def _switching_margin(self, pair: Batch) -> float:
        """A margin that is above 0 once the plan misses a limit, or the rival meets them all and is better."""
        tightest = np.max([*self.form.margins(pair), np.full(len(pair.designs), -np.inf)], axis=0)
        scores = self.form.scores(pair)
        overtaken = min(-tightest[1], (scores[0] - scores[1]) / (abs(scores[0]) or 1.0)) if len(scores) > 1 else -np.inf
        return float(max(tightest[0], overtaken))
