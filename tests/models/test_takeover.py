"""Changeovers, failed starts and call-outs, against the whole queue, closed forms and each other's solvers."""

import itertools
import math
import random

import line_reference
import numpy as np
import pytest
from scipy import stats
from scipy.linalg import expm
from support import SHOP_KINDS, cases, close, random_shop, random_study, simple, with_takeover

from sparewise.models import InputError, evaluate, transient
from sparewise.models._fleet.chains import caps
from sparewise.models._fleet.design import CALL_AT, REPAIRERS, SPARES
from sparewise.models._fleet.evaluating import measure
from sparewise.models._fleet.rules import rules
from sparewise.models._interface.designs import OPEN
from sparewise.models._internal import Sampling
from sparewise.optimizer import optimize
from sparewise.studies import load_study


def figures(found):
    by_mode = {f"mode {k}": mean for k, mean in enumerate(found.failed_by_mode.values())}
    return found.measures.to_dict() | by_mode | {"repair_cost": found.costs.get("repair_cost", 0.0)}


def small_shop(seed, kind):
    study = random_shop(seed, kind)
    study["fleet"]["operating"] = study["fleet"]["required"] = min(study["fleet"]["operating"], 2)
    study["fleet"]["required"] -= seed % 3 == 0 and study["fleet"]["required"] > 1
    return with_takeover(study, seed)


def simulated(study, budget=0.15):
    sampling = Sampling(precision=0.01, budget=budget)
    return measure(study.system, evaluate(study).design, study.costs, sampling=sampling, simulate=True)


def assert_within_errors(found, exact, names):
    for name in names:
        low, high = found.intervals[name]
        assert low - (high - low) - 1e-9 <= exact[name] <= high + (high - low) + 1e-9, name


@pytest.mark.parametrize("case", cases("takeover"))
@pytest.mark.usefixtures("brief_search")
def test_worked_cases(case):
    found = {"evaluate": evaluate, "optimize": optimize}[case["command"]](load_study(case["study"]))
    assert {name: found.measures[name] for name in case["measures"]} == close(case["measures"], case["within"])
    assert case.get("design", {}).items() <= found.design.model_dump().items()
    assert (found.solver == "simulation") == (case["within"] > 1e-9)


@pytest.mark.parametrize("kind", SHOP_KINDS)
@pytest.mark.parametrize("seed", range(14))
def test_random_shops_match_the_whole_queue(seed, kind):
    study = small_shop(seed, kind)
    found, expected = evaluate(load_study(study)), line_reference.measures(study)
    tolerance = {"rel": 1e-7, "abs": 1e-12} if "horizon" in study else {"rel": 1e-9, "abs": 1e-15}
    assert {name: figures(found)[name] for name in expected} == pytest.approx(expected, **tolerance)


@pytest.mark.parametrize("kind", ["draws", "priority", "shocks"])
@pytest.mark.parametrize("seed", range(7))
def test_over_time_from_a_failure(seed, kind):
    study, names, expected = small_shop(seed, kind), ("mean_failed", "unavailability"), 0.0
    rates = [mode["failure_rate"] for mode in study["mode"]]
    for mode, rate in enumerate(rates):
        first = line_reference.with_crew(study, line_reference.State(line=((mode, 0),)))
        values, matrix = line_reference.chain(study, first)
        chances = expm((matrix - np.diag(matrix.sum(axis=1))) * 3)[0]
        expected += rate / sum(rates) * (chances @ [[state[name] for name in names] for state in values])
    found = transient(load_study(study), times=[3], start_failed=1)
    assert [getattr(found, name)[0] for name in names] == close(expected, 1e-7) and found.solver == "uniformisation"


