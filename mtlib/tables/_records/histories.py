"""Turn the columns of a table of repairs into each unit's history."""

import pandas as pd

from mtlib.tables._cells import values
from mtlib.tables._cells.table import Table
from mtlib.tables._records.refusals import FAILS_AT_ZERO, MISSING, refuse_first
from mtlib.tables._vocabulary import Event


def from_columns(table: Table, frame: pd.DataFrame, events: pd.Series) -> pd.DataFrame:
    """``age, failed`` and the optional columns, labelled by the table's rows."""
    values.check_alike(table, frame, "component", "unit")
    role = "age" if "age" in frame else "gap"
    if "end" in frame:  # a row with no age is a unit that never failed
        refuse_first(table, frame[role].isna() & frame["end"].isna(), role, MISSING)
        events = events.mask(frame[role].isna(), Event.END)
        frame[role] = frame[role].fillna(frame["end"])
    frame["failed"], frame["planned"] = events == Event.FAILURE, events == Event.PLANNED
    if "count" in frame:  # a row that ends a history counts no failures, but still ends it
        frame["count"] = frame["count"].where(frame["failed"], frame["count"].clip(lower=1))

    starts = events == Event.INSTALLED
    if role == "age" and starts.any():
        _split_windows(frame, starts)
    history = _history_of_each_row(frame)
    if role == "gap":
        since = _earliest(frame["entry"], history) if "entry" in frame else 0
        frame["age"] = since + frame["gap"].groupby(history).cumsum()
    else:
        _check_order(table, frame[~starts], history[~starts])
    if "entry" in frame or starts.any():
        frame["entry"] = _entry(table, frame, starts, history, role)
    refuse_first(table, frame["failed"] & (frame["age"] == 0), role, FAILS_AT_ZERO)

    # Where each row is a spell, one that ends without a failure is followed by the next.
    resumed = (events == Event.END) & _is_followed(frame["age"], history)
    frame = frame[~starts & ~resumed]
    if "end" in frame:
        frame = _with_ends(table, frame, history)
    return frame.drop(columns="entry") if "entry" in frame and not frame["entry"].any() else frame


def _history_of_each_row(frame: pd.DataFrame) -> pd.Series:
    """A number for each row's component and unit together."""
    owners = [role for role in ("component", "unit") if role in frame]
    return frame.groupby(owners).ngroup() if owners else pd.Series(0, frame.index)


def _earliest(ages: pd.Series, history: pd.Series) -> pd.Series:
    """For each row, the least of its history's ages, or 0 if they are all blank."""
    return ages.groupby(history).transform("min").fillna(0)


def _is_followed(ages: pd.Series, history: pd.Series) -> pd.Series:
    """Whether each row's history has a row at a later age."""
    return ages < ages.groupby(history).transform("max")


def _split_windows(frame: pd.DataFrame, starts: pd.Series) -> None:
    """A unit that was watched in several windows has a history for each."""
    by_age = frame["age"].sort_values(kind="stable").index
    window = starts[by_age].groupby(_history_of_each_row(frame)).cumsum()
    if window.max() > 1:
        suffix = window.map(lambda number: f" (window {number})" if number > 1 else "")
        frame["unit"] = frame.get("unit", "1") + suffix


def _check_order(table: Table, frame: pd.DataFrame, history: pd.Series) -> None:
    """Refuse a row after the end of its unit's observation, unless each row is a spell."""
    if "entry" in frame and (frame["entry"].groupby(history).nunique() > 1).any():
        return
    ends = ~frame["failed"] & ~frame["planned"]
    refuse_first(
        table,
        ends & _is_followed(frame["age"], history),
        "age",
        "observation ends here, but the same unit has a row at a later age. If these are "
        "different units, name their column as unit in columns. If this row is a PM, call its "
        "status planned in events. If they are the times between repairs, give "
        f"{table.option('gap', table.positions['age'])}",
    )


def _entry(
    table: Table, frame: pd.DataFrame, starts: pd.Series, history: pd.Series, role: str
) -> pd.Series:
    """The age at which each row's unit was first observed, from a column or a row that starts."""
    stated = frame["age"].where(starts)
    if "entry" in frame:
        stated = frame["entry"].fillna(stated)
    entry = _earliest(stated, history)
    # Each row may also start where the unit's previous row stopped.
    chained = stated == frame["age"].groupby(history).shift()
    refuse_first(
        table,
        stated.notna() & (stated != entry) & ~chained,
        "entry" if "entry" in frame else role,
        "the unit's observation begins a second time. Give each spell a unit of its own",
    )
    for row in frame.index[frame["age"] < entry][:1]:
        table.refuse(row, role, f"this is before observation began, at {entry[row]:.12g}")
    return entry


def _with_ends(table: Table, frame: pd.DataFrame, history: pd.Series) -> pd.DataFrame:
    """Add a row that ends each history, where a column gives the age at which it ended."""
    refuse_first(table, frame["end"] < frame["age"], "end", "this is before the row's age")
    last = frame.dropna(subset="end").sort_values("end").groupby(history).tail(1)
    unended = last[last["failed"] | last["planned"] | (last["age"] < last["end"])]
    ends = unended.assign(age=unended["end"], failed=False, planned=False)
    return pd.concat([frame, ends.assign(count=1) if "count" in ends else ends])
