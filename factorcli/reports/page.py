"""A report as one self-contained HTML page, with its figures saved beside it."""

import base64
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd
from jinja2 import Environment, StrictUndefined

from factorcli.english import some
from factorcli.reports.cells import Column, cell_text, columns_of
from factorcli.reports.figures import save_chart
from factorcli.reports.outcome import StreamedTable
from factorcli.reports.report import Report
from factorcli.reports.table.html import html_table
from factorcli.reports.table_files import chunks_of

MOST_RESULTS, MOST_ROWS, MOST_COLUMNS = 1000, 50, 24
TEMPLATE = Path(__file__).with_name("page.html")


@dataclass(frozen=True)
class Shown:
    title: str
    columns: list[Column]
    note: str

    @property
    def rows(self) -> Iterator[list[tuple[str, bool]]]:
        for cells in zip(*(column.cells for column in self.columns), strict=True):
            yield [(cell, column.numeric) for cell, column in zip(cells, self.columns, strict=True)]


def write_page(report: Report, path: Path) -> Report:
    """Returns the report with any warning about its figures."""
    folder, charts = path.parent / "figures", [chart for chart in report.outcome.charts if chart.plots]
    if illegible := [chart.name for chart in charts if not save_chart(chart, folder)]:
        message = f"Some characters show as boxes in the figures ({some(illegible)}). Install the font Noto Sans CJK."
        report = report.warned("missing_glyphs", message)
    figures = [(chart, base64.b64encode((folder / f"{chart.name}.png").read_bytes()).decode()) for chart in charts]
    views = [
        Shown(
            view.title,
            columns_of(view.frame.head(view.max_rows), view.percent, view.decimals),
            _rest(len(view.frame), view.max_rows),
        )
        for view in report.outcome.views
        if not view.frame.empty
    ]
    tables = [_preview(name, table, report) for name, table in report.stored_tables.items()]
    environment = Environment(autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True)
    page = environment.from_string(TEMPLATE.read_text(encoding="utf-8")).render(
        report=report,
        sources=", ".join(dict.fromkeys(Path(entry["path"]).name for entry in report.inputs if entry["path"])),
        figures=figures,
        views=views,
        main_table=html_table(table, with_note=True) if (table := report.described()) else "",
        tables=tables,
        pairs=_pairs,
    )
    path.write_bytes(page.encode(errors="xmlcharrefreplace"))
    return report


def _pairs(values: Mapping[str, Any]) -> list[tuple[str, str]]:
    return [(name, cell_text(value)) for name, value in values.items() if value not in (None, [], {})]


def _rest(n_rows: int, shown: int) -> str:
    return f"The first {shown:,} of {n_rows:,} rows." if n_rows > shown else ""


def _preview(name: str, table: pd.DataFrame | StreamedTable, report: Report) -> Shown:
    n_rows = table.n_rows if isinstance(table, StreamedTable) else len(table)
    first = next(chunks_of(table))
    head = first.iloc[: MOST_RESULTS if name == "results" else MOST_ROWS, :MOST_COLUMNS]
    wide = f" The first {MOST_COLUMNS} of {first.shape[1]:,} columns." if first.shape[1] > MOST_COLUMNS else ""
    note = f"{_rest(n_rows, len(head))}{wide} Every digit is in {report.table_files[name]}."
    return Shown(f"{name} ({n_rows:,} row{'s' * (n_rows != 1)})", columns_of(head), note.strip())
