"""A case: one set of parameters for a paper's model, checked, solved and put into words.

The notebooks, ``mtlib run``, ``mtlib params`` and ``mtlib sweep`` all go through these classes.
Each class builds on the one above it:

- `Case`, here, reads and checks parameters.
- `files.TableCase` reads the user's tables. Ghayebloo's case is one.
- `files.RecordsCase` reads records of failures.
- `records.FittedCase` fits a failure law to them.
- `lives.LifetimeCase` is for parts that are thrown away (Lim & Park, Hoseini), and
  `repairs.RepairsCase` for units that are repaired (Guo, Moghaddam).
"""

from abc import abstractmethod
from collections.abc import Container, Mapping
from functools import cache, cached_property
from pathlib import Path
from typing import Any, ClassVar, Self

import pandas as pd
from pydantic import (
    BaseModel,
    ConfigDict,
    Field,
    SerializerFunctionWrapHandler,
    ValidationError,
    ValidationInfo,
    field_validator,
    model_serializer,
)

from mtlib.errors import InputError, one_of
from mtlib.papers import times
from mtlib.papers import values as text_values
from mtlib.result import Advice, Exhibit, Result, readable
from mtlib.tables.units import SECONDS, usual_name
from mtlib.wording import listing

__all__ = ["Case"]

#: A notebook's variable that names the parameters which the user gave, whatever their values.
GIVEN = "_given"


def parameter(
    default: Any,
    meaning: str,
    unit: str = "",
    *,
    since: int = 1,
    setting: bool = False,
    **bounds: Any,
) -> Any:
    """Declare a parameter. The bounds are pydantic's: gt, ge, lt, le, min_length, max_length.

    `since` is the edition of the notebooks that first had it. A `setting`, such as a time limit,
    is not one of the paper's inputs.
    """
    extra: dict[str, Any] = {"unit": unit, "since": since, "setting": setting}
    return Field(default, description=meaning, json_schema_extra=extra, **bounds)


#: The parameter of every case whose search can be long.
TIME_LIMIT = parameter(60, "The longest that a search may take", "seconds", setting=True, gt=0)


def sentences(*said: str) -> str:
    """Sentences as one paragraph. A blank one, which stands for nothing to say, is left out."""
    return " ".join(filter(None, said))


