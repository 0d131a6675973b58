"""Pyomo, which is slow to import, and how its solvers are called."""

from typing import Any

import pyomo.environ
from pyomo.contrib.solver.common.factory import SolverFactory
from pyomo.contrib.solver.common.results import SolutionStatus, TerminationCondition

__all__ = ["SolutionStatus", "TerminationCondition", "pyo", "solve"]

pyo: Any = pyomo.environ  # its components are built at run time, and their declared types mislead


def solve(name: str, model: Any, seconds: float, settings: dict[str, Any], **gaps: float) -> Any:
    """Infeasibility and a time limit come back as results; by default both would raise alike."""
    solver: Any = SolverFactory(name)
    return solver.solve(
        model,
        load_solutions=False,
        raise_exception_on_nonoptimal_result=False,
        time_limit=min(max(seconds, 0.01), 1e9),
        solver_options=settings,
        **gaps,
    )
