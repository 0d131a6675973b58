import html
import json
import math
import re
import shutil
from datetime import date

import pandas as pd
import pytest
from playwright.sync_api import sync_playwright
from support import simple

from sparewise.models._base import budgets
from sparewise.models._base.results import Table
from sparewise.optimizer import optimize
from sparewise.studies import load_study, portfolio, report, save
from sparewise.studies._examples import example, example_names
from sparewise.studies._kinds.registry import kind_of
from sparewise.studies._writing.rendering import Section, render
from sparewise.studies._writing.style import availability_axis
from sparewise.studies._writing.summary import Summary

NASTY = "</script><img src=x onerror=alert(1)><b>=1+1"
CHARTS = {
    "cost_items",
    "cost_map",
    "frontier",
    "distribution",
    "availability",
    "reliability",
    "cost_tornado",
    "stability",
}


# The manual's examples plan the simulated one, and test_dear_what_if.py has reports by simulation.
@pytest.mark.parametrize("name", [name for name in example_names() if name != "depot-staffing"])
def test_every_built_in_study_gives_a_whole_report_that_can_be_repeated(name, monkeypatch):
    monkeypatch.setattr(budgets, "SIDE_QUESTION", 0.3)
    study = load_study(name)
    found = report(study, draws=16)
    assert found.figures.keys() >= (CHARTS - {"distribution"} if found.plan.distributions else CHARTS)
    assert load_study(json.loads(html.unescape(re.search("<pre>(.*?)</pre>", found.to_html(), re.S)[1]))) == study


@pytest.mark.parametrize(
    "study",
    [
        simple(),
        simple(failure_rate=0),
        simple(1, 1e-3, spares=200),
        simple(2000, spares={"min": 0, "max": 3}) | {"constraints": {"availability": 0.9}},
        simple(repair_speed={"min": 1, "max": 4}) | {"costs": {"speed": 1, "down": 9}},
    ],
)
def test_odd_studies_still_give_a_report(study):
    found = report(load_study(study))
    assert "distribution" in found.figures and found.plan.feasible == (
        "misses" not in str(found) and "No design" not in str(found)
    )
    assert "<h1>" in found.to_html()


def test_charts_stay_small_for_a_million_designs():
    study = simple(3000, 0.01, repairers={"min": 1, "max": 1000}, spares={"min": 0, "max": 999})
    found = report(load_study(study | {"costs": {"repairer": 50, "spare": 2}, "constraints": {"availability": 0.999}}))
    assert sum(len(figure.to_json()) for figure in found.figures.values()) < 150_000


@pytest.mark.skipif(not shutil.which("chromium"), reason="needs chromium on the PATH")
@pytest.mark.slow
def test_pages_draw_offline_without_errors_and_keep_text_as_text(tmp_path):
    data = load_study("pumps").to_dict() | {"title": NASTY, "uncertainty": {"mode.mtbf": {"min": 900, "max": 1500}}}
    study = load_study(data, {"mode.name": "<b>x</b>"})
    (tmp_path / "log.csv").write_text(example("outages.csv"))
    found = report(study, tmp_path / "log.csv", draws=16)
    save(found, tmp_path / "plan.html")
    save(portfolio(study, pd.DataFrame({"name": ["<b>x</b>", NASTY]})), tmp_path / "sites.html")
    quiet = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=quiet)
        for name, charts, width in (
            ("plan", len(found.figures), 1100),
            ("plan", len(found.figures), 375),
            ("sites", 2, 375),
        ):
            page, problems = browser.new_page(viewport={"width": width, "height": 800}, offline=True), []
            for event in ("console", "pageerror", "dialog", "requestfailed"):
                page.on(event, lambda what, problems=problems: problems.append(what))
            page.goto((tmp_path / f"{name}.html").as_uri())
            page.wait_for_function(f"document.querySelectorAll('.chart .xtick').length >= {2 * charts}")
            assert page.locator(".chart.js-plotly-plot").count() == charts
            assert page.inner_text("h1") == page.title() == NASTY
            assert any("<b>x</b>" in label for label in page.locator(".ytick").all_text_contents())
            assert page.evaluate("document.documentElement.scrollWidth") <= width
            assert not problems and not page.locator("img, b").count()


def test_the_first_page_has_the_decision_its_risk_and_what_it_assumes():
    found = report(load_study("pumps"), draws=16)
    first = html.unescape(found.to_html().partition("</header>")[0].partition("<header")[2])
    assert f"{date.today():%B %Y}" in first and "8 spares" in first and "1200 h" in first and "{" not in first
    chance = re.search(r"misses the target of 99% is ([\d.]+)%", first)[1]
    assert float(chance) == pytest.approx(100 * found.year.chance_of_missing, abs=0.5)
    end = next(ends.low for path, ends in found.sensitivity.stability.items() if path.endswith("mtbf"))
    assert f"lower, at {end:,.0f} h" in first


@pytest.mark.parametrize("downs", [[0.3, 0.02], [0.5, 1e-7], [1e-3, 4e-15], [0.011]])
def test_an_axis_of_availability_is_in_percent_or_nines_with_more_at_the_top(downs):
    axis = availability_axis("", downs)
    assert len(axis["tickvals"]) >= 2 and axis["range"][0] > math.log10(max(downs)) > axis["range"][1]
    for down, text in zip(axis["tickvals"], axis["ticktext"], strict=True):
        read = 1 - float(text[:-1]) / 100 if text.endswith("%") else 10 ** -float(text.split()[0])
        assert read == pytest.approx(down, rel=1e-6) and not re.search(r"\de", text)


@pytest.mark.skipif(not shutil.which("chromium"), reason="needs chromium on the PATH")
@pytest.mark.slow
def test_a_crowded_summary_and_a_wide_table_fit_on_paper(tmp_path):
    words = "A sentence that takes up most of a line, to make the first page far too long for its paper. "
    summary = Summary("Title", "Verdict", "Headline", [], [words * 9], [words * 2] * 14, [words], [words] * 9)
    wide = Table([f"column{n}" for n in range(24)], [["1,234,567.89"] * 24])
    (tmp_path / "a.html").write_text(render(summary, [Section("Wide", [wide])]), encoding="utf-8")
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page(offline=True)
        page.goto((tmp_path / "a.html").as_uri())
        for paper in ("A4", "Letter"):
            assert len(re.findall(rb"/Type /Page\b", page.pdf(format=paper))) == 2
        page.emulate_media(media="print")
        assert page.locator("table").bounding_box()["width"] <= (210 - 28) / 25.4 * 96


def test_a_managers_first_page_names_inputs_in_words_and_gives_the_cost_by_the_year():
    study = load_study("pumps", {"design.repairers": {"min": 1, "max": 2}})
    found, sites = report(study, draws=16), portfolio(study, pd.DataFrame({"name": ["North", "South"]}))
    for result in (found, sites):
        assert any("design.repairers = 2" in warning for warning in result.warnings)
        assert "“repairers” = 2 is the upper end" in (page := result.to_html()) and "design.repairers" not in page
    yearly = float(dict(sites._summary().figures)["Cost per year"].replace(",", ""))
    assert yearly == pytest.approx(2 * 8760 * found.plan.measures.cost, abs=1)


def test_a_curve_that_is_not_proved_is_not_called_the_best(monkeypatch):
    def legend(name):
        study = load_study(name)
        return kind_of(study.to_dict()).charts(study, optimize(study)).frontier().data[0].name

    assert legend("pumps") == "best for the money"
    monkeypatch.setattr(budgets, "SIDE_QUESTION", 0.05)
    assert legend("bus-depot") == "best found, not proved"
