"""Random studies that use any feature of the model. Features, keys and values all come from the source's own lists."""

import random
from collections.abc import Mapping
from contextlib import suppress

from sparewise.models import Costs, InputError
from sparewise.models._base.keys import Kind
from sparewise.models._fleet import features
from sparewise.models._fleet.design import VARIABLES
from sparewise.studies import load_study
from sparewise.studies._kinds.fleet.keys import KEYS
from sparewise.studies._study.keys import TOP_LEVEL

FEATURES = [name for name in features.BITS if name != features.UNKNOWN]
_SPELLED = {"mode.repair_rate": 0, "design.repairers": "unlimited"}  # what these add a feature with


def _ways_to_add(feature):
    """Each key that can add it, with the word that does, if the key takes words."""
    for path, entry in features.KEYS.items():
        for word, meaning in entry.items() if isinstance(entry, Mapping) else [(None, entry)]:
            if any(adds.feature == feature for adds in meaning):
                yield path, word


def _any_value(key, draw):
    if key.kind is Kind.TEXT:
        return "Mon-Fri 06:00-22:00"
    if key.kind is Kind.COUNT:
        return draw.randint(1, 3)
    values = [draw.choice([draw.uniform(0.05, 0.95), draw.uniform(1.1, 3)]) for _ in range(draw.randint(1, 3))]
    return values if key.is_list else values[0]


def _add(study, path, word, draw):
    section, _, name = path.rpartition(".")
    if path == "modes":
        study["mode"].append(_mode(draw))
    elif path in KEYS:  # a whole section
        numbers = (
            name for name in KEYS[path] if f"{path}.{name}" in features.KEYS and KEYS[path][name].kind.is_numeric
        )
        study[path] = {name: _any_value(KEYS[path][name], draw) for name in numbers} | study.get(path, {})
    elif not section:
        study[path] = _any_value(TOP_LEVEL[path], draw)
    else:
        table = study["mode"][-1] if section == "mode" else study.setdefault(section, {})
        table[name] = _SPELLED.get(path, word or _any_value(KEYS[section][name], draw))


def _mode(draw):
    return {"failure_rate": 10 ** draw.uniform(-1.5, 0), "repair_rate": draw.uniform(0.3, 2)}


def _uses(study):
    return features.features_of(study.system) | features.design_features(study.box.high)


def study_with(feature, seed):
    """A small study with ranges that has this feature, and a few others."""
    draw = random.Random(f"{feature} {seed}")
    for attempt in range(2000):
        operating = draw.randint(1, 4)
        study = {
            "fleet": {"operating": operating, "required": draw.randint(1, operating)},
            "mode": [_mode(draw)],
            "design": {"repairers": draw.randint(1, 2), "spares": draw.randint(0, 2), "backlog_step": 1},
            "costs": {price: draw.uniform(1, 40) for price in Costs.model_fields if draw.random() < 0.4},
        }
        # Some features need another, as priority needs a second mode, so the count grows until one is drawn.
        for each in (*draw.sample(FEATURES, (seed % 4 + attempt // 20) % 11), feature):
            _add(study, *draw.choice(list(_ways_to_add(each))), draw)
        study["design"] |= {"parts": draw.randint(0, 1)} if "parts" in study else {}
        counts = [name for name in VARIABLES if isinstance(study["design"].get(name), int) and name != "backlog_step"]
        for name in counts:
            value = study["design"][name]
            study["design"][name] = {"min": max(value - draw.randint(0, 1), name == "repairers"), "max": value + 1}
        with suppress(InputError):
            if _uses(load_study(study)) & features.BITS[feature]:
                return study
    raise AssertionError(f"no study could be drawn with {feature}; teach _any_value its keys")
