"""A table in LaTeX, with booktabs rules."""

import re

import pandas as pd

from factorcli.reports.cells import ABSENT, UNDERFLOW, Column, columns_of
from factorcli.reports.outcome import StreamedTable

MOST_ROWS, MOST_COLUMNS = 2000, 40

ESCAPES = str.maketrans(
    {
        **{character: f"\\{character}" for character in "&%$#_{}"},
        **{character: f"{{{character}}}" for character in "[]*"},  # after \\, these would be its arguments
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        "²": r"\textsuperscript{2}",
    }
)


def fits_a_paper(table: pd.DataFrame | StreamedTable) -> bool:
    return isinstance(table, pd.DataFrame) and len(table) <= MOST_ROWS and table.shape[1] <= MOST_COLUMNS


def escape(text: str) -> str:
    return re.sub("-(?=-)", "-{}", text.translate(ESCAPES))


def _cells(column: Column) -> list[str]:
    return [_number(cell) if column.numeric and cell != ABSENT else escape(cell) for cell in column.cells]


def _number(cell: str) -> str:
    mantissa, _, exponent = cell.partition("e")
    if cell == UNDERFLOW:
        return "$< 10^{-300}$"
    if exponent:
        return rf"${mantissa} \times 10^{{{int(exponent)}}}$"
    return f"${cell}$" if cell.startswith("-") else cell


def latex_table(frame: pd.DataFrame) -> str:
    """A tabular to \\input inside a table environment."""
    columns = columns_of(frame)
    rows = [" & ".join(row) + r" \\" for row in zip(*map(_cells, columns), strict=True)]
    lines = [
        r"% Needs \usepackage{booktabs}",
        rf"\begin{{tabular}}{{{''.join('r' if column.numeric else 'l' for column in columns)}}}",
        r"\toprule",
        " & ".join(escape(column.heading) for column in columns) + r" \\",
        r"\midrule",
        *rows,
        r"\bottomrule",
        r"\end{tabular}",
    ]
    return "\n".join(lines) + "\n"
