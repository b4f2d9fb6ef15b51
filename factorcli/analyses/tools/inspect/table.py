"""The table of inspect: how the file was read, summary statistics, and the suspect cells."""

from collections.abc import Iterator
from textwrap import shorten
from typing import Any

from factorcli.analyses.common import notes
from factorcli.english import counted, some
from factorcli.reports.report import Report
from factorcli.reports.table.formats import COEFFICIENT, GENERAL, PERCENT, WHOLE, as_text, fixed
from factorcli.reports.table.model import Column, Panel, Table

FIGURES = {"mean": "Mean", "std": "Standard deviation", "min": "Minimum", "max": "Maximum"}
DOUBTFUL_UNITS = {"looks_like_prices", "looks_like_percent"}
"""After one of these warnings, the values are shown as they were read and not multiplied by 100."""
SCREEN_ROWS = 10
LONGEST_TITLE = 70


def table(report: Report) -> Table:
    read = report.inputs[-1]["read"] if _is_undated(report) else report.inputs[0]["read"]
    in_percent = not _is_undated(report) and read.get("returns", True)
    in_percent = in_percent and not any(notice.code in DOUBTFUL_UNITS for notice in report.warnings)
    units = f"Returns are in percent per {notes.period(report)}." if in_percent else ""
    panels = [_reading(read), _statistics(report, in_percent)]
    if _is_undated(report):
        sample = f"The sample has {counted(report.summary['n_rows'], 'row')}."
    else:
        sample = notes.sample(report, "series")
        panels.append(_suspects(report))
    transformed = "Each series is transformed by its FRED-MD code." if "transform" in report.results else ""
    return Table("Summary statistics", panels, [units, transformed, sample], subtitle=units)


def reading_rows(read: dict[str, Any]) -> Iterator[tuple[str, str]]:
    """Each decision that the reader recorded, as a name and a value in words."""
    for key, value in read.items():
        name = key.replace("_", " ")
        if key == "tables":
            for number, title in enumerate(value, 1):
                label = f"table {number} (read)" if number == read["table"] else f"table {number}"
                yield label, shorten(title, LONGEST_TITLE, placeholder=" ...")
        elif isinstance(value, list):
            yield name, some(value)
        elif isinstance(value, dict):
            yield name, ", ".join(f"{code} ({count:,})" for code, count in value.items())
        elif key == "header_line" and value is None:
            yield name, "none"
        elif key != "table" and value is not None:
            yield name, as_text(value)


def _is_undated(report: Report) -> bool:
    return "n_rows" in report.summary


def _reading(read: dict[str, Any]) -> Panel:
    rows = dict(reading_rows(read))
    columns = [Column("Read as", list(rows.values()))]
    return Panel("How the file was read", [Column("", list(rows))], columns, screen_rows=len(rows), only="screen")


def _statistics(report: Report, in_percent: bool) -> Panel:
    rows = report.results
    columns = [Column("Observations", rows["n"], WHOLE)]
    if not _is_undated(report) and rows["n_missing"].any() and report.summary["frequency"] != "intraday":
        columns += [Column("First", rows["start"], only="screen"), Column("Last", rows["end"], only="screen")]
    form = PERCENT if in_percent else COEFFICIENT
    columns += [Column(heading, rows[key], form, main=key == "mean") for key, heading in FIGURES.items()]
    title = "Columns" if _is_undated(report) else "Series"
    return Panel(title, [Column("", rows["asset"])], columns, reasons=rows.get("reason"), screen_rows=SCREEN_ROWS)


def _suspects(report: Report) -> Panel:
    cells = report.tables["suspects"]
    of_what = " log return" if report.inputs[0]["read"].get("returns", True) else ""
    return Panel(
        f"Suspect cells (distance: interquartile ranges from the median{of_what})",
        [Column("Series", cells["asset"]), Column("Date", cells["date"])],
        [
            Column("Value", cells["value"], GENERAL),
            Column("Distance", cells["distance"], fixed(1)),
            Column("Problem", cells["problem"]),
        ],
        screen_rows=SCREEN_ROWS,
        only="screen",
    )
