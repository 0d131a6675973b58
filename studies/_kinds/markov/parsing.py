"""From the raw tables of a Markov study to a checked system."""

import math
from collections.abc import Callable, Collection, Iterator, Mapping
from typing import Any

from ....models._base.errors import Conflict, Fault, Missing, TooLarge, Unknown, suggest
from ....models._base.keys import Kind
from ....models._base.limits import LARGEST, MAX_COUNT, MAX_NAMES, MAX_STATE_VARIABLES
from ....models._base.notes import Message, Note
from ....models._base.results import NamedValues
from ....models._internal import (
    OUTAGE_MEASURES,
    ChainFormulas,
    DesignRange,
    MarkovSystem,
    Move,
    Range,
    is_name,
    move_label,
)
from ....optimizer import Constraint, Objective
from ..._reading.units import UnitError, WrongKindError
from ..._study.paths import Data, KeyLocation, listed, written
from ..._study.sections import SectionParser, as_text, either_end, is_auto
from .keys import NAMED, markov_keys

_OF_A_FLEET = ("fleet", "mode", "crew", "parts", "surge", "costs")
_NOT_A_NAME = "is no name for a formula; use letters, digits and _, begin with a letter, and avoid words such as not"


class MarkovParser(SectionParser):
    def __init__(self, data: Mapping[str, Any], locate: Callable[[str], KeyLocation]) -> None:
        super().__init__(data, markov_keys(data))
        self._locate = locate
        self._homes: dict[str, str] = {}  # the section of each name that a formula can use

    def _own_fields(self) -> Data:
        if not (system := self._system()):
            return {"system": None, "design": None}
        ranges = zip(system.formulas.design, system.ranges, strict=True)
        return {"system": system, "design": NamedValues({name: _choice(each) for name, each in ranges})}

    def _why_unknown(self, section: str, key: str, known: Collection[str]) -> str:
        if section == "" and key in _OF_A_FLEET:
            return "a study has [fleet] or [state], never both; beside [state], use [parameters] and [measures]"
        if section == "move" and key in self.keys["state"]:
            return f'unknown key; a new value belongs in to, as in to = {{ {key} = "{key} + 1" }}'
        return super()._why_unknown(section, key, known)

    def _system(self) -> MarkovSystem | None:
        before = len(self.faults)
        horizon = self._top_level("horizon")
        if horizon is not None and not 0 < horizon <= LARGEST:
            self.faults.append(Fault("horizon", "must be a time of more than 0", self.data["horizon"]))
        values = self._named("parameters", self._amount)
        ranges = self._named("design", self._design_range)
        state, lets, measures = (tuple(self._named(name, _formula).items()) for name in ("state", "let", "measures"))
        if not 1 <= len(state) <= MAX_STATE_VARIABLES:
            remedy = f"needs from 1 to {MAX_STATE_VARIABLES} variables with their values at the start, as in failed = 0"
            self.faults.append((TooLarge if state else Missing)("state", remedy))
        tables = listed(self.data, "move")
        if not 1 <= len(tables) <= MAX_NAMES:
            self.faults.append(
                (TooLarge if tables else Missing)(
                    "move", f"needs from 1 to {MAX_NAMES} [[move]] tables, each with rate and to"
                )
            )
        moves = tuple(self._move(position, table) for position, table in enumerate(tables[:MAX_NAMES]))
        if len(self.faults) > before:
            return None
        formulas = ChainFormulas(tuple(values), tuple(ranges), state, lets, moves, measures, horizon is not None)
        return MarkovSystem(formulas, tuple(values.values()), tuple(ranges.values()), self.reader.unit, horizon)

    def _named(self, section: str, read: Callable[[Any], Any]) -> Data:
        """Read a section whose keys are the user's names."""
        table = self.data.get(section, {})
        if not isinstance(table, dict):
            self.faults.append(Fault(section, f"must be a table of keys; start it with [{section}]", table))
        elif len(table) > MAX_NAMES:
            self.faults.append(TooLarge(section, f"is past the limit; use {MAX_NAMES} names or fewer"))
            return {}
        entries = written(self.data, section)
        for name in entries:
            self._check_name(f"{section}.{name}", name, may_repeat=section == "measures")
            self._homes.setdefault(name, section)
        return {name: self._attempt(f"{section}.{name}", raw, read) for name, raw in entries.items()}

    def _check_name(self, key: str, name: str, may_repeat: bool = False) -> None:
        if name in ("title", "time_unit") or (name == "horizon" and not self._is_used(name)):
            self.faults.append(Fault(key, "it belongs at the top of the file, above every [section]"))
        elif not is_name(name):
            self.faults.append(Fault(key, _NOT_A_NAME))
        elif name in self._homes and not may_repeat and self._homes[name] != "measures":
            self.faults.append(Conflict(key, f"that name is taken under [{self._homes[name]}]; choose another"))

    def _is_used(self, name: str) -> bool:
        return name in str([self.data.get("move"), *(list(written(self.data, each).values()) for each in NAMED)])

    def _amount(self, raw: Any) -> float:
        if isinstance(raw, bool):
            return float(raw)
        if isinstance(raw, dict):
            raise UnitError("must be one value; a range belongs under [design] or [uncertainty]")
        try:
            return self.reader.number(raw, Kind.AMOUNT)
        except WrongKindError as error:
            if isinstance(raw, str):
                raise UnitError(Message("{}; a formula belongs under `[let]`", error.args[0])) from None
            raise

    def _design_range(self, raw: Any) -> DesignRange:
        if isinstance(raw, list) or is_auto(raw):
            raise UnitError(Message("write a range with both its ends, as in `{ min = 0, max = 8 }`"))
        if not isinstance(raw, dict):
            value = self._amount(raw)
            return DesignRange(value, value, isinstance(raw, int) and 0 <= value <= MAX_COUNT)
        if raw.keys() - {"min", "max", "real"} or not isinstance(is_real := raw.get("real", False), bool):
            raise UnitError("a range takes min and max, and real = true if it is not of whole numbers")
        if is_auto(raw.get("max", "auto")) or (is_real and "min" not in raw):
            raise UnitError("needs both a min and a max, as no end can be proved for a Markov study")
        low = self._amount(raw.get("min", 0))
        high = self._amount(raw["max"])
        if low > high:
            raise UnitError("the range is reversed; swap min and max")
        if not is_real and (low % 1 or high % 1):
            raise UnitError("has an end that is not whole; add real = true")
        if not is_real and not 0 <= low <= high <= MAX_COUNT:
            raise UnitError(f"a range of whole numbers must lie between 0 and {MAX_COUNT:,}; shift it in the formulas")
        if not math.isfinite(high - low):
            raise UnitError("is too wide to compute with")
        return DesignRange(low, high, not is_real)

    def _move(self, position: int, table: Any) -> Move:
        label = f"move.{position + 1}"
        known = self._known("move", label, table)
        if "rate" not in known and isinstance(table, dict):
            self.faults.append(Missing(f"{label}.rate", 'is required, as in rate = "1 / mttr"'))
        name = self._attempt(f"{label}.name", known.get("name", ""), as_text) or ""
        rate, when = (self._attempt(f"{label}.{key}", known.get(key, 1), _formula) or "" for key in ("rate", "when"))
        to = self._changes(f"{label}.to", known.get("to", {}))
        loops = self._loops(f"{label}.for", known.get("for", {}))
        move = Move(rate, tuple(to), name, when, tuple(loops))
        if not (move.to or name):
            text = "{move} has no to and no name, so it has no effect"
            self.reader.notes.append(Note("move_has_no_effect", text, move=move_label(position, move)))
        return move

    def _changes(self, key: str, table: Any) -> Iterator[tuple[str, str]]:
        if not isinstance(table, dict):
            self.faults.append(Fault(key, 'must be a table, as in to = { failed = "failed + 1" }', table))
            return
        for name, raw in table.items():
            if name not in self.keys["state"] and self.keys["state"]:
                self.faults.append(
                    Unknown(f"{key}.{name}", f"is not in [state]; {suggest(str(name), self.keys['state'])}")
                )
            yield name, self._attempt(f"{key}.{name}", raw, _formula) or ""

    def _loops(self, key: str, table: Any) -> Iterator[tuple[str, str, str]]:
        if not isinstance(table, dict) or any(not isinstance(e, list | tuple) or len(e) != 2 for e in table.values()):
            self.faults.append(Fault(key, 'needs a first and a last value, as in for = { k = [1, "failed"] }', table))
            return
        if len(table) > MAX_STATE_VARIABLES:
            self.faults.append(TooLarge(key, f"is past the limit; use {MAX_STATE_VARIABLES} counters or fewer"))
            return
        for name, ends in table.items():
            self._check_name(f"{key}.{name}", str(name))
            first, last = (self._attempt(f"{key}.{name}", end, _formula) or "" for end in ends)
            yield name, first, last

    def _constraint(self, raw: Any, name: str) -> Constraint:
        if name in OUTAGE_MEASURES and name not in self.keys["measures"]:
            return super()._constraint(raw, name)
        if not isinstance(raw, dict) and name != "cost":
            raise UnitError(Message("must say which way it limits; write {}", either_end(raw)))
        self._check_range(ends := raw if isinstance(raw, dict) else {"max": raw})
        low, high = (self._amount(ends[end]) if end in ends else None for end in ("min", "max"))
        if low is not None and high is not None and low > high:
            raise UnitError("the range is reversed; swap min and max")
        return Constraint.model_construct(measure=name, min=low, max=high)  # which would check a fleet's names

    def _objective(self) -> Objective:
        """The objective, or the usual one if it is faulty, so that the formulas are still checked."""
        return super()._objective() or Objective()

    def _uncertain_range(self, raw: Data, path: str) -> tuple[float, float]:
        if self._locate(path).section != "parameters":
            raise UnitError('only parameters can be uncertain, as in "parameters.mtbf"')
        low, high, meter = self._range_of(raw, Kind.AMOUNT)
        if meter:
            raise UnitError(f"is in {meter}; use time")
        return low, high


def _choice(each: DesignRange) -> float | Range:
    low, high = (int(end) if each.is_whole else end for end in each[:2])
    return low if low == high else Range(low, high)


def _formula(raw: Any) -> str:
    if isinstance(raw, str):
        return as_text(raw)
    if not isinstance(raw, int | float) or not abs(raw) < 1e308:
        raise UnitError('must be a number, or a formula in quotes such as "failed + 1"')
    return str(float(raw) if isinstance(raw, float) else int(raw))
