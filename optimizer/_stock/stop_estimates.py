"""One stock's measures in a fleet that stops, with their errors, from several runs of the simulation."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...models._base.arrays import Array
from ...models._base.errors import LimitError
from ...models._base.notes import Message, Option
from ...models._base.threads import share_out
from ...models._internal import student_quantile
from ...models._stock import PartsList, StockMeasures, StopRun, order_size, simulate_stopping, warm_up_orders
from .placing import Placement

_UNITS = 250_000  # demanded in a run
_FEWEST_ORDERS, _LONGEST_WARM_UP = 25_000, 2_000_000  # orders
_TOO_LONG = (
    "{} follows each order, and {orders:,.0f} pass before the pipelines are full, past the limit of {limit:,}; "
    "check the units of the longest turnaround, or leave the option out"
)


class StopEstimate(NamedTuple):
    measures: StockMeasures
    intervals: dict[str, tuple[float, float]]
    backorders: Array  # of each part
    unfilled: Array
    shortfalls: int  # the units that had to wait
    batches: dict[str, Array]  # each measure in each stretch of each run


def estimate_stopping(
    parts: PartsList, held: Placement, cost: float, repairers: int | None, seeds: Sequence[int]
) -> StopEstimate:
    """The measures of a placed stock, from a run for each seed."""
    assert parts.systems is not None
    if (warm_up := warm_up_orders(parts)) > _LONGEST_WARM_UP:
        raise LimitError(Message(_TOO_LONG, Option("when_down", "stop"), orders=warm_up, limit=_LONGEST_WARM_UP))
    orders = round(max(_UNITS / order_size(parts), _FEWEST_ORDERS, 2 * warm_up))
    found = {}

    def work(share: int, shares: int) -> None:
        for seed in seeds[share::shares]:
            found[seed] = simulate_stopping(parts, *held, repairers, orders, seed)

    share_out(work, len(seeds))
    runs = StopRun(*map(np.array, zip(*(found[seed] for seed in seeds), strict=True)))
    # The fill rate is a ratio, so its error is that of each batch's residual (the delta method).
    waiting = runs.unfilled.sum() / max(runs.demanded.sum(), 1.0)
    residuals = (runs.unfilled - waiting * runs.demanded).ravel() / max(runs.demanded.mean(), 1.0)
    batches = {
        "backorders": runs.backorders.ravel(),
        "fill_rate": 1 - waiting - residuals,
        "availability": 1 - runs.down.ravel() / parts.systems,
    }
    means = {name: max(float(values.mean()), 0.0) for name, values in batches.items()}
    intervals = {}
    for name, values in batches.items():
        error = student_quantile(len(values) - 1) * float(values.std(ddof=1)) / math.sqrt(len(values))
        most = math.inf if name == "backorders" else 1
        intervals[name] = max(means[name] - error, 0.0), min(means[name] + error, most)
    unfilled = runs.part_unfilled.sum(axis=0) / np.maximum(runs.part_demanded.sum(axis=0), 1)
    backorders = np.maximum(runs.part_backorders.mean(axis=0), 0.0)
    return StopEstimate(
        StockMeasures(cost, **means), intervals, backorders, unfilled, int(runs.unfilled.sum()), batches
    )
