"""A journal's table in LaTeX. It needs booktabs, and no other package."""

import re
from collections.abc import Iterator, Sequence
from itertools import groupby, zip_longest

from factorcli.reports.paper.characters import FOREIGN, as_latex, width
from factorcli.reports.paper.layout import GAP, USUAL, Block, arrange
from factorcli.reports.paper.model import Column, Table
from factorcli.reports.paper.numbers import DASH, MARK
from factorcli.reports.report import Report

FLOATS_AT_ONCE = 10
"""LaTeX can hold only so many tables that wait for a page."""
LONGEST_WORD = 12.0
DOUBTS_END = " (see the warnings)."
FOREIGN_LINES = [
    f"% Some names are shown by code point. If your font has their characters: \\newcommand{{{FOREIGN}}}[2]{{#1}}",
    f"\\providecommand{{{FOREIGN}}}[2]{{#2}}",
]


def render(table: Table, report: Report) -> str:
    note = _note(table, report)
    size, filled = arrange(table, note)
    share, lines = _share(filled, note), []
    for number, blocks in enumerate(filled):
        lines += [rf"\begin{{table}}[{'p' if len(filled) > 1 else '!htbp'}]", r"\centering"]
        if number == 0:
            lines += [rf"\caption{{{as_latex(table.caption)}}}", rf"\label{{tab:{report.command}}}"]
        else:
            lines.append(r"\tablename~\thetable{} (continued)\par")
        lines.append(rf"\medskip\{size.name}\setlength{{\tabcolsep}}{{{GAP / 2}em}}")
        for block in blocks:
            lines += _tabular(block, share)
        if number == 0 and note:
            lines.append(rf"\parbox{{{share}\linewidth}}{{\emergencystretch=3em \textit{{Note.}} {_prose(note)}}}")
        lines += [r"\end{table}", *[r"\clearpage"] * (number % FLOATS_AT_ONCE == FLOATS_AT_ONCE - 1)]
    head = [r"% Needs \usepackage{booktabs}"]
    if codes := dict.fromkeys(notice.code for notice in report.warnings):
        head.append(f"% Before you print this, read the warnings in report.json: {', '.join(codes)}")
    head += FOREIGN_LINES * any(FOREIGN in line for line in lines)
    return "\n".join([*head, *lines]) + "\n"


def _note(table: Table, report: Report) -> str:
    """A doubt about the input that leads the finding leads the note too. What explains a mark comes last."""
    doubts, doubtful, _ = report.finding.partition(DOUBTS_END)
    lacking = any(DASH in column.cells for section in table.sections for column in section.columns)
    sentences = [f"{doubts}." * bool(doubtful), *table.note, "A dash marks a figure that does not exist." * lacking]
    return " ".join(sorted(dict.fromkeys(filter(None, sentences)), key=lambda sentence: sentence.startswith(MARK)))


def _prose(text: str) -> str:
    """A name that is longer than a line may break anywhere."""
    words = (re.findall(".{1,4}", word) if width(word) > LONGEST_WORD else [word] for word in text.split())
    prose = " ".join(r"\allowbreak{}".join(map(as_latex, pieces)) for pieces in words)
    return prose.replace(f"{as_latex(MARK)} ", f"{as_latex(MARK)}~")


def _share(filled: Sequence[Sequence[Block]], note: str) -> str:
    """Of the line's width. A small table of a few columns is hard to read across the whole page."""
    blocks = [block for page in filled for block in page]
    if len(blocks) != 1 or blocks[0].title or blocks[0].width > USUAL.width / 2:
        return ""
    return "0.75" if blocks[0].heights()[-1] + 2 * width(note) / USUAL.width < USUAL.height - 4 else ""


def _tabular(block: Block, share: str) -> Iterator[str]:
    columns = block.columns
    alignment = "".join("r" if column.numeric else "l" for column in columns)
    yield rf"\begin{{tabular*}}{{{share}\linewidth}}{{@{{\extracolsep{{\fill}}}}{alignment}}}"
    for title in block.title.splitlines():
        yield rf"\multicolumn{{{len(columns)}}}{{@{{}}l@{{}}}}{{\rlap{{\textit{{{as_latex(title)}}}}}}} \\"
    yield r"\toprule"
    yield from _spanning(columns)
    yield from (_row(list(map(as_latex, line))) for line in _from_below([column.heading for column in columns]))
    yield r"\midrule"
    hanging = [column.numeric and any(cell.endswith((")", "]")) for cell in column.cells) for column in columns]
    for row in block.rows:
        if row != block.rows[0] and row == block.first_statistic:
            yield r"\midrule"
        elif row != block.rows[0] and block.lines(row - 1) > 1:
            yield r"\addlinespace[0.3em]"
        for line in zip_longest(*(column.cells[row].split("\n") for column in columns), fillvalue=""):
            yield _row([_cell(*cell) for cell in zip(line, columns, hanging, strict=True)])
    yield from (r"\bottomrule", r"\end{tabular*}\par\medskip")


def _row(cells: Sequence[str]) -> str:
    return " & ".join(cells) + r" \\"


def _from_below(texts: Sequence[str]) -> list[tuple[str, ...]]:
    """The lines of some headings, which end on the same line."""
    return list(zip_longest(*(text.splitlines()[::-1] for text in texts), fillvalue=""))[::-1]


def _spanning(columns: Sequence[Column]) -> Iterator[str]:
    spans = [(group, len(list(members))) for group, members in groupby(column.group for column in columns)]
    for line in _from_below([group for group, _ in spans]):
        yield _row([rf"\multicolumn{{{n}}}{{c}}{{{as_latex(text)}}}" for text, (_, n) in zip(line, spans, strict=True)])
    last = 0
    for group, n in spans:
        last += n
        if group:
            yield rf"\cmidrule{{{last - n + 1}-{last}}}"


def _cell(text: str, column: Column, hanging: bool) -> str:
    """Where some cells end in a bracket, the others leave room for one, so that the digits line up."""
    if not column.numeric or not text:
        return as_latex(text)
    mark = rf"\rlap{{{as_latex(MARK)}}}" * text.endswith(MARK)
    return as_latex(text.removesuffix(MARK)) + mark + r"\phantom{)}" * (hanging and not text.endswith((")", "]")))
