"""Made-up outage logs with known parameters."""

import heapq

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
