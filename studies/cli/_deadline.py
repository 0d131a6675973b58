"""Ending the process within two seconds of Ctrl-C, whatever it is doing.

Python answers a signal only between its own instructions, but writes the signal's number to a socket at once. A thread
that reads it gives the command time to end by itself, and then ends the process. Native code that keeps the interpreter
lock would stall that thread too, so where there is `fork` a small process stands behind it.
"""

import atexit
import os
import signal
import socket
import sys
import threading
import time
from contextlib import suppress
from typing import Any, NoReturn

_INTERRUPTED = 130
_GRACE_SECONDS, _KILL_SECONDS = 1.6, 1.95
_SHOW_CURSOR = b"\x1b[?25h\n"  # a progress bar hides it


class Deadline:
    """For a process that is the command line's own: once started, it watches until the process ends."""

    def __init__(self) -> None:
        self.status = _INTERRUPTED  # until the command has ended with one of its own
        self.interrupted = threading.Event()
        self._started = False
        self._sentry: int | None = None

    def start(self) -> None:
        signals, self._wakeup = socket.socketpair()
        if hasattr(os, "fork") and threading.active_count() == 1:
            signals = self._start_sentry(signals)
        self._wakeup.setblocking(False)
        signal.set_wakeup_fd(self._wakeup.fileno(), warn_on_full_buffer=False)
        threading.Thread(target=self._watch, args=(signals,), name="sparewise-deadline", daemon=True).start()
        atexit.register(self._at_exit)  # the first to be registered runs last
        sys.unraisablehook, self._started = _hide_lost_interrupt, True

    def command_ended(self) -> None:
        """From here on, KeyboardInterrupt could only print a traceback. The deadline still holds."""
        if self._started:
            signal.signal(signal.SIGINT, lambda *_: None)

    def _watch(self, signals: socket.socket) -> None:
        with signals:
            if not _hears_interrupt(signals):
                return
        self.interrupted.set()
        time.sleep(_GRACE_SECONDS)
        try:
            _clear_up()
        finally:
            self._exit()

    def _at_exit(self) -> None:
        if self.interrupted.is_set() or self.status == _INTERRUPTED:
            self._exit()  # unloading the numerical libraries can take longer than is left
        signal.set_wakeup_fd(-1)
        self._end_sentry()

    def _exit(self) -> NoReturn:
        self._end_sentry()
        os._exit(self.status)

    def _start_sentry(self, signals: socket.socket) -> socket.socket:
        """Returns the socket on which the sentry passes Ctrl-C on."""
        relayed, relay = socket.socketpair()
        parent, mask = os.getpid(), signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
        with suppress(OSError):  # no more processes are allowed, so the thread watches alone
            self._sentry = os.fork()
        if self._sentry == 0:
            try:
                self._wakeup.close()
                os.closerange(0, 3)  # or a reader of the command's output would wait for this process too
                _stand_sentry(parent, signals, relay)
            finally:
                os._exit(0)
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)
        relay.close()
        (signals if self._sentry else relayed).close()
        return relayed if self._sentry else signals

    def _end_sentry(self) -> None:
        sentry, self._sentry = self._sentry, None
        if sentry:
            with suppress(OSError):
                os.kill(sentry, signal.SIGKILL)
                os.waitpid(sentry, 0)


def _hide_lost_interrupt(lost: Any) -> None:
    """Python drops an exception that is raised in a finaliser or a native callback, and prints its traceback."""
    if not issubclass(lost.exc_type, KeyboardInterrupt):
        sys.__unraisablehook__(lost)


def _hears_interrupt(signals: socket.socket) -> bool:
    """Waits for Ctrl-C. False if the other end closes first."""
    while number := signals.recv(1):
        if number[0] == signal.SIGINT:
            return True
    return False


def _stand_sentry(parent: int, signals: socket.socket, relay: socket.socket) -> None:
    if _hears_interrupt(signals):
        relay.send(bytes([signal.SIGINT]))
        time.sleep(_KILL_SECONDS)
        if os.getppid() == parent:
            os.kill(parent, signal.SIGKILL)


def _clear_up() -> None:
    """What the command would have done on its way out. Nothing is imported, as the main thread may be importing."""
    if files := sys.modules.get("sparewise.studies._writing.files"):
        files.discard_drafts()
    if multiprocessing := sys.modules.get("multiprocessing"):
        for worker in multiprocessing.active_children():
            worker.terminate()
    if os.isatty(2):
        os.write(2, _SHOW_CURSOR)
