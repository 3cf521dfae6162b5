"""A case: one set of parameters for a paper's model, checked, solved and put into words.

The notebooks, ``mtlib run``, ``mtlib params`` and ``mtlib sweep`` all go through these classes.
"""

from abc import abstractmethod
from collections.abc import Mapping
from pathlib import Path
from typing import Any, ClassVar, Self, get_args, get_origin

import pandas as pd
from pydantic import BaseModel, ConfigDict, Field, ValidationError, ValidationInfo, field_validator

from mtlib.errors import InputError, one_of
from mtlib.result import Result, readable

__all__ = ["Case"]


def parameter(default: Any, meaning: str, unit: str = "", **bounds: Any) -> Any:
    """Declare a parameter. The bounds are pydantic's: gt, ge, lt, le, min_length, max_length."""
    return Field(default, description=meaning, json_schema_extra={"unit": unit}, **bounds)


class Case(BaseModel):
    """The parameters of one paper's model. The defaults are the paper's inputs.

    A parameter of type ``Path | None`` is a table, and one of type ``tuple`` is a list.
    """

    model_config = ConfigDict(
        frozen=True,
        extra="forbid",
        allow_inf_nan=False,
        coerce_numbers_to_str=True,
        validate_default=True,
    )

    #: The heading of a report.
    title: ClassVar[str]
    #: The fields of the result that a sweep plots. The first is the decision.
    headline: ClassVar[tuple[str, ...]]

    def __init__(self, /, **values: Any) -> None:
        for name in values:
            one_of("parameter", name, type(self).model_fields)
        try:
            super().__init__(**values)
        except ValidationError as error:
            raise InputError(_explain(error.errors()[0])) from None

    @classmethod
    def of(cls, variables: Mapping[str, Any]) -> Self:
        """The case set by a notebook's variables, checked."""
        case = cls(**{name: variables[name] for name in cls.model_fields})
        case.check()
        return case

    @classmethod
    def read(cls, name: str, value: Any) -> Any:
        """One parameter's value, converted and checked on its own."""
        return getattr(cls(**{name: value}), name)

    @classmethod
    def takes(cls, name: str, kind: type) -> bool:
        """Whether a parameter's type is, or may be, `kind`."""
        annotation = cls.model_fields[name].annotation
        return any(kind in (part, get_origin(part)) for part in (annotation, *get_args(annotation)))

    @classmethod
    def unit(cls, name: str) -> str:
        """A parameter's unit, in words."""
        extra = cls.model_fields[name].json_schema_extra
        return str(extra["unit"]) if isinstance(extra, dict) else ""

    @field_validator("*", mode="before")
    @classmethod
    def _read_text(cls, value: Any, info: ValidationInfo) -> Any:
        """Command lines and papermill hand over lists and ``null`` as text."""
        name = str(info.field_name)
        if isinstance(value, bool) and not cls.takes(name, bool):
            raise ValueError(f"cannot be {str(value).lower()}")
        blank = isinstance(value, str) and value.strip().lower() in ("", "none", "null")
        if blank and cls.takes(name, type(None)):
            return None
        if cls.takes(name, tuple) and isinstance(value, str):
            items = value.strip().removeprefix("[").removesuffix("]").split(",")
            return [] if blank else [item.strip(" '\"") for item in items if item.strip()]
        if cls.takes(name, tuple) and isinstance(value, int | float):
            return [value]
        if cls.takes(name, Path) and isinstance(value, str | Path):
            return Path(value).expanduser().absolute()
        return value

    def replace(self, **changes: Any) -> Self:
        """A copy with some parameters changed."""
        return type(self)(**{**self.model_dump(), **changes})

    def changed(self, name: str) -> bool:
        """Whether a parameter departs from its default."""
        return getattr(self, name) != getattr(type(self)(), name)

    def unused(self) -> set[str]:
        """The parameters that play no part in this case, such as those a table stands in for."""
        return set()

    def pick(self, *names: str) -> dict[str, Any]:
        """Some parameters, as keyword arguments."""
        return {name: getattr(self, name) for name in names}

    def notes(self) -> list[str]:
        """What the reader had to say about the tables, such as columns that it passed over."""
        return []

    def inputs(self) -> pd.DataFrame:
        """The parameters in use, as a table for a report."""
        rows = [
            {
                "parameter": name,
                "value": value.name if isinstance(value, Path) else readable(value, 8),
                "meaning": type(self).model_fields[name].description,
                "unit": self.unit(name),
                "source": "given" if self.changed(name) else "default",
            }
            for name, value in self.model_dump().items()
            if value is not None and name not in self.unused()
        ]
        notes = [{"parameter": "note", "meaning": note} for note in self.notes()]
        return pd.DataFrame(rows + notes)

    def check(self) -> None:
        """Raise for whatever is wrong, at once. A case that is slow to solve checks less."""
        self.recommendation(self.solve())

    @abstractmethod
    def solve(self) -> Result:
        """Run the model."""

    @abstractmethod
    def recommendation(self, result: Any) -> str:
        """The advice that follows from a result, in plain text."""


def _explain(error: Mapping[str, Any]) -> str:
    """One of pydantic's errors as a sentence that names the parameter."""
    name = str(error["loc"][0]) if error["loc"] else ""
    if error["type"] == "value_error":
        return f"{name} {error['ctx']['error']}".strip()
    problem = error["msg"].split(", unable")[0].replace("Input should", "must")
    return f"{name} {problem.replace('Tuple should', 'must')}, not {error['input']!r}"


def time_unit(text: str) -> str:
    """The usual name of a unit of time, from a plural or an abbreviation; or else the text."""
    spellings = {
        "second": "s sec secs seconds",
        "minute": "min mins minutes",
        "hour": "h hr hrs hours man-hour man-hours",
        "day": "d days",
        "week": "wk wks weeks",
        "month": "mo mth mths months",
        "year": "y yr yrs years",
    }
    return next((name for name, others in spellings.items() if text in others.split()), text)
