"""An exact finish for one cap, by dynamic programming.

When many switches cost nearly the same, such as the price of one spare, a MILP solver tries every way to swap one for
another. Keeping only the undominated pairs of usage and cost does not.
"""

import numpy as np

from ...models._base.arrays import Array

_MOST_STATES = 20_000_000  # over all stages


def best_switches(
    sites: Array, changes: Array, costs: Array, room: float, price: float, known: float, tolerance: float
) -> Array | None:
    """The switches, at most one for each site, whose changes fit the room at the least cost.

    Room left unused costs `price` a unit, no cost is negative, and gains below `tolerance` are not sought.
    The result is empty if nothing costs less than `known` or nothing need switch, and None if the search grew
    too large.
    """
    with np.errstate(divide="ignore", invalid="ignore"):
        rates = np.nan_to_num(costs / np.abs(changes), nan=np.inf, posinf=np.inf)
    by_site = np.split(np.arange(len(sites)), np.flatnonzero(np.diff(sites)) + 1)
    groups = sorted(filter(len, by_site), key=lambda group: rates[group].min())
    spare, cost, trail, best, held = np.array([room]), np.zeros(1), [], None, 0
    for stage, group in enumerate(groups):
        # No later switch moves the usage more cheaply than this, so a state must pay that much to close its gap.
        rate = min(rates[group].min(), 1e300)
        with np.errstate(over="ignore"):
            alive = np.flatnonzero(cost + np.where(spare < 0, -rate, min(rate, price)) * spare < known - tolerance)
        if not len(alive):
            break
        spare = (spare[alive, None] - np.append(0.0, changes[group])).ravel()
        cost = (cost[alive, None] + np.append(0.0, costs[group])).ravel()
        totals, order = cost + price * spare, np.argsort(-spare, kind="stable")
        kept = order[totals[order] < np.minimum.accumulate(np.append(np.inf, totals[order]))[:-1]]
        spare, cost, totals = spare[kept], cost[kept], np.where(spare < 0, np.inf, totals)[kept]
        trail.append((alive[kept // (len(group) + 1)], np.append(-1, group)[kept % (len(group) + 1)]))
        if totals.min() < known:
            known, best = float(totals.min()), (stage, int(totals.argmin()))
        if (held := held + len(kept)) > _MOST_STATES:
            return None
    if best is None:
        return np.empty(0, int)
    switches, state = [], best[1]
    for parents, taken in trail[best[0] :: -1]:
        switches.append(taken[state])
        state = parents[state]
    return np.array([switch for switch in switches if switch >= 0], int)
