"""From marginal analysis to the proved best choice of one option for each part.

At the worth of the step on which marginal analysis stops, no option beats the one that it picked. Any other selection
is then worse than a fixed bound by its options' reduced costs, plus the value of what it leaves of the cap. Only
options whose reduced cost is under the gap can improve on a known selection, and dynamic programming tries those.
"""

import math
from typing import NamedTuple

import numpy as np

from ...models._base.arrays import Array
from .menu import Menu

PRECISION = 1e-9  # "proved" means that no selection is better by more than this share
_ROUNDING = 1e-12  # a total may pass its cap by this share
_TOP_UP_STEPS = 20_000
# Whether each search takes the largest moves first, and the pairs of a state and a move that it may try. Taking the
# cheapest first finds good selections soon. Taking the largest first leaves only small ones, whose bound is tight.
_PASSES = ((False, 1e6), (True, 1e7), (False, 3e7))
_PAIRS_AT_ONCE = 500_000
_BOUND_STEPS_PER_PAIR = 4  # in the work that they take
_MOST_STATES = 2_000_000
_PRICE_DIGITS = 6


class Choice(NamedTuple):
    """`value` and `bound` are in loss for a budget, and in money for a target."""

    picks: Array
    value: float
    bound: float  # no selection does better


class _Moves(NamedTuple):
    """Changes of one part's option, in part order."""

    options: Array
    parts: Array
    usage: Array  # more of the cap
    penalty: Array  # the reduced cost


def best_for_budget(menu: Menu, budget: float) -> Choice:
    cap = budget * (1 + _ROUNDING)
    if unit := _price_unit(menu.parts.price):  # what no sum of prices can reach would only weaken the bound
        cap = min(cap, math.floor(cap / unit) * unit * (1 + _ROUNDING))
    taken = int(np.searchsorted(menu.spent, cap, side="right")) - 1
    base = menu.advance(menu.firsts, slice(taken))
    loss = float(menu.loss[base].sum())
    if taken == len(menu.steps.worth):
        return Choice(base, loss, loss)
    worth, room = float(menu.steps.worth[taken]), max(cap - menu.cost(base), 0.0)
    later = taken + np.flatnonzero(menu.step_costs(slice(taken, None)) <= room)[:_TOP_UP_STEPS]
    picks = _top_up(menu, base, menu.steps.starts[later], menu.steps.ends[later], menu.step_costs(later), room)
    bound, known = loss - worth * room, float(menu.loss[picks].sum())
    picks, rise = _improve(menu, base, picks, worth, True, room, known - bound, PRECISION * max(bound, menu.left[-1]))
    loss = float(menu.loss[picks].sum())
    return Choice(picks, loss, loss if rise is None else min(bound + rise, loss))


def cheapest_for_target(menu: Menu, most_loss: float) -> Choice | None:
    """None if even the last options miss the target."""
    cap = most_loss * (1 + _ROUNDING)
    taken = int((menu.left > cap).sum())
    if taken == len(menu.left):
        return None
    base = menu.advance(menu.firsts, slice(taken))
    cost = menu.cost(base)
    if not taken:
        return Choice(base, cost, cost)
    worth, room = float(menu.steps.worth[taken - 1]), max(cap - float(menu.loss[base].sum()), 0.0)
    earlier = np.flatnonzero(menu.step_gains(slice(taken)) <= room)[::-1][:_TOP_UP_STEPS]
    picks = _top_up(menu, base, menu.steps.ends[earlier], menu.steps.starts[earlier], menu.step_gains(earlier), room)
    bound = cost - room / worth
    # A cheaper selection is cheaper by a whole unit of price.
    tolerance = max(PRECISION * bound, 0.999 * _price_unit(menu.parts.price))
    picks, rise = _improve(menu, base, picks, worth, False, room, worth * (menu.cost(picks) - bound), worth * tolerance)
    cost = menu.cost(picks)
    return Choice(picks, cost, cost if rise is None else min(bound + rise / worth, cost))


def _price_unit(prices: Array) -> float:
    """The largest amount that divides every price, or 0."""
    scaled = prices * 10**_PRICE_DIGITS
    whole = np.rint(scaled)
    if scaled.max() > 2**53 or (np.abs(scaled - whole) > 1e-15 * scaled).any():
        return 0.0
    return int(np.gcd.reduce(whole.astype(np.int64))) / 10**_PRICE_DIGITS


def _top_up(menu: Menu, base: Array, sources: Array, targets: Array, usage: Array, room: float) -> Array:
    """Make each move in turn that still fits."""
    picks = base.tolist()
    for part, source, target, used in zip(
        *(c.tolist() for c in (menu.owners[sources], sources, targets, usage)), strict=True
    ):
        if used <= room and picks[part] == source:
            picks[part], room = target, room - used
    return np.array(picks)


