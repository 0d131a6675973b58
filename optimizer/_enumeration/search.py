"""The default search: a good plan first, and then the proof.

It goes in rounds, each with three times the budget of those before. A round is a local search from the optima of the
last, in which designs are solved if that is quick and otherwise simulated. Branch and bound then sets out to prove a
solved winner, and a simulated one is confirmed on fresh random numbers. With longer runs in each round, this is
retrospective approximation (Pasupathy and Schmeiser, 2009).

A time limit only cuts this one sequence short or adds rounds to it, so more time cannot lose a plan.
"""

import math
from collections.abc import Iterable

import numpy as np

from ...models._base import budgets
from ...models._base.arrays import Array
from ...models._base.notes import Note, Option
from ...models._internal import OPEN, Trial
from .._local_search.confirming import Confirmed, confirm, evaluation_of, rivals
from .._local_search.pattern_search import PatternSearch, first_guesses, local_optima
from .._local_search.probing import INDIFFERENCE, Allowance, Probe, Standing, for_side_question, standing_of
from .._problem.boxes import Box
from .._problem.budget import Budget
from .._problem.formulation import Formulation
from .._problem.incumbent import TIE, Incumbent
from .._problem.outcome import Outcome
from .best import AnyFeasible, BestDesign
from .branching import BranchAndBound

_ROUND_GROWTH = 3
# Shares of the budget up to the end of a round: for one design's chain, its run in a search, and a confirming run.
_SHARES = Allowance(screening=1 / 20, simulating=1 / 25, confirming=1 / 4)
_WORTH_A_RUN = 0.01  # the gain for which a design that is too close to call gets the rest of a round
_LOCAL_SHARE = 0.5  # of a round, if its winner will have to be confirmed


