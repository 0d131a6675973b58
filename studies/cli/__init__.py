"""The command line. Each command imports what it needs when it runs, so that --help starts at once."""

import gc
import os
import sys
import threading
from contextlib import suppress

from ...models._base.compiling import NOTICE, compilation
from ...models._base.notes import in_terms
from ._deadline import Deadline
from ._streams import emit, open_closed_streams, say
from ._terms import Flags

__all__ = ["main"]

_IMPORTED_OBJECTS = 200_000  # about as many as a command's imports make


@in_terms(Flags())
def main() -> None:
    """Run `sparewise`. Exit status: 0 done, 2 bad input, 3 no feasible design found, 130 interrupted."""
    deadline = Deadline()
    try:
        if _owns_process():
            open_closed_streams()
            deadline.start()
            _postpone_garbage_collection()
            compilation.on_first = lambda: say(f"Sparewise is {NOTICE}. This can take a minute.")
            compilation.warn = lambda text: say(f"Warning: {text}")
        deadline.status = _run()
    except KeyboardInterrupt:
        pass
    except Exception as error:
        if os.environ.get("SPAREWISE_DEBUG"):
            raise
        if not deadline.interrupted.is_set():  # a library that is interrupted may raise anything
            deadline.status = _explain(error)
    finally:
        deadline.command_ended()
    sys.exit(deadline.status)


def _owns_process() -> bool:
    """Whether the process is the command's own, and not that of a program that called `main` and will carry on."""
    return threading.current_thread() is threading.main_thread() and sys.stdout is sys.__stdout__


def _postpone_garbage_collection() -> None:
    """What the imports make stays to the end, and searching it for garbage would take a fifth of their time."""
    usual = gc.get_threshold()

    def resume(*_: object) -> None:
        gc.callbacks.remove(resume)
        gc.freeze()
        gc.set_threshold(*usual)

    gc.callbacks.append(resume)
    gc.set_threshold(_IMPORTED_OBJECTS)


def _run() -> int:
    command, *names = sys.argv[1:] or [""]
    if command == "example" and len(names) < 2 and not "".join(names).startswith("-"):
        from ._formats import example  # Typer would load pydantic to check the name, which doubles the time

        example(*names)
        return 0
    from ._commands import app

    try:
        app(prog_name="sparewise")
    except SystemExit as ending:
        if not isinstance(ending.code, int | None):
            raise
        emit("")  # flush now, so that a full disk is reported as an error
        return ending.code or 0
    return 0


def _explain(error: Exception) -> int:
    """Print the error, and return the exit status."""
    from ...models import SparewiseError
    from ...models._base.text import visible

    with suppress(OSError):
        emit("")
    if isinstance(error, SparewiseError | OSError | MemoryError):
        say(f"Error: {visible(str(error)) or 'out of memory; try a smaller study'}")
        return 2
    say(f"Internal error: {visible(repr(error))}. Set SPAREWISE_DEBUG=1 to see where.")
    return 1
