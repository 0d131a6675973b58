"""A chain set up to be followed through time, from new or from some units failed."""

import itertools
import math
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..._base.arrays import Array
from ..._base.budgets import ONE_DESIGN
from ..._base.errors import LimitError
from ..._chains.course import Course, course_of
from ..features import Support
from ..rules import rules
from ..rules.packing import Packed, mode_rates
from . import birth_death, caps, decay, long_run, states
from .shape import COUNTS, LEVEL, LOST, QUEUED, Shape, call_level, shape_of, size_of
from .states import Chain
from .truncation import top_level
from .vanishing import without_vanishing

# What `transient` and the charts solve exactly; they simulate the rest.
SUPPORT = Support("""
    several_modes priority horizon losses parts ordering_on_start surges shocks stopping two_stage_repairs
    failure_factors repair_factors standby_failures short_rates rush_repairs reneging balking
    unlimited_crew extra_repairers extra_rate call_in_rule cold_spares
    repair_costs changeover failed_starts call_outs
""")
TOLERANCE = 1e-60  # the most probability that the levels left out may hold at any time
_WORTH_CAPS = 3_000  # states
_WORTH_TRUNCATING = 100  # levels


class InitialChain(NamedTuple):
    shape: Shape
    chain: Chain
    course: Course


def is_worth_capping(packed: Packed, row: Array, failed: int) -> tuple[bool, Shape]:
    """Whether caps hold and would save time, and the shape with every level that truncation.py cannot rule out."""
    shape = shape_of(packed, row, top_level(packed, row, failed, TOLERANCE))
    return size_of(packed, row, shape).states > max(_WORTH_CAPS, shape.top + 1) and caps.drifts_back(packed), shape


def start(
    packed: Packed, row: Array, failed: int, tails: Sequence[int] = (rules.DOWN,), budget: float = math.inf
) -> InitialChain:
    """The chain and its state at time 0: calm and fully stocked, with `failed` units newly failed and replaced.

    A finite `budget`, in estimated seconds, is for a chart: the caps are then lower, and a slower chain is refused.
    """
    tolerance = caps.TOLERANCE if budget == math.inf else caps.ROUGH_TOLERANCE
    capping, shape = is_worth_capping(packed, row, failed)
    likely = caps.first_shape(packed, row, tails, failed, tolerance) if capping else shape
    if (capping or budget < math.inf) and long_run.seconds(packed, row, likely) > min(ONE_DESIGN, budget):
        raise LimitError("this chain is too large to follow through time")
    if capping:  # such a chain only climbs from its start towards its long run, so the long run's caps always hold
        shape = long_run.solve(packed, row, tails, False, failed, tolerance).shape
    if failed:  # a chain that is too large is refused before its many start states are listed
        states.checked_size(packed, row, shape)
    seeds, shares = _seeds(packed, row, shape, failed)
    chain = without_vanishing(states.build(packed, row, shape, seeds))
    levels, up = chain.levels, states.up_and_active(packed, row, chain.states)[0]
    sources = np.repeat(np.arange(len(levels)), np.diff(chain.starts))
    chances = np.pad(shares, (0, len(levels) - len(shares)))
    return InitialChain(shape, chain, course_of(chances, up, levels, sources, chain.targets, chain.rates, budget))


def course_from_new(packed: Packed, row: Array, budget: float) -> Course:
    """The course with none failed at first. A birth-death chain skips the search for states, slow to compile."""
    if len(packed.modes) > 1 or not decay.SUPPORT.covers(packed.features):
        return start(packed, row, 0, budget=budget).course
    births, deaths = birth_death.level_rates(packed, row)
    top = int(np.argmin(np.append(births, 0.0) > 0))  # the highest level that can be reached
    if top > _WORTH_TRUNCATING:
        top = min(top, top_level(packed, row, 0, TOLERANCE))
    levels = np.arange(top + 1, dtype=np.int32)
    sources, targets = np.r_[levels[:-1], levels[1:]], np.r_[levels[1:], levels[:-1]]
    chances = (levels == 0).astype(float)
    up = levels < long_run.first_down(packed, row)
    return course_of(chances, up, levels, sources, targets, np.r_[births[:top], deaths[:top]], budget)


def _seeds(packed: Packed, row: Array, shape: Shape, failed: int) -> tuple[Array, Array]:
    """The start states and their chances: each failed unit's mode is drawn in proportion to the failure rates."""
    rates = np.array([mode.failure for mode in mode_rates(packed)])
    shares = rates / rates.sum() if rates.any() else np.full(len(rates), 1 / len(rates))
    is_lost, base = np.array([mode.repair == 0 for mode in mode_rates(packed)]), shape.classes + 1
    start = np.zeros(COUNTS + shape.classes, np.int32)
    called_at = call_level(packed, row)
    head = 0 if called_at else shape.head  # a crew that is called out starts away
    if len(rates) == 1 and not shape.head:
        start[[LEVEL, COUNTS, LOST]], failed = (failed, failed, failed if is_lost[0] else 0), 0
    chances = {tuple(start.tolist()): 1.0}
    for _ in range(failed):
        following: dict[tuple[int, ...], float] = defaultdict(float)
        for (state, chance), mode in itertools.product(chances.items(), np.flatnonzero(shares).tolist()):
            after, place = list(state), state[LEVEL] - state[LOST]
            after[LEVEL], after[LOST] = after[LEVEL] + 1, after[LOST] + int(is_lost[mode])
            if is_lost[mode] or not shape.head or place < head:
                after[COUNTS + mode] += 1
            elif place < shape.head + shape.window:
                after[QUEUED] += (mode + 1) * base ** (place - head)
            following[tuple(after)] += chance * shares[mode]
        chances = following
    seeds = np.array(list(chances), np.int32)
    if not called_at:
        return seeds, np.array(list(chances.values()))
    states.call_crew(packed, row, shape, seeds)
    seeds, merged = np.unique(seeds, axis=0, return_inverse=True)  # the order of the jobs in hand is forgotten
    return seeds, np.bincount(merged.ravel(), list(chances.values()))
