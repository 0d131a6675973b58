"""The page's main journeys, in Chromium."""

import json
import re
import shutil
import threading
import tomllib
from contextlib import ExitStack
from types import SimpleNamespace

import openpyxl
import pytest
from playwright.sync_api import expect, sync_playwright
from support import run

from sparewise.models._internal import describe
from sparewise.optimizer import optimize
from sparewise.studies import load_study
from sparewise.studies._app import answers, serving
from sparewise.studies._app.documents import starting_study
from sparewise.studies._examples import example

pytestmark = [pytest.mark.slow, pytest.mark.skipif(not shutil.which("chromium"), reason="needs chromium on the PATH")]
NASTY = "<img src=x onerror=alert(1)><b>x</b>"
PATIENCE = 180_000  # ms; the first run compiles kernels
STARTER = tomllib.loads(starting_study(None).text)


@pytest.fixture(scope="module")
def tab(tmp_path_factory):
    quiet = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
    with pytest.MonkeyPatch.context() as patch, sync_playwright() as playwright, ExitStack() as servers:
        folder, addresses = tmp_path_factory.mktemp("user"), []
        patch.setattr(serving, "get_app_dir", lambda _: folder)

        def restart():
            """On another port, of which the browser remembers nothing."""
            server = servers.enter_context(serving.listening(starting_study(None), 0))
            threading.Thread(target=server.serve_forever, daemon=True).start()
            servers.callback(server.shutdown)
            addresses.append(f"http://127.0.0.1:{server.port}/")
            page.goto(addresses[-1])

        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=quiet)
        page, problems = browser.new_page(viewport={"width": 1280, "height": 720}), []
        page.set_default_timeout(PATIENCE)
        expect.set_options(timeout=PATIENCE)
        for event in ("pageerror", "dialog"):
            page.on(event, lambda what: problems.append(what))
        page.on("console", lambda said: "status of 400" in said.text or problems.append(said.text))
        page.on(
            "request", lambda asked: asked.url.removeprefix("blob:").startswith((*addresses,)) or problems.append(asked)
        )
        restart()
        yield SimpleNamespace(page=page, problems=problems, restart=restart)
        expect.set_options(timeout=None)
        browser.close()


@pytest.fixture
def page(tab):
    tab.page.set_viewport_size({"width": 1280, "height": 720})
    tab.page.evaluate("sessionStorage.clear(); history.replaceState(null, '', '/')")
    tab.page.reload()
    tab.problems.clear()
    yield tab.page
    assert not tab.problems and not tab.page.locator("img, b").count()


def settle(page):
    page.wait_for_selector("#fleet .answer:not(.stale) [data-part='cost map']:not(.waiting)", state="attached")


def choose(page, question):
    page.get_by_role("link", name="All questions").click()
    page.get_by_role("link", name=question).click()
    expect(page.locator(".asking:visible .form > h2")).to_have_text(re.compile(re.escape(question)))


def headline(page, panel="fleet"):
    return expect(page.locator(f"#{panel} .answer:not(.stale) .headline"))


def field(page, name, panel="fleet"):
    return page.locator(f'#{panel} [name="{name}"]')


def design(values):
    return describe(optimize(load_study(STARTER, values)).design)


def drop(page, name, text, on="main"):
    make = "([name, text]) => { const d = new DataTransfer(); d.items.add(new File([text], name)); return d; }"
    page.dispatch_event(on, "drop", {"dataTransfer": page.evaluate_handle(make, [name, text])})


def downloaded(page, button, folder):
    with page.expect_download() as download:
        page.get_by_role("button", name=button).click()
    download.value.save_as(file := folder / download.value.suggested_filename)
    return file


def test_a_fleet_is_sized_by_keyboard_and_outlasts_a_reload(page):
    expect(page.locator("#questions a:visible")).to_have_count(6)
    choose(page, "Size a fleet")
    headline(page).to_have_text(design({}))
    assert page.locator(".form input[type=text]:visible").count() == 9
    page.get_by_label("MTBF or failure rate").focus()
    page.keyboard.press("Tab")
    page.keyboard.type("3 dayz")
    expect(field(page, "mode.1.mttr")).to_have_accessible_description(re.compile("Unknown unit"))
    expect(page.get_by_role("button", name="Excel workbook")).to_be_disabled()
    page.keyboard.press("Backspace")
    page.get_by_role("slider").press("ArrowRight")
    plan = optimize(load_study(STARTER, {"mode.mttr": "3 days", "constraints.availability": "99.5%"}))
    for _ in ("as typed", "after a reload"):
        headline(page).to_have_text(describe(plan.design))
        settle(page)
        expect(field(page, "mode.1.mttr")).to_have_accessible_description(re.compile("Read as 72 hours"))
        expect(page.locator("#fleet .details")).to_contain_text("one fewer spare")
        expect(page.locator("[data-part=risk]")).to_contain_text("misses the target of 99.5%")
        expect(page.locator("[data-part=inputs] .ytick").first).to_have_text("time between failures")
        star = page.evaluate("document.querySelector('[data-part=\"cost map\"] .chart').data.at(-1)")
        assert (star["x"], star["y"]) == ([plan.design.spares], [plan.design.repairers])
        assert not re.search(r"[{}]|enumerate|[a-z][._][a-z]{2}", page.inner_text("body"))
        page.reload()


