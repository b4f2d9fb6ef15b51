"""Excel and OpenDocument workbooks. A sheet is written out as text, so that its table is found in the same way."""

import re
from collections import Counter
from dataclasses import replace
from datetime import date
from typing import Any

from factorcli.context import Context
from factorcli.errors import DataError
from factorcli.inputs.formats.signatures import OLD_EXCEL
from factorcli.inputs.formats.table import Table, as_name, choose_outer, listing
from factorcli.inputs.formats.text import text_table
from factorcli.inputs.formats.workbooks import OldBook, Rows, Sheet, ZippedBook
from factorcli.settings.reading import Reading

NOTES = re.compile(r"read ?me|notes?|cover|about|info|contents|disclosures?|definitions?|sources?", re.IGNORECASE)


def sheet_table(data: bytes, name: str, reading: Reading, context: Context, words_only: bool) -> Table:
    book = OldBook(data, name) if data.startswith(OLD_EXCEL) else ZippedBook(data, name)
    titles = book.titles
    if reading.table is not None:
        at, within = choose_outer(titles, reading.table, name, "sheet")
        title = titles[at]
    else:
        title = _only_sheet(book, name, words_only)
        within = None
    rows = _rows(book.sheet(title))
    text = "\n".join("\t".join(map(_as_text, row)) for row in rows).encode()
    as_text = reading.replace(table=within, delimiter="tab", encoding="utf-8")
    table = text_table(text, name if len(titles) == 1 else f"{name} (sheet {title})", as_text, context, words_only)
    read = {key: value for key, value in table.read.items() if key not in ("encoding", "delimiter")}
    return replace(table, read={**read, "format": "spreadsheet", "sheet": title}, row_word="row")


def _rows(sheet: Sheet) -> Rows:
    """The cells, with a label repeated wherever pandas would have merged it: down an index, or along a header."""
    rows, merged = sheet.rows, sheet.merged
    along = Counter(top for (top, _), (bottom, _) in merged if top == bottom)
    for (top, left), (bottom, right) in merged:
        if left == right < 2 or (top == bottom and along[top] > 1):  # a title is merged too, but alone on its row
            for row in rows[top : bottom + 1]:
                row[left : right + 1] = rows[top][left : left + 1] * len(row[left : right + 1])
    return rows


def _only_sheet(book: OldBook | ZippedBook, name: str, words_only: bool) -> str:
    """The one sheet that holds a table. Empty sheets and sheets of notes do not count."""
    shown, titles = book.shown, book.titles
    if len(shown) > 1:
        shown = [title for title in shown if _holds_table(book.sheet(title, 200).rows, words_only)] or shown[:1]
        shown = [title for title in shown if not NOTES.fullmatch(title.strip())] or shown
    if len(shown) != 1:
        raise DataError(f"{name} has {len(titles)} sheets. Choose one, as with --table 1: {listing(titles)}.")
    return shown[0]


def _holds_table(rows: Rows, words_only: bool) -> bool:
    filled = [row for row in rows if sum(cell != "" for cell in row) > 1]
    return sum(words_only or any(re.match(r"[-+]?\d", str(cell)) for cell in row) for row in filled) > 1


def _as_text(cell: Any) -> str:
    if isinstance(cell, bool):
        return str(cell).upper()
    if isinstance(cell, float):
        return as_name(cell)
    if isinstance(cell, date):
        return cell.isoformat()
    text = " ".join(str(cell).split())
    return '"' + text.replace('"', '""') + '"' if '"' in text else text
