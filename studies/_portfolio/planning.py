"""Many sites under shared caps."""

import math
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import replace
from functools import partial
from typing import Literal, NamedTuple

import numpy as np

from ...models import Design, InputError
from ...models._base.arrays import Array
from ...models._base.errors import Conflict, Fault, Unknown, suggest
from ...models._base.notes import Message, Note, Option, StudyKey
from ...models._base.progress import Progress
from ...models._internal import NOUNS, REPAIRERS, UNLIMITED, VARIABLES, corners, from_row
from ...optimizer import Objective, Plan
from ...optimizer._internal import (
    PRECISION,
    Menu,
    Options,
    OwnPlan,
    SearchOptions,
    Status,
    allocate,
    find_plan,
    menu,
    plan_at,
)
from .._reading.grids import TableSource
from .._running.tasks import run_tasks
from .._study.study import Study
from .._writing.many_plans import counted_warnings
from .result import Portfolio
from .rows import BUDGET, Cap, SiteRow
from .sites import Site, read_sites

_FLOOR = 1e-18


class _Allotment(NamedTuple):
    designs: list[Design] | None
    caps: tuple[Cap, ...]
    proved: bool
    warnings: tuple[Note, ...] = ()


class _SitePlan(NamedTuple):
    row: SiteRow
    status: Status
    warnings: tuple[Note, ...]


