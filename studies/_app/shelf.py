"""The latest few results, kept for downloading and so that they need not be worked out twice."""

import secrets
import threading
from collections.abc import Callable
from typing import Any, TypeVar

from ...models import InputError
from ...models._base.notes import Terms, current_terms
from ...models._base.results import Result

Kept = TypeVar("Kept")

_KEPT = 8  # of each kind, which allows for a few tabs


class Shelf:
    def __init__(self) -> None:
        self._items: dict[str, tuple[str, Any]] = {}
        self._lock = threading.Lock()

    def put(self, result: Result) -> str:
        """Keep a result with the terms in which it was shown. Returns a ticket that cannot be guessed."""
        self._keep(ticket := secrets.token_hex(16), type(result).__name__, (result, current_terms()))
        return ticket

    def get(self, ticket: str) -> tuple[Result, Terms]:
        if "/" in ticket or (item := self._items.get(ticket)) is None:
            raise InputError("That answer is no longer held; reload the page to work it out again.")
        return item[1]

    def once(self, kind: str, key: str, work: Callable[[], Kept]) -> Kept:
        """What `work` gave for this key, if that is still held."""
        if item := self._items.get(key := f"{kind}/{key}"):
            return item[1]
        self._keep(key, kind, found := work())
        return found

    def _keep(self, key: str, kind: str, value: Any) -> None:
        with self._lock:
            self._items[key] = kind, value
            for old in [name for name, (other, _) in self._items.items() if other == kind][:-_KEPT]:
                del self._items[old]
