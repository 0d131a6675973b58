"""From sections of text, tables and charts to one HTML file."""

from collections.abc import Sequence
from importlib.metadata import version
from pathlib import Path
from typing import NamedTuple

import jinja2
import plotly.graph_objects as go
from markupsafe import Markup
from plotly.offline import get_plotlyjs

from ...models._base.results import Table, html_table
from ...models._base.text import visible


class Code(NamedTuple):
    text: str


class Section(NamedTuple):
    heading: str
    parts: Sequence[str | Table | Code | go.Figure]


def render(
    title: str,
    verdict: str,
    headline: str,
    figures: Sequence[tuple[str, str]],
    lead: Sequence[str],
    warnings: Sequence[str],
    sections: Sequence[Section],
) -> str:
    """`figures` are the key numbers, as (label, value)."""
    charts = []

    def markup(part: str | Table | Code | go.Figure) -> Markup:
        if isinstance(part, go.Figure):
            charts.append(part.to_json())
            return Markup('<div class="chart" style="height:{}px"></div>').format(part.to_dict()["layout"]["height"])
        if isinstance(part, Table):
            return Markup(f'<div class="table">{html_table(part)}</div>')
        return Markup("<pre>{}</pre>").format(part.text) if isinstance(part, Code) else Markup("<p>{}</p>").format(part)

    body = [(section.heading, [markup(part) for part in section.parts]) for section in sections if section.parts]
    template = jinja2.Template(Path(__file__).with_name("page.html").read_text(encoding="utf-8"), autoescape=True)
    return template.render(
        title=visible(title),
        verdict=verdict,
        headline=headline,
        figures=figures,
        lead=lead,
        warnings=[
            f"{warning[0].upper()}{warning[1:]}." if warning.split()[0].isalpha() else f"{warning}."
            for warning in warnings
        ],
        sections=body,
        charts=Markup(f"[{','.join(charts)}]".replace("<", "\\u003c")),  # so that no text can end the script
        plotly=Markup(get_plotlyjs()),
        version=version("sparewise"),
    )
