"""The commands that show what a study looks like."""

import json
from typing import Annotated

from typer import Argument


def example(name: Annotated[str | None, Argument(metavar="[NAME]", help="The one to print.")] = None) -> None:
    """List the built-in studies, or print one."""
    from .._examples import example, listing
    from ._streams import emit

    emit(listing() if name is None else example(name))


def schema() -> None:
    """Print the JSON Schema of a study, for an editor."""
    from .._kinds.reference import json_schema
    from ._streams import emit

    emit(f"{json.dumps(json_schema(), indent=2)}\n")
