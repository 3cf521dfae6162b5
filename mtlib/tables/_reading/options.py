"""What the user said about a file of records, checked and in one form."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from typing import Any

from mtlib.errors import InputError, NoSuchColumn, number, one_of
from mtlib.tables._cells.headings import Column
from mtlib.tables._cells.table import our_names
from mtlib.tables._reading.roles import ROLES
from mtlib.tables._vocabulary import Event

#: Stands for an answer that is still to be given.
OPEN = "???"
MEANINGS = [event.value for event in Event if event is not Event.REPLACED]


@dataclass(frozen=True)
class Options:
    """The arguments of `read_lifetimes`, of which `columns` is taken apart."""

    kind: str
    #: The heading for each role that the user named. An empty one says that there is no column.
    named: dict[str, str] = field(default_factory=dict)
    #: Each of those roles as the user spelt it.
    spelt: dict[str, str] = field(default_factory=dict)
    header_row: int | None = None
    #: Whether `columns` has ``others=unused``, after which nothing is guessed.
    pinned: bool = False
    events: dict[str, Event | None] = field(default_factory=dict)
    where: dict[str, tuple[Any, ...]] = field(default_factory=dict)
    failure_mode: tuple[str, ...] = ()
    observed_until: str | date | None = None
    time_unit: str | None = None
    merge_within: float | None = None
    sheet: str | None = None
    encoding: str | None = None

    @classmethod
    def of(
        cls,
        kind: str,
        *,
        columns: Any = None,
        events: Any = None,
        where: Any = None,
        failure_mode: Any = None,
        merge_within: Any = None,
        **others: Any,
    ) -> "Options":
        """The options from a reader's keyword arguments, which may be of any type."""
        roles = ROLES[one_of("kind of records", kind, ROLES)]
        if failure_mode and "mode" not in roles:
            raise InputError("failure_mode is for lifetimes. For repairs, give events")
        spelt = our_names(columns, [*roles.values(), Column("header"), Column("others")])
        given = {ours: columns[entry] for ours, entry in spelt.items()}
        named = {ours: "" if heading is None else str(heading) for ours, heading in given.items()}
        row, pin = named.pop("header", None), named.pop("others", None)
        if not (row or "0").isdecimal():
            raise NoSuchColumn(f"header must be a row's number, or 0, not {row!r}", spelt["header"])
        if pin not in (None, "unused"):
            raise NoSuchColumn(f"others can only be 'unused', not {pin!r}", spelt["others"])
        if not isinstance(where, Mapping | None):
            raise InputError(f"where must map the file's headings to cells, not {where!r}")
        if merge_within is not None:
            merge_within = number("merge_within", merge_within, at_least=0)
        return cls(
            kind,
            named={ours: heading for ours, heading in named.items() if heading != OPEN},
            spelt=spelt,
            header_row=None if row is None else int(row or 0),
            pinned=pin is not None,
            events=_events(events),
            where={str(heading): _several(cells) for heading, cells in (where or {}).items()},
            failure_mode=() if failure_mode is None else tuple(map(str, _several(failure_mode))),
            merge_within=merge_within,
            **others,
        )

    @property
    def for_guessing(self) -> str:
        """All that a guess depends on, besides the file."""
        return repr((self.named, self.pinned, self.events, self.failure_mode))


def _several(value: Any) -> tuple[Any, ...]:
    return tuple(value) if isinstance(value, list | tuple | set) else (value,)


def _events(events: Any) -> dict[str, Event | None]:
    if not isinstance(events, Mapping | None):
        raise InputError(f"events must map the file's words to their meanings, not {events!r}")
    return {str(cell): _event(cell, meaning) for cell, meaning in (events or {}).items()}


def _event(cell: Any, meaning: Any) -> Event | None:
    if meaning == OPEN:
        return None
    return Event(one_of(f"meaning of {cell!r} in events,", str(meaning).lower(), MEANINGS))
