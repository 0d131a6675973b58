"""From the raw tables of a fleet's study to checked model types."""

import math
from collections.abc import Collection, Mapping, Sequence, Set
from dataclasses import replace
from functools import partial
from typing import Any

from ....models import Costs, Crew, Fleet, Mode, Parts, Surge, System
from ....models._base.errors import Conflict, Fault, InputError, Missing, TooLarge
from ....models._base.keys import Key
from ....models._base.limits import MAX_LIST, MAX_MODES
from ....models._base.notes import Message, StudyKey, joined
from ....models._internal import FROM_ONE, Range, Wording
from ....optimizer import DesignSpace
from ..._reading.units import UnitError, tidy
from ..._study.amounts import Amount, meter_of
from ..._study.keys import TOP_LEVEL
from ..._study.paths import Data
from ..._study.purchases import price_rate
from ..._study.sections import SectionParser, is_auto
from .keys import KEYS, RATE_OF, RUNNING_KEYS, TIME_OF, WORK_KEYS
from .misreadings import misreadings
from .paths import locate_in_fleet, mode_labels, modes_of, sections_with
from .prices import price_warnings
from .suggestions import key_meant, suggest_key
from .units import with_typed_units
from .usage import (
    ALWAYS,
    calendar_age,
    check_sharing,
    running_rate,
    shares_usage,
    unused_meter,
    usage_of,
    with_shared_usage,
)
from .working_time import delivery_rate, work_rate


