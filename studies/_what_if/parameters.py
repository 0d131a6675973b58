"""The rates and prices that a study sets, as knobs to turn."""

from typing import NamedTuple

from ...models._base.keys import Kind
from .._reading.units import convert
from .._study.paths import entries
from .._study.study import Study


class Parameter(NamedTuple):
    """`values` has several entries for a list, which is scaled as a whole and stands for its first."""

    path: str
    kind: Kind
    values: tuple[float, ...]

    @property
    def value(self) -> float:
        return next((value for value in self.values if value), 0.0)

    @property
    def is_price(self) -> bool:
        return self.path.startswith("costs.")

    def applied(self, study: Study, value: float) -> Study:
        if len(self.values) == 1 or not self.value:
            return study.with_values({self.path: value})
        return study.with_values({self.path: [entry * value / self.value for entry in self.values]})


def parameters(study: Study) -> list[Parameter]:
    found = []
    for path, place, raw in entries(study._data):
        timed = place.section in ("mode", "parts") and place.kind in (Kind.RATE, Kind.TIME)
        is_word = isinstance(raw, str) and raw.strip().lower() in place.declared.words
        if not is_word and (timed or place.section in ("surge", "costs")):
            items = raw if isinstance(raw, list | tuple) else [raw]
            found.append(
                Parameter(path, place.kind, tuple(convert(v, place.kind, study.system.time_unit) for v in items))
            )
    return found
