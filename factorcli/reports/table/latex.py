"""A table in LaTeX with booktabs rules: a command's table as a journal prints it, or a stored table as it stands."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from string import ascii_uppercase

import pandas as pd

from factorcli.english import sentences
from factorcli.reports.table.characters import FOREIGN, as_figure, as_latex, escape, length
from factorcli.reports.table.formats import ABSENT, UNDERFLOW
from factorcli.reports.table.grid import MARK, Grid, Printed, from_above, from_below, grid_of, panels_of, spans
from factorcli.reports.table.layout import Room, blocks, narrowed
from factorcli.reports.table.model import Panel, Table, stored_panel

MOST_STACKED = 8
"""In a longer list with one estimate a row, the t-ratio stands beside it."""
MOST_UNBROKEN = 20
"""A block of up to so many lines, which is under half a page, is never broken across pages."""
LONGEST_WORD = 24
FOREIGN_LINES = [
    f"% Some names are shown by code point. If your font has their characters: \\newcommand{{{FOREIGN}}}[2]{{#1}}",
    f"\\providecommand{{{FOREIGN}}}[2]{{#2}}",
]


@dataclass(frozen=True)
class Size:
    """A size of type, with the digits a line and the lines a page that the article class holds at 10, 11 and 12pt."""

    name: str
    width: int
    height: int
    gap: float
    """Between columns, in digits, which are half an em wide."""

    @property
    def room(self) -> Room:
        """A tabular has half a gap at each side too."""
        return Room(self.width - self.gap, self.gap, range(56, 19, -4), length)

    def holds(self, grid: Grid) -> bool:
        return self.room.holds(narrowed(grid, self.room))

    @property
    def commands(self) -> str:
        return rf"\{self.name}\setlength{{\tabcolsep}}{{{self.gap / 4:g}em}}"


AIRY = Size("footnotesize", width=78, height=44, gap=3)
TIGHT = replace(AIRY, gap=1.4)
SMALL = Size("scriptsize", width=84, height=54, gap=1.4)


def journal_table(table: Table, label: str, *, doubt: str = "", comments: Sequence[str] = ()) -> str:
    """A table that no arrangement keeps to one page is a longtable."""
    panels = panels_of(table, "paper")
    usual = [grid for panel in panels if (grid := grid_of(panel, "paper", beside=_is_list(panel))).figures]
    compact = [grid for panel in panels if (grid := _compact(panel)).figures]
    note = _note(table, usual, doubt)
    arrangements = [(usual, AIRY), (usual, TIGHT), (compact, AIRY), (compact, TIGHT), (usual, SMALL), (compact, SMALL)]
    uncut = [(grids, size) for grids, size in arrangements if all(size.holds(grid) for grid in grids)]
    choices = uncut or [(grids, size) for grids, size in arrangements if size is not AIRY]
    on_a_page = [(grids, size) for grids, size in choices if _height(grids, table.caption, note, size) <= size.height]
    grids, size = (on_a_page or choices)[0]
    caption = rf"\caption{{{as_latex(table.caption)}}}\label{{tab:{label}}}"
    draw = _floating if on_a_page or not grids else _long
    lines = list(draw(_titled_blocks(grids, size), caption, _note_lines(note), size))
    head = [rf"% Needs \usepackage{{{'booktabs,longtable' if draw is _long else 'booktabs'}}}"]
    head += [f"% {comment}" for comment in comments]
    if any(FOREIGN in line for line in lines):
        head += FOREIGN_LINES
    return "\n".join([*head, *lines]) + "\n"


def stored_table(frame: pd.DataFrame) -> str:
    """A tabular to \\input inside a table environment."""
    grid = grid_of(stored_panel(frame), "screen")
    cells = [[_stored_cell(cell, column) for cell in column.cells] for column in grid.columns]
    head = [_row([escape(column.heading) for column in grid.columns])]
    lines = _tabular(grid, head, [_row(row) for row in zip(*cells, strict=True)])
    return "\n".join([r"% Needs \usepackage{booktabs}", *lines]) + "\n"


def _stored_cell(cell: str, column: Printed) -> str:
    """`check` compares these with the cells that earlier releases stored, so their spelling must not change."""
    if not column.numeric or cell == ABSENT["screen"]:
        return escape(cell)
    if cell == UNDERFLOW:
        return "$< 10^{-300}$"
    mantissa, _, exponent = cell.partition("e")
    if exponent:
        return rf"${mantissa} \times 10^{{{int(exponent)}}}$"
    return f"${cell}$" if cell.startswith("-") else cell


def _is_list(panel: Panel) -> bool:
    n_estimates = sum(column.t is not None or column.interval is not None for column in panel.columns)
    return panel.n_rows > MOST_STACKED and n_estimates == 1 and not panel.foot


def _compact(panel: Panel) -> Grid:
    """With t-ratios and intervals beside the estimates wherever there is room, which saves lines."""
    if not panel.foot and TIGHT.holds(grid := grid_of(panel, "paper", beside=True)):
        return grid
    return grid_of(panel, "paper", beside=_is_list(panel))


def _note(table: Table, grids: Sequence[Grid], doubt: str) -> str:
    parts = [doubt, *table.whole_note, *(grid.left_out for grid in grids)]
    if any(ABSENT["paper"] in column.cells for grid in grids for column in grid.columns):
        parts.append("A dash marks a figure that does not exist.")
    if table.mark and any(grid.is_marked for grid in grids):
        parts.append(f"{MARK}\xa0{table.mark}")
    return sentences(*parts)


def _note_lines(note: str) -> list[str]:
    """A name that is longer than a line may break anywhere."""
    words = (re.findall(".{1,4}", word) if length(word) > LONGEST_WORD else [word] for word in note.split(" "))
    prose = " ".join(r"\allowbreak{}".join(map(as_latex, pieces)) for pieces in words)
    return [rf"\noindent\parbox{{\linewidth}}{{\emergencystretch=3em \textit{{Note.}} {prose}}}"] if note else []


def _titled_blocks(grids: Sequence[Grid], size: Size) -> list[Grid]:
    titled = []
    for number, grid in enumerate(grids):
        name = f"Panel {ascii_uppercase[number % 26] * (number // 26 + 1)}"
        first, *others = blocks(grid, size.room)
        titled.append(replace(first, title=f"{name}: {grid.title}".removesuffix(": ") if len(grids) > 1 else ""))
        titled += [replace(block, title=f"{name} (continued)" if len(grids) > 1 else "") for block in others]
    return titled


def _height(grids: Sequence[Grid], caption: str, note: str, size: Size) -> float:
    """In lines. A caption is in larger type, and a block's rules and spaces take over two lines."""
    height = 2.5 + (1.5 * length(caption) + 0.9 * length(note)) / size.width
    for block in _titled_blocks(grids, size):
        height += 2.5 + math.ceil(length(block.title) / size.width)
        height += sum(
            0.3 if line.startswith((r"\add", r"\mid", r"\cmid")) else 1 for line in _head(block) + _body(block)
        )
    return height


