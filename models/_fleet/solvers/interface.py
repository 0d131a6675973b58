"""What a solver offers. tests/models/test_solver_contract.py holds each one to it."""

from abc import ABC, abstractmethod
from collections.abc import Hashable
from typing import ClassVar, NamedTuple

import numpy as np

from ..._base.arrays import Array
from ..._base.budgets import ONE_DESIGN
from ..._base.notes import Note
from ..features import Features, features_of
from ..measures import PASSAGE_MEASURES
from ..rules import rules
from ..rules.packing import Packed, pack
from ..system import System


class Request(NamedTuple):
    """What is to be solved."""

    system: System
    needs: frozenset[str]  # the measures that must be right in `solve`; expensive ones are otherwise left out
    unlimited: bool  # whether the crew is unlimited
    design_features: Features = 0  # those that the designs add to the system's own

    @property
    def features(self) -> Features:
        return features_of(self.system) | self.design_features

    def pack(self) -> Packed:
        return pack(self.system, self.design_features)

    @property
    def passage(self) -> bool:
        """Whether the MTTF or the mean outage is needed."""
        return not self.needs.isdisjoint(PASSAGE_MEASURES)


class Solution(NamedTuple):
    """All that a solver knows of one design."""

    sums: Array  # the quantities named in rules.SOLVED
    distribution: Array  # of the number failed
    failed_by_mode: Array
    warnings: tuple[Note, ...] = ()


class Solver(ABC):
    """Solves one system for any designs, which are rows of numbers."""

    name: ClassVar[str]
    relative_error: ClassVar[float | None] = 1e-9  # at most, in any measure; None if estimates come with intervals

    is_instant = False  # whether a design takes only microseconds

    def __init__(self, request: Request) -> None:
        self.request, self.system = request, request.system

    @property
    def cache_key(self) -> Hashable:
        """A key in which two solvers of one system are equal only if they give the very same results."""
        return self.name, self.request.needs

    @classmethod
    @abstractmethod
    def takes(cls, request: Request) -> bool:
        """Whether the method is right for this system, at any size. An exact one lists the features it supports."""

    @abstractmethod
    def seconds(self, design: Array) -> float:
        """The estimated seconds for one design, which are the same on every machine, or infinity past a size limit."""

    @abstractmethod
    def solve(self, designs: Array, out: Array, share: int, shares: int) -> None:
        """Fill rows share, share + shares, ... of `out` with the SOLVED quantities. Threads take a share each."""

    def solve_one(self, design: Array) -> Array:
        sums = np.empty((1, rules.SOLVED_COUNT))
        self.solve(design[None, :], sums, 0, 1)
        return sums[0]

    def screen(self, design: Array) -> Array:
        """Lower and upper bounds on one design's SOLVED quantities, near enough to judge most designs by."""
        return within(self.solve_one(design), self.relative_error or 0.0)

    def screening_seconds(self, design: Array) -> float:
        return self.seconds(design)

    @abstractmethod
    def detail(self, design: Array, mttf_budget: float) -> Solution:
        """Every measure. An MTTF that is not needed, and would take over `mttf_budget` seconds more, is left out."""

    @abstractmethod
    def bounds(self, low: Array, high: Array) -> Array:
        """Lower and upper bounds on the SOLVED quantities, over all designs between two rows."""


def within(sums: Array, relative_error: float) -> Array:
    """Bounds on quantities that were solved to this error. They allow ten times as much, as it is an estimate."""
    return np.array([sums * (1 - 10 * relative_error), np.maximum(sums * (1 + 10 * relative_error), 1e-280)])


def mttf_left_out(seconds: float) -> Note:
    remedy = "evaluate this design to get it" if seconds <= ONE_DESIGN else "simulate estimates it"
    text = "mttf is left out, as it would take far longer than the other measures; {remedy}"
    return Note("mttf_left_out", text, remedy=remedy)
