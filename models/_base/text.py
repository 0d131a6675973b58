"""Numbers and users' text as they are shown."""

import math
import re

_CONTROLS = re.compile("[\x00-\x09\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff]")


def visible(text: str) -> str:
    """Control characters spelled out, so that a name cannot drive the terminal."""
    return _CONTROLS.sub(lambda match: ascii(match[0])[1:-1], text)


def number(value: float | None, digits: int = 4) -> str:
    if value is None or math.isnan(value):
        return "-"
    if math.isinf(value):
        return "infinite"
    return f"{value:,.0f}" if 10**digits - 0.5 <= abs(value) < 1e12 else f"{value:,.{digits}g}"


def money(value: float, sign: str = "") -> str:
    return f"{value:{sign},.2f}" if value == 0 or 0.1 <= abs(value) < 1e12 else f"{value:{sign}.3g}"


def percent(share: float, complement: float | None = None) -> str:
    """A share with enough digits to show how far it is from 100%."""
    rest = 1 - share if complement is None else complement
    if rest <= 0:
        return "100%"
    if rest < 1e-12:
        return f"1 - {rest:.3g}"
    if share < 0.01:
        return f"{100 * share:.3g}%"
    return f"{100 * share:.{max(2, -math.floor(math.log10(rest)))}f}%"


def downtime(unavailability: float) -> str:
    """Time down per year, in a unit that suits it."""
    seconds = unavailability * 8760 * 3600
    for name, length in (("days", 86400), ("hours", 3600), ("minutes", 60)):
        if seconds >= 2 * length:
            return f"{seconds / length:.3g} {name}"
    return f"{seconds:.3g} seconds"


def plural(count: float, noun: str) -> str:
    return f"{number(count)} {noun}{'' if count == 1 else 's'}"
