"""A slow, independent statement of the shop, whose state is the whole line with every job's mode and stage."""

import math
from collections import defaultdict
from typing import NamedTuple

import numpy as np
from scipy.linalg import expm


class State(NamedTuple):
    line: tuple = ()  # (mode, stage) of each job, first in line first
    awaiting: tuple = ()  # the modes of the units without a part, longest waiting first
    lost: tuple = ()  # the modes of the units that are never repaired, sorted
    orders: int = 0
    rough: bool = False


def entry(values, position):
    values = values if isinstance(values, list) else [values]
    return values[min(max(position, 0), len(values) - 1)]


def describe(study, state):
    """The state's quantities, and its moves."""
    fleet, crew, modes, design = study["fleet"], study["crew"], study["mode"], defaultdict(int, study["design"])
    repairers, stock = study["design"].get("repairers", 10**6), design["spares"] + design["cold_spares"]
    jobs, size, required = len(state.line), fleet["operating"], fleet.get("required", fleet["operating"])
    failed = jobs + len(state.awaiting) + len(state.lost)
    running, shelf = min(size, size + stock - failed), max(stock - failed, 0)
    called = {
        "queue": 99,
        "backlog": max(jobs - 1, 0) // max(design["backlog_step"], 1),
        "spares_out": 99 * (failed >= stock),
        "short": 99 * (failed > stock),
    }[crew.get("call_in", "queue")]
    busy = min(jobs, repairers)
    extra, up = min(design["extra_repairers"], called, jobs - busy), running >= required
    values = defaultdict(float, availability=up, unavailability=not up, mean_failed=failed, mean_short=size - running)
    values |= {"mean_spares": shelf, "mean_busy": busy, "mean_extra_busy": extra, "mean_waiting": jobs - busy - extra}
    moves = defaultdict(float)

    def with_job(now, mode):
        place = len(now.line)
        while crew["order"] == "priority" and place > max(busy + extra, repairers) and now.line[place - 1][0] > mode:
            place -= 1
        return now._replace(line=(*now.line[:place], (mode, 0), *now.line[place:]))

    def fail(mode, count, rate, from_service=True):
        now = state
        for _ in range(count):
            if modes[mode].get("mttr") == "never":
                now = now._replace(lost=tuple(sorted((*now.lost, mode))))
                continue
            has_part = "parts" not in study or now.orders < design["parts"]
            now = with_job(now, mode) if has_part else now._replace(awaiting=(*now.awaiting, mode))
            now = now._replace(orders=now.orders + ("parts" in study))
        moves[now] += rate
        values["failure_flow"] += rate * count
        values["demand"] += rate * count * from_service
        values["filled"] += rate * min(count, shelf) * from_service
        values["outage_frequency"] += rate * (up and running + shelf - count < required)

    factor = entry(fleet.get("failure_factors", 1), failed) * (study["surge"]["failure_factor"] if state.rough else 1)
    factor *= up or fleet.get("when_down") != "stop"
    for k, mode in enumerate(modes):
        values[f"mode {k}"] = [*(m for m, _ in state.line), *state.awaiting, *state.lost].count(k)
        rate = mode["failure_rate"]
        rate = factor * (entry(mode.get("short_failure_rate", rate), size - running - 1) if running < size else rate)
        shocks, reach = mode.get("common_cause", 0), mode.get("common_cause_reach", 1)
        join = mode.get("join_probability", 1) if jobs >= repairers and mode.get("mttr") != "never" else 1
        alone = running * rate * (1 - shocks)
        on_shelf = max(design["spares"] - failed, 0) * mode.get("standby_failure_rate", 0) * factor
        fail(k, 1, alone * join)
        fail(k, 1, on_shelf * join, from_service=False)
        values["balk_flow"] += (alone + on_shelf) * (1 - join)
        for struck in range(1, running + 1):
            chance = math.comb(running, struck) * reach**struck * (1 - reach) ** (running - struck)
            fail(k, struck, shocks * rate / reach * chance)
    for place, (k, stage) in enumerate(state.line):
        mode, gone = modes[k], state._replace(line=state.line[:place] + state.line[place + 1 :])
        if place >= busy + extra:
            moves[gone] += mode.get("renege_rate", 0)
            values["renege_flow"] += mode.get("renege_rate", 0)
            continue
        pace = mode.get("extra_repair_rate", mode["repair_rate"])
        if place < busy:
            pace = mode.get("rush_repair_rate", mode["repair_rate"]) if jobs >= repairers else mode["repair_rate"]
            pace *= study["design"].get("repair_speed", 1) * entry(crew.get("repair_factors", 1), failed - 1)
        if mode.get("repair_cv", 1) != 1:
            second = 1 / (2 * mode["repair_cv"] ** 2)
            if not stage:
                moves[state._replace(line=(*state.line[:place], (k, 1), *state.line[place + 1 :]))] += 2 * pace * second
            pace *= 2 * (second if stage else 1 - second)
        moves[gone] += pace
        values["repair_flow"] += pace
    if "parts" in study:
        values |= {"mean_parts": max(design["parts"] - state.orders, 0), "mean_awaiting_parts": len(state.awaiting)}
        after = with_job(state, state.awaiting[0])._replace(awaiting=state.awaiting[1:]) if state.awaiting else state
        moves[after._replace(orders=state.orders - 1)] += state.orders * study["parts"]["delivery_rate"]
    if "surge" in study:
        moves[state._replace(rough=not state.rough)] += 1 / study["surge"]["mean_length" if state.rough else "mean_gap"]
    return values, {target: rate for target, rate in moves.items() if rate}


def chain(study, first=None):
    """Each state's quantities, and the matrix of rates between the states."""
    states, waiting = {}, [first or State()]
    while waiting:
        if (state := waiting.pop()) not in states:
            states[state] = describe(study, state)
            waiting += states[state][1]
    index, rates = {state: i for i, state in enumerate(states)}, np.zeros((len(states), len(states)))
    for state, (_, moves) in states.items():
        rates[index[state], [index[target] for target in moves]] = list(moves.values())
    return [values for values, _ in states.values()], rates


def stationary(rates):
    """By dense elimination that never subtracts."""
    rates, weights = rates.copy(), np.ones(len(rates))
    for last in range(len(rates) - 1, 0, -1):
        rates[:last, last] /= rates[last, :last].sum()
        rates[:last, :last] += np.outer(rates[:last, last], rates[last, :last])
    for state in range(1, len(rates)):
        weights[state] = weights[:state] @ rates[:state, state]
    return weights / weights.sum()


def measures(study):
    values, rates = chain(study)
    up, found = np.array([state["availability"] for state in values], bool), {}
    if length := study.get("horizon"):
        generator, count = rates - np.diag(rates.sum(axis=1)), len(rates)
        block = np.zeros((count + 1, count + 1))  # its last row integrates the distribution
        block[:count, :count], block[count, 0] = generator, 1
        weights = expm(block * length)[count, :count] / length
        found["reliability"] = expm(generator[up][:, up] * length)[0].sum()
    else:
        weights = stationary(rates)
    if not up.all():
        restarting, leaving = rates[up][:, up], rates[up][:, ~up].sum(axis=1)
        restarting[:, 0] += leaving
        found["mttf"] = 1 / (stationary(restarting) @ leaving)
    found |= {name: weights @ [state[name] for state in values] for name in list(values[0])}
    found["fill_rate"] = found.pop("filled") / found.pop("demand")
    return found
