"""Which measures lead the answer for a fleet."""

from collections.abc import Iterable
from dataclasses import replace

from .._interface.wording import Wording
from .design import COST_ITEMS, Costs, has_prices
from .measures import MEASURE_KEYS
from .system import System


def fleet_wording(typed: Wording, system: System, costs: Costs, targets: Iterable[str] = ()) -> Wording:
    """The wording for this fleet, led by the first of `targets`, the measures that its study sets a target on."""
    named = ["availability" if name == "unavailability" else name for name in targets if name != "cost"]
    fleet = system.fleet
    # Where nothing says that the units work as one system, one of them missing is no outage.
    is_one_system = "availability" in named or fleet.required or costs.down or costs.per_outage
    usual = "availability" if is_one_system or fleet.operating == 1 else "fleet_availability"
    leads = named[:1] or [usual]
    if is_one_system:
        leads.append("availability")
    if system.horizon is not None:
        leads.append("reliability")
    return replace(
        typed,
        time_unit=system.time_unit,
        leads=tuple(dict.fromkeys(leads)),
        is_priced=has_prices(system, costs),
        keys=MEASURE_KEYS,
        cost_items=COST_ITEMS,
    )
