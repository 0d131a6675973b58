"""Kernels that find one part's best split between the depot and the sites, for every total stock.

Tables are indexed [stock at the site, site]. `unfilled` is weighted by each site's share, so that both measures add.
"""

import numpy as np

from .._base.arrays import Array
from .._base.jit import helper, index, kernel
from .counts import distribution, lumpy_shortages, shortages


@kernel
def best_splits(
    depot: Array,
    own_means: Array,
    shares: Array,
    ratio: float,
    order_ratio: float,
    two_moments: bool,
    levels: int,
    tried: Array,
    most: int,
    by_fill: bool,
    every_split: bool,
    enough_backorders: float,
    enough_unfilled: float,
    tail: float,
) -> tuple[Array, Array, Array, Array]:
    """The backorders, share unfilled and depot stock of the best split of each total, and the last split made.

    `depot` is the distribution of the depot's pipeline, and `own_means` what each site has away apart from the depot's
    backorders. A site holds under `levels`, and the depot one of `tried`, which descend. The totals end at `most`, or
    where both measures are low enough.
    """
    sites = len(shares)
    own, delayed = np.zeros((levels, sites)), np.zeros((levels, sites))
    for site in range(0 if two_moments else sites):
        _, at_least = shortages(distribution(own_means[site], 1.0, tail))
        for level in range(min(levels, len(at_least))):
            own[level, site] = at_least[level]
    depot_backorders, depot_empty = shortages(depot)
    backorders, unfilled = np.zeros((levels, sites)), np.zeros((levels, sites))
    best_backorders, best_unfilled = np.full(most + 1, np.inf), np.full(most + 1, np.inf)
    best_depot, split = np.zeros(most + 1, np.int32), np.zeros(sites, np.int64)
    new_backorders, new_unfilled = np.zeros(most + 1), np.zeros(most + 1)
    best, new = (best_unfilled, new_unfilled) if by_fill else (best_backorders, new_backorders)
    position, square = 0, 0.0  # the mean square of the depot's backorders
    for held in range(len(depot) - 1, tried[-1] - 1, -1):
        square += depot_backorders[held] + depot_backorders[held + 1]
        if not two_moments:
            _lower_depot_stock(delayed, own, shares, depot[held])
        if held != tried[position]:
            continue
        position += 1
        if two_moments:
            mean = depot_backorders[held]
            _fit_sites(backorders, unfilled, own_means, shares, mean, square - mean * mean, ratio, order_ratio, tail)
        else:
            _exact_sites(backorders, unfilled, delayed, own, shares, max(0.0, 1 - depot_empty[held]))
        count = min(most - held, sites * (levels - 1))
        if every_split:
            _every_split(backorders, unfilled, count, new_backorders, new_unfilled, split)
        else:
            _largest_gains(backorders, unfilled, by_fill, count, new_backorders, new_unfilled, split)
        for at_sites in range(count + 1):
            total = held + at_sites
            if new[at_sites] < best[total]:
                best_backorders[total], best_unfilled[total] = new_backorders[at_sites], new_unfilled[at_sites]
                best_depot[total] = held
                if best_backorders[total] <= enough_backorders and best_unfilled[total] <= enough_unfilled:
                    most = total
                    break
    return best_backorders[: most + 1].copy(), best_unfilled[: most + 1].copy(), best_depot[: most + 1].copy(), split


@helper
def _lower_depot_stock(delayed: Array, own: Array, shares: Array, chance: float) -> None:
    """`delayed[k, j]` is the chance that the depot's shelf is empty and site j has k or more away.

    With one less at the depot, each such case has one more backorder, which is the site's with the chance of its
    share. The case with none, whose chance is given, joins them.
    """
    for level in range(len(delayed) - 1, -1, -1):
        row, below, alone = delayed[level], delayed[max(level - 1, 0)], own[level]
        for site in range(len(shares)):
            row[site] += shares[site] * (below[site] - row[site]) + chance * alone[site]


@helper
def _exact_sites(backorders: Array, unfilled: Array, delayed: Array, own: Array, shares: Array, stocked: float) -> None:
    for level in range(len(delayed) - 1, -1, -1):
        for site in range(len(shares)):
            at_least = delayed[level, site] + stocked * own[level, site]
            unfilled[level, site] = shares[site] * at_least
            if level:
                backorders[level - 1, site] = backorders[level, site] + at_least


