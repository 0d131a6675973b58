"""The multiple-choice knapsack (Sinha and Zoltners, 1979), and its Lagrangian relaxation (Everett, 1963).

With a price on each cap, each group has its own best option, and those make the base selection. Any selection's total
is then the Lagrangian bound, plus its options' reduced costs, plus the price of what it leaves unused. So an option
whose reduced cost exceeds the gap to the incumbent is dropped (reduced-cost fixing), and the rest are the core.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...models._base.arrays import Array
from .._problem.incumbent import TIE

PRECISION = 1e-9  # "proved" means that no selection is better by more than this share


@dataclass(frozen=True)
class Options:
    """Every group's options, in order of group. `picks` always means the position of one option for each group."""

    groups: Array
    values: Array  # to be minimised
    usage: Array  # (options, caps)

    @cached_property
    def starts(self) -> Array:
        """The position of each group's first option."""
        return np.flatnonzero(np.diff(self.groups, prepend=-1))

    def excess(self, values: Array) -> Array:
        """Each value less the least in its group."""
        return values - np.minimum.reduceat(values, self.starts)[self.groups]

    def least(self, values: Array) -> Array:
        """Each group's first option with the least value."""
        best = np.flatnonzero(self.excess(values) == 0)
        return best[np.searchsorted(best, self.starts)]

    def totals(self, picks: Array) -> Array:
        """How much of each cap the picks use, summed without rounding error."""
        return np.array([math.fsum(column) for column in self.usage[picks].T.tolist()])

    def fits(self, picks: Array, caps: Array) -> bool:
        return bool((self.totals(picks) <= caps * (1 + TIE)).all())


class Core(NamedTuple):
    """What is left to decide: which moves to make from the base, at most one in a group, within the room."""

    base: Array
    targets: Array  # the option that each move leads to
    groups: Array
    usage: Array  # (moves, caps): how much more each move uses
    costs: Array  # reduced
    prices: Array
    room: Array  # what the base leaves of each cap, which may be negative

    def picks(self, moves: Array) -> Array:
        """The selection after these moves."""
        picks = self.base.copy()
        picks[self.groups[moves]] = self.targets[moves]
        return picks


class Lagrangian:
    """The relaxation at given prices. A caller that knows the base selection already may give it."""

    def __init__(self, options: Options, prices: Array, base: Array | None = None) -> None:
        priced = options.values + options.usage @ prices
        self.options = options
        self.prices = prices
        self.base = options.least(priced) if base is None else base
        self.reduced = np.maximum(priced - priced[self.base][options.groups], 0.0)

    def core(self, kept: Array, caps: Array, unit: float = 1.0) -> Core:
        """The moves to the `kept` options, with costs and prices in this `unit` of value."""
        targets = np.setdiff1d(np.flatnonzero(kept), self.base, assume_unique=True)
        groups = self.options.groups[targets]
        usage = self.options.usage[targets] - self.options.usage[self.base[groups]]
        room = caps - self.options.totals(self.base)
        return Core(self.base, targets, groups, usage, self.reduced[targets] / unit, self.prices / unit, room)
