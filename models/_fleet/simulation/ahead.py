"""The simulator, compiled on another core while a first run does the work that comes before it."""

import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from ..._base.compiling import compilation
from ..._base.jit import awaits_saving
from ..._base.threads import cores
from ..._simulation.sampling import Sampling
from ..design import Design, as_row
from ..system import Fleet, Mode, System
from .engine.loop import advance
from .years import years_of


@contextmanager
def simulator_compiled_ahead() -> Iterator[None]:
    """Compile the simulator meanwhile, through the cache. That takes a process, as Numba does one at a time."""
    process = None
    if cores() > 1 and awaits_saving(advance):
        with suppress(OSError):  # the simulator is then compiled here, as it is if the process fails
            quiet = subprocess.DEVNULL
            process = subprocess.Popen([sys.executable, "-P", "-m", __name__], stdin=quiet, stdout=quiet, stderr=quiet)
    if process is None:
        yield
        return
    try:
        compilation.hand_over(advance, process.wait)
        yield
    finally:
        process.kill()
        process.wait()


if __name__ == "__main__":
    system = System(fleet=Fleet(operating=1), modes=(Mode(failure_rate=1e-3, repair_rate=1.0),))
    years_of(system, as_row(Design(repairers=1)), Sampling(budget=0.01))
