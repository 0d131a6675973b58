"""Why no number of spares or repairers can meet a limit, and what would."""

import math

import numpy as np

from .._base import budgets
from .._base.arrays import Array
from .._base.limits import MAX_COUNT
from .._base.notes import Message, StudyKey, joined
from .._base.text import number, plural
from .._base.times import SECONDS
from .._interface.evaluation import Evaluation
from .._interface.model import Target
from .._interface.wording import Wording
from .._simulation.sampling import Sampling
from .design import EXTRA_REPAIRERS, REPAIR_SPEED, Costs, Design, as_row
from .evaluating import measure
from .features import Support, design_features, features_of
from .solvers.choice import exact_solver, request_for
from .surrogate import ample_spares
from .system import Crew, System
from .traits import conserves_work

_ALL_ARE_REPAIRED = Support("""
    several_modes priority parts ordering_on_start surges shocks stopping two_stage_repairs
    failure_factors repair_factors standby_failures short_rates rush_repairs balking
    general_repairs wear working_hours unlimited_crew extra_repairers extra_rate call_in_rule cold_spares
    repair_costs changeover failed_starts call_outs renewal
""")
# The measures that a changeover holds back, each with whether its limit is then a maximum.
_HELD_BACK = {
    **dict.fromkeys(("unavailability", "unreliability", "mean_short", "outage_frequency"), True),
    **dict.fromkeys(("availability", "reliability", "full_strength", "fleet_availability", "mttf"), False),
    **dict.fromkeys(("mean_operating", "throughput"), False),
}
_COMPLEMENT = {"unavailability": "availability", "unreliability": "reliability"}
_MOST_HALVINGS, _MOST_MORE_UNITS = 20, 8


def by_repair_time(system: System, target: Target, high: Array, words: Wording) -> str:
    """Why a limit cannot be met, if it is that the turnaround is no shorter than the repairs themselves."""
    name, is_supported = target.measure, _ALL_ARE_REPAIRED.covers(features_of(system) | design_features(high))
    if (name, target.is_max) != ("mean_turnaround", True) or not is_supported:
        return ""
    speed = high[REPAIR_SPEED] * max(system.crew.repair_factors)
    rates = [speed * max(mode.repair_rate, mode.rush_repair_rate or 0) for mode in system.modes]
    if high[EXTRA_REPAIRERS]:
        rates = np.maximum(rates, [mode.extra_repair_rate or mode.repair_rate for mode in system.modes])
    times = 1 / np.array(rates)
    failures = [mode.failure_rate for mode in system.modes]
    least = float(np.average(times, weights=failures) if conserves_work(system) else times.min())
    if target.value >= least * (1 - 1e-12):
        return ""
    text = "the repairs alone take {time} on average. Relax that limit, or shorten `mode.mttr`."
    return Message(text, time=words.figure(name, least) + words.suffix(name))


def by_changeover(system: System, target: Target, high: Array, words: Wording) -> str:
    """Why a limit cannot be met, if the same fleet with a spare always on the shelf would miss it too."""
    if not system.fleet.changeover or _HELD_BACK.get(target.measure) != target.is_max:
        return ""
    ample = system.replace(crew=Crew(), parts=None)
    design = Design(spares=min(ample_spares(ample), MAX_COUNT), repair_speed=high[REPAIR_SPEED])

    def meets(**fleet: float) -> bool | None:
        """Whether the limit is met; None if a simulation cannot tell, or there is no time to try."""
        if budgets.clock_left() <= 0:
            return None
        return _verdict(_evaluated(ample.replace(fleet=ample.fleet.replace(**fleet)), design, target), target)

    if budgets.clock_left() <= 0:
        return ""
    ceiling = _evaluated(ample, design, target)
    if _verdict(ceiling, target) is not False or meets(changeover=0.0) is False:
        return ""
    name, fleet, remedies = _COMPLEMENT.get(target.measure, target.measure), system.fleet, []
    times = (_rounded_down(fleet.changeover / 2**halvings, system.time_unit) for halvings in range(1, _MOST_HALVINGS))
    if shorter := next((text for time, text in times if meets(changeover=time)), None):
        remedies.append(Message("shorten `fleet.changeover` to {time}", time=shorter))
    if name in ("availability", "reliability", "mttf", "outage_frequency") and len(fleet.ages) == 1:
        counts = range(fleet.operating + 1, min(fleet.operating + _MOST_MORE_UNITS, MAX_COUNT) + 1)
        if more := next((count for count in counts if meets(operating=count, required=fleet.needed)), None):
            remedies.append(
                Message("run {units} with {}", StudyKey("fleet.required", fleet.needed), units=plural(more, "unit"))
            )
    lifts = joined(" or ", remedies) or Message("shorten `fleet.changeover`, or run more units than `fleet.required`")
    shown = words.measure(ceiling.measures, ceiling.intervals, name)
    return Message(
        "the changeover leaves a place empty after every failure. Even with a spare always on the shelf, the best "
        "is {best}. To lift that ceiling, {}.",
        lifts,
        best=f"{shown}, by simulation" if ceiling.intervals else shown,
    )


def _evaluated(system: System, design: Design, target: Target) -> Evaluation:
    needs = [_COMPLEMENT.get(target.measure, target.measure)]
    row = as_row(design)
    solver = exact_solver(request_for(system, row, needs))
    is_slow = not solver or solver.seconds(row) > budgets.BATCH
    return measure(system, design, Costs(), needs, 0.0, Sampling(budget=budgets.ROUGH_EVALUATION), is_slow)


def _verdict(found: Evaluation, target: Target) -> bool | None:
    name = "reliability" if target.measure == "unreliability" else target.measure
    ends = found.intervals[name] if found.intervals else (found.measures[name],)
    met = {target.is_met_by(end if name == target.measure else 1 - end) for end in ends}
    return met.pop() if len(met) == 1 else None


def _rounded_down(time: float, time_unit: str) -> tuple[float, str]:
    """A time rounded down to two digits in a unit that suits it, as a number and in words."""
    seconds = time * SECONDS[time_unit]
    unit = next((unit for unit in ("day", "hour", "minute") if seconds >= 2 * SECONDS[unit]), "second")
    step = 10.0 ** (math.floor(math.log10(seconds / SECONDS[unit])) - 1)
    count = math.floor(seconds / SECONDS[unit] / step + 1e-9) * step
    return count * SECONDS[unit] / SECONDS[time_unit], f"{number(count)} {unit}s"
