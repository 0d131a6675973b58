"""The commands that vary a study's inputs."""

from typing import Annotated

from typer import Option

from . import _options as o
from ._shared import open_session, was_found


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

    session = open_session(as_json, out, study)
    loaded = session.load(study, changes)
    axes = variations(loaded, vary)
    with executor_at(scheduler) as executor, session.working("Points") as progress:
        result = sweep(loaded, axes, executor=executor, progress=progress)
    session.finish(result)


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
    from ...models._base.keys import Kind
    from .. import sensitivity
    from ._session import executor_at
    from ._values import quantity

    session = open_session(as_json, out, study)
    loaded = session.load(study, changes)
    wanted = quantity("--share", share, Kind.NUMBER)
    with executor_at(scheduler) as executor, session.working("Varying inputs") as progress:
        result = sensitivity(loaded, share=wanted, draws=draws, seed=seed, executor=executor, progress=progress)
    session.finish(result, was_found(result.plan.status, loaded))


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
    from ...models._base.keys import Kind
    from .. import report
    from ._session import Session, executor_at
    from ._values import quantity

    session = Session(as_json, out, (study, log), [".html"])
    loaded = session.load(study, changes)
    wanted = quantity("--share", share, Kind.NUMBER)
    outages = None if log is None else read(log, loaded.system.time_unit)
    with (
        loaded.model.compiling_simulator(),
        executor_at(scheduler) as executor,
        session.working("Varying inputs") as progress,
    ):
        result = report(loaded, outages, share=wanted, draws=draws, seed=seed, executor=executor, progress=progress)
    session.finish(result, was_found(result.plan.status, loaded))
