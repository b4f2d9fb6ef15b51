"""Delimited and space-aligned text."""

import re
from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray
from pyarrow import csv

from factorcli.context import Context
from factorcli.english import counted
from factorcli.errors import DataError
from factorcli.inputs.formats import limits
from factorcli.inputs.formats.blocks import Block, Page, find_blocks
from factorcli.inputs.formats.frames import assets_and_fields
from factorcli.inputs.formats.lines import (
    KEY_NAMES,
    buffers,
    count,
    cut_by_position,
    decode,
    read_lines,
    split,
    split_lines,
)
from factorcli.inputs.formats.table import Table, choose, likely_columns
from factorcli.inputs.words import CLOSES, DAY, plain_name, unescape
from factorcli.settings.reading import DELIMITERS, Reading

PROSE_LINES = 40
LINES_PER_BLOCK = 512
MARKUP = (b"<!doctype", b"<!--", b"<html", b"<head", b"<meta", b"<style", b"<body", b"<div", b"<table", b"<?xml")
RAGGED_HEADER = b'"DATE","TIME PERIOD",'
"""The header of the ECB's files, whose rows stop at their last value."""


def text_table(
    data: bytes, name: str, reading: Reading, context: Context, words_only: bool, likely: Collection[str] = ()
) -> Table:
    data, encoding = decode(data, name, reading.encoding, context)
    _refuse_markup(data, name)
    lines, delimiter = read_lines(data, name, DELIMITERS.get(reading.delimiter or ""))
    limits.check_cells(name, 1, int((page := Page(lines)).widths.max()) - 1)
    if data.startswith(RAGGED_HEADER):
        limits.check_long(name, len(data), len(page.widths), int(page.widths[0]))
        page = Page(replace(lines, text=_padded(lines.text, page.widths[0] - page.widths, lines.delimiter)))
    blocks = find_blocks(page, reading.header, words_only)
    if delimiter == " " and (ragged := [block.rows for block in blocks if len(set(page.widths[block.rows])) > 1]):
        page = Page(cut_by_position(lines, split_lines(data, name), ragged))
        blocks = find_blocks(page, reading.header, words_only)
    if words_only:
        page = _with_labels_padded(page, blocks)
    if not blocks or not len(blocks[0].rows):
        raise DataError(f"{name} {'has no rows of data' if data.strip() else 'is empty'}. Check that it is complete.")
    titles = [_title(page, block, first=block is blocks[0]) for block in blocks]
    number = 0 if reading.table is None else choose(titles, reading.table, name, "table")
    block = blocks[number]
    limits.check_cells(name, len(block.rows), block.width - 1)
    headers, fields = _headers(page, block, data if delimiter == " " else None, name, likely)
    if reading.header is None:
        _refuse_unfit_header(page, block, name)
    _warn_of_skipped(page, block, name, context)
    named = {mark: word for word, mark in DELIMITERS.items()}.get(delimiter, delimiter)
    read: dict[str, Any] = {"format": "text", "encoding": encoding, "delimiter": named}
    read["header_line"] = block.headers[0] + 1 if block.headers else None
    if len(blocks) > 1:
        read |= {"table": number + 1, "tables": titles}
    below = range(blocks[-1].rows[-1] + 1, len(lines.text))
    prose = " ".join(lines[line][:300] for line in (*blocks[0].above[:PROSE_LINES], *below[:PROSE_LINES]))
    fetch = _fetcher(page, block, name, likely_columns(headers, likely))
    return Table(
        name, headers, len(block.rows), fetch, read, block.rows + 1, "line", fields,
        title=titles[number], prose=prose, by_default=len(blocks) > 1 and reading.table is None,
        upper=None if fields else _upper_row(page, block, headers),
    )  # fmt: skip


def _refuse_markup(data: bytes, name: str) -> None:
    head = data[:200].lstrip().lower()
    for starts, what in (
        ((*MARKUP, b"mime-version"), "a web page (HTML) or XML, whatever its name says"),
        ((b'{"', b"[{", b"{\n", b"[\n"), "JSON"),
        ((b"%pdf",), "a PDF"),
        ((b"version https://git-lfs",), "a Git LFS pointer"),
    ):
        if head.startswith(starts):
            raise DataError(
                f"{name} is {what}, and cannot be read. Download the data again, or open and save it as CSV."
            )


