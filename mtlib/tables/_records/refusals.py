"""Refuse a row whose values, each sound alone, cannot be a record together."""

import pandas as pd

from mtlib.tables._cells.table import Table

MISSING = "the value is missing"
FAILS_AT_ZERO = "a failure must be at an age above zero"


def refuse_first(table: Table, bad: pd.Series, column: str | int, problem: str) -> None:
    """Refuse the first row that is `bad`, if any is. The flags are labelled by the table's rows."""
    if bad.any():
        table.refuse(bad.idxmax(), column, problem)
