"""A reading while it is being made, and the options that would change it."""

import copy
from collections.abc import Callable, Mapping
from typing import Any, Self

from mtlib.tables._cells.headings import Column
from mtlib.tables._cells.source import Source
from mtlib.tables._profile import Profile, plain
from mtlib.tables._reading import naming
from mtlib.tables._reading.options import OPEN, Options
from mtlib.tables._reading.roles import LAYOUT, LOG, ROLES, STATUS
from mtlib.tables._reading.value import Word
from mtlib.tables._vocabulary import Event
from mtlib.tables.warnings import Remedy


class Draft:
    """The roles that the columns of a source have so far. ``draft[role]`` is a role's profile.

    In repairs the role `time` is called `age`, and either name may be used here.
    """

    def __init__(self, source: Source, options: Options, named: Mapping[str, int]) -> None:
        self.source, self.options = source, options
        self.of_lives = options.kind == "lifetimes"
        #: The position of each role's column. `named` has those that the user gave.
        self.roles = dict(named)
        #: Other columns that could have had a role.
        self.rivals: dict[str, tuple[int, ...]] = {}
        #: The candidates for each role that the rules could not settle.
        self.undecided: dict[str, list[int]] = {}
        self.words: list[Word] = []
        #: The header alone, for messages.
        self.table = source.table.view([], [])
        self.table.named, self.table.positions = options.named, dict(named)
        self._status = next((named[role] for role in STATUS if role in named), None)
        #: The column that each entry of `events` is about.
        self.placed = naming.place(source, options.events, self._status)
        #: The meanings that the user gave, by column and by plain cell.
        self.given: dict[int, dict[str, Event | None]] = {}
        for entry, (position, cell) in self.placed.places.items():
            self.given.setdefault(position, {})[cell] = options.events[entry]

    def on(self, source: Source) -> Self:
        """The same roles, over some of the rows."""
        draft = copy.copy(self)
        draft.source = source
        return draft

    def own(self, role: str) -> str:
        """A role's name in this kind of records."""
        return "age" if role == "time" and not self.of_lives else role

    def column(self, role: str) -> Column:
        """A role's description, with its usual headings."""
        return ROLES[self.options.kind][self.own(role)]

    def __getitem__(self, role: str) -> Profile:
        return self.source.profile(self.roles[self.own(role)])

    def has(self, *roles: str) -> bool:
        """Whether any of these roles has a column."""
        return any(self.own(role) in self.roles for role in roles)

    def denies(self, *roles: str) -> bool:
        """Whether the user said of any of these roles that there is no such column."""
        return any(self.options.named.get(self.own(role)) == "" for role in roles)

    def lacks(self, *roles: str) -> bool:
        """Whether none of these roles has a column, or candidates that wait for an answer."""
        return not self.has(*roles) and self.undecided.keys().isdisjoint(map(self.own, roles))

    def is_open(self, *roles: str) -> bool:
        """Whether each of these roles could still be given."""
        return self.lacks(*roles) and not self.denies(*roles)

    def first_of(self, *roles: str) -> Profile | None:
        """The column of the first of these roles that has one."""
        return next((self[role] for role in roles if self.has(role)), None)

    @property
    def statuses(self) -> list[Profile]:
        """The columns that say what each row records."""
        return [self[role] for role in STATUS if self.has(role)]

    @property
    def is_log(self) -> bool:
        return self.has(*LOG)

    @property
    def taken(self) -> set[int]:
        """The positions of the columns that have a role, or lie within a row of ages."""
        ages = self.first_of("time", "gap")
        row = range(ages.position if ages else 0, self.roles.get("last_age", 0))
        return {*self.roles.values(), *row}

    def free(self, test: Callable[[Profile], Any] = bool) -> list[Profile]:
        """The columns without a role that pass a test."""
        taken = self.taken
        return [each for each in self.source.profiles if each.position not in taken and test(each)]

    def free_dates(self) -> list[Profile]:
        return self.free(lambda column: column.dated)

    def heading(self, column: Profile) -> str:
        """A column as a message names it."""
        return self.table.heading(column.position)

    def remedy(self, **roles: Profile | None) -> Remedy:
        """The option that gives these columns these roles. None says that a role has none."""
        chosen = {self.own(role): each.position if each else None for role, each in roles.items()}
        columns = self.table.naming(chosen)
        if any(chosen.get(role) is not None for role in LAYOUT):
            # There is one source of ages, so the user's former one goes. Dates may stay by a meter.
            stays = {*chosen, "date"} if "meter" in chosen else set(chosen)
            for role in {*LAYOUT, "removed"} - stays:
                if columns.get(role):
                    del columns[role]
        if self.options.header_row is not None:
            columns["header"] = str(self.options.header_row)
        return Remedy(columns=columns)

    def meaning(self, position: int, meanings: Mapping[str, Event | None]) -> Remedy:
        """The option that gives these cells of a column these meanings, and keeps the others."""
        replaced = {(position, plain(cell)) for cell in meanings}
        kept = {
            entry: meaning
            for entry, meaning in self.options.events.items()
            if self.placed.places.get(entry) not in replaced and entry not in self.placed.ties
        }
        whole = self.source.whole
        places = naming.place(whole, [*kept, *meanings], self._status).places
        found_here = {entry for entry, (at, _) in places.items() if at == position}
        if not found_here.issuperset(meanings) or not kept.keys().isdisjoint(meanings):
            meanings = {
                naming.qualify(whole, position, cell): meaning for cell, meaning in meanings.items()
            }
        # An option's value that begins with a dash could be taken for another option.
        entries = sorted((kept | dict(meanings)).items(), key=lambda item: item[0].startswith("-"))
        return Remedy(events={entry: str(meaning or OPEN) for entry, meaning in entries})
