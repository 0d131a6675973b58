"""Warnings about keys that do less than their author is likely to think."""

from collections.abc import Iterator

from .._base.notes import Note, StudyKey, joined
from .batch import CREW_PRICES
from .design import Costs, Design, is_called_out
from .system import System, mode_names

_NO_WEAR = "{} changes nothing, as no mode wears; give a mode a `life_shape` above 1"


def idle_keys(system: System) -> Iterator[Note]:
    named = list(zip(mode_names(system), system.modes, strict=True))
    if all(mode.life_shape == 1 for mode in system.modes):
        if any(system.fleet.ages):
            yield Note("no_wear", _NO_WEAR, StudyKey("fleet.ages"))
        if len(named) > 1 and any(mode.renews == "all" for mode in system.modes):
            yield Note("no_wear", _NO_WEAR, StudyKey("mode.renews"))
    wearing = [name for name, mode in named if mode.life_shape != "fixed" and mode.life_shape > 1]
    for name, mode in named:
        if wearing and mode.life_shape == "fixed" and mode.repair_rate and mode.renews != "all":
            yield Note(
                "service_renews_nothing",
                "mode {name} has a fixed life but renews no other, so it only adds removals and prevents no failure "
                'in mode {wearing}; if it is a planned service, give it `renews = "all"`',
                name=name,
                wearing=wearing[0],
            )


def idle_prices(system: System, design: Design, costs: Costs) -> Iterator[Note]:
    unpaid = [StudyKey(f"costs.{price}") for price in CREW_PRICES if design.repairers is None and getattr(costs, price)]
    if unpaid:
        text = "the crew is unlimited, so {} is not charged; set `design.repairers` to plan one"
        yield Note("price_not_charged", text, joined(" and ", unpaid))
    if costs.per_call_out and not is_called_out(system, design.call_at):
        text = "the crew never leaves, so `costs.per_call_out` is not charged; set `design.call_at` to 1 or more, "
        text += 'or "auto"'
        yield Note("price_not_charged", text)
