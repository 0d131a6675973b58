"""What `fit` finds beyond the means, its range for the next period, and `backtest`'s verdict."""

import json
import math
import pickle
import tomllib

import numpy as np
import pandas as pd
import pytest
from simulate import dated, renewals, simulate, with_shocks
from support import PUBLIC_DATA, ROOT, close, run, simple

from sparewise.models import Design, Fleet, InputError, Mode, Surge, System, evaluate
from sparewise.optimizer import optimize
from sparewise.studies import backtest, fit, load_study, portfolio, read_log, save
from sparewise.studies._logs.patterns.process import Process, Stream, time_at_levels
from sparewise.studies._portfolio.sites import read_sites

CASES = ROOT / "tests/cases/logs"
needs_data = pytest.mark.skipif(not PUBLIC_DATA.exists(), reason="the public logs are not shipped")


def study_of(found):
    study = load_study(tomllib.loads(found.to_toml()))
    assert study.system.crew.order == "first_come"
    return study


@pytest.mark.parametrize(
    ("mode", "surge", "repairers"),
    [
        ({}, Surge(failure_factor=4, mean_length=5, mean_gap=20), None),
        ({"repair_cv": 2.0}, None, 2),
        ({"common_cause": 0.4, "common_cause_reach": 0.6}, None, 3),
    ],
)
def test_a_fitted_process_matches_the_chain(mode, surge, repairers):
    system = System(fleet=Fleet(operating=6), modes=[Mode(failure_rate=0.15, repair_rate=1, **mode)], surge=surge)
    exact = evaluate(system, Design(repairers=repairers, spares=2)).distribution
    stream = Stream(
        0.15, 1.0, mode.get("repair_cv", 1), "stages", mode.get("common_cause", 0), mode.get("common_cause_reach", 1)
    )
    shares = time_at_levels(Process(6, 2, repairers, [stream], surge), 1, 2e5, 50)[0]
    assert shares == pytest.approx(exact, abs=0.006)


def test_a_fitted_process_keeps_hours():
    """Instant repairs by a crew that is off for 16 hours a day leave a failure waiting 8 hours, two times in three."""
    process = Process(1000, 10**5, None, [Stream(1e-3, 1e-9)], None, np.tile(np.arange(24) < 8, 7))
    shares = time_at_levels(process, 1, 168 * 500, 168)[0]
    assert shares @ np.arange(len(shares)) == close(8 * 2 / 3, 0.02)


@pytest.mark.parametrize("copies", [1, 30_001])
def test_repair_times_are_resampled_from_a_log(copies):
    """One repairer with spares to spare is an M/G/1 queue, whose mean follows from Pollaczek and Khinchine."""
    sample = np.tile([1.0, 1, 1, 1, 16], copies)
    process = Process(1, 1000, 1, [Stream(0.25, 2.0)], repair_sample=sample)
    shares = time_at_levels(process, 8, 2e5, 100).mean(axis=0)
    second_moment = np.mean(sample**2) / sample.mean() ** 2
    assert shares @ np.arange(len(shares)) == close(0.5 + 0.5**2 * second_moment / (2 * (1 - 0.5)), 0.02)


def test_each_simulated_log_starts_afresh():
    """A unit that is never repaired is up for the share (1 - 1/e) of its mean life."""
    runs = time_at_levels(Process(1, 0, None, [Stream(1.0, math.inf)]), 2001, 1.0, 0.0)
    assert runs.shape == (2001, 2) and runs[:, 0].mean() == close(1 - math.exp(-1), 0.04)
    assert len(np.unique(runs[:, 0])) == np.sum(runs[:, 1] > 0) + 1


