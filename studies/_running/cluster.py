"""An existing Dask cluster as a `concurrent.futures` executor."""

import logging
import threading
import time
from collections.abc import Callable
from concurrent.futures import Executor, Future, InvalidStateError
from contextlib import suppress
from functools import partial
from typing import Any

from ...models._base.errors import InputError, SparewiseError
from ...models._base.notes import Message, Option

_CONNECT_SECONDS = 5
_IDLE_SECONDS = 20  # how long the cluster may be without workers


class Cluster(Executor):
    """An executor on a Dask cluster. Dask reruns a lost worker's tasks, but would wait for ever once none is left."""

    def __init__(self, address: str) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise InputError(
                Message('{} needs Dask; install Sparewise with its extra "cluster"', Option("scheduler"))
            ) from None
        logging.getLogger("distributed").setLevel(logging.CRITICAL)
        self._address, self._closed = address, threading.Event()
        self._pending: dict[Future[Any], Any] = {}
        try:
            self._client: Any = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except Exception as error:  # a bad address surfaces as any of several types
            reason = "no answer" if isinstance(error, OSError) else str(error)[:200]
            remedy = "check that it is running, and give it as tcp://HOST:PORT"
            raise InputError(f"cannot reach the Dask scheduler at {address} ({reason}); {remedy}") from None
        threading.Thread(target=self._watch, daemon=True).start()

    def submit(self, fn: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        local: Future[Any] = Future()
        # The arguments are bound here, or Dask would search them for its own task keys and replace those.
        self._pending[local] = remote = self._client.submit(partial(fn, *args, **kwargs), pure=False)
        remote.add_done_callback(lambda _: self._settle(local, remote))
        return local

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        self._closed.set()
        with suppress(OSError):
            self._client.close(timeout=_CONNECT_SECONDS)

    def _settle(self, local: Future[Any], remote: Any) -> None:
        with suppress(InvalidStateError):
            try:
                local.set_result(remote.result())
            except SparewiseError as error:
                local.set_exception(error)
            except BaseException as error:
                remedy = "check that every worker has this release of Sparewise installed"
                local.set_exception(SparewiseError(f"the cluster at {self._address} failed: {error!r}; {remedy}"))
        self._pending.pop(local, None)

    def _watch(self) -> None:
        """Fail the pending tasks once no worker has been seen for too long."""
        last_seen = time.monotonic()
        while not self._closed.wait(1):
            with suppress(Exception):  # a scheduler that has gone counts as having no workers
                if self._client.nthreads(callback_timeout=_CONNECT_SECONDS):
                    last_seen = time.monotonic()
            for local in list(self._pending) if time.monotonic() - last_seen > _IDLE_SECONDS else ():
                with suppress(InvalidStateError):
                    problem = f'the cluster at {self._address} has no workers; start some with "dask worker"'
                    local.set_exception(SparewiseError(problem))
