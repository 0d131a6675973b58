"""The best stock for a budget or a target, with a given crew or with the best one."""

import math
from collections.abc import Callable, Sequence
from typing import Literal, NamedTuple

from ...models._base.errors import LimitError
from ...models._stock import (
    MAX_REPAIRERS,
    PartsList,
    Pipeline,
    ShortageCurve,
    fewest_repairers,
    part_pipelines,
    solve_shop,
)
from .._allocation.knapsack import PRECISION
from .choice import Choice, best_for_budget, cheapest_for_target, least_expected_cost
from .marginal_analysis import StockOptions, StockQuestion

Curves = Callable[[Sequence[Pipeline]], list[ShortageCurve]]  # works out each part's curve, on whatever cores there are


class CrewPrices(NamedTuple):
    """The wage of one repairer and the cost of holding stock, both per unit time."""

    wage: float
    carrying: float  # as a share of the stock's price

    def running_cost(self, repairers: int, stock_cost: float) -> float:
        return self.wage * repairers + self.carrying * stock_cost


class CrewTried(NamedTuple):
    repairers: int
    cost: float
    backorders: float
    running_cost: float


class StockSolution(NamedTuple):
    """A stock and its crew. If none meets the goal, the picks come closest to it, or else are what is already owned."""

    status: Literal["optimal", "feasible", "infeasible", "unknown"]
    gap: float | None  # the share by which the best answer might be better
    repairers: int | None
    pipelines: list[Pipeline]
    merged_times: bool
    options: StockOptions
    choice: Choice
    crews: tuple[CrewTried, ...] = ()


class CrewOptions(NamedTuple):
    """Every part's options, with one size of crew."""

    repairers: int | None
    pipelines: list[Pipeline]
    merged_times: bool
    options: StockOptions

    def solution(self, choice: Choice, value: float, bound: float) -> StockSolution:
        gap = max(0.0, 1 - bound / value) if value else 0.0
        proved = gap <= PRECISION and self.options.complete
        return StockSolution("optimal" if proved else "feasible", 0.0 if proved else gap, *self, choice)


def solve_stock(
    parts: PartsList,
    question: StockQuestion,
    crew: int | CrewPrices | None,
    curves: Curves,
    carrying: float = 0.0,
    prove: bool = True,
) -> StockSolution:
    """The best stock and, given prices in place of a crew, the best crew. `carrying` is for a price on backorders."""
    if isinstance(crew, CrewPrices):
        return _CrewSearch(parts.without_surprises(), question, crew, curves).run()
    if _allows_no_shortage(parts, question):
        return _owned_stock_only(parts, crew, curves)
    prepared = prepare(parts, question, crew, curves)
    if question.goal == "backorder_cost":
        choice = least_expected_cost(prepared.options, question.value, carrying)
    elif question.goal == "budget" and not affords_cycle_stock(parts, question.value):
        return StockSolution("infeasible", None, *prepared, Choice(prepared.options.firsts, math.inf, math.inf))
    else:
        choice = _choose(prepared.options, question, prove)
    return prepared.solution(choice, choice.value, choice.bound) if choice else _largest_stock(prepared)


def prepare(parts: PartsList, question: StockQuestion, repairers: int | None, curves: Curves) -> CrewOptions:
    shop = solve_shop(parts, repairers)
    each = part_pipelines(parts, shop, question.goal == "fill_rate")
    return CrewOptions(repairers, each, shop.merged_times, StockOptions(parts, curves(each), question.goal))


def _choose(options: StockOptions, question: StockQuestion, prove: bool = True) -> Choice | None:
    if question.goal == "budget":
        return best_for_budget(options, question.value, prove)
    return cheapest_for_target(options, question.most_loss(options.parts), prove)


def affords_cycle_stock(parts: PartsList, budget: float) -> bool:
    return parts.least_cost <= budget * (1 + 1e-12)


def _allows_no_shortage(parts: PartsList, question: StockQuestion) -> bool:
    """Whether the target allows no shortage at all. A pipeline is unbounded, so no stock achieves that."""
    is_target = question.goal not in ("budget", "backorder_cost")
    return is_target and question.most_loss(parts) <= 0 and bool(parts.demand.any())


