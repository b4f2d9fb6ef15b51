"""Write tables as the sheets of one Excel workbook. Text stays text, and the same tables give the same bytes."""

import math
import re
import tempfile
from collections.abc import Callable, Iterable, Mapping
from datetime import datetime
from itertools import chain, count
from pathlib import Path
from typing import Any

import pandas as pd

from factorcli.parallel.progress import stage
from factorcli.reports.outcome import StreamedTable
from factorcli.reports.table_files import chunks_of, count_rows

MOST_ROWS, MOST_COLUMNS, LONGEST_NAME, LONGEST_TEXT = 1_048_575, 16_384, 31, 32_767
"""Excel's limits. One more row holds the headings."""
MOST_CELLS = 10_000_000
"""Ours: a larger sheet takes minutes to write and to open."""
CREATED = datetime(1980, 1, 1)
NARROWEST, WIDEST = 13, 60


class EveryDigit(float):
    """XlsxWriter formats a number with 16 digits, and a double may need 17."""

    def __format__(self, _: str) -> str:
        return repr(self)


def fits_a_sheet(table: pd.DataFrame | StreamedTable) -> bool:
    n_rows = count_rows(table)
    n_columns = next(chunks_of(table)).shape[1]
    return n_rows <= MOST_ROWS and n_columns <= MOST_COLUMNS and n_rows * n_columns <= MOST_CELLS


def sheet_names(names: Iterable[str]) -> list[str]:
    """Names that Excel takes: short, without certain signs, different in more than case, and not its own History."""
    taken, found = {"history"}, []
    for name in names:
        stem = re.sub(r"[\[\]:*?/\\'\x00-\x1f]", "_", name) or "table"
        endings = chain([""], (f"_{number}" for number in count(2)))
        spare = (stem[: LONGEST_NAME - len(ending)] + ending for ending in endings)
        found.append(next(one for one in spare if one.lower() not in taken))
        taken.add(found[-1].lower())
    return found


def write_workbook(tables: Mapping[str, pd.DataFrame | StreamedTable], path: Path) -> None:
    from xlsxwriter import Workbook
    from xlsxwriter.exceptions import FileCreateError

    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        book = Workbook(path, {"constant_memory": True, "tmpdir": scratch})
        book.set_properties({"created": CREATED})
        text, heading = book.add_format({"num_format": "@"}), book.add_format({"num_format": "@", "bold": True})
        for name, table in zip(sheet_names(tables), tables.values(), strict=True):
            with stage(f"Rows of the sheet {name}", count_rows(table)) as advance:
                _write_sheet(book.add_worksheet(name), table, text, heading, advance)
        try:
            book.close()
        except FileCreateError as error:
            raise error.args[0] from None  # the OSError, which is explained as for any other file


def _write_sheet(
    sheet: Any, table: pd.DataFrame | StreamedTable, text: Any, heading: Any, advance: Callable[[int], None]
) -> None:
    chunks = chunks_of(table)
    first = next(chunks)
    sheet.freeze_panes(1, 0)
    for at, (name, values) in enumerate(first.items()):
        texts = [] if pd.api.types.is_numeric_dtype(values) else values.head(100).dropna()
        longest = max(len(str(value)) for value in (name, *texts))
        sheet.set_column(at, at, min(max(longest + 2, NARROWEST), WIDEST))
        sheet.write_string(0, at, str(name)[:LONGEST_TEXT], heading)
    rows = (row for chunk in chain([first], chunks) for row in _rows(chunk))
    for number, row in enumerate(rows, 1):
        for at, value in enumerate(row):
            if isinstance(value, bool):
                sheet.write_boolean(number, at, value)
            elif isinstance(value, int | float) and math.isfinite(value):
                sheet.write_number(number, at, EveryDigit(value))
            elif value is not None:
                sheet.write_string(number, at, str(value)[:LONGEST_TEXT], text)
        advance(1)


def _rows(frame: pd.DataFrame) -> list[list[Any]]:
    """Python's own types, with None for a figure that does not exist."""
    return frame.astype(object).where(frame.notna(), None).to_numpy().tolist()
