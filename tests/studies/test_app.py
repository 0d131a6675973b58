"""The page's server: what it refuses, how it edits a study, and how work is cancelled."""

import io
import json
import re
import shutil
import signal
import socket
import subprocess
import sys
import threading
import time
import tomllib
import urllib.request
from pathlib import Path

import psutil
import pytest
from scipy.stats import binom, poisson
from support import run

from sparewise.studies import fit, load_study, stock
from sparewise.studies._app import routes
from sparewise.studies._app.answers import send_plan
from sparewise.studies._app.asking import Asked
from sparewise.studies._app.documents import opened, starter, starting_study, tables_of, text_of, with_modes
from sparewise.studies._app.form import StudyFields
from sparewise.studies._app.jobs import Job
from sparewise.studies._app.scenarios import Scenarios
from sparewise.studies._app.shelf import Shelf
from sparewise.studies._examples import example, example_names
from sparewise.studies._kinds.fleet.keys import KEYS
from sparewise.studies._kinds.fleet.questions import QUESTIONS

STARTER = starting_study(None).text
LAYOUTS = [
    "fleet.operating = 4\nmode.mtbf = 100\nmode.mttr = 2  # dotted\n",
    "fleet = { operating = 4 }\nmode = [{ mtbf = 100, mttr = 2 }]\n",
    "[mode]\nmtbf = 100\nmttr = 2\n[design.spares]\nmin = 1\nmax = 3\n[fleet]\noperating = 4\n[design]\nrepairers = 1",
    json.dumps({"fleet": {"operating": 4, "failure_factors": [1, 1.5]}, "mode": {"mtbf": 100, "mttr": 2}}),
    "```toml\n[fleet]\noperating = 4\n[[mode]]\nmtbf = “100 h”\nmttr = 2\n```\n",
]


@pytest.fixture
def client(tmp_path):
    """In this process, with no socket."""
    (tmp_path / "private").mkdir()
    yield routes.page_app(starting_study(None), 80, tmp_path / "private", Scenarios(tmp_path / "kept")).test_client()
    assert not list((tmp_path / "private").iterdir())


def told(response):
    events = [json.loads(line) for line in response.text.splitlines()]
    return {key: value for event in events for key, value in event.items()}


def asked(client, question, edits, **more):
    text = starter(QUESTIONS[question].study).text
    return told(client.post("/plan", json={"question": question, "text": text, "edits": edits, **more}))


def fields(text, question="size"):
    form = StudyFields(tables_of(text, {})).layout(question)
    return [*form["main"], *(field for section in form["sections"] for field in section["fields"])]


def upload(client, kind, text, name="mine.csv", **options):
    data = text if isinstance(text, bytes) else text.encode()
    return told(client.post(f"/{kind}", data={"table": (io.BytesIO(data), name), **options}))


@pytest.mark.parametrize("question", QUESTIONS)
def test_every_key_has_one_field(question):
    ids = [field["id"].replace("mode.1.", "mode.") for field in fields(STARTER, question)]
    assert len(set(ids)) == len(ids)
    assert set(ids) >= {f"{section}.{key}" for section, keys in KEYS.items() for key in keys}


@pytest.mark.parametrize("name", example_names())
def test_a_study_survives_saving_and_retyping_every_field(name):
    text = starting_study(name).text
    assert text_of(text, {}) == example(name)
    retyped = text_of(text, {field["id"]: field["value"] for field in fields(text)})
    assert load_study(tomllib.loads(retyped)) == load_study(name)
    assert retyped.count("#") == with_modes(text, None).count("#") == text.count("#")


@pytest.mark.parametrize("layout", LAYOUTS)
def test_edits_reach_the_file_in_any_layout(layout):
    edits = {".title": '12 "# x', "mode.1.mttr": "3 days", "design.spares": "2 to 5", "constraints.cost": "at most 9"}
    edits |= {"costs.spare": '{ price = 900, life = "3 years" }', "surge.mean_gap": " ", "mode.1.name": "7"}
    saved = tomllib.loads(text := text_of(opened(layout, "a", []).text, edits))
    study = load_study(saved)
    assert (study.title, study.system.modes[0].name, study.system.surge) == ('12 "# x', "7", None)
    assert study.system.modes[0].repair_rate == pytest.approx(1 / 72)
    assert (saved["design"]["spares"], saved["constraints"]) == ({"min": 2, "max": 5}, {"cost": {"max": 9}})
    assert saved["costs"] == {"spare": {"price": 900, "life": "3 years"}}
    two = text_of(with_modes(text, None), {"mode.2.mtbf": "50", "mode.2.mttr": "1"})
    assert [mode.failure_rate for mode in load_study(tomllib.loads(two)).system.modes] == [0.01, 0.02]
    assert tomllib.loads(with_modes(two, 0))["mode"] == [{"mtbf": 50, "mttr": 1}]


