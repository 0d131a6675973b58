"""The simulator's model, against chains, closed forms and a separate simulator."""

import itertools
import json
import math

import numpy as np
import pytest
from scipy import stats
from scipy.linalg import expm, null_space
from support import KINDS, ROOT, cases, random_study

from sparewise.models import Design, evaluate, transient
from sparewise.models._fleet.design import as_row
from sparewise.models._fleet.rules import rules
from sparewise.models._fleet.solvers.interface import Request
from sparewise.models._fleet.solvers.simulation import Simulation
from sparewise.models._simulation.sampling import Sampling
from sparewise.studies import load_study


def simulation(study, needs=(), **sampling):
    design = Design(**study["design"])
    request = Request(load_study(study).system, frozenset(needs), design.repairers is None)
    return Simulation(request, Sampling(**sampling)), as_row(design)


def tried(study, seconds, needs=()):
    solver, row = simulation(study, needs)
    trial = solver.trial(row, load_study(study).costs)
    trial.extend(seconds)
    return trial


def is_near(truth, value, interval, error=0.0):
    """Within 2.3 times the 95% interval, which chance alone passes about once in 20,000."""
    low, high = interval
    slack = 4 * error + 1e-9 * abs(truth)
    return value - 2.3 * (value - low) - slack <= truth <= value + 2.3 * (high - value) + slack


def assert_agrees(trial, measures):
    known = {name: truth for name, truth in measures.items() if truth is not None and math.isfinite(truth)}
    seen = {name: (truth, trial.value(name), trial.interval(name)) for name, truth in known.items()}
    assert {name: found for name, found in seen.items() if not math.isnan(found[1]) and not is_near(*found)} == {}
    low, high = trial.interval("mean_failed")
    assert high - low <= 0.3 * high


@pytest.mark.parametrize("case", cases("shop"))
def test_worked_shops(case):
    assert_agrees(tried(case["study"], 0.08, ["mttf"]), case["measures"])


@pytest.mark.parametrize("case", cases("simulated"))
def test_cases_from_a_separate_simulator(case):
    study = case["study"]
    if case["name"] not in ("real-4", "real-7"):
        trial = tried(study, 0.15)
        for name, theirs in case["measures"].items():
            assert is_near(theirs["mean"], trial.value(name), trial.interval(name), theirs["standard_error"]), name
        return
    # Fixed repairs end exactly with a shift here. The other simulator's figures lie between those for jobs that are
    # then carried over and for jobs a moment shorter, as they would if it let rounding decide.
    shorter = [*study["mode"][:-1], study["mode"][-1] | {"mttr": study["mode"][-1]["mttr"] * (1 - 1e-7)}]
    trials = tried(study, 0.15), tried(study | {"mode": shorter}, 0.15)
    for name, theirs in case["measures"].items():
        ends = [end for trial in trials for end in trial.interval(name)]
        assert min(ends) - 4 * theirs["standard_error"] <= theirs["mean"] <= max(ends) + 4 * theirs["standard_error"]


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("kind", KINDS)
def test_random_chains(kind, seed):
    study = random_study(seed, kind, size=4, spread=1) | ({"horizon": 12} if seed == 3 else {})
    if study["mode"][0].get("repair_cv") == 0.5:
        study["mode"][0]["repair_cv"] = 0.75
    assert_agrees(tried(study, 0.06, ["mttf"]), evaluate(load_study(study)).measures.to_dict())


@pytest.mark.parametrize("case", [case for case in cases("shop") if case.id[-1] in "12"])
def test_units_that_barely_wear_behave_as_the_chain(case):
    """Every unit then has a life of its own, on the shelf too. With several modes, the last stays pooled."""
    first, *others = case["study"]["mode"]
    modes = [first | {"life_shape": 1 + 1e-9}, *(mode | {"life_shape": 1 + 1e-9} for mode in others[:-1]), *others[-1:]]
    assert_agrees(tried(case["study"] | {"mode": modes}, 0.08, ["mttf"]), case["measures"])


