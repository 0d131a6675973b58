"""The command line. Each command imports what it needs when it runs, so that --help starts at once."""

import os
import sys

__all__ = ["main"]


def main() -> None:
    """Run `sparewise`. Exit status: 0 done, 2 bad input, 3 no feasible design found, 130 interrupted."""
    try:
        from ._commands import app

        app(prog_name="sparewise")
    except KeyboardInterrupt:
        sys.exit(130)
    except Exception as error:
        if os.environ.get("SPAREWISE_DEBUG"):
            raise
        sys.exit(_explain(error))


def _explain(error: Exception) -> int:
    from ...models import SparewiseError
    from ...models._base.text import visible

    if isinstance(error, SparewiseError | OSError | MemoryError):
        print(f"Error: {visible(str(error)) or 'out of memory; try a smaller study'}", file=sys.stderr)
        return 2
    print(f"Internal error: {visible(repr(error))}. Set SPAREWISE_DEBUG=1 to see where.", file=sys.stderr)
    return 1
