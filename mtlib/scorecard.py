"""Published beside computed, with a verdict.

``papers/<paper>/published.csv`` has a row for each printed result: ``exhibit``, ``quantity``,
``published``, ``tolerance``, ``verdict`` and ``note``. The value is written as printed, so its
digits set the tolerance; that column is filled only to depart from the rule, with the reason in
the note. A claim in words is ``true``, and a value that our copy lacks is blank.

``finding`` names the slip behind a row, among those of ``findings.csv``. ``edition`` lists the
editions of the notebook that score the row, unless all do, so that a saved notebook keeps the
verdicts that it was written for.
"""

import math
from decimal import Decimal, InvalidOperation
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from mtlib import export, papers

__all__ = ["Scorecard", "ScorecardError", "findings", "recorded"]

VERDICTS = ["matches", "explained", "differs", "missing"]
DEPARTURES = ["explained", "differs"]
COLUMNS = ["paper", "exhibit", "quantity", "published", "computed", "tolerance", "verdict", "note"]
COLUMNS += ["finding"]
EDITION = 3
_ROUNDING = 1e-13  # of a printed value; a tie may round either way in floating point


class ScorecardError(AssertionError):
    """A computed verdict is not the recorded one, or a printed result was never computed."""


def read(path: Path) -> pd.DataFrame:
    """A table with every cell as text, so that a printed value keeps its digits."""
    return pd.read_csv(path, dtype=str, keep_default_na=False)


def write(rows: pd.DataFrame, path: Path) -> None:
    """Write a scorecard, with the same bytes on every system."""
    rows.to_csv(path, index=False, lineterminator="\n")


def recorded(paper: str, edition: int = EDITION) -> pd.DataFrame:
    """A paper's printed results as text, each with the verdict that its notebook must reach."""
    rows = read(papers.path(paper, "published"))
    holds = [not listed or str(edition) in listed.split() for listed in rows.pop("edition")]
    return rows[holds].reset_index(drop=True)


def findings(paper: str) -> pd.DataFrame:
    """A paper's named slips: where each is, what was printed, what is right, and its effect.

    ``evidence`` is ``proven`` if the cause is shown, ``lead`` if it fits but is a guess, and
    ``none`` if no cause is known.
    """
    return read(papers.path(paper, "findings")).astype({"severity": int})


def _decimal(printed: str) -> Decimal | None:
    """A printed value as a finite number, or None if it is anything else."""
    try:
        number = Decimal(printed)
    except InvalidOperation:
        return None
    return number if number.is_finite() else None


def _tolerance(row: dict[str, str]) -> float | None:
    """Half a unit of the last printed digit, unless one is recorded. Words have none."""
    if row["tolerance"]:
        return float(row["tolerance"])
    printed = _decimal(row["published"])
    return None if printed is None else float(f"5e{int(printed.as_tuple().exponent) - 1}")


def _as_text(value: Any, tolerance: float | None) -> str:
    """A computed value, with two more digits than the tolerance needs."""
    if isinstance(value, bool | np.bool_):
        return "true" if value else "false"
    if isinstance(value, float) and math.isfinite(value):
        if not tolerance:
            return f"{value:z.7g}"
        return f"{value:z.{max(0, 1 - math.floor(math.log10(tolerance)))}f}"
    return "" if value is None else str(value)


def _agrees(row: dict[str, str], value: Any) -> bool:
    tolerance = _tolerance(row)
    if value is None or tolerance is None:
        return _as_text(value, None) == row["published"]
    printed = float(row["published"])
    return bool(abs(value - printed) <= tolerance + _ROUNDING * abs(printed))


