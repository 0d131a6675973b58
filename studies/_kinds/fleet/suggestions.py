"""What the author of an unknown key may have meant. A suggestion must never lead to a key with another meaning."""

import re
from collections.abc import Collection

from ....models._base.errors import slip_for, suggest
from ....models._base.notes import Message
from .keys import KEYS

# Other names that industry uses for a key. Many are spelled more like a wrong key than the right one, so a search by
# spelling alone would mislead.
_SYNONYMS = {
    "fleet.operating": "units size count quantity qty population installed installed_base fleet_size machines n",
    "fleet.required": "needed minimum k",
    "fleet.usage": "utilisation utilization duty duty_cycle operating_hours running_hours flight_hours mileage",
    "fleet.ages": "age initial_age initial_ages current_age start_age starting_age",
    "mode.mtbf": "mttf mtbur mtbr mtbuf mtbcf mtbm mtbd mdbf mkbf mcbf mmbf life lifetime mean_life",
    "mode.failure_rate": "lambda fit fits fpmh afr arr hazard hazard_rate removal_rate demand_rate rate",
    "mode.mttr": "tat rtat turnaround turnaround_time repair_time mdt mrt mct downtime service_time resupply_time",
    "mode.repair_rate": "mu service_rate",
    "mode.life_shape": "shape weibull weibull_shape weibull_beta",
    "mode.life_scale": "eta scale weibull_scale weibull_eta characteristic_life",
    "mode.repair_cost": "cost price repair_price cost_per_repair",
    "mode.common_cause": "ccf beta_factor",
    "crew.hours": "shift shifts schedule calendar",
    "crew.order": "discipline queue priority",
    "design.repairers": "technicians techs mechanics engineers repairmen crew staff servers fitters",
    "design.spares": "stock stock_level rotables float standby standbys",
    "costs.repairer": "technician technicians mechanic engineer wage salary labour labor",
    "costs.spare": "holding holding_cost carrying unit_price price",
    "costs.short": "shortage backorder lost_production",
    "costs.per_call_out": "call_out callout per_callout per_call per_visit per_trip visit trip mobilisation",
    "costs.down": "downtime outage",
    "constraints.availability": "uptime ao sla",
    "constraints.unavailability": "downtime",
    "constraints.fill_rate": "service_level protection_level protection confidence",
    "constraints.reliability": "pos sufficiency probability_of_sufficiency survival",
    "constraints.mean_short": "backorders ebo",
    "constraints.mean_wait": "wait waiting_time response_time",
    "constraints.mean_turnaround": "tat mdt",
    "constraints.crew_utilisation": "utilisation utilization",
    "constraints.cost": "budget",
}
# Ideas that go by many names, or whose key is in another section or counts the other way. The first match is taken.
_IDEAS = {
    r"coverage|covered": Message(
        "for imperfect coverage, use `mode.start_failure` = 1 - coverage if an uncovered failure loses the spare, or "
        '`mode.common_cause` if it brings every unit down; for a reboot, copy "sparewise example coverage-reboot"'
    ),
    r"(switch|start|transfer|fail_?over|take_?over|change_?over|demand).*(prob|fail|chance|success|reliab)"
    r"|(fail|prob|imperfect|unreliable).*(switch|start|demand)|^(fts|pfd)$": Message(
        "use `mode.start_failure`, the chance that a spare fails as it is switched in; for a chance of success p, "
        "give 1 - p"
    ),
    r"switch|fail_?over|take_?over|change_?over|swap|(install|replace|transfer|warm_?up|boot).*(time|delay)": Message(
        "use `fleet.changeover`, the mean time that a unit takes to go into service"
    ),
    r"vacation": Message(
        "for a repairer who leaves when idle (multiple vacations), set `design.call_at = 1`, and `crew.call_out_time` "
        'to the mean length of a vacation; for other rules, copy "sparewise example vacations"'
    ),
    r"n_?policy|threshold|batch|dispatch_at|call_?(out_)?(at|level|when)": Message(
        "use `design.call_at`, the number of jobs at which the crew is called out (the N-policy)"
    ),
    r"(call|travel|response|mobili[sz]ation|set_?up|start_?up|arrival).*(time|delay)|^call_?out$": Message(
        "use `crew.call_out_time`, the mean time that the crew takes to arrive once it is called"
    ),
    r"retrial|retry|orbit": Message(
        'in a fleet, a failed unit waits in a queue; for retrials, copy "sparewise example retrials", or if the crew '
        "is only slow to start, use `crew.call_out_time`"
    ),
    r"prevent|(^|_)p?pm($|_)|planned|scheduled|overhaul|age_replacement"
    r"|(service|maintenance|replacement)_interval": Message(
        'for preventive maintenance, add a [[mode]] with `life_shape = "fixed"`, the interval as its '
        '`mtbf` and `renews = "all"`; see the recipe "How often to service?"'
    ),
}


def key_meant(section: str, word: str) -> str | None:
    """The key of a section that goes by this name in industry, or in the results."""
    word = "_".join(word.lower().replace("-", " ").split())
    for name, key in KEYS.get(section, {}).items():
        if word in (name, key.label.replace(" ", "_"), *_SYNONYMS.get(f"{section}.{name}", "").split()):
            return name
    return None


def suggest_key(section: str, word: str, known: Collection[str]) -> str:
    if meant := key_meant(section, word):
        return f'did you mean "{meant}"?'
    idea = None if slip_for(word, known) else idea_meant(word)
    return idea or suggest(word, known)


def idea_meant(word: str) -> str | None:
    word = "_".join(word[:100].lower().replace("-", " ").split())
    return next((remedy for pattern, remedy in _IDEAS.items() if re.search(pattern, word)), None)
