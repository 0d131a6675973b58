"""Time zones by their names, abbreviations and offsets."""

import datetime as dt
import re
from contextlib import suppress
from functools import lru_cache
from zoneinfo import ZoneInfo, available_timezones

from ...models._base.notes import Message, Option
from .units import AmbiguousValueError, UnitError

_ZONE_HOURS = {
    **{"Z": 0, "UTC": 0, "GMT": 0, "WET": 0, "WEST": 1, "BST": 1, "CET": 1, "CEST": 2, "MEZ": 1, "MESZ": 2},
    **{"EET": 2, "EEST": 3, "MSK": 3, "SAST": 2, "HKT": 8, "SGT": 8, "JST": 9, "KST": 9},
    **{"EST": -5, "EDT": -4, "CST": -6, "CDT": -5, "MST": -7, "MDT": -6, "PST": -8, "PDT": -7},
    **{"AKST": -9, "AKDT": -8, "HST": -10, "NZST": 12, "NZDT": 13},
    **{"AWST": 8, "ACST": 9.5, "ACDT": 10.5, "AEST": 10, "AEDT": 11},
}
# Abbreviations that several zones use: the meaning that is taken, and a zone with another.
SHARED_NAMES = {"CST": ("US Central time", "Asia/Shanghai"), "BST": ("British Summer Time", "Asia/Dhaka")}
# As the zone of a whole table, these stand for a region's clocks, summer time included.
_REGIONS = {
    name: region
    for region, names in {
        "Europe/Brussels": "CET CEST MET MEST MEZ MESZ",
        "Europe/Athens": "EET EEST",
        "Europe/Lisbon": "WET WEST",
        "Europe/London": "BST",
        "America/New_York": "ET EST EDT",
        "America/Chicago": "CT CST CDT",
        "America/Denver": "MT MST MDT",
        "America/Los_Angeles": "PT PST PDT",
        "Australia/Sydney": "AET AEST AEDT",
        "Australia/Adelaide": "ACST ACDT",
        "Pacific/Auckland": "NZST NZDT",
    }.items()
    for name in names.split()
}


def zone_named(name: str) -> dt.tzinfo:
    """The zone of a whole table."""
    name = name.strip()
    with suppress(UnitError):
        return stated_zone(_REGIONS.get(name.upper(), name))
    return stated_zone(next((known for known in available_timezones() if known.lower() == name.lower()), name))


@lru_cache(256)
def stated_zone(name: str, home: dt.tzinfo | None = None) -> dt.tzinfo:
    """The zone written beside one time, where CET and CEST each mean one offset.

    `home` is the table's zone. It settles an abbreviation that is unknown, or that has several meanings.
    """
    short = name.strip("()").upper()
    is_abbreviation = bool(re.fullmatch("[A-Z]{1,4}T", short))
    if home and is_abbreviation:
        for moment in (dt.datetime(2024, 1, 15), dt.datetime(2024, 7, 15)):
            if home.tzname(moment) == short:
                return dt.timezone(home.utcoffset(moment) or dt.timedelta())
        other = ZoneInfo(SHARED_NAMES[short][1]) if short in SHARED_NAMES else None
        is_other_meaning = other is not None and _summer_offset(home) == _summer_offset(other)
        if is_other_meaning or not (short in _ZONE_HOURS or short in _REGIONS):
            return home
    if short in _ZONE_HOURS:
        return dt.timezone(dt.timedelta(hours=_ZONE_HOURS[short]))
    if offset := re.fullmatch(r"(?:UTC|GMT)? ?([-+])([01]?\d):?([0-5]\d)?(?: \(?[A-Z]+\)?)?", name, re.A):
        return dt.timezone(int(f"{offset[1]}1") * dt.timedelta(hours=int(offset[2]), minutes=int(offset[3] or 0)))
    try:
        return ZoneInfo(_REGIONS.get(short, name))
    except (KeyError, ValueError, OSError):
        if is_abbreviation:
            text = "{zone} is not one zone; name it with {}, such as Asia/Kolkata"
            raise AmbiguousValueError(Message(text, Option("timezone", ...), zone=short)) from None
        remedy = "has an unknown time zone; use an offset such as +01:00, or a name such as Europe/Paris"
        raise UnitError(remedy) from None


def _summer_offset(zone: dt.tzinfo) -> dt.timedelta | None:
    return zone.utcoffset(dt.datetime(2024, 7, 15))
