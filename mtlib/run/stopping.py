"""Ctrl-C and SIGTERM: stop at once, and leave nothing behind.

While a command has nothing to tidy up, as in its imports and checks, a signal ends the process
where it stands. Otherwise it raises KeyboardInterrupt, once, and ``finally`` blocks do the rest.
"""

import os
import signal
import socket
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

STATUS = 130


@dataclass
class _Command(threading.local):
    """The state of the command that a thread is carrying out."""

    asked: bool = False  # to stop
    too_late: bool = False  # its results are in place
    earlier_error: object = None  # the interpreter's last, which was no reason to stop it


_command = _Command()
_untidy: list[object] = []  # an entry for each block that has something to clear away


def _in_main_thread() -> bool:
    return threading.current_thread() is threading.main_thread()


def _handle(handler: Callable[..., None]) -> dict[int, Any]:
    """Take over the signals, except any that are ignored, and return their earlier handlers."""
    numbers = (signal.SIGINT, signal.SIGTERM) if _in_main_thread() else ()
    heeded = [n for n in numbers if signal.getsignal(n) not in (signal.SIG_IGN, None)]
    return {number: signal.signal(number, handler) for number in heeded}


@contextmanager
def command(last_words: str, own_process: bool) -> Iterator[None]:
    """Carry out a command. If a signal stops it, print `last_words`.

    With `own_process` the process then ends; without, KeyboardInterrupt is raised.
    """
    _command.asked = _command.too_late = False
    state = vars(_command)  # this thread's, for the watcher to see
    leave = _exit_with(last_words) if own_process and _in_main_thread() else None

    def on_signal(*_: Any) -> None:
        if _command.asked or _command.too_late:
            return
        _command.asked = True
        if leave and not _untidy:
            leave()
        raise KeyboardInterrupt

    handlers = _handle(on_signal)
    if leave:
        _watch_for_signals(lambda: None if _untidy or state["too_late"] else leave())
    try:
        yield
    except BaseException as error:  # a library may turn the interruption into an error of its own
        if not (_command.asked or isinstance(error, KeyboardInterrupt)):
            raise
        if leave:
            leave()
        print(last_words, file=sys.stderr)
        raise KeyboardInterrupt from None
    finally:
        _command.asked, _command.too_late = False, True
        for number, handler in handlers.items():
            signal.signal(number, signal.SIG_IGN if leave else handler)


def _exit_with(last_words: str) -> Callable[[], None]:
    terminal, once = os.dup(2), threading.Lock()  # Pyomo diverts descriptor 2 while it solves

    def leave() -> None:
        with once:
            try:
                os.write(terminal, f"{last_words}\n".encode())
            finally:
                os._exit(STATUS)

    return leave


def _watch_for_signals(act: Callable[[], None]) -> None:
    """Call `act` after a signal even if the main thread is deep in compiled code."""
    ear, mouth = socket.socketpair()
    mouth.setblocking(False)
    signal.set_wakeup_fd(mouth.detach())

    def watch() -> None:
        while ear.recv(1)[0] not in (signal.SIGINT, signal.SIGTERM):
            pass
        while True:
            time.sleep(0.2)
            act()

    threading.Thread(target=watch, daemon=True).start()


@contextmanager
def tidily() -> Iterator[None]:
    """Mark a block that must be unwound, since it has processes or files to clear away."""
    _command.earlier_error = getattr(sys, "last_value", None)
    _untidy.append(None)
    try:
        yield
    finally:
        _untidy.pop()


def check() -> None:
    """Raise KeyboardInterrupt if a signal came and has not stopped this thread.

    Python gives signals to the main thread alone, so another thread stops when it sees that one
    handle KeyboardInterrupt, or end with it.
    """
    if _command.asked:
        raise KeyboardInterrupt
    if not _in_main_thread():
        handled = sys._current_exceptions().get(threading.main_thread().ident or 0)
        last = getattr(sys, "last_value", None)
        errors = [handled[1] if isinstance(handled, tuple) else handled]  # a tuple in Python 3.11
        errors += [] if last is _command.earlier_error else [last]
        if any(isinstance(error, KeyboardInterrupt) for error in errors):
            raise KeyboardInterrupt


def too_late() -> None:
    """Let the command finish: its results are in place, so there is nothing left to stop."""
    _command.too_late = True


@contextmanager
def deferred() -> Iterator[None]:
    """Hold signals back until the end of a short block."""
    received: list[int] = []
    handlers = _handle(lambda number, _: received.append(number))
    try:
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
        if received:
            signal.raise_signal(received[0])
