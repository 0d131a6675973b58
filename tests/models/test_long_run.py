import math
import pickle
from fractions import Fraction

import numpy as np
import pytest
import reference
from support import KINDS, cases, close, random_study, simple

from sparewise.models import Costs, Design, Fleet, InputError, Mode, System, evaluate
from sparewise.models._fleet.chains import caps
from sparewise.studies import load_study


def agree(study):
    found = evaluate(load_study(study))
    values = found.measures.to_dict() | {f"mode {k}": mean for k, mean in enumerate(found.failed_by_mode.values())}
    for name, expected in reference.measures(study).items():
        assert values[name] == close(expected), name
    assert found.distribution.min() >= 0
    assert found.distribution.sum() == close(1)
    return found


@pytest.mark.parametrize("case", cases("evaluate"))
@pytest.mark.usefixtures("brief_advice")
def test_worked_cases(case):
    found = evaluate(load_study(case["study"])).to_dict()["measures"]
    for name, value in case["measures"].items():
        assert found[name] == (value if value is None else close(value)), name


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", range(15))
@pytest.mark.usefixtures("brief_advice")
def test_random_studies_match_the_reference(seed, kind):
    study = random_study(seed, kind, size=3 if kind == "mixed" else 6, spread=1.5 if seed % 2 else 12)
    if len(study["mode"]) > 2:  # the reference takes the ninth power of the units
        study["fleet"] |= {key: min(study["fleet"].get(key, 3), 3) for key in ("operating", "required")}
        study["fleet"]["required"] = min(study["fleet"]["required"], study["fleet"]["operating"])
        study["design"] |= {
            key: min(study["design"].get(key, 0), most) for key, most in (("spares", 2), ("cold_spares", 1))
        }
    agree(study)


@pytest.mark.parametrize("seed", range(40))
def test_dropped_tails_change_no_measure(seed):
    study = random_study(seed, "plain" if seed % 3 else "surge", size=300, spread=2)
    study["design"] |= {"repairers": 1 + seed * 7 % 45, "spares": seed * 13 % 90, "backlog_step": 1 + seed % 5 * 30}
    agree(study)


@pytest.mark.parametrize("kind", ["modes", "uneven", "alike"])
@pytest.mark.parametrize("seed", range(6))
@pytest.mark.usefixtures("brief_advice")
def test_truncated_chains_equal_whole_ones(seed, kind, monkeypatch):
    study = load_study(random_study(seed, kind, size=120, spread=4))
    short = evaluate(study).measures.to_dict()
    monkeypatch.setattr(caps, "LEVEL_TOLERANCE", 1e-300)
    monkeypatch.setattr(caps, "drifts_back", lambda _: False)
    assert short == pytest.approx(evaluate(study).measures.to_dict(), rel=1e-10, abs=1e-290, nan_ok=True)


@pytest.mark.parametrize("operating", [1, 1000, 1_000_000])
@pytest.mark.parametrize("rate", [1e-200, 1e-3, 1.0, 1e40])
def test_an_ample_crew_makes_units_independent(operating, rate):
    measures = evaluate(load_study(simple(operating, rate, repairers=operating))).measures
    assert measures.mean_failed == close(operating * rate / (1 + rate))
    assert measures.mean_operating == close(operating / (1 + rate))
    assert measures.availability == close(math.exp(-operating * math.log1p(rate)))
    assert measures.unavailability == close(-math.expm1(-operating * math.log1p(rate)))
    assert measures.mttf == close(1 / (operating * rate))


def test_one_repairer_and_cold_spares_give_a_geometric_law():
    measures = evaluate(load_study(simple(1, 0.1, spares=199))).measures
    ratio = Fraction(0.1)
    assert measures.unavailability == close(float(ratio**200 / sum(ratio**n for n in range(201))))
    assert measures.mttf == close(float(sum((200 - n) / ratio ** (n + 1) for n in range(200))))


def test_the_mean_outage_survives_an_unavailability_that_underflows():
    for more in ({}, {"repair_cv": 1.0001}):
        measures = evaluate(load_study(simple(1, 1e-3, 4.0, mode=more, spares=200))).measures
        assert (measures.unavailability, measures.mttf) == (0, math.inf)
        assert measures.mean_outage == close(0.25, 1e-3 if more else 1e-9)


def test_a_second_peak_behind_a_deep_valley_is_found():
    study = simple(260, 1e-6, mode={"short_failure_rate": 1.0}, spares=110)
    assert agree(study).measures.availability < 1e-100


@pytest.mark.usefixtures("brief_advice")
def test_a_deep_valley_in_a_wide_chain_is_found():
    study = simple(110, 1e-12, mode={"short_failure_rate": 1e3}, spares=36)
    twins = study | {"mode": [study["mode"][0], study["mode"][0] | {"renege_rate": 1e-30}]}
    doubled = evaluate(load_study(simple(110, 2e-12, mode={"short_failure_rate": 2e3}, spares=36))).measures
    found = evaluate(load_study(twins))
    assert found.solver == "elimination"
    assert found.measures.availability == close(doubled.availability)
    assert found.measures.mean_failed == close(doubled.mean_failed)


@pytest.mark.parametrize("repairers", [2, 12])
@pytest.mark.usefixtures("brief_advice")
def test_wide_chains_keep_their_tails(repairers):
    """Reneging too slow to matter rules out the product form, which then serves as the reference."""
    study = simple(150, 0.02, repairers=repairers, spares=60)
    study["mode"].append({"failure_rate": 0.01, "repair_rate": 0.5})
    exact = evaluate(load_study(study))
    found = evaluate(load_study(study, {"mode.2.renege_rate": 1e-40}))
    assert (exact.solver, found.solver) == ("product form", "elimination")
    assert found.measures.to_dict() == close(exact.measures.to_dict() | {"renege_flow": found.measures.renege_flow})


def test_a_fleet_that_cannot_fail():
    measures = evaluate(load_study(simple(failure_rate=0))).to_dict()["measures"]
    assert (measures["availability"], measures["mttf"], measures["mean_turnaround"]) == (1, None, None)


@pytest.mark.usefixtures("brief_advice")
def test_an_mttf_out_of_reach_is_left_out_with_a_warning():
    study = simple(100_000, 0.01, repairers=4000, spares=3500)
    study["mode"].append({"failure_rate": 0.01, "repair_rate": 0.5})
    found = evaluate(load_study(study))
    assert found.measures.mean_failed == close(3000, 1e-6)
    assert math.isnan(found.measures.mttf) and "mttf is left out" in found.warnings[-1]


def test_python_objects_need_no_file_and_give_frozen_results():
    system = System(fleet=Fleet(operating=1), modes=[Mode(failure_rate=1, repair_rate=3)])
    found = evaluate(system, Design(repairers=1), Costs(down=8))
    assert (found.measures.availability, found.costs["down"]) == close((0.75, 2))
    assert pickle.loads(pickle.dumps(found)).measures == found.measures
    assert "75.00%" in repr(found) and "<table>" in found._repr_html_()
    assert found.to_frame()["cost"].dtype == np.float64
    with pytest.raises(TypeError):
        found.costs["down"] = 0
    with pytest.raises(InputError, match="failure_rate = -1"):
        Mode(failure_rate=-1, repair_rate=1)
