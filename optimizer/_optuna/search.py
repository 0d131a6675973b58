"""Search with Optuna: TPE explores, then a local polish spends the rest of the budget near the best designs."""

import logging
import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np
import optuna
from optuna.distributions import BaseDistribution, FloatDistribution, IntDistribution
from optuna.trial import TrialState

from ...models._base import budgets
from ...models._base.arrays import Array
from .._enumeration.search import Search, box_with_ends
from .._local_search.probing import Standing, standing_from
from .._problem import tuning
from .._problem.boxes import Counts
from .._problem.budget import Budget
from .._problem.formulation import Formulation
from .._problem.incumbent import Incumbent
from .._problem.outcome import Outcome
from .._problem.problem import Problem
from .journal import open_journal, worker
from .polish import next_design

_CYCLE, _EXPLORING = 150, 0.4  # of each cycle of trials, this share goes to TPE
_HUGE = 1e300  # Optuna takes no infinite score
_SEED_STRIDE = 7919  # any large prime: it keeps the seeds of resumed runs apart
_CHATTY = ("study.study", "study._tell", "storages._in_memory", "storages.journal._storage")  # Optuna's loggers
_FILTERS_LOCK = threading.Lock()


@contextmanager
def _quiet() -> Iterator[None]:
    """Drop Optuna's remarks from this thread alone. Its verbosity belongs to the whole process."""
    loggers = [logging.getLogger(f"optuna.{name}") for name in _CHATTY]
    thread = threading.get_ident()

    def from_elsewhere(_: logging.LogRecord) -> bool:
        return threading.get_ident() != thread

    try:
        with _FILTERS_LOCK:
            for logger in loggers:  # each gets a new list, as another thread may be reading the old one
                logger.filters = [*logger.filters, from_elsewhere]
        with np.errstate(all="ignore"):
            yield
    finally:
        with _FILTERS_LOCK:
            for logger in loggers:
                logger.filters = [other for other in logger.filters if other is not from_elsewhere]


def search(
    problem: Problem, form: Formulation, budget: Budget, trials: int, resume: str | os.PathLike[str] | None
) -> Outcome:
    box, closed = box_with_ends(form, budget)
    with _quiet():
        study = optuna.create_study() if resume is None else open_journal(resume, problem)
        # A resumed run must not replay the first run's points.
        offset = len(study.get_trials(deepcopy=False))
        run = _Run(
            form.variant(box), study, (form.seed + offset * _SEED_STRIDE) % 2**32, problem.model.stored_columns()
        )
        wanted = trials if run.samples_reals else min(trials, box.size)
        cycle = min(trials, _CYCLE)
        while run.refresh() < wanted and not (budget.cut_short and run.count):
            run.step(polish=run.count % cycle >= _EXPLORING * cycle)
            budget.report(run.count + 1, wanted)
    standings = (standing[:3] for standing in (*run.tried.values(), *run.sampled.values()))
    violations, scores, designs = (np.array(column) for column in zip(*standings, strict=True))
    (incumbent := Incumbent()).offer(designs, violations, scores)
    if (best := incumbent.design) is not None and not run.is_solvable(best):
        # It won on a short run, so it is only a place to start.
        outcome = Search(form, starts=[best]).run(budget.renewed(budget.seconds / 2))
        return replace(outcome, evaluations=len(run.tried))
    # Having solved every design is a proof; nothing less is.
    proved = closed and len(run.tried) == box.size and not box.real_ranges and all(map(run.is_solvable, designs))
    return Outcome(incumbent, proved, run.count, notes=(budget.note,) if run.count < wanted else ())