@pytest.mark.parametrize(
    ("field", "text"),
    [
        ("fleet.operating", "-3"),
        ("fleet.operating", ""),
        ("mode.1.mtbf", "3 dayz"),
        ("mode.1.failure_rate", "0.1"),
        ("design.spares", "9 to 2"),
        ("costs.spare", "{ price = 5, lief = 2 }"),
        ("constraints.availability", "101%"),
        (".time_unit", "moon"),
        ("uncertainty.mode.seal.mtbf", "9 to 2"),
    ],
)
def test_a_fault_names_its_field(client, field, text):
    faults = told(client.post("/plan", json={"text": example("pumps"), "edits": {field: text}}))["faults"]
    assert field in {fault["field"] for fault in faults} & {each["id"] for each in fields(example("pumps"))}


def test_a_misspelled_key_gets_a_field_in_which_to_clear_it(client):
    text = STARTER.replace("operating = 40", "operating = 40\nrequierd = 38")
    (fault,) = told(client.post("/plan", json={"text": text, "edits": {}}))["faults"]
    assert "required" in fault["remedy"] and fault["field"] in [field["id"] for field in fields(text)]
    assert tables_of(text, {fault["field"]: ""}) == tomllib.loads(STARTER)


def test_an_infeasible_study_leads_with_its_remedies(client):
    answer = told(client.post("/plan", json={"text": STARTER, "edits": {"design.spares": "0 to 2"}}))["answer"]
    assert not answer["feasible"] and "“Spares”" in answer["lead"][-1]


@pytest.mark.parametrize(
    ("question", "edits", "field", "words"),
    [
        ("size", {"costs.repairer": "70000"}, "costs.repairer", "70000/year"),
        ("size", {"costs.spare": "$1.5M"}, "costs.spare", "$1.5M over 10 years"),
        ("size", {"crew.hours": "Mon-Fri 8-16"}, "mode.1.mttr", "2 working days, or 48 hours"),
        ("size", {"mode.1.mttr": "never", ".horizon": "5 years"}, "mode.1.mttr", "Buy once"),
        ("size", {"mode.1.mtbf": "-2%/year"}, "mode.1.mtbf", "0"),
        ("size", {"today.spares": "3"}, "today.repairers", "needed"),
        ("check", {"today.spares": "-3", "today.repairers": "2"}, "today.spares", "0"),
        ("check", {"today.spares": "auto", "today.repairers": "2"}, "today.spares", "one whole number"),
        ("buy", {"constraints.reliability": "", "constraints.availability": "95%"}, "constraints.reliability", "out"),
    ],
)
def test_what_would_give_a_confident_wrong_answer_is_refused(client, question, edits, field, words):
    found = asked(client, question, edits)
    assert "answer" not in found and [f["field"] for f in found["faults"] if words in f["remedy"]] == [field]


@pytest.mark.parametrize(
    ("edits", "reading"),
    [
        ({"costs.spare": "$1.5M over 10 years"}, "a purchase, which comes to $150,000 per year"),
        ({"costs.spare": "1000 over 1 year at 10%"}, "a purchase, which comes to 1,100.00 per year"),
        ({"costs.repairer": "35/hour"}, "306,600 per year, or 35.00 per hour"),
        ({"mode.1.mtbf": "2%/year"}, "0.02 per year: an MTBF of 50 years"),
        ({"mode.1.mtbf": "2400"}, "2,400 hours, or 100 days"),
        ({"mode.1.mttr": "2 shifts", "crew.hours": "Mon-Fri 8-16"}, "16 hours of work, or 2 working days"),
        ({"constraints.availability": "3 nines"}, "0.999: down 8.76 hours a year"),
        (
            {"mode.1.mtbf": "900", "surge.failure_factor": "5", "surge.mean_length": "1", "surge.mean_gap": "7"},
            "900 hours, or 37.5 days, in calm spells. With the rough ones it comes to 600 hours",
        ),
    ],
)
def test_a_field_says_how_it_was_read_even_while_another_is_wrong(client, edits, reading):
    found = asked(client, "size", edits | {"fleet.operating": "many"})
    assert found["faults"] and found["readings"][next(iter(edits))] == f"Read as {reading}."


def test_a_one_time_buy_is_sized_by_the_poisson_law(client):
    answer = asked(client, "buy", {"today.spares": "38", "costs.spare": "$200"})["answer"]
    failures = poisson(500 * 0.015 * 5)
    assert answer["headline"] == f"{failures.ppf(0.95):.0f} spares" == "48 spares" and not answer["warnings"]
    assert ["Chance of no outage", *(f"{failures.cdf(n):.2%}" for n in (38, 48))] in answer["comparison"][0]["rows"]
    assert "takes $9,600" in answer["lead"][0]