def test_two_shocks_are_not_a_surge():
    found = fit(CASES / "common-cause.csv", 10)
    shocks, last = found.common_cause, found.cover[-1]
    assert found.surge is None and (shocks.batches, shocks.reach, shocks.share) == close((2, 1, 2 / 3))
    assert (last.observed, last.fitted) == (10, 10) and "simulated" in str(found)
    alone, shock = study_of(found).system.modes
    assert (alone.common_cause, shock.common_cause, shock.repair_rate, shock.repair_cv) == close((0, 1, 1 / 6, 0))
    assert optimize(study_of(found)).design.spares == 10


@pytest.mark.parametrize(("reach", "count"), [(0.5, 40), (0.05, 400)])
def test_shocks_give_back_their_parameters(reach, count):
    alone = simulate(0, 60, 2000, 3, 100_000)
    found = fit(dated(with_shocks(alone, 0, 60, count, reach, 3)), 60)
    share = 60 * reach * count / (60 * reach * count + len(alone))
    assert found.surge is None and (found.common_cause.share, found.common_cause.reach) == close((share, reach), 0.1)
    assert study_of(found).system.modes[0].common_cause == close(share, 0.1)


@pytest.mark.parametrize("rounding", ["s", "h", "D"])
@pytest.mark.parametrize("surge", [None, (6, 100, 900)])
@pytest.mark.parametrize("mtbf", [600, 8000])
def test_chance_and_rounding_show_no_pattern(rounding, surge, mtbf):
    table = dated(simulate(1, 100, mtbf, 30, 15_000, surge=surge))
    found = fit(table.assign(start=table["start"].dt.floor(rounding), end=table["end"].dt.ceil(rounding)), 100)
    assert (found.common_cause, found.weekly) == (None, None)
    assert surge or (found.changes == () and not found.wear.shown)


@pytest.mark.parametrize(
    ("law", "cv", "draw_one"),
    [
        ("exponential", 1, lambda draw: draw.exponential(5)),
        ("gamma", 0.5, lambda draw: draw.gamma(4, 1.25)),
        ("lognormal", math.sqrt(math.e - 1), lambda draw: draw.lognormal(1, 1)),
    ],
)
@pytest.mark.parametrize("shape", [1, 2.5])
def test_the_laws_of_repairs_and_lives(law, cv, draw_one, shape):
    found = fit(renewals(0, 50, 500, 20_000, shape, lambda draw, now: now + draw_one(draw)), 50)
    assert (found.repair_law.name, found.repair_law.fits, found.wear.shown) == (law, True, shape > 1)
    assert found.repair_law.repair_cv == close(cv, 0.15) and found.wear.life_shape == close(shape, 0.06)
    text, mode = found.to_toml(), study_of(found).system.modes[0]
    assert (mode.repair_cv, mode.life_shape) == (1, 1)  # with no queue, neither can change the answer
    assert (f'# repair_law = "{law}"' in text, "# life_shape" in text) == (law != "exponential", shape > 1)


def test_a_queue_is_taken_out_before_the_law_is_fitted():
    found = fit(simulate(1, 100, 100, 2.4, 5000, cv=0.3, repairers=3), 100, repairers=3)
    assert found.repair_cv > 0.4 and (found.repair_law.name, found.repair_law.repair_cv) == (
        "lognormal",
        close(0.3, 0.05),
    )
    assert study_of(found).system.modes[0].repair_law == "lognormal"


def in_office_hours(draw, now):
    work = draw.exponential(2)
    while True:
        day, hour = divmod(now, 24)
        if day % 7 < 5 and hour < 16 and (work := work - (16 - max(hour, 8))) <= 0:
            return 24 * day + 16 + work
        now = 24 * (day + 1)


def test_working_hours_are_found_and_written():
    found = fit(dated(renewals(0, 200, 1440, 17_000, 1, in_office_hours)), 200)
    assert found.surge is None and (found.weekly.crew_hours, found.weekly.busy_hours) == ("Mon-Fri 08:00-16:00", None)
    system, last = study_of(found).system, found.cover[-1]
    assert system.crew.hours == "Mon-Fri 08:00-16:00" and system.modes[0].repair_rate == close(0.5, 0.05)
    assert abs(last.fitted - last.observed) <= 1 and last.steady < last.observed - 3


