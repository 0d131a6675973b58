from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy import stats
from support import ROOT, close, random_search, simple

from sparewise.models import InputError, LimitError, evaluate
from sparewise.models._base import budgets
from sparewise.optimizer import assess, optimize
from sparewise.studies import load_study, report, save, sensitivity, sweep
from sparewise.studies._running import tasks
from sparewise.studies._what_if.sobol import saltelli_sample, sobol_indices


def test_a_sweep_optimises_each_point_and_keeps_infeasible_ones():
    study = load_study("pumps", {"design.spares": {"max": 12}})
    found = sweep(study, {"mode.mtbf": ["2 days", 1200], "costs.short": [1, 400]})
    assert [row.status for row in found.rows] == ["infeasible"] * 2 + ["optimal"] * 2
    assert found.rows[0].values == {"mode.mtbf": 48, "costs.short": 1}
    assert all(row.design == optimize(study.with_values(row.values)).design for row in found.rows)


def test_a_sweep_is_the_same_on_any_executor(monkeypatch):
    study, vary = load_study("pumps"), {"mode.mtbf": range(900, 1300, 2)}
    here = sweep(study, vary).to_dict()
    with ThreadPoolExecutor(2) as pool:
        assert sweep(study, vary, executor=pool).to_dict() == here
    monkeypatch.setattr(tasks, "_WORTH_PROCESSES", 0.0)
    assert sweep(study, vary).to_dict() == here


def test_bad_sweeps_are_refused():
    with pytest.raises(LimitError):
        sweep(load_study("pumps"), {"costs.short": range(10**12)})
    with pytest.raises(InputError, match="-1"):
        sweep(load_study("pumps"), {"costs.short": [-1, -2]})
    with pytest.raises(InputError, match="soon"):
        sweep(load_study("pumps"), {"mode.mttr": ["1 day", "soon"]})


@pytest.mark.parametrize("required", [[41, 39, 40], [39, 41, 40], [39, 40, 41]])
def test_a_bad_point_gets_its_reason_and_the_others_their_plans(required, tmp_path):
    found = sweep(load_study("pumps"), {"fleet.required": required})
    rows = dict(zip(required, found.to_dict()["rows"], strict=True))
    assert rows[41]["status"] == "error" and "cannot exceed the 40" in rows[41]["reason"] and not rows[41]["design"]
    assert [rows[39], rows[40]] == sweep(load_study("pumps"), {"fleet.required": [39, 40]}).to_dict()["rows"]
    assert [note.code for note in found.warnings].count("point_refused") == 1
    assert found.to_frame()["reason"].notna().sum() == 1 and str(found).count("error") == 1
    for ending in ("csv", "xlsx"):
        save(found, tmp_path / f"sweep.{ending}")


def test_a_sweep_calls_no_design_optimal_that_was_not_chosen():
    study = load_study(simple() | {"constraints": {"availability": 0.5}})
    assert [row.status for row in sweep(study, {"design.spares": [0, 9]}).rows] == ["infeasible", "feasible"]


def test_a_stability_range_holds_the_real_variables_too():
    study = load_study(ROOT / "tests/cases/wrong/no-room.toml")
    found = sensitivity(study)
    held, retuned = found.stability["parameters.lam"], found.stability_retuned["parameters.lam"]
    assert held.high == held.value == 0.1 and retuned.high == close(0.1754, 1e-3)
    assert found.to_dict()["stability_retuned"]["parameters.lam"]["high"] == retuned.high
    fixed = {f"design.{name}": value for name, value in found.design.items()}
    assert not assess(study.with_values(fixed | {"parameters.lam": 0.1001})).feasible

    def is_beaten(lam):
        counts = (spares for spares in range(5) if spares != found.design["S"])
        plans = (optimize(study.with_values({"parameters.lam": lam, "design.S": spares})) for spares in counts)
        return any(plan.feasible and plan.measures["cost"] < found.plan.measures["cost"] for plan in plans)

    assert is_beaten(0.999 * held.low) and not is_beaten(1.001 * held.low)
    assert "no room for error" in report(study).to_html()


def test_a_fleets_stability_range_holds_its_repair_speed():
    data = simple(4, spares={"max": 3}, repair_speed={"min": 0.5, "max": 4})
    study = load_study(data | {"costs": {"speed": 30, "spare": 8}, "constraints": {"availability": 0.95}})
    found = sensitivity(study)
    held, retuned = (ranges["mode.failure_rate"].high for ranges in (found.stability, found.stability_retuned))
    assert held == 0.1 and retuned > 0.11


