"""How a study's answers are worded: in its author's units and currency, and led by the measure that it is about."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from .._base.keys import Key, Kind, Price
from .._base.notes import Note
from .._base.text import Formatted, estimate, formatted, money, number, percent, roughly, sentence_case
from .._base.times import SECONDS
from .measures import COMMON_MEASURES, Share
from .showing import NOT_SETTLED, Intervals, Unsettled, is_unseen

_NO_CENTS = 10_000  # amounts from this size upward are shown without decimals


@dataclass(frozen=True)
class Wording:
    """Formats figures as text, and changes no result. Every figure that it takes is in `time_unit`."""

    time_unit: str = "hour"
    currency: str = ""  # goes before the digits
    units: Mapping[str, str] = field(default_factory=dict)  # the unit of time to show a measure in, by its name
    other_period: str = ""  # a period, longer than the cost's, in which some prices were given
    prices: Mapping[str, str] = field(default_factory=dict)  # as typed
    notes: tuple[Note, ...] = ()  # warnings about how the study was read
    leads: tuple[str, ...] = ("availability",)  # the measures of the headline
    is_priced: bool = True
    keys: Mapping[str, Key] = field(default_factory=lambda: COMMON_MEASURES)  # of the model's measures
    cost_items: Mapping[str, Price] = field(default_factory=dict)  # any other item goes by its name
    tabled: tuple[str, ...] = ()  # further measures for a table of many plans
    study: Mapping[str, Any] = field(default_factory=dict, repr=False)  # its tables as written, to list the inputs

    def cost_per(self, period: str, cost: float) -> float:
        return cost * SECONDS[period] / SECONDS[self.time_unit]

    @property
    def lead(self) -> str:
        return self.leads[0]

    @property
    def columns(self) -> tuple[str, ...]:
        """The measures for a table of many designs."""
        return ("cost", self.lead) if self.is_priced else (self.lead,)

    def key(self, name: str) -> Key:
        """How a measure is labelled and counted. One that is not declared is a plain number."""
        return self.keys.get(name) or Key(Kind.NUMBER, name, "")

    def cost_label(self, item: str) -> str:
        return self.cost_items[item].label if item in self.cost_items else item

    def is_share(self, name: str) -> bool:
        return isinstance(self.key(name), Share)

    def is_availability(self, name: str) -> bool:
        """Whether a measure is the share of time up. A Markov study may give that name to any formula."""
        return name == "availability" and self.is_share(name)

    def title(self, name: str, text: str = "") -> str:
        """A measure's label, or a `text` that begins with it, at the start of a line. A user's name keeps its case."""
        text = text or self.key(name).label
        return sentence_case(text) if self.key(name).help or name == "cost" else text

    def unit(self, name: str) -> str:
        return self.units.get(name, self.time_unit)

    def scale(self, name: str) -> float:
        """The factor from a measure's value to the figure that is shown."""
        kind = self.key(name).kind
        return (SECONDS[self.time_unit] / SECONDS[self.unit(name)]) ** kind.power

    def suffix(self, name: str) -> str:
        return {1: f" {self.unit(name)}s", -1: f" per {self.unit(name)}", 0: ""}[self.key(name).kind.power]

    def heading(self, name: str) -> str:
        """The heading of a column or an axis, with the unit."""
        key = self.key(name)
        return f"{key.label} ({self.unit(name)}s)" if key.kind is Kind.TIME else key.label + self.suffix(name)

    def with_currency(self, text: str) -> str:
        priced = re.sub(r"(?=\d)", lambda _: self.currency, text, count=1)
        return formatted(priced, text.value) if isinstance(text, Formatted) else priced

    def sum_of(self, amount: float, sign: str = "") -> str:
        """An amount of money, with the currency."""
        is_large = _NO_CENTS <= abs(amount) < 1e12
        return self.with_currency(formatted(f"{amount:{sign},.0f}", amount) if is_large else money(amount, sign))

    def cost(self, rate: float, sign: str = "") -> str:
        """A cost per unit time, scaled to the study's period but without naming it, as a heading does that."""
        return self.sum_of(rate * self.scale("cost"), sign)

    def cost_rate(self, rate: float, sign: str = "") -> str:
        return self.cost(rate, sign) + self.suffix("cost")

    def figure(
        self,
        name: str,
        value: float,
        interval: tuple[float, float] | None = None,
        narrow: bool = False,
        complement: float | None = None,
    ) -> str:
        """A measure's value without its unit of time. `narrow` is for a column of many."""
        is_share = self.is_share(name)
        if interval and interval[0] != interval[1]:
            scale, unit = (100.0, "%") if is_share else (self.scale(name), "")
            text = (roughly if narrow else estimate)(value, interval, scale, unit)
            return self.with_currency(text) if name == "cost" else text
        if is_share:
            return percent(value, complement)
        return self.cost(value) if name == "cost" else number(value * self.scale(name))

    def cell(self, measures: Any, intervals: Intervals | None, name: str, narrow: bool = True) -> str:
        if isinstance(intervals, Unsettled) and name != "mttf" and intervals[name][0] < intervals[name][1]:
            return NOT_SETTLED
        down = measures.unavailability if self.is_availability(name) else None
        if down and intervals and is_unseen(down, intervals):
            return f"above {percent(1 - down, down)}"
        return self.figure(name, measures[name], intervals[name] if intervals else None, narrow, down)

    def measure(self, measures: Any, intervals: Intervals | None, name: str) -> str:
        """A measure's value in full, with its unit."""
        text = self.cell(measures, intervals, name, narrow=False)
        return text + self.suffix(name) if any(map(str.isdigit, text)) else text

    def limit(self, name: str, value: float, is_max: bool) -> str:
        """A constraint in words, such as "turnaround at most 3 days"."""
        if self.is_share(name):
            shown = f"{100 * value:.14g}%"
        elif name == "cost":
            shown = self.cost_rate(value)
        else:
            shown = number(value * self.scale(name), 6)
            shown += self.suffix(name).removesuffix("s") if shown == "1" else self.suffix(name)
        return f"{self.key(name).label} {'at most' if is_max else 'at least'} {shown}"
