"""A report as a short table or two and a finding. Columns are as wide as their cells, whatever the terminal's width."""

import io
import shutil
import textwrap
from pathlib import Path
from typing import Any

import numpy as np
from rich.console import Console
from rich.table import Table
from rich.text import Text

from factorcli.reports.cells import columns_of
from factorcli.reports.outcome import View
from factorcli.reports.report import Report
from factorcli.reports.table.terminal import lines_of
from factorcli.reports.text import printable

UNLIMITED = 100_000
BAR_WIDTH = 40
PROSE_WIDTH = 100


def render(report: Report, out: Path | None, *, styled: bool = False) -> str:
    buffer = io.StringIO()
    # Without a height too, rich takes a dumb terminal to be 80 columns wide.
    size: dict[str, Any] = {"width": UNLIMITED, "height": UNLIMITED}
    console = Console(file=buffer, force_terminal=styled, markup=False, highlight=False, emoji=False, **size)
    table = report.described()
    remedy = "The folder has them all." if out else "--out DIR writes them all."
    for text, style in lines_of(table, remedy) if table else ():
        console.print(Text(text, style=style))
    for view in () if table else report.outcome.views or [View(report.results)]:
        _print_view(console, view, "see the tables in the folder" if out else "--out DIR writes them all")
    console.print(Text(_wrapped(report.finding)))
    if out is not None:
        console.print(Text(f"Written to {printable(str(out))}", style="dim"))
    return "".join(f"{line.rstrip()}\n" for line in buffer.getvalue().splitlines())


def _wrapped(prose: str) -> str:
    width = min(PROSE_WIDTH, max(shutil.get_terminal_size((PROSE_WIDTH, 0)).columns, 40))
    return textwrap.fill(printable(prose), width, break_long_words=False, break_on_hyphens=False)


def _print_view(console: Console, view: View, remedy: str) -> None:
    if view.frame.empty:
        return
    shown = view.frame.head(view.max_rows)
    columns = columns_of(shown.drop(columns="reason", errors="ignore"), view.percent, view.decimals)
    table = Table(box=None, pad_edge=False, header_style="bold")
    for column in columns:
        table.add_column(Text(column.heading), justify="right" if column.numeric else "left", no_wrap=True)
    cells = [column.cells for column in columns]
    if view.bars is not None:
        table.add_column()
        cells.append(_bars(shown[view.bars].to_numpy(dtype=float, na_value=np.nan)))
    reasons = list(dict.fromkeys(reason for reason in shown.get("reason", ()) if isinstance(reason, str) and reason))
    if reasons:
        table.add_column()
        cells.append([f"({reasons.index(r) + 1})" if isinstance(r, str) and r else "" for r in shown["reason"]])
    for row in zip(*cells, strict=True):
        table.add_row(*map(Text, row))
    if view.title:
        console.print(Text(_wrapped(view.title), style="bold"))
    console.print(table)
    for number, reason in enumerate(reasons, 1):
        console.print(Text(_wrapped(f"({number}) {reason}"), style="dim"))
    if hidden := len(view.frame) - len(shown):
        console.print(Text(f"... and {hidden:,} more row{'s' * (hidden > 1)}; {remedy}.", style="dim"))
    console.print()


def _bars(values: np.ndarray) -> list[str]:
    lengths = np.maximum(np.nan_to_num(values), 0)
    return ["#" * int(np.ceil(BAR_WIDTH * length / (lengths.max() or 1) - 1e-9)) for length in lengths]