@pytest.mark.parametrize("mtbf", [1e-12, 3.0, 1e12])
def test_elasticities_match_the_closed_form(mtbf):
    study = simple(1) | {"mode": {"mtbf": mtbf, "repair_rate": 1}, "costs": {"down": 8, "repairer": 2}}
    found, down = sensitivity(load_study(study)).elasticities, 1 / (1 + mtbf)
    up, share = mtbf * down, 8 * down / (8 * down + 2)
    assert list(found) == ["mode.mtbf", "mode.repair_rate", "costs.down", "costs.repairer"]
    assert found["mode.mtbf"] == pytest.approx(
        {"cost": -up * share, "unavailability": -up, "mttf": 1}, rel=1e-6, abs=1e-13
    )
    assert found["mode.mtbf"]["unavailability"] == close(-up, 1e-6)
    assert found["costs.down"] == close({"cost": share, "unavailability": 0, "mttf": 0})


@pytest.mark.parametrize("name", ["reneging-m-M", "limited-parts", "two-modes-extra-repairers"])
def test_speeding_up_every_rate_only_rescales_time(name, monkeypatch):
    monkeypatch.setattr(budgets, "ANALYSIS", 2.0)
    rates = [found for path, found in sensitivity(load_study(name)).elasticities.items() if path.endswith("rate")]
    assert sum(found["unavailability"] for found in rates) == pytest.approx(0, abs=1e-6)
    assert sum(found["mttf"] for found in rates) == close(-1, 1e-6)


@pytest.mark.parametrize("source", ["pumps", *range(6)])
def test_the_plan_changes_at_each_stability_end_and_not_before(source):
    data = (
        load_study(source).to_dict()
        if source == "pumps"
        else random_search(source, exotic=False) | {"constraints": {"availability": 0.8}}
    )
    data.pop("uncertainty", None)
    data["mode"][0].pop("short_failure_rate", None)
    study = load_study(data)
    found, ends = sensitivity(study), 0
    for path, span in found.stability.items():
        for end, step, successor in ((span.low, 0.9999, span.low_design), (span.high, 1.0001, span.high_design)):
            if end is not None:
                ends += 1
                inside, outside = (optimize(study.with_values({path: value})) for value in (end / step, end * step))
                assert inside.design == found.design
                assert (outside.design if outside.feasible else None) == successor != found.design
    assert ends >= 2


def test_uncertainty_against_a_closed_form():
    """One unit is up 90% of the time exactly when its MTBF is at least 9."""
    study = simple(1, spares={"min": 0, "max": 4}) | {
        "costs": {"spare": 5, "repairer": 1},
        "constraints": {"availability": 0.9},
    }
    study["uncertainty"] = {"mode.mtbf": {"min": 6, "max": 16}, "costs": {"repairer": {"min": 1, "max": 2}}}
    found = sensitivity(load_study(study))
    assert found.uncertainty.chance_feasible == close(0.7, 0.01)
    assert (found.design.spares, found.uncertainty.robust.design.spares, found.uncertainty.robust.extra_cost) == (
        0,
        1,
        5,
    )
    totals = {
        path: [round(index.total, 1) for index in by_output.values()]
        for path, by_output in found.uncertainty.sobol.items()
    }
    assert totals == {"mode.mtbf": [0, 1], "costs.repairer": [1, 0]}
    assert sensitivity(load_study(study), share=0.6).uncertainty.robust.design.spares == 0
    assert (
        sensitivity(load_study(study)).to_dict() == found.to_dict() != sensitivity(load_study(study), seed=1).to_dict()
    )


def test_a_design_safe_in_every_draw_is_nearly_that_of_the_worst_case():
    study = load_study(load_study("pumps").to_dict() | {"uncertainty": {"mode.mtbf": {"min": 900, "max": 1500}}})
    robust = sensitivity(study, share=1, draws=512).uncertainty.robust
    worst = optimize(study.with_values({"mode.mtbf": 900}))
    assert robust.chance_feasible == 1 and robust.measures.cost <= evaluate(study, worst.design).measures.cost
    assert evaluate(study.with_values({"mode.mtbf": 905}), robust.design).measures.availability >= 0.99


def test_sobol_indices_are_scipys_and_cover_those_of_the_ishigami_function():
    x, y, z = np.moveaxis(np.pi * (2 * saltelli_sample(3, 4096, 0) - 1), 2, 0)
    outputs = np.sin(x) + 7 * np.sin(y) ** 2 + 0.1 * z**4 * np.sin(x)
    found = sobol_indices(outputs, 0)
    parts = {"f_A": outputs[None, :, 0], "f_B": outputs[None, :, -1], "f_AB": outputs.T[1:-1, None]}
    scipys = stats.sobol_indices(func=parts, n=len(outputs))
    assert [each.first_order for each in found] == pytest.approx(scipys.first_order, abs=1e-3)
    assert [each.total for each in found] == pytest.approx(scipys.total_order, abs=1e-9)
    for each, first_order, total in zip(found, (0.3139, 0.4424, 0), (0.5576, 0.4424, 0.2437), strict=True):
        assert abs(each.first_order - first_order) < each.first_order_conf < 0.1
        assert abs(each.total - total) < each.total_conf < 0.1
