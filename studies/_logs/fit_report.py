"""The page for a fit: the number down over time, and the fitted laws against the data."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import plotly.graph_objects as go

from ...models._base.arrays import Array
from ...models._base.results import Table
from ...models._base.text import number, plural, visible
from ...models._base.times import SECONDS
from .._writing.rendering import Code, Section, render
from .._writing.style import BLUE, GREY, INK, ORANGE, figure, log_axis, share_axis
from .._writing.summary import Summary
from . import wording
from .drafting import draft
from .findings import FitFindings
from .modelling import FittedModel
from .outages import OutageLog
from .patterns.laws import LAWS, chance_longer, share_surviving
from .patterns.periods import edges_of
from .patterns.weeks import DAYS, WEEK, by_hour, has_weeks, week_hours

_MOST_POINTS, _CURVE_POINTS, _MOST_FLEETS = 3000, 200, 30
_BAND = "rgba(217, 115, 13, 0.13)"
_ASSUMPTIONS = (
    "The log holds every outage of its period, and a unit is down from the start of each to its end.",
    "The fleet keeps its size, and is used and repaired as it was then.",
)
_RISK = (
    "The figures are judged on the log that they were fitted to. A spell worse than any in it would need more spares."
)


def fit_page(fit: FitFindings) -> str:
    return render(fit_summary(fit), list(_sections(fit)))


def fit_summary(fit: FitFindings) -> Summary:
    last, unit = fit.cover[-1], f"{fit.time_unit}s"
    return Summary(
        title=f"Fit to {fit.source}",
        verdict="To cover 99% of the time, the next period is likely to need",
        headline=f"{wording.span(last.low, last.high)} spares",
        figures=[
            ("Needed in the log", number(last.observed)),
            (f"MTBF ({unit})", number(fit.mtbf)),
            (f"MTTR ({unit})", number(fit.mttr)),
        ],
        lead=visible(wording.heading(fit)).split("\n"),
        assumptions=_ASSUMPTIONS,
        risk=[_RISK],
        warnings=list(map(visible, fit.warnings)),
    )


def fleets_page(by: str, fits: Mapping[str, FitFindings], table: Table, warnings: Sequence[str]) -> str:
    busiest = set(sorted(fits, key=lambda name: -fits[name].outages)[:_MOST_FLEETS])
    sections = [
        Section(visible(f"{by} {name}"), [*wording.trend(fit), *down_over_time(fit)])
        for name, fit in fits.items()
        if name in busiest
    ]
    first = next(iter(fits.values()))
    lead = [f"Times are in {first.time_unit}s."]
    if len(fits) > _MOST_FLEETS:
        lead.append(f"The {_MOST_FLEETS} busiest have a chart.")
    summary = Summary(
        title=f"Fit to {first.source}",
        verdict=visible(f"Fitted apart by {by}"),
        headline=plural(len(fits), "fleet"),
        figures=[("Outages", number(sum(fit.outages for fit in fits.values())))],
        lead=lead,
        assumptions=_ASSUMPTIONS,
        risk=[_RISK],
        warnings=list(map(visible, warnings)),
    )
    return render(summary, [Section("The fleets", [table]), *sections])


def _sections(fit: FitFindings) -> Iterator[Section]:
    caption = "A long log is shown by the peak of each stretch. Dotted lines part the quarters."
    parts = [caption, *down_over_time(fit), wording.cover_table(fit), wording.cover_note(fit)]
    yield Section("Units down over time", parts)
    if table := wording.periods_table(fit):
        yield Section("Quarter by quarter", [*wording.trend(fit), table])
    rates = [wording.estimates_table(fit)]
    if fit.modes:
        rates.append(wording.modes_table(fit))
    yield Section("Rates", rates)
    model, log = fit._model, fit._log
    if not model or not log:
        return
    caption = "The share of the time with more than each number down. The cover is where a line passes 10%, 5% or 1%."
    yield Section("The model against the log", [*wording.patterns(fit), caption, _tail_chart(model, log)])
    if (model.patterns.repair_times > 0).sum() > 1:
        caption = "The share of repairs that took longer than each time. Each law has the log's mean and spread."
        yield Section("Repair times", [caption, _repair_time_chart(fit, model.patterns.repair_times)])
    if fit.wear:
        caption = "The share of repaired units still running after each time, allowing for those that ran to the end."
        yield Section("Time to the next failure", [caption, _survival_chart(fit, model)])
    if has_weeks(log) and fit.weekly:
        yield Section("Through the week", ["Failures and ends of repair, in each hour of the week.", _week_chart(log)])
    advice = "The HTML file of this report holds the fitted study. Save it as .toml, and put in your own prices."
    yield Section("The study", [advice, Code("The fitted study", draft(fit))])


def _line(x: Any, y: Any, name: str, colour: str, shape: str = "linear", **style: Any) -> go.Scatter:
    return go.Scatter(x=x, y=y, name=name, mode="lines", line={"color": colour, "shape": shape, **style})


def down_over_time(fit: FitFindings) -> list[go.Figure]:
    log, last = fit._log, fit.cover[-1]
    if not log or not fit.observed_time:
        return []

    def axis(times: Array) -> list[Any]:
        if log.origin is None:
            return times.tolist()
        seconds = (times * SECONDS[log.time_unit]).astype("timedelta64[s]")
        return (np.datetime64(log.origin, "s") + seconds).astype(str).tolist()

    down, edges = log._history(), axis(edges_of(log))
    firsts = np.arange(0, len(down.counts), math.ceil(len(down.counts) / _MOST_POINTS))
    counts, whole = np.maximum.reduceat(down.counts, firsts), [edges[0], edges[-1]]
    band = go.Scatter(
        x=[*whole, *whole[::-1]],
        y=[last.low, last.low, last.high, last.high],
        name=f"next period: {wording.span(last.low, last.high)}",
        mode="none",
        fill="toself",
        fillcolor=_BAND,
    )
    times = axis(np.append(down.times[firsts], log.until))
    steps = _line(times, np.append(counts, counts[-1]), "units down", BLUE, "hv", width=1)
    traces = [band, steps, _line(whole, [last.observed] * 2, f"99% cover: {last.observed}", ORANGE, dash="dash")]
    if covers := [period.cover[-1] for period in fit.periods]:
        traces.append(_line(edges, [*covers, covers[-1]], "99% cover by quarter", INK, "hv", width=1.5))
    dotted = {"type": "line", "yref": "paper", "y0": 0, "y1": 1, "line": {"dash": "dot", "width": 1, "color": INK}}
    x = {"title": "date" if log.origin else f"{log.time_unit}s", "showgrid": False, "range": whole}
    y = {"title": "units down", "rangemode": "tozero", **({"dtick": 1} if max(fit.most_down, last.high) < 8 else {})}
    return [figure(traces, x, y, shapes=[dotted | {"x0": edge, "x1": edge} for edge in edges[1:-1]])]


def _tail_chart(model: FittedModel, log: OutageLog) -> go.Figure:
    def beyond(chances: Array) -> Array:
        tail = np.cumsum(chances[::-1])[::-1][1:]
        return tail[tail > 1e-6]

    observed = beyond(log._history().distribution())
    lines = [("steady rate", beyond(model.steady), GREY)]
    if model.keys:
        lines.append(("fitted", beyond(model.chances), ORANGE))
    traces = [_line(np.arange(len(tail)), tail, name, colour) for name, tail, colour in lines]
    traces.append(go.Scatter(x=np.arange(len(observed)), y=observed, name="log", mode="markers", marker_color=BLUE))
    reach = max(len(observed), *(int((tail > 1e-4).sum()) for _, tail, _ in lines))
    x = {"title": "units down", "range": [-0.5, reach + 0.5], **({"dtick": 1} if reach < 12 else {})}
    return figure(traces, x, share_axis("share of time with more down", [1, 1e-4]))


def _downsampled(times: Array, shares: Array) -> tuple[Array, Array]:
    """Fewer points of a curve to draw: evenly spaced, and denser in the far tail."""
    from_end = np.geomspace(1, len(times), _CURVE_POINTS).astype(int)
    picks = np.unique(np.append(np.linspace(0, len(times) - 1, _CURVE_POINTS).astype(int), len(times) - from_end))
    return times[picks], shares[picks]


def _repair_time_chart(fit: FitFindings, lengths: Array) -> go.Figure:
    mean = float(lengths.mean())
    positive = np.sort(lengths[lengths > 0])
    cv = float(lengths.std(ddof=1)) / mean
    times, shares = _downsampled(positive, np.arange(len(positive), 0, -1) / len(lengths))
    low, high = max(times[0] / 1.5, mean / 1000), times[-1] * 1.5
    grid = np.geomspace(low, high, _CURVE_POINTS)
    chosen = fit.repair_law.name if fit.repair_law else None
    traces = [_line(times, shares, "log", BLUE, "vh", width=2.5)]
    for name, dash in zip(LAWS, ("dot", "dash", "dashdot"), strict=True):
        look = (f"{name} (likeliest)", ORANGE, "solid") if name == chosen else (name, "#8a939c", dash)
        traces.append(_line(grid, chance_longer(name, mean, cv, grid), *look[:2], dash=look[2], width=1.5))
    x = log_axis(f"time to repair ({fit.time_unit}s)", [low, high])
    return figure(traces, x, share_axis("share that took longer", [1, 0.5 / len(lengths)]))


def _survival_chart(fit: FitFindings, model: FittedModel) -> go.Figure:
    lives, wear = model.patterns.lives, fit.wear
    assert wear is not None
    times, shares = _downsampled(*share_surviving(lives))
    grid = np.linspace(0, times[-1], _CURVE_POINTS)
    mean = lives.lengths.sum() / wear.lives
    weibull = np.exp(-(np.minimum(grid / wear.scale, 100) ** wear.life_shape))
    traces = [
        _line(np.append(0, times), np.append(1, shares), "log", BLUE, "hv", width=2.5),
        _line(grid, np.exp(-grid / mean), "no wear", "#8a939c", dash="dot", width=1.5),
        _line(grid, weibull, f"Weibull, shape {number(wear.life_shape, 3)}", ORANGE, width=1.5),
    ]
    x = {"title": f"time since the repair ({fit.time_unit}s)", "exponentformat": "SI"}
    return figure(traces, x, {"title": "share still running", "range": [0, 1.02]})


def _week_chart(log: OutageLog) -> go.Figure:
    series = (
        ("failures", log.starts[log.starts >= log.since], 0, BLUE),
        ("repairs ended", log.ends[log.ends <= log.until], 1e-6, ORANGE),
    )
    traces = [
        _line(np.arange(WEEK) + 0.5, by_hour(week_hours(log, times) - before), name, colour, "hvh", width=1.5)
        for name, times, before, colour in series
    ]
    x = {"title": "day, from midnight", "tickvals": list(range(0, WEEK, 24)), "ticktext": DAYS, "range": [0, WEEK]}
    return figure(traces, x, {"title": "count", "rangemode": "tozero"})
