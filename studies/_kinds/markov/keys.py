"""The keys of a Markov study. Most are the user's names, so they depend on the study."""

from collections.abc import Mapping
from typing import Any

from ....models._base.keys import Key, Kind
from ....models._internal import COMMON_MEASURES, OUTAGE_MEASURES
from ..._study.keys import objective_keys
from ..._study.paths import written

# The sections whose keys are the user's own names.
NAMED = {
    "parameters": Key(Kind.AMOUNT, "parameters", "Numbers, or amounts with units."),
    "design": Key(Kind.AMOUNT, "design", "Each is a value, a range of whole numbers, or a range with real = true."),
    "state": Key(Kind.COUNT, "state", "Whole numbers, each with its value at the start."),
    "let": Key(Kind.TEXT, "formulas in a state", "Each may use those above it. `up` says when the system is up."),
    "measures": Key(Kind.TEXT, "measures", "Formulas of mean(…) and flow(…). Each may use those above it."),
}
MOVE = {
    "name": Key(Kind.TEXT, "name", "For flow(name). Moves may share one.", "none"),
    "for": Key(Kind.TEXT, "for", "`{ k = [FROM, TO] }` makes one move for each whole k.", "one move"),
    "when": Key(Kind.TEXT, "when", "The condition under which it can happen.", "always"),
    "rate": Key(Kind.TEXT, "rate", "How often it happens, per unit time.", "required"),
    "to": Key(Kind.TEXT, "to", "The new value of each variable that changes, from the old state.", "no change"),
}
_ALWAYS_KNOWN = {"let": ("up",), "measures": ("cost",)}


def markov_keys(data: Mapping[str, Any]) -> dict[str, dict[str, Key]]:
    keys = {
        section: {name: Key(each.kind, name, "") for name in (*written(data, section), *_ALWAYS_KNOWN.get(section, ()))}
        for section, each in NAMED.items()
    }
    for name, raw in written(data, "design").items():
        if isinstance(raw, dict) and not raw.get("real"):
            keys["design"][name] = Key(Kind.COUNT, name, "")
    measures = {name: COMMON_MEASURES[name] for name in OUTAGE_MEASURES}
    measures |= {name: Key(Kind.AMOUNT, name, "") for name in (*keys["measures"], "states")}
    own = keys.pop("measures")
    return keys | {
        "move": MOVE,
        "measures": own,
        "constraints": measures,
        "objective": objective_keys(measures, Kind.TEXT),
    }
