"""Whether having more units failed can raise the failure rate or slow the repairs, so that a fleet could collapse."""

import itertools
from collections.abc import Callable, Sequence
from typing import Any

from ..._base.inputs import Input
from ..system import Crew, Fleet, Mode, Parts, Surge, System


def _never_rises(values: Sequence[float]) -> bool:
    return all(later <= earlier for earlier, later in itertools.pairwise(values))


# Only what is known to be safe is listed, so a new key counts as feedback wherever it is not at its default.
_ALWAYS_SAFE: dict[type[Input], set[str]] = {
    System: {"fleet", "modes", "crew", "parts", "surge", "time_unit", "horizon"},
    Fleet: {"operating", "required", "when_down", "output", "changeover", "ages"},
    Mode: {
        *("name", "failure_rate", "standby_failure_rate", "life_shape", "common_cause", "common_cause_reach"),
        *("repair_rate", "extra_repair_rate", "repair_cv", "repair_law", "renege_rate", "join_probability"),
        *("start_failure", "renews", "repair_cost"),
    },
    Crew: {"call_in", "order", "hours", "extra_hours", "call_out_time"},
    Parts: {"delivery_rate", "ordering"},
    Surge: {"failure_factor", "mean_length", "mean_gap"},
}
_SAFE_IF: dict[tuple[type[Input], str], Callable[[Any], bool]] = {
    (Fleet, "failure_factors"): lambda fleet: _never_rises(fleet.failure_factors),
    (Mode, "short_failure_rate"): lambda mode: _never_rises((mode.failure_rate, *mode.short_failure_rate)),
    (Mode, "rush_repair_rate"): lambda mode: mode.rush_repair_rate >= mode.repair_rate,
    (Crew, "repair_factors"): lambda crew: _never_rises(crew.repair_factors[::-1]),
}


def may_have_feedback(section: Input) -> bool:
    """Whether more failures could breed yet more, in a system or in any section of one."""
    kind = type(section)
    for key, field in kind.model_fields.items():
        value = getattr(section, key)
        if key in _ALWAYS_SAFE.get(kind, ()):
            inner = value if isinstance(value, tuple) else (value,)
            if any(isinstance(each, Input) and may_have_feedback(each) for each in inner):
                return True
        elif value != field.default and not ((kind, key) in _SAFE_IF and _SAFE_IF[kind, key](section)):
            return True
    return False
