"""Questions as planners type them: the units of industry, purchases, usage and pasted text."""

import json
import pickle
from fractions import Fraction

import jsonschema
import pandas
import pytest
from support import cases, close

from sparewise.models import InputError, evaluate, transient
from sparewise.models._base.keys import Kind
from sparewise.models._internal import BETTER_HIGH, BETTER_LOW, MEASURES
from sparewise.optimizer import assess, frontier, optimize
from sparewise.optimizer._optuna.journal import fingerprint
from sparewise.studies import load_study, portfolio, sweep
from sparewise.studies._examples import example
from sparewise.studies._kinds.reference import json_schema
from sparewise.studies._reports.prose import summary_of
from sparewise.studies.cli._values import series, settings

BASE = {"fleet": {"operating": 4}, "mode": {"mtbf": 1000, "mttr": 10}, "design": {"repairers": 1, "spares": 1}}
VANS = {"fleet.usage": "60000 km/year", "mode.mtbf": "20000 km"}


def study(values=(), **more):
    return load_study(BASE | more, dict(values))


def notes(values):
    return " | ".join(study(values).wording.notes)


def failure_rate(values):
    return study(values).system.modes[0].failure_rate


@pytest.mark.parametrize("case", cases("questions"))
def test_questions_get_their_answers(case):
    found = (optimize if case["command"] == "optimize" else assess)(load_study(case["study"]))
    assert found.feasible
    for name, count in case.get("design", {}).items():
        assert getattr(found.design, name) == count
    for name, value in case.get("measures", {}).items():
        assert found.measures[name] == close(value, case["within"])


@pytest.mark.parametrize(
    ("key", "typed", "per_hour"),
    [
        ("failure_rate", "3619 FIT", 3619e-9),
        ("failure_rate", "3,619 FITs", 3619e-9),
        ("failure_rate", "3.4 per million hours", 3.4e-6),
        ("failure_rate", "3.4 failures per 1,000,000 operating hours", 3.4e-6),
        ("failure_rate", "3.4 FPMH", 3.4e-6),
        ("failure_rate", "3.4/10⁶ h", 3.4e-6),
        ("failure_rate", "3.4 × 10⁻⁶ per hour", 3.4e-6),
        ("failure_rate", "2 per 1,000 h", 0.002),
        ("failure_rate", "1.4%/year", 0.014 / 8760),
        ("failure_rate", "1.4 % AFR", 0.014 / 8760),
        ("failure_rate", "1.4 percent per annum", 0.014 / 8760),
        ("failure_rate", "2 failures per year", 2 / 8760),
        ("failure_rate", "2 times a year", 2 / 8760),
        ("failure_rate", "1 in 5 years", 1 / 43800),
        ("mtbf", "100,000 hours", 1e-5),
        ("mtbf", "8,760 h", 1 / 8760),
        ("mtbf", "100k hours", 1e-5),
        ("mtbf", "1.2 million hours", 1 / 1.2e6),
        ("mtbf", "500 flight hours", 0.002),
    ],
)
def test_industry_units_of_failure(key, typed, per_hour):
    assert failure_rate({f"mode.{key}": typed}) == close(per_hour, 1e-14)


@pytest.mark.parametrize(
    ("typed", "yearly", "sign"),
    [
        ("$45k/year", 45e3, "$"),
        ("$45,000/year", 45e3, "$"),
        ("$16,567 a year", 16567, "$"),
        ("1,2M € p.a.", 1.2e6, "€"),
        ("45.000,50 EUR per year", 45000.5, "EUR "),
        ("£3 750 monthly", 45e3, "£"),
        ("₹9000/yr", 9000, "₹"),
    ],
)
def test_money(typed, yearly, sign):
    found = study({"costs.spare": typed})
    assert found.costs.spare * 8760 == close(yearly) and found.wording.currency == sign


@pytest.mark.parametrize(("typed", "least"), [("5 nines", 0.99999), ("three nines", 0.999), ("99,999%", 0.99999)])
def test_targets(typed, least):
    assert study({"constraints.availability": typed}).constraints[0].min == least


def test_time_down_may_be_given_per_year():
    assert study({"constraints.unavailability": "5 min/year"}).constraints[0].max == close(5 / 525600)


