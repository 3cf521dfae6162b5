"""``mtlib inspect``: how a file of records is read. It fits nothing, so it loads no SciPy."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any, NoReturn

from mtlib import papers, tables
from mtlib.errors import one_of
from mtlib.papers.case import GIVEN
from mtlib.papers.files import RecordsCase
from mtlib.run import parameters


class _ReadingCase(RecordsCase):
    """The parameters that bear on the reading, so that they are written as for ``run``."""

    lifetimes: Path | None = None
    repairs: Path | None = None
    failure_mode: str | tuple[str, ...] | None = None

    def solve(self) -> NoReturn:
        raise NotImplementedError


def inspect(
    path: Path, kind: str | None, files: Iterable[Path], pairs: Iterable[Sequence[str]]
) -> tables.Reading:
    """Read a file with the given options. Those of a model, such as its costs, are passed over."""
    listed = [parameters.read(file) for file in files]
    pairs = list(pairs)
    own = _ReadingCase.model_fields
    others = {name for name, _ in pairs}.union(*listed) - {*own, GIVEN}
    if others:  # only then are the papers loaded, to refuse a name that none of them knows
        known: dict[str, Any] = {}
        for paper in papers.PAPERS:
            known |= papers.case_class(paper).model_fields
        for name in sorted(others):
            one_of("parameter", name, known)
    case = _ReadingCase(
        **parameters.combine(
            _ReadingCase,
            [{name: value for name, value in values.items() if name in own} for values in listed],
            [(name, value) for name, value in pairs if name in own],
        )
    )
    kind = kind or ("repairs" if case.repairs else "lifetimes")  # as a parameter file may say
    options = {name: value for name, value in case if case.changed(name) and name not in case.files}
    if case.columns:  # among several tables, an entry may name the one that it is for
        entries = {name.removeprefix(f"{kind}."): value for name, value in case.columns.items()}
        options["columns"] = {name: value for name, value in entries.items() if "." not in name}
    if isinstance(case.sheet, dict):
        options["sheet"] = case.sheet.get(kind)
    return tables.inspect(path.expanduser(), kind, **options)
