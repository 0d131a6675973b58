"""Many sites under shared caps."""

import math
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import asdict, dataclass
from functools import partial
from typing import Any, Literal, NamedTuple

import numpy as np

from ..models import Design, InputError, Measures, evaluate
from ..models._design import VARIABLES, Array, from_row
from ..models._display import NOUNS, Block, Result, Table, money, number, plural
from ..models._errors import Fault, suggest
from ..optimizer import Objective
from ..optimizer._advice import cautions
from ..optimizer._allocation import Options, allocate
from ..optimizer._control import Control, Progress
from ..optimizer._judge import Judge
from ..optimizer._outcome import Status
from ..optimizer._pareto import undominated
from ..optimizer._solve import quick_plan
from ._reading.tables import TableSource
from ._sites import Site, read_sites
from ._study import Study
from ._sweep import counted_warnings, design_columns, plan_cells
from ._tasks import run_tasks

BUDGET = "budget"


@dataclass(frozen=True)
class SiteRow:
    name: str
    weight: float
    feasible: bool
    design: Design
    measures: Measures


@dataclass(frozen=True)
class Cap:
    """What a cap does. Effects are on total cost or, under a budget, on weighted unavailability.

    `penalty` is what removing the cap would save, and `saving` what raising it by `step` would. If the caps cannot be
    met, `least` is the lowest value of this one that would do.
    """

    name: str
    limit: float
    used: float
    step: float
    penalty: float | None = None
    saving: float | None = None
    least: float | None = None


@dataclass(frozen=True, repr=False)
class Portfolio(Result):
    """A design for each site. If the whole is infeasible, each row has that site's own best or closest design."""

    title: str
    status: Status
    cost: float
    weighted_unavailability: float
    rows: tuple[SiteRow, ...]
    caps: tuple[Cap, ...]
    time_unit: str
    warnings: tuple[str, ...]

    def to_html(self) -> str:
        """A self-contained report."""
        from ._reports.portfolio_page import portfolio_page  # it is built on this module

        return portfolio_page(self)

    def _blocks(self) -> Iterator[Block]:
        down = number(self.weighted_unavailability)
        yield f"{self._verdict()}: {money(self.cost)} per {self.time_unit}, summed unavailability {down}."
        yield from self._cap_sentences()
        yield self._table()

    def _verdict(self) -> str:
        return {
            "optimal": "Best plan for {}, proved optimal",
            "feasible": "Best plan found for {}, not proved",
            "infeasible": "No plan for {} meets every constraint and cap. Each on its own",
            "unknown": "No feasible plan was found for {}. Each on its own",
        }[self.status].format(plural(len(self.rows), "site"))

    def _cap_sentences(self) -> Iterator[str]:
        budgeted = any(cap.name == BUDGET for cap in self.caps)

        def effect(value: float) -> str:
            return (
                f"{number(value, 3)} in summed unavailability" if budgeted else f"{money(value)} per {self.time_unit}"
            )

        for cap in self.caps:
            shown = money if cap.name == BUDGET else number
            label = (
                f"The budget of {money(cap.limit)}"
                if cap.name == BUDGET
                else f"The cap of {plural(cap.limit, NOUNS[cap.name])}"
            )
            if cap.least is not None:
                yield f"{label} is too tight: the least that would do is {shown(cap.least)}."
            elif cap.penalty is not None and cap.saving is not None:
                more = f"1% more ({money(cap.step)})" if cap.name == BUDGET else "One more"
                price = (
                    f"costs {effect(cap.penalty)}. {more} would save {effect(cap.saving)}"
                    if cap.penalty
                    else "does not bind"
                )
                yield f"{label} ({shown(cap.used)} used) {price}."

    def _table(self) -> Table:
        names = design_columns([row.design for row in self.rows])
        rows = [
            (row.name, *plan_cells(row.design, row.measures, names), "yes" if row.feasible else "NO")
            for row in self.rows
        ]
        return Table(
            (
                "Site",
                *(name.replace("_", " ") for name in names),
                f"cost per {self.time_unit}",
                "availability",
                "feasible",
            ),
            rows,
        )

    def _fields(self) -> dict[str, Any]:
        rows = [vars(row) | {"measures": row.measures.to_dict()} for row in self.rows]
        return vars(self) | {"rows": rows, "caps": list(map(asdict, self.caps))}

    def _records(self) -> list[dict[str, Any]]:
        return [
            {"name": row.name, "weight": row.weight, "feasible": row.feasible}
            | row.design.model_dump()
            | row.measures.to_dict()
            for row in self.rows
        ]


