"""What every solver promises."""

import numpy as np
import pytest
from support import ORDINARY_KINDS, ordinary_search, simple

from sparewise.models._fleet.rules import rules
from sparewise.models._fleet.solvers.choice import EXACT_SOLVERS, request_for
from sparewise.models._fleet.solvers.evaluators import evaluator_for
from sparewise.models._fleet.solvers.simulation import Simulation
from sparewise.models._internal import MEASURES, Sampling
from sparewise.studies import load_study

DESIGNS = np.array([[2.0, 3, 1, 0, 0, 0, 0, 1], [3.0, 5, 1, 0, 0, 0, 0, 1]])
STUDIES = {
    "plain": simple(60, 0.025),
    "surge": simple(300, 0.004) | {"surge": {"failure_factor": 2, "mean_length": 3, "mean_gap": 20}},
    "horizon": simple(60, 0.025) | {"horizon": 9},
}
REQUESTS = {name: request_for(load_study(study).system, DESIGNS[-1]) for name, study in STUDIES.items()}


@pytest.fixture(
    params=[
        pytest.param((solver, name), id=f"{solver.name}-{name}")
        for solver in (*EXACT_SOLVERS, Simulation)
        for name, request in REQUESTS.items()
        if solver.takes(request)
    ]
)
def solver(request):
    kind, name = request.param
    return kind(REQUESTS[name], Sampling(precision=0.03, budget=0.3)) if kind is Simulation else kind(REQUESTS[name])


def solved(solver, shares=1):
    out = np.empty((len(DESIGNS), rules.SOLVED_COUNT))
    for share in range(shares):
        solver.solve(DESIGNS, out, share, shares)
    return out[:, : rules.OUTAGES + 1]


def test_the_results_do_not_depend_on_how_the_work_is_shared(solver):
    assert (solved(solver) == solved(solver, 2)).all()


def test_it_agrees_with_the_first_exact_solver_within_its_error(solver):
    exact = next(kind for kind in EXACT_SOLVERS if kind.takes(solver.request))(solver.request)
    assert solved(solver) == pytest.approx(solved(exact), rel=solver.relative_error or 0.2)


def test_units_and_probability_are_conserved_and_the_detail_agrees(solver):
    sums, distribution, by_mode, _ = solver.detail(DESIGNS[0], 1.0)
    units = solver.system.fleet.operating + 3
    assert sums[: rules.OUTAGES + 1] == pytest.approx(solved(solver)[0], rel=solver.relative_error or 0.2)
    assert sums[rules.UP] + sums[rules.DOWN] == pytest.approx(1) == distribution.sum()
    assert sums[[rules.FAILED, rules.OPERATING, rules.SHELF]].sum() == pytest.approx(units)
    assert distribution @ np.arange(units + 1) == pytest.approx(sums[rules.FAILED]) == by_mode.sum()


def test_its_bounds_hold_and_its_estimated_times_are_plausible(solver):
    least, most = solver.bounds(*DESIGNS)[:, : rules.OUTAGES + 1]
    assert ((least <= solved(solver)) & (solved(solver) <= most)).all()
    assert 0 < solver.screening_seconds(DESIGNS[0]) <= solver.seconds(DESIGNS[0]) < 1


@pytest.mark.parametrize("kind", ORDINARY_KINDS)
@pytest.mark.parametrize("seed", range(6))
def test_bounds_learnt_from_screened_designs_hold_for_all_the_others(seed, kind):
    study, draw = load_study(ordinary_search(seed, kind)), np.random.default_rng(seed)
    box, needs = study.box, [constraint.measure for constraint in study.constraints]
    designs = draw.permutation(next(box.batches(10_000)))[:14]
    learner, truth = (evaluator_for(study.system, study.costs, box.high, needs) for _ in range(2))
    learner.screen(designs[:8])
    for design in designs[4:]:
        bounds, exact = learner.bounds(design, design), truth(design[None, :])
        for name in set(MEASURES) - {"mttf", "mean_outage", "reliability"} | set(needs):
            least, most = bounds[name]
            assert not exact[name][0] < least * (1 - 1e-12) and not exact[name][0] > most * (1 + 1e-12), (name, design)
