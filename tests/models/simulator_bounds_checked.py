"""The simulator with every array index and raw pointer checked. It is run with chains_bounds_checked.py."""

import numpy as np
import pytest
from support import SHOP_KINDS, close, random_shop, simple, with_takeover

from sparewise.models._fleet.design import Costs
from sparewise.models._fleet.simulation.replications import Replications, RunKind
from sparewise.models._fleet.solvers.choice import request_for
from sparewise.models._fleet.solvers.simulation import Simulation
from sparewise.models._internal import Sampling, corners, occupancy_by_run
from sparewise.studies import load_study

WEARING = {"mode.life_shape": 2.5, "mode.repair_law": "lognormal", "mode.repair_cv": 2}
STUDIES = {
    **{f"{kind} {seed}": load_study(random_shop(seed, kind)) for kind in SHOP_KINDS for seed in range(4)},
    **{f"wearing {kind}": load_study(random_shop(1, kind), WEARING) for kind in ("draws", "priority", "parts")},
    **{f"takeover {kind}": load_study(with_takeover(random_shop(6, kind), 6)) for kind in SHOP_KINDS},
    "takeover and wearing": load_study(with_takeover(random_shop(1, "priority"), 6), WEARING | {"mode.renews": "all"}),
    "aged": load_study(simple(3, spares=1), WEARING | {"horizon": 5, "fleet.ages": [1, 9, 30]}),
    "split": load_study(simple(6, 0.01, repairers=2, spares=4)),
    "split and wearing": load_study(simple(6, 0.01, mode={"standby_failure_rate": 0.005}, spares=4), WEARING),
    "hours": load_study(simple(9, 0.01, spares=2, extra_repairers=1), {"crew.hours": "Mon-Fri 08:00-16:00"}),
    "collapsing": load_study(simple(20, 0.025, mode={"short_failure_rate": 0.2}, spares=12)),
}


def replications_of(name):
    study = STUDIES[name]
    return Replications(study.system, corners(study.design)[0], RunKind.LONG_RUN, Sampling())


@pytest.mark.parametrize("field", ["tables_end", "room"])
def test_the_checking_is_on(field):
    """The memory is all there, but the records claim less of it."""
    replications = replications_of("hours")
    if field == "room":
        replications._tables["clocks_at"]["room"] = 0
    else:
        replications.set(tables_end=replications._runs["slots_at"])
    with pytest.raises(IndexError):
        replications.advance(np.array([1000.0]), 1, 0.0)


@pytest.mark.parametrize("name", STUDIES)
def test_every_kind_of_run(name):
    study, row = STUDIES[name], corners(STUDIES[name].design)[0]
    simulation = Simulation(request_for(study.system, row, ["mttf"]), Sampling(budget=0.08))
    trial = simulation.trial(row, Costs())
    trial.extend(0.08)
    assert trial.value("availability") + trial.value("unavailability") == close(1)
    assert bool(trial.main.first_threshold) or not name.startswith("split")
    if name[-1] not in "023":
        times = np.array([0.0, 0.2])
        assert Simulation(simulation.request, Sampling(budget=0.01)).over_time(row, times, 1, 0.1).mean_failed[0] == 1


def test_repairs_drawn_from_a_sample():
    study = STUDIES["hours"]
    shares = occupancy_by_run(study.system, corners(study.design)[0], 3, 5000, 100, 0, np.array([0.5, 1.5]))
    assert shares.sum(axis=1) == close([1, 1, 1])