def _improve(
    menu: Menu, base: Array, known: Array, worth: float, caps_cost: bool, room: float, gap: float, tolerance: float
) -> tuple[Array, float | None]:
    """The best picks, and None if they are proved best, or else how far the bound has risen. All is in loss."""
    if gap <= tolerance:
        return known, None
    start = base[menu.owners]
    dearer, worse = (np.arange(len(start)) - start) * menu.parts.price[menu.owners], menu.loss - menu.loss[start]
    penalty, usage = np.maximum(worse + worth * dearer, 0.0), dearer if caps_cost else worse
    price, risen = worth if caps_cost else 1.0, 0.0
    for largest_first, most_pairs in _PASSES:
        options = np.flatnonzero((penalty < gap - tolerance) & (usage != 0))
        moves = _Moves(options, menu.owners[options], usage[options], penalty[options])
        made, gap, reached = _best_moves(moves, room, price, gap, tolerance, largest_first, most_pairs)
        if made is not None:
            known = base.copy()
            known[menu.owners[made]] = made
        if reached is None:
            return known, None if menu.complete else 0.0  # where splits were skipped, only the hulls' bound stands
        risen = max(risen, reached)
    return known, risen if menu.complete else 0.0


class _Relaxation:
    """The least that some parts can add to a state's penalty, if any fraction of each of their moves may be made."""

    def __init__(self, moves: _Moves, stages: Array, price: float) -> None:
        rates = moves.penalty / np.abs(moves.usage)
        order = np.argsort(rates, kind="stable")
        freeing, using = order[moves.usage[order] < 0], order[(moves.usage[order] > 0) & (rates[order] < price)]
        self.sides = [(stages[side], np.abs(moves.usage[side]), moves.penalty[side]) for side in (freeing, using)]
        self.price = price

    def start_at(self, stage: int) -> None:
        """Only the parts of this stage and later ones are still free."""
        self.sides = [tuple(column[side[0] >= stage] for column in side) for side in self.sides]
        (freed, to_free), (used, to_use) = ([np.cumsum(column) for column in side[1:]] for side in self.sides)
        self.spares = np.concatenate([-freed[::-1], [0.0], used])
        self.penalties = np.concatenate([to_free[::-1], [0.0], to_use])

    def __call__(self, spare: Array) -> Array:
        unused = np.maximum(spare - self.spares[-1], 0.0)
        return np.interp(spare, self.spares, self.penalties, left=np.inf) + self.price * unused


def _best_moves(
    moves: _Moves, room: float, price: float, known: float, tolerance: float, largest_first: bool, most_pairs: float
) -> tuple[Array | None, float, float | None]:
    """The options moved to, or None if nothing beats `known`; their total; and a bound, if the search gave up.

    A state is what is left of the cap, which costs `price` a unit, and the penalty so far. Each stage adds one part.
    """
    if not len(moves.parts):
        return None, known, None
    edges = np.flatnonzero(np.diff(moves.parts, prepend=-1))
    ends, sizes = np.append(edges[1:], len(moves.parts)), np.abs(moves.usage)
    ranks = -np.minimum.reduceat(sizes, edges) if largest_first else np.minimum.reduceat(moves.penalty / sizes, edges)
    order = np.argsort(ranks, kind="stable")
    rest = _Relaxation(moves, np.repeat(np.argsort(order), ends - edges), price)
    rest.start_at(0)
    spare, penalty = np.array([room]), np.zeros(1)
    trail: list[tuple[Array, Array]] = []  # for each stage and state: the state before, and the move or -1
    best, pairs, reached = None, 0, None
    for stage, span in enumerate(zip(edges[order].tolist(), ends[order].tolist(), strict=True)):
        own = np.arange(*span)
        own = np.append(-1, own[moves.penalty[own] < known - tolerance])
        pairs += len(own) * len(spare) + len(rest.spares) // _BOUND_STEPS_PER_PAIR
        if pairs > most_pairs or len(spare) > _MOST_STATES:
            reached = min(float((penalty + rest(spare)).min()), known - tolerance)
            break
        rest.start_at(stage + 1)
        usage, added = np.where(own < 0, 0.0, moves.usage[own]), np.where(own < 0, 0.0, moves.penalty[own])
        new_spare, new_penalty, sources = np.zeros(0), np.zeros(0), np.zeros(0, int)
        width = max(1, _PAIRS_AT_ONCE // len(spare))
        for first in range(0, len(own), width):
            left = (spare - usage[first : first + width, None]).ravel()
            paid = (penalty + added[first : first + width, None]).ravel()
            alive = np.flatnonzero(paid + rest(left) < known - tolerance)
            new_spare, new_penalty = np.append(new_spare, left[alive]), np.append(new_penalty, paid[alive])
            kept = _undominated(new_spare, new_penalty + price * new_spare)
            new_spare, new_penalty = new_spare[kept], new_penalty[kept]
            sources = np.append(sources, alive + first * len(spare))[kept]
        if not len(sources):
            break
        trail.append(((sources % len(spare)).astype(np.int32), own[sources // len(spare)].astype(np.int32)))
        spare, penalty = new_spare, new_penalty
        totals = np.where(spare < 0, np.inf, penalty + price * spare)
        if totals.min() < known:
            known, best = float(totals.min()), (stage, int(totals.argmin()))
    if best is None:
        return None, known, reached
    made, state = [], best[1]
    for before, move in trail[best[0] :: -1]:
        made.append(move[state])
        state = before[state]
    return moves.options[[move for move in made if move >= 0]], known, reached


def _undominated(spare: Array, totals: Array) -> Array:
    """The states whose total is under that of every state with more to spare, those with most to spare first."""
    order = np.argsort(-spare, kind="stable")
    return order[totals[order] < np.minimum.accumulate(np.append(np.inf, totals[order]))[:-1]]
