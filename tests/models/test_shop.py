"""The order of repair, common causes, a horizon, an unlimited crew and the fill rate."""

import math

import line_reference
import numpy as np
import pytest
from scipy import stats
from scipy.linalg import expm
from support import SHOP_KINDS, cases, close, random_shop, simple

from sparewise.models import InputError, evaluate, transient
from sparewise.models._fleet.chains import caps
from sparewise.models._fleet.hours import weekly_spans
from sparewise.studies import load_study


@pytest.mark.parametrize("case", cases("shop"))
def test_worked_cases(case):
    found = evaluate(load_study(case["study"]))
    assert found.solver != "simulation"
    assert {name: found.measures[name] for name in case["measures"]} == close(case["measures"])


@pytest.mark.parametrize("kind", SHOP_KINDS)
@pytest.mark.parametrize("seed", range(12))
def test_random_shops_match_the_whole_queue(seed, kind):
    study = random_shop(seed, kind)
    found, expected = evaluate(load_study(study)), line_reference.measures(study)
    values = found.measures.to_dict() | {f"mode {k}": mean for k, mean in enumerate(found.failed_by_mode.values())}
    values["repair_cost"] = 0.0
    tolerance = {"rel": 1e-7, "abs": 1e-12} if "horizon" in study else {"rel": 1e-9, "abs": 0}
    assert {name: values[name] for name in expected} == pytest.approx(expected, **tolerance)


@pytest.mark.parametrize("kind", ["draws", "whole", "shocks"])
@pytest.mark.parametrize("seed", range(3))
def test_shops_over_time_match_the_whole_queue(seed, kind):
    study, expected = random_shop(seed, kind), 0.0
    rates = [mode["failure_rate"] for mode in study["mode"]]
    for mode, rate in enumerate(rates):
        values, matrix = line_reference.chain(study, line_reference.State(line=((mode, 0),)))
        chances = expm((matrix - np.diag(matrix.sum(axis=1))) * 3)[0]
        expected += rate / sum(rates) * (chances @ [state["mean_failed"] for state in values])
    assert transient(load_study(study), times=[3], start_failed=1).mean_failed[0] == close(expected, 1e-8)


def test_one_repairer_gives_the_pollaczek_khinchine_queue():
    """With one unit running and spares without end, failures are Poisson."""
    study = simple(1, 0.3, 2.0, spares=700) | {"crew": {"order": "first_come"}}
    study["mode"].append({"failure_rate": 0.02, "repair_rate": 0.1})
    load, squares = 0.3 / 2 + 0.02 / 0.1, 2 * (0.3 / 2**2 + 0.02 / 0.1**2)
    measures = evaluate(load_study(study)).measures
    assert measures.mean_wait == close(squares / (2 * (1 - load))) and 0 < measures.unavailability < 1e-60


@pytest.mark.parametrize(
    "more",
    [
        {"parts": {"lead_time": 20}, "design": {"repairers": 2, "spares": 5, "parts": 14}},
        {"parts": {"lead_time": 20}, "design": {"repairers": 1, "spares": 9, "parts": 2}},
        {"parts": {"lead_time": 1, "ordering": "on_start"}, "design": {"repairers": 2, "spares": 9, "parts": 2}},
        {"parts": {"lead_time": 9}, "surge": {"failure_factor": 4, "mean_length": 9, "mean_gap": 70}},
        {"mode": [{"mtbf": 400, "mttr": 0.3}, {"mtbf": 2000, "mttr": 9}]},
        {"mode": [{"mtbf": 300, "mttr": 1, "repair_cv": 2}], "design": {"repairers": 1, "extra_repairers": 2}},
        {"parts": {"lead_time": 20}, "design": {"repairers": 2, "spares": 5, "parts": 14}, "horizon": 90},
    ],
)
def test_capped_chains_equal_whole_ones(more, monkeypatch):
    study = load_study(simple(140, 1 / 400, repairers=3, spares=8) | {"crew": {"order": "first_come"}} | more)
    capped = evaluate(study)
    monkeypatch.setattr(caps, "drifts_back", lambda _: False)
    whole = evaluate(study)
    assert capped.measures.to_dict() == close(whole.measures.to_dict(), 1e-10)
    assert np.count_nonzero(capped.distribution) <= np.count_nonzero(whole.distribution)


