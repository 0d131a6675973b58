"""A fit written out as a study to edit."""

import json
import math
from collections.abc import Iterator

from ...models._base.errors import Missing
from ...models._base.limits import MAX_MODES
from ...models._base.text import plural, visible
from .._reading.faults import refusal
from .findings import FitFindings
from .history import cover
from .modelling import FittedModel
from .patterns.process import Stream

_MOST_STATES = 60_000  # beyond this, a search over the written study would no longer be quick
# With more units than this, the fleet's failures are close to a Poisson process whatever the law of each unit's life
# (the Palm-Khintchine theorem), so wear is left out.
_FEW_UNITS = 20


def draft(fit: FitFindings) -> str:
    if fit._model is None:
        raise refusal(Missing, "has too little in it to write a study from; give a longer log", fit.source)
    return "\n".join(_lines(fit, fit._model)) + "\n"


def _quoted(text: str) -> str:
    return json.dumps(visible(text), ensure_ascii=False)


def _lines(fit: FitFindings, model: FittedModel) -> Iterator[str]:
    yield f"# Fitted to {fit.outages:,} outages, from {fit.window[0]} to {fit.window[1]}."
    yield from (f"# Note: {' '.join(visible(warning).split())}." for warning in fit.warnings)
    yield f"title = {_quoted(f'Fitted to {fit.source} (placeholder prices)')}"
    yield f'time_unit = "{fit.time_unit}"'
    yield f"\n[fleet]\noperating = {fit.units}    # every logged unit; lower this if some of them were spares"
    streams = _streams(fit, model)
    for name, stream in streams.items():
        yield from _mode(fit, model, name, stream, len(streams))
    if surge := fit.surge:
        yield f"\n[surge]    # fitted to the {surge.fitted_to}; the mtbf above is that of calm spells"
        yield from (f"{key} = {getattr(surge, key):.6g}" for key in ("failure_factor", "mean_length", "mean_gap"))
    yield '\n[crew]\norder = "first_come"'
    if fit.weekly and fit.weekly.crew_hours:
        if model.process.on_duty is None:
            reason = f"it brings the cover no nearer the log's; with it, mttr = {fit.weekly.hands_on_mttr:.4g}"
            yield f'# hours = "{fit.weekly.crew_hours}"    # left off, as {reason}'
        else:
            yield f'hours = "{fit.weekly.crew_hours}"    # when repairs ended; the mttr is the time within these hours'
    yield "\n[design]"
    if fit.repairers:
        yield f"repairers = {{ min = 1, max = {_crew(fit, model)} }}    # {fit.repairers} while the log was kept"
    else:
        yield 'repairers = "unlimited"    # nothing waits: the mttr already includes any waiting'
    yield 'spares = "auto"'
    yield f"\n[costs]    # PLACEHOLDER prices per {fit.time_unit}: a log holds none, so put in your own"
    yield "spare = 1    # PLACEHOLDER"
    yield f"{'' if fit.repairers else '# '}repairer = 5    # PLACEHOLDER"
    yield "# short = 20    # PLACEHOLDER: for each unit missing from service"
    yield '\n[constraints]\navailability = "99%"    # PLACEHOLDER: put in your own target'
    yield "\n[uncertainty]    # the range for the next period, from the spread over the log's quarters"
    yield from _uncertainty(fit, streams)


def _crew(fit: FitFindings, model: FittedModel) -> int:
    """The most repairers that the study is likely to need at once."""
    return 2 * fit.repairers + 2 if fit.repairers else 2 * max(fit.most_down, cover(model.chances, 0.999)) + 10


def _streams(fit: FitFindings, model: FittedModel) -> dict[str, Stream]:
    """The failure modes to write, by name. The log's own modes are kept apart only if the chain stays small."""
    streams, count = model.process.streams, len(fit.modes)
    if len(streams) > 1:
        return dict(zip(("alone", "shock"), streams, strict=True))
    crew = _crew(fit, model)
    queue_lengths = 2 * fit.most_down + 10 if fit.repairers else 1  # how many are likely to occur
    states = math.comb(crew + count, count) * queue_lengths * (2 if fit.surge else 1)
    # With no surge and no queue, no chain is needed.
    is_quick = states <= _MOST_STATES or not (fit.surge or fit.repairers)
    are_usable = all(0 < mode.mttr < math.inf for mode in fit.modes) and set(model.keys) <= {"surge"}
    if not (are_usable and 1 < count <= MAX_MODES and is_quick):
        return {"": streams[0]}
    calm = streams[0].failure_rate * fit.mtbf
    return {mode.name: Stream(calm / mode.mtbf, mode.mttr) for mode in fit.modes}


