"""The design space, and the ways to search it."""

from ._advice import Check, Neighbour
from ._comparison import Comparison, ComparisonRow, compare
from ._frontier import Frontier, FrontierRow, frontier
from ._plan import Assessment, Plan
from ._problem import Constraint, DesignSpace, Objective, Problem, Range
from ._solve import assess, optimize, pyomo_model

__all__ = [
    "Assessment",
    "Check",
    "Comparison",
    "ComparisonRow",
    "Constraint",
    "DesignSpace",
    "Frontier",
    "FrontierRow",
    "Neighbour",
    "Objective",
    "Plan",
    "Problem",
    "Range",
    "assess",
    "compare",
    "frontier",
    "optimize",
    "pyomo_model",
]
