"""The best moves in a core with one cap, by dynamic programming over undominated states (Nemhauser and Ullmann, 1969).

When many moves use nearly the same, a MILP solver tries every way to swap one for another. Dominance avoids that.
"""

import numpy as np

from ...models._base.arrays import Array
from .knapsack import Core

# Whether each pass takes the groups with the largest moves first, and how many pairs of a state and a move it may try.
# The cheapest moves first find good selections soon. The largest first leave small ones, for which the bound is tight.
_PASSES = ((False, 1e6), (True, 1e7), (False, 3e7))
_PAIRS_AT_ONCE = 500_000
_BOUND_STEPS_PER_PAIR = 4  # so many breakpoints of the bound take as much work as one pair
_MOST_STATES = 2_000_000


def close_gap(core: Core, best: Array, gap: float, tolerance: float, ties_to_last: bool = False) -> tuple[Array, float]:
    """The best picks found, and how far the Lagrangian bound has risen, which is infinite if they are proved optimal.

    The incumbent `best` lies `gap` above that bound, and is no worse than the base if that fits. Gains of less than
    `tolerance` are not sought. Of two equal states, `ties_to_last` keeps that whose last group uses more of the cap.
    """
    risen = 0.0
    for largest_first, most_pairs in _PASSES:
        if risen < np.inf:
            best, gap, reached = _one_pass(core, best, gap, tolerance, ties_to_last, largest_first, most_pairs)
            risen = max(risen, reached)
    return best, risen


class _FreeMoves:
    """The linear relaxation of the groups that are still free: the least that they add to a state's reduced cost."""

    def __init__(self, stages: Array, usage: Array, costs: Array, price: float) -> None:
        rates = costs / np.abs(usage)
        order = np.argsort(rates, kind="stable")
        freeing = order[usage[order] < 0]
        using = order[(usage[order] > 0) & (rates[order] < price)]
        self.sides = [(stages[side], np.abs(usage[side]), costs[side]) for side in (freeing, using)]
        self.price = price
        self.start_at(0)

    def start_at(self, stage: int) -> None:
        """Leave only the groups of this stage and later ones free."""
        self.sides = [tuple(column[side[0] >= stage] for column in side) for side in self.sides]
        (freed, to_free), (used, to_use) = ([np.cumsum(column) for column in side[1:]] for side in self.sides)
        self.slacks = np.concatenate([-freed[::-1], [0.0], used])
        self.costs = np.concatenate([to_free[::-1], [0.0], to_use])

    def bound(self, slack: Array) -> Array:
        unused = np.maximum(slack - self.slacks[-1], 0.0)
        return np.interp(slack, self.slacks, self.costs, left=np.inf) + self.price * unused


def _one_pass(
    core: Core, best: Array, gap: float, tolerance: float, ties_to_last: bool, largest_first: bool, most_pairs: float
) -> tuple[Array, float, float]:
    """The new incumbent, its gap and the bound. A state is a slack and a reduced cost; each stage adds one group."""
    usage, costs = np.append(core.usage, 0.0), np.append(core.costs, 0.0)  # the move -1 stays at the base
    moves = np.flatnonzero((costs < gap - tolerance) & (usage != 0))
    if not len(moves):
        return best, gap, np.inf
    edges = np.flatnonzero(np.diff(core.groups[moves], prepend=-1))
    ends = np.append(edges[1:], len(moves))
    sizes = np.abs(usage[moves])
    ranks = np.minimum.reduceat(sizes if largest_first else costs[moves] / sizes, edges)
    order = np.argsort(-ranks if largest_first else ranks, kind="stable")
    free = _FreeMoves(np.repeat(np.argsort(order), ends - edges), usage[moves], costs[moves], float(core.prices[0]))
    slack, cost = core.room, np.zeros(1)
    trail: list[tuple[Array, Array]] = []  # for each stage and state: the state before it, and the move made
    found, reached = None, np.inf
    pairs = 0
    for stage, group in enumerate(order.tolist()):
        own = moves[edges[group] : ends[group]]
        own = np.append(-1, own[costs[own] < gap - tolerance])
        if ties_to_last:
            own = own[np.argsort(-usage[own], kind="stable")]
        states = len(slack)
        pairs += len(own) * states + len(free.slacks) // _BOUND_STEPS_PER_PAIR
        if pairs > most_pairs or states > _MOST_STATES:
            reached = min(float((cost + free.bound(slack)).min()), gap - tolerance)
            break
        free.start_at(stage + 1)
        slack, cost, sources = _next_states(slack, cost, usage[own], costs[own], free, gap - tolerance)
        if not len(sources):
            break
        trail.append(((sources % states).astype(np.int32), own[sources // states].astype(np.int32)))
        totals = np.where(slack < 0, np.inf, cost + free.price * slack)
        if totals.min() < gap:
            gap = float(totals.min())
            found = stage, int(totals.argmin())
    return core.picks(_moves_to(trail, *found)) if found else best, gap, reached


def _next_states(
    slack: Array, cost: Array, usage: Array, costs: Array, free: _FreeMoves, ceiling: float
) -> tuple[Array, Array, Array]:
    """The undominated states that might end under the ceiling, and each one's place among the (move, state) pairs."""
    new_slack = np.zeros(0)
    new_cost = np.zeros(0)
    sources = np.zeros(0, int)
    width = max(1, _PAIRS_AT_ONCE // len(slack))
    for first in range(0, len(usage), width):
        next_slack = (slack - usage[first : first + width, None]).ravel()
        next_cost = (cost + costs[first : first + width, None]).ravel()
        promising = np.flatnonzero(next_cost + free.bound(next_slack) < ceiling)
        new_slack = np.append(new_slack, next_slack[promising])
        new_cost = np.append(new_cost, next_cost[promising])
        kept = _undominated(new_slack, new_cost + free.price * new_slack)
        new_slack, new_cost = new_slack[kept], new_cost[kept]
        sources = np.append(sources, promising + first * len(slack))[kept]
    return new_slack, new_cost, sources


def _undominated(slack: Array, totals: Array) -> Array:
    """The states whose total is less than that of every state with more slack, in order of falling slack."""
    order = np.argsort(-slack, kind="stable")
    return order[totals[order] < np.minimum.accumulate(np.append(np.inf, totals[order]))[:-1]]


def _moves_to(trail: list[tuple[Array, Array]], stage: int, state: int) -> Array:
    """The moves that led to a state."""
    made = []
    for before, moves in trail[stage::-1]:
        made.append(moves[state])
        state = before[state]
    return np.array([move for move in made if move >= 0], int)
