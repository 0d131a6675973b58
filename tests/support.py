"""Worked cases, seeded random studies and small helpers."""

import json
import os
import random
import subprocess
import sys
from pathlib import Path

import pytest

from sparewise.models import Costs

ROOT = Path(__file__).parent.parent
PUBLIC_DATA = Path(os.environ.get("SPAREWISE_PUBLIC_DATA", ROOT / "data"))  # not shipped; tests skip without it
KINDS = ("plain", "modes", "alike", "parts", "on_start", "uneven", "surge", "mixed")
PRICES = [price for price in Costs.model_fields if price != "per_call_out"]
COMMAND = [str(Path(sys.executable).with_name("sparewise"))]


def cases(name):
    """Studies with their answers, computed in 60-digit arithmetic."""
    return [pytest.param(case, id=case["name"]) for case in json.loads((ROOT / f"tests/cases/{name}.json").read_text())]


def close(expected, relative=1e-9):
    return pytest.approx(expected, rel=relative, abs=1e-290)


def run(*arguments, **options):
    return subprocess.run([*COMMAND, *map(str, arguments)], capture_output=True, text=True, timeout=300, **options)


def simple(operating=10, failure_rate=0.1, repair_rate=1.0, mode=(), **design):
    rates = {"failure_rate": failure_rate, "repair_rate": repair_rate, **dict(mode)}
    return {"fleet": {"operating": operating}, "mode": [rates], "design": {"repairers": 1, **design}}


def markov_study(moves=None, **sections):
    """A Markov study: by default, four units with one repairer."""
    usual = [
        {"name": "failure", "rate": "(4 - failed) * 0.1", "to": {"failed": "failed + 1"}},
        {"name": "repair", "when": "failed > 0", "rate": 1, "to": {"failed": "failed - 1"}},
    ]
    return {"state": {"failed": 0}, "move": usual if moves is None else moves, **sections}


def random_study(seed, kind="plain", size=6, spread=1.5):
    """A fixed design with each option on or off at random, also in the directions that break monotonicity."""
    draw = random.Random(f"{kind} {seed}")

    def some(**options):
        return {key: value for key, value in options.items() if draw.random() < 0.45}

    def factors():
        return [draw.uniform(0.3, 2.5) for _ in range(draw.randint(1, 4))]

    operating, count = draw.randint(1, size), draw.randint(2, 3 if size < 7 else 2) if kind == "modes" else 1
    modes, load = [], 10 ** draw.uniform(-spread, 0.5) / operating**0.5
    for _ in range(count):
        repair, failure = draw.uniform(0.3, 2), load * draw.uniform(0.3, 2)
        mode = {"failure_rate": failure, "repair_rate": repair}
        mode |= some(standby_failure_rate=failure * draw.random(), short_failure_rate=[failure * f for f in factors()])
        if kind != "on_start":
            mode |= some(rush_repair_rate=repair * draw.uniform(0.3, 3), extra_repair_rate=draw.uniform(0.05, 3))
            mode |= some(renege_rate=draw.uniform(0, 2), join_probability=draw.choice([0, 0.3, 0.6, 0.9, 0.95]))
        modes.append(mode)
    if kind == "alike":  # a second mode in proportion to the first, so the product form holds
        slower = draw.choice([0.25, 1])
        scales = {key: 1 if key == "join_probability" else 0.5 if "failure" in key else slower for key in modes[0]}
        modes.append(
            {k: [x * scales[k] for x in v] if isinstance(v, list) else v * scales[k] for k, v in modes[0].items()}
        )
    design = {"repairers": draw.randint(1, 3), "spares": draw.randint(0, 4), "backlog_step": draw.randint(1, 4)}
    design |= some(cold_spares=draw.randint(0, 2), repair_speed=draw.uniform(0.5, 2))
    study = {
        "fleet": {"operating": operating}
        | some(required=draw.randint(1, operating), when_down="stop", failure_factors=factors()),
        "mode": modes,
        "crew": {"call_in": draw.choice(["queue", "backlog", "spares_out", "short"])} | some(repair_factors=factors()),
        "design": design,
        "costs": some(**{price: draw.uniform(1, 300 if price in ("short", "down") else 40) for price in PRICES}),
    }
    if kind in ("uneven", "mixed"):
        modes[0]["repair_cv"] = draw.choice([0.5**0.5, 0.8, 1.5, 3])
    elif kind != "on_start":
        design["extra_repairers"] = draw.randint(0, 2)
    if kind in ("parts", "on_start", "mixed"):
        study["parts"] = {
            "delivery_rate": draw.uniform(0.2, 2),
            "ordering": "on_start" if kind == "on_start" else "on_failure",
        }
        design["parts"] = draw.randint(0, 2)
    if kind in ("surge", "mixed") or (count == 2 and draw.random() < 0.3):
        study["surge"] = {
            "failure_factor": draw.uniform(0.5, 5),
            "mean_length": draw.uniform(1, 20),
            "mean_gap": draw.uniform(5, 99),
        }
    return study


