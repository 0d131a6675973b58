"""The list of commands. Each is one call of the Python interface."""

from typing import Annotated

from typer import Exit, Option, Typer

from . import _app, _formats, _logs, _planning, _sites, _stock, _what_if

app = Typer(
    help="How many spares and repairers does a fleet need to meet its availability target at the least cost?",
    epilog="Start with: sparewise optimize pumps",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,  # Rich would make an emoji of 0:100:11, and take [uncertainty] for a style
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 120},
)


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        from ._streams import emit

        emit(f"sparewise {version('sparewise')}\n")
        raise Exit


@app.callback()
def _root(
    version: Annotated[
        bool, Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    pass


for command in (
    _app.app,
    *(
        _planning.evaluate,
        _planning.optimize,
        _planning.simulate,
        _planning.compare,
        _planning.frontier,
        _planning.transient,
    ),
    *(
        _what_if.sweep,
        _what_if.sensitivity,
        _what_if.report,
    ),
    *(
        _logs.fit,
        _logs.backtest,
    ),
    _sites.portfolio,
    _stock.stock,
    *(
        _formats.example,
        _formats.schema,
    ),
):
    app.command()(command)
