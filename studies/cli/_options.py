"""Arguments and options that several commands share."""

from collections.abc import Callable, Mapping
from functools import wraps
from inspect import Parameter, Signature, signature
from typing import Annotated, Any, Literal

from typer import Argument, Option

from .._logs.offers import LOG_OFFERS
from .._reading.offers import Offer, with_signature

StudyName = Annotated[
    str, Argument(metavar="STUDY", help="A TOML or JSON file, a built-in study's name, or - for standard input.")
]
LogName = Annotated[
    str, Argument(metavar="LOG", help="Outages, events or time slots, as CSV, JSON or Excel; it may be compressed.")
]
Settings = Annotated[list[str] | None, Option("--set", metavar="PATH=VALUE", help="Change a parameter; repeatable.")]
Json = Annotated[bool, Option("--json", help="Print one JSON object.")]
Out = Annotated[str | None, Option(metavar="FILE", help="Also write the result, in the format that its ending names.")]
Scheduler = Annotated[str | None, Option(metavar="ADDRESS", help="Run on this Dask cluster.")]
Trials = Annotated[int, Option(help="Distinct designs for Optuna to evaluate.")]
Seed = Annotated[int, Option(help="The same seed gives the same run.")]
Share = Annotated[str, Option(help="The share of draws in which the safe design must be feasible.")]
Draws = Annotated[int, Option(help="Draws of the uncertain inputs.")]
LogReader = Callable[..., Any]  # takes the file, the default time unit, and further arguments of `read_log`
Command = Callable[..., None]


def _annotation(name: str, offer: Offer) -> Any:
    """What Typer needs to know of an option."""
    types = {"text": str, "list": list[str], "switch": bool, "choice": Literal[*dict(offer.choices)]}  # pyright: ignore
    flag = "/".join(f"--{word.replace('_', '-')}" for word in (offer.flag or name).split("/"))
    return Annotated[types[offer.kind] | None, Option(flag, metavar=offer.metavar or None, help=offer.help)]


def with_flags(offers: Mapping[str, Offer]) -> Callable[[Command], Command]:
    """Give a command a flag for each offer, before its own keywords. Its first argument gets those with a value."""
    added = [
        Parameter(name, Parameter.KEYWORD_ONLY, default=offer.default, annotation=_annotation(name, offer))
        for name, offer in offers.items()
    ]

    def decorate(command: Command) -> Command:
        @wraps(command)
        def run(**arguments: Any) -> None:
            given = {name: value for name in offers if (value := arguments.pop(name)) is not None}
            command(given, **arguments)

        own = list(signature(command).parameters.values())[1:]
        return with_signature(
            run, Signature(sorted([*added, *own], key=lambda each: each.kind), return_annotation=None)
        )

    return decorate


def with_log_options(command: Command) -> Command:
    """Give a command the options for reading a log. It gets them as its first argument, a LogReader."""

    @wraps(command)
    def run(given: dict[str, Any], **arguments: Any) -> None:
        from .. import read_log

        command(lambda file, unit, **more: read_log(file, **{"time_unit": unit, **given, **more}), **arguments)

    return with_flags(LOG_OFFERS)(run)