class _Menu(NamedTuple):
    """A site's undominated designs."""

    designs: Array
    costs: Array
    unavailabilities: Array
    doubts: list[str]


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
    """Plan every site in a table (a file or a DataFrame) of changes to a base study.

    `totals` caps design variables over all sites, such as {"repairers": 12}, at the least cost. `budget` caps the
    total cost per unit time, at the least weighted unavailability. Each site's constraints hold either way.
    """
    limits = _limits(totals or {}, budget)
    table, warnings = read_sites(study, sites, sheet, decimal)
    run = partial(run_tasks, executor=executor, progress=progress)
    designs, caps, proved = None, (), True
    if limits:
        menus = run(partial(_menu, limits), table)
        warnings += counted_warnings([menu.doubts for menu in menus], "sites")
        proved = not any(menu.doubts for menu in menus)
        if study.objective != Objective():
            warnings.append("under a cap or a budget, the study's own [objective] is set aside")
        if all(len(menu.designs) for menu in menus):
            designs, caps, solved = _couple(table, menus, limits)
            proved = proved and solved
            warnings += [
                f'"{cap.name}" is too tight; the least that would do is {cap.least:.12g}'
                for cap in caps
                if cap.least is not None
            ]
            if designs is None and all(cap.least is None for cap in caps):
                warnings.append("the caps cannot be met together, and raising just one is not enough")
    rows, statuses, notes = zip(*run(_row, list(zip(table, designs or [None] * len(table), strict=True))), strict=True)
    if missed := [row.name for row in rows if not row.feasible]:
        warnings.append(
            f"no design meets the constraints at: {', '.join(missed)}; widen the ranges or relax them there"
        )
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
    )


def _limits(totals: Mapping[str, int], budget: float | None) -> dict[str, float]:
    limits, faults = {name.removeprefix("design."): value for name, value in totals.items()}, []
    for name, value in limits.items():
        if name not in NOUNS:
            faults.append(Fault(f"--total {name}", f"cannot be capped; {suggest(name, NOUNS)}"))
        elif not 0 <= value < 1e15 or value % 1:
            faults.append(Fault(f"--total {name}", "must be a whole number, 0 or more", value))
    if budget is not None and not 0 <= budget < 1e250:
        faults.append(Fault("--budget", "must be a cost per unit time, 0 or more", budget))
    if faults:
        raise InputError(faults)
    return limits | ({} if budget is None else {BUDGET: budget})


def _menu(limits: Mapping[str, float], site: Site) -> _Menu:
    counts = [name for name in limits if name != BUDGET]
    found, doubts = undominated(Judge(site.study), Control(), "unavailability" if BUDGET in limits else None, counts)
    return _Menu(found.designs, found.values[:, 0], found.values[:, 1], doubts)


def _couple(
    sites: Sequence[Site], menus: Sequence[_Menu], limits: Mapping[str, float]
) -> tuple[list[Design] | None, tuple[Cap, ...], bool]:
    designs, costs = np.concatenate([menu.designs for menu in menus]), np.concatenate([menu.costs for menu in menus])
    owners = np.repeat(np.arange(len(menus)), [len(menu.designs) for menu in menus])
    values = costs
    if BUDGET in limits:
        values = np.concatenate([site.weight * menu.unavailabilities for site, menu in zip(sites, menus, strict=True)])
    usage = np.column_stack([costs if name == BUDGET else designs[:, VARIABLES.index(name)] for name in limits])
    options, ceilings = Options(owners, values, usage), np.array(list(limits.values()), dtype=float)
    picks, proved = allocate(options, ceilings)
    caps = []
    for at, (name, limit) in enumerate(limits.items()):
        others, step = np.arange(len(limits)) != at, limit / 100 if name == BUDGET else 1.0
        if picks is None:
            lowest = allocate(Options(owners, usage[:, at], usage[:, others]), ceilings[others]).picks
            least = None if lowest is None else float(options.totals(lowest)[at])
            caps.append(Cap(name, limit, float(options.totals(options.least(costs))[at]), step, least=least))
            continue
        lifted = allocate(Options(owners, values, usage[:, others]), ceilings[others]).picks
        raised = allocate(options, ceilings + step * ~others).picks
        gains = [None if p is None else max(math.fsum(values[picks] - values[p]), 0.0) for p in (lifted, raised)]
        caps.append(Cap(name, limit, float(options.totals(picks)[at]), step, *gains))
    return None if picks is None else list(map(from_row, designs[picks])), tuple(caps), proved


def _row(task: tuple[Site, Design | None]) -> tuple[SiteRow, Status, tuple[str, ...]]:
    """A site at its allotted design, or at its own optimum if it has none."""
    site, design = task
    if design is None:
        plan = quick_plan(site.study)
        return SiteRow(site.name, site.weight, plan.feasible, plan.design, plan.measures), plan.status, plan.warnings
    found = evaluate(site.study, design)
    warnings = (*found.warnings, *cautions(Judge(site.study), found))
    return SiteRow(site.name, site.weight, True, design, found.measures), "optimal", warnings
