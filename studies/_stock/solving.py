"""From a parts list and its question to a plan's figures, by the exact model or by simulation."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ...models._base.arrays import Array
from ...models._base.errors import Conflict, InputError
from ...models._base.notes import Message, Note, Option
from ...models._base.progress import Progress
from ...models._base.results import Frozen
from ...models._base.text import money, number, percent, plural
from ...optimizer._stock import (
    CrewPrices,
    Curves,
    Placement,
    StockQuestion,
    StockSolution,
    affords_cycle_stock,
    cost_curve,
    fewest_for_stopping,
    least_up,
    next_buys,
    part_by_part,
    placement,
    saving_by_stopping,
    solve_stock,
    solve_stopping,
)
from .answer import StockRow
from .demand import Prepared

_WORTH_STOPPING = 0.07  # of the rough saving, past which the true one may be a tenth
_FEWEST_SHORTFALLS = 200  # that a simulation must see for its intervals to hold


class StockFigures(NamedTuple):
    fields: dict[str, Any]  # of a StockPlan
    held: Placement
    bought: Array
    backorders: Array
    unfilled: Array
    warnings: list[Note]

    def rows(self, prepared: Prepared) -> Iterator[StockRow]:
        parts, (depot, at_sites) = prepared.parts, self.held
        columns = {
            "stock": depot + at_sites.sum(axis=1),
            "depot": depot,
            "owned": parts.owned,
            "buy": np.array([units if units % 1 else int(units) for units in self.bought.tolist()], object),
            "price": parts.price,
            "cost": parts.price * self.bought,
            "backorders": self.backorders,
            "fill_rate": np.maximum(1 - self.unfilled, 0.0),
            "demand": parts.demand,
            "variance_ratio": parts.order_ratio,
            "order_quantity": parts.order_quantity,
            "reorder_point": depot - 1,
            "max_level": depot + parts.order_quantity - 1,
            "no_demand_yet": prepared.never_wanted,
        }
        names = parts.sites.names if parts.sites else ()
        for at, values in enumerate(zip(*(column.tolist() for column in columns.values()), strict=True)):
            sites = Frozen(zip(names, at_sites[at].tolist(), strict=True))
            figures = dict(zip(columns, values, strict=True))
            yield StockRow(part=parts.names[at], description=prepared.descriptions[at], sites=sites, **figures)


@dataclass(frozen=True)
class StockSolver:
    prepared: Prepared
    question: StockQuestion
    crew: int | CrewPrices | None
    prices: CrewPrices
    curves: Curves

    def exactly(self, warn_of_stopping: bool = False) -> StockFigures:
        parts = self.prepared.parts
        goal = self.question.goal
        solution = solve_stock(parts, self.question, self.crew, self.curves, self.prices.carrying)
        options, picks = solution.options, solution.choice.picks
        found = solution.status in ("optimal", "feasible")
        measures = options.measure(picks)
        buys = next_buys(options, picks)
        warnings = []
        if found and goal == "budget" and not buys and measures.cost < self.question.value:
            text = "only {cost} of the budget was spent, as more stock would change nothing"
            warnings.append(Note("budget_not_spent", text, cost=money(measures.cost)))
        if not options.complete:
            text = "for the largest parts only some splits were tried, and the gap is measured among those"
            warnings.append(Note("some_splits_tried", text))
        if found and warn_of_stopping and saving_by_stopping(options, picks, solution.repairers) > _WORTH_STOPPING:
            text = (
                "systems were taken to want parts even while they are down; if they stop, {} may do as well for over a "
                "tenth less"
            )
            warnings.append(Note("stopping_may_save", text, Option("when_down", "stop")))
        to_match = measures.backorders if goal in ("budget", "backorder_cost") else self.question.most_loss(parts)
        fields = measures._asdict() | {
            "status": solution.status,
            "gap": solution.gap,
            "reason": None if found else self._reason(solution),
            "approximations": (*self._estimation(), *_approximations(solution)),
            "repairers": solution.repairers,
            "crews": solution.crews,
            "curve": tuple(cost_curve(options, picks)),
            "next_buys": tuple(buys),
            "part_by_part": part_by_part(options, picks, to_match) if found else None,
            "expected_cost": self._expected_cost(solution) if goal == "backorder_cost" else None,
        }
        held = placement(solution.pipelines, options, picks)
        bought = options.bought(picks)
        return StockFigures(fields, held, bought, options.backorders[picks], options.unfilled[picks], warnings)

    def by_simulation(self, progress: Progress | None) -> StockFigures:
        """The plan for a fleet that stops when it is down. The exact model answers where that makes no difference."""
        parts, crew = self.prepared.parts, self.crew
        goal, value = self.question
        if isinstance(crew, int) and parts.shop_load and crew < (fewest := fewest_for_stopping(parts, self.question)):
            work = number(parts.shop_load * least_up(parts, self.question))
            remedy = (
                f"the shop is overloaded: with {percent(least_up(parts, self.question))} of the systems up, their work "
                f"would keep about {work} busy all the time; use {fewest:,} or more, or auto, or relax the target"
            )
            raise InputError([Conflict(Option("repairers"), remedy, crew)])
        wages = crew.wage / crew.carrying if isinstance(crew, CrewPrices) else 0.0
        if goal == "budget":
            is_possible = affords_cycle_stock(parts, value - wages)
        else:
            is_possible = self.question.most_loss(parts) > 0
        if not (is_possible and parts.demand.any()):
            solved = self.exactly()
            if wages and goal == "budget" and affords_cycle_stock(parts, value) and not is_possible:
                solved.fields["reason"] = f"one repairer's wage alone is as much as carrying {money(wages)}; raise it"
            return solved
        solution = solve_stopping(parts, self.question, crew, self.curves, progress)
        plan, found = solution.plan, solution.plan.estimate
        if found.shortfalls < _FEWEST_SHORTFALLS:
            solved = self.exactly()
            reason = "shortages are too rare to simulate, and so for stopping to matter"
            note = Note("stopping_not_simulated", "{}; this is the exact plan without it", reason)
            return solved._replace(warnings=[*solved.warnings, note])
        unconfirmed = "no stock was confirmed to meet it; relax it, or add repairers"
        fields = found.measures._asdict() | {
            "status": "feasible" if solution.is_confirmed else "unknown",
            "gap": None,
            "reason": None if solution.is_confirmed else unconfirmed,
            "approximations": (*self._estimation(), "the figures are simulated, with fixed turnarounds"),
            "repairers": plan.crew.repairers,
            "crews": solution.crews,
            "curve": tuple(solution.curve),
            "next_buys": (),
            "part_by_part": None,
            "intervals": Frozen(found.intervals),
        }
        bought = plan.crew.options.bought(plan.picks)
        return StockFigures(fields, plan.held, bought, found.backorders, found.unfilled, [])

    def _estimation(self) -> Iterator[str]:
        if estimation := self.prepared.estimation:
            yield f"demand is estimated from {plural(estimation.periods, 'period')} of history"

    def _expected_cost(self, solution: StockSolution) -> float:
        parts, picks = self.prepared.parts, solution.choice.picks
        backorders, away = solution.options.backorders[picks], [each.mean_away() for each in solution.pipelines]
        on_hand = solution.options.stock(picks) + parts.cycle_stock - away + backorders
        return float(self.prices.carrying * parts.price @ on_hand + self.question.value * backorders.sum())

    def _reason(self, solution: StockSolution) -> str:
        parts, (goal, value) = self.prepared.parts, self.question
        if solution.status == "unknown":
            return "the target is finer than the least shortage that is worked out; relax it"
        if goal != "budget":
            return "no stock rules out every shortage, as demand has no upper end; allow a little"
        if not affords_cycle_stock(parts, value):
            least = money(parts.least_cost)
            return f"the order quantities alone tie up {least}; raise the budget, or order less at once"
        crew = solution.repairers or 0
        text = (
            "the shop needs at least {crew}, whose wages equal the carrying cost of {stock} of stock, which is over "
            "the budget; raise it, fix the number of {}, or ask for a target"
        )
        stock = money(crew * self.prices.wage / self.prices.carrying)
        return Message(text, Option("repairers"), crew=plural(crew, "repairer"), stock=stock)


def _approximations(solution: StockSolution) -> Iterator[str]:
    if solution.merged_times:
        yield "the shop has too many distinct repair times for an exact chain, so a few stand in for them"
    if fitted := sum(pipeline.fitted for pipeline in solution.pipelines):
        yield f"for {plural(fitted, 'part')}, lumpy demand with sites or a shop is fitted by its mean and variance"
