"""The table of a command that has no `paper.py`: the terminal's tables, with their headings in words."""

import re

from factorcli.reports.cells import ABSENT, UNDERFLOW, columns_of
from factorcli.reports.outcome import View
from factorcli.reports.paper.model import Column, Section, Table, names
from factorcli.reports.paper.numbers import DASH
from factorcli.reports.report import Report

MOST_ROWS, MOST_CHARACTERS = 200, 400
WORDS = {
    "p value": "p-value",
    "p adjusted": "adjusted p-value",
    "t stat": "t-ratio",
    "mc se": "simulation error",
    "se": "standard error",
    "r2": "R²",
    "n": "number",
}


def plain_table(report: Report) -> Table:
    views = [view for view in report.outcome.views or [View(report.results)] if len(view.frame)]
    caption = views[0].title if len(views) == 1 else ""
    cut = any(len(view.frame) > MOST_ROWS for view in views)
    note = [report.finding, f"At most {MOST_ROWS} rows of a panel are shown." * cut]
    return Table(caption or f"Results of factorcli {report.command}", [_section(view) for view in views], note)


def _section(view: View) -> Section:
    columns = []
    for column in columns_of(
        view.frame.drop(columns="reason", errors="ignore").head(MOST_ROWS), view.percent, view.decimals
    ):
        cells = [{ABSENT: DASH, UNDERFLOW: "<0.001"}.get(cell, _shortened(cell)) for cell in column.cells]
        columns.append((Column if column.numeric else names)(_in_words(column.heading), cells))
    return Section(view.title, columns)


def _shortened(text: str) -> str:
    return text if len(text) <= MOST_CHARACTERS else f"{text[:MOST_CHARACTERS]}…"


def _in_words(heading: str) -> str:
    words = re.sub(rf"\b({'|'.join(WORDS)})\b", lambda match: WORDS[match[0]], heading.replace("_", " "))
    return words if words[1:2] == "-" else words[:1].upper() + words[1:]
