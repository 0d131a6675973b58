"""How many of each part are in the depot's shop, which all parts share."""

import math
from typing import NamedTuple

import numpy as np

from .._base.arrays import Array
from .._base.errors import Fault, InputError
from .._base.text import number
from .counts import POISSON, thinned
from .first_come import ShopStates, chain_fits, one_kind, queue_too_long, several_kinds
from .limits import MAX_QUEUE
from .parts import PartsList

_STAND_INS = 3  # kinds of job that stand in for many; they match five moments of the repair times
_SAME = 1e-9  # repair times and loads within this share of each other are equal
_TAIL = 1e-12  # of the queue with lumpy arrivals, of which only two moments are used
_NEARLY_EMPTY = 1e-7  # a load


class ShopShare(NamedTuple):
    """One part's place in the shop; the first four fields are the arguments of `thinned`."""

    no_queue: Array
    queued: Array
    in_hand: float
    in_line: float
    lumpy_mean: float  # what lumpy arrivals add to the mean count
    lumpy_excess: float  # and to its variance, beyond the part's own variance ratio

    def distribution(self) -> Array:
        crew, longest = len(self.no_queue) - 1, len(self.queued)
        mean = self.in_hand * crew + self.in_line * longest
        length = min(crew + longest, int(mean + 9 * math.sqrt(mean)) + 20) + 1  # far past any binomial's reach
        return thinned(self.no_queue, self.queued, self.in_hand, self.in_line, length)


class Shop(NamedTuple):
    shares: dict[int, ShopShare]  # by position in the list, for the parts that go there
    merged_times: bool  # the repair times were too many for an exact chain
    lumpy: bool


def fewest_repairers(parts: PartsList) -> int:
    """The smallest crew that keeps up."""
    return math.floor(parts.shop_load * (1 + _SAME)) + 1


def solve_shop(parts: PartsList, repairers: int | None) -> Shop:
    """With an unlimited crew nothing queues, and no part has a share."""
    members = np.flatnonzero(parts.depot_demand * parts.repair_time > 0)
    if repairers is None or not len(members):
        return Shop({}, False, False)
    if repairers < fewest_repairers(parts):
        remedy = (
            f"the shop is overloaded: its work would keep {number(parts.shop_load)} busy all the time, so its queue "
            f"would grow without end; use {fewest_repairers(parts):,} or more, or auto"
        )
        raise InputError([Fault("--repairers", remedy, repairers)])
    members = members[np.argsort(parts.repair_time[members], kind="stable")]
    demands, times, ratios = parts.depot_demand[members], parts.repair_time[members], parts.order_ratio[members]
    loads = demands * times
    distinct = np.flatnonzero(np.diff(times, prepend=0.0) > _SAME * times)
    exact = chain_fits(len(distinct), repairers)
    if exact:
        kind_demands, kind_times = np.add.reduceat(demands, distinct), times[distinct]
        first = last = np.searchsorted(distinct, np.arange(len(members)), side="right") - 1
    else:
        kinds = max(count for count in range(1, _STAND_INS + 1) if chain_fits(count, repairers))
        kind_demands, kind_times = _stand_ins(demands, times, kinds)
        # Laid end to end by repair time, a part's load lies over that of one stand-in, or a few.
        edges, ends = np.cumsum(kind_demands * kind_times)[:-1], np.cumsum(loads)
        first, last = np.searchsorted(edges, ends - loads), np.searchsorted(edges, ends)
    if len(kind_times) == 1:
        states = one_kind(loads.sum(), repairers, (loads @ times) * demands.sum() / loads.sum() ** 2)
    else:
        states = several_kinds(kind_demands, kind_times, repairers)
    spans = list(zip(first.tolist(), (last + 1).tolist(), strict=True))
    tables = {span: _count_kinds(states, slice(*span)) for span in set(spans)}
    span_loads = {span: float(kind_demands[slice(*span)] @ kind_times[slice(*span)]) for span in tables}
    lumpy = bool(ratios.max() > POISSON)
    means, excesses = _lumpy_extras(demands, loads, ratios, repairers) if lumpy else np.zeros((2, len(members)))
    in_line = demands / demands.sum()
    shares = {
        part: ShopShare(*tables[span], min(1.0, loads[at] / span_loads[span]), in_line[at], means[at], excesses[at])
        for at, (part, span) in enumerate(zip(members.tolist(), spans, strict=True))
    }
    return Shop(shares, not exact, lumpy)