@pytest.mark.parametrize("mtbf", [2, 0.1])
def test_hot_redundancy_is_k_out_of_n(client, mtbf):
    up = 365 * mtbf / (365 * mtbf + 5)
    installed = next(n for n in range(4, 30) if binom.sf(3, n, up) >= 0.9999)
    answer = asked(client, "redundancy", {"mode.1.mtbf": f"{mtbf} years"})["answer"]
    assert answer["headline"] == f"N+{installed - 4}: {installed} units in all"
    assert float(answer["figures"][0][1][:-1]) == pytest.approx(100 * binom.sf(3, installed, up), abs=1e-4)


def test_the_saved_study_has_the_design_that_is_shown(client):
    body = {"text": STARTER, "edits": {"today.spares": "6", "today.repairers": "3"}}
    for more, design in (
        ({"question": "size"}, {"repairers": "auto", "spares": "auto"}),
        ({"question": "check"}, {"repairers": 3, "spares": 6}),
        ({"chosen": {"repairers": 5, "spares": 9, "repair_speed": 1}}, {"repairers": 5, "spares": 9}),
    ):
        assert tomllib.loads(client.post("/study", json=body | more).json["text"])["design"] == design


@pytest.mark.parametrize(
    "edits",
    [
        {"design.spares": "0 to 2"},
        {"design.spares": "[1, 2]"},
        {"design.repairers": "3 to 4", "costs.spare": ""},
        {"mode.1.repair_rate": "1", "fleet.ages": "3"},
        {"mode.1.mtbf": "9000 km"},
        {"design.parts": "2"},
        {"costs.spare": "5 over 1 fortnight"},
    ],
)
def test_a_planner_sees_no_key_paths_or_braces(client, edits):
    found = asked(client, "size", edits)
    texts = [fault["remedy"] for fault in found.get("faults", [])]
    texts += [text for part in ("lead", "warnings") for text in found.get("answer", {}).get(part, [])]
    typed = [field for field in fields(example("bus-depot")) if not field["choices"]]
    texts += [field[part] for field in typed for part in ("label", "help", "value")]
    assert not [text for text in texts if re.search(r"[{}]|\[[a-z]+\]|[a-z][._][a-z]{2}|enumerate", text)]
    assert found.get("faults") or len(found["answer"]["lead"] + found["answer"]["warnings"]) > 1


def test_a_stored_scenario_opens_and_one_from_a_later_release_is_left_alone(client, tmp_path):
    (kept := tmp_path / "kept").mkdir()
    shutil.copy(Path(__file__).parents[1] / "stored" / "scenario-1.json", kept)
    (stored,) = client.get("/scenarios").json["scenarios"]
    body = {"question": stored["question"], "text": stored["study"], "edits": stored["today"]}
    answer = told(client.post("/plan", json=body))["answer"]
    assert (answer["headline"], answer["figures"]) == (stored["headline"], stored["figures"])
    body |= {"scenario": "../../next", "answer": answer}
    assert len(client.post("/scenarios/save", json=body).json["scenarios"]) == 2
    (file,) = set(kept.iterdir()) - {kept / "scenario-1.json"}
    file.write_text(later := '{"format": 2}')
    (kept / "torn.json").write_text('{"form')
    assert "upgrade" in client.post("/scenarios/save", json=body).json["error"] and file.read_text() == later
    listed = client.get("/scenarios").json
    assert listed["scenarios"] == [stored] and len(listed["notes"]) == 2
    assert client.post("/scenarios/save", json=body | {"scenario": " "}).status_code == 400


def test_tables_give_what_the_python_calls_give(client, tmp_path):
    for name in ("outages.csv", "parts.csv", "depots.csv"):
        (tmp_path / name).write_text(example(name))
    answer = upload(client, "log", example("outages.csv"), units="1,000", repairers="3")["answer"]
    expected = tomllib.loads(fit(tmp_path / "outages.csv", 1000, repairers=3).to_toml())
    del expected["costs"]  # a log holds no prices
    assert tomllib.loads(answer["study"]) | {"title": ""} == expected | {"title": ""}
    assert "mine.csv" in answer["study"] and "private" not in json.dumps(answer)
    sites = (io.BytesIO(example("depots.csv").encode()), "sites.csv")
    answer = upload(client, "parts", example("parts.csv"), sites=sites, budget="50000")["answer"]
    expected = stock(tmp_path / "parts.csv", sites=tmp_path / "depots.csv", budget=50000)
    assert f"{answer['verdict']}: {answer['headline']}.".lower() == next(iter(expected._blocks())).lower()
    assert {row[0]: int(row[1]) for row in answer["list"]["rows"]} == {row.part: row.buy for row in expected.rows}


