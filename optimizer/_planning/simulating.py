"""A study run in the simulator: its measures, and how much one year can differ from the next."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

from ...models._base import budgets
from ...models._base.errors import Fault, InputError
from ...models._base.notes import Argument
from ...models._base.results import Block
from ...models._internal import Sampling, Year
from .._advice.checks import checks
from .._problem.budget import Budget
from .._problem.formulation import formulate
from .._problem.problem import Problem, fixed_design
from .plan import Assessment
from .planning import plan_to_use, seed_faults, time_limit_faults

_SEARCH_SHARE = 0.4  # of a time limit, if the study has ranges
_YEARS_SHARE = 0.3  # of the rest


@dataclass(frozen=True, repr=False)
class Simulated(Assessment):
    """An assessment by simulation, with the spread of one `year`."""

    year: Year

    def _summary(self) -> Iterator[Block]:
        yield from super()._summary()
        yield "\n".join(self.year._sentences())

    def _fields(self) -> dict[str, Any]:
        names = ("count", "quantiles", "target", "chance_of_missing", "chance_interval")
        return super()._fields() | {"year": {name: getattr(self.year, name) for name in names}}

    def _records(self) -> list[dict[str, Any]]:
        quantiles = {f"year.{share}": value for share, value in self.year.quantiles.items()}
        return [super()._records()[0] | quantiles | {"year.chance_of_missing": self.year.chance_of_missing}]


def simulate(problem: Problem, *, precision: float = 0.02, seed: int = 0, time_limit: float | None = None) -> Simulated:
    """Simulate the problem's design (its optimum, if it has ranges), in the long run and year by year.

    Args:
        problem: A Problem, or a study. Any will do, also one that a chain solves.
        precision: The half-width of the 95% intervals to reach, as a share of the time down and of the cost.
        seed: The same seed gives the same run, on any number of cores.
        time_limit: In seconds. By default the run ends after a fixed amount of work, of about half a minute.

    Returns:
        A Simulated, which is an Assessment with `intervals`, `events` and the `year`.

    Raises:
        InputError: An option is out of range.

    Example:
        >>> from sparewise.optimizer import simulate
        >>> from sparewise.studies import load_study
        >>> found = simulate(load_study("cold-standby-dissimilar"), precision=0.01)
        >>> round(found.measures.availability, 1), found.year.quantiles["5%"] < found.measures.availability
        (0.7, True)
    """
    problem._require("simulate")
    faults = [*seed_faults(seed), *time_limit_faults(time_limit)]
    if not 1e-5 <= precision <= 0.5:
        faults.append(Fault(Argument("precision"), 'must lie between 0.001% and 50%, such as 0.02 or "2%"', precision))
    if faults:
        raise InputError(faults)
    budget = Budget(time_limit=time_limit)
    design = fixed_design(problem)
    notes = ()
    if not design:
        plan = plan_to_use(problem, time_limit=time_limit and time_limit * _SEARCH_SHARE)
        design, notes = plan.design, plan.warnings
    sampling = Sampling(seed=seed, precision=precision, budget=2 * budgets.ONE_DESIGN)
    years = Sampling(seed=seed)
    if time_limit is not None:  # the clock decides, not the budget
        left = max(budget.clock_left, time_limit * (1 - _SEARCH_SHARE))
        sampling = replace(sampling, budget=1e6, time_limit=left * (1 - _YEARS_SHARE))
        years = replace(years, time_limit=left * _YEARS_SHARE)
    form = formulate(problem)
    found = form.model.simulation(form.model.row(design), form.needs, sampling)
    seconds = min(budgets.SIDE_QUESTION, budget.clock_left - (years.time_limit or 0.0))
    found = form.model.with_notices(found, seconds)._worded(problem.wording)
    verdicts = checks(form, found)
    year = form.model.year_of(found, form.down_targets, years)
    assert year is not None
    return Simulated(
        **vars(replace(found, warnings=tuple(dict.fromkeys([*notes, *found.warnings])))),
        feasible=all(check.met for check in verdicts),
        checks=verdicts,
        year=year,
    )
