"""The figures of a plan for a parts list, and their wording."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from ...models._base.notes import Message, Note, Option
from ...models._base.results import Block, Frozen, Result, Table
from ...models._base.text import estimate, formatted, money, number, percent, plural, share_of
from ...models._stock import Replay, StockMeasures
from ...optimizer._stock import CrewTried, NextBuy, PartByPart, StockQuestion
from .._reading.names import roles_and_headers
from .demand import Estimation, LeftOut
from .evidence import DemandGroup, Holdout, Today

_WORST_PARTS, _IN_TEXT, _ROWS_IN_TEXT = 10, 5, 25
_SITE_COLUMNS = 8  # with more sites than this, a printed table gives only their total


class StockRow(NamedTuple):
    """One part's plan. `stock` is all that is held: `owned` and `buy` together, or `depot` and `sites` together.

    With an order quantity, the depot's position runs from `depot` up to `max_level`, and `buy` pays for its mean.
    """

    part: str
    description: str
    stock: int
    depot: int
    sites: Mapping[str, int]
    owned: int
    buy: float
    price: float
    cost: float
    backorders: float
    fill_rate: float
    demand: float
    variance_ratio: float
    order_quantity: int
    reorder_point: int
    max_level: int
    no_demand_yet: bool

    @property
    def label(self) -> str:
        return f"{self.part} {self.description}".strip()


class Shortage(NamedTuple):
    part: str
    backorders: float
    share: float


@dataclass(frozen=True, repr=False)
class StockAnswer(Result):
    """The figures and their wording, which the terminal and the report share."""

    status: Literal["optimal", "feasible", "infeasible", "unknown"]
    gap: float | None
    reason: str | None
    question: StockQuestion
    approximations: tuple[str, ...]
    cost: float
    backorders: float
    fill_rate: float
    availability: float | None
    systems: int | None
    repairers: int | None
    shop_load: float
    running_cost: float | None
    crews: tuple[CrewTried, ...]
    rows: tuple[StockRow, ...]
    curve: tuple[StockMeasures, ...]
    next_buys: tuple[NextBuy, ...]
    part_by_part: PartByPart | None
    estimation: Estimation | None
    replay: Replay | None
    left_out: tuple[LeftOut, ...]
    time_unit: str
    warnings: tuple[Note, ...]
    columns: Mapping[str, str] = field(default_factory=Frozen)
    when_down: str = "keep_running"
    intervals: Mapping[str, tuple[float, float]] | None = None  # at 95%, if it was simulated
    expected_cost: float | None = None
    groups: tuple[DemandGroup, ...] = ()
    holdout: Holdout | None = None
    today: Today | None = None

    @property
    def exact(self) -> bool:
        """Whether the backorders and the fill rate rest on no approximation."""
        return not self.approximations

    @property
    def shortages(self) -> tuple[Shortage, ...]:
        """The parts with the most backorders, worst first."""
        worst = sorted(self.rows, key=lambda row: -row.backorders)[:_WORST_PARTS]
        return tuple(Shortage(r.part, r.backorders, r.backorders / self.backorders) for r in worst if r.backorders)

    def _blocks(self) -> Iterator[Block]:
        yield Message("{}: {}.", self._verdict(), self._headline())
        yield Table((), self._figures())
        yield from self._sentences()
        yield from self._group_table()
        if to_buy := [row for row in self.rows if row.buy]:
            cut = Message("The {} most expensive buys; {} writes the whole list:", _ROWS_IN_TEXT, Option("out"))
            yield cut if len(to_buy) > _ROWS_IN_TEXT else "To buy, most expensive first:"
            yield self._stock_table(sorted(to_buy, key=lambda row: -row.cost)[:_ROWS_IN_TEXT])
        if self.shortages:
            yield self._shortage_sentence(_IN_TEXT)
        if self.next_buys:
            yield "The next best buys:"
            yield self._next_table(_IN_TEXT)

    def _verdict(self) -> str:
        goal, value = self.question
        aim = {
            "budget": f"a budget of {money(value)}",
            "availability": f"an availability of {percent(value)}",
            "fill_rate": f"a fill rate of {percent(value)}",
            "backorders": f"at most {plural(value, 'backorder')}",
            "backorder_cost": f"a backorder cost of {money(value)} per {self.time_unit}",
        }[goal]
        gap = f" (gap {number(100 * self.gap, 2)}%)" if self.gap else ""
        quality = "Best" if goal in ("budget", "backorder_cost") else "Cheapest"
        best = f"{quality} {'crew and stock' if self.crews else 'stock'}"
        return {
            "optimal": f"{best} for {aim}, proved optimal{'' if self.exact else ' in an approximate model'}",
            "feasible": f"{best} found for {aim}, {'by simulation' if self.intervals else 'not proved'}{gap}",
            "infeasible": f"No plan is possible for {aim}",
            "unknown": f"No plan was found for {aim}",
        }[self.status]

    def _headline(self) -> str:
        if self.reason:
            return self.reason
        bought = [row.buy for row in self.rows if row.buy]
        if not bought:
            return "buy nothing"
        return f"buy {plural(round(sum(bought)), 'unit')} of {plural(len(bought), 'part')} for {money(self.cost)}"

    def _figures(self) -> list[tuple[str, str]]:
        figures = [
            ("Cost", money(self.cost)),
            ("Backorders", self._shown("backorders")),
            ("Fill rate", self._shown("fill_rate")),
        ]
        if self.availability is not None:
            label = "Availability" if self.intervals else "Availability (estimate)"
            figures.append((label, self._shown("availability")))
        if self.repairers and self.shop_load:
            figures.append(("Repairers", f"{self.repairers:,} ({self._busy(self.repairers)} busy)"))
        if self.expected_cost is not None:
            figures.append((f"Carrying and backorders per {self.time_unit}", money(self.expected_cost)))
        if self.running_cost is not None:
            figures.append((f"Wages and carrying per {self.time_unit}", money(self.running_cost)))
        return figures

    def _shown(self, name: str) -> str:
        value, is_share = getattr(self, name), name != "backorders"
        if self.intervals:
            return estimate(value, self.intervals[name], 100.0 if is_share else 1.0, "%" if is_share else "")
        return _percentage(value) if is_share else number(value)

    def _busy(self, repairers: int) -> str:
        """The share of the time that a crew works. If down systems stop, only those that are up send work."""
        if not self.intervals:
            return f"{self.shop_load / repairers:.0%}"
        return f"about {min(self.shop_load * (self.availability or 0.0) / repairers, 1.0):.0%}"

    def _sentences(self) -> Iterator[str]:
        yield from self._findings()
        yield from self._method()
        yield from self._evidence()
        yield f"Columns: {roles_and_headers(self.columns)}."

    def _findings(self) -> Iterator[str]:
        if self.left_out:
            yield f"Not planned: {plural(len(self.left_out), 'part')}; the warnings say why."
        if self.status == "infeasible":
            yield "The figures are those of the stock already owned."
        if self.crews and self.question.goal == "budget":
            yield "The budget also covers the crew: a repairer counts as the stock that costs as much to carry."
        if (alone := self.part_by_part) and alone.saving > 0:
            yield (
                f"Stocking each part by itself, to one standard of {alone.rule}, does as well for "
                f"{money(alone.cost)}. This plan saves {money(alone.saving)}, or {alone.saving / alone.cost:.0%}."
            )
        if self.today:
            yield _today_sentence(self.today, bool(self.rows[0].sites), bool(self.intervals))

    def _method(self) -> Iterator[str]:
        if self.intervals:
            yield "Systems stop while they are down. Ranges are 95% intervals, from runs that did not choose the plan."
        if self.approximations:
            yield f"Approximate: {'; '.join(self.approximations)}."

    def _evidence(self) -> Iterator[str]:
        if self.replay:
            yield _replay_sentence(self.replay, self.backorders, self.fill_rate)
        elif self.estimation:
            text = "The figures rest on the history that they were fitted to; {} tries a plan on later periods."
            yield Message(text, Option("replay", ...))
        if self.holdout:
            yield _holdout_sentence(self.holdout)

    def _group_table(self) -> Iterator[Table]:
        """The parts with demand so far beside those with none, whose promise is the weakest."""
        headers, rows = ["Parts", "count", "cost", "backorders", "fill rate"], []
        for group in self.groups:
            name = "with demand so far" if group.had_demand else "with none so far"
            rows.append(
                [name, f"{group.parts:,}", money(group.cost), number(group.backorders), f"{group.fill_rate:.1%}"]
            )
            if self.replay:
                filled = "-" if group.replay_fill_rate is None else f"{group.replay_fill_rate:.1%}"
                rows[-1] += [f"{group.replay_demand:,.0f}", number(group.replay_backorders), filled]
        if rows:
            yield Table([*headers, "replay: units", "backorders", "fill rate"][: len(rows[0])], rows)

    def _labels(self) -> dict[str, str]:
        return {row.part: row.label for row in self.rows}

    def _shortage_sentence(self, most: int) -> str:
        labels = self._labels()
        named = ", ".join(f"{labels[each.part]} ({each.share:.1%})" for each in self.shortages[:most])
        return f"The largest shares of the backorders: {named}."

    def _stock_table(self, rows: Iterable[StockRow], is_whole: bool = False) -> Table:
        """The stock of some parts. A whole table has every site, the prices and the descriptions apart."""
        sites = list(self.rows[0].sites)
        by_site = is_whole or len(sites) <= _SITE_COLUMNS
        described = is_whole and any(row.description for row in self.rows)
        owns = any(row.owned for row in self.rows)
        in_lots = any(row.order_quantity > 1 for row in self.rows)
        places = ["depot", *(sites if by_site else ["sites"])] if sites else []

        def cells(row: StockRow) -> list[str]:
            at_sites = row.sites.values() if by_site else [row.stock - row.depot]
            counts = [row.buy, row.stock] if owns else [row.buy]
            if sites:
                counts += [row.depot, *at_sites]
            if in_lots:
                counts += [row.reorder_point, row.max_level]
            fill = ">99.9%" if 0.999 < row.fill_rate < 1 else share_of(row.fill_rate, 1)
            figures = [money(row.cost), formatted(f"{row.backorders:,.3f}", row.backorders), fill]
            names = [row.part, row.description] if described else [row.label]
            price = [money(row.price)] if is_whole else []
            return [*names, *(formatted(f"{count:,}", count) for count in counts), *price, *figures]

        headers = ["Part", *(["description"] if described else []), "buy", *(["stock"] if owns else []), *places]
        headers += ["reorder at", "max"] if in_lots else []
        headers += ["price"] if is_whole else []
        return Table([*headers, "cost", "backorders", "fill rate"], list(map(cells, rows)))

    def _next_table(self, most: int) -> Table:
        headers = ("Part", "more", "cost", "backorders saved")
        buys = self.next_buys[:most]
        gains = [number(buy.backorders_saved, 3) for buy in buys]
        if self.question.goal == "fill_rate":
            headers = (*headers[:-1], "fill rate gained")
            gains = [formatted(f"{number(100 * buy.fill_rate_gained, 3)}%", buy.fill_rate_gained) for buy in buys]
        labels = self._labels()
        pairs = zip(buys, gains, strict=True)
        return Table(headers, [(labels[buy.part], number(buy.units), money(buy.cost), gain) for buy, gain in pairs])


def _percentage(value: float) -> str:
    return percent(value) if 1 - value > 1e-9 or value == 1 else "over 99.9999999%"


def _today_sentence(today: Today, has_sites: bool, is_simulated: bool) -> str:
    gives = f"{number(today.backorders)} backorders"
    last = f"a fill rate of {_percentage(today.fill_rate)}"
    if today.availability is not None:
        gives, last = f"{gives}, {last}", f"an availability of {_percentage(today.availability)}"
    how = ", by a shorter simulation" if is_simulated else ""
    how += ", if split at best among the sites" if has_sites else ""
    sentence = (
        f"Today's levels tie up {money(today.value)}, against this plan's {money(today.plan_value)}, owned stock "
        f"included. They give {gives} and {last}{how}."
    )
    if today.orders_differ:
        sentence += " They order in other lots than the plan; give an order_quantity to compare like with like."
    return sentence


def _holdout_sentence(trial: Holdout) -> str:
    sentence = (
        f"Planned without the last {plural(trial.periods, 'period')} and replayed once on them, the same rule "
        f"promised a fill rate of {trial.promised_fill_rate:.1%} and gave {trial.fill_rate:.1%}"
    )
    if trial.fill_rate_with_demand is not None:
        sentence += f", or {trial.fill_rate_with_demand:.1%} for the parts that had had demand"
    return f"{sentence}; backorders were {number(trial.backorders)} against {number(trial.promised_backorders)}."


def _replay_sentence(replay: Replay, backorders: float, fill_rate: float) -> str:
    met = number(replay.backorders)
    filled = _percentage(replay.fill_rate)
    drawn = ""
    if replay.backorders_error is not None and replay.fill_rate_error is not None:
        met += f" ± {number(replay.backorders_error, 2)}"
        filled += f" ± {number(100 * replay.fill_rate_error, 2)}%"
    if replay.backorders_error is not None:
        drawn = " What the history does not tell was simulated; ± is a standard error."
    return (
        f"Replayed on the last {plural(replay.periods, 'period')}, which the plan did not see: {met} backorders "
        f"against {number(backorders)} promised, and a fill rate of {filled} against {_percentage(fill_rate)}.{drawn}"
    )
