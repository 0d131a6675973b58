"""Reading the tables that every study has, whatever its model, and collecting every fault on the way."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence, Set
from typing import Any, TypeVar

from ...models._base.errors import Conflict, Fault, InputError, Unknown, Unsupported, suggest
from ...models._base.keys import Key, Kind
from ...models._base.limits import MAX_LIST
from ...models._base.notes import Message, Note, StudyKey
from ...models._base.results import Frozen
from ...models._internal import BETTER_HIGH, BETTER_LOW, Wording
from ...optimizer import Constraint, Objective
from .._reading.notation import is_nines
from .._reading.units import UnitError, exact, fault_of, tidy, time_unit
from .amounts import ValueReader, as_word, meter_of, reciprocal
from .keys import FORMAT, TOP_LEVEL
from .paths import Data, bare_end
from .retyping import limit_units

Built = TypeVar("Built")


class SectionParser(ABC):
    """Reads one study. After `fields()`, `faults` holds all that is wrong."""

    example_path = "parameters.mtbf"  # of an input that can be uncertain
    rate_of: Mapping[str, str] = {}  # for each key that gives a rate as a time, the rate's own key
    time_of: Mapping[str, str] = {}  # and for each such rate, the usual key of its time

    def __init__(self, data: Mapping[str, Any], keys: Mapping[str, Mapping[str, Key]]) -> None:
        self.data, self.keys, self.reader = data, keys, ValueReader()
        self.faults: list[Fault] = []
        self.draw_meters: dict[str, str] = {}  # the meter, if any, of each uncertain input, by path

    def fields(self) -> Data:
        """The arguments for a Study; they are complete only if there are no faults."""
        fields = {
            "title": self._heading(),
            **self._own_fields(),
            "constraints": list(self._constraints()),
            "objective": self._objective(),
            "uncertainty": Frozen(self._uncertainty(self.data.get("uncertainty", {}), "")),
            "_draw_meters": self.draw_meters,
        }
        return fields if self.faults else fields | {"_typed": self._typed(fields)}

    def moved_fields(self, sections: Set[str]) -> Data:
        """At least those fields that depend on these sections, for a study whose others are known."""
        self._heading()
        return self._own_fields()

    def can_check_together(self, fields: Data, faults: Sequence[Fault]) -> bool:
        """Whether the sections can be checked against each other, in spite of these faults in some."""
        return all(fields[name] is not None for name in ("system", "design", "objective"))

    @abstractmethod
    def _own_fields(self) -> Data:
        """The "system", the "design" and any "costs". Each is None if it has a fault.

        A system is hashable and has a `time_unit` and a `horizon`.
        """

    @abstractmethod
    def _uncertain_range(self, raw: Data, path: str) -> tuple[float, float]:
        """The ends of one uncertain input. Raises UnitError if they are wrong, or it cannot be uncertain."""

    def _typed(self, fields: Data) -> Wording:
        """The units and the currency that a checked study uses, and the notes on how it was read."""
        reader = self.reader
        return Wording(
            time_unit=reader.unit,
            currency=next(iter(reader.currencies)) if len(reader.currencies) == 1 else "",
            units=limit_units(self.data, self.keys["constraints"], reader.unit),
            notes=tuple(dict.fromkeys(reader.notes)),
            study=self.data,
        )

    def _heading(self) -> str | None:
        """Check the top of the file, and take its unit of time. Returns the title."""
        data, known = self.data, [*self.keys, *TOP_LEVEL, "uncertainty"]
        for key in data:
            if key not in known:
                self._unknown("", "", key, known)
        if data.get("format", FORMAT) != FORMAT:
            self.faults.append(
                Unsupported("format", f"this release reads format {FORMAT}; upgrade Sparewise", data["format"])
            )
        self.reader.unit = self._attempt("time_unit", data.get("time_unit", "hour"), time_unit) or "hour"
        return self._attempt("title", data.get("title", ""), as_text)

    def _top_level(self, key: str) -> Any:
        return self._attempt(key, self.data[key], self._value, key, TOP_LEVEL[key]) if key in self.data else None

    def _section(self, name: str, build: Callable[..., Built], read: Callable[..., Any] | None = None) -> Built | None:
        return self._build(name, name, self.data.get(name, {}), build, read or self._value)

    def _known(self, section: str, label: str, table: Any) -> Data:
        """The table's entries whose keys are known. Each of the others is reported."""
        if not isinstance(table, dict):
            self.faults.append(Fault(label, f"must be a table of keys; start it with [{section}]", table))
            return {}
        for key in table:
            if key not in self.keys[section]:
                self._unknown(section, f"{label}.", key, self.keys[section])
        return {key: value for key, value in table.items() if key in self.keys[section]}

    def _unknown(self, section: str, prefix: str, key: Any, known: Collection[str]) -> None:
        self.faults.append(Unknown(f"{prefix}{key}", self._why_unknown(section, str(key), known)))

    def _why_unknown(self, section: str, key: str, known: Collection[str]) -> str:
        return f"unknown key; {suggest(key, known)}"

    def _build(
        self, section: str, label: str, table: Any, build: Callable[..., Built], read: Callable[..., Any]
    ) -> Built | None:
        """Read each value with `read` and pass them all to `build`. Faults are named by the key as it was written."""
        written, values, spelled = self._known(section, label, table), {}, {}
        for key, raw in written.items():
            field = self.rate_of.get(key, key)
            if field in spelled:
                remedy = Message("says the same as {}; keep one of them", StudyKey(spelled[field]))
                self.faults.append(Conflict(f"{label}.{key}", remedy, raw))
            spelled[field] = key
            if (value := self._attempt(f"{label}.{key}", raw, read, key, self.keys[section][key])) is not None:
                values[field] = value
        try:
            return build(**values)
        except InputError as error:
            for fault in error.faults:
                field, remedy, value = fault
                if field in spelled and field not in values:
                    continue  # its value was reported already
                if field in self.time_of and field not in spelled:
                    field, remedy = self.time_of[field], Message("is required (or give {})", StudyKey(field))
                key = spelled.get(field, field)
                shown = written.get(key) if isinstance(written.get(key), str | int | float) else value
                self.faults.append(type(fault)(f"{label}.{key}".rstrip("."), remedy, shown))
            return None

    def _attempt(self, key: str, raw: Any, read: Callable[..., Built], *more: Any) -> Built | None:
        """Apply `read` to a raw value. If it cannot be read, give None and keep a fault under `key`."""
        self.reader.path = key
        try:
            return read(raw, *more)
        except UnitError as error:
            self.faults.append(fault_of(error, key, "null" if raw is None else raw))
            return None

    def _value(self, raw: Any, key: str, declared: Key, read: Callable[[Any], float] | None = None) -> Any:
        """Read one key's value.

        `read` gives the field's value from one number, where that takes more than its units.
        """
        kind = declared.kind
        if kind is Kind.TEXT:
            return as_text(raw)
        if kind is Kind.WORD:
            return as_word(as_text(raw))
        if isinstance(raw, str) and (word := tidy(raw).lower()) in declared.words:
            return declared.words[word]
        read = read or (lambda item: self._number(item, key, kind))
        if declared.is_list and isinstance(raw, list | tuple):
            if len(raw) > MAX_LIST:
                raise UnitError(f"is past the limit; use {MAX_LIST:,} entries or fewer")
            if len({meter_of(item, kind) for item in raw}) > 1:
                raise UnitError("mixes time with distance or cycles; give every entry in the same kind of unit")
            return tuple(map(read, raw))
        return read(raw)

    def _number(self, raw: Any, key: str, kind: Kind) -> float:
        value = self.reader.number(raw, kind)
        if key in self.rate_of:
            return reciprocal(value)
        return int(value) if kind is Kind.COUNT and value.is_integer() and abs(value) < 1e15 else value

    def _check_range(self, raw: Data) -> None:
        if not raw or raw.keys() - {"min", "max"}:
            raise UnitError(Message("a range takes just min and max, such as `{ min = 1, max = 8 }`"))

    def _constraints(self) -> Iterator[Constraint]:
        for name, raw in self._known("constraints", "constraints", self.data.get("constraints", {})).items():
            try:
                if constraint := self._attempt(f"constraints.{name}", raw, self._constraint, name):
                    yield constraint
            except InputError as error:
                self.faults += [fault._replace(key=f"constraints.{name}") for fault in error.faults]

    def _constraint(self, raw: Any, name: str) -> Constraint:
        written, kind = raw if isinstance(raw, dict) else {bare_end(name): raw}, self.keys["constraints"][name].kind
        self._check_range(written)
        if not isinstance(raw, dict) and name not in (*BETTER_LOW, *BETTER_HIGH):
            self.reader.note(raw, Note("limit_read_as_minimum", "is read as a minimum; write {}", either_end(raw)))
        if name in BETTER_LOW and any(isinstance(end, str) and is_nines(tidy(end).lower()) for end in written.values()):
            raise UnitError('nines count the time up; write availability = "5 nines"')
        kind = Kind.USAGE if name == "unavailability" else kind  # which takes "5 min/year" too
        ends = {end: self.reader.number(value, kind) for end, value in written.items()}
        if name == "availability" and list(written) == ["min"] and isinstance(written["min"], str):
            rest = 1 - exact(written["min"], kind, self.reader.unit, "," if "," in written["min"] else ".")
            if 0 < rest < 1e-14:  # more nines than a double holds
                return Constraint(measure="unavailability", max=float(rest))
        return Constraint(measure=name, **ends)

    def _objective(self) -> Objective | None:
        def build(**senses: str) -> Objective:
            if len(senses) > 1:
                raise InputError([Conflict("", "takes minimize or maximize, not both; make one a constraint")])
            return self._goal(next(iter(senses.values()), "cost"), "maximize" in senses)

        return self._section("objective", build)

    def _goal(self, measure: str, maximize: bool) -> Objective:
        if (measure := measure.strip()) not in self.keys["constraints"]:
            remedy = f"unknown measure; {suggest(measure, self.keys['constraints'])}"
            raise InputError([Unknown("maximize" if maximize else "minimize", remedy, measure)])
        return Objective.model_construct(measure=measure, maximize=maximize)  # Objective itself checks a fleet's names

    def _uncertainty(self, table: Any, prefix: str) -> Iterator[tuple[str, tuple[float, float]]]:
        """Each uncertain input's path and range. A path that is written without quotes arrives as nested tables."""
        if not isinstance(table, dict):
            example = f'"{self.example_path}" = {{ min = 900, max = 1500 }}'
            self.faults.append(Fault(f"uncertainty.{prefix}".rstrip("."), f"needs a range, such as {example}", table))
            return
        for key, raw in table.items():
            path = f"{prefix}{key}"
            if not isinstance(raw, dict) or (raw and not raw.keys() & {"min", "max"}):
                yield from self._uncertainty(raw, f"{path}.")
                continue
            try:
                if ends := self._attempt(f"uncertainty.{path}", raw, self._uncertain_range, path):
                    yield path, ends
            except InputError as error:
                self.faults += [fault._replace(key=f"uncertainty.{path}") for fault in error.faults]

    def _range_of(self, raw: Data, kind: Kind) -> tuple[float, float, str]:
        """The ends of an uncertain input, and what they are counted in if that is not time."""
        if raw.keys() != {"min", "max"}:
            raise UnitError("needs a min and a max, and nothing else")
        (low, meter), (high, other) = (self.reader.amount(raw[end], kind) for end in ("min", "max"))
        if meter != other:
            raise UnitError("needs both ends in the same kind of unit")
        if low > high:
            raise UnitError("the range is reversed; swap min and max")
        return low, high, meter


def either_end(limit: Any) -> Message:
    """The two ways to say which way a limit goes."""
    return Message("{} or {}", StudyKey("", {"min": limit}), StudyKey("", {"max": limit}))


def is_auto(raw: Any) -> bool:
    return isinstance(raw, str) and tidy(raw).lower() == "auto"


def as_text(raw: Any) -> str:
    if isinstance(raw, bool) or not isinstance(raw, str | int):
        raise UnitError("must be text in quotes")
    return str(raw).encode(errors="replace").decode()  # JSON can spell half a character, which nothing can write