def _block(grid: Grid) -> Iterator[str]:
    if grid.title:
        yield rf"\textit{{{as_latex(grid.title)}}}\par\smallskip"
    yield from _tabular(grid, _head(grid), _body(grid))


def _floating(grids: Sequence[Grid], caption: str, note: list[str], size: Size) -> Iterator[str]:
    yield from (r"\begin{table}[!htbp]", r"\centering", caption, rf"\medskip{size.commands}")
    for grid in grids:
        yield from _block(grid)
        yield r"\par\medskip" if grid is grids[-1] else r"\par\bigskip"
    yield from (*note, r"\end{table}")


def _long(grids: Sequence[Grid], caption: str, note: list[str], size: Size) -> Iterator[str]:
    """A longtable for each block, but for short ones after the first, which are kept whole.

    Each longtable steps the counter of tables, so all but the first step it back.
    """
    yield r"\clearpage"  # or tables that wait for a page would land among its pages
    yield rf"\begingroup{size.commands}\setlength{{\LTcapwidth}}{{\linewidth}}\setlength{{\LTpre}}{{0pt}}"
    for number, grid in enumerate(grids):
        if number and sum(len(from_above(row)) for row in grid.rows) <= MOST_UNBROKEN:
            yield from (
                r"\noindent\begin{minipage}{\linewidth}\centering",
                *_block(grid),
                r"\end{minipage}\par\bigskip",
            )
            continue
        head = [r"\toprule", *_head(grid), r"\midrule"]
        if number:
            yield r"\addtocounter{table}{-1}"
        yield rf"\begin{{longtable}}{{{_alignment(grid)}}}"
        if not number:
            yield rf"{caption} \\"
        if grid.title:
            yield _across(grid, rf"\textit{{{as_latex(grid.title)}}}")
        yield from (*head, r"\endfirsthead", _across(grid, r"\tablename~\thetable{} (continued)"), *head, r"\endhead")
        yield from (r"\bottomrule", r"\endfoot", *_body(grid, keep_together=True), r"\end{longtable}")
    yield from (*note, r"\par\bigskip\endgroup")


