"""Any system, by discrete-event simulation. Its kernels are compiled when it is first run."""

from collections.abc import Callable

import numpy as np

from ..._base.arrays import Array
from ..._simulation.sampling import Sampling
from ..design import Costs
from ..rules import rules
from ..simulation.answers import Estimate, OverTime, Years
from ..simulation.estimation import estimate
from ..simulation.over_time import over_time
from ..simulation.trial import FleetTrial
from ..simulation.years import years_of
from ..system import has_hours
from ..traits import keeps_to_schedule
from .interface import Request, Solution, Solver

__all__ = ["Estimate", "FleetTrial", "OverTime", "Sampling", "Simulation", "Years"]

_USUAL_SECONDS, _USUAL_PRECISION = 1.0, 0.02  # for one estimate, with outages a hundredth of the time or so


class Simulation(Solver):
    """The same sampling gives the same result on any machine and any number of threads, short of a time limit."""

    name = "simulation"
    relative_error = None

    def __init__(self, request: Request, sampling: Sampling | None = None) -> None:
        super().__init__(request)
        self.sampling = sampling or Sampling()

    @classmethod
    def takes(cls, request: Request) -> bool:
        return True

    def seconds(self, design: Array) -> float:
        return min(_USUAL_SECONDS * (_USUAL_PRECISION / self.sampling.precision) ** 2, self.sampling.budget)

    def solve(self, designs: Array, out: Array, share: int, shares: int) -> None:
        for row in range(share, len(designs), shares):
            out[row] = self._estimate(designs[row], Costs(), None, False).solution.sums

    def detail(self, design: Array, mttf_budget: float) -> Solution:
        return self._estimate(design, Costs(), None, mttf_budget > 0).solution

    def bounds(self, low: Array, high: Array) -> Array:
        found = np.array([np.zeros(rules.SOLVED_COUNT), np.full(rules.SOLVED_COUNT, np.inf)])
        if keeps_to_schedule(self.system, self.request.design_features) and not has_hours(self.system):
            found[1, rules.OFF_DUTY] = 0.0
        return found

    def trial(self, design: Array, costs: Costs) -> FleetTrial:
        """An experiment on one design, to be extended for as long as that design is in the running."""
        return FleetTrial(self.system, design, costs, self.sampling, "mttf" in self.request.needs)

    def estimate(self, design: Array, costs: Costs, until: Callable[[FleetTrial], bool] | None = None) -> Estimate:
        """Every measure with its interval. The run also ends as soon as `until`, given the trial so far, is true."""
        return self._estimate(design, costs, until, True)

    def years(self, design: Array, start_failed: int = 0) -> Years:
        """Simulate many single years."""
        return years_of(self.system, design, self.sampling, start_failed)

    def over_time(self, design: Array, times: Array, start_failed: int = 0, mission: float | None = None) -> OverTime:
        """The measures at each time, from new but for the units that have just failed."""
        return over_time(self.system, design, self.sampling, times, start_failed, mission)

    def _estimate(
        self, design: Array, costs: Costs, until: Callable[[FleetTrial], bool] | None, tries_mttf: bool
    ) -> Estimate:
        return estimate(self.trial(design, costs), self.sampling, self.request.needs, until, tries_mttf)
