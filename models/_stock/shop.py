"""The distribution of each part's count in the depot's repair shop, which all parts share.

Parts with the same repair time form one class of job in a multi-server queue. Where the classes are too many for an
exact chain, a few surrogate classes replace them. These are the nodes of a Gaussian quadrature of the repair times
(Golub and Welsch, 1969), so that n of them match the first 2n - 1 moments.
"""

import math
from typing import NamedTuple

import numpy as np

from .._base.arrays import Array
from .._base.errors import Conflict, InputError
from .._base.notes import Message, Option
from .._base.text import number
from .distributions import POISSON_RATIO, thinned_count
from .first_come import ShopStates, chain_fits, queue_too_long, solve_one_class, solve_several_classes
from .limits import MAX_QUEUE
from .parts import PartsList

_SURROGATE_CLASSES = 3  # three classes match the first five moments of the repair times
_TOLERANCE = 1e-9  # repair times and loads within this share of each other are equal
_TAIL = 1e-12  # where the queue with batch arrivals is cut; only two of its moments are used
_NEARLY_EMPTY = 1e-7  # an offered load at which different orders practically never meet


class ShopShare(NamedTuple):
    """One part's share of the shop's jobs. The first four fields are the arguments of `thinned_count`."""

    no_queue: Array
    queued: Array
    service_share: float
    queue_share: float
    lumpy_mean: float  # what lumpy arrivals add to the mean count
    lumpy_excess: float  # what they add to its variance, beyond the part's own variance ratio

    def distribution(self) -> Array:
        crew = len(self.no_queue) - 1
        longest = len(self.queued)
        mean = self.service_share * crew + self.queue_share * longest
        length = min(crew + longest, int(mean + 9 * math.sqrt(mean)) + 20) + 1  # far past any binomial's reach
        return thinned_count(self.no_queue, self.queued, self.service_share, self.queue_share, length)


class Shop(NamedTuple):
    shares: dict[int, ShopShare]  # by position in the list, for the parts that go there
    merged_times: bool  # whether surrogate classes replaced the repair times
    lumpy: bool


def fewest_repairers(parts: PartsList) -> int:
    """The smallest crew with which the queue is stable."""
    return math.floor(parts.shop_load * (1 + _TOLERANCE)) + 1


def solve_shop(parts: PartsList, repairers: int | None) -> Shop:
    """Each part's share of the shop. With an unlimited crew nothing queues, and there are no shares."""
    members = np.flatnonzero(parts.repair_demand * parts.repair_time > 0)
    if repairers is None or not len(members):
        return Shop({}, False, False)
    if repairers < fewest_repairers(parts):
        remedy = (
            f"the shop is overloaded: its work would keep {number(parts.shop_load)} busy all the time, so its queue "
            f"would grow without end; use {fewest_repairers(parts):,} or more, or auto"
        )
        if parts.systems:
            stop = Option("when_down", "stop")
            remedy = Message("{}, or {} if systems have no failures while they are down", remedy, stop)
        raise InputError([Conflict(Option("repairers"), remedy, repairers)])
    members = members[np.argsort(parts.repair_time[members], kind="stable")]
    demands, times, ratios = parts.repair_demand[members], parts.repair_time[members], parts.order_ratio[members]
    loads = demands * times
    distinct = np.flatnonzero(np.diff(times, prepend=0.0) > _TOLERANCE * times)
    exact = chain_fits(len(distinct), repairers)
    if exact:
        class_demands, class_times = np.add.reduceat(demands, distinct), times[distinct]
        first = last = np.searchsorted(distinct, np.arange(len(members)), side="right") - 1
    else:
        classes = max(count for count in range(1, _SURROGATE_CLASSES + 1) if chain_fits(count, repairers))
        class_demands, class_times = _surrogate_classes(demands, times, classes)
        # Line up the parts' loads in order of repair time, and the surrogates' loads beside them. A part belongs to the
        # surrogate classes, from `first` to `last`, that its own stretch of the line overlaps.
        edges = np.cumsum(class_demands * class_times)[:-1]
        ends = np.cumsum(loads)
        first = np.searchsorted(edges, ends - loads)
        last = np.searchsorted(edges, ends)
    if len(class_times) == 1:
        states = solve_one_class(loads.sum(), repairers, (loads @ times) * demands.sum() / loads.sum() ** 2)
    else:
        states = solve_several_classes(class_demands, class_times, repairers)
    spans = list(zip(first.tolist(), (last + 1).tolist(), strict=True))
    tables = {span: _count_classes(states, slice(*span)) for span in set(spans)}
    span_loads = {span: float(class_demands[slice(*span)] @ class_times[slice(*span)]) for span in tables}
    lumpy = bool(ratios.max() > POISSON_RATIO)
    means, excesses = _batch_corrections(demands, loads, ratios, repairers) if lumpy else np.zeros((2, len(members)))
    queue_share = demands / demands.sum()
    shares = {
        part: ShopShare(*tables[span], min(1.0, loads[at] / span_loads[span]), queue_share[at], means[at], excesses[at])
        for at, (part, span) in enumerate(zip(members.tolist(), spans, strict=True))
    }
    return Shop(shares, not exact, lumpy)


