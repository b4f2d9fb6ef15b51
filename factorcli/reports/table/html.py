"""A table in HTML, for the page and the notebook."""

from collections.abc import Iterator
from html import escape

from factorcli.english import sentences
from factorcli.reports.table.grid import MARK, Grid, grid_of, panels_of, spans
from factorcli.reports.table.model import Table
from factorcli.reports.text import printable

MOST_BESIDE = 14
"""In a panel that would have more columns than this, t-ratios and their kin stand under the estimates."""
PROSE_LENGTH = 50


def html_table(table: Table, *, with_note: bool) -> str:
    """The page has the note, and a notebook does not."""
    panels = panels_of(table, "screen")
    if not panels:
        return ""
    parts = [f"<h3>{as_html(table.caption)}</h3>", _remark(table.subtitle)]
    is_marked = False
    for panel in panels:
        grid = grid_of(panel, "screen", noted=with_note)
        if len(grid.columns) > MOST_BESIDE:
            grid = grid_of(panel, "screen", beside=False, noted=with_note)
        is_marked |= grid.is_marked
        if grid.title and grid.title != table.caption:
            parts.append(f"<h4>{as_html(grid.title)}</h4>")
        parts += [html_grid(grid), *map(_remark, (*grid.reasons, grid.left_out))]
    if with_note:
        parts.append(_remark(sentences(*table.whole_note)))
    if is_marked and table.mark:
        parts.append(_remark(f"{MARK} {table.mark}"))
    return "\n".join(filter(None, parts))


def html_grid(grid: Grid) -> str:
    head = "".join(_head(grid))
    rows = [
        "".join(_cell("td", cell, column.numeric) for cell, column in zip(row, grid.columns, strict=True))
        for row in grid.rows
    ]
    lines = [f"<tr>{row}</tr>\n" for row in rows]
    n_body = len(lines) - grid.n_foot
    foot = f"<tfoot>{''.join(lines[n_body:])}</tfoot>" if grid.n_foot else ""
    return (
        f'<div class="scroll"><table><thead>{head}</thead><tbody>{"".join(lines[:n_body])}</tbody>{foot}</table></div>'
    )


def as_html(text: str) -> str:
    return escape(printable(text))


def _head(grid: Grid) -> Iterator[str]:
    if any(column.group for column in grid.columns):
        yield "<tr>"
        for group, members in spans(grid.columns):
            kind = "group" if group else "ungrouped"
            yield f'<th colspan="{len(members)}" class="{kind}" style="text-align:center">{as_html(group)}</th>'
        yield "</tr>"
    yield f"<tr>{''.join(_cell('th', column.heading, column.numeric) for column in grid.columns)}</tr>"


def _cell(tag: str, text: str, numeric: bool) -> str:
    kind = ' class="prose"' if not numeric and len(text) > PROSE_LENGTH else ""
    lines = "<br>".join(map(as_html, text.split("\n"))).replace("<br>  ", "<br>&emsp;")
    return f'<{tag}{kind} style="text-align:{"right" if numeric else "left"}">{lines}</{tag}>'


def _remark(text: str) -> str:
    return f'<p class="note">{as_html(text)}</p>' if text else ""
