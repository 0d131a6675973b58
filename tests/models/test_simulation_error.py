"""What the simulator says of its own error, and the promises that a search relies on."""

import math
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy import stats

from sparewise.models import Costs, Design, Mode, evaluate
from sparewise.models._base.threads import single_thread
from sparewise.models._fleet.design import as_row
from sparewise.models._fleet.rules import rules
from sparewise.models._fleet.simulation import trial as trial_module
from sparewise.models._fleet.simulation.feedback import may_have_feedback
from sparewise.models._fleet.solvers.interface import Request
from sparewise.models._fleet.solvers.simulation import Simulation
from sparewise.models._simulation.intervals import jackknife_half_width, skewed_interval
from sparewise.models._simulation.sampling import Sampling
from sparewise.studies import load_study

pytestmark = pytest.mark.slow

WEEKDAYS = {"crew": {"hours": "Mon-Fri 08:00-16:00"}}


def shop(operating=40, mtbf=200, mttr=8, mode=(), **design):
    return {"fleet": {"operating": operating}, "mode": [{"mtbf": mtbf, "mttr": mttr, **dict(mode)}], "design": design}


def simulation(study, needs=(), **sampling):
    design = Design(**study["design"])
    request = Request(load_study(study).system, frozenset(needs), design.repairers is None)
    return Simulation(request, Sampling(**sampling)), as_row(design)


def tried(study, seconds, costs=None, **sampling):
    solver, row = simulation(study, **sampling)
    trial = solver.trial(row, costs or Costs())
    trial.extend(seconds)
    return trial


def estimated(study, needs=(), **sampling):
    solver, row = simulation(study, needs, **sampling)
    return solver.estimate(row, Costs())


def exact(study):
    return evaluate(load_study(study)).measures


@pytest.mark.parametrize(
    "study",
    [
        shop(repairers=3, spares=7),
        shop(mtbf=400, mode={"repair_cv": 6}, repairers=3, spares=6),
        shop(mtbf=600, repairers=3, spares=8) | {"surge": {"failure_factor": 4, "mean_length": 500, "mean_gap": 1e4}},
    ],
)
def test_intervals_hold_the_truth(study):
    truth = exact(study)
    trials = [tried(study, 0.01, seed=seed) for seed in range(100)]
    for name in ("unavailability", "mean_turnaround"):
        low, high = np.array([trial.interval(name) for trial in trials]).T
        assert np.sum((low <= truth[name]) & (truth[name] <= high)) >= 85
        assert np.median(high - low) < 7 * np.std([trial.value(name) for trial in trials])


def test_a_skewed_sample_gets_a_longer_upper_end():
    samples = np.random.default_rng(0).gamma(0.1, 10, (1500, 32))
    low, high = np.array([skewed_interval(row.mean(), row - row.mean()) for row in samples]).T
    assert np.mean(high < 1) < 0.5 * np.mean(samples.mean(axis=1) + 2.04 * stats.sem(samples, axis=1) < 1)
    assert np.mean(low > 1) < 0.035


@pytest.mark.parametrize("count", [2, 3, 4, 5, 6, 7, 8, 32])
def test_the_jackknife_of_a_mean_is_students_interval(count):
    values = np.random.default_rng(count).normal(5, 2, count)
    left_out = (values.sum() - values) / (count - 1)
    expected = stats.t.ppf(0.975, count - 1) * stats.sem(values)
    assert jackknife_half_width(left_out) == pytest.approx(expected, rel=5e-4)
    assert jackknife_half_width(left_out[:1]) == math.inf


@pytest.mark.parametrize("horizon", [{}, {"horizon": 300}])
def test_rare_outages_are_reached_by_splitting(horizon):
    study = shop(repairers=4, spares=18) | horizon
    truth, found = exact(study), estimated(study, ["mttf"], budget=1.2)
    assert truth.unavailability < 1e-6
    for name in ("unavailability", "outage_frequency", "mttf", "mean_failed"):
        low, high = found.intervals[name]
        assert (low + high) / 2 == pytest.approx(truth[name], rel=0.15)
        assert high < 1.3 * low
    if horizon:
        assert found.solution.sums[rules.UNRELIABLE] == pytest.approx(1 - truth["reliability"], rel=0.15)


def test_splitting_is_right_for_wear_and_uneven_repairs():
    """With no queue and no spares the units are independent, whatever the laws."""
    study = shop(mode={"life_shape": 2.5, "repair_law": "lognormal", "repair_cv": 1.2})
    trial = tried(study | {"fleet": {"operating": 40, "required": 31}}, 0.8)
    low, high = trial.interval("unavailability")
    assert trial.value("unavailability") == pytest.approx(stats.binom.sf(9, 40, 8 / 208), rel=0.15)
    assert high < 1.3 * low


