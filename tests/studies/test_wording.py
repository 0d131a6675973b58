"""Answers in the planner's own words: plain labels, the units typed, and the measure that the study is about."""

import html
import re

import pytest
from support import close, run

from sparewise.models._base.notes import Note
from sparewise.models._base.text import chance, percent
from sparewise.optimizer import assess, frontier, optimize, simulate
from sparewise.studies import load_study, report, sensitivity, sweep
from sparewise.studies._writing.many_plans import counted_warnings

PRINTERS = {"fleet": {"operating": 5}, "mode": {"mtbf": "10 days", "mttr": "1 day"}, "design": {"repairers": 1}}
PRICED = {"costs.repairer": "$40k/year", "costs.spare": "$18000/year", "design.spares": {"min": 0, "max": 9}}
KEY = re.compile(r"[a-z]_[a-z]|\b(?:mode|costs|fleet)\.[a-z]")


def printers(values=()):
    return load_study(PRINTERS, dict(values))


def line(result, start):
    """The cells of the first line that starts so."""
    return next(
        re.split(r"\s{2,}", text.strip()) for text in str(result).splitlines() if text.strip().startswith(start)
    )


def test_units_with_no_target_are_not_called_down():
    found = assess(printers())
    weights = [1, 0.5, 0.2, 0.06, 0.012, 0.0012]  # of 0 to 5 failed, in the machine-repair model
    running = sum((5 - failed) * weight for failed, weight in enumerate(weights)) / sum(weights) / 5
    assert str(found).splitlines()[2].split() == ["Share", "of", "units", "running", f"{running:.2%}"]
    assert "a year" not in str(found) and "cost" not in str(found).lower()


@pytest.mark.parametrize(
    ("values", "label"),
    [
        ({"fleet.required": 4}, "Availability"),
        ({"costs.down": 5}, "Availability"),
        ({"constraints.unavailability": "50%"}, "Availability"),
        ({"constraints.fill_rate": "50%", "design.spares": 2}, "Fill rate"),
        ({"constraints.mean_wait": "1 day"}, "Wait for a repairer"),
        ({"constraints.reliability": "1%", "horizon": "1 day"}, "Chance of no outage"),
        ({"objective.maximize": "throughput", "constraints.cost": 9}, "Throughput"),
    ],
)
def test_the_answer_leads_with_what_the_study_is_about(values, label):
    assert str(assess(printers(values))).splitlines()[2].strip().startswith(label)


def test_text_is_in_the_units_typed_and_json_in_the_time_unit():
    study = printers(PRICED | {"constraints.mean_turnaround": "2 weeks", "constraints.availability": "90%"})
    plan = optimize(study)
    spares, data = plan.design.spares, plan.to_dict()
    assert line(plan, "spares")[1:3] == ["$18,000/year", f"${18000 * spares:,}"]
    assert line(plan, "Cost")[1] == f"${40000 + 18000 * spares:,} per year"
    assert line(plan, "one more spare")[1] == "+$18,000"
    assert line(plan, "turnaround at most 2 weeks")[1] == f"{data['measures']['mean_turnaround'] / 168:.4g} weeks"
    assert data["costs"]["spare"] == close(18000 * spares / 8760) and data["time_unit"] == "hour"
    for result in (plan, assess(study), frontier(study), sweep(study, {"mode.extra_repair_rate": ["1/day"]})):
        assert not KEY.search(str(result)) and "$" in str(result) and "per hour" not in str(result)


def test_a_simulated_figure_keeps_its_error_in_those_units():
    values = {"costs.short": "$100/day", "constraints.mean_wait": "600 min"}
    found = simulate(printers(values), precision=0.1, time_limit=1)
    for label, name, scale in (("Wait for", "mean_wait", 60), ("Cost ", "cost", 24)):
        middle, low, high = map(float, re.findall(r"[\d.]+", line(found, label)[1].replace(",", "")))
        assert low <= scale * found.intervals[name][0] < scale * found.intervals[name][1] <= high
        assert middle == close(scale * found.measures[name], 0.05)