class Case(BaseModel):
    """The parameters of one paper's model. The defaults are the paper's inputs.

    A parameter of type ``Path | None`` is a table, one of type ``tuple`` is a list, and one of
    type ``dict`` is a mapping.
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

    # What is declared of each parameter

    @classmethod
    def unit(cls, name: str) -> str:
        """A parameter's unit, in words."""
        return cls._declared(name, "unit", "")

    @classmethod
    def since(cls, name: str) -> int:
        """The edition of the notebooks that first had a parameter."""
        return cls._declared(name, "since", 1)

    @classmethod
    def _declared(cls, name: str, key: str, otherwise: Any) -> Any:
        extra = cls.model_fields[name].json_schema_extra
        return extra.get(key, otherwise) if isinstance(extra, dict) else otherwise

    @classmethod
    def takes(cls, name: str, kind: type) -> bool:
        """Whether a parameter's type is, or may be, `kind`."""
        return kind in cls._kinds(name).types

    @classmethod
    def _kinds(cls, name: str) -> text_values.Kinds:
        annotation: Any = cls.model_fields[name].annotation
        return text_values.kinds(annotation)

    @classmethod
    def edition(cls, names: Container[str]) -> int:
        """The latest edition whose parameters are all among `names`, or 0."""
        incomplete = [cls.since(name) for name in cls.model_fields if name not in names]
        return min(incomplete) - 1 if incomplete else max(map(cls.since, cls.model_fields))

    # Making a case

    def __init__(self, /, **values: Any) -> None:
        for name in values:
            one_of("parameter", name, type(self).model_fields)
        with_unit = {name: each for name, each in values.items() if self._names_a_unit(name, each)}
        if with_unit:  # the other parameters settle the unit to which these are converted
            rest = type(self)(**{name: values[name] for name in values if name not in with_unit})
            values |= {name: rest._in_own_unit(name, value) for name, value in with_unit.items()}
        try:
            super().__init__(**values)
        except ValidationError as error:
            raise InputError(_explain(error.errors()[0])) from None
        self._with_unit.update(with_unit)

    @field_validator("*", mode="before")
    @classmethod
    def _read_text(cls, value: Any, info: ValidationInfo) -> Any:
        """Command lines and papermill hand over lists, mappings and ``null`` as text."""
        name = str(info.field_name)
        is_amount = cls.unit(name).startswith(("money", "time", "seconds"))
        return text_values.read(value, cls._kinds(name), percentages=not is_amount)

    @classmethod
    def of(cls, variables: Mapping[str, Any]) -> Self:
        """The case set by a notebook's variables, checked.

        A notebook saved from an earlier edition lacks the newer parameters, and may use their
        names for something else. They keep their defaults.
        """
        edition = cls.edition(variables)
        if not edition:
            absent = next(name for name in cls.model_fields if name not in variables)
            raise InputError(f"{absent} is not set: run the cell of parameters first")
        names = [name for name in cls.model_fields if cls.since(name) <= edition]
        # A notebook sets every parameter. The case is made again from those that the user gave.
        whole = cls(**{name: variables[name] for name in names})
        given = [name for name in names if whole.changed(name) or name in variables.get(GIVEN, ())]
        case = cls(**{name: variables[name] for name in given})
        newer = [name for name in cls.model_fields if name in variables and name not in names]
        case._unread.extend(name for name in newer if cls.is_changed_by(name, variables[name]))
        case.check()
        return case

    @cached_property
    def _unread(self) -> list[str]:
        """A saved notebook's variables that look like newer parameters."""
        return []

    @classmethod
    def read(cls, name: str, value: Any) -> Any:
        """One parameter's value, converted and checked on its own.

        A time that names its unit is left as it is, since the case's unit is not yet known.
        """
        if cls._names_a_unit(name, value):
            return value
        return getattr(cls(**{name: value}), name)

    @classmethod
    def is_changed_by(cls, name: str, value: Any) -> bool | None:
        """Whether a value departs from a parameter's default. None if it is not valid."""
        try:
            return cls._names_a_unit(name, value) or cls(**{name: value}).changed(name)
        except InputError:
            return None

    def replace(self, **changes: Any) -> Self:
        """A copy with some parameters changed."""
        with_unit = {name: text for name, text in self._with_unit.items() if name not in changes}
        kept = self.pick(*self.model_fields_set)
        if "time_unit" in changes:  # the times must be converted again
            kept |= with_unit
        copy = type(self)(**kept | changes)
        copy._with_unit.update(with_unit)
        return copy

    # Times that name their unit

    @property
    def clock(self) -> str:
        """The unit of time in which the case is solved."""
        return getattr(self, "time_unit", "time unit")

    @cached_property
    def _with_unit(self) -> dict[str, Any]:
        """The times that were given with a unit, as they were written."""
        return {}

    @model_serializer(mode="wrap")
    def _as_written(self, dump: SerializerFunctionWrapHandler) -> dict[str, Any]:
        """A saved time keeps its unit."""
        return {name: self._with_unit.get(name, value) for name, value in dump(self).items()}

    @classmethod
    def _names_a_unit(cls, name: str, value: Any) -> bool:
        if name not in cls.model_fields or cls.unit(name) not in (times.TIME, times.RATE):
            return False
        try:
            return times.names_a_unit(text_values.split(value, cls._kinds(name)))
        except ValueError:  # the parameter's own check will say what is wrong
            return False

    def _in_own_unit(self, name: str, value: Any) -> Any:
        try:
            items = text_values.split(value, self._kinds(name))
            return times.converted(items, self.unit(name), self._length)
        except InputError:  # the records cannot be read
            raise
        except ValueError as error:
            raise InputError(f"{name} ({readable(value)}) {error}") from None

    def _length(self, unit: str) -> float:
        """How long a unit is, in the case's own."""
        own = usual_name(self.clock.lower())
        if unit.removesuffix("s") == own:
            return 1.0
        if own == "time unit":
            raise ValueError(
                "names a unit, but the other times have none: set time_unit to theirs, such as day"
            )
        if not {unit, own} <= set(SECONDS):
            raise ValueError(f"cannot be converted: give it in the other times' unit, {self.clock}")
        return SECONDS[unit] / SECONDS[own]

    # The parameters in use

    def pick(self, *names: str) -> dict[str, Any]:
        """Some parameters, as keyword arguments."""
        return {name: getattr(self, name) for name in names}

    def changed(self, name: str) -> bool:
        """Whether a parameter departs from its default."""
        default = getattr(_with_defaults(type(self)), name)
        return name in self._with_unit or getattr(self, name) != default

    def idle(self) -> dict[str, str]:
        """Each parameter that plays no part in this case, with the reason."""
        return {}

    def unused(self) -> set[str]:
        """The parameters that play no part in this case, such as those a table stands in for."""
        return set(self.idle())

    def defaults(self) -> list[str]:
        """The parameters in use that still have the paper's value."""
        unused = self.unused()
        return [
            name
            for name in self._with_values()
            if not (self.changed(name) or name in unused or self._declared(name, "setting", False))
        ]

    def _with_values(self) -> list[str]:
        """The parameters that are not empty."""
        return [name for name in type(self).model_fields if getattr(self, name) not in (None, ())]

    def basis(self, but: Container[str] = ()) -> str:
        """A sentence on the paper's values that the advice rests on, if there are any."""
        if not (but or any(map(self.changed, self.model_fields_set))):
            return "Every input is the paper's."
        converted = [
            f"{name} ({readable(text)}) is {readable(getattr(self, name), 4)}"
            for name, text in self._with_unit.items()
        ]
        named = [
            name if value is None else f"{name} ({readable(value)})"
            for name, value in self.pick(*self.defaults()).items()
            if name not in but
        ]
        return sentences(
            f"With the {self.clock} as the unit of time, {listing(converted)}."
            if converted
            else "",
            f"This still rests on the paper's {listing(named)}." if named else "",
        )

    def inputs(self) -> pd.DataFrame:
        """The parameters in use, as a table for a report."""
        unused = self.unused()
        rows = [
            {
                "parameter": name,
                "value": value.name if isinstance(value, Path) else readable(value, 8),
                "meaning": type(self).model_fields[name].description,
                "unit": self.unit(name),
                "source": "given" if self.changed(name) else "default",
            }
            for name, value in self.pick(*type(self).model_fields).items()
            if value is not None and name not in unused
        ]
        notes = [{"parameter": "note", "meaning": note} for note in self.notes()]
        return pd.DataFrame(rows + notes)

    @property
    def reading(self) -> Any:
        """How the records were read, if there are any."""
        return None

    def notes(self) -> list[str]:
        """What the reader had to say about the tables, such as columns that it passed over."""
        return []

    # The advice

    def check(self) -> None:
        """Raise for whatever is wrong, at once. A case that is slow to solve checks less."""
        self.recommendation(self.solve())

    @abstractmethod
    def solve(self) -> Result:
        """Run the model."""

    def recommendation(self, result: Any) -> Advice:
        """The advice that follows from a result, in plain text, with what qualifies it."""
        advice = Advice(sentences(self._advice(result), *self._caveats(result)))
        advice.warnings = self.warnings(result)
        advice.defaults, advice.basis = self.defaults(), self.basis()
        advice.reading = self.reading
        return advice

    def _advice(self, result: Any) -> str:
        """What to do, in a few sentences."""
        raise NotImplementedError

    def _caveats(self, result: Any) -> list[str]:
        """Sentences on how far the data support the advice, to follow it. Any may be blank."""
        return []

    def warnings(self, result: Any) -> list[str]:
        """Whatever could change the advice, as sentences to stand beside it."""
        wasted, reasons = self.unused() & self.model_fields_set, self.idle()
        unread = [
            f"{name} is set, but is not used: this notebook was saved before that parameter "
            "existed. Take a new copy with `mtlib reproduce --out FOLDER`."
            for name in self._unread
        ]
        return unread + [
            f"{name} is given, but is not used: {reasons.get(name, 'it plays no part')}."
            for name in self._with_values()
            if name in wasted
        ]

    def plant_tables(self, result: Any) -> list[Exhibit]:
        """What a planner acts on, such as due dates, and the advice beside what happened."""
        return []


@cache
def _with_defaults(model: type[Case]) -> Case:
    """The case with the paper's inputs."""
    return model()


def _explain(error: Mapping[str, Any]) -> str:
    """One of pydantic's errors as a sentence that names the parameter."""
    name = str(error["loc"][0]) if error["loc"] else ""
    if error["type"] == "value_error":
        return f"{name} {error['ctx']['error']}".strip()
    problem = error["msg"].split(", unable")[0].replace("Input should", "must")
    return f"{name} {problem.replace('Tuple should', 'must')}, not {error['input']!r}"