def test_a_click_on_the_curve_chooses_that_plan(page, tmp_path):
    choose(page, "Size a fleet")
    settle(page)
    ticks = page.locator("[data-part=frontier] .ytick").all_text_contents()
    assert "99.9%" in ticks and all(tick.endswith("%") for tick in ticks)
    wanted = json.loads(
        page.evaluate("document.querySelector('[data-part=frontier] .chart').data[0].customdata.at(-4)")
    )
    page.locator("[data-part=frontier] .scatterlayer .trace").first.locator(".point").nth(-4).click(force=True)
    headline(page).to_have_text(f"{wanted['repairers']} repairers, {wanted['spares']} spares")
    expect(page.locator("#comparison")).to_contain_text(design({}))
    book = openpyxl.load_workbook(downloaded(page, "Excel workbook", tmp_path))
    assert [row[1] for row in book["Buy list"].values][1:] == [wanted["repairers"], wanted["spares"]]
    assert f"{wanted['spares']} spares</p>" in downloaded(page, "Report", tmp_path).read_text("utf-8")
    page.get_by_role("button", name="Undo the choice").click()
    headline(page).to_have_text(design({}))


def test_today_is_checked_beside_the_best_plan_at_phone_width(page):
    page.set_viewport_size({"width": 360, "height": 700})
    choose(page, "Check what we have")
    page.get_by_label("Spares today").fill("6")
    page.get_by_label("Repairers today").fill("3")
    headline(page).to_have_text("3 repairers, 6 spares")
    expect(page.locator("#fleet .verdict")).to_contain_text("misses")
    today = optimize(load_study(STARTER, {"design.spares": 6, "design.repairers": 3}))
    expect(page.locator("#comparison tr", has_text="Availability")).to_contain_text(
        f"{today.measures.availability:.2%}"
    )
    expect(page.locator("#comparison tr", has_text="Design")).to_contain_text(design({}))
    settle(page)
    page.locator("#fleet .jump").click()
    expect(page.locator("#fleet .headline")).to_be_in_viewport()
    assert page.evaluate("document.documentElement.scrollWidth") <= 360


def test_a_one_time_buy_hires_no_repairer_and_has_a_line_for_its_one_variable(page):
    choose(page, "Buy once")
    headline(page).to_have_text("48 spares")
    settle(page)
    expect(page.locator("[data-part=risk]")).to_contain_text("running out of spares within 5 years is 4.1%")
    assert "repairer" not in page.inner_text("#fleet").lower()
    kinds = page.evaluate("document.querySelector('[data-part=\"cost map\"] .chart').data.map(trace => trace.type)")
    assert set(kinds) == {"scatter"}


def test_redundancy_is_given_as_n_plus_so_many(page):
    choose(page, "N+1 redundancy")
    field(page, "constraints.availability").fill("99.96%")
    headline(page).to_have_text("N+2: 6 units in all")
    page.get_by_label("The extra units").select_option("")
    headline(page).to_have_text("N+1: 5 units in all")  # about (4 × 5 / 730)² / 2 is down, where hot has 5/4 of that


def test_undo_goes_back_one_step_and_redo_returns(page):
    choose(page, "Size a fleet")
    field(page, "fleet.operating").fill("30")
    page.get_by_role("button", name="Start again").click()
    expect(field(page, "fleet.operating")).to_have_value("40")
    field(page, "mode.1.mttr").fill("1 day")
    for button, units, mttr in (
        ("#undo", "40", "2 days"),
        ("#undo", "30", "2 days"),
        ("#redo", "40", "2 days"),
        ("#redo", "40", "1 day"),
    ):
        page.click(button)
        expect(field(page, "fleet.operating")).to_have_value(units)
        expect(field(page, "mode.1.mttr")).to_have_value(mttr)
    expect(page.locator("#redo")).to_be_disabled()


