"""The answer to a question, with a given crew or the best one."""

import math
from collections.abc import Callable, Sequence
from typing import Literal, NamedTuple

from ...models._base.errors import LimitError
from ...models._stock import MAX_REPAIRERS, Curve, PartsList, Pipeline, fewest_repairers, part_pipelines, solve_shop
from .finish import PRECISION, Choice, best_for_budget, cheapest_for_target
from .menu import Menu, Question

Curves = Callable[[Sequence[Pipeline]], list[Curve]]  # works out each part's curve, on whatever cores there are


class CrewPrices(NamedTuple):
    """Both are per unit time."""

    wage: float
    carrying: float  # as a share of the stock's price

    def running_cost(self, repairers: int, stock_cost: float) -> float:
        return self.wage * repairers + self.carrying * stock_cost


class CrewTried(NamedTuple):
    repairers: int
    cost: float
    backorders: float
    running_cost: float


class Solution(NamedTuple):
    """If the question has no answer, the picks are those that come closest, or else what is owned."""

    status: Literal["optimal", "feasible", "infeasible", "unknown"]
    gap: float | None  # the share by which the best answer might be better
    repairers: int | None
    pipelines: list[Pipeline]
    merged_times: bool
    menu: Menu
    choice: Choice
    crews: tuple[CrewTried, ...] = ()


class _Crew(NamedTuple):
    repairers: int | None
    pipelines: list[Pipeline]
    merged_times: bool
    menu: Menu

    def solution(self, choice: Choice, value: float, bound: float) -> Solution:
        gap = max(0.0, 1 - bound / value) if value else 0.0
        proved = gap <= PRECISION and self.menu.complete
        return Solution("optimal" if proved else "feasible", 0.0 if proved else gap, *self, choice)


def solve_stock(parts: PartsList, question: Question, crew: int | CrewPrices | None, curves: Curves) -> Solution:
    """With prices in place of a crew, the crew is chosen too."""
    if isinstance(crew, CrewPrices):
        return _CrewSearch(parts.without_surprises(), question, crew, curves).run()
    if _asks_for_perfection(parts, question):
        return _what_is_owned(parts, crew, curves)
    prepared = _prepare(parts, question, crew, curves)
    choice = _choose(prepared.menu, question)
    return prepared.solution(choice, choice.value, choice.bound) if choice else _all_there_is(prepared)


def _prepare(parts: PartsList, question: Question, repairers: int | None, curves: Curves) -> _Crew:
    shop = solve_shop(parts, repairers)
    each = part_pipelines(parts, shop, question.goal == "fill_rate")
    return _Crew(repairers, each, shop.merged_times, Menu(parts, curves(each), question.goal))


def _choose(menu: Menu, question: Question) -> Choice | None:
    if question.goal == "budget":
        return best_for_budget(menu, question.value)
    return cheapest_for_target(menu, question.most_loss(menu.parts))


def _asks_for_perfection(parts: PartsList, question: Question) -> bool:
    """A pipeline has no upper end, so no stock rules out a shortage."""
    return question.goal != "budget" and question.most_loss(parts) <= 0 and bool(parts.demand.any())


def _what_is_owned(parts: PartsList, repairers: int | None, curves: Curves) -> Solution:
    prepared = _prepare(parts, Question("budget", 0.0), repairers, curves)
    return Solution("infeasible", None, *prepared, Choice(prepared.menu.firsts, math.inf, math.inf))


def _all_there_is(prepared: _Crew) -> Solution:
    picks = prepared.menu.advance(prepared.menu.firsts, slice(None))
    return Solution("unknown", None, *prepared, Choice(picks, math.inf, 0.0))


class _CrewSearch:
    """Branch and bound on the crew. No job waits longer in a larger crew, so its stock bounds a smaller crew's.

    A target is met at the least running cost. A budget also pays for the crew: each repairer takes as much of it as
    the stock that costs the same to carry.
    """

    def __init__(self, parts: PartsList, question: Question, prices: CrewPrices, curves: Curves) -> None:
        self.parts, self.question, self.prices, self.curves = parts, question, prices, curves
        self.fewest, self.most = fewest_repairers(parts), MAX_REPAIRERS
        self.capital = prices.wage / prices.carrying
        if question.goal == "budget":
            self.most = math.floor(min(self.most, question.value / self.capital * (1 + PRECISION)))
        self.best: tuple[_Crew, Choice] | None = None
        self.value = self.bound = math.inf
        self.tried: list[CrewTried] = []
        self.refusal: LimitError | None = None

    def run(self) -> Solution:
        if self.most < self.fewest or _asks_for_perfection(self.parts, self.question):
            return _what_is_owned(self.parts, self.fewest, self.curves)
        unlimited = _prepare(self.parts, self.question, None, self.curves)
        self._explore(self.fewest, self.most, unlimited.menu)
        if self.best is None:
            if self.refusal:
                raise self.refusal
            return _all_there_is(unlimited)
        crew, choice = self.best
        return crew.solution(choice, self.value, self.bound)._replace(crews=tuple(sorted(self.tried)))

    def _explore(self, low: int, high: int, larger: Menu) -> None:
        """Crews from `low` to `high`, given the menu of one that is larger than all of them."""
        if low > high or (hoped := self._answer(larger, low)) is None:
            return
        floor = self._score(low, hoped.bound)
        if floor >= self.value * (1 - PRECISION):
            return
        # The best crew is usually within a square root of the load, so the search widens from there.
        repairers = min((low + high + 1) // 2, low + max(low - self.fewest, math.isqrt(self.fewest)))
        try:
            crew = _prepare(self.parts, self.question, repairers, self.curves)
        except LimitError as error:  # so busy a shop is past the limit, as is any smaller crew
            self.refusal = error
            self._explore(repairers + 1, high, larger)
            self.bound = min(self.bound, floor)
            return
        if choice := self._answer(crew.menu, repairers):
            found = crew.menu.measure(choice.picks)
            running = self.prices.running_cost(repairers, found.cost)
            self.tried.append(CrewTried(repairers, found.cost, found.backorders, running))
            self.bound = min(self.bound, self._score(repairers, choice.bound))
            if self._score(repairers, choice.value) < self.value:
                self.best, self.value = (crew, choice), self._score(repairers, choice.value)
        self._explore(low, repairers - 1, crew.menu)
        self._explore(repairers + 1, high, larger)

    def _answer(self, menu: Menu, repairers: int) -> Choice | None:
        if self.question.goal == "budget":
            return best_for_budget(menu, max(self.question.value - repairers * self.capital, 0.0))
        return _choose(menu, self.question)

    def _score(self, repairers: int, value: float) -> float:
        return value if self.question.goal == "budget" else self.prices.running_cost(repairers, value)
