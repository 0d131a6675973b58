"""Solved designs, kept for as long as their system is, so that a change of price or limit solves nothing again."""

import threading
from collections.abc import Hashable
from typing import NamedTuple
from weakref import WeakKeyDictionary

from ..._base.arrays import Array
from ..system import System


class Solved(NamedTuple):
    values: Array
    seconds: float  # the estimated work that it took


Memory = dict[tuple[float, ...], Solved]

_by_system: WeakKeyDictionary[System, dict[Hashable, Memory]] = WeakKeyDictionary()
_lock = threading.Lock()


def solved_for(system: System, cache_key: Hashable) -> Memory:
    """The designs solved under this key for an equal system. What is found here is what solving would give."""
    with _lock:
        return _by_system.setdefault(system, {}).setdefault(cache_key, {})
