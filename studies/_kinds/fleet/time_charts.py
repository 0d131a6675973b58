"""Charts of the units down against the spares: through a year, a week or a log."""

import math
from typing import Any

import numpy as np
import plotly.graph_objects as go

from ....models._base.arrays import Array
from ....models._base.text import number
from ....models._base.times import SECONDS
from ....models._internal import Year, tolerated
from ....optimizer import Plan
from ..._logs.outages import OutageLog
from ..._study.study import Study
from ..._writing.style import BLUE, ORANGE, figure

_DAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")


def log_replay(study: Study, plan: Plan, log: OutageLog) -> go.Figure:
    down = log._history()
    spared = tolerated(study.system, plan.design)
    # A long log is shown by the peak of each stretch, so that no shortfall is hidden.
    firsts = np.arange(0, len(down.counts), math.ceil(len(down.counts) / 3000))
    times = np.append(down.times[firsts], down.times[-1])
    counts = np.maximum.reduceat(down.counts, firsts)
    if log.origin:
        times = np.datetime64(log.origin, "s") + (times * SECONDS[log.time_unit]).astype("timedelta64[s]")
    x = {"title": "date" if log.origin else f"{log.time_unit}s"}
    return _against_spares(times, np.append(counts, counts[-1]), spared, x, "hv")


def _against_spares(times: Array, down: Array, spared: int, x: dict[str, Any], steps: str) -> go.Figure:
    line, dashes = {"shape": steps, "color": BLUE, "width": 1.2}, {"color": ORANGE, "dash": "dash"}
    traces = [
        go.Scatter(x=times, y=down, line=line, mode="lines", name="units down"),
        go.Scatter(x=times[[0, -1]], y=[spared] * 2, mode="lines", line=dashes, name=f"spares cover {number(spared)}"),
    ]
    return figure(traces, x, {"title": "units down", "rangemode": "tozero"}, 300)


def sample_year(study: Study, plan: Plan, year: Year) -> go.Figure:
    days = year.sample_times * SECONDS[plan.time_unit] / SECONDS["day"]
    return _against_spares(
        days.round(3), year.sample_failed, tolerated(study.system, plan.design), {"title": "day of the year"}, "vh"
    )


def week(study: Study, plan: Plan, hourly: Array) -> go.Figure:
    x = {"tickvals": list(range(0, 168, 24)), "ticktext": [f"{day} 00:00" for day in _DAYS], "range": [0, 168]}
    return _against_spares(np.arange(169), np.append(hourly, hourly[0]), tolerated(study.system, plan.design), x, "hv")
