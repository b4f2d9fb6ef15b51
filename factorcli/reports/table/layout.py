"""Fit a grid to a width, counted in characters: wrap its headings and text, and then cut it into blocks of columns."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from factorcli.reports.table.grid import Grid, Printed, spans

LONGEST_WORD = 22
"""A longer word of a heading is broken."""
HEADING_WIDTHS = (26, 16, 10)
"""The widths to try for a heading over narrower cells, before it is wrapped to their width."""


@dataclass(frozen=True)
class Room:
    width: float
    gap: float
    """Between two columns."""
    text_widths: Sequence[int]
    """The widths to try for a column of text, from the widest."""
    length: Callable[[str], int]

    def of_text(self, text: str) -> int:
        return max(map(self.length, text.split("\n")))

    def of_column(self, column: Printed) -> int:
        return self.of_text("\n".join([column.heading, *column.cells]))

    def of_columns(self, columns: Sequence[Printed]) -> float:
        widths = [
            max(sum(self.of_column(column) + self.gap for column in members), self.of_text(group) + self.gap)
            for group, members in spans(columns)
        ]
        return sum(widths) - self.gap

    def holds(self, grid: Grid) -> bool:
        return self.of_columns(grid.columns) <= self.width


def narrowed(grid: Grid, room: Room) -> Grid:
    """Wrap the headings, and then the text, no more than the room demands."""
    attempts = [(room.text_widths[0], heading) for heading in HEADING_WIDTHS] + [(text, 0) for text in room.text_widths]
    for text, heading in attempts:
        names, figures = (_wrapped_columns(part, room, text, heading) for part in (grid.names, grid.figures))
        if room.holds(narrow := replace(grid, names=names, figures=figures)):
            break
    return narrow


def blocks(grid: Grid, room: Room) -> list[Grid]:
    """Blocks of like width that each repeat the rows' names. A group of columns stays together where it can."""
    grid = narrowed(grid, room)
    if room.holds(grid):
        return [grid]
    units: list[list[Printed]] = []
    for group, members in spans(grid.figures):
        is_kept = group and room.of_columns([*grid.names, *members]) <= room.width
        units += [members] if is_kept else [[column] for column in members]
    widths = [room.of_columns(unit) + room.gap for unit in units]
    spare = room.width - room.of_columns(grid.names)

    def cut(most: float) -> list[list[Printed]]:
        parts: list[list[Printed]] = [[]]
        used = 0.0
        for unit, needed in zip(units, widths, strict=True):
            if parts[-1] and used + needed > most:
                parts.append([])
                used = 0.0
            parts[-1] += unit
            used += needed
        return parts

    fewest = len(cut(spare))
    evenest = next(parts for share in range(10, 21) if len(parts := cut(spare * share / 20)) == fewest)
    return [_without_blank_rows(replace(grid, figures=part)) for part in evenest]


def _without_blank_rows(grid: Grid) -> Grid:
    """A block leaves out the last rows, such as the foot, if their figures are all in other blocks."""
    rows = grid.rows
    n_rows = len(rows)
    while n_rows > 1 and not "".join(rows[n_rows - 1][len(grid.names) :]).strip():
        n_rows -= 1
    names, figures = ([replace(one, cells=one.cells[:n_rows]) for one in part] for part in (grid.names, grid.figures))
    return replace(grid, names=names, figures=figures, n_foot=max(grid.n_foot - len(rows) + n_rows, 0))


def _wrapped_columns(columns: Sequence[Printed], room: Room, most: int, heading_width: int) -> list[Printed]:
    def heading(text: str, under: float) -> str:
        word = min(max((room.length(word.strip()) for word in _words(text)), default=0), LONGEST_WORD)
        return wrapped(text, max(word, under, heading_width), room.length)

    result = []
    for group, members in spans(columns):
        narrow = []
        for column in members:
            cells = [cell if column.numeric else wrapped(cell, most, room.length) for cell in column.cells]
            widest = room.of_text("\n".join(cells))
            narrow.append(Printed(heading(column.heading, widest), cells, numeric=column.numeric))
        spanning = heading(group, min(room.of_columns(narrow), room.width / 2))
        result += [replace(column, group=spanning) for column in narrow]
    return result


def _words(text: str) -> list[str]:
    """Each with any space before it. A line may also break after a hyphen or an underscore within a name."""
    return re.findall(r"\s*(?:\S{2,}?[-_](?=\S{3})|\S+)", text)


def wrapped(text: str, most: float, length: Callable[[str], int] = len) -> str:
    """Break lines between words, and within a word that is too long for one. No character is lost but spaces."""
    if "\n" in text:
        return "\n".join(wrapped(line, most, length) for line in text.split("\n"))
    if length(text) <= most:
        return text
    lines = [""]
    for word in _words(text):
        if length(joined := f"{lines[-1]}{word}".lstrip()) <= most:
            lines[-1] = joined
            continue
        if lines[-1]:
            lines.append("")
        for character in word.lstrip():
            if lines[-1] and length(lines[-1] + character) > most:
                lines.append("")
            lines[-1] += character
    return "\n".join(lines)