@pytest.mark.parametrize("seconds", [0.02, 0.6])
def test_no_outage_gives_an_upper_bound(seconds):
    study = shop(repairers=8, spares=60)
    trial = tried(study, seconds, Costs(down=1000))
    low, high = trial.interval("unavailability")
    assert low == 0
    assert exact(study).unavailability < high < (1e-3 if seconds < 0.1 else 1e-9)
    assert trial.interval("cost") == pytest.approx((0, 1000 * high), rel=1e-6)
    assert trial.interval("balk_flow") == (0, 0)


def test_a_cause_too_rare_to_see_is_owned_up_to():
    study = shop(mode={"common_cause": 1e-6}, repairers=6, spares=18)
    found = estimated(study, budget=0.3)
    low, high = found.intervals["unavailability"]
    assert low <= exact(study).unavailability <= high
    assert any("shocks, too few" in warning for warning in found.solution.warnings)


def test_the_start_up_is_left_out():
    study = shop(2000, 7000, repairers=2, spares=20)  # overloaded, and slow to fill
    assert tried(study, 0.2).value("mean_failed") == pytest.approx(exact(study).mean_failed, rel=0.015)


def test_a_start_up_that_lasts_is_warned_of():
    found = estimated(shop(200_000, 400_000, repairers=2), budget=0.05)
    assert any("start-up" in warning for warning in found.solution.warnings)


def test_the_precision_is_reached_or_else_said_not_to_be():
    study = shop(repairers=3, spares=5)
    found = estimated(study, ["mean_wait"], precision=0.01)
    assert found.solution.warnings == ()
    for name in ("unavailability", "mean_wait"):
        assert np.ptp(found.intervals[name]) / 2 <= 0.0101 * exact(study)[name]
    assert "stopped short" in estimated(study, precision=1e-4, budget=0.05).solution.warnings[0]


def test_a_time_limit_ends_the_run():
    estimated(shop(repairers=3), budget=0.01)  # compiles
    started = time.monotonic()
    assert (
        "stopped short" in estimated(shop(repairers=3), precision=1e-9, budget=1e4, time_limit=0.1).solution.warnings[0]
    )
    assert time.monotonic() - started < 60


def test_threads_change_nothing():
    study = shop(mttr=2, mode={"life_shape": 2}, repairers=3, spares=26) | WEEKDAYS
    with single_thread():
        alone = tried(study, 0.15).samples
    with ThreadPoolExecutor(2) as pool:
        for trial in pool.map(lambda _: tried(study, 0.15), range(2)):
            np.testing.assert_array_equal(trial.samples, alone)
    assert tried(study, 0.15, stream=1).sums[rules.FAILED] != alone[:, rules.FAILED].mean()


@pytest.mark.parametrize("other", [{"repairers": 2, "spares": 11}, {"repairers": 3, "spares": 10}])
def test_designs_share_their_random_numbers(other):
    first, second = (
        tried(shop(200, 1440, 2, {"repair_cv": 1.5}, **design) | WEEKDAYS, 0.04).samples[:, rules.DOWN]
        for design in ({"repairers": 2, "spares": 10}, other)
    )
    assert np.corrcoef(first, second)[0, 1] > 0.7


@pytest.mark.parametrize(
    "study",
    [
        shop(repairers=1) | {"mode": [{"failure_rate": 0, "mttr": 1}]},
        shop(mttr=1e6, repairers=1, spares=3) | WEEKDAYS,
        shop(mode={"life_shape": "fixed", "repair_cv": 0}, spares=1),
        shop(mode={"life_shape": 0.1, "repair_cv": 1000}, repairers=2),
        shop(mode={"common_cause": 1, "common_cause_reach": 1e-9}, repairers=3, spares=3),
        shop(spares=5) | WEEKDAYS | {"horizon": 1e-3},
        shop(repairers=3, spares=5) | {"fleet": {"operating": 40, "failure_factors": [1, 1, 1e6, 0]}},
        shop(1, 1e200, 1e199, repairers=1),
        shop(1, 1e-200, 1e-201, repairers=1),
    ],
)
def test_odd_studies_get_sound_answers(study):
    found = estimated(study, budget=0.06)
    sums = found.solution.sums
    assert sums[rules.UP] + sums[rules.DOWN] == pytest.approx(1)
    assert found.solution.distribution.sum() == pytest.approx(1)
    low, high = found.intervals["unavailability"]
    assert 0 <= low <= sums[rules.DOWN] <= high <= 1
    assert high > 0
    assert math.isfinite(sums[rules.JOINED])


def test_the_engine_is_not_loaded_before_it_is_needed():
    code = "import sys, sparewise.models._fleet.solvers.simulation; print([m for m in sys.modules if '.engine.' in m])"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
    assert loaded.strip() == "['sparewise.models._fleet.simulation.engine.layout']"


