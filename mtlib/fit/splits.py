"""The warnings that come from a table."""

from mtlib.fit.lives import Histories, Lives
from mtlib.fit.rows import Rows


def of_lifetimes(rows: Rows, lives: Lives) -> list[str]:
    return list(rows.attrs.get("warnings", []))


def of_repairs(rows: Rows, histories: Histories) -> list[str]:
    return list(rows.attrs.get("warnings", []))