def test_scenarios_are_compared_and_outlast_a_restart(page, tab):
    choose(page, "Size a fleet")
    for name, mttr in ((NASTY, "2 days"), ("Slow", "3 days")):
        field(page, "mode.1.mttr").fill(mttr)
        headline(page).to_have_text(design({"mode.mttr": mttr}))
        page.get_by_label("Name of the scenario").fill(name)
        page.keyboard.press("Enter")
        expect(page.locator("#notice")).to_contain_text(name)
    quick, slow = (optimize(load_study(STARTER, {"mode.mttr": mttr})).measures.cost for mttr in ("2 days", "3 days"))
    row = page.locator("#fleet .scenarios tr", has_text=NASTY)
    expect(row).to_contain_text(f"Costs {1 - quick / slow:.1%} less")
    expect(row).to_contain_text("2 days")
    tab.restart()
    page.get_by_role("button", name="Open Slow").click()
    expect(field(page, "mode.1.mttr")).to_have_value("3 days")
    headline(page).to_have_text(design({"mode.mttr": "3 days"}))
    for name in (NASTY, "Slow"):
        page.get_by_role("button", name=f"Delete {name}").click()
        page.get_by_role("button", name="Delete", exact=True).click()
    expect(page.locator("#fleet .scenarios tr")).to_have_count(0)


def test_help_is_a_click_away(page):
    address = page.get_by_role("link", name="Help").evaluate("link => link.href")
    assert "<dt>MTBF</dt>" in page.evaluate("address => fetch(address).then(reply => reply.text())", address)


def test_a_markov_study_is_opened_changed_and_run(page):
    drop(page, "orbit.toml", example("retrials"))
    headline(page).to_have_text(describe(optimize(load_study("retrials")).design))
    field(page, "parameters.mttr").fill("2 days")
    headline(page).to_have_text(describe(optimize(load_study("retrials", {"parameters.mttr": "2 days"})).design))
    settle(page)
    assert page.locator("#fleet .js-plotly-plot:visible").count() == 3
    assert page.locator("#add-mode").get_attribute("hidden") == ""
    field(page, "parameters.mttr").fill("-1")
    expect(field(page, "move.3.rate")).to_have_accessible_description(re.compile("rate cannot be negative"))


def test_a_study_is_opened_edited_and_saved_whole(page, tmp_path):
    text = example("pumps").replace("Cooling pumps", NASTY).replace("seal", "<b>x</b>")
    drop(page, "hall.toml", text)
    expect(page.locator("#title")).to_have_text(NASTY)
    assert downloaded(page, "Save the study", tmp_path).read_text() == text
    page.get_by_text("The rest of the study").click()
    page.get_by_text("Choices to search").first.click()
    expect(field(page, "design.repairers")).to_have_value("1 to 8")
    field(page, "design.repairers").fill("4 to 6")
    settle(page)
    saved = downloaded(page, "Save the study", tmp_path)
    assert saved.name == "hall.toml" and saved.read_text().count("#") == text.count("#")
    assert load_study(saved) == load_study(tomllib.loads(text), {"design.repairers": {"min": 4, "max": 6}})
    answer = json.loads(run("optimize", str(saved), "--json").stdout)
    headline(page).to_contain_text(f"4 repairers, {answer['design']['spares']} spares")
    book = openpyxl.load_workbook(downloaded(page, "Excel workbook", tmp_path))
    table = dict(zip(*book["result"].values, strict=True))
    assert table["cost"] == pytest.approx(answer["measures"]["cost"])
    drop(page, "broken.toml", "[fleet")
    expect(page.locator("#notice")).to_contain_text("broken.toml: is not valid TOML")
    expect(field(page, "design.repairers")).to_have_value("4 to 6")


def test_slow_work_shows_progress_is_cancelled_and_never_overwrites(page, monkeypatch):
    solve, stopped, release, finished = answers.find_plan, *(threading.Event() for _ in range(3))

    def slow(study, options, budget):
        plan = solve(study, options, budget)
        if study.system.fleet.operating == 500:  # until it is cancelled
            try:
                while not release.wait(0.02):
                    budget.report(1, 4)
            finally:
                stopped.set()
        if study.system.fleet.operating == 300:  # deaf, and late
            release.wait(PATIENCE / 1000)
            finished.set()
        return plan

    monkeypatch.setattr(answers, "find_plan", slow)
    choose(page, "Size a fleet")
    settle(page)
    field(page, "fleet.operating").fill("500")
    page.wait_for_selector('progress[value="0.25"]')
    page.get_by_role("button", name="Cancel").click()
    assert stopped.wait(20)
    expect(page.get_by_role("button", name="Run again")).to_be_visible()
    expect(page.locator("#fleet .answer.stale")).to_be_visible()
    field(page, "fleet.operating").fill("300")
    expect(page.get_by_role("button", name="Cancel")).to_be_visible()
    page.wait_for_timeout(500)
    field(page, "fleet.operating").fill("10")
    settle(page)
    release.set()
    assert finished.wait(20)
    page.wait_for_timeout(300)
    assert page.inner_text("#fleet .headline") == design({"fleet.operating": 10})


