"""Open the sheets of an xlsx workbook."""

import io
import posixpath
import re
import warnings
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from itertools import zip_longest
from typing import Any, NamedTuple
from xml.etree import ElementTree

from mtlib.errors import InputError, one_of

# When it streams, openpyxl reports neither merged cells nor a pending calculation, so they are
# found in the XML.
_FORMULA = re.compile(rb"<(?:\w+:)?f[\s/>]")
_MERGED = re.compile(rb'mergeCell ref="([A-Z]+\d+:[A-Z]+\d+)"')
_TO_BE_CALCULATED = re.compile(rb'fullCalcOnLoad="(?:1|true)"')
#: The column of a formula whose stored value is not 0.
_CALCULATED = re.compile(rb'<c r="([A-Z]+)\d+"[^>]*><f[^<]*(?:</f>)?<v>(?!0<)[^<]')


@dataclass(frozen=True)
class Unsaved:
    """A formula whose value is not stored in the workbook."""

    formula: str


class Sheet(NamedTuple):
    """A sheet's rows, and its merged blocks as (left, top, right, bottom), counted from 1."""

    title: str
    rows: Iterator[list[Any]]
    merged: list[tuple[int, int, int, int]]
    #: The day from which its numbers count, where they are dates.
    epoch: datetime


def sheets(data: bytes, source: str, wanted: str | None, most_bytes: int) -> list[Sheet]:
    """The sheet that is wanted, or else every visible one."""
    from openpyxl import load_workbook  # slow to import, and CSV does not need it
    from openpyxl.utils import range_boundaries

    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
    except zipfile.BadZipFile:
        raise _damaged(source) from None
    if sum(item.file_size for item in archive.infolist()) > most_bytes:
        raise InputError(f"{source} unpacks to over the limit of {most_bytes // 10**6} MB")
    try:
        with warnings.catch_warnings(action="ignore"):
            values = load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            paths = _paths(archive)
            xml = {page.title: archive.read(paths[page.title]) for page in values.worksheets}
            formulas = {}  # to see them, the file must be read a second time
            if any(map(_FORMULA.search, xml.values())):
                formulas = {p.title: p for p in load_workbook(io.BytesIO(data), read_only=True)}
        books = [name for name in archive.namelist() if name.endswith("workbook.xml")]
        pending = any(_TO_BE_CALCULATED.search(archive.read(name)) for name in books)
    except Exception:  # openpyxl raises whatever its parsers do
        raise _damaged(source) from None
    titles = [page.title for page in values.worksheets if page.sheet_state == "visible"]
    if wanted is not None:
        titles = [one_of(f"sheet of {source}", wanted, list(xml))]
    return [
        Sheet(
            title,
            _cells(values[title], formulas.get(title), source, xml[title] if pending else None),
            [range_boundaries(block.decode()) for block in _MERGED.findall(xml[title])],
            values.epoch,
        )
        for title in titles
    ]


def _paths(archive: zipfile.ZipFile) -> dict[str, str]:
    """Where each sheet's XML is, by the sheet's title, as the package's relationships say."""

    def links(part: str) -> Iterator[tuple[dict[str, str], str]]:
        """The attributes of each link from a part of the package, and the path that it leads to."""
        folder, name = posixpath.split(part)
        listed = archive.read(posixpath.join(folder, "_rels", f"{name}.rels"))
        for link in ElementTree.fromstring(listed):
            path = posixpath.normpath(posixpath.join("/", folder, link.attrib["Target"]))
            yield link.attrib, path[1:]

    book = next(path for link, path in links("") if link["Type"].endswith("/officeDocument"))
    by_id = {link["Id"]: path for link, path in links(book)}
    paths = {}
    for sheet in ElementTree.fromstring(archive.read(book)).iterfind("{*}sheets/{*}sheet"):
        for name, value in sheet.attrib.items():
            if name.endswith("}id") and value in by_id:
                paths[sheet.attrib["name"]] = by_id[value]
    return paths


def _damaged(source: str) -> InputError:
    return InputError(f"{source} is damaged, or is not an xlsx workbook: save it as xlsx or CSV")


def _cells(values: Any, formulas: Any, source: str, pending: bytes | None) -> Iterator[list[Any]]:
    """Each row's stored values. `pending` is the sheet's XML, if it waits to be calculated."""
    calculated = {letters.decode() for letters in _CALCULATED.findall(pending or b"")}

    def value(stored: Any, typed: Any) -> Any:
        if typed.data_type != "f":
            return stored.value
        absent = stored.value is None and stored.data_type != "str"
        # XlsxWriter stores 0 for a formula unless it is told the value.
        placeholder = pending and stored.value == 0 and typed.column_letter not in calculated
        return Unsaved(str(typed.value)) if absent or placeholder else stored.value

    values.reset_dimensions()  # some programs record a size smaller than the sheet's
    rows = values.iter_rows(values_only=True)
    if formulas is not None:
        formulas.reset_dimensions()
        pairs = zip_longest(values.iter_rows(), formulas.iter_rows(), fillvalue=())
        rows = ([value(*cells) for cells in zip(*pair, strict=True)] for pair in pairs)
    while True:  # not a for loop, in which the caller's warnings would be silenced too
        try:
            with warnings.catch_warnings(action="ignore"):
                row = next(rows, None)
        except Exception:
            raise _damaged(source) from None
        if row is None:
            return
        yield row