def test_a_neighbour_that_could_not_be_chosen_is_marked():
    plan = optimize(printers({"design.repairers": "auto", "costs.repairer": 1, "costs.short": 50}))
    assert line(plan, "one more spare")[-1] == "outside the ranges, not priced"
    assert line(plan, "one more repairer")[-1] == "yes"
    marks = {other["change"]: (other["in_ranges"], other["priced"]) for other in plan.to_dict()["neighbours"]}
    assert marks["one more spare"] == (False, False) and marks["one more repairer"] == (True, True)


def test_an_unlimited_crew_and_no_prices_get_no_columns():
    found = sweep(printers({"design.repairers": None, "constraints.fill_rate": "1%"}), {"design.spares": [1, 2]})
    assert line(found, "Spares") == ["Spares", "spares", "fill rate", "status"]


def test_shares_near_one_show_how_near():
    found = assess(printers({"design.repairers": None, "design.spares": 8}))
    for label, name in (("fill rate", "fill_rate"), ("share of units running", "fleet_availability")):
        assert 1 - float(line(found, label)[1].rstrip("%")) / 100 == close(1 - found.measures[name], 0.05)
    assert (chance(1 - 2.64e-8), chance(1.0, 3e-20), chance(0.25)) == ("0.9999999736", "1 - 3e-20", "0.25")
    assert percent(1 - 1e-15) == "above 99.9999999999%"


def test_warnings_of_many_plans_are_counted_once_for_each_plan():
    same = Note("same", "as read")
    five, other, seven = (Note("other", "mode.{at} is {value}", at=at, value=value) for at, value in ("15", "25", "17"))
    each = [[same, five, other], [same], [same, seven]]
    assert counted_warnings(each, "points") == ["as read", "at 2 of 3 points: mode.2 is 5"]


BUSES = {
    "fleet": {"operating": 30, "usage": "60000 km/year"},
    "mode": {"name": "gearbox", "mtbf": "50k miles", "mttr": "6 days", "extra_repair_rate": "0.4/day"},
    "design": {"repairers": 2, "spares": {"min": 0, "max": 9}},
    "costs": {"spare": {"price": "€250k", "life": "12 years"}, "repairer": "€62000/year", "short": "€900/day"},
    "constraints": {"fill_rate": "95%", "mean_turnaround": "2 weeks"},
    "uncertainty": {"mode.mtbf": {"min": "60000 km", "max": "100000 km"}},
}


def test_stability_ranges_can_be_typed_back_as_they_are_shown():
    study = load_study(BUSES)
    found = sensitivity(study, draws=16)
    slopes = {path: each["fill_rate"] for path, each in found.elasticities.items()}
    assert slopes["fleet.usage"] == close(-slopes["mode.gearbox.mtbf"], 1e-6) and slopes["fleet.usage"] < 0
    rows = {row[0]: row for row in found._stability_table(found.stability).rows}
    for label, path, unit in (
        ("Usage", "fleet.usage", " km/year"),
        ("Time between failures (gearbox)", "mode.mtbf", "k miles"),
        ("Price of spares", "costs.spare.price", " to buy"),
    ):
        low = float(rows[label][2].removesuffix(unit).lstrip("€").replace(",", ""))
        outside, inside = (f"{low * factor:.4f}{unit.replace(' to buy', '')}" for factor in (0.99, 1.01))
        assert optimize(study.with_values({path: inside})).design == found.design
        assert optimize(study.with_values({path: outside})).design != found.design


def test_the_report_is_in_plain_words_and_the_units_typed():
    found = report(load_study(BUSES), draws=16)
    body = re.sub(r"<(script|style|pre)\b.*?</\1>", "", found.to_html(), flags=re.S)
    text = html.unescape(re.sub(r"<[^>]+>", " ", body))
    # The table of inputs sets these two rates, as they were read, beside what was typed.
    for reading in ("60000 km/year 6.84932 km per hour", "0.4/day 0.0166667 per hour"):
        text, count = re.subn(r"\s+".join(map(re.escape, reading.split())), "", text)
        assert count == 1
    assert not KEY.search(text) and "per hour" not in text and "€62,000/year" in text
    assert text.index("Fill rate") < text.index("Cost per year") and "fill_rate_tornado" in found.figures
    assert sorted(found.figures["cost_items"].data[0].x)[-2:] == close([found.plan.design.spares * 250e3 / 12, 124e3])


def test_help_is_shown_as_written():
    assert "0:100:11" in run("transient", "--help").stdout
