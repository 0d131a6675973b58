"""A slow, independent statement of the model, solved by plain Gaussian elimination in 900-digit decimals."""

from collections import defaultdict
from decimal import Decimal, getcontext

import mpmath

getcontext().prec = 900


def _entry(values, position):
    values = values if isinstance(values, list) else [values]
    return Decimal(values[min(max(position, 0), len(values) - 1)])


def describe_state(study, state):
    """The quantities of a state (counts by mode, on order, in stage two, rough), and its moves."""
    counts, ordered, second, rough = state
    fleet, crew, design = study["fleet"], study.get("crew", {}), defaultdict(int, study["design"])
    parts, surge = study.get("parts"), study.get("surge")
    big_m, n, crew_size, stock = (
        fleet["operating"],
        sum(counts),
        design["repairers"],
        design["spares"] + design["cold_spares"],
    )
    running = min(big_m, big_m + stock - n)
    up, awaiting = running >= fleet.get("required", big_m), max(ordered - design["parts"], 0)
    on_start, jobs = bool(parts) and parts["ordering"] == "on_start", n - awaiting
    busy = min(n, crew_size) - awaiting if on_start else min(jobs, crew_size)
    called = {
        "queue": 10**9,
        "backlog": max(jobs - 1, 0) // max(design["backlog_step"], 1),
        "spares_out": 10**9 * (n >= stock),
        "short": 10**9 * (n > stock),
    }[crew.get("call_in", "queue")]
    extra = min(design["extra_repairers"], called, max(jobs - crew_size, 0))
    values = defaultdict(Decimal, availability=up, unavailability=not up, full_strength=running == big_m, mean_failed=n)
    values |= {"mean_operating": running, "mean_short": big_m - running, "mean_spares": max(stock - n, 0)}
    values |= {"mean_busy": busy, "mean_idle": crew_size - busy, "mean_extra_busy": extra, "crew_active": busy > 0}
    values |= {"mean_waiting": jobs - busy - extra, "outage_frequency": 0}
    moves = defaultdict(Decimal)
    for k, mode in enumerate(study["mode"]):
        more, fewer = (tuple(c + step * (i == k) for i, c in enumerate(counts)) for step in (1, -1))
        values[f"mode {k}"] = counts[k]
        rate = _entry(mode["failure_rate"], 0)
        if running < big_m:
            rate = _entry(mode.get("short_failure_rate", mode["failure_rate"]), big_m - running - 1)
        rate = running * rate + max(design["spares"] - n, 0) * Decimal(mode.get("standby_failure_rate", 0))
        rate *= _entry(fleet.get("failure_factors", 1), n) * Decimal(surge["failure_factor"] if rough else 1)
        rate *= up or fleet.get("when_down") != "stop"
        joined = rate * Decimal(mode.get("join_probability", 1) if jobs >= crew_size else 1)
        values["failure_flow"] += joined
        values["balk_flow"] += rate - joined
        values["outage_frequency"] += joined * (big_m + stock - n == fleet.get("required", big_m))
        moves[more, ordered + (bool(parts) and (not on_start or n < crew_size)), second, rough] += joined

        mu = Decimal(mode.get("rush_repair_rate", mode["repair_rate"]) if jobs >= crew_size else mode["repair_rate"])
        mu *= Decimal(design.get("repair_speed", 1)) * _entry(crew.get("repair_factors", 1), n - 1)
        share, next_order = Decimal(counts[k]) / max(n, 1), ordered + (on_start and n > crew_size)
        reneged = share * (jobs - busy - extra) * Decimal(mode.get("renege_rate", 0))
        repaired = share * (busy * mu + extra * Decimal(mode.get("extra_repair_rate", mode["repair_rate"])))
        if mode.get("repair_cv", 1) != 1:
            p = min(1 / (2 * Decimal(mode["repair_cv"]) ** 2), Decimal(1))
            repaired = (busy - second) * 2 * mu * (1 - p)
            moves[counts, ordered, second + 1, rough] += (busy - second) * 2 * mu * p
            moves[fewer, next_order, second - 1, rough] += second * 2 * mu * p
            values["repair_flow"] += second * 2 * mu * p
        moves[fewer, next_order, second, rough] += repaired + reneged
        values["repair_flow"] += repaired
        values["renege_flow"] += reneged
    if parts:
        values |= {"mean_parts": max(design["parts"] - ordered, 0), "stockout": ordered >= design["parts"]}
        values["mean_awaiting_parts"] = awaiting
        moves[counts, ordered - 1, second, rough] += Decimal(parts["delivery_rate"]) * (
            min(ordered, 1) if on_start else ordered
        )
    if surge:
        moves[counts, ordered, second, not rough] += 1 / Decimal(surge["mean_length" if rough else "mean_gap"])
    return values, {target: rate for target, rate in moves.items() if rate}


