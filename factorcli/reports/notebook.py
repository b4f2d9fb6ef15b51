"""A report as a fragment of HTML for a notebook: what was read, the finding, the warnings and the table."""

from collections.abc import Iterable, Mapping, Sequence

from factorcli.reports.table.html import as_html, html_table
from factorcli.reports.table.model import Table

NOT_MATHEMATICS = "tex2jax_ignore mathjax_ignore"
"""Without these classes, Jupyter typesets whatever lies between two dollar signs."""


def fragment(reading: Sequence[str], finding: str, warnings: Iterable[Mapping[str, str]], table: Table) -> str:
    parts = [f"<p>{as_html(' '.join(reading))}</p>"] if reading else []
    parts += [
        f"<p><strong>{as_html(finding)}</strong></p>",
        *(f"<p>Warning: {as_html(warning['message'])}</p>" for warning in warnings),
        html_table(table, with_note=False),
    ]
    return "\n".join([f'<div class="{NOT_MATHEMATICS}">', *parts, "</div>"])
