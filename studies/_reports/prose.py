"""The report's sentences: the recommendation and the assumptions, in plain words."""

from collections.abc import Iterator

from ...models._base.text import money, number, plural
from ...optimizer import Objective, Plan
from ...optimizer._face import fixed_design
from .._reading.units import SECONDS
from .._study.study import Study


def verdict(study: Study, plan: Plan) -> str:
    if fixed_design(study):
        return f"The study's design, which {'meets' if plan.feasible else 'misses'} its constraints"
    return plan._headline()


def recommendation(study: Study, plan: Plan) -> Iterator[str]:
    fleet = study.system.fleet
    needed = (
        f"all {fleet.operating:,}"
        if fleet.needed == fleet.operating
        else f"at least {fleet.needed:,} of {fleet.operating:,}"
    )
    running = "the unit is" if fleet.operating == 1 else f"{needed} units are"
    yearly = plan.measures.cost * SECONDS["year"] / SECONDS[plan.time_unit]
    cost = f" The cost comes to {number(yearly) if yearly >= 1e4 else money(yearly)} a year." * (
        plan.time_unit != "year"
    )
    yield f"Availability is the share of time that {running} running.{cost}"
    if plan.design.extra_repairers:
        moment = {
            "queue": "whenever the permanent crew is all busy",
            "backlog": f"one at a time, each time the backlog passes another {plural(plan.design.backlog_step, 'job')}",
            "spares_out": "when the last spare has been used",
            "short": "when the fleet is short of units",
        }[study.system.crew.call_in]
        yield f"Extra repairers are called in {moment}."
    if not plan.feasible:
        yield " ".join(plan.remedies)
    elif fixed_design(study):
        yield "The study fixes this design, so no cheaper one was searched for; the cost map shows those nearby."
    elif study.objective == Objective() and plan.checks:
        binding = [check.constraint.replace("_", " ") for check in plan.checks if check.binding]
        yield (
            f"A cheaper plan exists, but it would miss the requirement: {' and '.join(binding)}."
            if binding
            else "No single requirement drives the cost: the prices alone favour this plan."
        )


def assumptions(study: Study) -> Iterator[str]:
    system, modes = study.system, study.system.modes
    failures = (
        "at rates that rise together in rough spells"
        if system.surge
        else "at rates that do not change with age or season"
    )
    uneven = (
        f"have two stages, to match a variation of {modes[0].repair_cv:g}"
        if modes[0].repair_cv != 1
        else "are exponential"
    )
    yield (
        f"Units are alike and fail independently, {failures}. Repair times {uneven}, a repaired unit is as good as "
        "new, and a spare takes over at once. Figures are long-run averages from an exact Markov model."
    )
    if not system.surge:
        yield "If failures come in bursts, more spares are needed than shown here; an outage log can test that."
    if len(modes) > 1:
        yield "The failure modes share the crew in proportion to their failed units, not strictly in turn."
    if system.parts:
        moment = (
            "when a unit fails"
            if system.parts.ordering == "on_failure"
            else "when a repair starts, one delivery at a time"
        )
        yield f"Each repair uses one part, reordered {moment}; lead times are exponential."
