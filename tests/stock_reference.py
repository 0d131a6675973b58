"""A parts list worked out the slow way, and simulated. Neither shares any code with the product."""

import heapq
import itertools

import numpy as np
from scipy import stats

REACH = 120  # far past any pipeline of the tests


def site_pipelines(part, sites, depot_stock):
    """Each site's distribution, straight from the definition."""
    counts, local = np.arange(REACH), part.get("local_share", 0)
    at_depot = stats.poisson.pmf(counts, part["demand"] * (1 - local) * part["turnaround"])
    owed = np.bincount(np.maximum(counts - depot_stock, 0), at_depot, REACH)
    for site in sites:
        share = site["systems"] / sum(other["systems"] for other in sites)
        time = local * part.get("local_turnaround", 0) + (1 - local) * site["shipping"]
        late = stats.binom.pmf(counts[:, None], counts, share) @ owed
        yield share, np.convolve(stats.poisson.pmf(counts, share * part["demand"] * time), late)[:REACH]


def every_split(part, sites, most):
    """The backorders and the share unfilled of each (depot, site, site, ...) stock of at most `most` in all."""
    found = {}
    for depot in range(most + 1):
        tables = [
            [(chances[s:] @ np.arange(REACH - s), share * chances[s:].sum()) for s in range(most + 1)]
            for share, chances in site_pipelines(part, sites, depot)
        ]
        for held in itertools.product(range(most - depot + 1), repeat=len(sites)):
            if sum(held) <= most - depot:
                found[depot, *held] = np.sum([table[s] for table, s in zip(tables, held, strict=True)], axis=0)
    return found


def simulate(parts, sites, plan, length, seed=0, samples=100_000):
    """The backorders, fill rate and availability of a plan, each with a standard error from 20 stretches of time.

    Without sites, give `sites` as one with no shipping time. Turnarounds are exponential, and an order stays together.
    """
    random = np.random.default_rng(seed)
    fleet = np.array([site["systems"] for site in sites])
    streams = [_demands(part, fleet / fleet.sum(), length, random) for part in parts]
    _work_shop(parts, streams, plan.repairers, random)
    moments = np.linspace(0.02 * length, length, samples)
    backorders, whole, filled, demanded = np.zeros(samples), np.ones((len(sites), samples)), np.zeros(20), np.zeros(20)
    for part, row, (times, where, local, ready, away) in zip(parts, plan.rows, streams, strict=True):
        asked, back = times[~local], np.sort((ready + away)[~local])
        for at, site in enumerate(sites):
            own = times[where == at]
            mended = times[local & (where == at)] + part.get("local_turnaround", 0)
            sent_here = np.append(0, np.cumsum(where[~local] == at))
            when = np.append(moments, own)
            if row.sites:
                left = when - site["shipping"]
                shipped = np.minimum(np.searchsorted(asked, left), row.depot + np.searchsorted(back, left))
                supplied = row.sites[site["site"]] + np.searchsorted(mended, when) + sent_here[shipped]
            else:
                supplied = row.stock + np.searchsorted(back, when)
            holes = np.maximum(np.searchsorted(own, moments) - supplied[:samples], 0)
            backorders += holes
            each = part.get("quantity", 1)
            for position in range(each):  # that the holes miss each of one system's positions
                whole[at] *= np.maximum(1 - holes / (site["systems"] * each - position), 0)
            stretch = (20 * own / length).astype(int)
            filled += np.bincount(stretch, np.arange(len(own)) < supplied[samples:], 20)
            demanded += np.bincount(stretch, minlength=20)
    stretches = {
        "backorders": backorders.reshape(20, -1).mean(axis=1),
        "fill_rate": filled / demanded,
        "availability": (fleet @ whole / fleet.sum()).reshape(20, -1).mean(axis=1),
    }
    return {name: (means.mean(), means.std(ddof=1) / 20**0.5) for name, means in stretches.items()}


def _demands(part, shares, length, random):
    """For each unit: when, where, whether it is repaired there, when it leaves the shop, and its turnaround."""
    ratio = part.get("variance_ratio", 1)
    orders = random.poisson(part["demand"] * length * (np.log(ratio) / (ratio - 1) if ratio > 1 else 1))
    sizes = random.logseries(1 - 1 / ratio, orders) if ratio > 1 else 1
    times = np.sort(random.uniform(0, length, orders))
    where, local = random.choice(len(shares), orders, p=shares), random.random(orders) < part.get("local_share", 0)
    return [np.repeat(c, sizes) for c in (times, where, local, times, random.exponential(part["turnaround"], orders))]


def _work_shop(parts, streams, repairers, random):
    jobs = [np.flatnonzero(~s[2] & bool(part.get("repair_time"))) for part, s in zip(parts, streams, strict=True)]
    times = np.concatenate([stream[0][own] for stream, own in zip(streams, jobs, strict=True)])
    work = random.exponential(np.repeat([part.get("repair_time", 0) for part in parts], list(map(len, jobs))))
    order, free, done = np.argsort(times, kind="stable"), [0.0] * (repairers or len(times)), []
    for arrival, needs in zip(times[order].tolist(), work[order].tolist(), strict=True):
        done.append(max(arrival, free[0]) + needs)
        heapq.heapreplace(free, done[-1])
    times[order] = done
    for stream, own, left in zip(streams, jobs, np.split(times, np.cumsum(list(map(len, jobs)))), strict=False):
        stream[3][own] = left