def _surrogate_classes(demands: Array, times: Array, classes: int) -> tuple[Array, Array]:
    """The arrival rates and repair times of the surrogate classes, by the Lanczos iteration."""
    basis = [np.sqrt(demands / demands.sum())]
    for _ in range(classes - 1):
        vector = times * basis[-1]
        for earlier in basis * 2:  # orthogonalise twice, to remove rounding error
            vector = vector - (vector @ earlier) * earlier
        basis.append(vector / np.linalg.norm(vector))
    rows = np.array(basis)
    nodes, vectors = np.linalg.eigh((rows * times) @ rows.T)
    return demands.sum() * vectors[0] ** 2, np.maximum(nodes, times[0])


def _count_classes(states: ShopStates, classes: slice) -> tuple[Array, Array]:
    """The probabilities by the number of jobs of these classes in service, without and with a queue."""
    crew = states.full_mixes[0].sum()
    counts = states.full_mixes[:, classes].sum(axis=1)
    no_queue = np.bincount(states.mixes[:, classes].sum(axis=1), states.chances, crew + 1)
    return no_queue, states.queued @ (counts[:, None] == np.arange(counts.min(), crew + 1)).astype(float)


def _batch_corrections(demands: Array, loads: Array, ratios: Array, repairers: int) -> tuple[Array, Array]:
    """What batch arrivals add to each part's mean count and excess variance, estimated from a shop of equal jobs.

    What they would add in a nearly empty shop is the wait behind the rest of one's own order, and falls on the lumpy
    parts. The remainder is a wait that all parts share. With one repairer, the means are exact.
    """
    load = loads.sum()
    excess_loads = loads * np.maximum(ratios - 1, 0.0)
    ratio = 1 + excess_loads.sum() / load
    job_time = excess_loads @ (loads / demands) / excess_loads.sum()

    def added(load: float) -> Array:
        return _batch_queue(load, ratio, repairers) - _batch_queue(load, 1.0, repairers)

    own_mean, own_excess = own = added(_NEARLY_EMPTY) * load / _NEARLY_EMPTY
    shared_mean, shared_excess = np.maximum(added(load) - own, 0.0)
    by_excess, by_demand = excess_loads / excess_loads.sum(), demands * job_time / load
    return (
        max(own_mean, 0.0) * by_excess + shared_mean * by_demand,
        max(own_excess, 0.0) * by_excess + shared_excess * by_demand**2,
    )


def _batch_queue(load: float, ratio: float, repairers: int) -> Array:
    """The mean count in an M/M/c queue with logarithmic batches, and its variance beyond `ratio` times that mean."""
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