def _mode(fit: FitFindings, model: FittedModel, name: str, stream: Stream, count: int) -> Iterator[str]:
    logged = {mode.name: mode.outages for mode in fit.modes} if len(model.process.streams) == 1 else {}
    if name:
        yield "\n[[mode]]" + (f"    # {logged[name]:,} outages" if name in logged else "")
        yield f"name = {_quoted(name)}\nmtbf = {1 / stream.failure_rate:.6g}\nmttr = {stream.mttr:.6g}"
    else:
        pooled = f"    # all {len(fit.modes)} modes pooled, as apart they would make a very large chain"
        yield "\n[[mode]]" + (pooled if len(fit.modes) > 1 else "")
        for key, value in (("mtbf", 1 / stream.failure_rate), ("mttr", stream.mttr)):
            low, high = (end * value / getattr(fit, key) for end in fit.intervals[key])
            yield f"{key} = {value:.6g}    # 95% interval: {low:.4g} to {high:.4g}"
    if stream.common_cause and (shocks := fit.common_cause):
        yield f"common_cause = {stream.common_cause:.4g}    # {plural(shocks.batches, 'shock')} in the log"
        yield f"common_cause_reach = {stream.reach:.4g}"
    if model.has_laws and stream.law != "exponential":
        yield f"repair_cv = {stream.repair_cv:.3g}"
        if stream.repair_cv:
            yield f'repair_law = "{stream.law}"'
    if name != "shock" and (count == 1 or name in ("alone", fit.modes[0].name if fit.modes else "")):
        yield from _omitted_keys(fit, model, count == 1)


def _omitted_keys(fit: FitFindings, model: FittedModel, is_only_mode: bool) -> Iterator[str]:
    """Commented-out keys for what was fitted but would hardly change the answer, and so would only slow the search."""
    whose = "" if is_only_mode else "of all modes together; "
    if (shocks := fit.common_cause) and "common_cause" not in model.keys:
        yield f"# common_cause = {shocks.share:.3g}    # {whose}left off, as these batches hardly change the cover"
        yield f"# common_cause_reach = {shocks.reach:.3g}"
    law = fit.repair_law
    cv = law.repair_cv if law and law.name != "exponential" else fit.repair_cv
    if not model.has_laws and math.isfinite(cv):
        if fit.repairers and not law:
            reason = "it includes waiting"
        elif law and law.name == "exponential":
            reason = "the repairs are close to exponential"
        elif fit.repairers or model.keys:
            reason = "it brings the cover no nearer the log's"
        else:
            reason = "only the mean matters while nothing waits"
        yield f"# repair_cv = {cv:.3g}    # {whose}left off, as {reason}"
        if law and law.name != "exponential":
            yield f'# repair_law = "{law.name}"'
    if fit.wear and fit.wear.shown:
        line = f"life_shape = {fit.wear.life_shape:.3g}"
        if fit.wear.life_shape < 1:
            yield f"# {line}    # {whose}left off, as bad units and rough spells also bring failures soon after repairs"
        elif is_only_mode and fit.repairers and fit.units <= _FEW_UNITS:
            yield f"{line}    # wear"
        else:
            yield f"# {line}    # {whose}left off, as wear hardly moves the long run of many units, or with no queue"


def _uncertainty(fit: FitFindings, streams: dict[str, Stream]) -> Iterator[str]:
    """The lines of [uncertainty]. Each mode is given the whole fleet's relative spread."""
    calm = fit.surge.calm_mtbf / fit.mtbf if fit.surge else 1.0
    for position, (name, stream) in enumerate(streams.items(), 1):
        label = "mode" if len(streams) == 1 else f"mode.{name if name == visible(name).strip() else position}"
        for key, value in (("mtbf", 1 / stream.failure_rate), ("mttr", stream.mttr)):
            low, high = (end / getattr(fit, key) for end in fit.next_period[key])
            # The quarters' values already include the surges.
            if key == "mtbf":
                low, high = min(low / calm, 1.0), max(high / calm, 1.0)
            yield f"{_quoted(f'{label}.{key}')} = {{ min = {low * value:.6g}, max = {high * value:.6g} }}"