def _owned_stock_only(parts: PartsList, repairers: int | None, curves: Curves) -> StockSolution:
    prepared = prepare(parts, StockQuestion("budget", 0.0), repairers, curves)
    return StockSolution("infeasible", None, *prepared, Choice(prepared.options.firsts, math.inf, math.inf))


def _largest_stock(prepared: CrewOptions) -> StockSolution:
    """The largest stock that was worked out, for a target that even this misses."""
    picks = prepared.options.advance(prepared.options.firsts, slice(None))
    return StockSolution("unknown", None, *prepared, Choice(picks, math.inf, 0.0))


class _CrewSearch:
    """Branch and bound on the size of the crew.

    No job waits longer with a larger crew, so the best stock for a larger crew bounds that for a smaller one. A target
    is met at the least running cost. A budget also pays for the crew: each repairer takes as much of it as the stock
    that would cost the same to carry.
    """

    def __init__(self, parts: PartsList, question: StockQuestion, prices: CrewPrices, curves: Curves) -> None:
        self.parts, self.question, self.prices, self.curves = parts, question, prices, curves
        self.fewest, self.most = fewest_repairers(parts), MAX_REPAIRERS
        self.stock_per_repairer = prices.wage / prices.carrying
        if question.goal == "budget":
            affordable = (question.value - parts.least_cost) / self.stock_per_repairer
            self.most = math.floor(min(self.most, affordable * (1 + PRECISION)))
        self.best: tuple[CrewOptions, Choice] | None = None
        self.value = self.bound = math.inf
        self.tried: list[CrewTried] = []
        self.limit_error: LimitError | None = None

    def run(self) -> StockSolution:
        if self.most < self.fewest or _allows_no_shortage(self.parts, self.question):
            return _owned_stock_only(self.parts, self.fewest, self.curves)
        unlimited = prepare(self.parts, self.question, None, self.curves)
        self._explore(self.fewest, self.most, unlimited.options)
        if self.best is None:
            if self.limit_error:
                raise self.limit_error
            return _largest_stock(unlimited)
        crew, choice = self.best
        return crew.solution(choice, self.value, self.bound)._replace(crews=tuple(sorted(self.tried)))

    def _explore(self, low: int, high: int, larger: StockOptions) -> None:
        """Search the crews from `low` to `high`. `larger` holds the options with a crew larger than any of them."""
        if low > high or (relaxed := self._best_stock(larger, low)) is None:
            return
        lower_bound = self._objective(low, relaxed.bound)
        if lower_bound >= self.value * (1 - PRECISION):
            return
        # By square-root staffing, the best crew usually exceeds the load by about its square root. So start there, and
        # widen the steps.
        repairers = min((low + high + 1) // 2, low + max(low - self.fewest, math.isqrt(self.fewest)))
        try:
            crew = prepare(self.parts, self.question, repairers, self.curves)
        except LimitError as error:  # the queue is too long to compute, as it is with any smaller crew
            self.limit_error = error
            self._explore(repairers + 1, high, larger)
            self.bound = min(self.bound, lower_bound)
            return
        if choice := self._best_stock(crew.options, repairers):
            found = crew.options.measure(choice.picks)
            running = self.prices.running_cost(repairers, found.cost)
            self.tried.append(CrewTried(repairers, found.cost, found.backorders, running))
            self.bound = min(self.bound, self._objective(repairers, choice.bound))
            if self._objective(repairers, choice.value) < self.value:
                self.best = crew, choice
                self.value = self._objective(repairers, choice.value)
        self._explore(low, repairers - 1, crew.options)
        self._explore(repairers + 1, high, larger)

    def _best_stock(self, options: StockOptions, repairers: int) -> Choice | None:
        if self.question.goal == "budget":
            return best_for_budget(options, max(self.question.value - repairers * self.stock_per_repairer, 0.0))
        return _choose(options, self.question)

    def _objective(self, repairers: int, value: float) -> float:
        """The objective: the loss under a budget, or the running cost under a target."""
        return value if self.question.goal == "budget" else self.prices.running_cost(repairers, value)