@pytest.mark.parametrize(
    ("values", "per_year"),
    [
        ({"fleet.usage": "200 h/month", "mode.mtbf": "500 running hours"}, 2400 / 500),
        ({"fleet.usage": "35%"}, 0.35 * 8.76),
        (VANS, 3),
        (VANS | {"mode.mtbf": "20,000 miles"}, 3 / 1.609344),
        (VANS | {"mode.failure_rate": "0.1 per 1000 km", "time_unit": "day"}, 6),
        ({"fleet.usage": "8 cycles a day", "mode.mtbf": "1460 cycles"}, 2),
    ],
)
def test_usage_turns_running_rates_into_calendar_rates(values, per_year):
    assert failure_rate(values) * (365 if "time_unit" in values else 8760) == close(per_year)


def test_usage_scales_only_what_runs_and_leaves_the_same_problem():
    rates = {"mode.standby_failure_rate": 1e-4, "mode.short_failure_rate": [0.002, 0.004]}
    used = study(rates | {"fleet.usage": "12 h/day"})
    plain = study(rates | {"mode.mtbf": 2000, "mode.short_failure_rate": [0.001, 0.002]})
    assert used.system == plain.system and fingerprint(used) == fingerprint(plain)


def test_a_mode_in_time_beside_one_in_distance_follows_the_calendar_and_says_so():
    found = study({"fleet.usage": "60000 km/year"}, mode=[{"mtbf": m, "mttr": 1} for m in ("20000 km", "2 years")])
    assert [mode.failure_rate * 8760 for mode in found.system.modes] == close([3, 0.5])
    assert "calendar time" in found.wording.notes[0]


def test_distances_can_be_swept_and_uncertain():
    found = sweep(study(VANS), {"mode.mtbf": series("--vary", "10000 km:30000 km:3", Kind.TIME, "hour", 9)})
    assert [row.values["mode.mtbf"] for row in found.rows] == [10000, 20000, 30000]
    assert found.rows[1].measures == evaluate(study(VANS)).measures and "20000 km" in str(found)
    unsure = study(VANS, uncertainty={"fleet.usage": {"min": "40000 km/year", "max": "80000 km/year"}})
    middle = unsure._drawn("fleet.usage", sum(unsure.uncertainty["fleet.usage"]) / 2)
    assert unsure.with_values({"fleet.usage": middle}).system.modes[0].failure_rate * 8760 == close(3)


def test_a_purchase_is_the_yearly_payment_that_pays_it_off():
    terms = {"price": "$16,567", "life": "10 years", "interest": "8%"}
    payment, debt = Fraction(study({"costs.spare": terms}).costs.spare) * 8760, Fraction(16567)
    for _ in range(10):
        debt = debt * Fraction(108, 100) - payment
    assert abs(debt) < 1e-8


@pytest.mark.parametrize("key", ["spare", "cold_spare", "part_on_shelf", "repairer"])
@pytest.mark.parametrize(
    ("terms", "yearly"), [({"life": "8 years"}, 125), ({"interest": "10%/year"}, 100), ({}, 250)], ids=str
)
def test_life_or_interest_may_be_left_out(key, terms, yearly):
    found = study({f"costs.{key}": {"price": 1000, **terms}, "horizon": "4 years"})
    assert getattr(found.costs, key) * 8760 == close(yearly)


def test_paths_reach_into_a_purchase():
    bought = study(settings(['costs.spare={ price = 1000, life = "10 years" }', "costs.spare.price=$2k"]))
    assert bought.costs.spare * 8760 == close(200)
    jsonschema.validate(bought.with_values(VANS).to_dict(), json_schema())
    rows = sweep(bought, {"costs.spare.life": ["5 years", "20 years"]}).rows
    assert [row.measures.cost * 8760 for row in rows] == close([400, 100])

    sites = pandas.DataFrame({"name": ["a", "b"], "costs.spare.price": [500, 900], "usage": ["50%", "6 h/day"]})
    rows = portfolio(bought, sites).rows
    assert [row.measures.cost * 8760 for row in rows] == close([50, 90])
    assert rows[1].measures.availability == close(evaluate(study({"mode.mtbf": 4000})).measures.availability)


@pytest.mark.parametrize("name", MEASURES)
def test_a_bare_limit_points_the_better_way_or_warns(name):
    found = study({f"constraints.{name}": 0.5, "horizon": 100, "parts.lead_time": 1})
    limit = found.constraints[0]
    assert (limit.min, limit.max) == ((None, 0.5) if name in BETTER_LOW else (0.5, None))
    assert bool(found.wording.notes) == (name not in BETTER_LOW + BETTER_HIGH)
    assert name in BETTER_LOW or name not in ("mean_wait", "unavailability", "stockout", "cost", "mean_turnaround")


