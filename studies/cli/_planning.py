"""The commands that evaluate and search."""

from dataclasses import replace
from typing import Annotated, Any

from typer import Option

from . import _options as o
from ._shared import open_session, was_found


def evaluate(study: o.StudyName, changes: o.Settings = None, as_json: o.Json = False, out: o.Out = None) -> None:
    """Give the measures and cost of one design."""
    from ...optimizer import assess

    session = open_session(as_json, out, study)
    loaded = session.load(study, changes)
    with session.working("Searching"):
        result = assess(loaded)
    session.finish(result, result.feasible or was_found("", loaded))


def optimize(
    study: o.StudyName,
    method: Annotated[str, Option(help="enumerate, optuna or pyomo.")] = "enumerate",
    no_prune: Annotated[bool, Option("--no-prune", help="Evaluate every design.")] = False,
    trials: o.Trials = 150,
    seed: o.Seed = 0,
    time_limit: Annotated[float | None, Option(metavar="SECONDS", help="Then give the best so far.")] = None,
    resume: Annotated[str | None, Option(metavar="FILE", help="Keep Optuna's journal here, and go on from it.")] = None,
    simulate: Annotated[bool, Option("--simulate", help="Simulate even where a chain would do.")] = False,
    changes: o.Settings = None,
    as_json: o.Json = False,
    out: o.Out = None,
) -> None:
    """Find the cheapest design that meets the constraints."""
    from ...optimizer import optimize

    session = open_session(as_json, out, study, resume)
    loaded = session.load(study, changes)
    chosen: Any = method.lower()
    with session.working("Searching") as progress:
        plan = optimize(
            loaded,
            chosen,
            prune=not no_prune,
            trials=trials,
            seed=seed,
            time_limit=time_limit,
            resume=resume,
            simulate=simulate,
            progress=progress,
        )
    session.finish(plan, plan.feasible)


def compare(
    study: o.StudyName,
    trials: o.Trials = 150,
    seed: o.Seed = 0,
    time_limit: Annotated[float, Option(metavar="SECONDS", help="For each method.")] = 60.0,
    changes: o.Settings = None,
    as_json: o.Json = False,
    out: o.Out = None,
) -> None:
    """Run the three search methods side by side."""
    from ...optimizer import compare

    session = open_session(as_json, out, study)
    loaded = session.load(study, changes)
    with session.working("Methods run") as progress:
        result = compare(loaded, trials=trials, seed=seed, time_limit=time_limit, progress=progress)
    session.finish(result, any(row.plan.feasible for row in result.rows))


def frontier(study: o.StudyName, changes: o.Settings = None, as_json: o.Json = False, out: o.Out = None) -> None:
    """Show what each further nine of availability costs."""
    from ...optimizer import frontier

    session = open_session(as_json, out, study)
    loaded = session.load(study, changes)
    with session.working("Searching") as progress:
        result = frontier(loaded, progress=progress)
    session.finish(result, bool(result.rows))


def transient(
    study: o.StudyName,
    times: Annotated[str, Option(help='Such as "10,100", "1 day,1 year", 0:100:11 or 1:1e6:7:log.')],
    start_failed: Annotated[int, Option(help="Units failed at time 0.")] = 0,
    mission: Annotated[
        str | None, Option(metavar="TIME", help="Add the chance of staying up this long from t.")
    ] = None,
    changes: o.Settings = None,
    as_json: o.Json = False,
    out: o.Out = None,
) -> None:
    """Give availability and reliability over time."""
    from ...models import transient
    from ...models._base.keys import Kind
    from ...models._base.limits import MAX_TIMES
    from ...optimizer._internal import plan_to_use
    from ._values import quantity, series, typed_unit

    session = open_session(as_json, out, study)
    loaded = session.load(study, changes)
    unit = loaded.system.time_unit
    typed = series("--times", times, Kind.TIME, unit, MAX_TIMES)
    moments = [quantity("--times", str(time), Kind.TIME, unit) for time in typed]
    length = None if mission is None else quantity("--mission", mission, Kind.TIME, unit)
    with session.working("Searching"):
        plan = plan_to_use(loaded)
        result = transient(loaded, plan.design, times=moments, start_failed=start_failed, mission=length)
    given = zip([*moments, length], [*typed, mission], strict=True)
    units = {time: name for time, text in given if (name := typed_unit(text))}
    warnings = tuple(dict.fromkeys([*plan.warnings, *result.warnings]))
    session.finish(replace(result, warnings=warnings, _typed_units=units), was_found(plan.status, loaded))


def simulate(
    study: o.StudyName,
    precision: Annotated[str, Option(help="Of the time down and the cost, at 95%.")] = "2%",
    seed: o.Seed = 0,
    time_limit: Annotated[float | None, Option(metavar="SECONDS", help="Run until then, if need be.")] = None,
    changes: o.Settings = None,
    as_json: o.Json = False,
    out: o.Out = None,
) -> None:
    """Simulate one design, and show how bad a single year can be."""
    from ...models._base.keys import Kind
    from ...optimizer import simulate
    from ._values import quantity

    session = open_session(as_json, out, study)
    loaded = session.load(study, changes)
    wanted = quantity("--precision", precision, Kind.NUMBER)
    with loaded.model.compiling_simulator(), session.working("Simulating"):
        result = simulate(loaded, precision=wanted, seed=seed, time_limit=time_limit)
    session.finish(result)
