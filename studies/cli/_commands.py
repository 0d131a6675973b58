"""The commands. Each is one call of the Python interface."""

from dataclasses import replace
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Exit, Option, Typer

from . import _options as o

if TYPE_CHECKING:
    from ._session import Session

app = Typer(
    help="How many spares and repairers does a fleet need to meet its availability target at the least cost?",
    epilog="Start with: sparewise optimize pumps",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _session(as_json: bool, out: str | None, *inputs: str | None, also: str | None = None) -> "Session":
    from .._exports import TABLE_ENDINGS
    from ._session import Session

    return Session(as_json, out, inputs, (*filter(None, [also]), *TABLE_ENDINGS))


def _found(status: str, study: Any = None) -> bool:
    """A fixed design that misses its constraints is an answer; a search that finds none is a failure."""
    from ...optimizer._problem import fixed_design

    return status in ("optimal", "feasible") or (study is not None and fixed_design(study) is not None)


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"sparewise {version('sparewise')}")
        raise Exit


@app.callback()
def _root(
    version: Annotated[
        bool, Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    pass


@app.command()
def example(name: Annotated[str | None, Argument(metavar="[NAME]", help="The one to print.")] = None) -> None:
    """List the built-in studies, or print one."""
    from .._examples import example, listing
    from ._streams import emit

    emit(listing() if name is None else example(name))


@app.command()
def evaluate(study: o.StudyName, changes: o.Settings = None, as_json: o.Json = False, out: o.Out = None) -> None:
    """Give the long-run measures and cost of one design."""
    from ...optimizer import assess

    session = _session(as_json, out, study)
    loaded = session.load(study, changes)
    with session.working("Searching"):
        result = assess(loaded)
    session.finish(result, result.feasible or _found("", loaded))


@app.command()
def optimize(
    study: o.StudyName,
    method: Annotated[str, Option(help="enumerate, optuna or pyomo.")] = "enumerate",
    no_prune: Annotated[bool, Option("--no-prune", help="Evaluate every design.")] = False,
    trials: o.Trials = 150,
    seed: o.Seed = 0,
    time_limit: Annotated[float | None, Option(metavar="SECONDS", help="Then give the best so far.")] = None,
    resume: Annotated[str | None, Option(metavar="FILE", help="Keep Optuna's journal here, and go on from it.")] = None,
    changes: o.Settings = None,
    as_json: o.Json = False,
    out: o.Out = None,
) -> None:
    """Find the cheapest design that meets the constraints."""
    from ...optimizer import optimize

    session = _session(as_json, out, study, resume)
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
            progress=progress,
        )
    session.finish(plan, plan.feasible)


@app.command()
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

    session = _session(as_json, out, study)
    loaded = session.load(study, changes)
    with session.working("Methods run") as progress:
        result = compare(loaded, trials=trials, seed=seed, time_limit=time_limit, progress=progress)
    session.finish(result, any(row.plan.feasible for row in result.rows))


@app.command()
def frontier(study: o.StudyName, changes: o.Settings = None, as_json: o.Json = False, out: o.Out = None) -> None:
    """Show what each further nine of availability costs."""
    from ...optimizer import frontier

    session = _session(as_json, out, study)
    loaded = session.load(study, changes)
    with session.working("Searching") as progress:
        result = frontier(loaded, progress=progress)
    session.finish(result, bool(result.rows))


@app.command()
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
    from ...models._limits import MAX_TIMES
    from ...optimizer._solve import chosen
    from .._reading.units import Kind
    from ._values import quantity, series

    session = _session(as_json, out, study)
    loaded = session.load(study, changes)
    unit = loaded.system.time_unit
    moments = [
        quantity("--times", str(t), Kind.TIME, unit) for t in series("--times", times, Kind.TIME, unit, MAX_TIMES)
    ]
    length = None if mission is None else quantity("--mission", mission, Kind.TIME, unit)
    with session.working("Searching"):
        plan = chosen(loaded)
        result = transient(loaded, plan.design, times=moments, start_failed=start_failed, mission=length)
    session.finish(replace(result, warnings=plan.warnings), _found(plan.status, loaded))


@app.command()
def sweep(
    study: o.StudyName,
    vary: Annotated[list[str], Option(metavar="PATH=VALUES", help="A,B,C or FROM:TO:COUNT; repeatable.")],
    scheduler: o.Scheduler = None,
    changes: o.Settings = None,
    as_json: o.Json = False,
    out: o.Out = None,
) -> None:
    """Optimise again over a grid of parameter values."""
    from .. import sweep
    from ._session import executor_at
    from ._values import variations

    session = _session(as_json, out, study)
    loaded = session.load(study, changes)
    axes = variations(loaded, vary)
    with executor_at(scheduler) as executor, session.working("Points") as progress:
        result = sweep(loaded, axes, executor=executor, progress=progress)
    session.finish(result)


@app.command()
def sensitivity(
    study: o.StudyName,
    share: o.Share = "90%",
    draws: o.Draws = 1024,
    seed: o.Seed = 0,
    scheduler: o.Scheduler = None,
    changes: o.Settings = None,
    as_json: o.Json = False,
    out: o.Out = None,
) -> None:
    """Show which inputs matter, and how far they can move."""
    from .. import sensitivity
    from .._reading.units import Kind
    from ._session import executor_at
    from ._values import quantity

    session = _session(as_json, out, study)
    loaded, wanted = session.load(study, changes), quantity("--share", share, Kind.NUMBER)
    with executor_at(scheduler) as executor, session.working("Varying inputs") as progress:
        result = sensitivity(loaded, share=wanted, draws=draws, seed=seed, executor=executor, progress=progress)
    session.finish(result, _found(result.plan.status, loaded))


@app.command()
@o.with_log_options
def report(
    read: o.LogReader,
    study: o.StudyName,
    out: Annotated[str, Option(metavar="FILE.html", help="The page to write.")],
    log: Annotated[str | None, Option(metavar="FILE", help="Add a replay of this outage log.")] = None,
    share: o.Share = "90%",
    draws: o.Draws = 1024,
    seed: o.Seed = 0,
    scheduler: o.Scheduler = None,
    changes: o.Settings = None,
    as_json: o.Json = False,
) -> None:
    """Write one HTML page to hand to a manager."""
    from .. import report
    from .._reading.units import Kind
    from ._session import Session, executor_at
    from ._values import quantity

    session = Session(as_json, out, (study, log), [".html"])
    loaded, wanted = session.load(study, changes), quantity("--share", share, Kind.NUMBER)
    outages = None if log is None else read(log, loaded.system.time_unit)
    with executor_at(scheduler) as executor, session.working("Varying inputs") as progress:
        result = report(loaded, outages, share=wanted, draws=draws, seed=seed, executor=executor, progress=progress)
    session.finish(result, _found(result.plan.status, loaded))


@app.command()
@o.with_log_options
def fit(
    read: o.LogReader,
    log: o.LogName,
    units: Annotated[int, Option(help="Units in the fleet, with those that never failed.")],
    repairers: Annotated[int | None, Option(help="The crew while the log was kept (default: ample).")] = None,
    mode_column: Annotated[str | None, Option(metavar="HEADER", help="Fit each value of it as a mode.")] = None,
    as_json: o.Json = False,
    out: Annotated[str | None, Option(metavar="FILE", help="Write a study (.toml), or the result.")] = None,
) -> None:
    """Estimate rates and surges from an outage log."""
    from .. import fit

    session = _session(as_json, out, log, also=".toml")
    session.finish(fit(read(log, None, mode_column=mode_column), units, repairers=repairers))


@app.command()
@o.with_log_options
def backtest(
    read: o.LogReader,
    study: o.StudyName,
    log: o.LogName,
    changes: o.Settings = None,
    as_json: o.Json = False,
    out: o.Out = None,
) -> None:
    """Replay an outage log against a design."""
    from .. import backtest

    session = _session(as_json, out, study, log)
    loaded = session.load(study, changes)
    with session.working("Searching"):
        result = backtest(loaded, read(log, loaded.system.time_unit))
    session.finish(result, _found(result.status, loaded))


@app.command()
def portfolio(
    study: o.StudyName,
    sites: Annotated[str, Argument(metavar="SITES", help="A name column, and one for each parameter that differs.")],
    total: Annotated[list[str] | None, Option(metavar="NAME=N", help="Cap a design variable over all sites.")] = None,
    budget: Annotated[str | None, Option(metavar="COST", help="Cap total cost, and minimise unavailability.")] = None,
    sheet: o.Sheet = None,
    decimal: o.Decimal = None,
    scheduler: o.Scheduler = None,
    changes: o.Settings = None,
    as_json: o.Json = False,
    out: o.Out = None,
) -> None:
    """Plan many sites, under shared caps or one budget."""
    from .. import portfolio
    from .._reading.units import Kind
    from ._session import executor_at
    from ._values import pairs, quantity

    session = _session(as_json, out, study, sites, also=".html")
    loaded = session.load(study, changes)
    totals: Any = {
        name: quantity(f"--total {name}", n, Kind.COUNT) for name, n in pairs("--total", total, "repairers=12")
    }
    cap = None if budget is None else quantity("--budget", budget, Kind.PRICE_RATE, loaded.system.time_unit)
    with executor_at(scheduler) as executor, session.working("Sites") as progress:
        result = portfolio(
            loaded, sites, totals=totals, budget=cap, sheet=sheet, decimal=decimal, executor=executor, progress=progress
        )
    session.finish(result, _found(result.status))