def _title(page: Page, block: Block, first: bool) -> str:
    """The prose above a table. Above the first, only the line that touches it."""
    top = (block.headers or block.rows)[0]
    lines = [line for line in block.above if not first or line == top - 1]
    return " ".join(" ".join(page.lines[line].strip(f' "{page.lines.delimiter}') for line in lines).split())


def _headers(
    page: Page, block: Block, spaced: bytes | None, name: str, likely: Collection[str]
) -> tuple[list[str], list[str] | None]:
    if not block.headers:
        return [f"column{at + 1}" for at in range(block.width)], None
    rows = [_header_cells(page, line, block, spaced, name) for line in block.headers]
    index_name = rows.pop()[0] if len(rows) > 1 and not any(rows[-1][1:]) else None
    words = (plain_name(cell) for row in rows for cell in set(row))
    if len(rows) > 1 and (index_name is not None or any(word in CLOSES for word in words)):
        assets, fields = assets_and_fields(*rows[-2:])
        return [index_name or "", *assets[1:]], fields
    chosen = max(range(len(rows)), key=lambda at: (_header_score(rows[at], likely), at))
    block.skipped += block.headers[chosen + 1 : len(rows)]
    block.headers = block.headers[chosen:]
    return [index_name if index_name in KEY_NAMES else rows[chosen][0], *rows[chosen][1:]], None


def _upper_row(page: Page, block: Block, headers: list[str]) -> list[str] | None:
    """If the headers repeat, the nearest line above them with several labels, each carried on to the right."""
    named = list(filter(None, headers))
    if not block.headers or len(set(named)) == len(named):
        return None
    for line in reversed(range(max(0, block.headers[0] - 3), block.headers[0])):
        cells = [*page.lines.cells(line), *[""] * block.width][: block.width]
        if len(set(cells) - {""}) > 1:
            nearest = np.maximum.accumulate([at if cell else 0 for at, cell in enumerate(cells)])
            return [unescape(cells[at]) for at in nearest]
    return None


def _header_score(row: list[str], likely: Collection[str]) -> tuple[bool, int, bool]:
    """Score a candidate header row. A good one has distinct names, the `likely` ones, and `date` or the like."""
    names = list(map(plain_name, row))
    return len(set(row[1:]) - {""}) > 1, len(set(likely) & set(names)), bool(KEY_NAMES & set(names[:3]))


def _header_cells(page: Page, line: int, block: Block, spaced: bytes | None, name: str) -> list[str]:
    text = page.lines[line]
    cells = split(text.lstrip("#%/ ") if page.comment[line] else text, page.lines.delimiter)
    if spaced is not None and len(cells) > block.width:  # names with single spaces in them
        cells = re.split(r"\s{2,}|\t", split_lines(spaced, name)[line].as_py().strip("#% \t\n"))
    if len(cells) == 1 and line != block.headers[0]:  # the name of pandas' index
        cells += [""] * (block.width - 1)
    if len(cells) == block.width - 1:  # no name for the dates, or no delimiter to end the line as the rows do
        ends_empty = all(page.filled(row) < block.width for row in (*block.rows[:20], *block.rows[-20:]))
        cells = [*cells, ""] if ends_empty else ["", *cells]
    if len(cells) < block.width or any(cells[block.width :]):
        raise DataError(
            f"{name}, line {line + 1}: the header has {counted(len(cells), 'name')}, but the rows have {block.width} "
            "cells. Mend the header, or check --delimiter."
        )
    return [unescape(cell) for cell in cells[: block.width]]


def _refuse_unfit_header(page: Page, block: Block, name: str) -> None:
    if not block.headers and block.above:
        last = block.above[-1]
        if not page.comment[last] and page.filled(last) > max(2, block.width / 2):
            raise DataError(
                f"{name}, line {last + 1}: the header has {page.filled(last)} names, but the rows have {block.width} "
                "cells. Mend the header, check --delimiter, or pass --no-header if the line is a title."
            )


def _warn_of_skipped(page: Page, block: Block, name: str, context: Context) -> None:
    """Prose among the rows, or a comment as wide as they are, may be data that went wrong."""
    start, stop = (block.headers or block.rows)[0] + 1, block.rows[-1] + 1
    stop += np.append(page.comment[stop:], False).argmin()
    commented = np.flatnonzero(page.comment[start:stop] & (page.widths[start:stop] == block.width)) + start
    block.skipped = sorted([*block.skipped, *commented.tolist()])
    if block.skipped:
        context.warn(
            "lines_skipped",
            f"{name}: skipped {counted(len(block.skipped), 'line')} of text among the rows, such as line "
            f"{block.skipped[0] + 1} ('{page.lines[block.skipped[0]][:40]}').",
        )


