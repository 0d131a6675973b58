"""How one design stands: by its chain where that is quick enough, and otherwise by simulation."""

import math
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from ...models._base import budgets
from ...models._base.arrays import Array
from ...models._base.errors import LimitError
from ...models._internal import Batch, Trial, jackknife_half_width
from .._problem.budget import Budget
from .._problem.formulation import Formulation

INDIFFERENCE = 0.002  # a simulation does not try to tell apart scores that differ by a smaller share
_EARLY_WIDTH = 1.5  # of an interval, which makes it about three standard errors
_FUTILE_AFTER = 0.2  # of a run
_SCREENING_ERROR = 0.003  # a screened design this near a limit is solved in full
_LEVEL, _LEVEL_IF_SIMULATED = 1e-3, 0.05  # a violation that falls by less has levelled off


class Standing(NamedTuple):
    """How a design stands in a search. Standings sort best first, with ties going to the smaller design."""

    violation: float
    score: float
    key: tuple[float, ...]
    margin: float = math.inf  # of the tightest limit; below 0 if all are met
    trial: Trial | None = None  # if it was simulated

    @property
    def design(self) -> Array:
        return np.array(self.key)

    @property
    def tolerance(self) -> float:
        """The least gain in score that is worth looking for."""
        return INDIFFERENCE * abs(self.score) if self.trial else 0.0

    def is_level_with(self, other: "Standing") -> bool:
        """Whether both miss the limits, and by about as much."""
        share = _LEVEL_IF_SIMULATED if self.trial or other.trial else _LEVEL
        least = min(self.violation, other.violation)
        return least > 0 and abs(self.violation - other.violation) <= share * min(least, 1.0)

    def beats(self, other: "Standing") -> bool:
        return self[:3] < other[:3] and not self.is_level_with(other)


def untried(design: Array) -> Standing:
    """The standing of a design that is out of reach, or cannot win."""
    return Standing(math.inf, math.inf, tuple(design.tolist()))


def standing_of(form: Formulation, batch: Batch) -> Standing:
    """The standing of the batch's first design, taking its figures as exact."""
    margins = [float(margin[0]) for margin in form.margins(batch)]
    return standing_from(margins, float(form.scores(batch)[0]), batch.designs[0])


def standing_from(margins: list[float], score: float, design: Array, trial: Trial | None = None) -> Standing:
    violation = sum(max(margin, 0.0) for margin in margins)
    return Standing(violation, score, tuple(design.tolist()), max(margins, default=-1.0), trial)


class Allowance(NamedTuple):
    """The estimated seconds that one design may take."""

    screening: float  # on its chain
    simulating: float = 0.0  # if that would take longer; with none, such a design is left untried
    confirming: float = math.inf  # a simulated design counts as feasible if a run this long would show it to be


def for_side_question(simulating: bool) -> Allowance:
    return (
        Allowance(2.5 * budgets.ROUGH_EVALUATION, budgets.ROUGH_EVALUATION)
        if simulating
        else Allowance(budgets.SIDE_QUESTION)
    )


