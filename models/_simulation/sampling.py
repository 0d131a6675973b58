"""What a simulation is asked for."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Sampling:
    """How long to simulate, and on which random numbers."""

    seed: int = 0
    precision: float = 0.02  # the relative half-width of the 95% interval
    budget: float = 10.0  # the most CPU seconds for one estimate; reckoned from events, so alike on every machine
    time_limit: float | None = None  # wall seconds
    stream: int = 0  # another stream has fresh, independent random numbers
