"""Read records of failures, in three steps: the cells, their reading, and the records."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from mtlib.errors import InputError
from mtlib.tables._cells.table import FilePath
from mtlib.tables._checks import ages, columns
from mtlib.tables._log import Log
from mtlib.tables._reading.draft import Draft
from mtlib.tables._reading.evidence import named_units, sounds_like_status
from mtlib.tables._reading.guess import guess
from mtlib.tables._reading.options import Options
from mtlib.tables._reading.questions import explain
from mtlib.tables._reading.value import Question, Reading, Totals, UnsettledError
from mtlib.tables._records.make import Made, make


@dataclass(frozen=True, eq=False)
class Records:
    """Records of failures, with how they were read."""

    #: As `read_lifetimes` or `read_repairs` gives it.
    frame: pd.DataFrame
    reading: Reading
    #: What happened to each unit, if the file is a log.
    log: Log | None


def read_records(path: FilePath, kind: str = "lifetimes", **options: Any) -> Records:
    """Read ``"lifetimes"`` or ``"repairs"``, and keep the reading and the log beside the records.

    The options are those of `read_lifetimes`. A process opens a file and guesses its reading once,
    for as long as it does not change, so each further `where` costs only its own rows.

    Raises
    ------
    UnsettledError
        If the reading has open questions.

    Examples
    --------
    >>> from importlib.resources import files
    >>> seals = read_records(files("mtlib") / "examples/log.csv", where={"part": "seal"})
    >>> seals.reading.parameters()["events"]
    {'installed': 'installed', 'failure': 'failure', 'planned': 'planned'}
    >>> len(seals.log.in_service)
    4
    """
    reading, draft = guess(path, Options.of(kind, **options))
    if not reading.settled:
        raise UnsettledError(reading)
    return _records(reading, draft)


def inspect(path: FilePath, kind: str = "lifetimes", **options: Any) -> Reading:
    """How a file of records would be read. The arguments are those of `read_records`.

    Open questions and bad cells raise no error: the reading then has them, and is not ``settled``.

    Examples
    --------
    >>> from importlib.resources import files
    >>> inspect(files("mtlib") / "examples/lifetimes.csv").parameters()["columns"]
    {'time': 'time (months)', 'status': 'status', 'others': 'unused'}
    """
    reading, draft = guess(path, Options.of(kind, **options))
    try:
        return _records(reading, draft).reading if reading.settled else reading
    except InputError as error:
        return replace(reading, questions=(Question(str(error)),))


def _records(reading: Reading, draft: Draft) -> Records:
    made = make(draft.source, reading)
    reading = replace(reading, period=_period(made), totals=_totals(made.frame))
    draft = draft.on(made.source)
    doubts = [*ages.doubts(draft, made), *columns.doubts(draft, reading)]
    doubts.sort(key=lambda doubt: not doubt.likely)
    made.frame.attrs["warnings"] = doubts
    _tell_the_fit(made.frame.attrs, reading, draft)
    return Records(made.frame, replace(reading, warnings=tuple(map(str, doubts))), made.log)


def _tell_the_fit(attrs: dict, reading: Reading, draft: Draft) -> None:
    """The fit's remedies must keep the user's options, and must not select on the outcome."""
    suspects = columns.perhaps_statuses(draft, reading)
    attrs["given"] = {
        "columns": draft.remedy()["columns"],
        "where": reading.parameters().get("where", {}),
        "statuses": {p.heading: explain(draft, p) for p in suspects},
    }
    for p in filter(sounds_like_status, suspects):
        attrs["passed_over"]["columns"].pop(p.heading, None)
    units = [draft["unit"]] if draft.has("unit") else named_units(draft.free())
    if units and draft.of_lives and not reading.period:
        attrs["unit_count"] = len(units[0].distinct)


def _period(made: Made) -> str:
    if not made.calendar:
        return ""
    return f" from {made.calendar.dates[0]:%Y-%m-%d} to {made.calendar.until:%Y-%m-%d}"


def _totals(frame: pd.DataFrame) -> Totals:
    count = frame["count"].to_numpy() if "count" in frame else np.ones(len(frame), int)
    failed, unit = frame["failed"].to_numpy(), next(iter(frame.attrs["units"].values()), "")
    if "time" in frame:
        lengths, weights, records = frame["time"].to_numpy(), count, int(count.sum())
    else:
        lengths, weights = frame["age"].to_numpy()[failed], count[failed]
        owners = [frame[name].tolist() for name in ("component", "unit") if name in frame]
        records = len(set(zip(*owners, strict=True))) or 1
    figures: list[float | None] = [None] * 3
    if lengths.size:
        order = np.argsort(lengths)
        ranks, total = np.cumsum(weights[order]), weights.sum()
        middle = lengths[order][np.searchsorted(ranks, [(total + 1) // 2, total // 2 + 1])]
        figures = [float(lengths.min()), float(middle.mean()), float(lengths.max())]
    planned = int(frame["planned"].sum()) if "planned" in frame else 0
    return Totals(
        int(count[failed].sum()), records, planned, figures[0], figures[1], figures[2], unit
    )


def read_lifetimes(
    path: FilePath,
    *,
    where: Mapping[str, Any] | None = None,
    failure_mode: str | Sequence[str] | None = None,
    observed_until: str | date | None = None,
    time_unit: str | None = None,
    events: Mapping[Any, str] | None = None,
    merge_within: float | None = None,
    **options: Any,
) -> pd.DataFrame:
    """Read the ages at which parts failed or were suspended, or derive them from a log.

    Parameters
    ----------
    path
        The file.
    where
        Keep the rows that have these cells under these headings. A list means any of its cells.
    failure_mode
        The mode of failure that counts, or several. Failures of other modes become suspensions.
    observed_until
        When a dated log ends. The default is its last date.
    time_unit
        The unit of the ages. The default is days for those that come from dates, and otherwise the
        file's own.
    events
        What the cells of the status mean: ``failure``, ``planned``, ``installed``, ``end`` or
        ``ignore``. ``(blank)`` names an empty cell, and ``(other)`` every cell that is not named.
    merge_within
        In a log, a row this many days after its part's failure is the same failure. In a log by a
        meter it is in the meter's unit.
    **options
        `columns` maps our names to the file's headings, where they cannot be recognised; an empty
        heading says that there is no such column. `encoding` and `sheet` are as for `read`.

    Returns
    -------
    pandas.DataFrame
        ``time, failed`` and, where the file gives them, ``entry, lower, upper, mode``. A row is
        repeated as often as it counts, unless that would pass the limit of rows: then there is a
        column ``count``. Beside those of `read`, the ``attrs`` hold ``"warnings"``.

    Examples
    --------
    >>> from importlib.resources import files
    >>> list(read_lifetimes(files("mtlib") / "examples/lifetimes.csv"))
    ['time', 'failed']
    >>> seals = read_lifetimes(files("mtlib") / "examples/log.csv", where={"part": "seal"})
    >>> list(seals), seals.attrs["units"]
    (['unit', 'component', 'start', 'end', 'time', 'failed'], {'time': 'days'})
    """
    options |= {"where": where, "observed_until": observed_until, "time_unit": time_unit}
    options |= {"failure_mode": failure_mode, "events": events, "merge_within": merge_within}
    return read_records(path, "lifetimes", **options).frame


def read_repairs(
    path: FilePath,
    *,
    where: Mapping[str, Any] | None = None,
    observed_until: str | date | None = None,
    time_unit: str | None = None,
    **options: Any,
) -> pd.DataFrame:
    """Read repair histories, or derive them from a log.

    The result has ``age, failed`` and, where the file gives them, ``component, unit, date, planned,
    entry``. A row that is ``planned`` is a PM, and a history ends at its last row. The arguments
    are those of `read_lifetimes`, but for `failure_mode`.

    Examples
    --------
    >>> from importlib.resources import files
    >>> list(read_repairs(files("mtlib") / "examples/repairs.csv"))
    ['component', 'unit', 'age', 'failed']
    """
    options |= {"where": where, "observed_until": observed_until, "time_unit": time_unit}
    return read_records(path, "repairs", **options).frame