def test_thousands_of_drives_are_nearly_a_poisson_problem():
    study = simple(5000, 1 / 175_200, 1e6, repairers=9, spares=30, parts=0) | {"parts": {"lead_time": 336}}
    measures = evaluate(load_study(study)).measures
    assert measures.unavailability == close(stats.poisson.sf(30, 5000 * 336 / 175_200), 1e-3)


def test_leaving_out_a_common_cause_understates_the_time_down():
    study = simple(4, 1 / 75_000, 1 / 6, repairers=4) | {"fleet": {"operating": 4, "required": 3}}
    struck, alone = (evaluate(load_study(study, {"mode.common_cause": share})).measures for share in ("3%", 0))
    assert (
        struck.unavailability == close(2.6364732788032315e-06)
        and 60 < struck.unavailability / alone.unavailability < 80
    )


def test_shocks_keep_each_units_own_rate_in_a_large_fleet():
    study = simple(1500, 0.01, mode={"common_cause": 0.5, "common_cause_reach": 0.02}, repairers=1500)
    assert evaluate(load_study(study)).measures.mean_failed == close(1500 * 0.01 / 1.01)


def test_units_that_are_never_repaired_last_as_long_as_poisson_says():
    study = {"horizon": 3, "fleet": {"operating": 40}, "mode": {"mtbf": 2, "mttr": "never"}, "design": {"spares": 130}}
    measures = evaluate(load_study(study)).measures
    assert (measures.reliability, measures.mttf) == close((stats.poisson.cdf(130, 60), 131 / 20), 1e-7)
    assert measures.mean_failed == close(30, 1e-7) and measures.repair_flow == 0


@pytest.mark.parametrize("law", [{}, {"repair_cv": 0}, {"repair_cv": 3, "repair_law": "lognormal"}])
def test_with_no_queue_only_the_mean_turnaround_matters(law):
    study = {"fleet": {"operating": 1}, "mode": {"mtbf": 1, "mttr": 2, **law}, "design": {"spares": 3}}
    found, terms = evaluate(load_study(study)), [2**n / math.factorial(n) for n in range(5)]
    assert found.solver == "product form" and found.measures.unavailability == close(terms[4] / sum(terms))
    assert found.measures.fill_rate == close(sum(terms[:3]) / sum(terms[:4]))
    shown = found.to_dict()
    assert (
        shown["design"]["repairers"] is shown["measures"]["mean_idle"] is shown["measures"]["crew_utilisation"] is None
    )
    assert math.isnan(found.measures.mttf) == bool(law)


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ({"mode.mttr": "never"}, "needs a horizon"),
        ({"constraints.reliability": 0.9}, "horizon"),
        ({"mode.common_cause": 3}, "between 0 and 1"),
        ({"mode.common_cause_reach": 0}, "more than 0"),
        ({"mode.life_shape": "often"}, "life_shape"),
        ({"mode.life_shape": 0}, "0.1 or more"),
        ({"crew.order": "shared", "mode.repair_cv": 2}, "not exponential"),
        ({"crew.order": "shared", "crew.hours": "Mon 08:00-09:00"}, "working hours"),
        ({"crew.hours": "Mon-Fri 9-5"}, "24-hour"),
        ({"crew.hours": "08:00-16:00"}, "no days"),
        ({"crew.hours": "Mon-Fry 08:00-16:00"}, '"fry" is not a day'),
        ({"design.repairers": "unlimited", "constraints.crew_utilisation": 0.5}, "needs a crew"),
        ({"design.repairers": {"min": 1, "max": "unlimited"}}, "unlimited"),
        ({"parts.lead_time": 1, "parts.ordering": "on_start", "mode.common_cause": 0.1}, "on_start"),
    ],
)
def test_bad_shops_are_refused_with_a_remedy(values, words):
    with pytest.raises(InputError, match=words) as caught:
        load_study(simple(), values)
    assert len(caught.value.faults) == 1


@pytest.mark.parametrize(
    ("text", "spans"),
    [
        ("Mon-Tue 08:00-16:00, Sat 08:00-12:30", [(8, 16), (32, 40), (128, 132.5)]),
        ("Sun 22:00-06:00", [(0, 6), (166, 168)]),
        ("monday, wed 9am – 5pm", [(9, 17), (57, 65)]),
        ("Mon 08:00-12:00, 13:00-17:00", [(8, 12), (13, 17)]),
        ("Sat to Mon 00:00-24:00", [(0, 24), (120, 168)]),
        ("daily 06:00-06:00", [(0, 168)]),
    ],
)
def test_working_hours_as_people_write_them(text, spans):
    assert list(weekly_spans(text)) == spans
