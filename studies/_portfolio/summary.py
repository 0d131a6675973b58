"""A portfolio on one page, for a manager."""

import math
from collections.abc import Iterator, Sequence

from ...models._base.text import downtime, number, plural
from ...models._internal import NOUNS, Wording, shown_downtime
from .._kinds.registry import kind_of
from .._study.inputs import with_labels
from .._writing.many_plans import are_settled, simulation_note
from .._writing.summary import Summary
from .rows import SiteRow

_ASSUMPTIONS = (
    "Each site keeps its own spares and crew, and lends none to another.",
    "Each site has the study's inputs, except where its row of the table gives its own.",
    "The figures are averages. A single year at a site can be much better or worse.",
)


def portfolio_summary(
    title: str, verdict: str, cost: float, rows: Sequence[SiteRow], words: Wording, warnings: Sequence[str]
) -> Summary:
    totals = {noun: sum(getattr(row.design, name) or 0 for row in rows) for name, noun in NOUNS.items()}
    counts = [plural(total, noun) for noun, total in totals.items() if total or noun == "spare"]
    bought = " and ".join(filter(None, [", ".join(counts[:-1]), counts[-1]]))
    headline = f"{bought} across {plural(len(rows), 'site')}"
    is_settled = are_settled(rows)
    has_cost = words.is_priced and is_settled
    figures = [(words.title("cost", words.heading("cost")), words.cost(cost))] if has_cost else []
    if has_cost and words.other_period:
        figures.append((f"Cost per {words.other_period}", words.sum_of(words.cost_per(words.other_period, cost))))
    figures.append(("Sites that meet their targets", f"{sum(row.feasible for row in rows):,} of {len(rows):,}"))
    if words.lead == "availability" and is_settled:
        about = "about " if any(row.intervals for row in rows) else ""
        down = math.fsum(row.measures.unavailability for row in rows)
        figures.append(("Time down a year, all sites added up", about + downtime(down, 2 if about else 3)))
    summary = Summary(
        title=title,
        verdict=verdict,
        headline=f"{headline}, at {words.cost_rate(cost)}" if has_cost else headline,
        figures=figures,
        lead=(),
        assumptions=[*_ASSUMPTIONS, *_weights(rows), *simulation_note(rows)],
        risk=list(_risk(rows, words)),
        warnings=warnings,
    )
    return with_labels(summary, kind_of(words.study), words.study)


def _weights(rows: Sequence[SiteRow]) -> Iterator[str]:
    if any(row.weight != 1 for row in rows):
        yield "Under a budget, each site's time down counts by its weight. The total above is not weighted."


def _risk(rows: Sequence[SiteRow], words: Wording) -> Iterator[str]:
    if missed := sum(not row.feasible for row in rows):
        yield f"At {number(missed)} of the sites no design meets the targets; the warnings name them."
    if not are_settled(rows):
        yield "The simulation of some sites did not settle, so no totals are given."
        return
    worst = max(rows, key=lambda row: row.measures.unavailability)
    if words.lead == "availability":
        up = words.cell(worst.measures, worst.intervals, "availability")
        down = shown_downtime(worst.measures.unavailability, worst.intervals)
        yield f"{worst.name} is down most: {down} a year, which is an availability of {up}."
    else:
        yield f"{worst.name} is the site that is short of units for most of the time."
