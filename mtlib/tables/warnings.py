"""What the reader's warnings share with the fit's: their form, and what a heading shows."""

from collections.abc import Mapping
from typing import Any, Self

import numpy as np

from mtlib.tables import _vocabulary as vocabulary
from mtlib.tables._profile import SAMPLE, Profile
from mtlib.wording import option


class Remedy(dict[str, Any]):
    """Arguments of a reader, each in place of the user's. As text, they are options for a shell."""

    def __str__(self) -> str:
        return " ".join(option(name, value) for name, value in self.items())


class RecordsWarning(str):
    """The text of a warning, with the other reading that it suggests, so that it can be weighed."""

    #: The arguments of the reader that would change, if there are any.
    instead: Mapping[str, Any] | None
    #: The start of a sentence on the fit to that other reading, such as 'Without them'.
    then: str
    #: Whether the file gives a sign of the fault, or only leaves it possible.
    likely: bool

    def __new__(
        cls,
        text: str,
        instead: Mapping[str, Any] | None = None,
        then: str = "Read so",
        likely: bool = True,
    ) -> Self:
        warning = super().__new__(cls, text)
        warning.instead, warning.then, warning.likely = instead, then, likely
        return warning

    def __deepcopy__(self, _: Any) -> Self:
        return self  # pandas copies a frame's attrs at every step


def suggest(text: str, remedy: Remedy, if_not: Remedy | None = None, **more: Any) -> RecordsWarning:
    """A warning that ends with its remedy, and with the option that says there is no such fault."""
    ending = f"; if not, {if_not}." if if_not else "."
    return RecordsWarning(f"{text} give {remedy}{ending}", remedy, **more)


def holds_dates(heading: str, values: np.ndarray) -> bool:
    """Whether the reader would take a column with these distinct values for dates."""
    return Profile(heading, values[:SAMPLE]).dated


def is_written_afterwards(heading: str) -> bool:
    """Whether a heading names a remark, a cost or the like, which cannot have caused the event."""
    return Profile(heading, []).says(vocabulary.AFTERWARDS)


def is_a_label(heading: str) -> bool:
    """Whether a heading says that its numbers only name things, as 'Serial no' does."""
    return heading.endswith("#") or Profile(heading, []).says(f"(?:{vocabulary.LABEL})$")
