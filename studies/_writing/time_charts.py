"""Charts over time: from new, and from one year to another."""

import numpy as np
import plotly.graph_objects as go

from ...models._base.text import percent
from ...models._base.times import SECONDS
from ...models._internal import Followed, Year
from .style import BLUE, ORANGE, PALE, availability_axis, figure, log_axis


def _band(over_time: Followed, name: str, count: int) -> list[go.Scatter]:
    """The 95% interval of a simulated curve."""
    if not over_time.intervals:
        return []
    low, high = over_time.intervals[name][:count].T
    shared = {"x": over_time.times[:count], "mode": "lines", "line_width": 0, "hoverinfo": "skip"}
    return [
        go.Scatter(y=np.maximum(low, 1e-300), **shared),
        go.Scatter(y=high, fill="tonexty", fillcolor=PALE, **shared),
    ]


def availability_over_time(over_time: Followed) -> go.Figure:
    if over_time.intervals:  # before the first outage that was seen, there is only an upper bound
        seen = slice(int(np.argmax(over_time.unavailability > 0)), None)
        band = {"unavailability": over_time.intervals["unavailability"][seen]}
        over_time = over_time._replace(
            times=over_time.times[seen], unavailability=over_time.unavailability[seen], intervals=band
        )
    down = over_time.unavailability[~np.isnan(over_time.unavailability)]
    unsettled = np.flatnonzero(np.abs(down - down[-1:]) > 0.002 * down[-1:])
    times = over_time.times[: len(down)]
    times = times[times <= 5 * over_time.times[unsettled.max(initial=0)]]
    title = "availability so far" if over_time.intervals else "availability"
    hover = f"after %{{x:,.3~r}} {over_time.time_unit}s: %{{text}}<extra></extra>"
    texts = [percent(1 - value, value) for value in down[: len(times)]]
    curve = go.Scatter(x=times, y=down[: len(times)], text=texts, mode="lines", line_color=BLUE, hovertemplate=hover)
    traces = [*_band(over_time, "unavailability", len(times)), curve]
    x = log_axis(f"{over_time.time_unit}s from the start", times)
    return figure(traces, x, availability_axis(title, down, 6), 290)


def reliability_over_time(over_time: Followed) -> go.Figure:
    hover = f"after %{{x:,.3~r}} {over_time.time_unit}s: %{{y:.4~%}}<extra></extra>"
    curve = go.Scatter(x=over_time.times, y=over_time.reliability, mode="lines", line_color=BLUE, hovertemplate=hover)
    y = {"title": "chance of no outage", "tickformat": ".0%", "range": [-0.03, 1.03]}
    traces = [*_band(over_time, "reliability", len(over_time.times)), curve]
    return figure(traces, log_axis(f"{over_time.time_unit}s from the start", over_time.times, 320), y, 290)


def years(year: Year) -> go.Figure:
    """How many of the years are down for longer than each time, which shows the bad ones best."""
    hours = np.sort(1 - year.availabilities) * SECONDS["year"] / SECONDS["hour"]
    picks = np.unique(np.append(np.linspace(0, len(hours) - 1, 200), np.arange(len(hours))[-20:]).astype(int))
    hover = "%{y:.1%} of years are down %{x:,.3r} hours or more<extra></extra>"
    line = {"shape": "vh", "color": BLUE}
    traces = [
        go.Scatter(
            x=hours[picks],
            y=1 - picks / len(hours),
            mode="lines",
            line=line,
            hovertemplate=hover,
            name="simulated years",
        )
    ]
    if year.target is not None:
        allowed = (1 - year.target) * SECONDS["year"] / SECONDS["hour"]
        traces.append(
            go.Scatter(
                x=[allowed] * 2, y=[0, 1], mode="lines", line={"color": ORANGE, "dash": "dash"}, name="the target"
            )
        )
    y = {"title": "share of years down longer", "tickformat": ".0%", "range": [-0.02, 1.02]}
    return figure(traces, {"title": "hours down in a year", "rangemode": "tozero", "exponentformat": "SI"}, y, 300)