def strained(short_rate, spares, **mode):
    return shop(20, 400, 10, {"short_failure_rate": short_rate, **mode}, repairers=1, spares=spares)


def is_warned(warnings):
    return any("how often it collapses" in warning for warning in warnings)


BISTABLE = {
    **{f"lasting, {spares} spares": strained(0.02, spares) for spares in (5, 13, 21, 25)},
    **{f"recovers at last, {spares} spares": strained(0.012, spares) for spares in (5, 13, 17, 21)},
    "slow rush": shop(100, 1000, 10, {"rush_repair_rate": 0.008}, repairers=8, spares=10),
    "failure factors": shop(30, 500, 10, repairers=2, spares=6)
    | {"fleet": {"operating": 30, "failure_factors": [1] * 11 + [14]}},
    "repair factors": shop(4, 100, 10, repairers=2, spares=3) | {"crew": {"repair_factors": [1] * 6 + [1e-4]}},
    "only in surges": shop(20, 1000, 10, {"short_failure_rate": 0.006}, repairers=1, spares=16)
    | {"surge": {"failure_factor": 2.2, "mean_length": 2e4, "mean_gap": 1e5}},
}


@pytest.mark.parametrize("study", BISTABLE.values(), ids=BISTABLE)
def test_intervals_hold_a_collapse(study):
    truth, budgets = exact(study), [0.02] * 8 + [0.15] * 2
    found = [tried(study, seconds, seed=seed) for seed, seconds in enumerate(budgets)]
    for name in ("unavailability", "mean_failed"):
        low, high = np.array([trial.interval(name) for trial in found]).T
        assert np.sum((low <= truth[name]) & (truth[name] <= high)) >= 8, name


@pytest.mark.parametrize("short_rate", [0.02, 0.012])
def test_an_unseen_collapse_is_warned_of(short_rate):
    study = strained(short_rate, 21)
    found = estimated(study, budget=0.1)
    assert is_warned(found.solution.warnings)
    assert found.intervals["unavailability"][1] > exact(study).unavailability


def test_without_the_check_the_collapse_is_missed(monkeypatch):
    monkeypatch.setattr(trial_module, "may_have_feedback", lambda _: False)
    monkeypatch.setattr(trial_module.FleetTrial, "_new_other_shelf", lambda _: None)
    study = strained(0.02, 21)
    assert tried(study, 0.02).interval("unavailability")[1] < 0.01 < 0.1 < exact(study).unavailability


def test_a_collapse_is_found_among_wearing_units():
    assert tried(strained(0.02, 21, life_shape=1 + 1e-9), 0.02).interval("unavailability")[1] > 0.1


def test_collapses_that_are_often_seen_need_no_allowance():
    study = strained(0.009, 5)
    found, truth = estimated(study, budget=0.5), exact(study).unavailability
    assert not is_warned(found.solution.warnings)
    assert found.intervals["unavailability"] == pytest.approx((truth, truth), rel=0.05)


@pytest.mark.parametrize("seconds", [0.02, 0.1])
@pytest.mark.parametrize(
    "study",
    [
        strained(0.003, 5),
        strained(0.005, 21),
        strained(0.003, 8, life_shape=2, repair_cv=0.3),
        shop(500, 2220, 8, {"short_failure_rate": 1 / 2150}, repairers=2, spares=50),
        shop(5000, 2000, 8, {"short_failure_rate": 1 / 1800}, repairers=28, spares=35),
        shop(200, 1440, 2, {"rush_repair_rate": 0.45}, repairers=2, spares=12) | WEEKDAYS,
    ],
)
def test_mild_feedback_widens_nothing(study, seconds, monkeypatch):
    checked = tried(study, seconds)
    monkeypatch.setattr(trial_module, "may_have_feedback", lambda _: False)
    unchecked = tried(study, seconds)
    assert checked.spent > unchecked.spent
    assert checked.interval("unavailability") == unchecked.interval("unavailability")


def test_only_what_is_known_to_be_safe_goes_unchecked():
    eased = shop(mode={"short_failure_rate": [0.005, 0.001], "rush_repair_rate": 1, "renege_rate": 1}, repairers=3)
    eased |= {"fleet": {"operating": 40, "failure_factors": [2, 1]}, "crew": {"repair_factors": [1, 2]}}
    assert not may_have_feedback(load_study(eased).system)
    assert tried(eased, 0.01).spent == pytest.approx(0.01)

    class ModeWithNewRule(Mode):
        contagion: float = 0.0

    system = load_study(shop()).system
    newer = system.model_copy(update={"modes": (ModeWithNewRule(failure_rate=1, repair_rate=1, contagion=0.1),)})
    assert may_have_feedback(newer)
