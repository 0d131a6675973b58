"""A Markov study: its file, its paths, and each command on it."""

import json
import pickle

import pytest
from support import close, markov_study, run

from sparewise.models import InputError, UnsupportedError, evaluate, transient
from sparewise.models._base import budgets
from sparewise.optimizer import frontier, optimize, simulate
from sparewise.studies import backtest, load_study, portfolio, report, save, sensitivity, sweep
from sparewise.studies._app.documents import tables_of
from sparewise.studies._app.form import StudyFields
from sparewise.studies._app.messages import FormWords
from sparewise.studies._examples import example
from sparewise.studies.cli._values import variations

UP = {"up": "failed < 2"}


def test_parameters_take_units_in_the_studys_unit_of_time():
    typed = {"a": "36 h", "b": "14/week", "c": "5%", "d": "$3.65M/year", "e": "8 h/day", "f": -2, "g": True}
    study = load_study(markov_study(time_unit="day", parameters=typed, measures={f"m{name}": name for name in typed}))
    assert [evaluate(study).measures[f"m{name}"] for name in typed] == close([1.5, 2, 0.05, 1e4, 1 / 3, -2, 1])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"fleet": {"operating": 3}}, "fleet: a study has [fleet] or [state], never both"),
        ({"state": {}}, "state: needs from 1 to 40 variables"),
        ({"move": []}, "move: needs from 1"),
        ({"parameters": {"failed": 1}}, "state.failed: that name is taken under [parameters]"),
        ({"parameters": {"fail rate": 1}}, "parameters.fail rate: is no name"),
        ({"parameters": {"rho": "a / b"}}, "a formula belongs under [let]"),
        ({"parameters": {"horizon": "3 years"}}, "parameters.horizon: it belongs at the top"),
        ({"parameters": {"p": float("nan")}}, "must be finite"),
        ({"design": {"s": "auto"}}, "both its ends"),
        ({"design": {"s": {"min": 0.5, "max": 2}}}, "add real = true"),
        ({"design": {"s": {"min": 3, "max": 2}}}, "reversed"),
        ({"design": {"cost": 1}}, "design.cost: is the name of a measure"),
        ({"let": {"a": "b", "b": 1}}, 'let.a = "b": uses "b" before it is defined'),
        ({"let": {"a": [1]}}, "a formula in quotes"),
        ({"let": UP, "measures": {"mttf": 1}}, "measures.mttf: is the name of a measure that is given anyway"),
        ({"move": {"rate": 1, "to": {"faild": 1}}}, 'move.1.to.faild: is not in [state]; did you mean "failed"?'),
        ({"move": {"rate": 1, "failed": 1}}, "a new value belongs in to"),
        ({"move": {"to": {"failed": 1}}}, "move.1.rate: is required"),
        ({"move": {"rate": 1, "for": {"k": 3}}}, "needs a first and a last value"),
        ({"move": {"rate": 1, "for": {"failed": [1, 2]}}}, "that name is taken under [state]"),
        ({"measures": {"mean_failed": "mean(failed)"}, "constraints": {"mean_failed": 1}}, "must say which way"),
        ({"constraints": {"availability": 0.9}}, 'add up = "…" to [let]'),
        ({"let": UP, "constraints": {"availability": 99}}, 'write 0.99 or "99%"'),
        ({"let": UP, "constraints": {"reliability": 0.9}}, "add horizon"),
        ({"measures": {"Profit": 1}, "objective": {"maximize": "profit"}}, 'did you mean "Profit"?'),
        ({"parameters": {"p": 1}, "uncertainty": {"parameters.q": {"min": 1, "max": 2}}}, "unknown path"),
        ({"horizon": 0}, "more than 0"),
        (
            {"design": {"t": {"min": 1, "max": 3, "real": True}}, "move": {"when": "failed < t", "rate": 1}},
            'move.1.when = "failed < t": the real variable t would change the set of states',
        ),
    ],
)
def test_a_mistake_is_named_with_its_remedy(change, message):
    with pytest.raises(InputError) as error:
        load_study(markov_study() | change)
    assert message in str(error.value)


def test_paths_reach_every_part_and_name_a_slip():
    study, changes = load_study("retrials"), {"move.repair.rate": "2 * busy / mttr", "design.spares.max": 6}
    faster = study.with_values({"parameters.mttr": "7 h", "design.spares": {"min": 0, "max": 6}})
    assert optimize(study.with_values(changes)).measures == close(optimize(faster).measures)
    assert study.to_dict() == load_study("retrials").to_dict() and pickle.loads(pickle.dumps(study)) == study
    for path in ("mttr", "parameters.MTTR", "parameters.mtrr", "mode.mttr"):
        with pytest.raises(InputError, match=r'did you mean "parameters\.mttr"'):
            study.with_values({path: 3})
    both = load_study(markov_study(parameters={"mtbf": 1, "failure_rate": 2}), {"parameters.mtbf": 3})
    assert both.to_dict()["parameters"] == {"mtbf": 3, "failure_rate": 2}


def test_a_sweep_is_a_table_of_optima(tmp_path):
    study = load_study("vacations")
    found = sweep(study, variations(study, ["parameters.vacation=12 h:48 h:2", "parameters.M=10,14"]))
    assert found.rows[-1].values == {"parameters.vacation": 48, "parameters.M": 14}
    assert [row.design for row in found.rows] == [optimize(study.with_values(row.values)).design for row in found.rows]
    assert all(heading in str(found) for heading in (" M ", "threshold", "turnaround"))
    save(found, tmp_path / "optima.csv")
    assert "time_away" in (tmp_path / "optima.csv").read_text()