@pytest.mark.parametrize("kind", [*SHOP_KINDS, "shared", "hardly wearing"])
@pytest.mark.parametrize("seed", range(7))
def test_the_simulator_matches_the_chain(seed, kind):
    if kind == "shared":
        data = with_takeover(random_study(seed, "modes", size=4), seed)
    else:
        data = small_shop(seed + 7 * (seed % 2), "priority" if kind == "hardly wearing" else kind)
    exact = evaluate(study := load_study(data))
    found = simulated(study.with_values({"mode.life_shape": 1.0001}) if kind == "hardly wearing" else study, 0.06)
    names = ["unavailability", "mean_failed", "mean_short", "mean_spares", "mean_busy", "failure_flow", "fill_rate"]
    assert_within_errors(found, exact.measures, [*names, "call_out_flow", "outage_frequency", "cost"])
    assert exact.solver != "simulation"


def test_with_ample_spares_each_place_changes_over_on_its_own():
    study = simple(40, 0.01, repairers=40, spares=60) | {"fleet": {"operating": 40, "required": 37, "changeover": 2}}
    measures, missing = evaluate(load_study(study)).measures, 0.02 / 1.02
    assert measures.unavailability == close(stats.binom.sf(3, 40, missing)) and measures.mean_short == close(
        40 * missing
    )


def test_the_n_policy_of_one_repairer_has_its_classic_queue():
    """With one unit running and spares without end, failures are Poisson: L = ρ / (1 - ρ) + (N - 1) / 2."""
    measures = evaluate(load_study(simple(1, 0.4, spares=120, call_at=6))).measures
    assert (measures.mean_failed, measures.call_out_flow) == close((0.4 / 0.6 + 2.5, 0.4 * 0.6 / 6))
    assert measures.crew_utilisation == close(1) and measures.mean_idle == 0


def test_a_demand_draws_a_geometric_number_of_spares():
    measures = evaluate(load_study(simple(1, 0.1, 5.0, {"start_failure": 0.3}, repairers=9, spares=80))).measures
    assert (measures.failure_flow, measures.fill_rate) == close((0.1 / 0.7, 1))


@pytest.mark.parametrize("horizon", [None, 300])
@pytest.mark.parametrize("seed", [0, 3, 4, 5, 6, 13])
def test_capped_chains_equal_whole_ones(seed, horizon, monkeypatch):
    data = with_takeover(simple(45, 1 / 100, repairers=2, spares=6) | {"crew": {}}, seed)
    study = load_study(data, {"fleet.required": 43, "horizon": horizon})
    capped = evaluate(study)
    monkeypatch.setattr(caps, "drifts_back", lambda _: False)
    assert capped.measures.to_dict() == close(evaluate(study).measures.to_dict(), 1e-7 if horizon else 1e-10)


def test_a_crew_that_is_never_called_is_simulated_and_does_no_work():
    found = evaluate(load_study(simple(3, mode={"join_probability": 0}, spares=2, call_at=3)))
    assert (found.solver, found.measures.mean_busy, found.measures.mean_failed) == ("simulation", 0, close(1, 0.01))


def test_a_fleet_that_cannot_fail_is_never_down():
    study = simple(3, 0, mode={"start_failure": 0.1}, spares=2, call_at=2)
    found = evaluate(load_study(study, {"fleet.changeover": 1, "crew.call_out_time": 1}))
    assert (found.solver, found.measures.availability, found.measures.call_out_flow) == ("elimination", 1, 0)


def plain_fleet(seed):
    draw = random.Random(f"plain fleet {seed}")
    operating = draw.choice([1, 4, 25, 120])
    data = simple(operating, draw.choice([0.1, 0.7, 2.5]) / operating, repair_speed=draw.choice([1, 1.4]))
    data["fleet"] |= {"required": max(operating - draw.choice([0, 1, 4]), 1)}
    data["fleet"] |= {"when_down": draw.choice(["keep_running", "stop"])}
    data["mode"][0]["standby_failure_rate"] = draw.choice([0, 0.03])
    data["design"]["cold_spares"] = draw.choice([0, 0, 2])
    return with_takeover(data | {"crew": {}}, seed), draw


