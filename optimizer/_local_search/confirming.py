"""Confirming a simulated design on fresh random numbers, as one that won a search may have won by chance."""

import math
from typing import NamedTuple

from ...models import Evaluation
from ...models._base import budgets
from ...models._base.arrays import Array
from ...models._internal import Sampling, Trial
from .._problem.boxes import changed
from .._problem.budget import Budget
from .._problem.formulation import Formulation
from .pattern_search import PatternSearch
from .probing import Allowance, Probe, Standing, is_plainly_feasible, score_error, standing_of

_MOST_RIVALS = 5
_MTTF_SHARE = 1 / 8
_SAFER_BY = (0.03, 0.1, 0.25, 0.5, 1.0)  # shares of the stock


class Confirmed(NamedTuple):
    standing: Standing
    evaluation: Evaluation | None  # None if it turned out to have a chain that is quick enough


def confirm(form: Formulation, budget: Budget, allowance: Allowance, start: Array, is_early: bool) -> Confirmed | None:
    """The best stock beside `start` that meets every limit with 95% confidence, or a better neighbour that does.

    If a longer run is to follow, this one `is_early`, and must be surer than that.
    """
    seconds, simulator = allowance.confirming, form.simulator(fresh=True)
    probe = Probe(form, budget, allowance._replace(simulating=seconds), fresh=True)
    best, confirmed = _confirm_line(probe, start, is_early), None
    while best and (not confirmed or best.score < confirmed.score):
        confirmed, steps = best, [] if budget.stopped else form.box.neighbours(best.design)
        others = (probe.standing(simulator.trial(design)) for design in steps)
        better = [s for s in others if _is_feasible(form, s, is_early) and s.score < best.score - best.tolerance]
        best = _confirm_line(probe, min(better).design, is_early) if better else None
    if not confirmed:
        return None
    return Confirmed(confirmed, evaluation_of(form, confirmed.trial, seconds) if confirmed.trial else None)


def evaluation_of(form: Formulation, trial: Trial, seconds: float) -> Evaluation:
    with budgets.uncharged():
        evaluation = form.model.evaluation_of(trial, _MTTF_SHARE * seconds)
    budgets.charge(_MTTF_SHARE * seconds)
    return evaluation


def _confirm_line(probe: Probe, start: Array, is_early: bool) -> Standing | None:
    """Confirm the best stock beside a design.

    A run that is clear of the limits ends early, so the winner's is then made long enough to report.
    """
    form = probe.form
    finished = set()
    stock = probe.form.stock
    simulator = probe.form.simulator(fresh=True)
    while True:
        PatternSearch(probe).best_on_line(start)
        if (best := probe.best).violation or not best.trial or best.key in finished:
            break
        finished.add(best.key)
        trial = simulator.run(best.design, probe.allowance.confirming, lambda trial: _is_finished(probe, trial))
        start = probe.note(probe.standing(trial)).design
    trusted = (s for s in probe.tried.values() if not s.trial or s.trial.spent >= 0.8 * probe.trusted_after)
    if sure := [standing for standing in trusted if _is_feasible(form, standing, is_early)]:
        return min(sure)
    # The budget ran out close to a limit. Further inside it, a shorter run is enough.
    for share in _SAFER_BY if best.violation < 1 and not probe.budget.interrupted else ():
        if form.box.holds(safer := changed(best.design, stock, math.ceil(best.key[stock] * (1 + share) + 10 * share))):
            trial = simulator.run(safer, 4 * budgets.ROUGH_EVALUATION, lambda t: form.verdict(t.interval) is False)
            if form.verdict(trial.interval):
                return probe.standing(trial)._replace(violation=0.0)
    return None


def _is_feasible(form: Formulation, standing: Standing, is_early: bool) -> bool:
    if not (trial := standing.trial):
        return not standing.violation
    return is_plainly_feasible(form, trial) if is_early else bool(form.verdict(trial.interval))


def _is_finished(probe: Probe, trial: Trial) -> bool:
    widths = ((trial.interval(name), trial.value(name)) for name in ("unavailability", "cost"))
    is_narrow = all(high - low <= 2 * Sampling.precision * value for (low, high), value in widths)
    return probe.is_futile(trial) or (is_narrow and is_plainly_feasible(probe.form, trial))


def rivals(form: Formulation, plan: Standing, tried: list[Standing], least_gain: float) -> list[Array]:
    """The simulated designs that may be feasible and better than the plan, for all that their runs can tell."""
    own = next((standing.trial for standing in tried if standing.key == plan.key), None)
    score = float(form.scores(own.batch)[0]) if own else plan.score
    refuted = {each.key for each in tried if each.trial and form.verdict(each.trial.interval) is False}
    found = {
        standing.key: standing_of(form, trial.batch)
        for standing in tried
        if (trial := standing.trial) and standing.key not in (plan.key, *refuted)
        if (form.scores(trial.batch)[0] - score_error(form, trial, own), standing.key)
        < (score - least_gain * abs(score), plan.key)
    }
    return [standing.design for standing in sorted(found.values())[:_MOST_RIVALS]]