@pytest.mark.parametrize("order", ["shared", "first_come"])
def test_units_that_are_never_repaired(order):
    modes = [{"mtbf": 30, "mttr": 4, "renege_rate": 0.1}, {"mtbf": 400, "mttr": "never", "common_cause": 0.2}]
    study = {"horizon": 100, "fleet": {"operating": 4, "required": 3}, "mode": modes, "crew": {"order": order}}
    study["design"] = {"repairers": 1, "spares": 2}
    exact, (solver, row) = evaluate(load_study(study)), simulation(study, budget=0.3)
    assert_agrees(tried(study, 0.1), exact.measures.to_dict())
    found = solver.detail(row, 0.0)
    assert found.distribution == pytest.approx(exact.distribution, abs=0.01)
    assert found.failed_by_mode == pytest.approx(list(exact.failed_by_mode.values()), rel=0.03)
    assert found.distribution @ np.arange(7) == pytest.approx(found.sums[rules.FAILED], rel=1e-9)


def test_fixed_repairs_give_the_wait_of_takacs():
    questions = json.loads((ROOT / "tests/cases/questions.json").read_text("utf-8"))
    case = next(case for case in questions if "Takács" in case["name"])
    trial = tried(case["study"], 0.2)
    assert is_near(case["measures"]["mean_wait"], trial.value("mean_wait"), trial.interval("mean_wait"))
    assert trial.value("mean_wait") == pytest.approx(case["measures"]["mean_wait"], rel=0.01)


def weekly_line(failure_rates, repair_rates, units, shifts):
    """The mean number failed of each mode with priorities and hours, from the chain of the whole line."""
    modes = range(len(failure_rates))
    lines = [line for length in range(units + 1) for line in itertools.product(modes, repeat=length)]
    number, size, week = {line: i for i, line in enumerate(lines)}, len(lines), np.eye(len(lines) + len(modes))
    for hours, crew in shifts:
        rates = np.zeros_like(week)
        for line, i in number.items():
            for place, job in enumerate(line[:crew]):
                rates[i, number[line[:place] + line[place + 1 :]]] += repair_rates[job]
            for job in modes if len(line) < units else ():
                place = len(line)
                while place > crew and line[place - 1] > job:
                    place -= 1
                rates[i, number[(*line[:place], job, *line[place:])]] += (units - len(line)) * failure_rates[job]
            rates[i, i] = -rates[i].sum()
            rates[i, size:] = [line.count(job) for job in modes]
        week = week @ np.linalg.matrix_power(expm(rates * hours[0]), hours[1])
    start = null_space((week[:size, :size] - np.eye(size)).T, 1e-9)[:, 0]
    return start @ week[:size, size:] / start.sum() / 168


def test_jobs_that_are_put_down_can_be_passed():
    failure_rates, repair_rates = [0.01, 0.008, 0.006], [0.5, 0.1, 0.04]
    modes = [{"failure_rate": f, "repair_rate": r} for f, r in zip(failure_rates, repair_rates, strict=True)]
    crew = {"order": "priority", "hours": "Mon-Tue 00:00-24:00", "extra_hours": "Tue-Thu 00:00-24:00"}
    study = {"fleet": {"operating": 4}, "mode": modes, "crew": crew, "design": {"repairers": 1, "extra_repairers": 1}}
    exact = weekly_line(failure_rates, repair_rates, 4, [((24, 1), 1), ((24, 1), 2), ((24, 2), 1), ((24, 3), 0)])
    solver, row = simulation(study, budget=0.4, precision=1e-4)
    found = solver.detail(row, 0.0)
    assert found.failed_by_mode == pytest.approx(exact, rel=0.008)
    assert found.sums[rules.OFF_DUTY] == pytest.approx(2 - 5 / 7, rel=1e-3)


@pytest.mark.parametrize(("mttr", "failed"), [("479.9 min", [1, 0, 0]), ("8 hours", [1, 1, 0])])
def test_a_job_that_fills_its_shift_is_handed_back_the_next_morning(mttr, failed):
    study = {"time_unit": "day", "fleet": {"operating": 1}, "crew": {"hours": "Mon-Fri 08:20-16:20"}}
    study |= {"mode": [{"failure_rate": 0, "mttr": mttr, "repair_cv": 0}], "design": {"repairers": 1}}
    solver, row = simulation(study, budget=0.02)
    assert solver.over_time(row, np.array([16.3, 16.4, 32.4]) / 24, 1, None).mean_failed.tolist() == failed


TIMES = np.array([0.02, 0.2, 0.6, 0.95, 1.4, 2.5, 5, 9])


