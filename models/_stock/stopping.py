"""A discrete-event simulation of a whole fleet whose systems stop while they lack a part, and then want no others.

Demands are drawn as if every system were up, and those that fall on a down system are dropped (thinning). Each demand
has random numbers of its own, so that plans are compared on common random numbers. Turnarounds are fixed.
"""

import math
from typing import NamedTuple

import numpy as np

from .._base.arrays import Array
from .._base.errors import LimitError
from .._base.jit import borrowing, kernel
from .._simulation.randomness import Bits, child_seed, uniform_at
from .distributions import POISSON_RATIO
from .limits import MAX_SIMULATED_UNITS
from .parts import PartsList

BATCHES = 5  # stretches of a run, whose means give its error
_LARGEST_ORDER = 40  # times the variance ratio; a larger order has a chance of under 1e-17
_WARM_UP_TURNAROUNDS, _WARM_UP_SHARE = 2, 0.1
_GAP, _PART, _SITE, _SYSTEM, _SIZE, _LOCAL, _PER_UNIT = range(7)  # a demand's random numbers
_FIRST_ROOM = 4_096  # for units on their way; a run that needs more starts again
_DEPOT = -1  # in place of a site


class StopRun(NamedTuple):
    """What a run gives. The first four fields have an entry for each batch, and the others one for each part."""

    down: Array  # the mean number of systems
    backorders: Array
    demanded: Array
    unfilled: Array
    part_backorders: Array
    part_demanded: Array
    part_unfilled: Array


class _Supply(NamedTuple):
    part_edges: Array  # each part's share of the orders, summed
    site_edges: Array
    growth: Array  # the parameter of each part's logarithmic order size, or 0
    largest_order: Array
    local_share: Array
    local_turnaround: Array
    scrap_share: Array
    purchase_time: Array
    turnaround: Array
    repair_time: Array
    order_quantity: Array
    systems: Array
    shipping: Array
    has_depot: bool


class _Heap(NamedTuple):
    """The units on their way, by the time at which they arrive. `size` has one entry."""

    times: Array
    parts: Array
    places: Array
    size: Array


class _Queues(NamedTuple):
    """The backorders of each part at each place, as linked lists. The last entry of `links` heads the unused ones."""

    first: Array
    last: Array
    links: Array
    notes: Array  # at the depot, the site that asked; at a site, whether it is the last unit of its order


def warm_up_orders(parts: PartsList) -> float:
    """The orders that pass while the pipelines fill."""
    longest = np.maximum(parts.turnaround + 3 * parts.repair_time, parts.purchase_time * (parts.scrap_share > 0))
    longest = np.maximum(longest + (parts.sites.shipping.max() if parts.sites else 0.0), parts.local_turnaround)
    return _WARM_UP_TURNAROUNDS * float(longest[parts.demand > 0].max()) * float(_order_rates(parts).sum())


def order_size(parts: PartsList) -> float:
    """The mean over the whole list."""
    return float(parts.demand.sum() / _order_rates(parts).sum())


