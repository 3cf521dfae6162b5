"""What a rule is, and how it is applied to a draft."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from mtlib.tables._profile import Profile
from mtlib.tables._reading.draft import Draft
from mtlib.tables._reading.roles import ROLES, STATUS

HeadingTest = Callable[[Profile], bool]
#: Stands for any heading, or for any cells.
ANY = None
#: Stands for one of the role's usual headings, which `roles` lists.
USUAL = "usual"


def has(pattern: str) -> HeadingTest:
    """A heading that has one of these words or phrases."""
    return lambda column: column.says(pattern)


def just(pattern: str) -> HeadingTest:
    """A heading that is one of these, with or without a unit."""
    return lambda column: column.is_headed(pattern)


def age(pattern: str) -> HeadingTest:
    """A heading that is one of these, with or without words such as 'time' and 'age'."""
    return lambda column: column.is_an_age(pattern)


class Rule(NamedTuple):
    """Give the `role` to the one column without a role whose `heading` and `cells` pass."""

    role: str
    heading: HeadingTest | str | None
    cells: Callable[[Profile, Draft], bool] | None
    #: Narrows several candidates down. Those that it passes over are stated as rivals.
    choose: Callable[[list[Profile], Draft], list[Profile]] | None = None
    #: The rule is passed over if any of these roles is taken.
    unless: Sequence[str] = ()
    #: The rule is passed over unless one of these is.
    needs: Sequence[str] = ()
    #: The one kind of records that the rule is for.
    only: str = ""
    #: Whether a column may have this role beside another.
    shares: bool = False

    def apply(self, draft: Draft) -> None:
        """Give the role to its one candidate, or leave it undecided among several."""
        if not self._is_due(draft):
            return
        role = draft.own(self.role)
        found = chosen = self._candidates(draft)
        if len(found) > 1 and self.heading is USUAL:
            chosen = self._best_headed(found, draft)
        elif len(found) > 1 and self.choose:
            chosen = self.choose(found, draft)
        if len(chosen) > 1:
            draft.undecided[role] = [column.position for column in chosen]
        elif chosen:
            draft.roles[role] = chosen[0].position
            if rivals := tuple(column.position for column in found if column not in chosen):
                draft.rivals[role] = rivals

    def _is_due(self, draft: Draft) -> bool:
        kind = draft.options.kind
        if self.only not in ("", kind) or draft.own(self.role) not in ROLES[kind]:
            return False
        if self.role == "status" and (not draft.lacks(*STATUS) or draft.denies("failed")):
            return False  # the user gave the status another of its names
        if self.needs and not draft.has(*self.needs):
            return False
        return draft.is_open(self.role) and draft.lacks(*self.unless)

    def _candidates(self, draft: Draft) -> list[Profile]:
        found = draft.source.profiles if self.shares else draft.free()
        if self.heading is USUAL:
            found = [column for column in found if column.is_called(draft.column(self.role))]
        elif callable(self.heading):
            found = list(filter(self.heading, found))
        return [column for column in found if self.cells is ANY or self.cells(column, draft)]

    def _best_headed(self, found: list[Profile], draft: Draft) -> list[Profile]:
        """The role's own name wins. Of two names for a unit or a part, so does the likelier."""
        ranks = {column: column.rank_as(draft.column(self.role)) or 0 for column in found}
        best = min(ranks.values())
        if best == 0 or self.role in ("unit", "component"):
            return [column for column in found if ranks[column] == best]
        return found
