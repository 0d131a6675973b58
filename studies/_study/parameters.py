"""The rates and prices that a study sets, as inputs to vary."""

from typing import NamedTuple

from ...models._base.keys import Kind
from .._reading.units import tidy
from .paths import entries
from .retyping import plain_value, retyped
from .study import MarkovStudy, Study

_OTHER_KEYS = ("start_failure", "repair_cost")
_MOST_SHARE = 0.9  # a share above this has no room to rise by a tenth


class Parameter(NamedTuple):
    """`values` has several entries for a list, which is scaled as a whole and stands for its first."""

    path: str
    kind: Kind
    values: tuple[float, ...]
    meter: str = ""  # what it is counted in, if not time

    @property
    def value(self) -> float:
        return next((value for value in self.values if value), 0.0)

    @property
    def is_price(self) -> bool:
        return self.path.startswith("costs.")

    def applied(self, study: Study, value: float) -> Study:
        if self.kind is Kind.USAGE and not self.meter:
            value = min(value, 1.0)
        is_list = len(self.values) > 1 and self.value
        values = [entry * value / self.value for entry in self.values] if is_list else [value]
        typed = [retyped(entry, self.kind, self.meter, study.system.time_unit) for entry in values]
        return study._moved({self.path: typed if is_list else typed[0]})


def held_parameters(study: Study) -> list[str]:
    """Those of a model of the user's own that cannot move by a small share: counts, and negative values."""
    if not isinstance(study, MarkovStudy):
        return []
    values, counts = zip(study.system.formulas.parameters, study.system.values, strict=True), study._model.counts
    return [name for name, value in values if name in counts or value < 0]


def parameters(study: Study) -> list[Parameter]:
    """A purchase counts as its price per unit time, which is in proportion to what it costs to buy."""
    if isinstance(study, MarkovStudy):
        values = zip(study.system.formulas.parameters, study.system.values, strict=True)
        held = held_parameters(study)
        return [Parameter(f"parameters.{name}", Kind.AMOUNT, (value,)) for name, value in values if name not in held]
    found = []
    for path, place, raw in entries(study._data):
        timed = place.section in ("fleet", "mode", "crew", "parts") and place.kind in (Kind.RATE, Kind.TIME)
        is_word = isinstance(raw, str) and tidy(raw).lower() in place.declared.words
        if place.section == "costs":
            found.append(Parameter(path, place.kind, (getattr(study.costs, place.key),)))
        elif not is_word and (
            timed or place.key in _OTHER_KEYS or place.section == "surge" or place.kind is Kind.USAGE
        ):
            items = raw if isinstance(raw, list | tuple) else [raw]
            values, meters = zip(*(plain_value(item, place, study.system.time_unit) for item in items), strict=True)
            is_share = place.key == "start_failure" or (place.kind is Kind.USAGE and not meters[0])
            if not is_share or values[0] <= _MOST_SHARE:
                found.append(Parameter(path, place.kind, values, meters[0]))
    return found
