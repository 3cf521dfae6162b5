"""Ctrl-C and SIGTERM: stop at once, and leave nothing behind.

What a signal does depends on how far the command has got:

1. In its imports and checks it has written nothing, so the process exits where it stands.
2. Inside `with_cleanup` it has files to clear away, so the signal raises KeyboardInterrupt, once,
   and ``finally`` blocks do the rest. `deferred` protects the few steps that must not be cut short.
3. After `too_late` its results are in place, so the signal is ignored.

A command that is called from another program never exits the process: it always takes way 2.
"""

import os
import signal
import socket
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, NoReturn

STATUS = 130  # what shells report for Ctrl-C
_SIGNALS = (signal.SIGINT, signal.SIGTERM)
_FIRST_CHANCE = 0.2  # seconds for the main thread to act on a signal, before another thread does


class _Command:
    """How far a command has got, and what a signal does to it."""

    def __init__(self, message: str = "", may_exit: bool = False) -> None:
        self.message, self.may_exit = message, may_exit
        self.interrupted = self.needs_cleanup = self.finished = False
        self.earlier_error = getattr(sys, "last_value", None)  # an earlier Ctrl-C stops nothing
        self._terminal = os.dup(2) if may_exit else 2  # Pyomo diverts descriptor 2 while it solves
        self._exiting = threading.Lock()

    def on_signal(self, *_: Any) -> None:
        if not (self.interrupted or self.finished):
            self.interrupted = True
            self.exit_if_clean()
            raise KeyboardInterrupt

    def exit_if_clean(self) -> None:
        if self.may_exit and not (self.needs_cleanup or self.finished):
            self.exit()

    def exit(self) -> NoReturn:
        with self._exiting:  # two threads may get here
            try:
                os.write(self._terminal, f"{self.message}\n".encode())
            finally:
                os._exit(STATUS)


_running: ContextVar[_Command] = ContextVar("command")  # each thread has its own


@contextmanager
def command(message: str, own_process: bool) -> Iterator[None]:
    """Carry out a command. If a signal stops it, print `message`.

    With `own_process` the process then exits; without, KeyboardInterrupt is raised.
    """
    running = _Command(message, may_exit=own_process and _in_main_thread())
    token = _running.set(running)
    handlers = _take_signals(running.on_signal)
    if running.may_exit:
        _watch_from_a_thread(running)
    try:
        yield
    except BaseException as error:  # a library may turn the interruption into an error of its own
        if not (running.interrupted or isinstance(error, KeyboardInterrupt)):
            raise
        if running.may_exit:
            running.exit()
        print(message, file=sys.stderr)
        raise KeyboardInterrupt from None
    finally:
        running.finished = True
        _running.reset(token)
        for number, handler in handlers.items():  # a process that is about to exit ignores them
            signal.signal(number, signal.SIG_IGN if running.may_exit else handler)


@contextmanager
def with_cleanup() -> Iterator[None]:
    """Mark a block that must be unwound, since it has files to clear away."""
    running = _running.get(_Command())
    before, running.needs_cleanup = running.needs_cleanup, True
    try:
        yield
    finally:
        running.needs_cleanup = before


@contextmanager
def deferred() -> Iterator[None]:
    """Hold signals back until the end of a short block."""
    received: list[int] = []
    handlers = _take_signals(lambda number, _: received.append(number))
    try:
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
        if received:
            signal.raise_signal(received[0])


def too_late() -> None:
    """Let the command finish: its results are in place, so there is nothing left to stop."""
    _running.get(_Command()).finished = True


def check() -> None:
    """Raise KeyboardInterrupt if a signal came and has not stopped this thread's command."""
    running = _running.get(None)
    if running and (running.interrupted or _main_thread_was_interrupted(running.earlier_error)):
        raise KeyboardInterrupt


def _in_main_thread() -> bool:
    return threading.current_thread() is threading.main_thread()


def _take_signals(handler: Callable[..., None]) -> dict[int, Any]:
    """Take over the signals, except any that are ignored, and return their earlier handlers."""
    if not _in_main_thread():
        return {}
    heeded = [n for n in _SIGNALS if signal.getsignal(n) not in (signal.SIG_IGN, None)]
    return {number: signal.signal(number, handler) for number in heeded}


def _watch_from_a_thread(running: _Command) -> None:
    """Exit on a signal even while the main thread is in compiled code.

    Python runs no handler then, but it does write the signal's number to a socket at once.
    """
    reader, writer = socket.socketpair()
    writer.setblocking(False)
    signal.set_wakeup_fd(writer.detach())

    def watch() -> None:
        while reader.recv(1)[0] not in _SIGNALS:
            pass
        while True:
            time.sleep(_FIRST_CHANCE)
            running.exit_if_clean()

    threading.Thread(target=watch, daemon=True).start()


def _main_thread_was_interrupted(earlier_error: object) -> bool:
    """Whether the main thread, seen from another, is handling a KeyboardInterrupt or died of one.

    Python gives signals to the main thread alone, so this is all that another thread can know.
    """
    if _in_main_thread():
        return False
    # CPython documents this private function. Should it go, only the second case is still seen.
    by_thread: dict = getattr(sys, "_current_exceptions", dict)()
    handled = by_thread.get(threading.main_thread().ident)
    if isinstance(handled, tuple):  # in Python 3.11
        handled = handled[1]
    fatal = getattr(sys, "last_value", None)
    return isinstance(handled, KeyboardInterrupt) or (
        isinstance(fatal, KeyboardInterrupt) and fatal is not earlier_error
    )
