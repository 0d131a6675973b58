"""Made-up outage logs with known parameters."""

import heapq
import math

import numpy as np
import pandas as pd


def simulate(seed, units, mtbf, mttr, length, cv=1.0, surge=None, repairers=None):
    """`surge` is (factor, mean length, mean gap); `mtbf` is that of calm spells. Uneven repairs are lognormal."""
    draw, (factor, rough_length, gap) = np.random.default_rng(seed), surge or (1.0, 1.0, np.inf)
    back, crew, rows = np.zeros(units), [0.0] * (repairers or units), []
    now, rough, switch, sigma = 0.0, False, draw.exponential(gap), np.log(1 + cv**2) ** 0.5
    while now < length:
        now += draw.exponential(mtbf / units / (factor if rough else 1))
        if now > switch:
            now, rough = switch, not rough
            switch += draw.exponential(rough_length if rough else gap)
        elif back[unit := draw.integers(units)] <= now < length:
            work = draw.exponential(mttr) if cv == 1 else mttr * draw.lognormal(-(sigma**2) / 2, sigma)
            back[unit] = max(now, heapq.heappop(crew)) + work
            heapq.heappush(crew, back[unit])
            rows.append((f"u{unit}", now, back[unit] if back[unit] < length else None))
    return pd.DataFrame(rows, columns=["unit", "start", "end"])


def with_shocks(table, seed, units, count, reach, mttr):
    """The same log with `count` shocks, each of which fails any unit with the chance `reach`."""
    draw = np.random.default_rng(seed)
    rows = [
        (f"u{unit}", time, time + draw.exponential(mttr))
        for time in draw.uniform(0, table["start"].max(), count)
        for unit in np.flatnonzero(draw.random(units) < reach)
    ]
    return pd.concat([table, pd.DataFrame(rows, columns=table.columns)])


def renewals(seed, units, mtbf, length, shape, repair):
    """Weibull lives, and repairs from `repair(draw, start)`, which gives the end."""
    draw, rows = np.random.default_rng(seed), []
    for unit in range(units):
        now = -5 * mtbf
        while (now := now + mtbf / math.gamma(1 + 1 / shape) * draw.weibull(shape)) < length:
            rows.append((f"u{unit}", now, now := repair(draw, now)))
    return pd.DataFrame([row for row in rows if row[1] >= 0], columns=["unit", "start", "end"])


def dated(table):
    """Hours as dates, from a Monday at midnight."""
    times = {edge: pd.Timestamp("2031-01-06") + pd.to_timedelta(table[edge], "h") for edge in ("start", "end")}
    return table.assign(**{edge: column.dt.round("s") for edge, column in times.items()})