def test_a_log_is_fitted_and_planned_from_and_erases_nothing(page, tmp_path):
    choose(page, "Size a fleet")
    field(page, "costs.spare").fill("9000/year")
    field(page, "mode.1.mttr").fill("5 days")
    drop(page, f"{NASTY}.csv", example("outages.csv"))
    page.get_by_role("button", name="An outage log").click()
    expect(field(page, "units", "log")).to_have_attribute("aria-invalid", "true")
    field(page, "units", "log").fill("40")
    expect(page.locator("#log .lead")).to_contain_text("465 outages among 40 units")
    expect(page.locator("#log .warnings")).to_contain_text("rough spells")
    assert "465 outages" in downloaded(page, "Report", tmp_path).read_text("utf-8")
    page.get_by_role("button", name="Plan from this log").click()
    expect(page.locator("#notice")).to_contain_text(NASTY)
    expect(page.get_by_label("MTBF in calm spells")).to_have_accessible_description(re.compile("With the rough ones"))
    assert float(field(page, "mode.1.mttr").input_value()) == pytest.approx(47.55, abs=0.01)
    expect(field(page, "costs.spare")).to_have_value("9000/year")
    choose(page, "Size a fleet")
    expect(field(page, "mode.1.mttr")).to_have_value("5 days")
    choose(page, "Start from a log")
    drop(page, "second.csv", example("outages.csv"))
    expect(field(page, "units", "log")).to_have_value("")


def test_a_parts_list_is_stocked_and_a_wrong_guess_is_put_right(page, tmp_path):
    choose(page, "Stock a parts list")
    field(page, "systems", "parts").fill("50")
    field(page, "availability", "parts").fill("99%")
    text = f"part,price,mtbf,turnaround,paid\n{NASTY},900,2 years,30 days,1800\nseal,40,6 months,10 days,80\n"
    drop(page, "list.csv", text)
    headline(page, "parts").to_contain_text("2,860")  # as in the example of `stock`
    rows = list(openpyxl.load_workbook(downloaded(page, "Excel workbook", tmp_path))["result"].values)
    assert [(row[0], row[rows[0].index("stock")]) for row in rows[1:]] == [(NASTY, 3), ("seal", 4)]
    page.locator("#parts .columns summary").click()
    field(page, "column.price", "parts").select_option("paid")
    headline(page, "parts").to_contain_text("5,720")
    field(page, "systems", "parts").fill("many")
    expect(field(page, "systems", "parts")).to_have_attribute("aria-invalid", "true")


def test_sites_and_a_history_are_dropped_and_stay_with_their_own_list(page):
    choose(page, "Stock a parts list")
    drop(page, "parts.csv", example("parts.csv"))
    expect(page.locator("#parts [data-role=table]")).to_contain_text("parts.csv")
    drop(page, "depots.csv", example("depots.csv"))
    page.get_by_role("button", name="Its sites").click()
    expect(page.locator("#list thead")).to_contain_text("Harbour")
    count = 260
    drop(page, "long.csv", "part,price,lead time (months)\n" + "".join(f"P{n},{n + 1},2\n" for n in range(count)))
    page.get_by_role("button", name="Another parts list").click()
    expect(page.locator("#parts [data-role=sites]")).not_to_contain_text("depots.csv")
    months = ",".join(f"2025-{month:02}" for month in range(1, 13))
    history = f"part,{months}\n" + "".join(f"P{n}{',1,0,2' * 4}\n" for n in range(count))
    drop(page, "issues.csv", history, on="#parts [data-role=history]")
    names = page.locator("#list tbody td:first-child")
    expect(names).to_have_count(count)
    page.locator("#list").get_by_role("button", name="price").click()
    expect(names.first).to_have_text("P259")
    page.locator("#list").get_by_role("button", name="price").click()
    page.get_by_label("Search the parts").fill("p25")
    expect(names).to_have_text(["P25", *(f"P{n}" for n in range(250, 260))])
