"""Every kernel outside the simulator, with each array index checked. A bad index raises IndexError.

The ordinary run does not collect this file, as it compiles the kernels a second time. `make test-bounds` does.
"""

import importlib

import numpy as np
import pytest
from support import (
    KINDS,
    ROOT,
    SHOP_KINDS,
    cases,
    close,
    markov_study,
    random_shop,
    random_study,
    simple,
    with_takeover,
)

from sparewise.models import InputError, evaluate, transient
from sparewise.models._base.jit import borrowing, kernel
from sparewise.models._chains import propagation, uniformisation
from sparewise.models._fleet.design import SPARES
from sparewise.models._fleet.solvers.choice import exact_solver, request_for
from sparewise.models._interface.designs import OPEN
from sparewise.models._internal import corners
from sparewise.models._stock import stopping
from sparewise.optimizer._stock import stop_estimates
from sparewise.studies import load_study, stock

FOLDERS = ("models/_chains", "models/_fleet/chains", "models/_markov", "models/_stock", "optimizer/_stock")
SURGE = {"surge": {"failure_factor": 3, "mean_length": 4, "mean_gap": 30}}
TAKEN = ("draws", "priority", "stages", "shocks")
STUDIES = {
    **{f"{kind} {seed}": random_study(seed, kind, size=3) for kind in KINDS for seed in range(5)},
    **{f"shop {kind} {seed}": random_shop(seed, kind) for kind in SHOP_KINDS for seed in range(5)},
    **{f"takeover {kind} {seed}": with_takeover(random_shop(seed, kind), seed) for kind in TAKEN for seed in (3, 6)},
    "remote site": "remote-site",
    "one unit": simple(1),
    "no failures": simple(failure_rate=0),
    "a long walk": simple(3000, 0.01, repairers=35, spares=70),
    "an underflow": simple(1, 1e-3, 4.0, spares=200),
    "two peaks": simple(60, 1e-4, mode={"short_failure_rate": 1.0}, spares=20),
    "capped": simple(300, 0.004, repairers=3, spares=6) | SURGE,
    "dissected": simple(60, 0.02, repairers=3, spares=6, parts=15) | {"parts": {"lead_time": 12}},
    "shocks alone": simple(30, 0.01, mode={"common_cause": 0.3, "common_cause_reach": 0.2}, spares=3),
}


@borrowing
def _entry(values, place):
    return values[place]


@kernel
def _entry_through_a_helper(values, place):
    return _entry(values, place)


def test_the_checking_is_on():
    """The arrays are views of longer ones, so that an unchecked index would still read memory that is theirs."""
    with pytest.raises(IndexError):
        _entry_through_a_helper(np.zeros(4)[:2], 2)
    with pytest.raises(IndexError):  # a kernel of the product's, which an ordinary run may have cached without checks
        uniformisation.iterates(np.zeros((4, 1), np.int32)[:1], np.ones((4, 1))[:1], np.ones(2), 1)


@pytest.mark.parametrize("name", STUDIES)
def test_chains_and_their_bounds(name):
    study = load_study(STUDIES[name])
    row = corners(study.design)[0]
    solver = exact_solver(request_for(study.system, row))
    found, count = solver.detail(row, 1.0), len(solver.screen(row)[0])
    assert found.distribution.sum() == close(1, 1e-6) and len(found.sums) == count
    for most_spares in (row[SPARES], row[SPARES] + 3, OPEN):
        high = row.copy()
        high[SPARES] = most_spares
        least, most = solver.bounds(row, high)
        assert least[0] <= found.sums[0] * (1 + 1e-6) and found.sums[0] <= most[0] * (1 + 1e-6)


@pytest.mark.parametrize("method", ["chosen", "stepping"])
@pytest.mark.parametrize("name", [name for name in STUDIES if name[-1] not in "234"])
def test_chains_over_time(name, method, monkeypatch):
    if method == "stepping":
        monkeypatch.setattr(propagation, "_BRIEF", 0.0)
        monkeypatch.setattr(propagation, "MAX_DENSE_STATES", 0)
    found = transient(load_study(STUDIES[name]), times=[0, 0.3, 9], start_failed=len(name) % 2, mission=2)
    assert found.solver == "uniformisation" and found.distribution.sum(axis=1) == close([1, 1, 1], 1e-7)
    assert all((rates >= 0).all() for rates in (found.decay_rates or {}).values())


@pytest.mark.parametrize("path", sorted((ROOT / "tests/cases/models").glob("*.toml")), ids=lambda path: path.stem)
def test_markov_studies(path):
    study = load_study(path)
    assert evaluate(study).distribution.sum() == close(1) == transient(study, times=[9]).distribution.sum()


def test_a_markov_study_that_outgrows_its_arrays_changes_its_states_or_fails():
    moves = [{"for": {"k": [1, 2]}, "rate": f"max(top - {v}, 0)", "to": {v: f"{v} + k"}} for v in "xy"]
    moves += [{"when": v, "rate": 99, "to": {v: f"{v} - step"}} for v in "xy"]
    study = load_study(
        markov_study(moves, state={"x": 0, "y": 0}, parameters={"top": 1, "step": 1}, let={"up": "x < 70"})
    )
    for top in (80, 81, 3, 0):
        assert evaluate(study.with_values({"parameters.top": top})).measures.states == ((top + 2) ** 2 if top else 1)
    with pytest.raises(InputError, match="whole"):
        evaluate(study.with_values({"parameters.step": 0.5}))


@pytest.mark.parametrize("case", cases("stock"))
def test_parts_lists(case):
    given = {key: case[key] for key in ("systems", "sites", "repairers") if key in case}
    assert stock(case["parts"], time_unit="day", budget=case["budget"], **given).backorders == close(case["backorders"])
    assert stock(case["parts"], time_unit="day", fill_rate=0.9, **given).fill_rate >= 0.9


@pytest.mark.parametrize("sites", [None, [{"site": name, "systems": 2, "shipping": 1} for name in "ab"]])
def test_a_fleet_that_stops(sites, monkeypatch):
    monkeypatch.setattr(stop_estimates, "_UNITS", 500)
    monkeypatch.setattr(stop_estimates, "_FEWEST_ORDERS", 500)
    monkeypatch.setattr(stopping, "_FIRST_ROOM", 2)
    part = {"part": "a", "price": 1, "demand": 1, "turnaround": 9, "repair_time": 1, "order_quantity": 3}
    other = {"part": "b", "variance_ratio": 4, "local_share": 0.5, "local_turnaround": 1}
    parts = [part | {"scrap_share": 0.2, "purchase_time": 30}, part | other]
    assert stock(parts, systems=4, sites=sites, repairers=3, availability=0.8, when_down="stop").availability > 0.8


def test_every_kernel_was_called():
    uncalled = []
    for path in (path for folder in FOLDERS for path in (ROOT / folder).glob("*.py")):
        module = importlib.import_module(".".join(("sparewise", *path.relative_to(ROOT).with_suffix("").parts)))
        kernels = {name: value for name, value in vars(module).items() if type(value) is type(_entry_through_a_helper)}
        uncalled += [f"{path.name}: {name}" for name, value in kernels.items() if not value.signatures]
    assert not uncalled