def one_unit(**sections):
    move = {"when": "n > 0", "rate": "speed * mu if failed else lam", "to": {"failed": "not failed"}}
    tables = {"parameters": {"lam": 1, "mu": 2, "price": 30, "n": 1}, "design": {"speed": {"min": 1, "max": 5}}}
    measures = {"gain": "mean(-failed)", "cost": "price * mean(failed) + speed"}
    return load_study(markov_study([move], **tables, measures=measures, **sections))


def test_sensitivity_matches_the_closed_form():
    """The time down is 1 / (1 + 2 speed), so the speeds 3 and 4 tie at the price 31.5, and 2 and 3 at 17.5."""
    found = sensitivity(one_unit(let={"up": "not failed"}))
    share = 30 / 7 / (30 / 7 + 3)
    assert (found.design, list(found.elasticities)) == (
        {"speed": 3},
        [f"parameters.{n}" for n in ("lam", "mu", "price")],
    )
    expected = {"cost": share * 6 / 7, "unavailability": 6 / 7, "mttf": -1, "gain": 6 / 7}
    assert found.elasticities["parameters.lam"] == close(expected, 1e-7)
    assert found.elasticities["parameters.price"]["cost"] == close(share, 1e-7)
    price = found.stability["parameters.price"]
    assert (price.low, price.high, price.high_design) == (close(17.5, 1e-4), close(31.5, 1e-4), {"speed": 4})
    assert "not moved: n" in str(found) and len(found.to_frame()) == 3


@pytest.mark.parametrize("is_emulated", [False, True])
def test_uncertainty_with_no_up_and_a_negative_measure(is_emulated, monkeypatch):
    """The limit holds while lam is at most speed / 2. Solving only a few draws must not lose the mean's sign."""
    if is_emulated:
        monkeypatch.setattr(budgets, "ANALYSIS", 1e-3)
    draws = {"parameters.lam": {"min": 0.5, "max": 2.5}, "parameters.n": {"min": 1, "max": 3}}
    found = sensitivity(one_unit(constraints={"gain": {"min": -0.2}}, uncertainty=draws), draws=128, share=0.7)
    assert found.uncertainty.chance_feasible == pytest.approx(0.5, abs=0.03)
    assert found.uncertainty.robust.design == {"speed": 4}
    assert ("emulated" in " ".join(found.warnings)) == is_emulated
    assert found.stability["parameters.price"].high == close(31.5, 1e-2)
    assert set(found.to_dict()["sobol"]["parameters.lam"]) == {"cost", "gain"}


def test_the_report_draws_each_state_move_and_variable():
    found = report(load_study("disk-array", {"move.3.name": "<b>bad"}))
    traces = {trace.name: trace for trace in found.figures["state_diagram"].data}
    assert (len(traces["up"].x), len(traces["down"].x)) == (4, 2)
    assert [sum(traces[name].marker.size > 0) for name in ("failure", "rebuilt", "&lt;b&gt;bad")] == [4, 3, 1]
    assert found.figures["distribution.lost"].data[0].y[1] == close(found.plan.measures.unavailability)
    assert "<b>bad" not in found.to_html() and "(data + parity - failed) * failure_rate" in found.to_html()


def test_a_report_needs_no_up_cost_or_design():
    found = report(load_study(markov_study(measures={"busy": "mean(failed > 0)"})))
    assert set(found.figures) == {"state_diagram", "distribution.failed"} and "busy" in found.to_html()


def test_what_cannot_take_such_a_study_says_so():
    study = load_study("retrials")
    for call in (
        simulate,
        lambda s: optimize(s, simulate=True),
        *(lambda s, f=f: f(s, "x") for f in (backtest, portfolio, report)),
    ):
        with pytest.raises(UnsupportedError, match=r"needs a study with \[fleet\]"):
            call(study)
    with pytest.raises(UnsupportedError, match=r"add up = "):
        frontier(one_unit())
    with pytest.raises(InputError, match=r"set the start under \[state\]"):
        transient(study, times=[1], start_failed=2)


def test_the_command_gives_a_fleets_json_with_the_users_names(tmp_path):
    answer = json.loads(run("optimize", "retrials", "--set", "parameters.retry=1 h", "--json").stdout)
    plan = optimize(load_study("retrials", {"parameters.retry": 1}))
    assert (answer["design"], answer["measures"], answer["states"]) == (
        plan.design,
        plan.measures,
        plan.measures.states,
    )
    assert sum(answer["costs"].values()) == close(plan.measures.cost) and answer["status"] == "optimal"


def test_the_pages_form_has_every_value_and_places_each_fault():
    text = example("working-vacations")
    form = StudyFields(data := tables_of(text, {})).layout("size")
    fields = {
        field["id"]: field["value"]
        for part in (*form["sections"], {"fields": form["main"]})
        for field in part["fields"]
    }
    assert fields["design.full_rate"] == "1/day to 10/day, real" and not form["has_modes"]
    assert tables_of(text, fields) == data
    with pytest.raises(InputError) as error:
        load_study(edited := tables_of(text, {"move.2.to": '{ failed = "faild" }', "let.up": "running >"}))
    placed = FormWords("size", edited, {}).placed(error.value.faults)
    assert [fault["field"] for fault in placed] == ["let.up", "move.2.to"]


def test_a_wrong_objective_does_not_hide_the_faults_in_the_formulas():
    with pytest.raises(InputError) as caught:
        load_study(markov_study(objective={"minimize": "profit"}, measures={"cost": "mean(faild)"}))
    assert [fault.key for fault in caught.value.faults] == ["objective.minimize", "measures.cost"]
