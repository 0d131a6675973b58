"""What the Pyomo model cannot state. It says so by name, and never solves another problem in its place."""

import itertools
import math

from ...models import System
from ...models._base.errors import Unsupported, UnsupportedError
from ...models._base.limits import MAX_MINLP_STATES
from ...models._base.notes import Message, joined
from ...models._internal import PASSAGE_MEASURES, USE_ANOTHER_METHOD, VARIABLES, Support, corners
from .._problem.boxes import Box
from .._problem.problem import Problem
from .chain import CREW, STOCK, chain_states
from .states import is_line

_SUPPORT = Support("""
    several_modes surges shocks stopping extra_repairers extra_rate call_in_rule cold_spares
    failure_factors repair_factors standby_failures short_rates rush_repairs reneging balking
""")
# Where only one value of a key is refused, the message shows the key with that value, as a study spells them.
_AS_TYPED = {
    "crew.order": ("crew.order", "priority"),
    "mode.repair_rate": ("mode.mttr", "never"),
    "design.repairers": ("design.repairers", "unlimited"),
}
_MOST_PRODUCTS = 300_000
CANNOT_STATE = Message("the Pyomo model cannot state this; {}", USE_ANOTHER_METHOD)


def refusal(reason: str) -> UnsupportedError:
    return UnsupportedError(Message("{}; {}", reason, USE_ANOTHER_METHOD))


def refuse_unstated(problem: Problem) -> None:
    declined = _SUPPORT.declined_keys(problem.system, corners(problem.design)[1])
    # A section that is refused as a whole is named once, and not again for each of its keys.
    refused = [_AS_TYPED.get(key, (key, None)) for key in declined if key.rpartition(".")[0] not in declined]
    if any(constraint.measure == "reliability" for constraint in problem.constraints):
        refused.append(("constraints.reliability", None))
    # Passage times span more orders of magnitude than a solver can rank.
    if (goal := problem.objective.measure) in (*PASSAGE_MEASURES, "reliability"):
        refused.append((f"objective {goal}", None))
    if faults := [Unsupported(key, CANNOT_STATE, value) for key, value in refused]:
        raise UnsupportedError(faults)


def refuse_large(system: System, box: Box) -> None:
    widths = dict(zip(VARIABLES, box.shape, strict=False))
    crews, stocks = (math.prod(widths[name] for name in group) for group in (CREW, STOCK))
    crews //= widths["repairers"] if is_line(system) else 1  # a first-come state belongs to one size of crew
    has_random_shocks = any(mode.common_cause and mode.common_cause_reach < 1 for mode in system.modes)
    shock_sizes = system.fleet.operating if has_random_shocks else 0
    states = sum(1 for _ in itertools.islice(chain_states(system, box), MAX_MINLP_STATES + 1))
    if states > MAX_MINLP_STATES or states * (crews + stocks * (1 + shock_sizes)) > _MOST_PRODUCTS:
        causes = [Message(' with `crew.order = "first_come"`')] if is_line(system) else []
        if has_random_shocks:
            causes.append(Message(" with `mode.common_cause`"))
        size = f"{MAX_MINLP_STATES:,} states and {_MOST_PRODUCTS:,} products of a state and a choice"
        text = "`fleet.operating` and the ranges are too large{} for the Pyomo model, which takes {size}"
        raise refusal(Message(text, joined(" and", causes), size=size))
