"""What a solver offers. tests/models/test_solver_contract.py holds each one to it."""

from abc import ABC, abstractmethod
from typing import ClassVar, NamedTuple

from .._base.arrays import Array
from .._fleet.system import System


class Solution(NamedTuple):
    """All that a solver knows of one design."""

    sums: Array  # the quantities named in rules.SOLVED
    distribution: Array  # of the number failed
    failed_by_mode: Array
    warnings: tuple[str, ...] = ()


class Solver(ABC):
    """Solves one system for any designs, which are rows of numbers.

    The MTTF and the mean outage cost extra, so they are left at 0 unless `passage` is set.
    """

    name: ClassVar[str]
    relative_error: ClassVar[float] = 1e-9  # the most in any measure

    def __init__(self, system: System, passage: bool) -> None:
        self.system, self.passage = system, passage

    @classmethod
    @abstractmethod
    def takes(cls, system: System) -> bool:
        """Whether the method is right for this system, at any size."""

    @abstractmethod
    def seconds(self, design: Array) -> float:
        """A rough time for one design. It sizes batches and budgets the same way on every machine."""

    @abstractmethod
    def check_size(self, design: Array) -> None:
        """Raise LimitError if this design is too large to solve."""

    @abstractmethod
    def solve(self, designs: Array, out: Array, share: int, shares: int) -> None:
        """Fill rows share, share + shares, ... of `out` with the SOLVED quantities. Threads take a share each."""

    @abstractmethod
    def detail(self, design: Array) -> Solution: ...

    @abstractmethod
    def bounds(self, low: Array, high: Array) -> Array:
        """Lower and upper bounds on the SOLVED quantities, over all designs between two rows."""
