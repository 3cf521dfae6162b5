"""Choose the way to see a file: the sheet of a workbook, or the separator of a text."""

from collections import Counter
from dataclasses import dataclass
from itertools import islice

from mtlib.errors import InputError
from mtlib.tables import units
from mtlib.tables._cells.grid import SPACES, CellGrid, Row
from mtlib.tables._cells.header import (
    Header,
    Wanted,
    figures_in,
    find_header,
    header_at,
    holds_units,
    is_figure,
    match_columns,
)
from mtlib.tables._cells.headings import key
from mtlib.wording import option

#: The header is sought in so many rows. Every grid is read that far, and only the chosen one whole.
HEADER_ROWS = 100


@dataclass
class HeadedGrid:
    """A grid with its header, and the rows that have been read of it."""

    grid: CellGrid
    header: Header
    rows: list[Row]
    #: What stopped the reading of its rows. That matters only if this grid is chosen.
    error: InputError | None

    @property
    def below(self) -> list[Row]:
        """The rows below the header."""
        return self.rows[self.header.index + 1 :]

    def read_the_rest(self) -> None:
        if self.error:
            raise self.error
        self.rows += self.grid.rows

    def merit(self) -> tuple[bool, bool, int, int]:
        """A complete header is best, then one over figures, then the most names and headings."""
        header = self.header
        over_figures = header.complete or any(map(figures_in, self.below))
        return header.complete, over_figures, len(header.positions), len(header.headings)


def choose(grids: list[CellGrid], wanted: Wanted, title: str) -> HeadedGrid:
    """The sheet or separator under which the header is best. A sheet called `title` wins a tie."""
    marked, spaced, errors = [], [], []  # sheets count as marked, like text with commas
    for grid in grids:
        rows, error = _first_rows(grid)
        if error and grid.separator not in SPACES:
            errors.append(error)
        if not rows:
            continue
        found = HeadedGrid(grid, find_header(rows, wanted), rows, error)
        if grid.separator not in SPACES:
            _join_subheadings(found, wanted)
            marked.append(found)
        elif _line_up(found, wanted):
            spaced.append(found)

    # Spaces also stand inside cells, so they separate only where nothing else does.
    if spaced and not any(map(_splits_the_rows, marked)):
        return max(spaced, key=lambda each: (_is_even(each), each.merit()))
    if errors and not any(each.header.complete for each in marked):
        raise errors[0]
    if not marked:
        raise InputError(f"{grids[0].source} is empty")
    return _best_sheet(marked, wanted, title) if grids[0].sheet else _best_separator(marked)


def _first_rows(grid: CellGrid) -> tuple[list[Row], InputError | None]:
    """The rows in which to seek the header, and any error that cut them short."""
    rows: list[Row] = []
    try:
        rows.extend(islice(grid.rows, HEADER_ROWS))
    except InputError as error:
        return rows, error
    return rows, None


# ---- Workbooks


def _best_sheet(sheets: list[HeadedGrid], wanted: Wanted, title: str) -> HeadedGrid:
    """The one sheet that has the columns or, for a lenient reader, several rows of figures."""
    fitting = [each for each in sheets if each.header.complete]
    if wanted.lenient and not fitting:
        fitting = [each for each in sheets if sum(bool(figures_in(row)) for row in each.below) > 1]
    if len(fitting) < 2:
        return max(fitting or sheets, key=HeadedGrid.merit)
    for each in fitting:
        if key(each.grid.sheet) == key(title):
            return each
    names = [each.grid.sheet for each in fitting]
    raise InputError(
        f"{sheets[0].grid.source}: the sheets {', '.join(map(repr, names))} could "
        f"each be the table. Choose one, as with {option('sheet', names[0])}"
    )


def _join_subheadings(found: HeadedGrid, wanted: Wanted) -> None:
    """Put a heading that is merged over several columns before each of the words below it."""
    upper = found.header.row
    stored_at: dict[int, int] = {}  # a merged heading is stored in the first of its columns
    for left, top, right, _ in found.grid.merged:
        if top == upper.number and left < right:
            stored_at |= dict.fromkeys(range(left - 1, right), left - 1)
    if not (stored_at and found.below):
        return
    lower = found.below[0]
    if figures_in(lower) or holds_units(lower):
        return
    cells = [
        f"{upper.cell(stored_at.get(position, position))} {lower.cell(position)}".strip()
        for position in range(max(len(upper.cells), len(lower.cells)))
    ]
    found.header = match_columns(found.header.index + 1, Row(upper.number, cells), wanted)


# ---- Text


def _best_separator(options: list[HeadedGrid]) -> HeadedGrid:
    """The separator under which the header is best, unless its commas are decimal marks."""
    best = max(options, key=HeadedGrid.merit)
    if best.grid.separator == "," and len(best.header.headings) == 1 and len(options) > 1:
        # With one column, a spreadsheet does not quote a decimal comma.
        best.read_the_rest()
        if any(row.cell(1) for row in best.below):
            return options[1]  # the next separator leaves such numbers whole
    return best


def _splits_the_rows(found: HeadedGrid) -> bool:
    """Whether most rows below the header have several cells, or one that is a whole value."""
    rows, header = found.below, found.header
    split = sum(len(row.cells) > 1 for row in rows)
    if len(header.headings) > 1:
        return split >= len(rows) / 2
    if header.complete and " " not in header.headings[0]:
        return True
    if found.grid.separator == "\t" and split > len(rows) / 2:
        return False  # spaces between the headings, and tabs between the cells
    amounts = [str(units.split(row.cell(0))[0]).replace("\t", " ") for row in rows]
    whole = sum(" " not in text or (header.complete and is_figure(text)) for text in amounts)
    return whole >= len(rows) / 2


def _line_up(found: HeadedGrid, wanted: Wanted) -> bool:
    """Whether most rows have as many cells as the header, and more than one.

    R numbers the rows that it prints, and gives those numbers no heading. They get an empty one.
    """
    if not found.below:
        return False
    width, count = Counter(len(row.cells) for row in found.below).most_common(1)[0]
    labels = {row.cell(0) for row in found.below}
    numbered = len(labels) == count and all(label.isdecimal() for label in labels)
    if numbered and width == len(found.header.headings) + 1:
        index, row = found.header.index, found.header.row
        found.rows[index] = Row(row.number, ["", *row.cells])
        found.header = header_at(found.rows, index, wanted)
    return width > 1 and width == len(found.header.headings) and count > len(found.below) / 2


def _is_even(found: HeadedGrid) -> bool:
    """Whether every row has as many cells as the header."""
    return all(len(row.cells) == len(found.header.headings) for row in found.below)