def chain(study, failed=0):
    first = ((failed,) + (0,) * (len(study["mode"]) - 1), 0, 0, False)
    states, waiting = {}, [first]
    while waiting:
        if (state := waiting.pop(0)) not in states:
            states[state] = describe_state(study, state)
            waiting += states[state][1]
    return states


def _solve(rows, right):
    """rows[i][j] x[j] = right[i], without pivoting."""
    order = list(rows)
    for at, i in enumerate(order):
        for other in order[at + 1 :]:
            if i in rows[other]:
                factor = rows[other].pop(i) / rows[i][i]
                right[other] -= factor * right[i]
                for j, value in rows[i].items():
                    if j != i:
                        rows[other][j] = rows[other].get(j, 0) - factor * value
    x = {}
    for i in reversed(order):
        x[i] = (right[i] - sum(value * x[j] for j, value in rows[i].items() if j != i)) / rows[i][i]
    return x


def measures(study):
    states = chain(study)
    start = next(iter(states))
    rows = {state: {state: sum(moves.values())} for state, (_, moves) in states.items()}
    for source, (_, moves) in states.items():
        for target, rate in moves.items():
            rows[target][source] = -rate
    rows[start] = {start: Decimal(1)}
    weights = _solve(rows, {state: Decimal(state == start) for state in states})
    total = sum(weights.values())
    found = {
        name: sum(weights[s] * values[name] for s, (values, _) in states.items()) / total for name in states[start][0]
    }
    up = {state: moves for state, (values, moves) in states.items() if values["availability"]}
    if len(up) < len(states):
        rows = {s: {t: -r for t, r in moves.items() if t in up} | {s: sum(moves.values())} for s, moves in up.items()}
        found["mttf"] = _solve(rows, dict.fromkeys(up, Decimal(1)))[start]
        found["mean_outage"] = found["unavailability"] / found["outage_frequency"]
    return {name: float(value) for name, value in found.items()}


def over_time(study, time, failed, mission):
    """By matrix exponentials in 120 digits; for a handful of states."""
    states = chain(study, failed)
    index, count = {state: i for i, state in enumerate(states)}, len(states)
    up = [int(values["availability"]) for values, _ in states.values()]
    with mpmath.workdps(120):
        whole, until_down = mpmath.zeros(count + 1), mpmath.zeros(count + 1)
        for state, (_, moves) in states.items():
            whole[index[state], count] = up[index[state]]  # this column integrates availability
            for target, rate in moves.items():
                for matrix in (whole, until_down)[: 1 + up[index[state]]]:
                    matrix[index[state], index[target]] += mpmath.mpf(str(rate))
                    matrix[index[state], index[state]] -= mpmath.mpf(str(rate))
        now, survived, onward = (
            mpmath.expm(whole * time),
            mpmath.expm(until_down * time),
            mpmath.expm(until_down * mission),
        )
        names = ("availability", "unavailability", "mean_failed", "crew_active")
        found = {name: sum(now[0, index[s]] * int(values[name]) for s, (values, _) in states.items()) for name in names}
        found["reliability"] = sum(survived[0, j] * up[j] for j in range(count))
        found["unreliability"] = sum(survived[0, j] * (1 - up[j]) for j in range(count))
        found["mean_availability"] = now[0, count] / time
        found["interval_reliability"] = sum(
            now[0, i] * onward[i, j] * up[j] for i in range(count) for j in range(count)
        )
        return {name: float(value) for name, value in found.items()}