def _across(grid: Grid, text: str) -> str:
    """A centred line that does not widen the columns under it."""
    box = rf"\makebox[0pt]{{\parbox[b]{{\linewidth}}{{\centering {text}}}}}"
    return _row([rf"\multicolumn{{{len(grid.columns)}}}{{c}}{{{box}}}"])


def _alignment(grid: Grid) -> str:
    return "".join("r" if column.numeric else "l" for column in grid.columns)


def _tabular(grid: Grid, head: Sequence[str], body: Sequence[str]) -> list[str]:
    begin = rf"\begin{{tabular}}{{{_alignment(grid)}}}"
    return [begin, r"\toprule", *head, r"\midrule", *body, r"\bottomrule", r"\end{tabular}"]


def _row(cells: Sequence[str]) -> str:
    return " & ".join(cells) + r" \\"


def _head(grid: Grid) -> list[str]:
    groups = [(group, len(members)) for group, members in spans(grid.columns)]
    lines = [
        _row([rf"\multicolumn{{{n}}}{{c}}{{{as_latex(text)}}}" for text, (_, n) in zip(line, groups, strict=True)])
        for line in from_below([group for group, _ in groups])
    ]
    last = 0
    for group, n in groups:
        last += n
        if group:
            lines.append(rf"\cmidrule(lr){{{last - n + 1}-{last}}}")
    return lines + [_row(list(map(as_latex, line))) for line in from_below([column.heading for column in grid.columns])]


def _body(grid: Grid, *, keep_together: bool = False) -> list[str]:
    """`keep_together` forbids a page break between an estimate and its t-ratio."""
    hanging = [any(cell.endswith((")", "]")) for cell in column.cells) for column in grid.columns]
    rows = [from_above(row) for row in grid.rows]
    lines = []
    for at, row in enumerate(rows):
        if at and at == len(rows) - grid.n_foot:
            lines.append(r"\midrule")
        elif at and len(rows[at - 1]) > 1:
            lines.append(r"\addlinespace[0.3em]")
        for number, line in enumerate(row, 1):
            text = _row([_cell(*cell) for cell in zip(line, grid.columns, hanging, strict=True)])
            lines.append(f"{text}*" if keep_together and number < len(row) else text)
    return lines


def _cell(text: str, column: Printed, hanging: bool) -> str:
    """Where some cells end in a bracket, the others leave room for one, so that the digits line up."""
    if not column.numeric or not text:
        return as_latex(re.sub(r"(?<=\()-(?=\d)", "−", text))  # a negative figure in brackets, as in "IBM (-0.5)"
    cell = as_latex(as_figure(text.removesuffix(MARK)))
    if text.endswith(MARK):
        cell += rf"\rlap{{{as_latex(MARK)}}}"
    if hanging and not text.endswith((")", "]")):
        cell += r"\phantom{)}"
    return cell
