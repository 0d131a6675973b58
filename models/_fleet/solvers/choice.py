"""Which solver takes a system."""

from collections.abc import Iterable

from ..._base.arrays import Array
from ..design import REPAIRERS, UNLIMITED
from ..features import design_features
from ..system import System
from ..traits import essentials
from .elimination import Elimination
from .horizon import Horizon
from .interface import Request, Solver
from .product_form import ProductForm

EXACT_SOLVERS: tuple[type[Solver], ...] = (ProductForm, Elimination, Horizon)  # the fastest first


def request_for(system: System, largest: Array, needs: Iterable[str] = ()) -> Request:
    """What a solver is asked for, to serve the designs up to the row `largest`."""
    of_design = design_features(largest)
    return Request(essentials(system, of_design), frozenset(needs), bool(largest[REPAIRERS] == UNLIMITED), of_design)


def exact_solver(request: Request) -> Solver | None:
    return next((solver(request) for solver in EXACT_SOLVERS if solver.takes(request)), None)
