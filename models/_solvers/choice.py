"""Which solver takes a system."""

from collections.abc import Iterable

from .._base.arrays import Array
from .._fleet.design import EXTRA_REPAIRERS, REPAIRERS, UNLIMITED
from .._fleet.system import System
from .._fleet.traits import essentials
from .elimination import Elimination
from .horizon import Horizon
from .interface import Request, Solver
from .product_form import ProductForm

EXACT_SOLVERS: tuple[type[Solver], ...] = (ProductForm, Elimination, Horizon)  # the first to take a system is quickest


def request_for(system: System, largest: Array, needs: Iterable[str] = ()) -> Request:
    """For designs up to the row `largest`."""
    unlimited = bool(largest[REPAIRERS] == UNLIMITED)
    return Request(essentials(system, unlimited, bool(largest[EXTRA_REPAIRERS])), frozenset(needs), unlimited)


def exact_solver(request: Request) -> Solver | None:
    return next((solver(request) for solver in EXACT_SOLVERS if solver.takes(request)), None)