class Probe:
    """Gives the standing of a design, and remembers it. With `fresh`, it simulates on the confirming random numbers."""

    def __init__(self, form: Formulation, budget: Budget, allowance: Allowance, fresh: bool = False) -> None:
        self.form, self.budget, self.allowance, self._fresh = form, budget, allowance, fresh
        self.tried: dict[tuple[float, ...], Standing] = {}
        self.best = untried(form.box.low)

    def __call__(self, design: Array) -> Standing:
        if (key := tuple(design.tolist())) in self.tried:
            return self.tried[key]
        if self.tried and self.budget.stopped:
            return untried(design)
        self.budget.report_time()
        with suppress(LimitError):
            if self.takes_chain(design):
                return self.note(self.solve(design))
        with suppress(LimitError):
            if self.allowance.simulating:
                trial = self.form.simulator(self._fresh).run(design, self.allowance.simulating, self._is_decided)
                return self.note(self.standing(trial))
        return self.note(untried(design))

    def double_check(self, standing: Standing) -> Standing:
        """Lengthen the best design's run, as one that ended early may have missed a rare, long outage."""
        if not standing.trial or standing.violation or standing.key != self.best.key or self.budget.stopped:
            return standing
        trial = self.form.simulator(self._fresh).run(standing.design, self.trusted_after, self.is_futile)
        return self.note(self.standing(trial))

    @property
    def trusted_after(self) -> float:
        """The estimated seconds of a run that is long enough to choose a design by."""
        return min(self.allowance.simulating, max(self.allowance.confirming / 4, 2 * budgets.ROUGH_EVALUATION))

    def is_futile(self, trial: Trial) -> bool:
        """Whether the rest of the run could not show the design to be feasible, even if it is."""
        is_past = standing_of(self.form, trial.batch).violation > 0
        is_long = trial.spent >= _FUTILE_AFTER * self.allowance.simulating
        return self.budget.stopped or (is_past and is_long) or self.form.verdict(trial.interval) is False

    def takes_chain(self, design: Array) -> bool:
        """Whether to screen a design on its chain. It may become the plan, so it must be solvable in full too."""
        evaluator, most = self.form.evaluator, self.allowance.screening
        if evaluator.is_instant:
            return True
        if evaluator.screening_seconds(design) > most:
            return False
        seconds = evaluator.seconds(design)
        return seconds <= min(4 * most, budgets.ONE_DESIGN) and budgets.has_time_for(seconds)

    def solve(self, design: Array) -> Standing:
        found = standing_of(self.form, self.form.evaluator.screen(design[None, :]))
        is_near = abs(found.margin) < _SCREENING_ERROR
        return standing_of(self.form, self.form.evaluator(design[None, :])) if is_near else found

    def note(self, standing: Standing) -> Standing:
        self.tried[standing.key], before = standing, self.best
        self.best = min(self.tried.values()) if standing.key == before.key else min(before, standing)
        if self.best.key != before.key and not self.best.violation:
            self.budget.report_best(self.form.model.describe(self.best.design))
        return standing

    def standing(self, trial: Trial) -> Standing:
        """The standing of a simulated design.

        Each measure is taken between the end of its interval and the end that a confirming run is expected to give.

        By the second alone, the noisiest of several equal designs would win.
        """
        shrinkage, margins = (trial.spent / max(self.allowance.confirming, trial.spent)) ** 0.25, []
        for limit in self.form.limits:
            value = trial.value(limit.measure)
            (low, high) = trial.interval(limit.measure)
            worst = high if limit.is_max else low
            if not math.isnan(worst) and (shrinkage or not value):
                value += (worst - value) * (shrinkage if value else 1.0)  # what was never seen has only its bound
            margins.append(float(self.form.margin(limit, np.array([value]))[0]))
        return standing_from(margins, float(self.form.scores(trial.batch)[0]), trial.design, trial)

    def _is_decided(self, trial: Trial) -> bool:
        """Whether a longer run could not change how the design stands against the limits and the best so far."""
        if self.is_futile(trial):
            return True
        score = float(self.form.scores(trial.batch)[0])
        error = score_error(self.form, trial)
        is_beaten = not self.best.violation and score - error > self.best.score and error > 0
        return is_beaten or (is_plainly_feasible(self.form, trial) and error <= 2 * INDIFFERENCE * abs(score))


def is_plainly_feasible(form: Formulation, trial: Trial) -> bool:
    """Whether a run can end early, as clear of every limit.

    Stopping at the first look that passes would pass too often, so early looks are stricter (Haybittle, 1971).
    """

    def widened(measure: str) -> tuple[float, float]:
        value, (low, high) = trial.value(measure), trial.interval(measure)
        return value - _EARLY_WIDTH * (value - low), value + _EARLY_WIDTH * (high - value)

    return bool(form.verdict(widened))


def score_error(form: Formulation, trial: Trial, other: Trial | None = None) -> float:
    """The 95% half-width of a simulated score, or of its difference from another's on common random numbers."""
    with np.errstate(all="ignore"):
        scores = [form.scores(each.batch)[1 : len(each.samples) + 1] for each in (trial, other) if each]
        left_out = scores[0] - scores[1] if other else scores[0]
    if not np.isfinite(left_out).all():
        return math.inf
    return jackknife_half_width(left_out) if np.ptp(left_out) else 0.0
