"""Excel and OpenDocument workbooks. A sheet is written out as text, so that its table is found in the same way."""

import io
import re
import zipfile
from collections import Counter
from dataclasses import replace
from datetime import date
from typing import Any

from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from factorcli.context import Context
from factorcli.errors import DataError
from factorcli.inputs.formats import limits
from factorcli.inputs.formats.signatures import CHUNK_BYTES, ZIP, damaged
from factorcli.inputs.formats.table import Table, as_name, choose_outer, listing
from factorcli.inputs.formats.text import text_table
from factorcli.settings.reading import Reading

NOTES = re.compile(r"read ?me|notes?|cover|about|info|contents|disclosures?|definitions?|sources?", re.IGNORECASE)


def sheet_table(data: bytes, name: str, reading: Reading, context: Context, worded: bool) -> Table:
    try:
        _check_extent(data, name)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
        titles = [sheet.name for sheet in sheets]
        if reading.table is not None:
            at, within = choose_outer(titles, reading.table, name, "sheet")
            title = titles[at]
        else:
            shown = [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible]
            title, within = _only_sheet(book, shown, titles, name, worded), None
        rows = _rows(book.get_sheet_by_name(title))
    except (CalamineError, zipfile.BadZipFile) as error:
        raise damaged(name, "spreadsheet", error) from None
    text = "\n".join("\t".join(map(_as_text, row)) for row in rows).encode()
    as_text = reading.replace(table=within, delimiter="tab", encoding="utf-8")
    table = text_table(text, name if len(titles) == 1 else f"{name} (sheet {title})", as_text, context, worded)
    read = {key: value for key, value in table.read.items() if key not in ("encoding", "delimiter")}
    return replace(table, read={**read, "format": "spreadsheet", "sheet": title}, row_word="row")


def _rows(sheet: Any) -> list[list[Any]]:
    """The cells, with a label repeated wherever pandas would have merged it: down an index, or along a header."""
    rows: list[list[Any]] = sheet.to_python(skip_empty_area=False)
    merged = sheet.merged_cell_ranges or ()
    along = Counter(top for (top, _), (bottom, _) in merged if top == bottom)
    for (top, left), (bottom, right) in merged:
        if left == right < 2 or (top == bottom and along[top] > 1):  # a title is merged too, but alone on its row
            for row in rows[top : bottom + 1]:
                row[left : right + 1] = rows[top][left : left + 1] * len(row[left : right + 1])
    return rows


def _only_sheet(book: CalamineWorkbook, shown: list[str], titles: list[str], name: str, worded: bool) -> str:
    """The one sheet that holds a table. Empty sheets and sheets of notes do not count."""
    if len(shown) > 1:
        shown = [title for title in shown if _holds_table(book.get_sheet_by_name(title), worded)] or shown[:1]
        shown = [title for title in shown if not NOTES.fullmatch(title.strip())] or shown
    if len(shown) != 1:
        raise DataError(f"{name} has {len(titles)} sheets. Choose one with --table: {listing(titles)}.")
    return shown[0]


def _holds_table(sheet: Any, worded: bool) -> bool:
    rows = sheet.to_python(nrows=200)
    filled = [row for row in rows if sum(cell != "" for cell in row) > 1]
    return sum(worded or any(re.match(r"[-+]?\d", str(cell)) for cell in row) for row in filled) > 1


def _as_text(cell: Any) -> str:
    if isinstance(cell, bool):
        return str(cell).upper()
    if isinstance(cell, float):
        return as_name(cell)
    if isinstance(cell, date):
        return cell.isoformat()
    text = " ".join(str(cell).split())
    return '"' + text.replace('"', '""') + '"' if '"' in text else text


def _check_extent(data: bytes, name: str) -> None:
    """The reader lays a sheet out in full, so one stray cell in a far corner would take all memory."""
    if not data.startswith(ZIP):
        return
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        for part in (entry for entry in archive.namelist() if re.fullmatch(r"xl/worksheets/[^/]+\.xml", entry)):
            n_rows = n_columns = 0
            with archive.open(part) as stream:
                while chunk := stream.read(CHUNK_BYTES):
                    n_rows = max([n_rows, *map(int, re.findall(rb'<row r="(\d{1,9})"', chunk))])
                    n_columns = max([n_columns, *map(_column_number, set(re.findall(rb'<c r="([A-Z]{1,3})', chunk)))])
            if n_rows * n_columns > limits.MAX_SHEET_CELLS:
                raise DataError(
                    f"{name} has a sheet of {n_rows:,} by {n_columns:,} cells, and the limit is "
                    f"{limits.MAX_SHEET_CELLS:,}. Delete stray cells, or save the table as CSV."
                )


def _column_number(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**power for power, letter in enumerate(reversed(letters)))
