"""Finding a log's columns by their usual names."""

import re
from collections.abc import Mapping
from typing import NamedTuple

from ...models._base.errors import Fault, InputError, suggest
from .._reading.units import UnitError, tidy, time_unit

# In order of preference. The empty name stands for a plain "id" or "name".
_NAMES = {
    "unit": "unit|asset|equipment|node|machine|server|host|hostname|device|vehicle|bus|pump|serial|tag|component|item|",
    "start": "start|started|failed|failure|fail|out of service|down|went down|down since|outage start|failure start|"
    "fault start|down start|downtime start|breakdown|begin|began|from|reported|opened",
    "end": "end|ended|repaired|fixed|restored|back in service|returned to service|return to service|in service|up|"
    "back up|outage end|failure end|fault end|down end|downtime end|repair end|repair|recovered|returned|"
    "resolved|finish|finished|completed|until|to|closed",
    "duration": "duration|downtime|down time|outage duration|outage|outage length|repair duration|repair time|"
    "time to repair|ttr|time down|length|elapsed",
}
_FILLER = {"at", "on", "time", "date", "datetime", "timestamp", "ts", "utc", "local", "id", "no", "number", "name"}


class Column(NamedTuple):
    places: tuple[int, ...]  # two where the date and the time of day stand apart
    unit: str | None  # of bare numbers, if the header names one


def _words(header: str) -> tuple[list[str], str | None]:
    words = re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header[:200]).lower())
    for word in (*words[-1:], *words[:1]):
        try:
            unit = time_unit(word)
        except UnitError:
            continue
        rest = [other for other in words if other != word]
        return rest[:-1] if rest[-1:] == ["in"] else rest, unit
    return words, None


def _role(header: str) -> tuple[str, int] | None:
    """The role that a header suggests, and how far down that role's names it stands."""
    words, unit = _words(header)
    whole, core = " ".join(words), " ".join(word for word in words if word not in _FILLER)
    if whole in _NAMES["duration"].split("|"):
        return "duration", _NAMES["duration"].split("|").index(whole)
    if unit and (not words or (whole == "down" and unit != "day")):  # "hours", "hours down"
        return "duration", 99
    for role, names in _NAMES.items():
        if core in names.split("|") and (core or whole in ("id", "name")):
            return role, names.split("|").index(core)
    return None


def header_score(headers: list[str], named: Mapping[str, str | None]) -> int:
    roles = {found[0] for header in headers[:500] if (found := _role(header))}
    folded = {header.casefold() for header in headers}
    return len(roles | {role for role, name in named.items() if name and tidy(name).casefold() in folded})


def place_of(headers: list[str], name: str, flag: str) -> int:
    places = [place for place, header in enumerate(headers) if header.casefold() == tidy(name).casefold()]
    if len(places) != 1:
        remedy = "several columns have that name; rename one" if places else f"no such column; {suggest(name, headers)}"
        raise InputError([Fault(flag, remedy, name)])
    return places[0]


def find_columns(headers: list[str], named: Mapping[str, str | None]) -> dict[str, Column]:
    """The unit, start and either end or duration columns, and the mode's if one is named."""
    found: dict[str, tuple[int, ...]] = {
        role: (place_of(headers, name, f"--{role}-column"),) for role, name in named.items() if name
    }
    roles, faults = [None if (place,) in found.values() else _role(h) for place, h in enumerate(headers)], []
    for role in _NAMES:
        ranked = sorted((match[1], place) for place, match in enumerate(roles) if match and match[0] == role)
        if role in found or not ranked or (role in ("end", "duration") and found.keys() & {"end", "duration"}):
            continue
        places = [place for rank, place in ranked if rank == ranked[0][0]]
        endings = {" ".join(_words(headers[place])[0][-1:]): place for place in places}
        if len(places) == 2 and endings.keys() == {"date", "time"}:
            found[role] = endings["date"], endings["time"]
        elif len(places) == 1 or (role == "unit" and len(endings) == len(places) and "id" in endings):
            found[role] = (endings.get("id", places[0]),)
        else:
            names = " and ".join(f'"{headers[place]}"' for place in places)
            faults.append(Fault("", f"{names} could each be the {role}; choose with --{role}-column"))
            found[role] = (places[0],)
    listing = ", ".join(f'"{header[:40]}"' for header in headers[:20] if header)
    for role in ("unit", "start", "end"):
        if role not in found and not (role == "end" and "duration" in found):
            flags = f"--{role}-column" + " or --duration-column" * (role == "end")
            faults.append(Fault("", f"no {role} column was recognised among {listing}; name it with {flags}"))
    if faults:
        raise InputError(faults)
    return {role: Column(places, _words(headers[places[0]])[1]) for role, places in found.items()}
