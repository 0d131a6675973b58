"""The result of evaluating one design."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, Self

from .._base.arrays import Array
from .._base.bars import Bar, bar_chart
from .._base.keys import Kind
from .._base.notes import Note, worded
from .._base.results import Block, Result, Table
from .._base.text import number, plural, roughly, sentence_case, share_of
from .designs import describe
from .showing import Intervals, Unsettled, interval_columns, shown_downtime
from .wording import Wording


class Marginal(NamedTuple):
    """The share of time that one state variable has each of its values."""

    values: Array
    probabilities: Array


@dataclass(frozen=True, repr=False)
class Evaluation(Result):
    """One design's measures, its cost by price, and the probability of each number failed.

    If the `solver` is "simulation", each measure has a 95% interval in `intervals`, from so many `events`.

    For a fleet, `design` is a Design and `measures` a Measures. For a Markov study, they have its own names, both as
    keys and as attributes, and `costs` has the terms of its cost. `distributions` has that of each state variable, and
    `distribution` that of the first, from its least value and not from 0.
    """

    design: Any
    measures: Any
    costs: Mapping[str, float]
    distribution: Array = field(compare=False)
    failed_by_mode: Mapping[str, float]
    solver: str
    time_unit: str
    warnings: tuple[Note, ...]
    intervals: Intervals | None = field(default=None, kw_only=True)
    events: int = field(default=0, kw_only=True)
    distributions: Mapping[str, Marginal] | None = field(default=None, kw_only=True, compare=False)
    _notices: tuple[Note, ...] = field(default=(), kw_only=True)  # warnings that belong right under the headline
    _idle: tuple[str, ...] = field(default=(), kw_only=True, compare=False)  # measures that say nothing of this design
    wording: Wording = field(default_factory=Wording, kw_only=True, compare=False)

    @property
    def _is_priced(self) -> bool:
        return self.wording.is_priced

    @property
    def _is_settled(self) -> bool:
        """Whether its figures are those that were asked for, and not those of a run that was still starting up."""
        return not isinstance(self.intervals, Unsettled)

    @property
    def _has_cost_items(self) -> bool:
        return bool(self.measures.cost) and self._is_settled

    def _worded(self, wording: Wording) -> Self:
        """The same result in a study's own words, and with the notes on how it was read."""
        return replace(self, wording=wording, warnings=tuple(dict.fromkeys([*wording.notes, *self.warnings])))

    def _noticing(self, notice: Note) -> Self:
        """The same result with one more warning, which comes first and is shown under the headline too."""
        warnings, notices = (tuple(dict.fromkeys([notice, *notes])) for notes in (self.warnings, self._notices))
        return replace(self, warnings=warnings, _notices=notices)

    def _blocks(self) -> Iterator[Block]:
        yield f"Design: {describe(self.design)}"
        yield from self._summary()
        yield self._measure_table()

    def _repr_html_(self) -> str:
        bars = [
            Bar(self.wording.cost_label(price), cost, self._shown_item(price, cost))
            for cost, price in self._cost_items()
        ]
        return super()._repr_html_() + bar_chart(f"{sentence_case(self.wording.heading('cost'))}, by item:", bars)

    def _summary(self) -> Iterator[Block]:
        for notice in self._notices:
            yield f"{sentence_case(worded(notice))}."
        names = dict.fromkeys([*self.wording.leads, *self.wording.tabled])
        rows = [(self.wording.title(name), self._leading(name)) for name in names]
        if self._is_priced:
            rows.append(("Cost", self._shown("cost") + (self._cost_in_other_period() if self._is_settled else "")))
        method = self.solver
        if self.intervals:
            method = f"simulation of {self.events:,} events"
            method += "; ranges are 95% intervals" if self._is_settled else ""
        if self.distributions:
            method += f" of {plural(self.measures['states'], 'state')}"
        yield Table((), [*rows, ("Solver", method)])
        if self._has_cost_items:
            yield self._cost_table()

    def _leading(self, name: str) -> str:
        if not self.wording.is_availability(name) or not self._is_settled:
            return self._shown(name)
        down = f"down {self._downtime()} a year"
        return f"{self._shown(name)}, {down}" if self.intervals else f"{self._shown(name)} ({down})"

    def _cost_in_other_period(self) -> str:
        if not (period := self.wording.other_period):
            return ""
        cost = self.wording.cost_per(period, self.measures.cost)
        if self.intervals:
            return f", or about {self.wording.sum_of(float(f'{cost:.2g}'))} per {period}"
        return f", or {self.wording.sum_of(cost)} per {period}"

    def _cost_items(self) -> list[tuple[float, str]]:
        """What is paid and for which price, the most first."""
        paid = self.costs.items() if self._is_settled else ()
        return sorted(((cost, price) for price, cost in paid if cost), reverse=True)

    def _cost_table(self) -> Table:
        typed = self.wording.prices
        rows = [
            (
                self.wording.cost_label(price),
                *([typed.get(price, "")] if typed else []),
                self._shown_item(price, cost),
                share_of(cost / self.measures.cost),
            )
            for cost, price in self._cost_items()
        ]
        return Table(("Cost item", *(["price"] if typed else []), self.wording.heading("cost"), "share"), rows)

    def _shown(self, name: str) -> str:
        return self.wording.measure(self.measures, self.intervals, name)

    def _shown_item(self, price: str, cost: float) -> str:
        item = self.wording.cost_items.get(price)
        paid_on = item.paid_on if item else ""
        if self.intervals and not paid_on:  # its error is known only as part of the total's
            shown = cost * self.wording.scale("cost")
            return f"about {self.wording.sum_of(float(f'{shown:.2g}'))}"
        if not self.intervals or paid_on not in self.intervals or not self.measures[paid_on]:
            return self.wording.cost(cost)
        each = cost / self.measures[paid_on] * self.wording.scale("cost")
        return self.wording.with_currency(roughly(self.measures[paid_on], self.intervals[paid_on], each))

    def _downtime(self) -> str:
        return shown_downtime(self.measures.unavailability, self.intervals)

    def _in_full(self, name: str) -> str:
        if self.intervals or self.wording.is_share(name) or self.wording.key(name).kind is Kind.PRICE_RATE:
            return self.wording.cell(self.measures, self.intervals, name, narrow=False)
        return number(self.measures[name] * self.wording.scale(name), 6)

    def _measure_table(self) -> Table:
        hidden = self._idle if self._is_priced else (*self._idle, "cost")
        rows = [
            (self.wording.heading(name), self._in_full(name)) for name in self.measures.to_dict() if name not in hidden
        ]
        if len(self.failed_by_mode) > 1:
            digits = 2 if self.intervals else 6
            rows += [(f"units failed ({name})", number(mean, digits)) for name, mean in self.failed_by_mode.items()]
        return Table(("Measure", "value"), rows)

    def _fields(self) -> dict[str, Any]:
        fields = {
            "design": self.design,
            "measures": self.measures.to_dict(),
            "costs": self.costs,
            "distribution": self.distribution,
            "failed_by_mode": self.failed_by_mode,
            "solver": self.solver,
            "time_unit": self.time_unit,
        }
        if self.distributions:
            distributions = {name: marginal._asdict() for name, marginal in self.distributions.items()}
            fields |= {"states": self.measures["states"], "distributions": distributions}
        return fields | ({"intervals": self.intervals, "events": self.events} if self.intervals else {})

    def _records(self) -> list[dict[str, Any]]:
        costs = {f"costs.{price}": cost for price, cost in self.costs.items()}
        return [{**self.design.model_dump(), **self.measures.to_dict(), **costs, **interval_columns(self.intervals)}]
