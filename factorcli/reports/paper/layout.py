"""Fit a table to the page: wrap its text, cut a wide section into blocks, and a long one into pages.

Widths are in ems of the table's type, and heights in its lines.
"""

import math
import re
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import accumulate, groupby, takewhile
from string import ascii_uppercase

from factorcli.reports.paper.characters import as_figure, width
from factorcli.reports.paper.model import Column, Table

GAP = 0.6
TEXT_WIDTHS, WHEN_CUT, WIDEST_WORD = range(30, 7, -2), 12.0, 9.0
"""The widths tried for a column of text; its width in a section that must be cut anyway; a heading's."""
RULES_HEIGHT, CAPTION_HEIGHT, SPACING = 2.0, 2.5, 0.25
CAPTION_SCALE = 1.5
"""A caption is in larger type, on taller lines."""
LEAST_ROWS = 4


@dataclass(frozen=True)
class Size:
    """A size of type, and the room that it has on a page of the article class at 10, 11 and 12pt."""

    name: str
    width: float
    height: float


USUAL, SMALL = Size("footnotesize", 39.0, 44.0), Size("scriptsize", 42.3, 54.0)


@dataclass(frozen=True)
class Block:
    """What one tabular holds. Each heading and cell has its line breaks."""

    title: str
    columns: Sequence[Column]
    rows: range
    first_statistic: int

    @property
    def width(self) -> float:
        return _total(self.columns)

    def lines(self, row: int) -> int:
        return max(column.cells[row].count("\n") + 1 for column in self.columns)

    def heights(self) -> list[float]:
        """With the headings, the height down to the end of each row."""
        groups = max(len(column.group.splitlines()) for column in self.columns)
        headings = max(len(column.heading.splitlines()) for column in self.columns)
        head = RULES_HEIGHT + len(self.title.splitlines()) + groups + 2 * SPACING * bool(groups) + headings
        rows = (lines + SPACING * (lines > 1) for lines in map(self.lines, self.rows))
        return [head + height for height in accumulate(rows)]


def arrange(table: Table, note: str) -> tuple[Size, list[list[Block]]]:
    """The size of type, and the blocks on each page. The smaller is for a table that it keeps from being cut."""
    usual, small = (_pages(table, note, size) for size in (USUAL, SMALL))
    is_better = len(small) == 1 and (len(usual) > 1 or len(small[0]) < len(usual[0]))
    return (SMALL, small) if is_better else (USUAL, usual)


def _pages(table: Table, note: str, size: Size) -> list[list[Block]]:
    """The caption and the note are on the first."""
    room = size.height - CAPTION_HEIGHT - (CAPTION_SCALE * width(table.caption) + width(note)) / size.width
    filled: list[list[Block]] = [[]]
    for block in _blocks(table, size.width):
        while block.rows:
            heights = block.heights()
            if n_rows := _rows_to_place(heights, room, size.height, is_first=not filled[-1]):
                filled[-1].append(replace(block, rows=block.rows[:n_rows]))
                room -= heights[n_rows - 1]
                block = replace(block, title=_continued(block.title), rows=block.rows[n_rows:])
            if block.rows:
                filled.append([])
                room = size.height - CAPTION_HEIGHT
    return filled


def _rows_to_place(heights: Sequence[float], room: float, page: float, *, is_first: bool) -> int:
    """A short block moves whole to the next page, and a long one leaves no stray rows on either."""
    n_rows = bisect_right(heights, room)
    if n_rows == len(heights):
        return n_rows
    n_rows = min(n_rows, len(heights) - LEAST_ROWS)
    if is_first:
        return max(n_rows, 1)
    return n_rows if n_rows >= LEAST_ROWS and heights[-1] > page / 2 else 0


def _continued(title: str) -> str:
    return f"{title.partition(':')[0].removesuffix(' (continued)')} (continued)" if title else ""


