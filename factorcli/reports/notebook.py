"""A report as a fragment of HTML for a notebook: the finding, the warnings and the terminal's short tables."""

from collections.abc import Iterable, Mapping
from html import escape

from factorcli.reports.cells import Column, columns_of
from factorcli.reports.outcome import Outcome, View
from factorcli.reports.table.html import html_table
from factorcli.reports.table.model import Table
from factorcli.reports.text import printable

NOT_MATHEMATICS = "tex2jax_ignore mathjax_ignore"
"""Without these classes, Jupyter typesets whatever lies between two dollar signs."""


def fragment(outcome: Outcome, warnings: Iterable[Mapping[str, str]], table: Table | None) -> str:
    parts = [
        f"<p><strong>{_text(outcome.finding)}</strong></p>",
        *(f"<p>Warning: {_text(warning['message'])}</p>" for warning in warnings),
    ]
    if table:
        parts.append(html_table(table, with_note=False))
    else:
        parts += [_table(view) for view in outcome.views or [View(outcome.results)] if not view.frame.empty]
    return "\n".join([f'<div class="{NOT_MATHEMATICS}">', *parts, "</div>"])


def _table(view: View) -> str:
    columns = columns_of(view.frame.head(view.max_rows), view.percent, view.decimals)
    head = _row("th", [column.heading for column in columns], columns)
    body = "\n".join(_row("td", cells, columns) for cells in zip(*(column.cells for column in columns), strict=True))
    title = f"<p>{_text(view.title)}</p>" if view.title else ""
    rest = f"<p>The first {view.max_rows:,} of {len(view.frame):,} rows.</p>" if len(view.frame) > view.max_rows else ""
    return f"{title}<table><thead>{head}</thead><tbody>{body}</tbody></table>{rest}"


def _row(tag: str, cells: Iterable[str], columns: list[Column]) -> str:
    sides = ("right" if column.numeric else "left" for column in columns)
    tagged = (
        f'<{tag} style="text-align:{side}">{_text(cell)}</{tag}>' for cell, side in zip(cells, sides, strict=True)
    )
    return f"<tr>{''.join(tagged)}</tr>"


def _text(text: str) -> str:
    return escape(printable(text))
