"""Measure the sheets of a zipped workbook without loading them.

The reader allocates a sheet's whole rectangle, so one stray cell in a far corner would exhaust memory.
"""

import io
import re
import struct
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass
from typing import IO
from xml.parsers import expat

from factorcli.inputs.formats import limits
from factorcli.inputs.formats.signatures import CHUNK_BYTES, damaged

FILLED_CELL = re.compile(rb"""<(?:\w+:)?c\s[^>]*?\br=["']([A-Z]{1,3})(\d{1,9})["'][^>]*(?<!/)>(?!</)""")
UNPLACED_CELL = re.compile(rb"<(?:\w+:)?c(?![^>]*\sr=)[\s/>]")
ROW = re.compile(rb"<(?:\w+:)?row\b([^>]*)(?<!/)>(.*?)row>", re.DOTALL)
ROW_RECORD, CELL_RECORDS = 0, range(2, 12)
"""In xlsb: the record that starts a row, and those of cells with a value."""


@dataclass
class Extent:
    n_rows: int = 0
    n_columns: int = 0
    n_written: int = 0
    """The cells that the file spells out."""

    def reach(self, row: int, column: int, n_written: int = 1) -> None:
        self.n_rows, self.n_columns = max(self.n_rows, row), max(self.n_columns, column)
        self.n_written += n_written


def check_extents(data: bytes, name: str) -> None:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        for part in archive.namelist():
            if part == "content.xml" or re.fullmatch(r"(?i)xl/\w*sheets/[^/]+\.(xml|bin)", part):
                measure = _ods if part == "content.xml" else _xlsb if part.endswith(".bin") else _xlsx
                with archive.open(part) as stream:
                    try:
                        extent = measure(stream)
                    except (expat.ExpatError, ValueError, IndexError, struct.error) as error:
                        raise damaged(name, "spreadsheet", error) from None
                limits.check_sheet(name, extent.n_rows, extent.n_columns, extent.n_written)


def whole_rows(stream: IO[bytes]) -> Iterator[bytes]:
    """An xlsx sheet in chunks that cut no cell in two."""
    rest = b""
    while chunk := stream.read(CHUNK_BYTES):
        rows, end, rest = (rest + chunk).rpartition(b"row>")
        yield rows + end
    yield rest


def column_number(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**power for power, letter in enumerate(reversed(letters)))


def _xlsx(stream: IO[bytes]) -> Extent:
    """A cell that does not give its place follows the one before it."""
    extent = Extent()
    row = 0
    for chunk in whole_rows(stream):
        for marks, content in ROW.findall(chunk) if UNPLACED_CELL.search(chunk) else ():
            row = int(numbered[1]) if (numbered := re.search(rb"\br=.(\d+)", marks)) else row + 1
            if n_cells := len(UNPLACED_CELL.findall(content)):
                extent.reach(row, n_cells, n_cells)
        if cells := FILLED_CELL.findall(chunk):
            letters, rows = map(set, zip(*cells, strict=True))
            extent.reach(max(map(int, rows)), max(map(column_number, letters)), len(cells))
    return extent


def _xlsb(stream: IO[bytes]) -> Extent:
    """Each record is its kind and its length, in groups of seven bits, and then its content."""
    data = stream.read()
    extent = Extent()
    at = 0
    row = 0

    def number() -> int:
        nonlocal at
        value = 0
        for shift in range(0, 28, 7):
            value, at = value | (data[at] & 127) << shift, at + 1
            if data[at - 1] < 128:
                break
        return value

    while at < len(data):
        kind, length = number(), number()
        if kind == ROW_RECORD:
            (row,) = struct.unpack_from("<I", data, at)
        elif kind in CELL_RECORDS:
            extent.reach(row + 1, struct.unpack_from("<I", data, at)[0] + 1)
        at += length
    return extent


def _ods(stream: IO[bytes]) -> Extent:
    """All sheets are loaded at once, so they count as one, stacked. Rows and cells may be marked as repeated."""
    extent = Extent()
    row = 0
    column = 0

    def start(tag: str, marks: dict[str, str]) -> None:
        nonlocal row, column
        if tag == "table:table":
            row = extent.n_rows
        elif tag == "table:table-row":
            row = row + int(marks.get("table:number-rows-repeated", 1))
            column = 0
        elif tag.endswith("table-cell"):
            column += int(marks.get("table:number-columns-repeated", 1))
            if any(mark.startswith("office:") or mark == "table:formula" for mark in marks):
                extent.reach(row, column)

    parser = expat.ParserCreate()
    parser.StartElementHandler = start
    parser.ParseFile(stream)
    return extent
