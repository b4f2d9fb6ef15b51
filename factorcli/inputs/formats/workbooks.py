"""The cells of a workbook's sheets: xls by xlrd, which bears with malformed files, and the rest by calamine."""

import io
import re
import struct
import zipfile
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from typing import Any

from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from factorcli.inputs.formats import limits
from factorcli.inputs.formats.extents import check_extents, whole_rows
from factorcli.inputs.formats.signatures import damaged

Rows = list[list[Any]]
Corner = tuple[int, int]

SECOND = timedelta(seconds=1)
EXCEL_EPOCH = date(1899, 12, 30)
ALMOST_MIDNIGHT = re.compile(rb"v>(\d{4,5})\.99999999\d*<")
"""A date that is closer to the next midnight than the millisecond to which the readers round."""


@dataclass(frozen=True)
class Sheet:
    rows: Rows
    merged: list[tuple[Corner, Corner]]


class ZippedBook:
    """xlsx, xlsb or OpenDocument."""

    def __init__(self, data: bytes, name: str) -> None:
        self.name = name
        try:
            check_extents(data, name)
            self.late_days = _late_days(data)
            self.book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        except (CalamineError, zipfile.BadZipFile) as error:
            raise damaged(name, "spreadsheet", error) from None
        sheets = [sheet for sheet in self.book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
        self.titles = [sheet.name for sheet in sheets]
        self.shown = [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible]

    def sheet(self, title: str, n_rows: int | None = None) -> Sheet:
        try:
            sheet = self.book.get_sheet_by_name(title)
            rows: Rows = sheet.to_python(skip_empty_area=n_rows is not None, nrows=n_rows)
        except CalamineError as error:
            raise damaged(self.name, "spreadsheet", error) from None
        _restore_ends_of_day(rows, self.late_days)
        return Sheet(rows, list(sheet.merged_cell_ranges or ()))


class OldBook:
    """xls."""

    def __init__(self, data: bytes, name: str) -> None:
        import xlrd
        from xlrd.compdoc import CompDocError

        self.name = name
        try:
            self.book = xlrd.open_workbook(
                file_contents=data, logfile=io.StringIO(), formatting_info=True, ragged_rows=True
            )
        except (xlrd.XLRDError, CompDocError, struct.error, LookupError, ValueError, AssertionError) as error:
            raise damaged(name, "spreadsheet", error) from None
        self.titles = self.book.sheet_names()
        self.shown = [sheet.name for sheet in self.book.sheets() if not sheet.visibility]

    def sheet(self, title: str, n_rows: int | None = None) -> Sheet:
        sheet = self.book.sheet_by_name(title)
        places = [
            (row, at) for row in range(sheet.nrows) for at, cell in enumerate(sheet.row_values(row)) if cell != ""
        ]
        height, width = (max((place[axis] + 1 for place in places), default=0) for axis in (0, 1))
        limits.check_sheet(self.name, height, width, len(places))
        rows: Rows = [[""] * width for _ in range(height)]
        late_days: set[date] = set()
        for row, at in places:
            rows[row][at] = self._value(sheet.cell(row, at), late_days)
        _restore_ends_of_day(rows, late_days)
        merged = [((top, left), (bottom - 1, right - 1)) for top, bottom, left, right in sheet.merged_cells]
        return Sheet(rows[:n_rows], merged)

    def _value(self, cell: Any, late_days: set[date]) -> Any:
        import xlrd

        if cell.ctype == xlrd.XL_CELL_DATE and 0 <= cell.value < 1e6:
            moment = xlrd.xldate_as_datetime(cell.value, self.book.datemode)
            if cell.value % 1 > 0.99999999:
                late_days.add(moment.date())
            return moment.time() if cell.value < 1 else moment if cell.value % 1 else moment.date()
        return {xlrd.XL_CELL_BOOLEAN: bool(cell.value), xlrd.XL_CELL_ERROR: ""}.get(cell.ctype, cell.value)


def _late_days(data: bytes) -> set[date]:
    """The days whose last instant, in an xlsx file, the reader would round up to the next midnight."""
    serials: set[bytes] = set()
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        for part in filter(re.compile(r"xl/worksheets/[^/]+\.xml").fullmatch, archive.namelist()):
            with archive.open(part) as stream:
                serials.update(serial for chunk in whole_rows(stream) for serial in ALMOST_MIDNIGHT.findall(chunk))
    return {EXCEL_EPOCH + timedelta(int(serial) + 1) for serial in serials}


def _restore_ends_of_day(rows: Rows, late_days: set[date]) -> None:
    """Undo the rounding of 23:59:59.999999 to the next day, if most dates have that time.

    If only a few do, it is floating-point error, and the rounding is right.
    """
    if not late_days:
        return
    dated = [(row, at) for row in rows for at, cell in enumerate(row) if isinstance(cell, date)]
    midnights = [(row, at, datetime(*row[at].timetuple()[:6])) for row, at in dated]
    late = [(row, at, moment) for row, at, moment in midnights if moment.date() in late_days and not moment.hour]
    if 2 * len(late) > len(dated):
        for row, at, moment in late:
            row[at] = moment - SECOND
