"""How a long call tells of its progress."""

from collections.abc import Callable

Progress = Callable[[float, float], None]  # called with the work done and the total