class Scorecard:
    """The printed results of one paper, to be scored one by one.

    `edition` is that of the notebook which scores them.

    Examples
    --------
    >>> card = Scorecard("lim_park")
    >>> card.score("Table 1", "z at 95%", 1.6449, slip=1.645)
    >>> card.printed("Table 1", "z at 95%")
    1.65
    """

    def __init__(self, paper: str, edition: int = 1) -> None:
        self.paper = paper
        rows = recorded(paper, edition).to_dict("records")
        self._printed = {(row["exhibit"], row["quantity"]): row for row in rows}
        if len(self._printed) < len(rows):
            raise ScorecardError(f"{paper}: a printed result is listed twice")
        self._scored: dict[tuple[str, str], dict[str, Any]] = {}

    def printed(self, exhibit: str, quantity: str) -> Any:
        """A published value: a float if it is a number, otherwise its text."""
        text = self._printed[exhibit, quantity]["published"]
        return text if _decimal(text) is None else float(text)

    def score(self, exhibit: str, quantity: str, computed: Any, *, slip: Any = None) -> None:
        """Judge one printed result.

        `computed` follows from the model and data as printed: a number, a text, a bool for a
        claim, or None if there is no such value. `slip` is the value once the slip named in
        the note is applied. An ``explained`` row shows that value, and its note gains the other.
        """
        row = self._printed[exhibit, quantity]
        tolerance, note = _tolerance(row), row["note"]
        if not row["published"]:
            verdict = "missing"
        elif _agrees(row, computed):
            verdict = "matches"
        elif slip is not None and _agrees(row, slip):
            verdict = "explained"
            note += f" Without the slip: {_as_text(computed, tolerance) or 'no value'}."
            computed = slip
        else:
            verdict = "differs"
            if computed is None:
                computed = slip
            elif slip is not None and _as_text(slip, tolerance) != _as_text(computed, tolerance):
                note += f" With the slip: {_as_text(slip, tolerance)}."
        allowed = "" if tolerance is None else np.format_float_positional(tolerance, trim="-")
        self._scored[exhibit, quantity] = row | {
            "paper": self.paper,
            "computed": _as_text(computed, tolerance),
            "tolerance": allowed,
            "verdict": verdict,
            "note": note.strip(),
        }

    def missing(self, exhibit: str, quantity: str) -> None:
        """Record a printed result that cannot be computed from our copy of the paper."""
        self.score(exhibit, quantity, None)
        self._scored[exhibit, quantity]["verdict"] = "missing"

    def verdict(self, exhibit: str, quantity: str) -> str:
        """The verdict on a result that has been scored, as `mtlib.show.table` takes its marks."""
        return self._scored[exhibit, quantity]["verdict"]

    def rows(self, *exhibits: str, verdict: str | None = None, notes: bool = True) -> pd.DataFrame:
        """The rows scored so far, for display: of some exhibits, or with one verdict."""
        hidden = ["paper", "tolerance", "finding"] + ([] if notes else ["note"])
        table = self._table().drop(columns=hidden)
        if exhibits:
            table = table[table["exhibit"].isin(exhibits)]
        if verdict:
            table = table[table["verdict"] == verdict].drop(columns="verdict")
        return table.drop(columns="exhibit") if len(exhibits) == 1 else table

    def _table(self) -> pd.DataFrame:
        rows = [self._scored[key] for key in self._printed if key in self._scored]
        return pd.DataFrame(rows, columns=COLUMNS)

    def check(self) -> pd.DataFrame:
        """Raise unless every row has its recorded verdict. Return the counts by exhibit."""
        problems = []
        for key, row in self._printed.items():
            scored, name = self._scored.get(key), ", ".join(key)
            if scored is None:
                problems.append(f"{name}: never computed")
            elif scored["verdict"] != row["verdict"]:
                problems.append(
                    f"{name}: recorded as {row['verdict']}, now {scored['verdict']} "
                    f"(published {row['published']}, computed {scored['computed']})"
                )
            elif not row["note"] and (row["verdict"] != "matches" or row["tolerance"]):
                problems.append(f"{name}: the verdict or the tolerance needs a note")
        if problems:
            raise ScorecardError("\n".join([f"the scorecard of {self.paper} changed:", *problems]))
        if path := export.target("scorecard.csv"):
            write(self._table(), path)
        return tally(self._table(), "exhibit")

    def causes(self) -> pd.DataFrame:
        """The distinct causes behind the rows that depart, since one slip can touch many rows."""
        rows = self._table()
        counts = rows["finding"][rows["verdict"].isin(DEPARTURES)].value_counts()
        slips = findings(self.paper).assign(rows=lambda table: table["finding"].map(counts))
        slips = slips.dropna(subset="rows").astype({"rows": int}).rename(columns={"name": "cause"})
        return slips[["cause", "evidence", "rows"]].reset_index(drop=True)


def tally(rows: pd.DataFrame, by: str) -> pd.DataFrame:
    """Count the verdicts for each value of a column, with a last row of totals."""
    counts = pd.crosstab(rows[by], rows["verdict"])
    counts = counts.reindex(index=rows[by].unique(), columns=VERDICTS, fill_value=0)
    counts.loc["all"] = counts.sum()
    return counts.assign(results=counts.sum(axis=1)).rename_axis(columns=None).reset_index()


def summary(rows: pd.DataFrame) -> pd.DataFrame:
    """Each paper's verdicts counted, beside the distinct causes of the rows that depart."""
    departures = rows[rows["verdict"].isin(DEPARTURES)]
    causes = departures.groupby("paper")["finding"].nunique()
    causes["all"] = causes.sum()
    counts = tally(rows.reset_index(drop=True), "paper")
    return counts.assign(causes=counts["paper"].map(causes).fillna(0).astype(int))