def portfolio(
    study: Study,
    sites: TableSource,
    *,
    totals: Mapping[str, int] | None = None,
    budget: float | None = None,
    sheet: str | None = None,
    decimal: Literal[".", ","] | None = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Portfolio:
    """Plan many sites, each a variation on one study. Each site's constraints always hold.

    Args:
        study: From `load_study`.
        sites: A file or DataFrame with a name column, and one for each parameter that differs.
        totals: Caps on design variables over all sites, such as {"repairers": 12}, met at the least cost.
        budget: A cap on the total cost per unit time, met at the least weighted unavailability.
        sheet: The workbook's sheet, where several could be meant.
        decimal: The decimal mark, where the file leaves doubt.
        executor: Runs the independent tasks; by default this machine's cores do.
        progress: Called with the work done and the total.

    Returns:
        A Portfolio, with a row for each site and what each cap costs.

    Raises:
        InputError: A cap, column or row is wrong.
        LimitError: The problem is past a stated size limit.

    Example:
        >>> import pandas
        >>> from sparewise.studies import load_study, portfolio
        >>> sites = pandas.DataFrame({"name": ["North", "South"], "operating": [40, 10]})
        >>> [row.name for row in portfolio(load_study("pumps"), sites).rows]
        ['North', 'South']
    """
    study._require("portfolio")
    limits = _limits(totals or {}, budget)
    table, warnings = read_sites(study, sites, sheet, decimal)
    if "repairers" in limits and any(corners(site.study.design)[0][REPAIRERS] == UNLIMITED for site in table):
        remedy = Message("cannot cap an unlimited crew; set {}", StudyKey("design.repairers"))
        raise InputError([Conflict(Option("total", entry="repairers"), remedy)])
    run = partial(run_tasks, executor=executor, progress=progress)
    if limits and study.objective != Objective():
        text = "under a cap or a budget, the study's own [objective] is set aside"
        warnings.append(Note("objective_set_aside", text))
    plans = run(partial(_own_plan, bool(limits)), table)
    allotment = _Allotment(None, (), True)
    if limits and all(plan.row.feasible for plan in plans):
        floor = _FLOOR if BUDGET in limits else 0.0
        allotment = _with_slack_caps(plans, limits) or _allot(table, plans, limits, run, floor)
        moved = {at: design for at, design in enumerate(allotment.designs or ()) if design != plans[at].row.design}
        for at, plan in zip(moved, run(_allotted, [(table[at], design) for at, design in moved.items()]), strict=True):
            plans[at] = plan
    designs, caps, proved, unmet = allotment
    rows, statuses, notes = zip(*plans, strict=True)
    warnings += unmet
    if missed := [row.name for row in rows if not row.feasible]:
        text = "no design meets the constraints at: {sites}; widen the ranges or relax them there"
        warnings.append(Note("sites_infeasible", text, sites=", ".join(missed)))
    if missed or (limits and designs is None):
        status = "infeasible" if "infeasible" in statuses or (proved and not missed) else "unknown"
    else:
        status = "optimal" if proved and set(statuses) == {"optimal"} else "feasible"
    return Portfolio(
        title=study.title,
        status=status,
        cost=math.fsum(row.measures.cost for row in rows),
        weighted_unavailability=math.fsum(row.weight * row.measures.unavailability for row in rows),
        rows=rows,
        caps=caps,
        time_unit=study.system.time_unit,
        warnings=(*warnings, *counted_warnings(notes, "sites")),
        wording=study.wording,
    )


def _limits(totals: Mapping[str, int], budget: float | None) -> dict[str, float]:
    limits = {name.removeprefix("design."): value for name, value in totals.items()}
    faults = []
    for name, value in limits.items():
        if name not in NOUNS:
            faults.append(Unknown(Option("total", entry=name), f"cannot be capped; {suggest(name, NOUNS)}"))
        elif not 0 <= value < 1e15 or value % 1:
            faults.append(Fault(Option("total", entry=name), "must be a whole number, 0 or more", value))
    if budget is not None and not 0 <= budget < 1e250:
        faults.append(Fault(Option("budget"), "must be a cost per unit time, 0 or more", budget))
    if faults:
        raise InputError(faults)
    return limits | ({} if budget is None else {BUDGET: budget})


def _with_slack_caps(plans: Sequence[_SitePlan], limits: Mapping[str, float]) -> _Allotment | None:
    """The sites' own optima, if they meet the caps. No other selection can then cost less."""
    designs = [plan.row.design for plan in plans]
    proved = all(plan.status == "optimal" for plan in plans)
    used = {name: float(sum(getattr(design, name) for design in designs)) for name in limits if name != BUDGET}
    if BUDGET in limits or any(used[name] > limit for name, limit in limits.items()):
        return None
    gain = 0.0 if proved else None
    caps = tuple(Cap(name, limit, used[name], 1.0, gain, gain) for name, limit in limits.items())
    return _Allotment(designs, caps, proved)


def _allot(
    sites: Sequence[Site],
    plans: Sequence[_SitePlan],
    limits: Mapping[str, float],
    run: Callable[..., list[Menu]],
    floor: float,
) -> _Allotment:
    """Share the caps among the sites. Unavailabilities below the `floor` are explored only if they prove to matter."""
    menus = run(partial(_menu, limits, floor), list(zip(sites, (plan.row for plan in plans), strict=True)))
    allotment, value = _couple(sites, menus, limits)
    if floor * sum(site.weight for site in sites) > PRECISION * value:
        return _allot(sites, plans, limits, run, 0.0)
    notes = counted_warnings([each.notes for each in menus], "sites")
    return allotment._replace(proved=allotment.proved and not notes, warnings=(*notes, *allotment.warnings))


def _menu(limits: Mapping[str, float], floor: float, task: tuple[Site, SiteRow]) -> Menu:
    site, row = task
    own = OwnPlan(row.design, row.measures, bool(row.intervals))
    return menu(site.study, own, [name for name in limits if name != BUDGET], BUDGET in limits, floor)


def _couple(sites: Sequence[Site], menus: Sequence[Menu], limits: Mapping[str, float]) -> tuple[_Allotment, float]:
    """The best selection from the sites' menus, and the total that it makes least."""
    designs = np.concatenate([each.designs for each in menus])
    costs = np.concatenate([each.costs for each in menus])
    owners = np.repeat(np.arange(len(menus)), [len(each.designs) for each in menus])
    values = costs
    if BUDGET in limits:
        values = np.concatenate([site.weight * each.unavailabilities for site, each in zip(sites, menus, strict=True)])
    usage = np.column_stack([costs if name == BUDGET else designs[:, VARIABLES.index(name)] for name in limits])
    options = Options(owners, values, usage)
    ceilings = np.array(list(limits.values()), dtype=float)
    picks, proved = allocate(options, ceilings)
    if picks is None:
        # For each cap, the selection that needs least of it while the others hold.
        leanest = [
            allocate(Options(owners, usage[:, at], np.delete(usage, at, axis=1)), np.delete(ceilings, at))
            for at in range(len(limits))
        ]
        fitting = [lean.picks for lean in leanest if lean.picks is not None and options.fits(lean.picks, ceilings)]
        if not fitting:
            proved = proved and not any(each.notes for each in menus)
            return _unmet(limits, options, options.least(costs), leanest, proved), math.inf
        picks, proved = min(fitting, key=lambda selection: values[selection].sum()), False
    caps = []
    for at, (name, limit) in enumerate(limits.items()):
        others = np.arange(len(limits)) != at
        step = _step(name, limit)
        lifted = allocate(Options(owners, values, usage[:, others]), ceilings[others])
        raised = allocate(options, ceilings + step * ~others)
        trials = lifted, raised
        gains = [max(math.fsum(values[picks] - values[p]), 0.0) if sure and proved else None for p, sure in trials]
        caps.append(Cap(name, limit, float(options.totals(picks)[at]), step, *gains))
    return _Allotment(list(map(from_row, designs[picks])), tuple(caps), proved), float(values[picks].sum())


def _step(name: str, limit: float) -> float:
    return limit / 100 if name == BUDGET else 1.0


def _unmet(
    limits: Mapping[str, float],
    options: Options,
    cheapest: Array,
    leanest: Sequence[tuple[Array | None, bool]],
    proved: bool,
) -> _Allotment:
    """Why no selection was found. A cap is called too tight only if that, and the least that would do, are proved."""
    caps, warnings = [], []
    for at, ((name, limit), (picks, sure)) in enumerate(zip(limits.items(), leanest, strict=True)):
        least = float(options.totals(picks)[at]) if proved and sure and picks is not None else None
        caps.append(Cap(name, limit, float(options.totals(cheapest)[at]), _step(name, limit), least=least))
        if least is not None:
            text = '"{cap}" is too tight; the least that would do is {least:.12g}'
            warnings.append(Note("cap_too_tight", text, cap=name, least=least))
    if not proved:
        text = "the search ended before it found a plan within the caps, though one may exist"
        warnings.append(Note("caps_not_settled", text))
    elif not warnings:
        even_so = ", and raising just one is not enough" if all(sure for _, sure in leanest) else ""
        warnings.append(Note("caps_conflict", "the caps cannot be met together{}", even_so))
    return _Allotment(None, tuple(caps), proved, tuple(warnings))


def _own_plan(by_cost: bool, site: Site) -> _SitePlan:
    study = site.study
    if by_cost and study.objective != Objective():
        study = replace(study, objective=Objective())
    return _site_plan(site, find_plan(study, SearchOptions(one_of_many=True)))


def _allotted(task: tuple[Site, Design]) -> _SitePlan:
    return _site_plan(task[0], plan_at(task[0].study, task[1]))


def _site_plan(site: Site, plan: Plan) -> _SitePlan:
    row = SiteRow(site.name, site.weight, plan.feasible, plan.design, plan.measures, plan.intervals)
    return _SitePlan(row, plan.status, plan.warnings)