def _blocks(table: Table, page: float) -> Iterator[Block]:
    sections = [section for section in table.sections if section.n_rows]
    for number, section in enumerate(sections):
        letter = ascii_uppercase[number % 26] * (number // 26 + 1)
        title = f"Panel {letter}: {section.title}".removesuffix(": ") if len(sections) > 1 else ""
        for columns in _side_by_side(_wrapped_columns(section.columns, page), page):
            first_statistic = section.n_rows - section.n_statistics
            yield Block(wrapped(title, page), _with_groups(columns, page), range(section.n_rows), first_statistic)
            title = _continued(title)


def _wrapped_columns(columns: Sequence[Column], page: float) -> list[Column]:
    """Headings stay on one line and text keeps its width, until the page is too narrow for that."""

    def within(most: float, *, tight: bool = True) -> list[Column]:
        return [_wrapped_column(column, most, tight=tight) for column in columns]

    if _total(loose := within(TEXT_WIDTHS[0], tight=False)) <= page:
        return loose
    if _total(within(TEXT_WIDTHS[-1])) > page:
        return within(WHEN_CUT)
    return next(narrow for most in TEXT_WIDTHS if _total(narrow := within(most)) <= page)


def _wrapped_column(column: Column, most: float, *, tight: bool) -> Column:
    cells = [as_figure(cell) if column.numeric else wrapped(cell, most) for cell in column.cells]
    word = min(max(map(width, _words(column.heading)), default=0), WIDEST_WORD)
    room = max(word, *map(_widest_line, cells), 0 if tight else WIDEST_WORD)
    return replace(column, heading=wrapped(column.heading, room), cells=cells)


def _side_by_side(columns: Sequence[Column], page: float) -> list[list[Column]]:
    """Blocks of like size that each repeat the columns which name the rows. A group stays together where it can."""
    stubs = list(takewhile(lambda column: not column.numeric, columns[:2])) or [columns[0]]
    room = page - _total(stubs)
    units: list[list[Column]] = []
    for group, members in _groups(columns[len(stubs) :]):
        units += [members] if group and _total(members) <= room else [[column] for column in members]
    widths = [_total(unit) for unit in units]

    def cut(most: float) -> list[list[Column]]:
        blocks: list[list[Column]] = [[]]
        used = 0.0
        for unit, needed in zip(units, widths, strict=True):
            if blocks[-1] and used + needed > most:
                blocks.append([])
                used = 0.0
            blocks[-1] += unit
            used += needed
        return blocks

    if (fewest := len(cut(room))) == 1:
        return [list(columns)]
    evenest = next(blocks for part in range(10, 21) if len(blocks := cut(room * part / 20)) == fewest)
    return [[*stubs, *block] for block in evenest]


def _groups(columns: Sequence[Column]) -> list[tuple[str, list[Column]]]:
    return [(group, list(members)) for group, members in groupby(columns, lambda column: column.group)]


def _with_groups(columns: Sequence[Column], page: float) -> list[Column]:
    """A group's heading may be as wide as its columns, with their share of the spare room."""
    spare = max(page - _total(columns), 0) / len(columns)
    return [
        replace(column, group=wrapped(group, _total(members) + spare * (len(members) - 1)))
        for group, members in _groups(columns)
        for column in members
    ]


def _widest_line(text: str) -> float:
    return max(map(width, text.split("\n")))


def _total(columns: Sequence[Column]) -> float:
    return math.fsum(GAP + max(map(_widest_line, (column.heading, *column.cells))) for column in columns)


def _words(text: str) -> list[str]:
    """Each with any space before it. A line may also break after a hyphen or an underscore within a name."""
    return re.findall(r"\s*(?:\S{2,}?[-_](?=\S{3})|\S+)", text)


def wrapped(text: str, most: float) -> str:
    """Break lines between words, and within a word that is too long for one. No character is lost but spaces."""
    lines = [""]
    for word in _words(text):
        if width(joined := f"{lines[-1]}{word}".lstrip()) <= most:
            lines[-1] = joined
            continue
        lines += [""] * bool(lines[-1])
        for character in word.lstrip():
            if lines[-1] and width(lines[-1] + character) > most:
                lines.append("")
            lines[-1] += character
    return "\n".join(lines)
