"""What a notebook and `help()` show."""

import html
import pydoc
import re
from xml.etree import ElementTree

import nbformat
import pytest
from nbclient import NotebookClient
from support import ROOT, close

from sparewise import models, optimizer
from sparewise.models import Measures, Mode
from sparewise.models._base.bars import Bar, bar_chart
from sparewise.optimizer import optimize
from sparewise.studies import load_study

NASTY = "</svg><img src=x onerror=alert(1)>"


def charts(shown):
    """Of each chart, the length of each bar by its label."""
    return [
        {label.text: float(bar.get("width")) for label, bar in zip(svg[::3], svg[1::3], strict=True)}
        for svg in map(ElementTree.fromstring, re.findall(r"<svg.*?</svg>", shown))
    ]


def test_the_notebook_runs_and_shows_tables_and_charts(tmp_path):
    notebook = nbformat.read(ROOT / "docs/notebook.ipynb", 4)
    NotebookClient(notebook, resources={"metadata": {"path": tmp_path}}).execute()
    study, plan, table, report = (cell.outputs[-1].data["text/html"] for cell in notebook.cells if "outputs" in cell)
    assert re.search(r"2 days</td><td[^>]*>48</td><td[^>]*>hours", study)
    assert "3 repairers, 8 spares" in plan and "<table>" in plan and table.count("<tr") == 4
    costs, downtime = charts(plan)
    assert costs["spares"] / costs["repairers"] == close(8 * 18 / (3 * 70), 1e-3)
    assert downtime["one more spare"] < downtime["this plan"] < downtime["one fewer spare"]
    page = html.unescape(re.fullmatch(r'<iframe [^>]*srcdoc="([^"]*)"></iframe>', report)[1])
    assert page == (tmp_path / "vans.html").read_bytes().decode()


def test_a_users_text_stays_text():
    study = load_study("pumps", {"title": NASTY})
    assert html.escape(NASTY) in study._repr_html_() and "<img" not in study._repr_html_()
    assert charts(bar_chart("", [Bar(NASTY, 2, NASTY), Bar("half", -1, "")])) == [{NASTY: 260, "half": 130}]


def test_a_markov_study_shows_its_parameters_and_its_costs():
    study = load_study("retrials")
    assert all(name in study._repr_html_() for name in study.to_dict()["parameters"])
    plan = optimize(study)
    assert charts(plan._repr_html_())[0].keys() == {name for name, cost in plan.costs.items() if cost}


INPUTS = ("Costs", "Crew", "Design", "Fleet", "Mode", "Parts", "Surge", "System")


@pytest.mark.parametrize("kind", [*(getattr(models, name) for name in INPUTS), optimizer.Constraint, Measures])
def test_help_lists_the_fields_and_little_else(kind):
    text, fields = pydoc.plain(pydoc.render_doc(kind)), kind.__annotations__
    assert all(f"`{name}`" in text for name in fields)
    assert max(map(len, text.splitlines())) < 700 and len(text.splitlines()) < 80 + 3 * len(fields)


def test_help_says_what_a_field_means():
    assert "`repair_rate`: Repair rate. Of one repairer at work." in pydoc.render_doc(Mode)
