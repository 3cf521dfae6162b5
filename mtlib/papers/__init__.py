"""The five papers: what each printed, and the parameters of its "Your case"."""

from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

from mtlib.errors import one_of

if TYPE_CHECKING:
    from mtlib.papers.case import Case

__all__ = ["PAPERS", "case_class", "path"]

#: Each paper's id and short name, in the order of the notebooks.
PAPERS = {
    "lim_park": "Lim & Park",
    "guo": "Guo et al.",
    "hoseini": "Hoseini et al.",
    "moghaddam": "Moghaddam",
    "ghayebloo": "Ghayebloo & Babaei",
}


def path(paper: str, table: str) -> Path:
    """The CSV file of a table that a paper printed."""
    return Path(__file__).parent / one_of("paper", paper, PAPERS) / f"{table}.csv"


def case_class(paper: str) -> "type[Case]":
    """The class that checks a paper's parameters and solves its model for them."""
    return import_module(f"mtlib.papers.{one_of('paper', paper, PAPERS)}").Case
