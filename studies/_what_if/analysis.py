"""The sensitivity study as a whole."""

import math
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import nullcontext, suppress
from functools import partial
from typing import NamedTuple

from ...models import InputError
from ...models._base import budgets
from ...models._base.errors import Fault, LimitError
from ...models._base.limits import MAX_DRAWS
from ...models._base.notes import Argument, Note
from ...models._base.progress import Progress
from ...models._base.results import Frozen
from ...models._base.threads import cores
from ...models._internal import Batch
from ...optimizer import Plan
from ...optimizer._internal import (
    RoughEvaluation,
    UnsettledError,
    formulate,
    near_rivals,
    plan_to_use,
    search_seconds,
    seed_faults,
)
from .._kinds.registry import kind_of
from .._running.tasks import run_tasks
from .._study.parameters import Parameter
from .._study.study import Study
from .elasticity import elasticities, measured, seconds_for_one
from .near_stability import NearStability
from .responses import STEP, Response, response
from .result import Sensitivity
from .stability import Stability, stability
from .uncertainty import Draws, uncertainty

_SLOWDOWN = 10  # how many times slower a moved input must make the chain, to be simulated instead
# About how much work each part takes, to judge whether it can be done in full.
_SOLVES_PER_SLOPE, _SEARCHES_PER_RANGE, _SOLVES_PER_DRAW, _RIVALS = 4, 12, 12, 12


