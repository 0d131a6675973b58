"""The time limit covers the advice, and neither work nor memory grows out of hand. Nothing here is timed."""

import json
import tracemalloc

import numpy as np
import pytest
from support import ROOT, close, markov_study

from sparewise.models import Crew, Design, LimitError, evaluate
from sparewise.models._base import budgets
from sparewise.models._fleet import obstacles
from sparewise.models._fleet.chains import from_new
from sparewise.models._fleet.design import as_row
from sparewise.models._fleet.solvers.choice import exact_solver, request_for
from sparewise.models._markov import building, solving
from sparewise.optimizer import optimize
from sparewise.optimizer._local_search.probing import Standing
from sparewise.optimizer._optuna import polish
from sparewise.optimizer._problem import tuning
from sparewise.optimizer._problem.boxes import Box
from sparewise.studies import load_study

WRONG = ROOT / "tests/cases/wrong"


def cut(plan):
    return [note.values["parts"] for note in plan.warnings if note.code == "advice_cut_short"]


def test_no_remedy_is_sought_past_the_time_limit_and_the_plan_says_so(monkeypatch):
    monkeypatch.setattr(obstacles, "_evaluated", lambda *_: pytest.fail("evaluated after the time limit"))
    plan = optimize(load_study(WRONG / "overrun.json"), time_limit=1e-9)
    assert cut(plan) == ["the search for remedies"]
    assert not any("No wider range" in remedy for remedy in plan.remedies)


def test_advice_on_a_feasible_plan_is_cut_by_name():
    study = load_study("pumps", {"design.repairers.min": 4, "design.spares": {"min": 20, "max": 21}})
    plan = optimize(study, simulate=True, time_limit=1e-9)
    assert plan.feasible and not plan.neighbours
    assert cut(plan) == ["the table of neighbouring plans and the check of which limits bind"]
    assert not cut(optimize(study, time_limit=600))


def test_a_design_too_slow_for_the_time_limit_is_simulated(monkeypatch):
    study = load_study("bus-depot", {"design.repairers": 2, "design.spares": 3, "design.parts": 9})
    monkeypatch.setattr(budgets, "BATCH", 0.0)
    plan = optimize(study, time_limit=1e-9)
    assert plan.solver == "simulation" and "simulated_for_time" in [note.code for note in plan.warnings]


def test_the_time_for_a_horizon_counts_the_runs_of_failed_starts():
    system = load_study(WRONG / "overrun.json").system
    system = system.replace(crew=Crew(), fleet=system.fleet.replace(changeover=0.0))
    solver = exact_solver(request_for(system, row := as_row(Design(spares=40))))
    jumps = from_new.start(solver._packed, row, 0).course.whole
    assert solver.seconds(row) >= 0.5e-9 * jumps.sources.size * jumps.rate * system.horizon


def test_the_polish_looks_at_few_designs_however_many_variables_there_are(monkeypatch):
    count, looked, near = 40, [], polish._lines_near
    monkeypatch.setattr(polish, "_lines_near", lambda *given: (looked.append(line) or line for line in near(*given)))
    box = Box(np.zeros(count), np.full(count, 3.0), np.ones(count))
    line = [Standing(0.0, float(first), (float(first), *[1.0] * (count - 1))) for first in range(4)]
    assert np.abs(polish.next_design(box, line) - line[0].design).sum() == 1
    assert len(looked) <= count


def test_optuna_finds_the_optimum_of_thirteen_variables():
    plan = optimize(load_study(WRONG / "many-variables.json"), "optuna", trials=5)
    assert plan.measures["cost"] == close(38.50901, 1e-6)


def test_a_grid_of_many_real_variables_stays_small():
    points = tuning.grid(Box(np.zeros(31), np.append(0.0, np.ones(30)), np.ones(1)))
    assert points.shape == (1000, 30) and set(points.ravel()) == {0, 1}


def peak_bytes(work):
    tracemalloc.start()
    try:
        return work(), tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def test_many_means_are_taken_a_block_of_states_at_a_time(monkeypatch):
    moves = [{"when": "failed < 20000", "rate": 1, "to": {"failed": "failed + 1"}}]
    moves.append({"when": "failed > 0", "rate": 2, "to": {"failed": "failed - 1"}})
    study = load_study(markov_study(moves, measures={f"p{k}": f"mean(failed == {k})" for k in range(200)}))
    evaluate(study)  # compiles
    monkeypatch.setattr(solving, "_MOST_CELLS", 1000)
    found, peak = peak_bytes(lambda: evaluate(study))
    assert [found.measures[f"p{k}"] for k in range(200)] == close([0.5 ** (k + 1) for k in range(200)])
    assert peak < 8 * 200 * 20_000 / 2


def test_a_move_with_many_counters_is_refused_by_name_without_keeping_them(monkeypatch):
    monkeypatch.setattr(building, "MAX_MARKOV_MOVES", 200_000)
    move = {"name": "burst", "rate": 1, "for": {f"k{k}": [0, 1] for k in range(40)}, "to": {"failed": "k0"}}
    study = load_study(markov_study([move]))
    evaluate(load_study(markov_study()))  # compiles

    def refusal():
        with pytest.raises(LimitError) as caught:
            evaluate(study)
        return caught.value

    error, peak = peak_bytes(refusal)
    assert error.faults[0].key == "move.1.for" and '"burst"' in str(error) and "40 counters" in str(error)
    assert peak < 4 * 40 * 200_000 / 4


@pytest.mark.parametrize("scale", [1e-6, 1, 1e9, 1e14])
@pytest.mark.parametrize("limit", ["availability", "mttf", "mean_outage"])
def test_pyomo_proves_a_markov_study_in_any_unit_of_time(limit, scale):
    data = json.loads((WRONG / "small-rates.json").read_text())
    data["parameters"]["lam"] *= scale
    data["design"]["mu"] |= {"min": 2e-8 * scale, "max": 5e-7 * scale}
    data["measures"]["cost"] = f"8 * S + {4e8 / scale!r} * mu"
    data["constraints"] = {limit: {"availability": 0.95, "mttf": 7e8 / scale, "mean_outage": 3e7 / scale}[limit]}
    proved, tuned = optimize(load_study(data), "pyomo", time_limit=60), optimize(load_study(data))
    assert proved.status == "optimal" and proved.measures["cost"] == close(tuned.measures["cost"], 1e-5)


@pytest.mark.parametrize("scale", [1e-12, 1, 1e9])
@pytest.mark.parametrize("limit", ["outage_frequency", "mean_turnaround", "mttf"])
def test_pyomo_proves_a_fleet_in_any_unit_of_time(limit, scale):
    limits = {"outage_frequency": 0.02 * scale, "mean_turnaround": 0.8 / scale, "mttf": 60 / scale}
    study = {
        "fleet": {"operating": 4},
        "mode": {"failure_rate": 0.1 * scale, "repair_rate": scale},
        "design": {"repairers": {"max": 2}, "spares": {"max": 3}, "repair_speed": {"min": 0.5, "max": 2}},
        "costs": {"speed": 30 * scale, "repairer": 5 * scale, "spare": 8 * scale, "short": 100 * scale},
        "constraints": {limit: limits[limit]},
    }
    proved, tuned = optimize(load_study(study), "pyomo", time_limit=60), optimize(load_study(study))
    assert proved.status == "optimal" and proved.measures.cost == close(tuned.measures.cost, 1e-5)