def _stand_ins(demands: Array, times: Array, kinds: int) -> tuple[Array, Array]:
    """The demands and times of a few kinds with the same first moments: Gauss's quadrature, by Lanczos's method."""
    basis = [np.sqrt(demands / demands.sum())]
    for _ in range(kinds - 1):
        vector = times * basis[-1]
        for earlier in basis * 2:  # twice, to clear rounding
            vector = vector - (vector @ earlier) * earlier
        basis.append(vector / np.linalg.norm(vector))
    rows = np.array(basis)
    nodes, vectors = np.linalg.eigh((rows * times) @ rows.T)
    return demands.sum() * vectors[0] ** 2, np.maximum(nodes, times[0])


def _count_kinds(states: ShopStates, kinds: slice) -> tuple[Array, Array]:
    """The chances by how many jobs of these kinds are in hand, without and with a queue."""
    crew, counts = states.full_mixes[0].sum(), states.full_mixes[:, kinds].sum(axis=1)
    no_queue = np.bincount(states.mixes[:, kinds].sum(axis=1), states.chances, crew + 1)
    return no_queue, states.queued @ (counts[:, None] == np.arange(counts.min(), crew + 1)).astype(float)


def _lumpy_extras(demands: Array, loads: Array, ratios: Array, repairers: int) -> tuple[Array, Array]:
    """What orders of several units add to each part's mean and excess variance, judged by a shop of equal jobs.

    What they would add in an empty shop is the wait behind one's own order. The rest is a wait that all parts share.
    With one repairer, the means are exact.
    """
    load, lumps = loads.sum(), loads * np.maximum(ratios - 1, 0.0)
    ratio, job_time = 1 + lumps.sum() / load, lumps @ (loads / demands) / lumps.sum()

    def added(load: float) -> Array:
        return _batch_queue(load, ratio, repairers) - _batch_queue(load, 1.0, repairers)

    own_mean, own_excess = own = added(_NEARLY_EMPTY) * load / _NEARLY_EMPTY
    shared_mean, shared_excess = np.maximum(added(load) - own, 0.0)
    by_lumps, by_demand = lumps / lumps.sum(), demands * job_time / load
    return (
        max(own_mean, 0.0) * by_lumps + shared_mean * by_demand,
        max(own_excess, 0.0) * by_lumps + shared_excess * by_demand**2,
    )


def _batch_queue(load: float, ratio: float, repairers: int) -> Array:
    """The mean count in a shop whose orders are logarithmic, and its variance beyond `ratio` times that."""
    sizes = np.arange(1, min(MAX_QUEUE, math.ceil(-ratio * math.log(_TAIL))) + 1)
    orders = load / ratio * (1 - 1 / ratio) ** (sizes - 1) / sizes  # the rate of each size, per repair time
    at_least = np.cumsum(orders[::-1])  # largest size first
    chances = np.zeros(repairers + MAX_QUEUE)
    chances[0] = 1.0
    for count in range(1, len(chances)):  # the flows across the cut below each count are equal
        reach = min(count, len(sizes))
        chances[count] = chances[count - reach : count] @ at_least[-reach:] / min(count, repairers)
        chances[: count + 1] /= 1 + chances[count]
        if count > load and chances[count] * count < _TAIL * min(load, 1.0):
            counts = np.arange(len(chances))
            mean = counts @ chances
            return np.array([mean, (counts - mean) ** 2 @ chances - ratio * mean])
    raise queue_too_long(load, repairers)
