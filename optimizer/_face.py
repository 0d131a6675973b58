"""What the studies layer may use of the searches, beside their public names. The rest may change freely."""

from ._advice.cautions import cautions
from ._allocation.selection import PRECISION, Options, allocate
from ._enumeration.contests import Winner, best_among, best_of_all
from ._enumeration.pareto import undominated
from ._enumeration.safest import safest_design
from ._planning.planning import plan_to_use, plan_with_advice, plan_without_advice, seed_faults
from ._problem.control import Control
from ._problem.judge import Judge
from ._problem.outcome import Status
from ._problem.problem import corners, fixed_design, space_between

__all__ = [
    "PRECISION",
    "Control",
    "Judge",
    "Options",
    "Status",
    "Winner",
    "allocate",
    "best_among",
    "best_of_all",
    "cautions",
    "corners",
    "fixed_design",
    "plan_to_use",
    "plan_with_advice",
    "plan_without_advice",
    "safest_design",
    "seed_faults",
    "space_between",
    "undominated",
]
