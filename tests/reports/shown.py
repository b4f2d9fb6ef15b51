"""Read a row of a report's table back from the terminal or from LaTeX."""

import re

from factorcli.reports.store import paper_text
from factorcli.reports.terminal import render
from tests.reports.typeset import rows_of


def screen(report):
    return render(report, None)


def row_on_screen(report, name, occurrence=0):
    """The cells that follow `name`, in the first row that has it or a later one."""
    return _named([re.split(r"\s{2,}", line.strip()) for line in screen(report).splitlines()], name, occurrence)


def row_in_paper(report, name, occurrence=0):
    text = re.sub(r"\{([][])\}", r"\1", paper_text(report)).replace("\\\\*\n", "\\\\\n")
    return _named(rows_of(text), name, occurrence)


def _named(rows, name, occurrence):
    return [row[1:] for row in rows if row[0] == name and len(row) > 1][occurrence]
