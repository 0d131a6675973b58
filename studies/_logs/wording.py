"""A fit's findings as sentences and tables, for the terminal and the page alike."""

import math
from collections.abc import Iterator

from ...models._base.results import Table
from ...models._base.text import number, plural, sentence_case
from .._reading.names import roles_and_headers
from .findings import FitFindings

_LEAST_FOR_QUARTERS = 8  # outages; with fewer, a table of quarters says nothing


def span(low: float, high: float, digits: int = 4) -> str:
    if math.isnan(low):
        return "-"
    return number(low, digits) if low == high else f"{number(low, digits)} to {number(high, digits)}"


def heading(fit: FitFindings) -> str:
    still_open = f", {fit.open_outages} still open" if fit.open_outages else ""
    return (
        f"{plural(fit.outages, 'outage')}{still_open} among {plural(fit.units, 'unit')}, from {fit.window[0]} "
        f"to {fit.window[1]}.\nColumns: {roles_and_headers(fit.columns)}."
    )


def estimates_table(fit: FitFindings) -> Table:
    labels = {"mtbf": f"MTBF ({fit.time_unit}s)", "mttr": f"MTTR ({fit.time_unit}s)", "repair_cv": "Repair time CV"}
    rows = []
    for key, label in labels.items():
        coming = span(*fit.next_period[key], 3) if key in fit.next_period else "-"
        rows.append((label, *map(number, (getattr(fit, key), *fit.intervals[key])), coming))
    return Table(("Estimate", "value", "95% from", "to", "next period"), rows)


def modes_table(fit: FitFindings) -> Table:
    rows = [(mode.name, *map(number, (mode.outages, mode.mtbf, mode.mttr))) for mode in fit.modes]
    return Table(("Mode", "outages", f"MTBF ({fit.time_unit}s)", f"MTTR ({fit.time_unit}s)"), rows)


def periods_table(fit: FitFindings) -> Table | None:
    if fit.outages < _LEAST_FOR_QUARTERS or not fit.periods:
        return None
    rows = [(p.start, *map(number, (p.failures, p.mtbf, p.mttr, *p.cover))) for p in fit.periods]
    targets = [f"{row.target:.0%}" for row in fit.cover]
    return Table(("Quarter from", "failures", "MTBF", "MTTR", f"cover {targets[0]}", *targets[1:]), rows)


def trend(fit: FitFindings) -> Iterator[str]:
    yield from (f"{sentence_case(change)}." for change in fit.changes)
    if not fit.changes and periods_table(fit):
        yield "The rates show no change beyond this log's own scatter."


def patterns(fit: FitFindings) -> Iterator[str]:
    unit = f"{fit.time_unit}s"
    if shocks := fit.common_cause:
        reach = "every unit" if shocks.reach == 1 else f"{number(100 * shocks.reach, 2)}% of the units"
        verb = "reaches" if shocks.batches == 1 else "reach"
        yield (
            f"Common cause: {plural(shocks.batches, 'shock')} that {verb} {reach}, with {shocks.outages:,} of the "
            f"failures and up to {shocks.largest:,} at once."
        )
    if test := fit.dispersion:
        calm = "No surges beyond that" if fit.changes else "No sign of surges"
        verdict = "Failures come in surges" if fit.surge else calm
        yield (
            f"{verdict}: the number down{', shocks aside,' if shocks else ''} has a variance of "
            f"{number(test.variance, 3)}, against {number(test.steady_variance, 3)} at a steady rate."
        )
    if surge := fit.surge:
        yield (
            f"Rough spells of {number(surge.mean_length, 3)} {unit} come after calm ones of "
            f"{number(surge.mean_gap, 3)} {unit}, with {number(surge.failure_factor, 3)} times the failures."
        )
        yield f"The MTBF in calm spells is {number(surge.calm_mtbf)} {unit}."
    if law := fit.repair_law:
        gap = f"whose distribution is off by up to {law.distance:.0%}"
        if not law.repair_cv:
            yield "All repairs take equally long."
        elif law.fits:
            yield f"Repair times are close to {law.name}."
        else:
            yield f"No law fits the repair times well; the likeliest is {law.name}, {gap}."
    if (wear := fit.wear) and wear.shown:
        verdict = "Units wear" if wear.life_shape > 1 else "No wear, and failures recur soon after repairs"
        yield f"{verdict}: the Weibull shape is {number(wear.life_shape, 3)} ({span(*wear.interval, 3)})."
    if (week := fit.weekly) and week.busy_hours:
        yield f"Failures are logged {number(week.failure_factor, 2)} times as often in {week.busy_hours} as otherwise."
    if week and week.crew_hours:
        yield f"Repairs end in {week.crew_hours}, and take {number(week.hands_on_mttr, 3)} {unit} of that time."


def cover_table(fit: FitFindings) -> Table:
    rows = [
        (f"{row.target:.0%} of the time", *map(number, (row.observed, row.steady, row.fitted)), span(row.low, row.high))
        for row in fit.cover
    ]
    return Table(("Spares to cover", "observed", "steady", "fitted", "next period"), rows)


def cover_note(fit: FitFindings) -> str:
    error = "to the nearest spare" if not fit.fitted_error else f"to within {plural(fit.fitted_error, 'spare')}"
    simulated = "" if fit.fitted_error is None else f" It is simulated, {error}."
    return (
        f"The fitted cover is judged on the log that it was fitted to.{simulated}\n"
        "Plan on the range: the next period, as long as the log, falls in it about four times in five."
    )
