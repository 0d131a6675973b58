"""What is most likely to make a plan disappoint, in plain words."""

import math
from collections.abc import Iterator

from ...models._base.text import downtime, estimate, number
from ...models._internal import BETTER_LOW, Year, interval_of
from ...optimizer import Assessment
from .._kinds.registry import kind_of
from .._study.study import Study
from .._what_if.elasticity import leading_measure
from .._what_if.result import Sensitivity

_ONE_IN_TWENTY = 0.05
_NO_ROOM = 1e-4  # as a share of an input


def largest_risk(study: Study, plan: Assessment, year: Year | None, found: Sensitivity | None) -> list[str]:
    """What may go wrong, the likeliest first, and then the input that has least room to be wrong."""
    mishaps = sorted(_mishaps(study, plan, year, found), reverse=True)
    return [*(text for _, text in mishaps), *(_nearest_end(study, found) if found else ())]


def _mishaps(
    study: Study, plan: Assessment, year: Year | None, found: Sensitivity | None
) -> Iterator[tuple[float, str]]:
    """Each with its chance."""
    words, is_unsettled = plan.wording, not plan._is_settled
    if is_unsettled:
        yield math.inf, "The simulation did not settle, so nothing here shows how this design does in the long run."
    if missed := [check.constraint for check in plan.checks if not check.met and (check.sure or not is_unsettled)]:
        yield math.inf, f"This design misses what is required: {' and '.join(missed)}."
    if study.system.horizon and study.model.has_outages and not math.isnan(plan.measures["reliability"]):
        yield 1 - plan.measures["reliability"], _chance_of_an_outage(study, plan)
    elif year and year.count and any(map(words.is_availability, words.leads)):
        yield year.chance_of_missing or _ONE_IN_TWENTY, " ".join(_bad_year(year))
    if found and found.uncertainty:
        yield 1 - found.uncertainty.chance_feasible, " ".join(found._safety())


def _chance_of_an_outage(study: Study, plan: Assessment) -> str:
    chance = 1 - plan.measures["reliability"]
    shown = f"{number(100 * chance, 2 if chance < 0.99 else 6)}%" if chance >= 1e-6 else "below one in a million"
    if plan.intervals:
        shown = estimate(chance, interval_of(plan.intervals, "unreliability"), 100, "%")
    event = kind_of(study._data).outage(study)
    return f"The chance of {event} within {study._shown('horizon', study.system.horizon or 0.0, 6)} is {shown}."


def _bad_year(year: Year) -> Iterator[str]:
    if year.target is not None and year.chance_of_missing is not None and year.chance_interval:
        chance = estimate(year.chance_of_missing, year.chance_interval, 100, "%")
        yield f"Years differ: the chance that a given year misses the target of {100 * year.target:.12g}% is {chance}."
    down = 1 - year.quantiles["5%"]
    bad = (
        f"One year in twenty is down {downtime(down, 2)} or more" if down else "Nineteen years in twenty have no outage"
    )
    yield f"{bad}, in a simulation of {year.count:,} years."


def _nearest_end(study: Study, found: Sensitivity) -> Iterator[str]:
    """A sentence on the nearest end of any stability range, on the side where the input makes things worse."""
    lead = leading_measure(study)

    def worse_end(path: str) -> float | None:
        slopes, ends = found.elasticities[path], found.stability[path]
        harm = slopes[lead] * (1 if lead in BETTER_LOW else -1) or slopes.get("cost", 0.0)
        return ends.high if harm > 0 else ends.low if harm < 0 else None

    nearest = [
        (abs(math.log(end / ends.value)), path, end)
        for path, ends in found.stability.items()
        if (end := worse_end(path)) and ends.value and end / ends.value > 0
    ]
    if not nearest:
        return
    _, path, end = min(nearest)
    ends = found.stability[path]
    change = end / ends.value - 1
    if abs(change) < _NO_ROOM:
        side = "higher" if end == ends.high else "lower"
        yield f"The plan has no room for error: it changes if {found._label(path)} is any {side}."
        return
    about = "" if ends.proved else "about "
    yield (
        f"{found._label(path)} is the input with least room for error: the plan changes if it is {about}"
        f"{number(100 * abs(change), 2)}% {'higher' if change > 0 else 'lower'}, at "
        f"{found._typed(path, end, 4 if ends.proved else 2)}."
    )