def random_search(seed, kind="plain", size=6, reach=1, exotic=True):
    """A study with ranges, whose limits are taken from its own measures so that they bite."""
    from sparewise.models import evaluate
    from sparewise.studies import load_study

    study, draw = random_study(seed, kind, size), random.Random(seed)
    measures = evaluate(load_study(study)).measures.to_dict()
    usable = [name for name, value in measures.items() if 1e-200 < value < 1e200 and abs(value - 1) > 1e-9]
    study["constraints"] = {"availability": draw.choice([0.5, 0.9, 0.99, 0.9999, 0.999999999])}
    if exotic and draw.random() < 0.4:
        name = draw.choice(usable)
        study["constraints"][name] = {draw.choice(["min", "max"]): measures[name] * draw.uniform(0.9, 0.999)}
    if exotic and draw.random() < 0.3:
        study["objective"] = {draw.choice(["minimize", "maximize"]): draw.choice(usable)}
    ends = {"repairers": 4 * reach, "spares": 6 * reach, "extra_repairers": 2, "parts": 3}
    ends |= {name: 2 for name in ("cold_spares", "backlog_step") if draw.random() < 0.3}
    for name in ends.keys() & study["design"].keys():
        study["design"][name] = {"min": int(name in ("repairers", "backlog_step")), "max": ends[name]}
    return study


SHOP_KINDS = ("draws", "whole", "priority", "stages", "parts", "shocks", "horizon", "never", "unlimited")


def random_shop(seed, kind):
    """A fleet small enough for the whole line. "draws" has waiting jobs that are independent draws from one mix."""
    study, draw = random_study(f"{kind} {seed}", "modes", size=3), random.Random(f"shop {kind} {seed}")
    modes, design = study["mode"], study["design"]
    del modes[1 if kind in ("shocks", "stages") and seed % 2 else 3 if kind == "draws" else 2 :]
    design |= {"spares": draw.randint(0, 1 if kind in ("stages", "parts") else 2), "cold_spares": 0}
    study["crew"]["order"] = "priority" if kind == "priority" or (kind == "parts" and seed % 4 == 3) else "first_come"
    if kind == "draws" or (kind != "whole" and seed % 3):
        first = dict(modes[0])
        for mode in modes:
            scale = mode["failure_rate"] / first["failure_rate"]
            mode["renege_rate"] = first.get("renege_rate", 0)
            mode["standby_failure_rate"] = first.get("standby_failure_rate", 0) * scale
            mode["short_failure_rate"] = [
                rate * scale for rate in first.get("short_failure_rate", [first["failure_rate"]])
            ]
            if kind == "parts" and seed % 2:
                mode["join_probability"] = first.get("join_probability", 1)
    if seed % 5 == 0:  # extra repairers just like the crew
        study["crew"] = {"order": study["crew"]["order"]}
        design.pop("repair_speed", None)
        for mode in modes:
            mode.pop("extra_repair_rate", None), mode.pop("rush_repair_rate", None)
    if kind == "stages" or (kind == "unlimited" and seed % 2):
        modes[0]["repair_cv"] = draw.choice([0.8, 2.5])
    if kind == "parts" or (kind in ("shocks", "never") and seed % 4 == 1):
        study["parts"], design["parts"] = {"delivery_rate": draw.uniform(0.2, 2)}, draw.randint(0, 2)
    if kind == "shocks" or (kind in ("horizon", "never") and seed % 4 == 2):
        modes[-1] |= {"common_cause": draw.choice([0.03, 0.5, 1]), "common_cause_reach": draw.choice([0.2, 1])}
    if kind in ("horizon", "never"):
        study["horizon"] = draw.choice([0.5, 20, 3000 if kind == "horizon" else 50])
    if kind == "never":
        del modes[: seed % 2], modes[-1]["repair_rate"]
        modes[-1]["mttr"] = "never"
    if kind == "unlimited":
        del design["repairers"]
    return study


