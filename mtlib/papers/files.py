"""Cases that read the user's tables."""

import inspect
from collections.abc import Callable, Mapping
from functools import cached_property
from pathlib import Path
from typing import Any, TypeVar

import pandas as pd

from mtlib import tables
from mtlib.errors import NoSuchColumn
from mtlib.papers.case import Case, parameter

FILE_OPTIONS = ("columns", "sheet", "encoding")
_READER_OPTIONS = ("failure_mode", "where", "observed_until", "events", "merge_within")
RECORD_OPTIONS = ("fixed_shape", *_READER_OPTIONS)

Read = TypeVar("Read", pd.DataFrame, tables.Records)


class TableCase(Case):
    """A case with parameters that are tables, and the options that settle how they are read."""

    columns: dict[str, str] | None = parameter(
        None, "Our names for a table's columns, each with its heading in the file", since=2
    )
    sheet: str | dict[str, str] | None = parameter(
        None, "The sheet of a workbook, or one for each table by the table's name", since=2
    )
    encoding: str | None = parameter(None, "The code page of a text file, such as cp1250", since=2)

    @classmethod
    def __pydantic_init_subclass__(cls, **options: Any) -> None:
        """List the options for reading and fitting last, after the model's own parameters."""
        super().__pydantic_init_subclass__(**options)
        for name in (*RECORD_OPTIONS, *FILE_OPTIONS):
            if name in cls.model_fields:
                cls.model_fields[name] = cls.model_fields.pop(name)

    @property
    def files(self) -> dict[str, Path]:
        """The tables that the user gave, by their parameters."""
        return {name: value for name, value in self if isinstance(value, Path)}

    @cached_property
    def _frames(self) -> dict[str, pd.DataFrame]:
        """The user's tables that have been read."""
        return {}

    @cached_property
    def _columns_used(self) -> set[str]:
        """The entries of `columns` that have suited some table."""
        return set()

    def read_table(self, reader: Callable[..., Read], name: str, **options: Any) -> Read:
        """Read the table that a parameter names, or else the paper's own table of that name.

        Among several tables, an entry of `columns` holds for each table that it suits, or for
        the one that it names, as ``faults.machine`` does.
        """
        if name not in self.files:
            return reader(Path(inspect.getfile(type(self))).with_name(f"{name}.csv"), **options)
        sheet = self.sheet.get(name) if isinstance(self.sheet, dict) else self.sheet
        options |= {"sheet": sheet, "encoding": self.encoding}
        shared, own = self._columns_for(name)
        while True:  # each turn drops a shared entry that does not suit this table
            try:
                read = reader(self.files[name], columns=shared | own, **options)
            except NoSuchColumn as error:
                if len(self.files) == 1 or error.name in own:
                    raise
                del shared[error.name]
            else:
                self._columns_used.update(shared, own, (f"{name}.{ours}" for ours in own))
                self._frames[name] = read.frame if isinstance(read, tables.Records) else read
                return read

    def _columns_for(self, name: str) -> tuple[dict[str, str], dict[str, str]]:
        """The entries of `columns` without this table's name, and those with it, stripped of it."""
        shared, own = {}, {}
        for entry, heading in (self.columns or {}).items():
            if entry.startswith(f"{name}."):
                own[entry.removeprefix(f"{name}.")] = heading
            else:
                shared[entry] = heading
        return shared, own

    def _for_table(self, name: str, parameters: Mapping[str, Any]) -> dict[str, Any]:
        """Parameters for reading one table, changed so that they leave the others as they are."""
        found = dict(parameters)
        if len(self.files) == 1:
            return found
        if "columns" in found:
            own = {f"{name}.{ours}": heading for ours, heading in found["columns"].items()}
            found["columns"] = self._columns_for(name)[0] | own
        if "sheet" in found and not isinstance(self.sheet, str):
            found["sheet"] = (self.sheet or {}) | {name: found["sheet"]}
        if not self.encoding:  # it would hold for every table
            found.pop("encoding", None)
        return found

    def idle(self) -> dict[str, str]:
        return {} if self.files else dict.fromkeys(FILE_OPTIONS, "no table is given")

    def warnings(self, result: Any) -> list[str]:
        if not self.files:
            return super().warnings(result)
        given = self.columns or {}
        entries = [f"columns: {entry}" for entry in given if entry not in self._columns_used]
        if isinstance(self.sheet, dict):
            entries += [f"sheet: {name}" for name in self.sheet if name not in self.files]
        idle = [f"{entry} is given, but is not used: it suits no table." for entry in entries]
        return super().warnings(result) + idle


class RecordsCase(TableCase):
    """A case that may be given records of failures, and the options for reading them."""

    time_unit: str = parameter(
        "time unit",
        "The unit of time of the results; the records' ages are converted to it",
        setting=True,
        min_length=1,
    )
    where: dict[str, str | tuple[str, ...]] | None = parameter(
        None, "Use only the records with these cells under these headings", since=2
    )
    observed_until: str | None = parameter(
        None, "When a dated log ends, if not at its last date", "date", since=2
    )
    events: dict[str, str] | None = parameter(
        None,
        "What the records' words mean: failure, planned, installed, end or ignore",
        since=3,
    )
    merge_within: float | None = parameter(
        None,
        "In a log, a row this soon after its part's failure is the same failure",
        "days, or a meter's unit",
        since=3,
        ge=0,
    )

    @property
    def _kind(self) -> str:
        """The parameter that names the records."""
        return "lifetimes" if "lifetimes" in type(self).model_fields else "repairs"

    @cached_property
    def _read(self) -> tables.Records | None:
        if self._kind not in self.files:
            return None
        names = [name for name in _READER_OPTIONS if name in type(self).model_fields]
        unit = self.time_unit if self.changed("time_unit") else None
        options = self.pick(*names) | {"kind": self._kind, "time_unit": unit}
        return self.read_table(tables.read_records, self._kind, **options)

    @cached_property
    def records(self) -> pd.DataFrame | None:
        """The table of records, if there is one."""
        return self._read.frame if self._read else None

    @property
    def log(self) -> tables.Log | None:
        """What happened to each unit and which are in service, if the records are a log."""
        return self._read.log if self._read else None

    @property
    def reading(self) -> tables.Reading | None:
        """How the records were read, if there are any."""
        return self._read.reading if self._read else None

    @property
    def repeated_note(self) -> str:
        """The note on unused columns if it only repeats the reading's summary, or else nothing."""
        notes = self._read.frame.attrs["notes"] if self._read else []
        note = next((note for note in notes if note.startswith("Columns not used")), "")
        return note if self.notes().count(note) == 1 else ""  # another table may have it too

    def pinned(self) -> dict[str, Any]:
        """The parameters that read the records as they were read, with nothing left to guess."""
        return self._for_table(self._kind, self.reading.parameters()) if self.reading else {}

    def notes(self) -> list[str]:
        return [] if self.records is None else list(self.records.attrs["notes"])