class FleetParser(SectionParser):
    example_path, rate_of, time_of = "mode.mtbf", RATE_OF, TIME_OF

    def __init__(self, data: Mapping[str, Any]) -> None:
        super().__init__(data, KEYS)
        self.usage: Amount | None = ALWAYS  # None if it is faulty
        self.horizon: float | None = None
        self.crew: Crew | None = None

    def moved_fields(self, sections: Set[str]) -> Data:
        self._heading()
        self.horizon = self._top_level("horizon")
        fields = {"system": self._system()} if sections - {"costs"} else {}
        return fields | ({"costs": self._section("costs", Costs, self._price)} if "costs" in sections else {})

    def can_check_together(self, fields: Data, faults: Sequence[Fault]) -> bool:
        is_any_missing = any(fault.key.startswith(("design", "costs", "constraints.cost")) for fault in faults)
        return super().can_check_together(fields, faults) and fields["costs"] is not None and not is_any_missing

    def _own_fields(self) -> Data:
        return {
            "system": self._system(),
            "design": self._section("design", DesignSpace, self._design_variable),
            "costs": self._section("costs", Costs, self._price),
        }

    def _typed(self, fields: Data) -> Wording:
        self.reader.notes += price_warnings(self.reader, self.data.get("costs", {}), fields["costs"])
        self.reader.notes += misreadings(self.data, fields["system"])
        return with_typed_units(super()._typed(fields), fields["costs"])

    def _why_unknown(self, section: str, key: str, known: Collection[str]) -> str:
        homes: list[str] = [StudyKey(f"[{home}]") for home in sections_with(key)]
        if key in TOP_LEVEL:
            homes.append("the top of the file")
        if homes and not key_meant(section, key):
            return Message("unknown key; it belongs under {}", joined(" or ", homes))
        return Message("unknown key; {}", suggest_key(section, key, known))

    def _system(self) -> System | None:
        before, modes = len(self.faults), modes_of(self.data)
        if not 1 <= len(modes) <= MAX_MODES:
            remedy = Message("needs from 1 to {most} [[mode]] tables, each with `mtbf` and `mttr`", most=MAX_MODES)
            self.faults.append((TooLarge if modes else Missing)("mode", remedy))
        labelled = zip(mode_labels(self.data), modes[:MAX_MODES], strict=False)
        self.horizon = self._top_level("horizon")
        fleet = self._fleet()
        self.crew = self._section("crew", Crew)
        parts = {
            "fleet": fleet,
            "modes": [self._mode(label, mode, fleet) for label, mode in labelled],
            "crew": self.crew,
            "parts": self._section("parts", Parts, self._parts_value) if "parts" in self.data else None,
            "surge": self._section("surge", Surge) if "surge" in self.data else None,
            "horizon": self.horizon,
        }
        if self.usage and len(self.faults) == before and (remedy := unused_meter(self.usage, self.reader)):
            self.faults.append(Conflict("fleet.usage", remedy, self.data["fleet"]["usage"]))
        try:
            return System(**parts, time_unit=self.reader.unit) if len(self.faults) == before else None  # pyright: ignore
        except InputError as error:
            self.faults += error.faults
            return None

    def _fleet(self) -> Fleet | None:
        table = self.data.get("fleet", {})
        if isinstance(table, dict):
            if "usage" in table:
                self.usage = self._attempt("fleet.usage", table["usage"], usage_of, self.reader)
            if "when_short" in table:
                self._attempt("fleet.when_short", table["when_short"], check_sharing, table)
            table = {key: value for key, value in table.items() if key not in ("usage", "when_short")}
        fleet = self._build("fleet", "fleet", table, Fleet, self._fleet_value)
        if fleet and fleet.operating > MAX_LIST and shares_usage(self.data):
            remedy = f"takes up to {MAX_LIST:,} units in service; in so large a fleet, a few missing change little"
            self.faults.append(TooLarge("fleet.when_short", remedy, "share_usage"))
            return None
        return fleet

    def _mode(self, label: str, table: Any, fleet: Fleet | None) -> Mode | None:
        mode = self._build("mode", label, table, Mode, self._mode_value)
        if mode and "life_scale" in table and mode.life_shape != "fixed":  # the mean life is η Γ(1 + 1/β)
            mode = mode.model_copy(update={"failure_rate": mode.failure_rate / math.gamma(1 + 1 / mode.life_shape)})
        if mode and tidy(str(table.get("standby_failure_rate"))).lower() == "as running":
            mode = mode.model_copy(update={"standby_failure_rate": mode.failure_rate})
        if mode and fleet and self.usage and shares_usage(self.data) and self._follows_usage(table):
            mode = with_shared_usage(mode, fleet.operating, self.usage)
        return mode

    def _follows_usage(self, mode: Data) -> bool:
        """Whether a mode is counted as the usage is. A life in years is not used up by kilometres."""
        key = next(key for key in RUNNING_KEYS if key in mode)
        return self.usage is not None and meter_of(mode[key], KEYS["mode"][key].kind) == self.usage.meter

    def _fleet_value(self, raw: Any, key: str, declared: Key) -> Any:
        read = partial(calendar_age, usage=self.usage, reader=self.reader)
        return self._value(raw, key, declared, read if key == "ages" else None)

    def _mode_value(self, raw: Any, key: str, declared: Key) -> Any:
        if key in WORK_KEYS:
            return self._value(raw, key, declared, lambda item: work_rate(item, declared.kind, self.crew, self.reader))
        read = partial(running_rate, kind=declared.kind, usage=self.usage, reader=self.reader)
        return self._value(raw, key, declared, read if key in RUNNING_KEYS else None)

    def _parts_value(self, raw: Any, key: str, declared: Key) -> Any:
        return self._value(raw, key, declared, partial(delivery_rate, kind=declared.kind, reader=self.reader))

    def _price(self, raw: Any, _: str, declared: Key) -> float:
        return price_rate(raw, declared.kind, self.reader, self.horizon)

    def _design_variable(self, raw: Any, key: str, declared: Key) -> Any:
        """A design variable: a value, a range, or "auto"."""
        if is_auto(raw):
            return "auto"
        if isinstance(raw, list):
            raise UnitError(Message("write a range as `{ min = 1, max = 8 }`"))
        if not isinstance(raw, dict):
            return self._value(raw, key, declared)
        self._check_range(raw)
        declared = replace(declared, words={})  # "unlimited" is no end of a range
        default_min = 1 if key in (*FROM_ONE, "repair_speed") else 0
        least = self._value(raw.get("min", default_min), key, declared)
        return Range(least, None if is_auto(raw.get("max", "auto")) else self._value(raw["max"], key, declared))

    def _uncertain_range(self, raw: Data, path: str) -> tuple[float, float]:
        location = None if path in TOP_LEVEL else locate_in_fleet(self.data, path)
        if not location or location.section in ("design", "constraints") or not location.kind.is_numeric:
            raise UnitError("only the fleet's numbers, rates and prices can be uncertain")
        low, high, self.draw_meters[path] = self._range_of(raw, location.kind)
        counted_in = self.usage.meter if self.usage and location.key in (*RUNNING_KEYS, "usage", "ages") else ""
        if counted_in and not isinstance(raw["min"], str):
            raise UnitError(f"needs the units of its ends, as a bare number would be in time and not in {counted_in}")
        return low, high
