"""The time limit and the progress report of one run."""

import math
import time
from collections.abc import Callable
from typing import Any, Self

from numba.core import event
from tqdm.auto import tqdm

from mtlib.errors import InputError, number

Progress = bool | Callable[[float, float], object]

QUIET_SECONDS = 3.0  # a run shorter than this shows no bar
REPORT_SECONDS = 0.2


class Clock:
    """Python asks the clock between short compiled steps, which is also when Ctrl-C is heard.

    Time spent compiling does not count.
    """

    def __init__(self, time_limit: float | None, progress: Progress = False, what: str = "gap"):
        if not isinstance(progress, bool) and not callable(progress):
            raise InputError(f"progress must be True, False or a function, not {progress!r}")
        unlimited = time_limit is None or time_limit == math.inf
        self.limit = math.inf if unlimited else number("time_limit", time_limit, above=0)
        self.progress, self.what = progress, what
        self.started, self.reported = time.monotonic(), 0.0
        self.compiling = event.TimingListener()
        self.bar: Any = None
        self.measure: Callable[[], float] = lambda: math.inf

    def expired(self) -> bool:
        """Report progress if a report is due, and say whether time is up."""
        seconds = time.monotonic() - self.started
        if self.compiling.done:
            seconds -= self.compiling.duration
        if self.progress and seconds >= self.reported + REPORT_SECONDS:
            self.reported = seconds
            self.report(seconds)
        return seconds >= self.limit

    def report(self, seconds: float) -> None:
        """Tell the caller what is proven so far."""
        if callable(self.progress):
            self.progress(seconds, self.measure())
        elif seconds >= QUIET_SECONDS:
            if self.bar is None:
                total = None if self.limit == math.inf else self.limit
                layout = "{desc}, {n:.0f} s" + (" {bar} limit {total:g} s" if total else "")
                self.bar = tqdm(total=total, bar_format=layout, leave=False)
            self.bar.n = min(seconds, self.limit)
            self.bar.set_description_str(f"proven {self.what} {self.measure():.3%}")

    def __enter__(self) -> Self:
        event.register("numba:compile", self.compiling)
        return self

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        event.unregister("numba:compile", self.compiling)
        del self.measure  # it refers to the search, whose tables can now be freed
        if self.bar is not None:
            self.bar.close()
        # Ctrl-C while Numba hands back an array arrives wrapped in a SystemError.
        while isinstance(error, SystemError):
            error = error.__cause__ or error.__context__
            if isinstance(error, KeyboardInterrupt):
                raise error from None
