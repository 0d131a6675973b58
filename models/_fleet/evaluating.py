"""Evaluating one design: exactly where a chain is practical, and otherwise by simulation."""

import math
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace

from .._base import budgets
from .._base.errors import InputError, LimitError
from .._base.notes import Note
from .._base.results import Frozen
from .._base.text import estimate
from .._interface.evaluation import Evaluation
from .._interface.showing import Unsettled
from .._interface.wording import Wording
from .._simulation.sampling import Sampling
from .batch import MeasureBatch
from .chains.merging import merged_for_every_path
from .design import PRICED, REPAIRERS, Costs, Design, as_row, unit_count
from .idle_keys import idle_keys, idle_prices
from .measures import CREW_MEASURES
from .rules import rules
from .rules.packing import pack
from .simulation.answers import Estimate
from .simulation.estimation import UNSETTLED
from .solvers.choice import exact_solver, request_for
from .solvers.interface import Solution
from .solvers.simulation import Simulation
from .system import System, mode_names
from .traits import repair_order
from .wording import fleet_wording
from .workload import overload_note

_NOTICEABLE = 1e-3  # a relative change in the time down, or in the number failed


def measure(
    system: System,
    design: Design,
    costs: Costs,
    needs: Iterable[str] = (),
    mttf_seconds: float = budgets.ONE_DESIGN,
    sampling: Sampling | None = None,
    simulate: bool = False,
) -> Evaluation:
    """Evaluate one design, without the notice on the order of repair.

    An MTTF that is not among the `needs` gets only `mttf_seconds`.
    """
    row = as_row(design)
    request = request_for(system, row, needs)
    solver = None if simulate else exact_solver(request)
    if solver and (solver.is_instant or solver.seconds(row) <= budgets.ONE_DESIGN):
        with suppress(LimitError):
            return _evaluation(system, design, costs, solver.name, solver.detail(row, mttf_seconds))
    return from_estimate(system, design, costs, Simulation(request, sampling).estimate(row, costs))


def from_estimate(system: System, design: Design, costs: Costs, run: Estimate) -> Evaluation:
    found = _evaluation(system, design, costs, Simulation.name, run.solution)
    measures, most_down = found.measures, run.intervals["unavailability"][1]
    if not measures.unavailability:  # no outage was seen, which is not to say that there are none
        measures = replace(measures, unavailability=most_down, availability=1 - most_down)
    found = replace(found, measures=measures, intervals=run.intervals, events=run.events)
    if overload := overload_note(system, as_row(design)):
        found = found._noticing(overload)
    return found._noticing(UNSETTLED) if isinstance(run.intervals, Unsettled) else found


def _evaluation(system: System, design: Design, costs: Costs, solver: str, solution: Solution) -> Evaluation:
    batch = MeasureBatch(system, costs, as_row(design)[None, :], solution.sums[None, :])
    measures = batch.measures(0)
    if not math.isfinite(measures.availability + measures.failure_flow + measures.cost):
        raise InputError("the rates or prices are so extreme that the result overflows; check their units")
    solution.distribution.flags.writeable = False
    items = batch.items_of(0)
    idle = CREW_MEASURES if design.repairers is None else ()
    return Evaluation(
        design=design,
        measures=measures,
        costs=Frozen(dict.fromkeys(PRICED, 0.0) | items),
        distribution=solution.distribution,
        failed_by_mode=Frozen(zip(mode_names(system), solution.failed_by_mode.tolist(), strict=True)),
        solver=solver,
        time_unit=system.time_unit,
        warnings=(*idle_keys(system), *idle_prices(system, design, costs), *solution.warnings),
        _idle=idle if measures.call_out_flow else (*idle, "call_out_flow"),
        wording=fleet_wording(Wording(), system, costs),
    )


def with_order_notice(system: System, found: Evaluation, seconds: float = budgets.SIDE_QUESTION) -> Evaluation:
    """If the study shares its crew only by default, say what the design gives in a first-come shop.

    That is solved if it takes up to `seconds`, by default those of a side question. Otherwise it is simulated or, with
    less time than that, gets no figure.
    """
    row = as_row(found.design)
    if len(system.modes) == 1 or system.crew.order or repair_order(system) != "shared":
        return found
    if row[REPAIRERS] >= unit_count(system, row) or merged_for_every_path(pack(system)).same_paths:
        return found
    request = request_for(system.replace(crew=system.crew.replace(order="first_come")), row)
    solver, shared, figure = exact_solver(request), found.measures, "can be down many times as long"
    planned = f"{100 * shared.unavailability:.3g}%"
    if solver and solver.seconds(row) <= seconds:
        down, failed = solver.solve_one(row)[[rules.DOWN, rules.FAILED]].tolist()
        if math.isclose(down, shared.unavailability, rel_tol=_NOTICEABLE) and math.isclose(
            failed, shared.mean_failed, rel_tol=_NOTICEABLE
        ):
            return found
        figure = f"is down {100 * down:.3g}% of the time, not {planned}"
    elif seconds >= budgets.SIDE_QUESTION:
        trial = Simulation(request, Sampling(budget=seconds)).trial(row, Costs())
        trial.extend(seconds)
        low, high = trial.interval("unavailability")
        share = estimate(trial.value("unavailability"), (low, high), 100, "%")
        contrast = "which does not rule out" if low <= shared.unavailability <= high else "not"
        if trial.is_settled:
            figure = f"is down {share} of the time, by simulation, {contrast} {planned}"
    notice = Note(
        "repair_order_assumed",
        "in a first-come shop this design {figure}. The study states no order of repair, so its modes share "
        'the crew in proportion; set `crew.order = "first_come"` to plan for jobs done in turn, or "shared" to keep '
        "this",
        figure=figure,
    )
    return found._noticing(notice)