def simulate_stopping(
    parts: PartsList, depot: Array, at_sites: Array, repairers: int | None, orders: int, seed: int
) -> StopRun:
    """Simulate a fleet that stops. About so many orders are drawn after a warm-up that starts with full shelves."""
    assert parts.systems is not None
    rates, sites, is_lumpy = _order_rates(parts), parts.sites, parts.variance_ratio > POISSON_RATIO
    largest = np.where(is_lumpy, np.ceil(_LARGEST_ORDER * parts.variance_ratio), 1).astype(np.int64)
    supply = _Supply(
        np.cumsum(rates) / rates.sum(),
        np.cumsum(sites.shares) if sites else np.ones(1),
        np.where(is_lumpy, 1 - 1 / parts.variance_ratio, 0.0),
        largest,
        *(parts.local_share, parts.local_turnaround, parts.scrap_share, parts.purchase_time),
        *(parts.turnaround, parts.repair_time, parts.order_quantity),
        (sites.systems if sites else np.array([parts.systems])).astype(np.int64),
        sites.shipping if sites else np.zeros(1),
        sites is not None,
    )
    # The depot is the last place, so that _DEPOT finds it. Without sites, the one place is taken as a site.
    shelves = np.column_stack([at_sites, depot] if sites else [depot, 0 * depot]).astype(np.int64)
    warm_up = max(warm_up_orders(parts), _WARM_UP_SHARE * orders)
    ends = (warm_up + np.linspace(0, orders, BATCHES + 1)) / rates.sum()
    room, unordered = _FIRST_ROOM, int(parts.order_quantity.sum() + largest.max())
    while True:
        heap = _Heap(np.empty(room), np.empty(room, np.int32), np.empty(room, np.int32), np.zeros(1, np.int64))
        entries = 2 * (room + unordered)  # a unit that is owed at a site may be owed at the depot too
        links = np.append(np.arange(1, entries + 1), 0)
        nobody = np.full(shelves.shape, -1)
        queues = _Queues(nobody, nobody.copy(), links, np.empty(entries, np.int32))
        run = StopRun(*np.zeros((4, BATCHES)), *np.zeros((3, len(rates))))
        if _run(supply, shelves.copy(), np.zeros(repairers or 0), heap, queues, float(rates.sum()), ends, seed, run):
            break
        if room == MAX_SIMULATED_UNITS:
            raise LimitError(f"the simulation holds up to {MAX_SIMULATED_UNITS:,} units away; count them in packs")
        room = min(8 * room, MAX_SIMULATED_UNITS)
    length = ends[1] - ends[0]
    return run._replace(
        down=run.down / length,
        backorders=run.backorders / length,
        part_backorders=run.part_backorders / (BATCHES * length),
    )


def _order_rates(parts: PartsList) -> Array:
    """The rates of orders. Their sizes are logarithmic, with the mean (v - 1) / ln v for the variance ratio v."""
    excess = np.maximum(parts.variance_ratio - 1, 1e-12)
    return parts.demand * np.log1p(excess) / excess


@borrowing
def _push(heap: _Heap, time: float, part: int, place: int) -> None:
    at = heap.size[0]
    heap.size[0] += 1
    while at > 0 and heap.times[(at - 1) >> 1] > time:
        above = (at - 1) >> 1
        heap.times[at], heap.parts[at], heap.places[at] = heap.times[above], heap.parts[above], heap.places[above]
        at = above
    heap.times[at], heap.parts[at], heap.places[at] = time, part, place


@borrowing
def _drop_first(heap: _Heap) -> None:
    heap.size[0] -= 1
    size = heap.size[0]
    at = size - size
    while 2 * at + 1 < size:
        below = 2 * at + 1
        below += below + 1 < size and heap.times[below + 1] < heap.times[below]
        if heap.times[below] >= heap.times[size]:
            break
        heap.times[at], heap.parts[at], heap.places[at] = heap.times[below], heap.parts[below], heap.places[below]
        at = below
    heap.times[at], heap.parts[at], heap.places[at] = heap.times[size], heap.parts[size], heap.places[size]


@borrowing
def _join(queues: _Queues, part: int, place: int, note: int) -> None:
    entry = queues.links[-1]
    queues.links[-1], queues.links[entry], queues.notes[entry] = queues.links[entry], -1, note
    if queues.first[part, place] < 0:
        queues.first[part, place] = entry
    else:
        queues.links[queues.last[part, place]] = entry
    queues.last[part, place] = entry


@borrowing
def _leave(queues: _Queues, part: int, place: int) -> int:
    entry = queues.first[part, place]
    queues.first[part, place] = queues.links[entry]
    queues.links[entry], queues.links[-1] = queues.links[-1], entry
    return int(queues.notes[entry])


@borrowing
def _pick(edges: Array, share: float) -> int:
    low = len(edges) - len(edges)
    high = len(edges) - 1
    while low < high:
        middle = (low + high) >> 1
        low, high = (middle + 1, high) if edges[middle] <= share else (low, middle)
    return low


@borrowing
def _order_size(growth: float, largest: int, share: float) -> int:
    """Draw the size of an order, by inversion of the logarithmic distribution."""
    size, chance = largest - largest + 1, -growth / math.log1p(-growth) if growth else 1.0
    while share > chance and size < largest:
        share, chance, size = share - chance, chance * growth * size / (size + 1), size + 1
    return size


