"""The stock for a fleet whose systems stop while they are down. The exact model proposes, and simulation decides.

Stopping slows the demand, and most of all when parts are short. So the exact model's best plans are worked out for
several slower demands, and each such curve is searched on common random numbers. The best curve is then
corrected by simulating one unit more and one fewer of its main parts, and the last plan is confirmed on fresh runs.
"""

import math
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...models._base.arrays import Array
from ...models._base.progress import Progress
from ...models._stock import MAX_REPAIRERS, PartsList, StockMeasures
from .choice import best_for_budget
from .crew import CrewOptions, CrewPrices, CrewTried, Curves, prepare
from .marginal_analysis import StockQuestion
from .placing import Placement, placement
from .stop_estimates import StopEstimate, estimate_stopping

_SLOWER = (1.0, 0.94, 0.87, 0.78, 0.66)  # the demands that propose plans, as shares of the mean demand with stops
_BUSIEST = 0.98  # shop, in a model that proposes plans
_RUNS_TO_CHOOSE, _RUNS_TO_CONFIRM = 8, 64  # one run serves to compare curves
_RUNS_FOR_A_GAIN, _MOST_MEASURED, _REFINEMENTS = 4, 24, 2  # a unit's gain is simulated for so many parts, so often
_SPREAD_OF_GAINS = 0.5  # how far a part's simulated gain, over the model's, is expected to differ from the others'
_PROVED_PARTS = 100  # up to so many, the best use of each budget is worth proving
_ROUGHLY, _FINELY = 0.01, 0.002  # the share of the cost to which a curve is searched
_CONFIRMATIONS, _MOST_CREWS, _USUAL_PLANS = 4, 8, 200
_ON_THE_CURVE = (0, 0.2, 0.4, 0.6, 0.8, 1.2, 1.4, 1.7, 2, 2.4)  # the other budgets that are shown, over the plan's cost


class StopPlan(NamedTuple):
    crew: CrewOptions
    picks: Array
    held: Placement
    estimate: StopEstimate


class StopSolution(NamedTuple):
    plan: StopPlan
    is_confirmed: bool
    curve: list[StockMeasures]
    crews: tuple[CrewTried, ...] = ()


def least_up(parts: PartsList, question: StockQuestion) -> float:
    """The availability that a target implies, if any. Each down system has at least one backorder."""
    assert parts.systems is not None
    implied = {"availability": question.value, "backorders": max(1 - question.value / parts.systems, 0.0)}
    return implied.get(question.goal, 0.0)


def fewest_for_stopping(parts: PartsList, question: StockQuestion) -> int:
    """The crew that can do the work of the systems that must be up. Those at the least busy sites may be the ones."""
    assert parts.systems is not None
    wanted = least_up(parts, question) * parts.systems
    if not parts.sites:
        return math.floor(parts.shop_load * wanted / parts.systems) + 1
    order = np.argsort(parts.sites.shares / np.maximum(parts.sites.systems, 1))
    up, work = (np.append(0, np.cumsum(each[order])) for each in (parts.sites.systems, parts.sites.shares))
    return math.floor(parts.shop_load * np.interp(wanted, up, work)) + 1


def solve_stopping(
    parts: PartsList, question: StockQuestion, crew: int | CrewPrices | None, curves: Curves, progress: Progress | None
) -> StopSolution:
    search = _StopSearch(parts.without_surprises(), question, curves, progress)
    if not isinstance(crew, CrewPrices):
        return search.finish(search.with_crew(crew, question.value, _SLOWER), question.value)
    plans = search.over_crews(crew)
    per_repairer = crew.wage / crew.carrying
    best = min(plans, key=lambda plan: search.rank(plan, per_repairer))
    limit = question.value - (best.crew.repairers or 0) * per_repairer if question.goal == "budget" else question.value
    found = search.finish(search.with_crew(best.crew.repairers, limit, _SLOWER), limit)
    tried = {plan.crew.repairers or 0: plan.estimate.measures for plan in (*plans, found.plan)}
    crews = (CrewTried(size, m.cost, m.backorders, crew.running_cost(size, m.cost)) for size, m in tried.items())
    return found._replace(crews=tuple(sorted(crews)))


