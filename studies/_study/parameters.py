"""The rates and prices that a study sets, as inputs to vary."""

from typing import NamedTuple

from ...models._base.keys import Kind
from .retyping import retyped
from .study import Study


class Parameter(NamedTuple):
    """One input to vary. A list has several `values`; it is scaled as a whole, and stands for its first."""

    path: str
    kind: Kind
    values: tuple[float, ...]
    meter: str = ""  # what it is counted in, if not time
    item: str = ""  # for a price, the item of cost that is in proportion to it

    @property
    def value(self) -> float:
        return next((value for value in self.values if value), 0.0)

    @property
    def is_price(self) -> bool:
        return bool(self.item)

    def applied(self, study: Study, value: float) -> Study:
        if self.kind is Kind.USAGE and not self.meter:
            value = min(value, 1.0)
        is_list = len(self.values) > 1 and self.value
        values = [entry * value / self.value for entry in self.values] if is_list else [value]
        typed = [retyped(entry, self.kind, self.meter, study.system.time_unit) for entry in values]
        return study._moved({self.path: typed if is_list else typed[0]})
