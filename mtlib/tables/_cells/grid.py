"""Open a file as rows of cells."""

import csv
import io
import os
import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any, NamedTuple

from mtlib.errors import InputError
from mtlib.tables._cells import workbook
from mtlib.tables._cells.dates import EPOCH
from mtlib.tables._cells.encoding import decode
from mtlib.tables._writing import unprotect

#: Limits far above any table of maintenance, so that a wrong file cannot fill the memory.
MAX_BYTES = 20_000_000
MAX_UNPACKED_BYTES = 100_000_000
MAX_ROWS = 200_000
MAX_COLUMNS = 2_000
MAX_CELLS = 5_000_000

#: The first bytes of an xlsx workbook, of an xls one, and of PDF, PNG, JPEG, gzip and Parquet.
_ZIP, _OLD_WORKBOOK = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_NO_TABLE = (b"%PDF", b"\x89PNG", b"\xff\xd8\xff", b"\x1f\x8b", b"PAR1")

#: Runs of spaces as separators: two or more where cells hold single ones, or else any run.
SPACES = ("  ", " ")

#: What comes along with text that is copied from a page, a terminal or Markdown.
_INVISIBLE = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\x7f\u200b\u200e\u200f\ufeff]")
_COLOUR = re.compile(r"\x1b\[[\d;]*m")
_SPACE = re.compile("[\u00a0\u2007\u2009\u202f]")
_FENCE = re.compile(r"^```\w*(?=\r?$)", re.MULTILINE)


class Row(NamedTuple):
    """A row with its number in a spreadsheet. A blank cell is ``""``."""

    number: int
    cells: list[Any]

    def cell(self, position: int) -> Any:
        return self.cells[position] if position < len(self.cells) else ""


@dataclass(frozen=True)
class CellGrid:
    """One way to see a file: a workbook's sheet, or text split at one separator."""

    source: str
    rows: Iterator[Row]  # lazy, and without the empty rows
    separator: str = ""
    sheet: str = ""
    #: The code page, if it was inferred, and any reason to doubt it.
    page: str = ""
    doubt: str = ""
    #: A sheet's merged blocks, and the day from which it counts dates: see `workbook.Sheet`.
    merged: Sequence[tuple[int, int, int, int]] = ()
    epoch: datetime = EPOCH

    @property
    def place(self) -> str:
        """The file and any sheet, as a message names them."""
        return f"{self.source}, sheet {self.sheet!r}" if self.sheet else self.source


def grids(path: str | os.PathLike[str], encoding: str | None, sheet: str | None) -> list[CellGrid]:
    """Every way to see the file. Its content decides, not its extension."""
    name, data = _load(path)
    if data.startswith(_ZIP):
        sheets = workbook.sheets(data, name, sheet, MAX_UNPACKED_BYTES)
        return [
            CellGrid(name, _rows(rows, name), sheet=title, merged=merged, epoch=epoch)
            for title, rows, merged, epoch in sheets
        ]
    if data.startswith(_OLD_WORKBOOK):
        raise InputError(
            f"{name} is an old .xls workbook, or has a password: save it as plain xlsx or CSV"
        )
    if data.startswith(_NO_TABLE):
        raise InputError(f"{name} is not a CSV, TSV or xlsx file")
    text, page, doubt = decode(data, name, encoding)
    text = _FENCE.sub("", text).lstrip("\ufeff")
    if not text.strip():
        raise InputError(f"{name} is empty")
    separators = [",", ";", "\t", "|", *SPACES]
    # Excel lets the first line name the separator.
    if declared := re.match(r'"?sep=(.)"?(?=[,;\t]*[\r\n])', text, re.IGNORECASE):
        separators, text = [declared[1]], text[declared.end() :]
    return [
        CellGrid(name, _rows(_split(text, mark, name), name), mark, page=page, doubt=doubt)
        for mark in separators
    ]


def _load(path: str | os.PathLike[str]) -> tuple[str, bytes]:
    """A file's name and content."""
    if not isinstance(path, str | os.PathLike) or not str(path):
        raise InputError(f"a table must be given as the path of a file, not {path!r}")
    file = Path(os.path.expanduser(path))
    try:
        with file.open("rb") as stream:
            data = stream.read(MAX_BYTES + 1)
    except FileNotFoundError:
        raise InputError(f"{file}: there is no such file") from None
    except OSError as error:
        raise InputError(f"{file} cannot be read: {str(error.strerror).lower()}") from None
    if len(data) > MAX_BYTES:
        raise InputError(f"{file.name} is larger than the limit of {MAX_BYTES // 10**6} MB")
    return file.name, data


def _split(text: str, separator: str, source: str) -> Iterator[list[str]]:
    """The cells of each row of a text."""
    if separator in SPACES:
        text = re.sub(rf"[ \t]{{{len(separator)},}}|\t", "\t", text)
        for cells in _split("\n".join(line.strip() for line in text.splitlines()), "\t", source):
            yield [cell.replace("\t", " ") for cell in cells]
        return
    # A quotation mark left open would swallow the rows below, so a row that spans lines is
    # read again strictly. Others are not, since people leave a space after a closing mark.
    lines = io.StringIO(text, newline="").readlines()
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    count = start = 0
    try:
        for cells in reader:
            if reader.line_num > start + 1:
                span = lines[start : reader.line_num]
                list(csv.reader(span, delimiter=separator, skipinitialspace=True, strict=True))
            count, start = count + 1, reader.line_num
            yield cells
    except csv.Error:
        raise InputError(
            f'{source}, row {count + 1}: a quotation mark (") opens a cell and does not close '
            "it, or a cell is too long"
        ) from None


def _rows(records: Iterable[Iterable[Any]], source: str) -> Iterator[Row]:
    """The rows that are not empty, tidied and numbered, as far as the limits allow."""
    count = size = 0
    for number, record in enumerate(records, 1):
        cells = list(map(_tidy, record))
        size += len(cells) or 1
        if size > MAX_CELLS:
            raise InputError(f"{source} has more than the limit of {MAX_CELLS:,} cells")
        if len(cells) > MAX_COLUMNS and any(cell != "" for cell in cells[MAX_COLUMNS:]):
            raise InputError(f"{source} has more than the limit of {MAX_COLUMNS:,} columns")
        if cells.count("") < len(cells):
            count += 1
            if count > MAX_ROWS + 1:  # and the header
                raise InputError(f"{source} has more than the limit of {MAX_ROWS:,} rows")
            yield Row(number, cells[:MAX_COLUMNS])


def _tidy(cell: Any) -> Any:
    """A cell without invisible characters, outer spaces or the apostrophe of an export."""
    if not isinstance(cell, str):
        return "" if cell is None else cell
    if not (cell.isascii() and cell.isprintable()):
        cell = _SPACE.sub(" ", _INVISIBLE.sub("", _COLOUR.sub("", cell)))
        cell = unicodedata.normalize("NFC", cell)
    return unprotect(cell.strip()).strip()
