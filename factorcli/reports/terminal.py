"""A report in the terminal: what was read, its table, and then its finding."""

import io
from pathlib import Path
from typing import Any

from rich.console import Console
from rich.text import Text

from factorcli.reports.report import Report
from factorcli.reports.table.terminal import lines_of, prose
from factorcli.reports.text import printable

UNLIMITED = 100_000


def render(report: Report, out: Path | None, *, styled: bool = False) -> str:
    buffer = io.StringIO()
    # Without a height too, rich takes a dumb terminal to be 80 columns wide.
    size: dict[str, Any] = {"width": UNLIMITED, "height": UNLIMITED}
    console = Console(file=buffer, force_terminal=styled, markup=False, highlight=False, emoji=False, **size)
    if report.reading:
        console.print(Text(prose(" ".join(report.reading))), end="\n\n")
    remedy = "The folder has them all." if out else "--out DIR writes them all."
    for text, style in lines_of(report.described(), remedy):
        console.print(Text(text, style=style))
    console.print(Text(prose(report.finding)))
    if out is not None:
        console.print(Text(f"Written to {printable(str(out))}", style="dim"))
    return "".join(f"{line.rstrip()}\n" for line in buffer.getvalue().splitlines())
