"""One doubt about records."""

from collections.abc import Mapping
from typing import Any, Self


class RecordsWarning(str):
    """A warning. It carries how to read the file if it is right, so that it can be weighed."""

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
        doubt = super().__new__(cls, text)
        doubt.instead, doubt.then, doubt.likely = instead, then, likely
        return doubt

    def __deepcopy__(self, _: Any) -> Self:
        return self  # pandas copies a frame's attrs at every step
