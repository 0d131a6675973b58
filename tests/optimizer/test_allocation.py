import itertools

import numpy as np
import pytest

from sparewise.optimizer._allocation import Options, allocate


@pytest.mark.parametrize("seed", range(90))
def test_allocation_matches_brute_force_at_any_scale(seed):
    draw = np.random.default_rng(seed)
    sites, caps = np.repeat(np.arange(5), 4), 1 + seed % 3
    values = [draw.uniform(1, 9, 20), 10 ** draw.uniform(-14, -12, 20), 10 ** draw.uniform(-60, 0, 20)][seed // 3 % 3]
    usage = draw.integers(0, 6, (20, caps)) + draw.random((20, caps)) * (seed % 2)
    limits = draw.integers(7, 15, caps).astype(float)
    every = np.array(list(itertools.product(*np.arange(20).reshape(5, 4))))
    totals = values[every].sum(axis=1)[(usage[every].sum(axis=1) <= limits).all(axis=1)]
    picks, proved = allocate(Options(sites, values, usage), limits)
    assert proved and (picks is None) == (not len(totals))
    if picks is not None:
        assert (usage[picks].sum(axis=0) <= limits).all()
        assert values[picks].sum() == pytest.approx(totals.min(), rel=1e-8, abs=0)
