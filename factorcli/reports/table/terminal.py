"""A table as lines of text, each with its style. No figure is cut short, whatever the terminal's width."""

import shutil
import textwrap
from collections.abc import Iterable, Iterator, Sequence

from rich.cells import cell_len

from factorcli.english import sentences
from factorcli.reports.table.grid import MARK, Grid, Printed, from_above, from_below, grid_of, panels_of, spans
from factorcli.reports.table.layout import Room, blocks, narrowed
from factorcli.reports.table.model import Table
from factorcli.reports.text import printable

WIDTH = 100
GAP = 2
ROOM = Room(WIDTH, GAP, range(WIDTH, 29, -5), cell_len)

Line = tuple[str, str]
"""The text, and its style in rich's words."""


def lines_of(table: Table, remedy: str) -> Iterator[Line]:
    """`remedy` is a sentence on where to find the rows that are left out."""
    panels = panels_of(table, "screen")
    if not panels:
        return
    yield prose(table.caption), "bold"
    if table.subtitle:
        yield prose(table.subtitle), ""
    yield "", ""
    is_explained = False
    for panel in panels:
        grid = grid_of(panel, "screen", bars=True)
        if not ROOM.holds(narrowed(grid, ROOM)):
            grid = grid_of(panel, "screen", beside=False, bars=True)
        if grid.title and grid.title != table.caption:
            yield prose(grid.title), "bold"
        for number, block in enumerate(blocks(grid, ROOM)):
            if number:
                yield "", ""
            yield from _block(block)
        remarks = list(grid.reasons)
        if grid.is_marked and table.mark and not is_explained:
            remarks.append(f"{MARK} {table.mark}")
            is_explained = True
        if grid.left_out:
            remarks.append(sentences(grid.left_out, remedy))
        yield from ((prose(remark), "dim") for remark in remarks)
        yield "", ""


def prose(text: str) -> str:
    width = min(WIDTH, max(shutil.get_terminal_size((WIDTH, 0)).columns, 40))
    return textwrap.fill(printable(text), width, break_long_words=False, break_on_hyphens=False)


def _block(grid: Grid) -> Iterator[Line]:
    groups = spans(grid.columns)
    totals = [int(ROOM.of_columns(members)) for _, members in groups]
    widths: list[int] = []
    for (_, members), total in zip(groups, totals, strict=True):
        others = [ROOM.of_column(column) for column in members[1:]]
        widths += [total - sum(others) - GAP * len(others), *others]
    spanning = from_below([group for group, _ in groups])
    for line in spanning:
        rule = "-" if line is spanning[-1] else " "
        yield _joined(_centred(text, total, rule) for text, total in zip(line, totals, strict=True)), "bold"
    for line in from_below([column.heading for column in grid.columns]):
        yield _aligned(line, grid.columns, widths), "bold"
    rows = grid.rows
    for at, row in enumerate(rows):
        if at == len(rows) - grid.n_foot:
            yield "-" * int(ROOM.of_columns(grid.columns)), "dim"
        yield from ((_aligned(line, grid.columns, widths), "") for line in from_above(row))


def _centred(text: str, width: int, rule: str) -> str:
    if not text or cell_len(text) + 4 > width:
        return " " * (width - cell_len(text)) + text
    spare = width - cell_len(text) - 2
    return f"{rule * (spare // 2)} {text} {rule * (spare - spare // 2)}"


def _aligned(cells: Sequence[str], columns: Sequence[Printed], widths: Sequence[int]) -> str:
    """A dagger hangs in the gap after its figure, so that the digits line up."""
    line = ""
    end = 0
    for cell, column, width in zip(cells, columns, widths, strict=True):
        start = end + width - cell_len(cell.removesuffix(MARK)) if column.numeric else end
        line += " " * (start - cell_len(line)) + cell
        end += width + GAP
    return line


def _joined(cells: Iterable[str]) -> str:
    return (" " * GAP).join(cells)
