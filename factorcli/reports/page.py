"""A report as one self-contained HTML page, with its figures saved beside it."""

import base64
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd
from jinja2 import Environment, FileSystemLoader, StrictUndefined

from factorcli.english import counted, sentences, some
from factorcli.reports.figures import save_chart
from factorcli.reports.outcome import StreamedTable
from factorcli.reports.report import Report
from factorcli.reports.table.formats import as_text
from factorcli.reports.table.grid import grid_of
from factorcli.reports.table.html import html_grid, html_table
from factorcli.reports.table.model import stored_panel
from factorcli.reports.table_files import chunks_of, count_rows

MOST_RESULTS = 1000
MOST_ROWS = 50
MOST_COLUMNS = 24


@dataclass(frozen=True)
class Preview:
    """The first rows of a stored table."""

    title: str
    html: str
    note: str


def write_page(report: Report, path: Path) -> Report:
    """Returns the report with any warning about its figures."""
    folder = path.parent / "figures"
    charts = [chart for chart in report.outcome.charts if chart.plots]
    if illegible := [chart.name for chart in charts if not save_chart(chart, folder)]:
        message = f"Some characters show as boxes in the figures ({some(illegible)}). Install the font Noto Sans CJK."
        report = report.warned("missing_glyphs", message)
    figures = [(chart, base64.b64encode((folder / f"{chart.name}.png").read_bytes()).decode()) for chart in charts]
    tables = [_preview(name, table, report) for name, table in report.stored_tables.items()]
    page = rendered(
        "page.html",
        report=report,
        sources=", ".join(dict.fromkeys(Path(entry["path"]).name for entry in report.inputs if entry["path"])),
        figures=figures,
        main_table=html_table(report.described(), with_note=True),
        tables=tables,
        pairs=_pairs,
    )
    path.write_bytes(page)
    return report


def rendered(template: str, **values: Any) -> bytes:
    loader = FileSystemLoader(Path(__file__).parent)
    environment = Environment(
        loader=loader, autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    return environment.get_template(template).render(**values).encode(errors="xmlcharrefreplace")


def _pairs(values: Mapping[str, Any]) -> list[tuple[str, str]]:
    return [(name, as_text(value)) for name, value in values.items() if value not in (None, [], {})]


def _preview(name: str, table: pd.DataFrame | StreamedTable, report: Report) -> Preview:
    n_rows = count_rows(table)
    first = next(chunks_of(table))
    head = first.iloc[: MOST_RESULTS if name == "results" else MOST_ROWS, :MOST_COLUMNS]
    note = sentences(
        f"The first {len(head):,} of {n_rows:,} rows." if n_rows > len(head) else "",
        f"The first {MOST_COLUMNS} of {first.shape[1]:,} columns." if first.shape[1] > MOST_COLUMNS else "",
        f"Every digit is in {report.table_files[name]}.",
    )
    return Preview(f"{name} ({counted(n_rows, 'row')})", html_grid(grid_of(stored_panel(head), "screen")), note)
