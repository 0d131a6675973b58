"""What the studies layer may use of the searches, beside their public names. The rest may change freely."""

from ._advice.nearby import (
    RoughEvaluation,
    UnsettledError,
    best_when_harsh,
    has_settled,
    meets_limits,
    near_rivals,
    screen,
)
from ._allocation.selection import PRECISION, Options, allocate
from ._enumeration.contests import Winner, best_among, best_of_all, search_seconds
from ._enumeration.robust import robust_design
from ._planning.curve import Curve, curve
from ._planning.menus import Menu, OwnPlan, menu
from ._planning.planning import SearchOptions, find_plan, plan_at, plan_to_use, seed_faults
from ._problem.budget import Budget
from ._problem.formulation import Formulation, formulate
from ._problem.outcome import Status
from ._problem.problem import fixed_design
