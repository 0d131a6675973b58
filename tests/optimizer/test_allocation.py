import itertools

import numpy as np
import pytest

from sparewise.models._base import budgets
from sparewise.optimizer._allocation import dynamic_programming, selection
from sparewise.optimizer._allocation.knapsack import Lagrangian, Options
from sparewise.optimizer._allocation.selection import allocate, allocate_with_bound


@pytest.mark.parametrize("seed", range(90))
def test_allocation_matches_brute_force_at_any_scale(seed, monkeypatch):
    monkeypatch.setattr(selection, "_FIRST_CORE", 1 if seed % 5 else 40)
    draw = np.random.default_rng(seed)
    sites, caps = np.repeat(np.arange(5), 4), 1 + seed % 3
    values = [draw.uniform(1, 9, 20), 10 ** draw.uniform(-14, -12, 20), 10 ** draw.uniform(-60, 0, 20)][seed // 3 % 3]
    usage = draw.integers(0, 6, (20, caps)) + draw.random((20, caps)) * (1.0 if seed % 2 else 0.0)
    limits = draw.integers(7, 15, caps).astype(float)
    every = np.array(list(itertools.product(*np.arange(20).reshape(5, 4))))
    totals = values[every].sum(axis=1)[(usage[every].sum(axis=1) <= limits).all(axis=1)]
    picks, proved = allocate(Options(sites, values, usage), limits)
    assert proved and (picks is None) == (not len(totals))
    if picks is not None:
        assert (usage[picks].sum(axis=0) <= limits).all()
        assert values[picks].sum() == pytest.approx(totals.min(), rel=1e-8, abs=0)


@pytest.mark.parametrize("seed", range(20))
def test_dynamic_programming_agrees_with_the_solver(seed, monkeypatch):
    draw = np.random.default_rng(seed)
    steps = np.tile(np.arange(6), 25)
    usage = steps * 2 + draw.random(150) * (0.3 if seed % 2 else 0.0)
    options = Options(np.repeat(np.arange(25), 6), draw.uniform(1, 2, 150) * 0.4**steps, usage[:, None])
    monkeypatch.setattr(selection, "_NODES", 10**6)
    by_solver = allocate(options, np.array([90.0 + seed]))
    monkeypatch.setattr(selection, "_solve", lambda *_: selection.Allocation(None, False))
    by_table = allocate(options, np.array([90.0 + seed]))
    assert by_solver.proved and by_table.proved and usage[by_table.picks].sum() <= 90 + seed
    assert options.values[by_table.picks].sum() == pytest.approx(options.values[by_solver.picks].sum(), rel=1e-9)


def test_a_solve_that_runs_out_of_time_proves_nothing(monkeypatch):
    # Two caps that only an exact split meets. One exists, as the caps are made from it.
    draw = np.random.default_rng(0)
    weights = draw.integers(1000, 2000, 12).astype(float)
    usage = np.column_stack([np.kron(weights, [1, 0]), np.kron(weights, [0, 1])])
    options = Options(np.repeat(np.arange(12), 2), draw.random(24), usage)
    caps = options.totals(np.arange(0, 24, 2) + draw.integers(0, 2, 12))
    picks, proved = allocate(options, caps)
    assert proved and options.totals(picks).tolist() == caps.tolist()
    assert allocate(options, caps - [1, 0]) == (None, True)
    monkeypatch.setattr(budgets, "ANALYSIS", 0.0)
    assert allocate(options, caps) == (None, False)


def small_knapsack(seed):
    """One to three caps, groups of unlike sizes, values of either sign, and the least total by brute force."""
    draw = np.random.default_rng(seed)
    sizes, caps = draw.integers(1, 6, draw.integers(1, 7)), 1 + seed % 3
    groups = np.repeat(np.arange(len(sizes)), sizes)
    usage = draw.uniform(0, 5, (len(groups), caps))
    values = draw.uniform(0, 4, len(groups)) + 3 - usage.mean(axis=1)  # better options tend to use more
    if seed % 2:  # whole numbers bring ties, and caps that are met exactly
        usage, values = usage.round(), values.round()
    every = np.array(list(itertools.product(*np.split(np.arange(len(groups)), np.cumsum(sizes)[:-1]))))
    used = usage[every].sum(axis=1)
    limits = np.quantile(used, draw.uniform(0, 0.6), axis=0, method="lower") * draw.choice([1, 1, 0.8])
    least = values[every].sum(axis=1)[(used <= limits * (1 + 1e-13)).all(axis=1)].min(initial=np.inf)
    return Options(groups, values, usage), limits, least


@pytest.mark.parametrize("solvers", ["both", "dynamic programming", "neither"])
def test_the_bound_and_every_proof_hold_against_brute_force(solvers, monkeypatch):
    if solvers != "both":
        monkeypatch.setattr(selection, "_solve", lambda *_: selection.Allocation(None, False))
    if solvers == "neither":
        monkeypatch.setattr(dynamic_programming, "_PASSES", ((False, 3),))
    outcomes = set()
    for seed in range(150):
        options, limits, least = small_knapsack(seed)
        (picks, proved), bound = allocate_with_bound(options, limits)
        total = np.inf if picks is None else options.values[picks].sum()
        assert bound - 1e-11 <= least <= total + 1e-11, seed
        assert bound >= options.values[options.least(options.values)].sum()
        if picks is not None:
            assert options.groups[picks].tolist() == list(range(len(picks))) and options.fits(picks, limits), seed
        if proved:
            assert total == bound == pytest.approx(least, abs=1e-9), seed
        assert proved or solvers == "neither" or (solvers != "both" and len(limits) > 1), seed
        outcomes.add((picks is not None, proved))
    assert len(outcomes) == (2 if solvers == "both" else 4)


@pytest.mark.parametrize("passes", [((False, 1e6),), ((True, 1e6),), ((False, 4),), ((True, 12),)])
def test_dynamic_programming_never_raises_the_bound_past_the_optimum_at_any_price(passes, monkeypatch):
    monkeypatch.setattr(dynamic_programming, "_PASSES", passes)
    for seed in range(0, 600, 3):
        options, limits, least = small_knapsack(seed)
        if least == np.inf:
            continue
        limits, prices = limits + 1e-11, np.random.default_rng(seed).uniform(0, 2, 1)
        relaxed = Lagrangian(options, prices)
        bound = options.values[relaxed.base].sum() - prices @ (limits - options.totals(relaxed.base))
        first = relaxed.base if options.fits(relaxed.base, limits) else options.least(options.usage[:, 0])
        gap = options.values[first].sum() - bound
        picks, rise = dynamic_programming.close_gap(relaxed.core(relaxed.reduced < gap, limits), first, gap, 1e-10)
        assert options.fits(picks, limits) and (rise == np.inf or passes[0][1] < 1e6), seed
        assert min(bound + rise, options.values[picks].sum()) <= least + 1e-9, seed


@pytest.mark.parametrize(("ties_to_last", "picks"), [(False, [1, 2, 5]), (True, [0, 3, 5])])
def test_identical_groups_share_a_cap_in_a_fixed_order(ties_to_last, picks):
    usage = np.array([0.0, 2, 0, 2, 0, 3])
    relaxed = Lagrangian(Options(np.repeat(np.arange(3), 2), -usage, usage[:, None]), np.ones(1))
    core = relaxed.core(np.ones(6, bool), np.array([5.0]))
    assert dynamic_programming.close_gap(core, relaxed.base, 5.0, 1e-9, ties_to_last)[0].tolist() == picks