class _Run:
    """One process's part in a study that others may be adding to."""

    def __init__(self, form: Formulation, study: optuna.Study, seed: int, stored: list[int]) -> None:
        self.form = form
        self.box = box = form.box
        self.study = study
        self.random = np.random.default_rng(seed)
        self.names, self.stored = [variable.name for variable in form.model.variables], stored
        study.sampler = optuna.samplers.TPESampler(seed=seed, multivariate=True, n_startup_trials=15)
        self.space: dict[str, BaseDistribution] = {
            self.names[column]: IntDistribution(int(box.low[column]), int(box.high[column]))
            for column, width in enumerate(box.shape)
            if width > 1
        }
        # Where it is quick, the real variables are tuned in every trial. Else TPE samples them, and the polish tunes.
        self.samples_reals = bool(box.real_ranges) and not form.model.tunes_quickly
        for column in box.real_ranges if self.samples_reals else ():
            low, high = box.low[column], box.high[column]
            self.space[self.names[column]] = FloatDistribution(low, high, log=bool(low > 0))
        self.tried: dict[Counts, Standing] = {}  # each with its real variables tuned
        self.sampled: dict[int, Standing] = {}  # by the number of the trial
        self._longest = max(budgets.clock_left() / 8, budgets.BATCH)  # for one chain, so as to keep the time limit

    @property
    def count(self) -> int:
        return len(self.tried) + len(self.sampled)

    def is_solvable(self, design: Array) -> bool:
        """Whether a design is solved, and not simulated. Among few designs, each may take longer."""
        most = min(max(budgets.SIDE_QUESTION, budgets.ONE_DESIGN / self.box.size), self._longest)
        return not self.form.model.can_simulate or self.form.evaluator.seconds(design) <= most

    def refresh(self) -> int:
        """Read what all processes have finished, and count the distinct designs."""
        design = self.box.low.copy()
        for trial in self.study.get_trials(deepcopy=False, states=[TrialState.COMPLETE]):
            design[self.stored] = trial.user_attrs["design"]
            if trial.value is None or trial.number in self.sampled:
                continue
            if "sampled" in trial.user_attrs:
                self.sampled[trial.number] = standing_from(trial.user_attrs["margins"], trial.value, design)
            elif (counts := self.box.counts(design)) not in self.tried:
                self.tried[counts] = standing_from(trial.user_attrs["margins"], trial.value, design)
        return self.count

    def step(self, polish: bool) -> None:
        design = self._to_polish() if polish else None
        if design is None and self._try() is not None:
            return
        self._try(self._untried() if design is None else design)

    def _to_polish(self) -> Array | None:
        """The best sample, unless its whole numbers have been tuned already; else a design near the best."""
        if self.sampled and self.box.counts(best := min(self.sampled.values()).design) not in self.tried:
            return best
        return next_design(self.box, self.tried.values()) if self.tried else None

    def _try(self, wanted: Array | None = None) -> Array | None:
        """Run one trial, on a design of TPE's choosing by default. None if that design had been tried already."""
        if wanted is not None:
            row = tuning.tune(self.form, wanted[None, :])[0][0] if self.samples_reals else wanted
            values = dict(zip(self.names, row.tolist(), strict=True))
            kinds = {name: int if isinstance(law, IntDistribution) else float for name, law in self.space.items()}
            self.study.enqueue_trial({name: kind(values[name]) for name, kind in kinds.items()})
        trial = self.study.ask(self.space)
        trial.set_user_attr("worker", worker())
        design = self.box.low.copy()
        for name, value in trial.params.items():
            design[self.names.index(name)] = value
        if self.samples_reals and wanted is None:
            trial.set_user_attr("sampled", True)
        elif self.box.counts(design) in self.tried:
            self.study.tell(trial, state=TrialState.FAIL)  # the sampler ignores these, so a repeat gains no weight
            return None
        form = self.form if self.is_solvable(design) else self.form.variant(evaluator=self.form.simulator())
        if self.box.real_ranges and not self.samples_reals:
            design = tuning.tune(form, design[None, :])[0][0]
        batch = form.evaluator(design[None, :])
        # On a logarithmic scale each further nine is the same distance away.
        margins = [float(margin[0]) for margin in form.margins(batch)]
        for limit, margin in zip(form.limits, margins, strict=True):
            trial.set_constraint(limit.wording, margin)
        trial.set_user_attr("design", design[self.stored].tolist())
        trial.set_user_attr("margins", margins)
        self.study.tell(trial, float(np.clip(form.scores(batch)[0], -_HUGE, _HUGE)))
        return design

    def _untried(self) -> Array:
        design = self.box.low.copy()
        while True:
            design[: self.box.whole] = self.box.low[: self.box.whole] + self.random.integers(self.box.shape)
            if self.box.counts(design) not in self.tried:
                return design
