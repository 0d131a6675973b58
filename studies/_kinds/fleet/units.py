"""The units of time in which a fleet's results are shown, which are those that its study uses."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from ....models import Costs
from ....models._base.keys import Kind
from ....models._base.times import SECONDS
from ....models._internal import MEASURE_KEYS, Wording
from ..._study.retyping import TYPED_DIGITS, period_of, shown_value
from .keys import KEYS
from .paths import location_of, modes_of


def with_typed_units(words: Wording, costs: Costs) -> Wording:
    """Add the units in which a checked study gives its times and prices, and its prices as typed."""
    data, unit = words.study, words.time_unit
    periods = _price_periods(data.get("costs", {}))
    units = {**_measure_units(data, unit), **words.units}
    units.setdefault("cost", unit if "" in periods or not periods else periods[0])
    longer = [period for period in (each or unit for each in periods) if SECONDS[period] > SECONDS[units["cost"]]]
    prices = {
        name: shown_value(data, location_of("costs", name), getattr(costs, name), words, TYPED_DIGITS)
        for name in data.get("costs", {})
    }
    return replace(words, units=units, other_period=max(longer, key=SECONDS.__getitem__, default=""), prices=prices)


def _price_periods(written: Mapping[str, Any]) -> list[str]:
    """The periods that the prices are per, the most used first. That of a bare price is ""."""
    used = Counter(
        "year" if isinstance(raw, dict) else period_of(raw, Kind.PRICE_RATE)
        for name, raw in written.items()
        if KEYS["costs"][name].kind is Kind.PRICE_RATE
    )
    return sorted(used, key=lambda period: (-used[period], -SECONDS.get(period, 0)))


def _measure_units(data: Mapping[str, Any], unit: str) -> dict[str, str]:
    """The unit of time to show each measure in: that of the first mode's MTBF or MTTR."""
    mode = modes_of(data)[0]
    failure_unit = period_of(mode.get("mtbf") or mode.get("life_scale"), Kind.TIME)
    failure_unit = failure_unit or period_of(mode.get("failure_rate"), Kind.RATE)
    repair_unit = period_of(mode.get("mttr"), Kind.TIME) or period_of(mode.get("repair_rate"), Kind.RATE)
    return {
        name: (failure_unit if key.kind is Kind.RATE or name == "mttf" else repair_unit) or unit
        for name, key in MEASURE_KEYS.items()
        if key.kind in (Kind.TIME, Kind.RATE)
    }
