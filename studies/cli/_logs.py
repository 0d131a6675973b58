"""The commands that read an outage log."""

from typing import Annotated

from typer import Option

from . import _options as o
from ._shared import open_session, was_found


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

    session = open_session(as_json, out, log, also=".toml")
    session.finish(fit(read(log, None, mode_column=mode_column), units, repairers=repairers))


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

    session = open_session(as_json, out, study, log)
    loaded = session.load(study, changes)
    with session.working("Searching"):
        result = backtest(loaded, read(log, loaded.system.time_unit))
    session.finish(result, was_found(result.status, loaded))
