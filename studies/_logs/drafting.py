"""A fit written out as a study to edit."""

import json
import math
from collections.abc import Iterator

from ...models import InputError
from ...models._base.limits import MAX_MODES
from ...models._base.text import visible
from .findings import Findings

_MOST_STATES = 60_000  # beyond this, a search over the written study would no longer be quick


def draft(fit: Findings) -> str:
    if fit.cover[-1].fitted is None:
        raise InputError("has too little in it to write a study from; give a longer log", fit.source)
    return "\n".join(_lines(fit)) + "\n"


def _quoted(text: str) -> str:
    return json.dumps(visible(text), ensure_ascii=False)


def _lines(fit: Findings) -> Iterator[str]:
    peak = max(fit.most_down, fit.cover[-1].fitted or 0)
    yield f"# Fitted to {fit.outages:,} outages, from {fit.window[0]} to {fit.window[1]}."
    yield from (f"# Note: {' '.join(visible(warning).split())}." for warning in fit.warnings)
    yield f"title = {_quoted(f'Fitted to {fit.source} (placeholder prices)')}"
    yield f'time_unit = "{fit.time_unit}"'
    yield f"\n[fleet]\noperating = {fit.units}    # every logged unit; lower this if some of them were spares"
    yield from _modes(fit, peak)
    if surge := fit.surge:
        yield f"\n[surge]    # fitted to the {surge.fitted_to}; the mtbf above is that of calm spells"
        yield from (f"{key} = {getattr(surge, key):.6g}" for key in ("failure_factor", "mean_length", "mean_gap"))
    yield "\n[design]"
    if fit.repairers:
        yield f"repairers = {{ min = 1, max = {2 * fit.repairers + 2} }}    # {fit.repairers} while the log was kept"
    else:
        yield f"repairers = {2 * peak + 10}    # ample, so nothing waits: the mttr already includes any waiting"
    yield 'spares = "auto"'
    yield f"\n[costs]    # PLACEHOLDER prices per {fit.time_unit}: a log holds none, so put in your own"
    yield "spare = 1    # PLACEHOLDER"
    yield f"{'' if fit.repairers else '# '}repairer = 5    # PLACEHOLDER"
    yield "# short = 20    # PLACEHOLDER: for each unit missing from service"
    yield '\n[constraints]\navailability = "99%"    # PLACEHOLDER: put in your own target'


def _modes(fit: Findings, peak: int) -> Iterator[str]:
    calm = fit.surge.calm_mtbf / fit.mtbf if fit.surge else 1.0
    levels, count = min(fit.units + peak, 8 * peak + 40), len(fit.modes)
    sound = all(0 < mode.mttr < math.inf for mode in fit.modes)
    if sound and 1 < count <= MAX_MODES and math.comb(levels + count, count) * (2 if fit.surge else 1) <= _MOST_STATES:
        for mode in fit.modes:
            yield f"\n[[mode]]    # {mode.outages:,} outages\nname = {_quoted(mode.name)}"
            yield f"mtbf = {mode.mtbf * calm:.6g}\nmttr = {mode.mttr:.6g}"
        return
    yield "\n[[mode]]" + f"    # all {count} modes pooled, as apart they would make a very large chain" * (count > 1)
    for key, value, scale in (("mtbf", fit.mtbf, calm), ("mttr", fit.mttr, 1.0)):
        low, high = (end * scale for end in fit.intervals[key])
        yield f"{key} = {value * scale:.6g}    # 95% interval: {low:.4g} to {high:.4g}"
    if math.isfinite(fit.repair_cv):
        reason = "it includes waiting" if fit.repairers else "it matters little while nothing waits"
        yield f"# repair_cv = {fit.repair_cv:.3g}    # as logged; left off because {reason}"