def _fetcher(page: Page, block: Block, name: str, likely: list[int]) -> Callable[[Sequence[int]], pa.Table]:
    """The `likely` columns are parsed now, and the whole table only if another is fetched."""
    parsed = _parse(page, block, name, likely)
    if len(likely) == block.width:
        return parsed.select
    whole = cache(lambda: _parse(page, block, name, range(block.width)))
    return lambda columns: (parsed if set(columns) <= set(likely) else whole()).select(list(map(str, columns)))


def _parse(page: Page, block: Block, name: str, columns: Sequence[int]) -> pa.Table:
    rows = block.rows
    lines = page.lines
    whole = rows[-1] - rows[0] + 1 == len(rows)
    text = lines.text[rows[0] : rows[-1] + 1] if whole else lines.text.take(rows)
    if (page.widths[rows] != block.width).any():
        text = _rectangular(page, block, text, name)
    data, offsets = buffers(text)
    longest = int(np.diff(offsets).max())
    names = [str(at) for at in range(block.width)]
    try:
        table = csv.read_csv(
            pa.BufferReader(data[offsets[0] : offsets[-1]]),
            csv.ReadOptions(column_names=names, block_size=min(max(2**22, LINES_PER_BLOCK * longest), 2**27)),
            csv.ParseOptions(delimiter=lines.delimiter),
            csv.ConvertOptions(
                column_types=dict.fromkeys(names, pa.string()),
                include_columns=[] if len(columns) == block.width else [names[at] for at in columns],
                null_values=[""],
                strings_can_be_null=True,
                check_utf8=False,
            ),
        )
    except pa.ArrowInvalid:
        table = None
    if table is None or table.num_rows != len(rows):
        odd = np.flatnonzero(count(text, '"') % 2)
        where = f", line {rows[odd[0]] + 1}" if len(odd) else ""
        raise DataError(f"{name}{where}: a quotation mark is not closed. Close or remove it.")
    return table


def _padded(text: pa.Array, lacking: NDArray[np.integer], delimiter: str) -> pa.Array:
    """The lines with so many more empty cells."""
    ends = pa.array([delimiter * count + "\n" for count in lacking.tolist()], text.type)
    return pc.binary_join_element_wise(pc.utf8_rtrim(text, "\n"), ends, pa.scalar("", text.type))


def _with_labels_padded(page: Page, blocks: list[Block]) -> Page:
    """In a list of names, a label such as `Equities` alone on its line is a row whose other cells are empty."""
    lacking = np.zeros(len(page.widths), int)
    for block in blocks:
        lacking[block.rows[(page.widths[block.rows] == 1) & page.prose[block.rows]]] = block.width - 1
    lines = page.lines
    return Page(replace(lines, text=_padded(lines.text, lacking, lines.delimiter))) if lacking.any() else page


def _rectangular(page: Page, block: Block, text: pa.Array, name: str) -> pa.Array:
    """Drop empty cells past the table's edge, and fill out a row that stops after its dates or a dividend.

    Any other row of the wrong length has lost or gained a cell.
    """
    widths = page.widths[block.rows]
    edge = page.lines.separator
    for extra in np.unique(widths[widths > block.width] - block.width)[:20]:
        cut = pc.replace_substring_regex(text, f"(?:{edge} *){{{min(extra, 1000)}}}\n", "\n")
        text = pc.if_else(widths == block.width + extra, cut, text)
    priceless = rf'^(?: *"?{DAY}"?{edge}?)+\n|\d (?:Dividend|Stock Splits?)"?\n'
    dated = page.lines.matching(priceless, block.rows[:-1])  # the last may be cut short
    text = _padded(text, np.where(np.append(dated, False), block.width - widths, 0), page.lines.delimiter)
    widths = replace(page.lines, text=text).widths()
    if len(wrong := np.flatnonzero(widths != block.width)):
        line = block.rows[wrong[0]]
        remedy = "close the quotation mark" if page.lines[line].count('"') % 2 else "give every row all its cells"
        raise DataError(
            f"{name}, line {line + 1} has {counted(page.widths[line], 'cell')}, but the other rows have {block.width} "
            f"('{page.lines[line][:40]}'). Check that the file is whole, and {remedy} (NA for a missing value)."
        )
    return text
