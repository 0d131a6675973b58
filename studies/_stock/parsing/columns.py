"""Giving a table's columns their roles: by the user's word, by their headers, or by what they hold."""

import re
from collections.abc import Collection, Iterable, Mapping
from typing import NamedTuple

from ....models._base.errors import Ambiguous, Fault, Missing, Unknown, slip_for
from ....models._base.keys import Kind
from ....models._base.notes import Message, Note, Option
from ..._reading.names import any_of, some_of, words_of
from ..._reading.notation import METERS
from ..._reading.profiles import Content
from ..._reading.units import POWER
from .header_units import HeaderUnit
from .names import BRACKETED, EXACT, LOOSE, HeaderMatch, explain, match_header, matches_of, unknown_among
from .options import NO_COLUMN, column_option, default_option, locate
from .roles import Role
from .table import StockTable

_MOST_EXAMINED = 40
_MISSPELT = 0.85  # the similarity to a known header at which an unknown one counts as a misspelling
_HINTS = {
    "price": any_of("cost* pri[cz]* val* amount eur usd gbp"),
    "turnaround": any_of("time days? weeks? months? lead* del*"),
    "shipping": any_of("time days? hours? ship* del*"),
}
_EXAMPLES = {"price": 1, "turnaround": "2 months", "shipping": "3 days"}


class Column(NamedTuple):
    at: int
    header: str
    name: str  # of its role
    role: Role
    unit: HeaderUnit = HeaderUnit()


