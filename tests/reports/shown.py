"""Read a row of a report's table back from the terminal or from LaTeX."""

import re

from factorcli.reports.store import paper_text
from factorcli.reports.terminal import render
from tests.reports.typeset import rows_of


def screen_of(report):
    return render(report, None)


def words_on_screen(report, name):
    """The words after `name` on the first line that begins with it as a whole cell."""
    lines = (line.strip() for line in screen_of(report).splitlines())
    return next(line.removeprefix(name).split() for line in lines if line.startswith(f"{name}  "))


def row_on_screen(report, name, occurrence=0):
    """The cells that follow `name`, in the first row that has it or a later one."""
    return _named([re.split(r"\s{2,}", line.strip()) for line in screen_of(report).splitlines()], name, occurrence)


def row_in_paper(report, name, occurrence=0, below=0):
    """The same in LaTeX, or the cells so many lines `below` them."""
    text = re.sub(r"\{([][])\}", r"\1", paper_text(report)).replace("\\\\*\n", "\\\\\n")
    return _named(rows_of(text), name, occurrence, below)


def _named(rows, name, occurrence, below=0):
    found = [at for at, row in enumerate(rows) if row[0] == name and len(row) > 1]
    return rows[found[occurrence] + below][1:]