def test_setting_a_limit_keeps_its_side():
    assert study({"constraints.mean_wait": 3}, constraints={"mean_wait": {"min": 1}}).constraints[0].min == 3
    both = study({"constraints.mean_wait.min": 1}, constraints={"mean_wait": 3}).constraints[0]
    assert (both.min, both.max) == (1, 3)


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ({"costs.spare": "$16567"}, "has no period, so it is read as a price per hour"),
        ({"constraints.cost": "45k"}, "has no period"),
        ({"costs.spare": 16567}, "145,126,920 a year; if it is a purchase price"),
        ({"costs.spare": 1200, "costs.short": 300, "time_unit": "day"}, "purchase price"),
        ({"mode.mtbf": "100.000 hours"}, "is read as 100, not 100000"),
        ({"costs.spare": "45.000/year"}, "is read as 45, not 45000"),
        (settings(["mode.mtbf=100.000"]), "is read as 100, not 100000"),
        ({"mode.mtbf": "100,000 hours"}, "is read as 100000"),
        ({"costs.spare": "$1/h", "costs.short": "€5/h"}, "$ and €"),
        ({"costs.spare": {"price": 900, "life": 10}}, "is read as hours"),
    ],
)
def test_an_ambiguous_value_gets_a_note(values, words):
    assert words in notes(values)


def test_plain_studies_get_no_notes():
    assert not notes({"constraints.availability": "99.999%", "costs.spare": "$2/h", "mode.mtbf": "1.5 years"})
    assert not load_study("pumps").wording.notes


def test_notes_reach_every_answer_once():
    typed = study({"mode.mtbf": "1,000 hours", "costs.spare": 1})
    sites = pandas.DataFrame({"name": ["a", "b"], "operating": [2, 3]})
    answers = [evaluate(typed), assess(typed), optimize(typed), frontier(typed), transient(typed, times=[1])]
    answers += [sweep(pickle.loads(pickle.dumps(typed)), {"costs.spare": [1, 2]}), portfolio(typed, sites)]
    for answer in answers:
        assert answer.to_dict()["warnings"].count(typed.wording.notes[0]) == 1, type(answer)


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ({"mode.mttf": 5}, 'did you mean "mtbf"'),
        ({"mode.MTBUR": 5}, 'did you mean "mtbf"'),
        ({"mode.tat": 5}, 'did you mean "mttr"'),
        ({"design.technicians": 5}, 'did you mean "repairers"'),
        ({"constraints.turnaround": 5}, 'did you mean "mean_turnaround"'),
        ({"mode.failure_rate": "1.4%"}, "1.4%/year"),
        ({"mode.mtbf": "20000 km"}, "needs fleet.usage in km"),
        ({"mode.mttr": "20 km"}, "use time"),
        ({"mode.mtbf": "100k"}, "needs its unit"),
        ({"fleet.usage": "60000 km/year"}, "but no mode is"),
        (VANS | {"mode.mtbf": "900 cycles"}, "needs fleet.usage in cycles"),
        ({"fleet.usage": "30 h/day"}, "more than all the time"),
        ({"fleet.usage": "200 h"}, "is a time"),
        ({"fleet.usage": 0}, "more than 0"),
        ({"costs.spare": {"price": 5}}, "needs a life"),
        ({"costs.spare": {"price": 5, "interest": 8}}, "its interest must be 0 or more and below 100%"),
        ({"costs.spare": {"price": 5, "lfie": 8}}, 'did you mean "life"'),
        ({"costs.spare": {"price": "5/year", "life": 8}}, "its price is a rate"),
        ({"constraints.unavailability": "5 nines"}, "write availability"),
    ],
)
def test_what_cannot_be_read_gets_a_remedy(values, words):
    with pytest.raises(InputError) as caught:
        study(values)
    assert words in str(caught.value)


def test_an_industry_synonym_in_a_file_is_not_sent_to_another_section():
    with pytest.raises(InputError, match=r'mode\.mttf: unknown key; did you mean "mtbf"'):
        study(mode={"mttf": 5, "mttr": 1})


def test_a_list_of_values_does_not_split_a_number():
    with pytest.raises(InputError, match="could group thousands"):
        series("--vary", "45,000/year,60,000/year", Kind.PRICE_RATE, "hour", 9)
    assert series("--vary", "45,000/year; 60,000/year", Kind.PRICE_RATE, "hour", 9) == ["45,000/year", "60,000/year"]