def with_takeover(study, seed):
    """The same study with some of the rules between a failure and the shop, and at least one."""
    draw, rules = random.Random(f"takeover {seed}"), seed % 7 + 1
    if rules & 1:
        study["fleet"]["changeover"] = draw.choice([0.02, 0.3, 2])
    if rules & 2:
        share = draw.choice([0.05, 0.4]) / sum(mode["failure_rate"] for mode in study["mode"])
        for mode in study["mode"]:  # in proportion, or not
            mode["start_failure"] = share * mode["failure_rate"] * (1 if seed % 2 else draw.random())
    if rules & 4:
        call_at, time = draw.choice([(0, 0.7), (1, 0), (2, 0), (2, 1.5), (3, 0.2), (99, 0.4)])
        study["design"]["call_at"], study["crew"]["call_out_time"] = call_at, time
        study["mode"][0]["join_probability"] = study["mode"][0].get("join_probability") or 0.5
    for mode in study["mode"]:
        mode |= {"repair_cost": draw.uniform(1, 50)} if "repair_rate" in mode else {}
    return study


ORDINARY_KINDS = ("first_come", "uneven", "parts", "surge", "shared", "shocks", "horizon", "never", "mixed")


def ordinary_search(seed, kind):
    """A study with plain rates and small ranges, on which the bounds that rest on order and on flows all apply."""
    draw = random.Random(f"ordinary {kind} {seed}")
    operating = draw.randint(20, 45)
    mode = {"failure_rate": draw.uniform(0.5, 2) / operating, "repair_rate": 1.0}
    study = {
        "fleet": {"operating": operating, "required": operating - draw.choice([0, 0, 2])},
        "mode": [mode],
        "crew": {"order": "shared" if kind == "shared" else "first_come"},
        "design": {"repairers": {"min": 1, "max": 4}, "spares": {"min": 0, "max": 9}},
        "costs": {"repairer": draw.uniform(5, 30), draw.choice(["spare", "spare_on_shelf"]): draw.uniform(1, 6)},
        "constraints": {draw.choice(["availability", "availability", "fill_rate"]): draw.choice([0.8, 0.9, 0.99])},
    }
    study["costs"] |= {"short": draw.choice([0, 30, 300]), "extra_retainer": 3, "extra_busy": 25, "part_on_shelf": 0.7}
    if seed % 3 == 0:
        study["design"]["extra_repairers"] = {"min": 0, "max": 1}
        mode |= {"extra_repair_rate": draw.choice([0.5, 3])} if seed % 2 else {}
    if kind in ("first_come", "shared") or (kind == "mixed" and seed % 2):
        study["mode"] = [mode | {"repair_rate": 4.0}, {"failure_rate": mode["failure_rate"] / 12, "repair_rate": 0.15}]
    if kind == "uneven" or (kind == "mixed" and not seed % 2):
        mode["repair_cv"] = draw.choice([0.75, 2.5])
    if kind in ("parts", "mixed"):
        study["parts"], study["design"]["parts"] = {"lead_time": draw.uniform(0.5, 2)}, {"min": 1, "max": 4}
        study["design"] |= {"repairers": {"min": 1, "max": 3}, "spares": {"min": 2, "max": 7}}
    if kind in ("surge", "shared") or (kind == "uneven" and seed % 2):
        study["surge"] = {"failure_factor": draw.choice([0.4, 3]), "mean_length": 4, "mean_gap": 30}
    if kind == "shocks":
        mode |= {"common_cause": 0.2, "common_cause_reach": draw.choice([0.1, 1])}
    if kind in ("horizon", "never"):
        study["horizon"] = draw.uniform(1, 4)
        study["constraints"] = {"reliability": 0.8} if seed % 2 else study["constraints"]
    if kind == "never":
        study["mode"] = [{"failure_rate": mode["failure_rate"], "mttr": "never"}]
    return study
