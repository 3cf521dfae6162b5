"""Open a file as rows of cells."""

import csv
import io
import os
import re
import unicodedata
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import zip_longest
from pathlib import Path
from typing import Any, NamedTuple

from mtlib.errors import InputError, one_of
from mtlib.tables.encoding import decode
from mtlib.tables.writing import unprotect

MAX_BYTES = 20_000_000
MAX_UNPACKED_BYTES = 100_000_000
MAX_ROWS = 200_000
MAX_COLUMNS = 2_000
MAX_CELLS = 5_000_000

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
class Unsaved:
    """A formula whose value is not stored in the workbook."""

    formula: str


@dataclass(frozen=True)
class Grid:
    """One way to see a file: a workbook's sheet, or text split at one separator."""

    source: str
    rows: Iterator[Row]  # lazy, and without the empty rows
    separator: str = ""
    sheet: str = ""
    note: str = ""
    doubt: str = ""

    @property
    def place(self) -> str:
        return f"{self.source}, sheet {self.sheet!r}" if self.sheet else self.source


def grids(path: str | os.PathLike[str], encoding: str | None, sheet: str | None) -> list[Grid]:
    """Every way to see the file. Its content decides, not its extension."""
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
    if data.startswith(b"PK\x03\x04"):
        return _sheets(data, file.name, sheet)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(
            f"{file.name} is an old .xls workbook, or has a password: save it as plain xlsx or CSV"
        )
    if data.startswith((b"%PDF", b"\x89PNG", b"\xff\xd8\xff", b"\x1f\x8b", b"PAR1")):
        raise InputError(f"{file.name} is not a CSV, TSV or xlsx file")
    text, note, doubt = decode(data, file.name, encoding)
    text = _FENCE.sub("", text).lstrip("\ufeff")
    if not text.strip():
        raise InputError(f"{file.name} is empty")
    separators = ",;\t|"
    if declared := re.match(r'"?sep=(.)"?(?=[,;\t]*[\r\n])', text, re.IGNORECASE):
        separators, text = declared[1], text[declared.end() :]
    return [
        Grid(file.name, _rows(_split(text, mark, file.name), file.name), mark, "", note, doubt)
        for mark in separators
    ]


def _split(text: str, separator: str, source: str) -> Iterator[list[str]]:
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
    count = size = 0
    for number, record in enumerate(records, 1):
        cells = [_tidy(cell) for cell in record]
        size += len(cells) or 1
        if size > MAX_CELLS:
            raise InputError(f"{source} has more than the limit of {MAX_CELLS:,} cells")
        if any(cell != "" for cell in cells[MAX_COLUMNS:]):
            raise InputError(f"{source} has more than the limit of {MAX_COLUMNS:,} columns")
        if any(cell != "" for cell in cells):
            count += 1
            if count > MAX_ROWS:
                raise InputError(f"{source} has more than the limit of {MAX_ROWS:,} rows")
            yield Row(number, cells[:MAX_COLUMNS])


def _tidy(cell: Any) -> Any:
    if not isinstance(cell, str):
        return "" if cell is None else cell
    if not (cell.isascii() and cell.isprintable()):
        cell = _SPACE.sub(" ", _INVISIBLE.sub("", _COLOUR.sub("", cell)))
        cell = unicodedata.normalize("NFC", cell)
    return unprotect(cell.strip()).strip()


def _damaged(source: str) -> InputError:
    return InputError(f"{source} is damaged, or is not an xlsx workbook: save it as xlsx or CSV")


def _sheets(data: bytes, source: str, wanted: str | None) -> list[Grid]:
    from openpyxl import load_workbook  # slow to import, and CSV does not need it

    try:
        unpacked = sum(item.file_size for item in zipfile.ZipFile(io.BytesIO(data)).infolist())
    except zipfile.BadZipFile:
        raise _damaged(source) from None
    if unpacked > MAX_UNPACKED_BYTES:
        raise InputError(f"{source} unpacks to over the limit of {MAX_UNPACKED_BYTES // 10**6} MB")
    try:
        with warnings.catch_warnings(action="ignore"):
            values, formulas = (
                load_workbook(io.BytesIO(data), read_only=True, data_only=cached)
                for cached in (True, False)
            )
    except Exception:  # openpyxl raises whatever its parsers do
        raise _damaged(source) from None
    titles = [page.title for page in values.worksheets if page.sheet_state == "visible"]
    if wanted is not None:
        titles = [one_of(f"sheet of {source}", wanted, [page.title for page in values.worksheets])]
    return [
        Grid(source, _rows(_cells(values[title], formulas[title], source), source), sheet=title)
        for title in titles
    ]


def _cells(values: Any, formulas: Any, source: str) -> Iterator[list[Any]]:
    values.reset_dimensions()  # some programs record a size smaller than the sheet's
    formulas.reset_dimensions()
    pairs = zip_longest(values.iter_rows(), formulas.iter_rows(), fillvalue=())
    while True:
        try:
            with warnings.catch_warnings(action="ignore"):
                pair = next(pairs, None)
        except Exception:
            raise _damaged(source) from None
        if pair is None:
            return
        yield [
            Unsaved(str(typed.value))
            if typed.data_type == "f" and stored.value is None and stored.data_type != "str"
            else stored.value
            for stored, typed in zip(*pair, strict=True)
        ]