class Search:
    def __init__(self, form: Formulation, prune: bool = True, starts: Iterable[Array] | None = None) -> None:
        self.form, self._prune, self._starts = form, prune, starts
        self.best = BestDesign(form, revisits=prune or form.box.is_open, prune=prune)
        self.proof = BranchAndBound(form, self.best, prune)
        self._confirmed: Confirmed | None = None
        self._tried: dict[tuple[float, ...], Standing] = {}

    def run(self, budget: Budget) -> Outcome:
        form = self.form
        if not form.evaluator.has_bounds:
            budget = budget.until(budgets.ANALYSIS if self._prune and budget.time_limit is None else math.inf)
            self.solve_all(budget)
            return self._exact_outcome(budget)
        if form.evaluator.is_instant or (not self._prune and form.evaluator.seconds(form.box.low) < math.inf):
            self.proof.run(budget.until(math.inf))
            return self._exact_outcome(budget.until(math.inf))
        end = budget.seconds / _ROUND_GROWTH
        while self._round(budget.until(end), end >= budget.seconds, end > _ROUND_GROWTH * budget.seconds):
            if budget.cut_short or (end >= budget.seconds and budget.time_limit is None):
                break
            end *= _ROUND_GROWTH
        return self._outcome(budget.until(end))

    def solve_all(self, budget: Budget) -> None:
        """Solve every design, the only proof without bounds. If that is slow, a local search first finds a fallback."""
        box, long = self.form.box, budgets.SEARCH / 3
        if self._prune and box.size > 1 and box.size * self.best.seconds(box.high) > min(budget.left, long):
            seconds = min(_LOCAL_SHARE * budget.left, long)
            self.explore(budget.until(budget.spent + seconds), Allowance(budgets.ONE_DESIGN))
        self.proof.run(budget)

    def _round(self, budget: Budget, is_full: bool, only_proves: bool) -> bool:
        """Whether another round could do better. A simulated plan needs at least the `is_full` round's precision."""
        allowance = Allowance(*(share * budget.seconds for share in _SHARES))
        # A few designs can all be solved, however long each takes.
        allowance = allowance._replace(screening=max(allowance.screening, budget.seconds / self.form.box.size))
        if only_proves:
            allowance = allowance._replace(simulating=0.0)
        best = self.explore(local := budget.until(budget.spent + _LOCAL_SHARE * budget.left), allowance)
        if local.stopped and not best.trial:  # a proof is slow without a good plan
            best = self.explore(budget, allowance)
        if best.trial and not (best.violation > 1 or budget.interrupted):
            self._confirm(budget, allowance, best, is_early=not is_full)
        is_solved = self.best.incumbent.design is not None and not self._is_simulated_better
        if is_solved and not self.proof.run(budget).unsettled:
            return False
        rivals = self._rivals(_WORTH_A_RUN) if is_full and not only_proves else []
        if rivals and budget.left > allowance.confirming and not budget.cut_short:
            longer = allowance._replace(confirming=budget.left)
            self._confirm(budget, longer, self._tried[tuple(rivals[0].tolist())], is_early=False)
        if is_solved and (budget.stopped or (self.proof.too_large and budget.left < budgets.ONE_DESIGN)):
            return True
        return not only_proves and bool((best.trial and not is_full) or self._rivals())

    def explore(self, budget: Budget, allowance: Allowance) -> Standing:
        """A local search, whose best solved design becomes the incumbent."""
        probe = Probe(self.form, budget, allowance)
        optima = local_optima(probe, self._starts)
        self._starts = [optimum.design for optimum in optima]
        self._tried |= {key: standing for key, standing in probe.tried.items() if standing.score < math.inf}
        if solved := [each for each in probe.tried.values() if not each.trial and each.score < math.inf]:
            self.best.take_if_solvable(min(solved).design)
        return probe.best

    def _confirm(self, budget: Budget, allowance: Allowance, best: Standing, is_early: bool) -> None:
        """Confirm the best design by simulation.

        An earlier round's plan is kept, unless a better one is confirmed or a longer run puts it past a limit.
        """
        kept = self._confirmed
        start = kept.standing.design if kept and kept.standing.score < best.score else best.design
        if budget.cut_short and not kept:  # a plan is owed, even if it comes a little late
            budget = Budget(budgets.SIDE_QUESTION / 2)
        found = None if budget.cut_short else confirm(self.form, budget, allowance, start, is_early)
        if kept and kept.standing.trial and standing_of(self.form, kept.standing.trial.batch).violation:
            kept = None
        if found and not found.evaluation:
            self.best.take_if_solvable(found.standing.design)
        elif found and (not kept or found.standing.key == kept.standing.key or found.standing < kept.standing):
            kept = found
        self._confirmed = kept

    @property
    def _is_simulated_better(self) -> bool:
        solved = self.best.incumbent
        return bool(self._confirmed and not (solved.feasible and solved.score <= self._confirmed.standing.score))

    def _rivals(self, least_gain: float = INDIFFERENCE) -> list[Array]:
        solved, tried = self.best.incumbent, list(self._tried.values())
        if self._confirmed and self._is_simulated_better:
            return rivals(self.form, self._confirmed.standing, tried, least_gain)
        if solved.feasible and solved.design is not None:
            return rivals(self.form, Standing(0.0, solved.score, tuple(solved.design.tolist())), tried, least_gain)
        return [s.design for s in tried if s.trial and self.form.verdict(s.trial.interval) is not False]

    def _outcome(self, budget: Budget) -> Outcome:
        form, is_proved = self.form, not self.proof.unsettled
        if self._confirmed and self._is_simulated_better and not is_proved:
            return self._simulated_outcome(self._confirmed, budget, confirmed=True)
        trials = [standing.trial for standing in self._tried.values() if standing.trial]
        trials = [trial for trial in trials if trial.is_settled] or trials  # the others only seem close
        if is_proved or self.best.incumbent.feasible or not trials:
            return self._exact_outcome(budget)
        closest, trial = _closest(form, trials)
        is_any_solved = self.best.incumbent.design is not None
        if closest.violation > self.best.incumbent.violation or (is_any_solved and not trial.is_settled):
            return self._exact_outcome(budget)
        unconfirmed = Confirmed(closest, evaluation_of(form, trial, budgets.ROUGH_EVALUATION))
        return self._simulated_outcome(unconfirmed, budget, confirmed=False)

    def _simulated_outcome(self, plan: Confirmed, budget: Budget, confirmed: bool) -> Outcome:
        incumbent = Incumbent()
        standing = plan.standing
        notes = [budget.note] if budget.cut_short else []
        violation = 0.0 if confirmed else max(standing.violation, TIE)
        incumbent.offer(standing.design[None, :], np.array([violation]), np.array([standing.score]))
        if not (confirmed or standing.violation):
            text = "the simulation could not confirm that this design, or any other, meets the limits"
            notes.append(Note("not_confirmed", text))
        rivals = tuple(self._rivals()) if confirmed else ()
        return Outcome(incumbent, False, len(self._tried), None, tuple(notes), plan.evaluation, rivals)

    def _exact_outcome(self, budget: Budget) -> Outcome:
        best, box, evaluator, unsettled = self.best, self.form.box, self.form.evaluator, self.proof.unsettled
        bound, proved = best.bound([node.best_case[1] for node in unsettled]), not unsettled
        notes = [self.proof.note(budget)] if unsettled else []
        if proved and box.real_ranges:
            bound = best.bound_over_reals(self.proof.reached, budget) if evaluator.has_bounds else -math.inf
            if not (proved := bound is None or (best.incumbent.feasible and bound >= best.incumbent.score)):
                notes.append(self._tuning_note())
        if not best.incumbent.feasible and evaluator.has_bounds and (self._prune or box.is_open):
            self._find_closest(budget.renewed(0.0 if budget.interrupted else budgets.SEARCH / 8))
        if best.incumbent.design is None:
            best.take(box.low[None, :])
        count = max(best.evaluations, len(self._tried), 0 if box.real_ranges else evaluator.designs_seen)
        rivals = tuple(self._rivals()) if best.incumbent.feasible and unsettled else ()
        return Outcome(best.incumbent, proved, count, bound, tuple(notes), rivals=rivals)

    def _tuning_note(self) -> Note:
        names = [self.form.model.variables[column].name for column in self.form.box.real_ranges]
        text = "{names} {was} tuned numerically for each design, which does not prove that none is better"
        note = Note("tuned_not_proved", text, names=" and ".join(names), was="was" if len(names) == 1 else "were")
        if self.form.evaluator.has_bounds:
            return note
        return note.within("{}; {method} can prove that on a small chain", method=Option("method", "pyomo"))

    def _find_closest(self, budget: Budget) -> None:
        """Find the design that misses by least. In an open range, the search ends where the violation levels off."""
        self.best.closest = True
        if not self.form.box.is_open:
            BranchAndBound(self.form, self.best).run(budget)
            return
        nearest = local_optima(Probe(self.form, budget, for_side_question(simulating=False)), self._starts)[0]
        if nearest.score < math.inf:
            self.best.incumbent = Incumbent()
            self.best.take(nearest.design[None, :])