@pytest.mark.parametrize(
    ("law", "survival"),
    [
        ({}, stats.expon().sf),
        ({"repair_cv": 0}, lambda times: times < 1),
        ({"repair_cv": 0.4}, stats.gamma(6.25, scale=0.16).sf),
        ({"repair_cv": 2, "repair_law": "gamma"}, stats.gamma(0.25, scale=4).sf),
        ({"repair_cv": 0.7, "repair_law": "lognormal"}, stats.lognorm(math.log(1.49) ** 0.5, scale=1.49**-0.5).sf),
        ({"repair_cv": 2}, lambda times: np.exp(-2 * times) + (np.exp(-times / 4) - np.exp(-2 * times)) / 7),
    ],
)
def test_laws_of_repair(law, survival):
    study = {"fleet": {"operating": 1}, "mode": [{"failure_rate": 0, "mttr": 1, **law}], "design": {}}
    solver, row = simulation(study, budget=0.3)
    found = solver.over_time(row, TIMES, 1, None)
    assert all(map(is_near, 1.0 * survival(TIMES), found.unavailability, found.intervals["unavailability"]))
    assert np.ptp(found.intervals["unavailability"], axis=1).max() < 0.02


@pytest.mark.parametrize("shape", [0.6, 3, "fixed"])
def test_laws_of_life(shape):
    study = {"fleet": {"operating": 1}, "mode": [{"mtbf": 1, "mttr": 1, "life_shape": shape}], "design": {}}
    solver, row = simulation(study, ["mttf"], budget=0.3)
    found = solver.over_time(row, TIMES, 0, None)
    exact = TIMES < 1 if shape == "fixed" else np.exp(-((TIMES * math.gamma(1 + 1 / shape)) ** shape))
    assert all(map(is_near, 1.0 * exact, found.reliability, found.intervals["reliability"]))
    assert solver.detail(row, 1.0).sums[rules.MTTF] == pytest.approx(1, rel=0.02)


@pytest.mark.parametrize("start_failed", [0, 3])
@pytest.mark.parametrize("case", [case for case in cases("shop") if case.id.endswith("-2")])
def test_over_time_agrees_with_the_chain(case, start_failed):
    times, (solver, row) = np.array([5.0, 0.0, 0.7, 20.0]), simulation(case["study"], budget=0.06)
    found = solver.over_time(row, times, start_failed, 2.0)
    exact = transient(load_study(case["study"]), times=times, start_failed=start_failed, mission=2.0)
    assert len(found.intervals) == 8
    for name, intervals in found.intervals.items():
        assert all(map(is_near, getattr(exact, name), getattr(found, name), intervals)), name
    assert found.distribution == pytest.approx(exact.distribution[:, : found.distribution.shape[1]], abs=0.03)


def test_times_beyond_the_budget_are_left_out():
    solver, row = simulation(random_study(1), budget=0.02)
    found = solver.over_time(row, np.array([1e15, 1.0]), 0, None)
    assert np.isnan(found.availability).tolist() == [True, False]
    assert "too long to simulate" in found.warnings[0]
    assert found.interval_reliability is None


def test_years_and_the_week():
    """With no queue, the mean number failed follows a linear equation, so the week has a closed form."""
    study = {"fleet": {"operating": 5}, "mode": [{"mtbf": 500, "mttr": 4}], "design": {}}
    study["crew"] = {"hours": "Mon-Fri 00:00-24:00"}
    solver, row = simulation(study, budget=1)
    years, trial = solver.years(row), tried(study, 0.1)
    assert 1000 <= len(years.availabilities) <= 2000
    assert years.availabilities.mean() == pytest.approx(trial.value("availability"), abs=0.003)
    friday = 4 / 504
    assert years.week[60:120].mean() == pytest.approx(5 * friday, rel=0.05)
    assert years.week[167] == pytest.approx(5 * (1 - (1 - friday) * math.exp(-47.5 / 500)), rel=0.05)
    assert (years.sample_times[0], years.sample_times[-1]) == (0, 8760)
    # The sample is the median year, and its peaks cover each of its outages.
    assert 0 <= np.mean(years.sample_failed > 0) - (1 - np.median(years.availabilities)) < 0.04


def test_years_of_a_horizon():
    study = {"horizon": "2.5 years", "fleet": {"operating": 1}, "mode": [{"mtbf": "1 year", "mttr": "never"}]}
    solver, row = simulation(study | {"design": {}}, budget=1)
    years = solver.years(row)
    assert years.availabilities.mean() == pytest.approx((1 - math.exp(-2)) / 2, abs=0.04)
    assert years.week is None