def test_a_tables_faults_name_the_users_file_and_fields(client):
    assert upload(client, "log", example("outages.csv"), units="3")["faults"][0]["field"] == "units"
    assert upload(client, "parts", example("parts.csv"), systems="many")["faults"][0]["field"] == "systems"
    (fault,) = upload(client, "log", example("outages.csv") + "P01,soon,later,seal\n", units="40")["faults"]
    assert fault["text"].startswith("mine.csv") and "“Skip bad rows”" in fault["text"]
    assert "mine.csv" in upload(client, "parts", bytes(range(256)))["faults"][0]["text"]


def test_no_name_from_the_browser_is_a_path(client, tmp_path):
    (study := tmp_path / "study.toml").write_text(example("pumps"))
    (sites := tmp_path / "sites.csv").write_text(example("depots.csv"))
    assert client.post("/open", query_string={"name": str(study)}, data=STARTER).json["text"] == STARTER
    assert client.post("/open", query_string={"name": str(study)}).status_code == 400
    assert client.post("/plan", json={"text": str(study), "edits": {}}).status_code == 400
    plain = upload(client, "parts", example("parts.csv"), systems="48")["answer"]["list"]
    named = upload(client, "parts", example("parts.csv"), str(study), systems="48", sites=str(sites))
    assert named["answer"]["list"] == plain and study.read_text() == example("pumps")


def test_uploads_are_held_to_the_limits(client, monkeypatch):
    refused = client.post("/open", data=STARTER + "#" * routes.MAX_STUDY_BYTES)
    assert refused.status_code == 413 and "2 MB" in refused.json["error"]
    monkeypatch.setattr(routes, "MAX_TABLE_BYTES", 1000)
    assert client.post("/log", data={"table": (io.BytesIO(b"x" * 200_000), "a.csv")}).status_code == 413


@pytest.mark.parametrize(
    "body",
    [
        [],
        {"text": 1, "edits": {}},
        {"text": STARTER, "edits": {"a": 1}},
        {"text": STARTER, "edits": {}, "question": "?"},
    ],
)
def test_a_malformed_request_is_refused(client, body):
    assert client.post("/plan", json=body).status_code == 400


def test_hanging_up_stops_work_that_reports_no_progress():
    pumps, ended = load_study("pumps"), threading.Event()

    def endless(job):
        try:
            for _ in range(3000):
                pumps.with_values({})
                time.sleep(0.01)
        finally:
            ended.set()

    lines = Job(endless).lines()
    assert "task" in next(lines) and not ended.is_set()
    lines.close()
    assert ended.wait(10)
    assert any(
        "answer" in json.loads(line)
        for line in Job(lambda j: send_plan(j, Asked("size", example("pumps"), {}), Shelf())).lines()
    )


def test_a_busy_port_and_a_bad_study_are_clear_errors(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = str(taken.getsockname()[1])
        busy = run("app", "--no-browser", "--port", port)
    assert busy.returncode == 2 and port in busy.stderr and "in use" in busy.stderr
    (tmp_path / "bad.toml").write_text(STARTER.replace("2 days", "2 dayz"))
    bad = run("app", str(tmp_path / "bad.toml"), "--no-browser", "--port", "0")
    assert bad.returncode == 2 and "bad.toml" in bad.stderr and "mttr" in bad.stderr


@pytest.mark.skipif(sys.platform == "win32", reason="sends a signal")
def test_the_command_serves_only_its_own_page_on_loopback_until_ctrl_c(tmp_path, monkeypatch):
    monkeypatch.setenv("TMPDIR", str(tmp_path))
    command = [sys.executable, "-m", "sparewise.studies.cli", "app", "pumps", "--no-browser", "--port", "0"]
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as server:
        try:
            address = server.stdout.readline().strip()
            listening = [each.laddr for each in psutil.Process(server.pid).net_connections() if each.status == "LISTEN"]
            assert {f"http://{ip}:{port}/" for ip, port in listening} == {address} and "//127.0.0.1:" in address
            assert json.load(direct.open(f"{address}start"))["study"]["text"] == example("pumps")
            own = address.rstrip("/")
            assert direct.open(urllib.request.Request(address, headers={"Origin": own})).status == 200
            strangers = [{"Host": f"other.invalid:{listening[0].port}"}, {"Host": "127.0.0.1"}]
            for headers in [*strangers, *({"Origin": o} for o in ("http://other.invalid", "null", f"{own}0"))]:
                for path, data in (("start", None), ("open", STARTER.encode())):
                    with pytest.raises(OSError, match="403"):
                        direct.open(urllib.request.Request(address + path, data, headers))
            assert list(tmp_path.iterdir())
            server.send_signal(signal.SIGINT)
            assert server.wait(10) == 0 and "Traceback" not in server.stderr.read()
            assert not list(tmp_path.iterdir())
        finally:
            server.kill()