def _closest(form: Formulation, trials: list[Trial]) -> tuple[Standing, Trial]:
    """The design that misses the limits by least. Of those that only chance could tell apart, the best."""
    standings = [standing_of(form, trial.batch)._replace(trial=trial) for trial in trials]
    nearest = min(standings)
    level = [standing for standing in standings if standing is nearest or standing.is_level_with(nearest)]
    closest = min(level, key=lambda standing: (standing.score, standing.key))
    return closest, trials[standings.index(closest)]


def find_best(form: Formulation, budget: Budget, start: Array | None = None) -> Search:
    """A search of only what can be solved exactly, for side questions. A good `start` makes pruning bite sooner."""
    search = Search(form, starts=None if start is None else [start])
    if not form.evaluator.has_bounds:
        if start is not None:
            search.best.take(start[None, :])
        search.solve_all(budget)
        return search
    if not form.evaluator.is_instant:
        search.explore(budget.until(budget.spent + _LOCAL_SHARE * budget.left), for_side_question(simulating=False))
    elif start is not None:
        search.best.take(start[None, :])
    search.proof.run(budget)
    return search


def box_with_ends(form: Formulation, budget: Budget) -> tuple[Box, bool]:
    """The designs with an end to every range, and whether those ends are proved to hold the optimum."""
    if not form.box.is_open:
        return form.box, True
    search = find_best(form, budget.renewed(math.inf if form.evaluator.is_instant else budget.seconds))
    best, is_proved = search.best.incumbent, not search.proof.unsettled
    ends = search.proof.reached if best.design is None else np.maximum(search.proof.reached, best.design)
    if not best.feasible or not is_proved:
        probe = Probe(form, budget.renewed(budgets.SIDE_QUESTION), for_side_question(simulating=not is_proved))
        good = local_optima(probe, first_guesses(form) if best.design is None else [best.design])[0].design
        ends = np.maximum(ends, good if is_proved else 2 * good + 2)  # with no proof, ample room round a good design
    return form.box.between(form.box.low, np.where(form.box.high < OPEN, form.box.high, ends)), is_proved


def find_feasible(form: Formulation, budget: Budget, start: Array, simulating: bool) -> Array | None:
    """Any design that meets the constraints, if one turns up."""
    allowance = for_side_question(simulating)._replace(confirming=0.0)
    nearest = PatternSearch(Probe(form, budget, allowance), True).run([start])[0]
    found = AnyFeasible(form)
    if nearest.trial:
        return None if nearest.violation else nearest.design
    found.take_if_solvable(nearest.design)
    if form.evaluator.is_instant or not form.box.is_open:  # chains without end would only use the budget up
        BranchAndBound(form, found).run(budget)
    return found.incumbent.design if found.incumbent.feasible else None