class _StopSearch:
    """The search for a plan. A `limit` is the budget for stock, or the value that the simulated measure must reach."""

    def __init__(self, parts: PartsList, question: StockQuestion, curves: Curves, progress: Progress | None) -> None:
        self.parts, self.question, self.curves, self.progress = parts, question, curves, progress
        self.goal = question.goal
        self.sign = 1 if self.goal == "backorders" else -1  # so that less is better
        self._tried = 0
        self._splits: dict[int, dict[tuple[int, int], Array]] = defaultdict(dict)  # by the id of the pipelines
        self._proposers: dict[tuple[int | None, float], CrewOptions] = {}

    def excess(self, plan: StopPlan, limit: float) -> float:
        """How far the plan misses the limit, or 0 or less if it meets it."""
        measures = plan.estimate.measures
        if self.goal == "budget":
            return measures.cost - limit * (1 + 1e-12)
        return self.sign * (getattr(measures, self.goal) - limit)

    def rank(self, plan: StopPlan, per_repairer: float = 0.0, limit: float | None = None) -> tuple[float, float]:
        measures = plan.estimate.measures
        if self.goal == "budget":
            return 0.0, measures.backorders
        wages = per_repairer * (plan.crew.repairers or 0)
        return max(self.excess(plan, limit or self.question.value), 0.0), measures.cost + wages

    def over_crews(self, prices: CrewPrices) -> list[StopPlan]:
        """A plan for each crew tried: from one that just copes, in each direction for as long as that gains."""
        per_repairer = prices.wage / prices.carrying
        is_budget = self.goal == "budget"
        fewest, most = fewest_for_stopping(self.parts, self.question), MAX_REPAIRERS
        if is_budget:
            most = max(min(math.floor(self.question.value / per_repairer * (1 + 1e-9)), most), 1)
        size = min(max(math.floor(self.parts.shop_load) + 1, fewest), most)
        plans = {}
        step = max(math.isqrt(size) // 2, 1)
        while len(plans) < _MOST_CREWS:
            limit = self.question.value - size * per_repairer if is_budget else self.question.value
            plans[size] = self.with_crew(size, limit, _SLOWER[::3])
            best = min(plans, key=lambda each: self.rank(plans[each], per_repairer))
            nearby = [best + side * far for far in (step, max(step // 2, 1), 1) for side in (1, -1)]
            if not (left := [each for each in nearby if fewest <= each <= most and each not in plans]):
                break
            size = left[0]
        return list(plans.values())

    def with_crew(self, repairers: int | None, limit: float, shares: Iterable[float]) -> StopPlan:
        """The best plan that one run finds, over the curves for these shares of the demand."""
        fastest = _BUSIEST * repairers / self.parts.shop_load if repairers and self.parts.shop_load else 1.0
        up = min(least_up(self.parts, self.question) or 1.0, fastest, 1.0)
        plans = []
        for share in shares:
            plans.append(self._on_curve(self._proposer(repairers, up * share), limit, plans[-1] if plans else None))
        return min(plans, key=self.rank)

    def finish(self, plan: StopPlan, limit: float) -> StopSolution:
        """Choose again on more runs, with room for the error of the confirming ones. A miss there raises the aim."""
        seeds = range(_RUNS_TO_CHOOSE)
        is_confirmed = self.goal == "budget"
        plan = self._simulated(plan.crew, plan.picks, seeds)
        aim = limit
        if self.goal != "budget":
            low, high = plan.estimate.intervals[self.goal]
            aim -= self.sign * (high - low) / 2 * math.sqrt(_RUNS_TO_CHOOSE / _RUNS_TO_CONFIRM)
        plan = self._best_for(plan.crew, aim, plan, seeds)
        for _ in range(_REFINEMENTS):
            other = self._best_for(self._corrected(plan), aim, plan, seeds)
            if self.rank(other, limit=aim) >= self.rank(plan, limit=aim):
                break
            plan = other
        for attempt in range(1, _CONFIRMATIONS + 1):
            if attempt > 1:
                plan = self._best_for(plan.crew, aim, plan, seeds)
            fresh = range(attempt * _RUNS_TO_CONFIRM, (attempt + 1) * _RUNS_TO_CONFIRM)
            chosen, plan = plan, self._simulated(plan.crew, plan.picks, fresh)
            if self.goal == "budget":
                break
            miss = max(self.sign * (end - limit) for end in plan.estimate.intervals[self.goal])
            if (is_confirmed := miss <= 0) or self.excess(chosen, aim) > 0:
                break
            aim = getattr(chosen.estimate.measures, self.goal) - self.sign * 1.5 * miss
        budgets = [share * plan.estimate.measures.cost for share in _ON_THE_CURVE]
        others = [self._for_budget(plan.crew, budget, range(1)).estimate.measures for budget in budgets]
        return StopSolution(plan, is_confirmed, _undominated(others, plan.estimate.measures))

    def _best_for(self, crew: CrewOptions, limit: float, near: StopPlan, seeds: range) -> StopPlan:
        if self.goal == "budget":
            return self._for_budget(crew, limit, seeds)
        return self._cheapest(crew, limit, near.estimate.measures.cost, _FINELY, seeds)

    def _corrected(self, plan: StopPlan) -> CrewOptions:
        """The plan's curves, with each part's gains above and below its stock scaled to those that are simulated.

        A ratio is drawn towards the common one as far as its error warrants.
        """
        options, picks, seeds = plan.crew.options, plan.picks, range(_RUNS_FOR_A_GAIN)
        name = "backorders" if self.goal == "budget" else self.goal
        gains = np.maximum(-np.diff(options.loss, prepend=0.0), 0.0)
        gains[options.firsts] = 0.0
        base = self._simulated(plan.crew, picks, seeds).estimate.batches[name]
        found = []
        for is_up, reached in enumerate((picks, np.minimum(picks + 1, len(gains) - 1))):
            expected = np.where(options.part_of[reached] == np.arange(len(picks)), gains[reached], 0.0)
            for part in np.argsort(-expected, kind="stable")[: min(_MOST_MEASURED, int((expected > 0).sum()))].tolist():
                moved = picks + (np.arange(len(picks)) == part) * (1 if is_up else -1)
                change = self._simulated(plan.crew, moved, seeds).estimate.batches[name] - base
                ratios = change / expected[part] * (-1 if bool(is_up) == (name == "backorders") else 1)
                found.append((part, is_up, ratios.mean(), ratios.var(ddof=1) / len(ratios)))
        if not found:
            return plan.crew
        parts, sides, ratios, variances = map(np.array, zip(*found, strict=True))
        if (common := float(np.median(ratios[variances <= np.median(variances)]))) <= 0:
            return plan.crew
        trust = 1 / (1 + variances / (_SPREAD_OF_GAINS * common) ** 2)
        scales = np.ones((len(picks), 2))
        scales[parts, sides] = np.maximum(1 + trust * (ratios / common - 1), 0.01)
        is_above = np.arange(len(gains)) > picks[options.part_of]
        return plan.crew._replace(options=options.with_gains(gains * scales[options.part_of, is_above.astype(int)]))

    def _proposer(self, repairers: int | None, factor: float) -> CrewOptions:
        if (repairers, factor) not in self._proposers:
            slower = replace(self.parts, demand=self.parts.demand * factor)
            question = StockQuestion("fill_rate" if self.goal == "fill_rate" else "backorders", 0.0)
            self._proposers[repairers, factor] = prepare(slower, question, repairers, self.curves)
        return self._proposers[repairers, factor]

    def _on_curve(self, crew: CrewOptions, limit: float, near: StopPlan | None) -> StopPlan:
        if self.goal == "budget":
            return self._for_budget(crew, limit, range(1))
        options = crew.options
        start = near and near.estimate.measures.cost
        if start is None:
            assert self.parts.systems is not None
            is_availability = self.goal == "availability"
            loss = (1 - limit) * self.parts.systems if is_availability else self.question.most_loss(options.parts)
            start = options.cost_after[min(int((options.loss_after > loss).sum()), len(options.cost_after) - 1)]
        return self._cheapest(crew, limit, float(start), _ROUGHLY, range(1))

    def _cheapest(self, crew: CrewOptions, limit: float, start: float, within: float, seeds: range) -> StopPlan:
        """The least budget whose plan meets the limit, by widening steps and then bisection; or else the largest."""
        least, most = crew.options.cost_after[[0, -1]].tolist()
        low, high, best = -math.inf, math.inf, None
        budget = min(max(start, least), most)
        step = 1 + 4 * within
        while True:
            plan = self._for_budget(crew, budget, seeds)
            if self.excess(plan, limit) <= 0:
                best, high = plan, min(plan.estimate.measures.cost, budget)
            else:
                low = budget
            if low >= most or high <= least or (best and high - low <= within * high):
                return best or plan
            if best is None:
                budget = min(max(budget * step, least + float(self.parts.price.min())), most)
            else:
                budget = (low + high) / 2 if low > -math.inf else max(high / step, least)
            step *= step

    def _for_budget(self, crew: CrewOptions, budget: float, seeds: range) -> StopPlan:
        choice = best_for_budget(crew.options, budget, prove=len(self.parts.names) <= _PROVED_PARTS)
        return self._simulated(crew, choice.picks, seeds)

    def _simulated(self, crew: CrewOptions, picks: Array, seeds: range) -> StopPlan:
        held = placement(crew.pipelines, crew.options, picks, self._splits[id(crew.pipelines)])
        found = estimate_stopping(self.parts, held, crew.options.cost(picks), crew.repairers, seeds)
        self._tried += 1
        if self.progress:
            self.progress(self._tried, max(self._tried + 1, _USUAL_PLANS))
        return StopPlan(crew, picks, held, found)


def _undominated(others: list[StockMeasures], plan: StockMeasures) -> list[StockMeasures]:
    """The plan, and the others that no cheaper one beats. Any that seems to beat the plan itself is only noise."""
    kept = [each for each in others if (each.cost - plan.cost) * (each.backorders - plan.backorders) < 0]
    curve: list[StockMeasures] = []
    for each in sorted([*kept, plan]):
        if not curve or (each.backorders < curve[-1].backorders and each.cost > curve[-1].cost):
            curve.append(each)
    return curve
