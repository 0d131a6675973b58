"""What a column's header suggests about it."""

import re
from collections.abc import Sequence

from ....models._base.notes import Option
from ..._reading.headers import HeaderScorer
from ..._reading.names import KEYWORD_SCORE, PENALTY, USUAL_SCORE, any_of, column_index, columns_named, words_of
from ..._reading.units import UnitError, time_unit

# In order of preference, and without the filler words.
_USUAL_NAMES = {
    role: names.split("|")
    for role, names in {
        "unit": "unit|asset|equipment|node|machine|server|host|hostname|device|vehicle|bus|pump|serial|tag|"
        "component|item",
        "start": "start|started|failed|failure|fail|out of service|down|went down|down since|outage start|"
        "failure start|fault start|down start|downtime start|breakdown|begin|began|from|reported|opened",
        "end": "end|ended|repaired|fixed|restored|back in service|returned to service|return to service|in service|up|"
        "back up|outage end|failure end|fault end|down end|downtime end|repair end|repair|recovered|returned|"
        "resolved|finish|finished|completed|until|to|closed",
        "duration": "duration|downtime|down time|outage duration|outage|outage length|repair duration|repair time|"
        "time to repair|ttr|time down|length|elapsed",
    }.items()
}
_FILLER = {"at", "on", "time", "date", "datetime", "timestamp", "ts", "utc", "local", "id", "no", "number", "name"}

_EQUIPMENT = (
    "unit asset equip* eqp node machine server host device vehicle bus pump serial tag lift elevator escalator turbine "
    "wtg truck van car loco* train tram aircraft tail ship vessel engine motor generator gen transformer inverter "
    "charger compressor crane robot press drive disk gpu atm kiosk printer scanner bike scooter plate registration "
    "reg vin duid resource anlage maschine gerät fahrzeug einheit equipo máquina maquina équipement appareil"
)
_KEYWORDS = {
    "unit": re.compile(rf"{any_of(_EQUIPMENT).pattern[:-2]}(?:id|no|nr|num\w*|name|code)?\b"),
    "start": any_of("start* begin* began from since onset anfang von début debut inicio início inizio desde"),
    "end": any_of(
        "end ended ending endtime enddate finish* until till fix* repaired restor* resol* recover* return* rts clear* "
        "clos* complet* back up online released reset done ende bis fin fim fine hasta behoben"
    ),
    "duration": any_of(
        "duration dur downtime elapsed ttr lost dauer* ausfallzeit durée duree duración duracion durata"
    ),
}
# These decide only where a header has none of the words above: "failure cleared" is an end.
_WEAK_KEYWORDS = {
    "start": any_of(
        "fail* fault down out outage broke* breakdown trip* raised open* report* creat* occur* detect* "
        "offline alarm incident ausfall störung panne"
    ),
    "end": any_of("to repair stop stopped"),
}
_NOT_THE_EVENT = any_of(
    "plan* sched* estimat* est expect* target due eta forecast updat* modif* install* commission* purchas* "
    "manufactur* built decom* logged inserted received export* last next warranty"
)
_FIGURES = (
    "count counts cnt qty quantity n customers users incidents events failures faults outages tickets year yr fy "
    "quarter [kmg]wh? [km]va kv capacity power load derat* percent pct cost price amount severity priority code"
)
_WORDS_AGAINST = {
    "unit": any_of(
        "type class model make kind category cause reason mode status state comment* note* remark* ticket order wo "
        "incident* event* outage* fault* failure* alarm* error* message* row index count cost price size age hours "
        "mileage technician tech operator engineer crew shift priority severity level"
    ),
    "start": _NOT_THE_EVENT,
    "end": _NOT_THE_EVENT,
    "duration": any_of(
        "plan* sched* estimat* expect* target operating running run uptime meter age labou?r man "
        f"response travel wait* since between production energy revenue slot {_FIGURES}"
    ),
}
_NOT_A_TIME = any_of(_FIGURES)
STATUS = any_of("status state stage outcome result resolution disposition zustand estado statut état")
NOT_A_LOCATION = _WORDS_AGAINST["unit"]
_CALENDAR = re.compile(r"^(\w+ )?(year|month|week|day)( of .*| no| number)?$")  # a field of a date, unlike "days"
SLOT = any_of("slot period interval hour bucket")


def split_unit(header: str) -> tuple[list[str], str | None]:
    """A header's words, apart from the unit of time that it names, if any."""
    words = words_of(header).split()
    for word in (*words[-1:], *words[:1]):
        if len(word) == 1 and not re.search(rf"[(\[_]{word}\b", header, re.I):
            continue  # "pump A" is not in years
        try:
            unit = time_unit(word)
        except UnitError:
            continue
        rest = [other for other in words if other != word]
        return rest[:-1] if rest[-1:] == ["in"] else rest, unit
    return words, None


def name_score(header: str, role: str) -> float:
    """How strongly a header suggests the role of unit, start, end or duration. A negative score speaks against it."""
    words, unit = split_unit(header)
    whole, usual = " ".join(words), _USUAL_NAMES[role]
    name = whole if role == "duration" else " ".join(word for word in words if word not in _FILLER)
    if name in usual:
        return USUAL_SCORE - usual.index(name) / 100
    penalty = PENALTY if _WORDS_AGAINST[role].search(words_of(header)) else 0.0
    if role == "duration":
        if _CALENDAR.search(words_of(header)) and not _KEYWORDS[role].search(whole):
            return PENALTY
        if unit and (not words or (whole == "down" and unit != "day")):  # "hours", "hours down"
            return USUAL_SCORE - 0.5
        if _KEYWORDS[role].search(whole):
            return penalty + KEYWORD_SCORE
        in_units = unit and not any(_KEYWORDS[edge].search(whole) for edge in ("start", "end"))
        return penalty + (KEYWORD_SCORE - 0.5 if in_units else 0.0)
    if role == "unit":
        if _KEYWORDS[role].search(whole):
            return penalty + KEYWORD_SCORE
        return penalty + 1.0 if whole in ("id", "name") else penalty
    for keywords in (_KEYWORDS, _WEAK_KEYWORDS):
        if edges := [edge for edge in ("start", "end") if keywords[edge].search(whole)]:
            if role not in edges:
                return penalty - 1.0
            return penalty + (KEYWORD_SCORE + 0.3 if "actual" in words else KEYWORD_SCORE)
    return penalty


def log_scorer(named: Sequence[str] = ()) -> HeaderScorer:
    return HeaderScorer(_roles_in, named)


def _roles_in(headers: list[str]) -> list[str]:
    return [role for role in _USUAL_NAMES if any(name_score(header, role) >= 1 for header in headers)]


def is_no_time(header: str) -> bool:
    """Whether numbers under this header are a count, a year or some other figure that is no time."""
    return bool(_NOT_A_TIME.search(words_of(header)))


def unit_indices(headers: list[str], name: str) -> list[int]:
    """The column that names the unit, or several written as "site+name" or "site,name"."""
    parts = [name] if columns_named(headers, name) else re.split("[+,]", name)
    return [column_index(headers, part, Option("unit_column")) for part in parts]
