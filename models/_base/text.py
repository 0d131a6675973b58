"""Numbers and users' text as they are shown."""

import math
import re
from collections.abc import Mapping

from .notes import worded

_CONTROLS = re.compile("[\x00-\x09\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff]")


class Formatted(str):
    """Text whose first number is this `value`, rounded. A spreadsheet gets the value, and other text stays text."""

    value: float


def formatted(text: str, value: float) -> str:
    figure = Formatted(text)
    figure.value = float(value)
    return figure


def visible(text: str) -> str:
    """Text as it is shown, with control characters spelled out so that a name cannot drive the terminal."""
    return _CONTROLS.sub(lambda match: ascii(match[0])[1:-1], worded(text))


def number(value: float | None, digits: int = 4) -> str:
    if value is None or math.isnan(value):
        return "-"
    if math.isinf(value):
        return "infinite"
    if digits < 4:  # a rough figure, whose further digits would mislead
        value = float(f"{value:.{digits}g}")
    return formatted(f"{value:,.0f}" if 10**digits - 0.5 <= abs(value) < 1e12 else f"{value:,.{digits}g}", value)


def money(value: float, sign: str = "") -> str:
    return formatted(f"{value:{sign},.2f}" if value == 0 or 0.1 <= abs(value) < 1e12 else f"{value:{sign}.3g}", value)


def percent(share: float, complement: float | None = None) -> str:
    """A share with enough digits to show how far it is from 100%."""
    rest = 1 - share if complement is None else complement
    if math.isnan(share):
        return "-"
    if rest <= 0:
        return formatted("100%", 1)
    if rest < 1e-12:  # without its complement, what is left of the share is mostly rounding
        return "above 99.9999999999%" if complement is None else f"1 - {rest:.3g}"
    digits = "3g" if share < 0.01 else f"{max(2, -math.floor(math.log10(rest)))}f"
    return formatted(f"{100 * share:.{digits}}%", share)


def share_of(share: float, decimals: int = 0) -> str:
    return formatted(f"{share:.{decimals}%}", share)


def chance(share: float, complement: float | None = None) -> str:
    """A share as a decimal of six digits. Near 1, it gets enough to show its distance from 1 to three digits."""
    rest = 1 - share if complement is None else complement
    if not 0 < rest < 1e-4:
        return number(share, 6)
    if rest < 1e-12:
        return "1" if complement is None else f"1 - {rest:.3g}"
    return formatted(f"{share:.{2 - math.floor(math.log10(rest))}f}", share)


def sentence_case(text: str) -> str:
    return text[:1].upper() + text[1:]


def downtime(unavailability: float, digits: int = 3) -> str:
    """Time down per year, in a unit that suits it."""
    seconds = unavailability * 8760 * 3600
    for name, length in (("days", 86400), ("hours", 3600), ("minutes", 60)):
        if seconds >= 2 * length:
            return f"{number(float(f'{seconds / length:.{digits}g}'))} {name}"
    return f"{seconds:.{digits}g} seconds"


def assignments(values: Mapping[str, float]) -> str:
    return ", ".join(f"{name} = {number(value, 6)}" for name, value in values.items())


def plural(count: float, noun: str) -> str:
    return f"{number(count)} {noun}{'' if count == 1 else 's'}"


def estimate(value: float, interval: tuple[float, float], scale: float = 1.0, unit: str = "") -> str:
    """A simulated figure with its interval, rounded to the digits that the interval justifies."""
    value, low, high = (figure * scale for figure in (value, *interval))
    if low == high or not math.isfinite(value + low + high):
        return f"{number(value)}{unit}" if low == high or math.isnan(value) else f"roughly {number(value, 2)}{unit}"
    if low == 0 and value in (0, high):  # it was never seen
        return f"below {number(high, 2)}{unit}"
    # The last digit shown is the first that is uncertain, or the next one if that is uncertain by only 1 or 2.
    place = math.floor(math.log10(min(high - low, 2 * (value or high)) / 6))
    figures = (
        round(value, -place),
        math.floor(low / 10.0**place) * 10.0**place,
        math.ceil(high / 10.0**place) * 10.0**place,
    )
    digits = max(math.floor(math.log10(value or high)) - place, 0)
    middle, least, most = (
        f"{x:.{digits}e}" if 0 < high < 1e-4 or high >= 1e12 else f"{x:,.{max(-place, 0)}f}" for x in figures
    )
    return formatted(f"{middle}{unit} ({least}{unit} to {most}{unit})", value / 100 if unit == "%" else value)


def roughly(value: float, interval: tuple[float, float], scale: float = 1.0, unit: str = "") -> str:
    """A simulated figure and how far it may be off: `estimate` for a narrow column."""
    whole = estimate(value, interval, scale, unit)
    error = max(value - interval[0], interval[1] - value) * scale
    if not isinstance(whole, Formatted):
        return whole
    return formatted(f"{whole.partition(' (')[0]} ± {number(float(f'{error:.1g}'))}", whole.value)