@pytest.mark.parametrize("seed", range(56))
def test_every_design_in_a_box_lies_within_its_bounds(seed):
    data, draw = plain_fleet(seed)
    if seed >= 42:  # only the ceiling holds
        data["mode"][0] |= {"renege_rate": 0.2, "short_failure_rate": [0.3, 0.01], "join_probability": 0.8}
    study, columns = load_study(data), [REPAIRERS, SPARES, CALL_AT]
    low = study.box.low.copy()
    low[columns] = draw.randint(1, 3), draw.randint(0, 8), low[CALL_AT] and draw.randint(0, 6)
    high = low.copy()
    high[columns] += draw.randint(0, 1), draw.randint(0, 2), 2 * bool(low[CALL_AT])
    evaluator, designs = study.model.evaluator(high), next(study.box.between(low, high).batches(99))
    solved, endless = evaluator.solver.solve, high.copy()
    solved(designs, sums := np.empty((len(designs), rules.SOLVED_COUNT)), 0, 1)
    endless[columns[seed % 2]] = OPEN
    for box, inside in [((low, high), sums), ((low, endless), sums), *(((d, d), s) for d, s in zip(designs, sums))]:  # noqa: B905
        least, most = evaluator.solver.bounds(*box)
        is_outside = np.atleast_2d((inside < least) | (inside > most)).any(axis=0)
        assert not list(itertools.compress(rules.SOLVED, is_outside))


def test_without_a_changeover_the_bounds_on_one_design_are_its_measures():
    study = load_study(
        simple(9, mode={"start_failure": 0.2}, repairers=2, spares=4, call_at=3), {"crew.call_out_time": 2}
    )
    bounds, exact = study.model.evaluator(row := study.box.low).bounds(row, row), evaluate(study).measures
    for name in ("unavailability", "call_out_flow", "mean_short", "mean_spares"):
        assert bounds[name][0] == close(exact[name], 1e-7)


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"fleet.changeover": -1}, "fleet.changeover = -1: must be 0 or more"),
        ({"fleet.changeover": "2/day"}, "fleet.changeover"),
        ({"mode.start_failure": 1}, "mode.start_failure = 1: must be below 1"),
        ({"mode.start_failure": 5}, '"2%"'),
        ({"design.call_at": 1.5}, "design.call_at = 1.5: must be a whole number"),
        ({"crew.call_out_time": "soon"}, "crew.call_out_time"),
        ({"mode.renews": "some"}, "'own' or 'all'"),
        ({"fleet.ages": 3}, "needs a horizon"),
        ({"fleet.ages": [1, 2], "horizon": 9}, "has 2 entries; give one age for all, or 10"),
        ({"mode.repair_cost": 5, "mode.mttr": "never", "horizon": 9}, "is never paid"),
        ({"mode.life_scale": 0}, "mode.life_scale = 0: must be a time of more than 0"),
        *(
            ({"parts.lead_time": 1, "parts.ordering": "on_start", key: value}, f"{key}.*on_start")
            for key, value in {"fleet.changeover": 1, "mode.start_failure": 0.1, "design.call_at": 2}.items()
        ),
    ],
)
def test_bad_values_are_named(values, message):
    with pytest.raises(InputError, match=message):
        load_study(simple(), values)


def test_the_chances_of_failed_starts_must_add_up_to_less_than_one():
    study = simple(mode={"start_failure": 0.6})
    with pytest.raises(InputError, match=r"adds up to 1\.2"):
        load_study(study | {"mode": study["mode"] * 2})


def test_a_mode_may_fail_only_at_a_start():
    study = simple(3, spares=2, call_at=2) | {"crew": {"order": "first_come"}}
    study["mode"].append({"failure_rate": 0, "repair_rate": 4.0, "start_failure": 0.1})
    found = evaluate(load_study(study))
    assert found.measures.unavailability == close(line_reference.measures(study)["unavailability"])
    assert math.isfinite(found.measures.mttf) and found.failed_by_mode["2"] > 0