def sensitivity(
    study: Study,
    *,
    share: float = 0.9,
    draws: int = 1024,
    seed: int = 0,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Sensitivity:
    """Elasticities and stability ranges of the study's plan and, with [uncertainty], how safe it is.

    Args:
        study: From `load_study`.
        share: The share of the draws in which the safe design must meet the constraints.
        draws: Of the uncertain inputs; rounded up to a power of two.
        seed: The same seed gives the same draws.
        executor: Runs the independent tasks; by default this machine's cores do.
        progress: Called with the work done and the total.

    Returns:
        A Sensitivity, with `plan`, `elasticities`, `stability` and `uncertainty`.

    Raises:
        InputError: An option is out of range.
        LimitError: The problem is past a stated size limit.

    Example:
        >>> from sparewise.studies import load_study, sensitivity
        >>> found = sensitivity(load_study("cold-standby-dissimilar"))
        >>> round(sum(found.elasticities[f"costs.{name}"]["cost"] for name in ("down", "repairer", "spare")), 9)
        1.0
    """
    check_draws(share, draws, seed)
    return analyse(study, plan_to_use(study, seed), Draws(share, draws, seed), budgets.ANALYSIS, executor, progress)[0]


def check_draws(share: float, draws: int, seed: int) -> None:
    faults = seed_faults(seed)
    if not 0 < share <= 1:
        faults.append(Fault(Argument("share"), 'must lie between 0 and 1, such as 0.9 or "90%"', share))
    if not 16 <= draws <= MAX_DRAWS:
        faults.append(Fault(Argument("draws"), f"must lie between 16 and {MAX_DRAWS:,}", draws))
    if faults:
        raise InputError(faults)


class InputEffects(NamedTuple):
    """What is found for one input."""

    slopes: dict[str, float]
    errors: dict[str, float]
    stability: Stability | None
    retuned: Stability | None
    response: Response | None
    is_settled: bool  # False if there is no response because its runs did not settle


class Method(NamedTuple):
    """What the budget allows."""

    rough: RoughEvaluation
    base: Batch  # the plan, evaluated in that way
    exact_slopes: bool
    with_mttf: bool
    search_budget: float  # for each search behind a stability range; 0 if near rivals must do
    rivals: Batch | None


def analyse(
    study: Study, plan: Plan, draws: Draws, seconds: float, executor: Executor | None, progress: Progress | None
) -> tuple[Sensitivity, dict[str, Response]]:
    """The sensitivity of a plan, and each input's response.

    Each part gets about so many estimated `seconds`, and says if that makes it rough.
    """
    if not plan._is_settled:
        note = Note("inputs_not_settled", "no input is varied, as the simulation of the design itself did not settle")
        return Sensitivity(plan, Frozen(), Frozen(), None, (*plan.warnings, note), _study=study), {}
    inputs = kind_of(study._data).parameters(study)
    method = _method(study, plan, inputs, draws.seed, seconds)
    enlarging = [] if method.rough.simulated else [k.path for k in inputs if _enlarges_chain(study, plan, k)]
    methods = dict.fromkeys(enlarging, _by_simulation(study, plan, method)) if enlarging else {}
    # Slow tasks spend their time in kernels, so threads serve, and they share what has been solved.
    is_slow = not formulate(study).evaluator.is_instant or method.rough.simulated
    with ThreadPoolExecutor(cores()) if is_slow and executor is None else nullcontext(executor) as pool:
        run = partial(run_tasks, executor=pool, progress=progress)
        effects = run(
            partial(_effects, study, plan), [(parameter, methods.get(parameter.path, method)) for parameter in inputs]
        )
    found = dict(zip((parameter.path for parameter in inputs), effects, strict=True))
    notes, unsure = list(_notes(study, method, {p: each for p, each in found.items() if p not in methods})), None
    if unsettled := [path for path, each in found.items() if not each.is_settled]:
        text = "nothing is found for {inputs}: moved by a tenth, the short simulation did not settle. Use a sweep"
        notes.append(Note("inputs_not_settled", text, inputs=", ".join(map(study._label, unsettled))))
    if enlarging:
        labels = ", ".join(map(study._label, enlarging))
        text = "moving {inputs} makes the chain too large, so those findings are simulated, and rough"
        notes.append(Note("inputs_simulated", text, inputs=labels))
    if study.uncertainty:
        method = next((methods[path] for path in study.uncertainty if path in methods), method)
        each = math.inf if method.rough.simulated else seconds_for_one(study, plan.design, False)
        rough = method.rough if each * draws.draws * _SOLVES_PER_DRAW > seconds else None
        unsure, more = uncertainty(
            study, plan, draws, rough, partial(run_tasks, executor=executor, progress=progress), progress
        )
        notes += more
    result = Sensitivity(
        plan=plan,
        elasticities=Frozen({path: Frozen(each.slopes) for path, each in found.items()}),
        stability=Frozen({path: each.stability for path, each in found.items() if each.stability}),
        uncertainty=unsure,
        warnings=(*plan.warnings, *notes),
        elasticity_errors=Frozen({path: Frozen(each.errors) for path, each in found.items()})
        if plan.intervals or enlarging
        else None,
        stability_retuned=Frozen({path: each.retuned for path, each in found.items() if each.retuned}),
        _study=study,
    )
    return result, {path: each.response for path, each in found.items() if each.response}


def responses(study: Study, plan: Plan) -> dict[str, Response]:
    """Each input's response alone, found quickly."""
    if not plan._is_settled:
        return {}
    inputs, found = kind_of(study._data).parameters(study), {}
    rough = RoughEvaluation(bool(plan.intervals), 0, budgets.SIDE_QUESTION / max(len(inputs), 1))
    base = rough.with_errors(study, study.model.row(plan.design))
    for parameter in inputs:
        if rough.simulated or not _enlarges_chain(study, plan, parameter):
            with suppress(InputError):  # a value a tenth away may be past what the model takes
                found[parameter.path] = response(study, plan.design, parameter, rough, base)
    return found


def _method(study: Study, plan: Plan, inputs: Sequence[Parameter], seed: int, seconds: float) -> Method:
    solves = max(sum(not parameter.is_price for parameter in inputs), 1)
    row = study.model.row(plan.design)
    rough = RoughEvaluation(
        bool(plan.intervals), seed, min(seconds / (2 * solves + _RIVALS), budgets.SIDE_QUESTION / 2)
    )
    try:
        base = rough.with_errors(study, row)
    except LimitError:  # one solve was bearable, and dozens are not
        base = (rough := rough._replace(simulated=True)).with_errors(study, row)
    affordable = seconds / (_SOLVES_PER_SLOPE * solves)
    exact_slopes = not rough.simulated and seconds_for_one(study, plan.design, False) <= affordable
    has_mttf = study.model.has_outages and not math.isnan(plan.measures.to_dict().get("mttf", math.nan))
    with_mttf = exact_slopes and has_mttf and seconds_for_one(study, plan.design, True) <= affordable
    each_search = seconds / (_SEARCHES_PER_RANGE * max(len(inputs), 1))
    if not plan.feasible:
        return Method(rough, base, exact_slopes, with_mttf, 0.0, None)
    if not rough.simulated and (
        formulate(study).evaluator.is_instant or search_seconds(study, plan.design, each_search) < math.inf
    ):
        return Method(rough, base, exact_slopes, with_mttf, max(_SEARCHES_PER_RANGE * each_search, 1.0), None)
    rivals = near_rivals(study, plan.design, rough)
    if rough.simulated:  # they share their random numbers, and so their error, which the plan's longer run shows
        down = rivals.column("unavailability")
        rivals.solved[:, down] *= plan.measures.unavailability / (
            rivals.solved[0, down] or plan.measures.unavailability or 1.0
        )
    return Method(rough, base, exact_slopes, with_mttf, 0.0, rivals)


def _enlarges_chain(study: Study, plan: Plan, parameter: Parameter) -> bool:
    """Whether moving it loses what kept the chain small, as when first-come modes no longer renege alike."""
    if parameter.is_price or not parameter.value or not study.model.can_simulate:
        return False
    try:
        seconds = seconds_for_one(parameter.applied(study, parameter.value * (1 - STEP)), plan.design, False)
    except InputError as error:
        return isinstance(error, LimitError)
    return seconds > max(budgets.SIDE_QUESTION / 2, _SLOWDOWN * seconds_for_one(study, plan.design, False))


def _by_simulation(study: Study, plan: Plan, method: Method) -> Method:
    """The method for one input of an exact study that must be simulated. The rivals are still solved on the chain."""
    rough = method.rough._replace(simulated=True)
    rivals = method.rivals or (near_rivals(study, plan.design, method.rough) if plan.feasible else None)
    return Method(rough, rough.with_errors(study, study.model.row(plan.design)), False, False, 0.0, rivals)


def _effects(study: Study, plan: Plan, task: tuple[Parameter, Method]) -> InputEffects:
    (parameter, method), moved, ends = task, None, None
    is_settled = True
    try:
        moved = response(study, plan.design, parameter, method.rough, method.base)
    except InputError as error:  # a value a tenth away may also be past what the model takes
        is_settled = not isinstance(error, UnsettledError)
    if method.exact_slopes or parameter.is_price:
        slopes = dict.fromkeys(measured(study), math.nan)
        errors = dict.fromkeys(measured(study), 0.0)
        with suppress(InputError):  # and so may any move, as from a probability of 1
            slopes = elasticities(study, plan, parameter, method.with_mttf)
    else:
        pairs = {
            name: moved.elasticity(name) if moved and name != "mttf" else (math.nan, math.nan)
            for name in measured(study)
        }
        slopes, errors = ({name: pair[side] for name, pair in pairs.items()} for side in (0, 1))
    has_reals, retuned = bool(study.box.real_ranges), None
    if method.search_budget:
        ends = stability(study, plan.design, parameter, method.search_budget)
        retuned = stability(study, plan.design, parameter, method.search_budget, retunes=True) if has_reals else None
    elif method.rivals and moved:
        ends = NearStability(study, method.rivals, method.rough).of(parameter, moved, method.base)
    return InputEffects(slopes, errors, ends, retuned if has_reals else ends, moved, is_settled)


def _notes(study: Study, method: Method, found: Mapping[str, InputEffects]) -> Iterator[Note]:
    if not method.exact_slopes:
        how = "simulated, between" if method.rough.simulated else "approximate, being taken between"
        text = "the elasticities are {how} inputs {step:.0%} lower and higher"
        yield Note("elasticities_rough", text, how=how, step=STEP)
    ranges = {path: each.stability for path, each in found.items() if each.stability}
    if method.rivals:
        accuracy = "are rough, as they are simulated" if method.rough.simulated else "may lie nearer than shown"
        text = "the stability ranges compare the plan with the designs near it alone, and their ends {accuracy}"
        yield Note("stability_rough", text, accuracy=accuracy)
    elif cut := [path for path, e in ranges.items() if not e.proved or (e.low_reach, e.high_reach) != (None, None)]:
        text = "the search for the stability range of {inputs} hit a limit of size or effort"
        yield Note("stability_cut_short", text, inputs=", ".join(map(study._label, cut)))
