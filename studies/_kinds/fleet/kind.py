"""A fleet of identical units, as a kind of study."""

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

from ....models import Crew
from ....models._base.keys import Key, Kind
from ....models._base.limits import MAX_MODES
from ....models._base.results import Block, Frozen, Table
from ....models._internal import FleetModel
from ....optimizer import Assessment, Plan, Problem
from ..._reading.units import tidy
from ..._study.amounts import Amount, ValueReader
from ..._study.parameters import Parameter
from ..._study.paths import KeyLocation, written
from ..._study.retyping import plain_value
from ..._study.study import Study
from ..kind import StudyKind
from .form import FleetForm
from .keys import KEYS, WORK_KEYS
from .parsing import FleetParser
from .paths import entries, locate_in_fleet, mode_labels
from .prose import explain_fleet, fleet_assumptions, fleet_buy_list, further_modes, is_never_repaired
from .working_time import delivery_rate, work_rate

if TYPE_CHECKING:
    from ..charts import Charts

_OTHER_PARAMETERS = ("start_failure", "repair_cost")  # beside the times, rates and prices
_MOST_SHARE = 0.9  # a share above this has no room to rise by a tenth


class FleetKind(StudyKind):
    name = "fleet"
    commands = ("transient", "simulate", "backtest", "portfolio")
    lists = Frozen(mode=MAX_MODES)
    form = FleetForm()
    exact_source = "an exact Markov model"

    def recognises(self, data: Mapping[str, Any]) -> bool:
        return True

    def keys(self, data: Mapping[str, Any]) -> Mapping[str, Mapping[str, Key]]:
        return KEYS

    def parser(self, data: Mapping[str, Any]) -> FleetParser:
        return FleetParser(data)

    def model(self, problem: Problem) -> FleetModel:
        return FleetModel(problem.system, problem.costs, problem.design)

    def _locate_in_section(self, data: Mapping[str, Any], path: str) -> KeyLocation:
        return locate_in_fleet(data, path)

    def given(self, data: Mapping[str, Any]) -> Iterator[str]:
        return (path for path, location, _ in entries(data) if location.key != "name")

    def label(self, data: Mapping[str, Any], path: str) -> str:
        location = self.locate(data, path)
        label = location.declared.label
        if location.section == "costs":
            return f"{label if location.end else 'price'} of {KEYS['costs'][location.key].label}"
        if (location.section, location.end) == ("design", "min"):
            return f"fewest {label}"
        if location.position is not None:
            return f"{label} ({mode_labels(data)[location.position].removeprefix('mode.')})"
        return super().label(data, path)

    def amount(self, data: Mapping[str, Any], location: KeyLocation, raw: Any, unit: str) -> Amount:
        """One number as the model takes it, with a repair or a delivery in working days or shifts turned into time."""
        amount, kind = plain_value(raw, location, unit), location.kind
        if not amount.meter or not (location.key in WORK_KEYS or location.section == "parts"):
            return amount
        crew = Crew(hours=written(data, "crew").get("hours"))
        reader = ValueReader(unit, location.key)
        rate = delivery_rate(raw, kind, reader) if location.section == "parts" else work_rate(raw, kind, crew, reader)
        return Amount(1 / rate if kind is Kind.TIME else rate)

    def parameters(self, study: Study) -> list[Parameter]:
        """The times, rates and prices. A purchase counts as its price per unit time, which is in proportion."""
        found = []
        for path, place, raw in entries(study._data):
            if place.section == "costs":
                found.append(Parameter(path, place.kind, (getattr(study.costs, place.key),), item=place.key))
            elif _can_move(place, raw):
                items = raw if isinstance(raw, list | tuple) else [raw]
                amounts = [plain_value(item, place, study.system.time_unit) for item in items]
                value, meter = amounts[0]
                is_share = place.key == "start_failure" or (place.kind is Kind.USAGE and not meter)
                if not is_share or value <= _MOST_SHARE:
                    found.append(Parameter(path, place.kind, tuple(each.value for each in amounts), meter))
        return found

    def explanation(self, study: Study, plan: Assessment) -> Iterator[str]:
        return explain_fleet(study, plan)

    def assumptions(self, study: Study, plan: Assessment) -> Iterator[str]:
        return fleet_assumptions(study, plan)

    def outage(self, study: Study) -> str:
        return "running out of spares" if is_never_repaired(study) else super().outage(study)

    def listing(self, study: Study, plan: Assessment) -> tuple[str, list[Block]]:
        heading, blocks = super().listing(study, plan)
        return heading, [*blocks, *further_modes(study)]

    def buy_list(self, plan: Assessment) -> Table:
        return fleet_buy_list(plan)

    def charts(self, study: Study, plan: Plan, seed: int = 0) -> "Charts":
        from .charts import FleetCharts

        return FleetCharts(study, plan, seed)


def _can_move(place: KeyLocation, raw: Any) -> bool:
    """Whether an entry is a number that can change by a small share."""
    if isinstance(raw, str) and tidy(raw).lower() in place.declared.words:
        return False
    is_timed = place.section in ("fleet", "mode", "crew", "parts") and place.kind in (Kind.RATE, Kind.TIME)
    return is_timed or place.key in _OTHER_PARAMETERS or place.section == "surge" or place.kind is Kind.USAGE