class ColumnFinder:
    """Gives columns their roles. `found` holds those that have one so far, and `free` the positions of the others.

    A header can have only one of the `roles`. The `also` roles are looked for among the columns that are left.
    """

    def __init__(
        self, table: StockTable, given: Iterable[tuple[str, str]], roles: Mapping[str, Role], also: Collection[str] = ()
    ) -> None:
        self.table, self.roles = table, roles
        self.found: dict[str, Column] = {}
        self.free = list(range(len(table.grid.headers)))
        self.settled: set[str] = set()  # the roles that the user gave, or that are already at fault
        self.named: dict[str, tuple[int, str]] = {}  # the column, and the unit that the user added
        for name, text in given:
            places, unit = locate(text, table.grid.headers)
            if (name in roles or name in also) and (places or text.lower() == NO_COLUMN):
                self.settled.add(name)
                if len(places) > 1:
                    by_place = column_option(name, f"column {places[0] + 1}")
                    remedy = Message("several columns have that name; give its place, as in {}", by_place)
                    table.faults.append(Ambiguous(Option("column", entry=name), remedy, text))
                elif places:
                    self.named[name] = places[0], unit
        self.free = [at for at in self.free if at not in {at for at, _ in self.named.values()}]

    @property
    def examined(self) -> list[int]:
        """The free columns whose content is looked at."""
        return self.free[:_MOST_EXAMINED]

    def ranked(self, name: str, role: Role | None = None, worst: int = BRACKETED) -> list[tuple[int, HeaderMatch]]:
        """The free columns whose headers name a role, the likeliest first. A given `role` has no rivals."""
        headers, found = self.table.grid.headers, []
        for at in self.free if name not in self.settled else ():
            match = match_header(headers[at], name, role) if role else matches_of(headers[at], self.roles).get(name)
            if match and match.fit <= worst:
                found.append((at, match))
        return sorted(found, key=lambda pair: pair[1].rank)

    def by_header(self, name: str, role: Role | None = None, is_needed: bool = False) -> None:
        """Take the column that the user named, or else the likeliest. Only a needed role makes do with a loose fit."""
        own = role or self.roles[name]
        if name in self.found:
            return
        if name in self.named:
            return self._take_named(name, own)
        ranked = self.ranked(name, role, LOOSE if is_needed and own.kind is not Kind.TEXT else BRACKETED)
        ranked = [(at, match) for at, match in ranked if match.fit == EXACT or self._has_numbers(at, own)]
        if not ranked:
            return
        at, best = ranked[0]
        rivals = [self.table.header(other) for other, match in ranked if match.rank == best.rank]
        if len(rivals) == 1 or own.kind is Kind.TEXT:
            self.take(name, at, own, best.unit, best.unknown)
        elif is_needed or best.fit == EXACT:
            choice = rivals[0] if rivals[0] != rivals[1] else f"column {at + 1}"
            self.settled.add(name)
            text = 'the columns "{}" and "{}" both give the {}; choose one, as in {}'
            self.table.refuse_header(Ambiguous, Message(text, *rivals[:2], name, column_option(name, choice)))

    def by_content(self, name: str, places: list[int], why: str, role: Role | None = None) -> None:
        """Take the column if it is the only one that fits."""
        if len(places) == 1 and name not in self.found and name not in self.settled:
            role, header = role or self.roles[name], self.table.header(places[0])
            self.take(name, places[0], role, explain(self.table.grid.headers[places[0]], role)[0])
            text = '"{column}" was taken for the {role}, {why}; if not, give {}'
            self.table.warn(Note("column_guessed", text, column_option(name), column=header, role=name, why=why))

    def take(self, name: str, at: int, role: Role, unit: HeaderUnit | None = None, unknown: str = "") -> None:
        header = self.table.header(at)
        unit = unit or HeaderUnit()
        self.found[name] = Column(at, header, name, role, unit)
        self.free = [other for other in self.free if other != at]
        counts_use = unit.is_in_use or unit.unit.split(" ")[-1].split("/")[-1] in METERS
        if unknown and role.kind in POWER and not unit.unit and not self._cells_have_units(at):
            example = column_option(name, header, "days" if role.kind is Kind.TIME else "per year")
            remedy = Message('names no unit that is known ("{}"); give one, as in {}', unknown, example)
            self.table.refuse_header(Unknown, remedy, at)
        elif counts_use and name not in ("mtbf", "failure_rate"):
            self.found[name] = Column(at, header, name, role)
            remedy = "names no unit of calendar time; only an mtbf or a failure_rate can count use"
            self.table.refuse_header(Fault, remedy, at)
        elif unknown:
            text = (
                '"{column}" was taken for the {role}, but "{words}" in it was not understood; if that changes its '
                "meaning, give {} or {}"
            )
            options = column_option(name), column_option(name, NO_COLUMN)
            self.table.warn(Note("header_not_understood", text, *options, column=header, role=name, words=unknown))
        if unit.is_working_days:
            text = '"{column}" is in working days, which were taken as five in a week'
            self.table.warn(Note("working_days_converted", text, column=header))

    def drop(self, name: str) -> None:
        if name not in self.named and (column := self.found.pop(name, None)):
            self.free = sorted([*self.free, column.at])

    def holding(self, *contents: Content) -> list[int]:
        """The free columns with such content."""
        return [at for at in self.examined if self.table.profile(at).content in contents]

    def refuse_misspelt(self) -> None:
        """Refuse misspelt headers, whose values would otherwise silently become defaults."""
        for at in self.examined:
            missing = [name for name in self.roles if name not in {*self.found, *self.settled}]
            header = self.table.header(at)
            name = slip_for(words_of(header.partition("(")[0]).replace(" ", "_"), missing, _MISSPELT)
            if name and self.table.is_filled(at) and not match_header(header, name, self.roles[name]):
                self.settled.add(name)
                options = column_option(name, header), column_option(name, NO_COLUMN)
                remedy = Message('is not a known column; did you mean "{}"? Give {}, or {}', name, *options)
                self.table.refuse_header(Unknown, remedy, at)

    def require(self, name: str, purpose: str, other_way: str = "") -> None:
        if name in self.found or (name in self.settled and self.table.faults):
            return
        is_text = name not in self.roles or self.roles[name].kind is Kind.TEXT
        fitting = self.free if is_text else self.holding(Content.NUMBER, Content.SPAN)
        likely = [at for at in fitting if name in _HINTS and _HINTS[name].search(words_of(self.table.header(at)))]
        option = column_option(name)
        if likely:
            header = self.table.header(likely[0])
            if self.roles[name].kind is Kind.TIME and not explain(header, self.roles[name])[0].unit:
                option = Message("{} if it is that, in that unit", column_option(name, header, "days"))
            else:
                option = Message("{} if it is that", column_option(name, header))
        elif free := [self.table.header(at) for at in fitting if self.table.is_filled(at)]:
            option = Message("{} (not yet used: {})", option, some_of(free, 8))
        if name in _EXAMPLES:
            other_way = Message(", or one value for all, such as {}", default_option(name, _EXAMPLES[name]))
        self.table.refuse_header(Missing, Message('has no "{}" column {}; give {}{}', name, purpose, option, other_way))

    def _take_named(self, name: str, role: Role) -> None:
        """Take the column that the user named. Its header's own unit stands unless the user gave one."""
        at, typed = self.named[name]
        header = self.table.grid.headers[at]
        match = match_header(header, name, role)
        unit = match.unit if match else explain(header, role)[0]
        unknown = ""
        if typed:
            unit, words = explain(typed, role)
            if unknown_among(words, role):
                remedy = f"is not a unit of {role.kind.value}"
                self.table.faults.append(Fault(Option("column", entry=name), remedy, typed))
        elif brackets := " ".join(re.findall(r"[(\[][^)\]]*[)\]]", header)):
            is_plain = role.kind is Kind.TEXT or bool(unit.unit)
            unknown = "" if is_plain else " ".join(unknown_among(explain(brackets, role)[1], role))
        self.take(name, at, role, unit, unknown)
        if typed:
            self.found[name] = self.found[name]._replace(header=f"{self.table.header(at)} ({typed})")

    def _has_numbers(self, at: int, role: Role) -> bool:
        return role.kind is Kind.TEXT or any(re.search(r"\d", text) for text in self.table.profile(at).texts)

    def _cells_have_units(self, at: int) -> bool:
        return all(re.search(r"[^\W\d]", text) for text in self.table.profile(at).texts)