def curly(text):
    pieces = text.split('"')
    return "".join(piece + "“”"[at % 2] for at, piece in enumerate(pieces[:-1])) + pieces[-1]


@pytest.mark.parametrize("text", [example("pumps"), json.dumps(load_study("pumps").to_dict(), indent=1)], ids=len)
@pytest.mark.parametrize(
    "paste",
    [
        curly,
        lambda text: curly(text).replace("“", "„").replace("”", "“"),
        lambda text: curly(text).translate(str.maketrans("“”", "‘’")),
        lambda text: text.replace(" ", "\xa0").replace("\n", "\u200b\n"),
        lambda text: f"```toml\n{text}\n```\n",
        lambda text: f"{text}\n```",
        lambda text: f"Here’s the study:\n\n```\n{curly(text)}\n```\nRun:\n```bash\nx=1\n```",
    ],
)
def test_pasted_text_gives_the_clean_study(text, paste, tmp_path):
    (tmp_path / "a.toml").write_text(paste(text), encoding="utf-8")
    assert load_study(tmp_path / "a.toml") == load_study("pumps")


@pytest.mark.parametrize("quotes", ['""', "“”"])
def test_quotes_inside_a_title_are_kept(quotes, tmp_path):
    title = "Bob’s “fast” pumps"
    text = example("pumps").replace('"Cooling pumps"', title.join(quotes)).replace('"seal"', "“seal”")
    (tmp_path / "a.toml").write_text(text, encoding="utf-8")
    assert load_study(tmp_path / "a.toml").title == title


def test_two_pasted_studies_are_not_guessed_between(tmp_path):
    (tmp_path / "a.toml").write_text(f"```\n{example('pumps')}```\n" * 2, encoding="utf-8")
    with pytest.raises(InputError, match="2 code blocks"):
        load_study(tmp_path / "a.toml")


FLYING = {"fleet.operating": 12, "fleet.required": 10, "fleet.usage": "40 h/month", "mode.mtbf": "60 flight hours"}
FLYING |= {"mode.mttr": "5 days", "design.repairers": 2, "design.spares": 0}


@pytest.mark.parametrize(("when_short", "rounded"), [("lose_usage", 0.796), ("share usage", 0.660)])
def test_a_flying_programme_is_kept_up_by_the_rest(when_short, rounded):
    weights = [Fraction(1)]
    for failed in range(12):
        flying = 12 - failed if when_short == "lose_usage" else 12
        weights.append(weights[-1] * Fraction(40 * flying, 730 * 60) * 120 / min(failed + 1, 2))
    found = evaluate(study(FLYING | {"fleet.when_short": when_short})).measures.availability
    assert found == close(float(sum(weights[:3]) / sum(weights))) and round(found, 3) == rounded


def test_no_unit_takes_on_more_than_all_the_time_nor_ages_by_a_meter_that_it_does_not_follow():
    (mode,) = study({"fleet.usage": "60%", "fleet.when_short": "share_usage"}).system.modes
    assert mode.short_failure_rate == close((0.8 / 1000, 1 / 1000, 1 / 1000))
    modes = [{"mtbf": "20000 km", "mttr": 10}, {"mtbf": "5 years", "mttr": 10}]
    driven, ageing = study({"fleet.usage": "60000 km/year", "fleet.when_short": "share_usage"}, mode=modes).system.modes
    assert driven.short_failure_rate == close((4 / 8760, 6 / 8760, 12 / 8760)) and ageing.short_failure_rate is None


@pytest.mark.parametrize(
    ("values", "remedy"),
    [
        ({"fleet.when_short": "share_usage"}, "needs a usage"),
        ({"fleet.when_short": "shared_usage", "fleet.usage": "5%"}, 'did you mean "share_usage"'),
        ({"fleet.when_short": "share_usage", "fleet.usage": "5%", "fleet.operating": 10_001}, "up to 10,000 units"),
    ],
)
def test_sharing_the_usage_is_refused_where_it_cannot_hold(values, remedy):
    with pytest.raises(InputError, match=f"fleet.when_short.*{remedy}"):
        study(values)


def test_the_report_says_what_becomes_of_a_missing_units_usage():
    for values, words in (({}, "do not make it up"), ({"fleet.when_short": "share_usage"}, "take over their usage")):
        flying = study(FLYING | values)
        assert any(words in line for line in summary_of(flying, assess(flying)).assumptions)
