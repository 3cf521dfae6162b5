"""Read records of failures, in three steps: the cells, their reading, and the records."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from mtlib.errors import InputError
from mtlib.tables._cells.table import FilePath
from mtlib.tables._checks import ages, columns, dates, for_fit, logs, status
from mtlib.tables._profile import Floats, Indices
from mtlib.tables._reading.draft import Draft
from mtlib.tables._reading.guess import guess
from mtlib.tables._reading.options import Options
from mtlib.tables._reading.value import Question, Reading, Totals, UnsettledError
from mtlib.tables._records.make import age_column, make
from mtlib.tables._records.timeline import Log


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
    """Make the records of a settled reading, and add their totals and warnings to it."""
    made = make(draft.source, reading)
    reading = replace(reading, totals=_totals(made.frame))
    if made.calendar:
        first, last = made.calendar.dates[0], made.calendar.until
        reading = replace(reading, period=f" from {first:%Y-%m-%d} to {last:%Y-%m-%d}")
    draft = draft.on(made.source)
    warnings = [*dates.warnings(draft, made), *ages.warnings(draft), *logs.warnings(draft, made)]
    warnings += [*status.warnings(draft, reading), *columns.warnings(draft, reading)]
    warnings.sort(key=lambda warning: not warning.likely)
    made.frame.attrs |= {"warnings": warnings, **for_fit.attributes(draft, reading, made)}
    return Records(made.frame, replace(reading, warnings=tuple(map(str, warnings))), made.log)


def _totals(frame: pd.DataFrame) -> Totals:
    counts = frame["count"].to_numpy() if "count" in frame else np.ones(len(frame), int)
    failed = frame["failed"].to_numpy()
    if "time" in frame:
        records = int(counts.sum())
        least, median, longest = _spread(frame["time"].to_numpy(), counts)
    else:
        owners = [frame[name].tolist() for name in ("component", "unit") if name in frame]
        records = len(set(zip(*owners, strict=True))) or 1
        least, median, longest = _spread(frame["age"].to_numpy()[failed], counts[failed])
    planned = int(frame["planned"].sum()) if "planned" in frame else 0
    unit = frame.attrs["units"].get(age_column(frame), "")
    return Totals(int(counts[failed].sum()), records, planned, least, median, longest, unit)


def _spread(values: Floats, counts: Indices) -> Sequence[float | None]:
    """The least, the median and the longest of some ages, each taken as often as it counts."""
    if not values.size:
        return None, None, None
    order = np.argsort(values)
    ranks, total = np.cumsum(counts[order]), counts.sum()
    middle_two = values[order][np.searchsorted(ranks, [(total + 1) // 2, total // 2 + 1])]
    return float(values.min()), float(middle_two.mean()), float(values.max())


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