def test_failures_by_day_are_not_taken_for_the_hours_of_the_crew():
    table = simulate(0, 100, 500, 0.1, 10_000)
    weekly = fit(dated(table[(table["start"] % 24 // 6 == 2) & (table["start"] % 168 < 120)]), 100).weekly
    assert (weekly.busy_hours, weekly.crew_hours) == ("Mon-Fri 12:00-18:00", None)


def test_a_change_of_rate_is_shown_and_carried_into_the_study():
    found = fit(CASES / "rate-change.csv", 10)
    assert "the halves differ: 4 failures, then 26" in found.warnings[0] and "No sign of surges" not in str(found)
    assert [period.failures for period in found.periods] == [2, 2, 13, 13]
    quarter = found.observed_time / 4
    ends = ((10 * quarter - 13 * 1.5) / 13, (10 * quarter - 2 * 40) / 2)
    assert (found.periods[3].mtbf, found.periods[0].mtbf, found.periods[0].mttr) == close((*ends, 40))
    low, high = study_of(found).uncertainty["mode.mtbf"]
    assert (low, high) == close([found.mtbf * (end / found.mtbf) ** 1.5 for end in ends], 1e-5)


def test_the_range_holds_the_next_period_of_a_made_up_fleet():
    held = []
    for seed in range(8):
        table = simulate(seed, 100, 600, 20, 8000, surge=(3, 200, 800) if seed % 2 else None)
        first, second = (fit(read_log(table, since=since, until=since + 4000), 100) for since in (0, 4000))
        held += [row.low <= later.observed <= row.high for row, later in zip(first.cover, second.cover, strict=True)]
    assert np.mean(held) >= 0.8


def two_fleets():
    north, south = simulate(0, 30, 300, 5, 4000), simulate(1, 12, 100, 2, 4000, surge=(5, 80, 300))
    return pd.concat([north.assign(depot="North", vehicles=30), south.assign(depot="=South", vehicles=12)])


def test_each_fleet_is_fitted_as_if_it_stood_alone():
    table = two_fleets()
    alone = fit(read_log(table, where="depot=North"), 30)
    for units in (None, "vehicles", {"north": 30, "=South": 12}):
        found = fit(table, units, by="depot")
        remarks = {"warnings": 0, "notes": 0}
        assert found.fits["North"].to_dict() | remarks == alone.to_dict() | remarks
    assert pickle.loads(pickle.dumps(found)).to_dict() == found.to_dict()
    assert sum("ample crew" in warning for warning in found.warnings) == 1
    with pytest.raises(InputError, match='depot "North": names 30 distinct units'):
        fit(table, 12, by="depot")
    with pytest.raises(InputError, match=r"^units: is required"):
        fit(table)


def test_the_table_of_fleets_is_one_that_portfolio_takes(tmp_path):
    table = two_fleets().replace("=South", "South")
    table.to_csv(tmp_path / "log.csv", index=False)
    done = run(
        "fit",
        tmp_path / "log.csv",
        "--by",
        "depot",
        "--units",
        "North=30,South=12",
        "--time-unit",
        "min",
        "--json",
        "--out",
        tmp_path / "sites.csv",
    )
    rows = json.loads(done.stdout)["rows"]
    base = load_study(simple(5, repairers=3) | {"design": {"repairers": 3, "spares": 2}})
    (north, south), warnings = read_sites(base, tmp_path / "sites.csv", None, None)
    assert not warnings and [site.study.system.fleet.operating for site in (north, south)] == [30, 12]
    assert north.study.system.modes[0].failure_rate == close(60 / rows[0]["mtbf"])
    assert south.study.system.surge.mean_gap == close(rows[1]["surge"]["mean_gap"] / 60)
    assert [row.name for row in portfolio(base, tmp_path / "sites.csv").rows] == ["North", "South"]


def test_the_pages_keep_names_as_text(tmp_path):
    table = dated(two_fleets().replace("North", "<img src=x>"))
    for found in (fit(table, by="depot"), fit(read_log(table, mode_column="depot"), 42)):
        save(found, tmp_path / "fit.html")
        page = (tmp_path / "fit.html").read_text("utf-8")
        assert "&lt;img src=x&gt;" in page and "<img src=x>" not in page and "99% cover by quarter" in page
    assert "Repair times" in page and "lognormal" in page and "Weibull" in page


SURGE = {"surge": {"failure_factor": 5, "mean_length": 100, "mean_gap": 900}}


@pytest.mark.parametrize("seed", range(4))
def test_a_true_model_agrees_however_much_its_logs_scatter(seed):
    study = load_study(simple(50, 1 / 400, 1 / 8, repairers=50, spares=6) | SURGE)
    assert backtest(study, simulate(seed, 50, 400, 8, 1500, surge=(5, 100, 900))).agrees


def test_the_range_of_the_mean_is_the_chains_own():
    """With no queue, the mean over a long time T has the variance 2 m MTTR / T."""
    found = backtest(load_study(simple(300, 1 / 500, 0.2, repairers=60, spares=30)), simulate(0, 300, 500, 5, 1000))
    low, high = found.ranges["mean_failed"]
    assert found.agrees and high - low == close(2 * 2.576 * math.sqrt(2 * 3 * 5 / 1000), 0.2)


@pytest.mark.parametrize(
    ("table", "cause", "not_cause"),
    [
        (lambda: simulate(0, 50, 250, 8, 20_000), "MTBF", "MTTR"),
        (lambda: simulate(0, 50, 400, 5, 20_000), "MTTR", "MTBF"),
        (lambda: simulate(0, 50, 560, 8, 50_000, surge=(5, 100, 900)), "surges", "MT"),
        (lambda: with_shocks(simulate(0, 50, 560, 8, 20_000), 0, 50, 28, 0.5, 8), "common_cause", "surges"),
    ],
)
def test_a_disagreement_names_its_cause(table, cause, not_cause):
    found = backtest(load_study(simple(50, 1 / 400, 1 / 8, repairers=50, spares=4)), table())
    assert not found.agrees and cause in found.warnings[0] and not_cause not in found.warnings[0]


def test_a_gap_that_changes_no_plan_is_let_pass():
    table, data = simulate(0, 50, 400, 8, 50_000), simple(50, 1 / 400, 1 / 8, repairers=50, spares=4)
    table = with_shocks(table, 0, 50, 150, 0.06, 8)
    assert not backtest(load_study(data), table).agrees
    found = backtest(load_study(data | {"constraints": {"availability": "98%"}}), table)
    assert found.agrees and "less than one spare" in found.warnings[0] and "common_cause" in found.causes[0]


@needs_data
def test_the_gpu_log_held_out():
    halves = ({"until": 176.44}, {"since": 176.44})
    first, second = (
        fit(read_log(PUBLIC_DATA / "gpu-servers.csv", time_unit="day", **half), 400).cover[-1] for half in halves
    )
    assert first.low <= second.observed == 13 < first.observed <= first.high


@needs_data
def test_the_lanl_log_unaided():
    log = read_log(PUBLIC_DATA / "lanl-nodes.csv.xz")
    fits = fit(log, by="System").fits
    assert (fits["18"].units, fits["18"].mttr, fits["18"].cover[-1].observed) == close((1024, 2.986, 3), 1e-3)
    assert fits["2"].common_cause.share == close(0.25, 0.1)
    assert all("halves differ" in fits[name].changes[0] for name in ("2", "9", "11"))
    assert optimize(study_of(fits["2"])).design.spares == 2
    assert all(backtest(study_of(found), found._log).agrees for found in fits.values())
