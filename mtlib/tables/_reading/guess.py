"""Open a file of records and guess its reading, once however often it is asked for."""

import os
from functools import lru_cache

from mtlib.errors import InputError, NoSuchColumn
from mtlib.tables._cells.headings import locate
from mtlib.tables._cells.source import Source, fingerprint
from mtlib.tables._cells.table import FilePath, Table
from mtlib.tables._reading import questions, rules, words
from mtlib.tables._reading.draft import Draft
from mtlib.tables._reading.options import Options
from mtlib.tables._reading.roles import HEADED, MORE
from mtlib.tables._reading.value import Question, Reading


def guess(path: FilePath, options: Options) -> tuple[Reading, Draft]:
    """The reading of a file, and the same as a draft over the rows that `where` selects."""
    source, named = _opened(path, options)
    draft, asked = source.once(options.for_guessing, lambda: _drafted(source, options, named))
    draft = draft.on(source)
    draft.options = options
    if where := _where(draft):
        part = draft.roles.get("component") if draft.is_log else None
        draft = draft.on(source.select(where, part, draft.roles.get("unit")))
    counted = words.counted(draft.source, draft.words)
    asked = [*asked, *questions.about_words(draft, counted), *questions.about_blanks(draft)]
    if asked:
        asked += questions.besides(draft)
    table = source.table
    used = {*draft.taken, *(word.position for word in counted), *where}
    reading = Reading(
        path=os.fspath(path),
        source=table.grid.source,
        sheet=table.grid.sheet,
        encoding=options.encoding or ("" if table.grid.doubt else table.grid.page),
        header_row=table.header.row.number,
        headings=tuple(table.header.headings),
        row_count=len(table.rows),
        layout=_layout(draft),
        columns=dict(sorted(draft.roles.items(), key=lambda item: item[1])),
        rivals=dict(draft.rivals),
        unused=tuple(position for position in table.filled if position not in used),
        words=counted,
        questions=tuple(asked),
        where=where,
        options=options,
        selected_count=len(draft.source.at),
    )
    return reading, draft


def _drafted(
    source: Source, options: Options, named: dict[str, int]
) -> tuple[Draft, list[Question]]:
    """The roles and the words of the whole file, and the questions about its columns."""
    draft = Draft(source, options, named)
    if options.events and not (draft.placed.places or draft.placed.ties):
        raise InputError(
            f"{source.table.grid.place}: events names {next(iter(options.events))!r}, but no cell "
            f"has that. {source.table.quoted_header()}"
        )
    for rule in rules.GIVEN if options.pinned else rules.RULES:
        rule.apply(draft)
    draft.words = words.of(draft)
    return draft, list(questions.about_columns(draft))


def _layout(draft: Draft) -> str:
    """What kind of table it is, in words."""
    if draft.has("meter"):
        return "a log by a meter's readings"
    if draft.has("date"):
        return "a dated log"
    if draft.has("installed"):
        return f"lives between two {'dates' if draft['installed'].dated else 'readings'}"
    if draft.has("gap"):
        return "times between repairs"
    if not draft.has("time", "upper"):
        return ""
    return "lives" if draft.of_lives else "ages at repairs"


def _where(draft: Draft) -> dict[int, tuple]:
    """The cells that `where` wants, by the position of their column."""
    found = {}
    for heading, cells in draft.options.where.items():
        position = locate(draft.table.header.headings, heading)
        if position is None:  # a role may stand for its heading
            position = draft.roles.get(heading)
        if position is None:
            raise InputError(draft.table.no_heading(heading, "where"))
        found[position] = cells
    return found


def _opened(path: FilePath, options: Options) -> tuple[Source, dict[str, int]]:
    """The file's cells, and the position of each column that the user named.

    Most headers are found without the user's names, and then one copy serves every `columns`.
    """
    content = fingerprint(path)
    load = _load if content else _load.__wrapped__
    name = os.fspath(path) if isinstance(path, os.PathLike) else path
    known = (name, content, options.kind, options.sheet, options.encoding, options.header_row)
    headings = {role: heading for role, heading in options.named.items() if heading}
    try:
        source = load(*known, ())
        named = _located(source, headings)
        if len(named) == len(headings):
            return source, named
    except InputError:
        if not headings:
            raise
    try:
        source = load(*known, tuple(options.named.items()))
    except NoSuchColumn as error:
        raise NoSuchColumn(str(error), options.spelt[error.name]) from None
    return source, _located(source, headings)


def _located(source: Source, named: dict[str, str]) -> dict[str, int]:
    """The position of each role's heading, as far as the file has them."""
    headings = source.table.header.headings
    padded = [*headings, *[""] * (max(source.table.filled) + 1 - len(headings))]
    found = {role: locate(padded, heading) for role, heading in named.items()}
    return {role: position for role, position in found.items() if position is not None}


@lru_cache(maxsize=3)  # a sweep may take turns over a few files, and each is up to 200 MB
def _load(
    path: str,
    content: bytes | None,
    kind: str,
    sheet: str | None,
    encoding: str | None,
    header_row: int | None,
    named: tuple[tuple[str, str], ...],
) -> Source:
    """A file's cells. Its `content` is given only so that the cache misses when it changes."""
    return Source(
        Table(
            path,
            HEADED[kind],
            kind,
            columns=dict(named),
            encoding=encoding,
            sheet=sheet,
            extras=MORE[kind],
            lenient=True,
            header_row=header_row,
        )
    )