@helper
def _fit_sites(
    backorders: Array,
    unfilled: Array,
    own_means: Array,
    shares: Array,
    depot_mean: float,
    depot_variance: float,
    ratio: float,
    order_ratio: float,
    tail: float,
) -> None:
    """Negative binomial pipelines with the right two moments, if each of the depot's late orders is one site's."""
    for site in range(len(shares)):
        share = shares[site]
        mean = own_means[site] + share * depot_mean
        excess = share * share * max(depot_variance - ratio * depot_mean, 0.0)
        short, waiting = lumpy_shortages(mean, ratio + (excess / mean if mean else 0.0), order_ratio, tail)
        for level in range(len(backorders)):
            at = min(level, len(short) - 1)
            backorders[level, site], unfilled[level, site] = short[at], share * waiting[at]


@helper
def _largest_gains(
    backorders: Array, unfilled: Array, by_fill: bool, count: int, sums: Array, unfilled_sums: Array, split: Array
) -> None:
    """Give each unit to the site that gains most. That is best for backorders, which are convex in a site's stock."""
    values = unfilled if by_fill else backorders
    levels, sites = values.shape
    # A site's first units may fill little until more follow, so they are ranked by the best mean gain of a run.
    run, run_gain = np.ones(sites, np.int64), np.zeros(sites)
    for site in range(sites):
        split[site] = 0
        for length in range(1, levels if by_fill else 2):
            mean_gain = (values[0, site] - values[length, site]) / length
            if mean_gain > run_gain[site]:
                run[site], run_gain[site] = length, mean_gain
    order = _tournament(values, run, run_gain, count, split)
    # Summed from the small end, so that the least values keep their digits.
    held, short, waiting = split.copy(), 0.0, 0.0
    for site in range(sites):
        short += backorders[held[site], site]
        waiting += unfilled[held[site], site]
    sums[count], unfilled_sums[count] = short, waiting
    for unit in range(count - 1, -1, -1):
        taker = index(order[unit])
        held[taker] -= 1
        fewer, more = index(held[taker]), index(held[taker] + 1)
        short += backorders[fewer, taker] - backorders[more, taker]
        waiting += unfilled[fewer, taker] - unfilled[more, taker]
        sums[unit], unfilled_sums[unit] = short, waiting


@helper
def _tournament(values: Array, run: Array, run_gain: Array, count: int, split: Array) -> Array:
    """The site that takes each unit, by a knock-out in which only the last winner's matches are played again."""
    levels, sites = values.shape
    leaves = 1
    while leaves < sites:
        leaves *= 2
    gains, winners = np.full(2 * leaves, -np.inf), np.zeros(2 * leaves, np.int64)
    for site in range(sites):
        gains[leaves + site], winners[leaves + site] = run_gain[site], site
    for match in range(leaves - 1, 0, -1):
        child = 2 * match + (gains[2 * match + 1] > gains[2 * match])
        gains[match], winners[match] = gains[child], winners[child]
    order, winner = np.empty(count, np.int64), winners[1]
    for unit in range(count):
        order[unit], taker = winner, index(winner)
        split[taker] += 1
        level = split[taker]
        if level < run[taker]:
            continue
        gain = values[index(level), taker] - values[index(level + 1), taker] if level + 1 < levels else -1.0
        node = index(leaves + winner)
        gains[node] = gain
        while node > index(1):
            rival, rival_gain = winners[node ^ index(1)], gains[node ^ index(1)]
            winner = rival if rival_gain > gain else winner
            gain = max(gain, rival_gain)
            node >>= index(1)
            gains[node], winners[node] = gain, winner
    return order


@helper
def _every_split(
    backorders: Array, unfilled: Array, count: int, sums: Array, unfilled_sums: Array, split: Array
) -> None:
    """The least share unfilled, which is not convex in a site's stock, by dynamic programming over the sites."""
    levels, sites = unfilled.shape
    least, short = np.full((sites + 1, count + 1), np.inf), np.zeros((sites + 1, count + 1))
    least[0, 0] = 0.0
    for site in range(sites):
        before, short_before = least[site], short[site]
        for level in range(min(levels, count + 1)):
            after, short_after = least[site + 1, level:], short[site + 1, level:]
            waiting, lacking = unfilled[level, site], backorders[level, site]
            for earlier in range(min(count - level, site * (levels - 1)) + 1):
                value, other = before[earlier] + waiting, short_before[earlier] + lacking
                short_after[earlier] = other if value < after[earlier] else short_after[earlier]
                after[earlier] = min(value, after[earlier])
    for total in range(count + 1):
        sums[total], unfilled_sums[total] = short[sites, total], least[sites, total]
    for site in range(sites - 1, -1, -1):
        level = 0
        while least[site, count - level] + unfilled[level, site] > least[site + 1, count]:
            level += 1
        split[site] = level
        count -= level
