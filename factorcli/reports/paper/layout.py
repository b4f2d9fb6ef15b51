"""Fit a table to the page: wrap its text, cut a wide section into blocks, and a long one into pages.

Widths are in ems and heights in lines, of \\footnotesize in the article class. It has this room at 10, 11 and 12pt.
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

PAGE_WIDTH, PAGE_HEIGHT, GAP = 39.0, 44.0, 0.7
WIDEST_TEXT, NARROWEST_TEXT, WIDEST_WORD = 30.0, 8.0, 9.0
RULES_HEIGHT, CAPTION_HEIGHT, SPACING = 2.0, 2.5, 0.25
CAPTION_SCALE = 1.5
"""A caption is in larger type, on taller lines."""
LEAST_ROWS = 4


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


def pages(table: Table, note: str) -> list[list[Block]]:
    """The caption and the note are on the first."""
    room = PAGE_HEIGHT - CAPTION_HEIGHT - (CAPTION_SCALE * width(table.caption) + width(note)) / PAGE_WIDTH
    filled: list[list[Block]] = [[]]
    for block in _blocks(table):
        while block.rows:
            heights = block.heights()
            if n_rows := _rows_to_place(heights, room, is_first=not filled[-1]):
                filled[-1].append(replace(block, rows=block.rows[:n_rows]))
                room -= heights[n_rows - 1]
                block = replace(block, title=_continued(block.title), rows=block.rows[n_rows:])
            if block.rows:
                filled.append([])
                room = PAGE_HEIGHT - CAPTION_HEIGHT
    return filled


def _rows_to_place(heights: Sequence[float], room: float, *, is_first: bool) -> int:
    """A short block moves whole to the next page, and a long one leaves no stray rows on either."""
    n_rows = bisect_right(heights, room)
    if n_rows == len(heights):
        return n_rows
    n_rows = min(n_rows, len(heights) - LEAST_ROWS)
    if is_first:
        return max(n_rows, 1)
    return n_rows if n_rows >= LEAST_ROWS and heights[-1] > PAGE_HEIGHT / 2 else 0


def _continued(title: str) -> str:
    return f"{title.partition(':')[0].removesuffix(' (continued)')} (continued)" if title else ""


def _blocks(table: Table) -> Iterator[Block]:
    sections = [section for section in table.sections if section.n_rows]
    for number, section in enumerate(sections):
        letter = ascii_uppercase[number % 26] * (number // 26 + 1)
        title = f"Panel {letter}: {section.title}".removesuffix(": ") if len(sections) > 1 else ""
        for columns in _side_by_side(_wrapped_columns(section.columns)):
            first_statistic = section.n_rows - section.n_statistics
            yield Block(wrapped(title, PAGE_WIDTH), _with_groups(columns), range(section.n_rows), first_statistic)
            title = _continued(title)


def _wrapped_columns(columns: Sequence[Column]) -> list[Column]:
    """Headings stay on one line and text keeps its width, until the page is too narrow for that."""
    narrow = [_wrapped_column(column, WIDEST_TEXT, tight=False) for column in columns]
    for most in range(int(WIDEST_TEXT), int(NARROWEST_TEXT) - 1, -2):
        if _total(narrow) <= PAGE_WIDTH:
            break
        narrow = [_wrapped_column(column, most, tight=True) for column in columns]
    if _total(narrow) > PAGE_WIDTH:  # it must be cut anyway
        return [_wrapped_column(column, 1.5 * NARROWEST_TEXT, tight=True) for column in columns]
    return narrow


def _wrapped_column(column: Column, most: float, *, tight: bool) -> Column:
    cells = [as_figure(cell) if column.numeric else wrapped(cell, most) for cell in column.cells]
    word = min(max(map(width, _words(column.heading)), default=0), WIDEST_WORD)
    room = max(word, *map(_widest_line, cells), 0 if tight else WIDEST_WORD)
    return replace(column, heading=wrapped(column.heading, room), cells=cells)


def _side_by_side(columns: Sequence[Column]) -> list[list[Column]]:
    """Blocks of like size that each repeat the columns which name the rows. A group stays together where it can."""
    stubs = list(takewhile(lambda column: not column.numeric, columns[:2])) or [columns[0]]
    room = PAGE_WIDTH - _total(stubs)
    units: list[list[Column]] = []
    for group, members in _groups(columns[len(stubs) :]):
        units += [members] if group and _total(members) <= room else [[column] for column in members]

    def cut(most: float) -> list[list[Column]]:
        blocks: list[list[Column]] = [[]]
        for unit in units:
            if blocks[-1] and _total([*blocks[-1], *unit]) > most:
                blocks.append([])
            blocks[-1] += unit
        return blocks

    fewest = len(cut(room))
    evenest = next(blocks for part in range(10, 21) if len(blocks := cut(room * part / 20)) == fewest)
    return [[*stubs, *block] for block in evenest]


def _groups(columns: Sequence[Column]) -> list[tuple[str, list[Column]]]:
    return [(group, list(members)) for group, members in groupby(columns, lambda column: column.group)]


def _with_groups(columns: Sequence[Column]) -> list[Column]:
    """A group's heading may be as wide as its columns, with their share of the spare room."""
    spare = max(PAGE_WIDTH - _total(columns), 0) / len(columns)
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
    """Each with any space before it. A line may also break after a hyphen or an underscore within a long name."""
    return re.findall(r"\s*(?:\S{4,}?[-_](?=\S{4})|\S+)", text)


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