@borrowing
def _repaired(free: Array, now: float, work: float) -> float:
    """When a job leaves a first-come shop. `free` is a heap of the times at which each repairer can next start."""
    if not len(free) or not work:
        return now + work
    done = max(now, free[0]) + work
    at = len(free) - len(free)
    while 2 * at + 1 < len(free):
        below = 2 * at + 1
        below += below + 1 < len(free) and free[below + 1] < free[below]
        if free[below] >= done:
            break
        free[at], at = free[below], below
    free[at] = done
    return done


@kernel
def _run(
    supply: _Supply,
    shelves: Array,
    free: Array,
    heap: _Heap,
    queues: _Queues,
    rate: float,
    ends: Array,
    seed: int,
    run: StopRun,
) -> bool:
    """Add up the run between the `ends` of its batches. False if the heap has too little room."""
    streams = Bits(seed)
    resupplied = _DEPOT if supply.has_depot else 0
    up, surplus = supply.systems.copy(), np.empty(len(shelves), np.int64)  # of the depot's position over its stock
    for part in range(len(shelves)):
        surplus[part] = int(uniform_at(child_seed(streams, 0), part) * supply.order_quantity[part])
        shelves[part, resupplied] += surplus[part]
    now, counted, down, owed, batch, order = 0.0, 0.0, 0, 0, -1, 0
    while True:
        order += 1
        own = child_seed(streams, order)
        now -= math.log(uniform_at(own, _GAP)) / rate
        while True:
            arrival = heap.times[0] if heap.size[0] else math.inf
            until = min(now, arrival, ends[batch + 1])
            if batch >= 0:
                run.down[batch] += down * (until - counted)
                run.backorders[batch] += owed * (until - counted)
            counted = until
            if until == ends[batch + 1]:
                batch += 1
                if batch == BATCHES:
                    return True
                continue
            if arrival > now:
                break
            part, place = heap.parts[0], heap.places[0]
            _drop_first(heap)
            if queues.first[part, place] < 0:
                shelves[part, place] += 1
            elif place == _DEPOT:
                asker = _leave(queues, part, place)
                _push(heap, arrival + supply.shipping[asker], part, asker)
            else:
                is_last = _leave(queues, part, place)
                up[place], down, owed = up[place] + is_last, down - is_last, owed - 1
                run.part_backorders[part] -= ends[-1] - max(arrival, ends[0])
        site = _pick(supply.site_edges, uniform_at(own, _SITE))
        if uniform_at(own, _SYSTEM) * supply.systems[site] >= up[site]:
            continue
        part = _pick(supply.part_edges, uniform_at(own, _PART))
        size = _order_size(supply.growth[part], supply.largest_order[part], uniform_at(own, _SIZE))
        if heap.size[0] + size > len(heap.times):
            return False
        short = max(size - shelves[part, site], 0)
        shelves[part, site] -= size - short
        for unit in range(short):
            _join(queues, part, site, 1 if unit == short - 1 else 0)
        if short:
            up[site], down, owed = up[site] - 1, down + 1, owed + short
            run.part_backorders[part] += short * (ends[-1] - max(now, ends[0]))
        if batch >= 0:
            run.demanded[batch], run.unfilled[batch] = run.demanded[batch] + size, run.unfilled[batch] + short
            run.part_demanded[part] += size
            run.part_unfilled[part] += short
        if uniform_at(own, _LOCAL) < supply.local_share[part]:
            for _ in range(size):
                _push(heap, now + supply.local_turnaround[part], part, site)
            continue
        for _ in range(size if supply.has_depot else 0):
            if shelves[part, _DEPOT]:
                shelves[part, _DEPOT] -= 1
                _push(heap, now + supply.shipping[site], part, site)
            else:
                _join(queues, part, _DEPOT, site)
        surplus[part] -= size
        ordered = -(surplus[part] // supply.order_quantity[part]) * supply.order_quantity[part]
        surplus[part] += ordered
        if heap.size[0] + ordered > len(heap.times):
            return False
        for unit in range(ordered):
            if uniform_at(own, _PER_UNIT + 2 * unit) < supply.scrap_share[part]:
                back = now + supply.purchase_time[part]
            else:
                work = -supply.repair_time[part] * math.log(uniform_at(own, _PER_UNIT + 2 * unit + 1))
                back = _repaired(free, now, work) + supply.turnaround[part]
            _push(heap, back, part, resupplied)
