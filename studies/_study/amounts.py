"""Reading a study's numbers, with a note wherever its author may have meant another one."""

import re
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from ...models._base.errors import quote
from ...models._base.keys import Kind
from ...models._base.notes import Message, Note, StudyKey
from ...models._base.times import SECONDS
from .._reading.notation import METERS, SHIFTS, WORKING_DAYS
from .._reading.units import MONEY, QuantityParts, UnitError, convert, finite, metered, parse_quantity, tidy

_AMBIGUOUS_NUMBER = re.compile(r"[-+]?[1-9]\d{0,2}[,.]\d{3}")


class Amount(NamedTuple):
    """A value in the study's unit of time and, if it is counted in distance or cycles, in this `meter`."""

    value: float
    meter: str = ""


@dataclass
class ValueReader:
    """Reads the values of one study, and keeps what it learns of how they were typed."""

    unit: str = "hour"
    path: str = ""  # of the value being read
    notes: list[Note] = field(default_factory=list)
    currencies: dict[str, None] = field(default_factory=dict)
    meters: set[str] = field(default_factory=set)  # the meters in which failure rates were given

    def note(self, raw: Any, note: Note) -> None:
        """Keep a note on how the value that is being read was taken."""
        self.notes.append(note.within("{key} = {raw} {}", key=StudyKey(self.path), raw=quote(raw)))

    def number(self, raw: Any, kind: Kind) -> float:
        return self.in_time(*self.amount(raw, kind))

    @staticmethod
    def in_time(value: float, meter: str) -> float:
        if meter in (WORKING_DAYS, SHIFTS):
            raise UnitError(f"cannot be in {meter}; use calendar time, such as hours, days or years")
        if meter:
            raise UnitError(
                Message(
                    "is in {meter}, which only lives, ages, failure rates and `fleet.usage` can be; use time",
                    meter=meter,
                )
            )
        return value

    def amount(self, raw: Any, kind: Kind) -> Amount:
        if not isinstance(raw, str):
            return Amount(convert(raw, kind, self.unit))
        typed = parse_quantity(raw, kind)
        value, meter = metered(raw, kind, self.unit, self._decimal_mark(raw, typed, kind))
        if _AMBIGUOUS_NUMBER.fullmatch(typed.span) and "." in typed.span:
            self._note_point(raw, typed.span)
        if kind in (*MONEY, Kind.AMOUNT) and typed.currency:
            self.currencies[typed.currency] = None
        if kind is Kind.PRICE_RATE and not typed.over and (typed.currency or typed.multiple > 1):
            self._note_period(raw)
        return Amount(finite(value, kind), meter)

    def _decimal_mark(self, raw: str, typed: QuantityParts, kind: Kind) -> str | None:
        """The decimal mark of a number such as 1,200 or 1.200, with a note. None lets such a comma be refused."""
        digits = typed.digits
        if not _AMBIGUOUS_NUMBER.fullmatch(digits):
            return None
        if "." in digits:
            if not typed.percent and (kind is not Kind.NUMBER or digits.endswith("000")):
                self._note_point(raw, digits)
            return "."
        if typed.percent:
            self.note(
                raw, Note("decimal_comma", "is read as {read}%, with a decimal comma", read=digits.replace(",", "."))
            )
            return ","
        if not self._is_thousands(typed, kind):
            return None
        text = "is read as {read}, with the comma grouping thousands; leave the comma out to say so"
        self.note(raw, Note("thousands_comma", text, read=digits.replace(",", "")))
        return "."

    def _is_thousands(self, typed: QuantityParts, kind: Kind) -> bool:
        """Whether a comma before three digits must group thousands: they end in 00, or nobody counts that finely."""
        if typed.digits.endswith("00"):
            return True
        if typed.multiple > 1:
            return False
        if kind in (*MONEY, Kind.COUNT) or typed.unit in METERS or (typed.span, typed.over) == ("1e9", "hour"):
            return True
        if kind is Kind.AMOUNT and typed.currency:
            return True
        is_life = bool(re.search(r"(mtbf|mttf|life|life_scale|ages|horizon)$", self.path)) or kind is Kind.USAGE
        return is_life and SECONDS[typed.unit or self.unit] <= SECONDS["hour"]

    def _note_point(self, raw: str, digits: str) -> None:
        small = digits.rstrip("0").rstrip(".")
        large = digits.replace(".", "")
        text = "is read as {read}, not {other}; write {other} if the point groups thousands"
        self.note(raw, Note("decimal_point", text, read=small, other=large))

    def _note_period(self, raw: str) -> None:
        text = raw.strip()
        remedy = (
            f'write it like "{text}/year" or "{text}/{self.unit}"' if self.unit != "year" else f'write "{text}/year"'
        )
        if self.path.removeprefix("costs.") in BOUGHT:
            remedy = Message("{}, or for a purchase {}", remedy, purchase_of(text))
        note = Note(
            "price_without_period", "has no period, so it is read as a price per {unit}; {}", remedy, unit=self.unit
        )
        self.note(raw, note)


# The prices of things that are more often bought than hired.
BOUGHT = ("spare", "cold_spare", "spare_on_shelf", "part_on_shelf")


def purchase_of(price: Any) -> StudyKey:
    return StudyKey("", {"price": price, "life": "10 years"})


def reciprocal(time: float) -> float:
    if not time > 1e-250:
        raise UnitError("must be a time of more than 0")
    return 1 / time


def meter_of(raw: Any, kind: Kind) -> str:
    return ValueReader().amount(raw, kind).meter


def as_word(text: str) -> str:
    return tidy(text).lower().replace(" ", "_").replace("-", "_")
