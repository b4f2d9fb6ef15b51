"""Markdown tables, and the generated parts of a page."""

from collections.abc import Mapping, Sequence
from pathlib import Path


def table(rows: Sequence[Mapping[str, object]]) -> str:
    lines = [list(rows[0]), ["---"] * len(rows[0]), *(row.values() for row in rows)]
    return "".join("| " + " | ".join(str(cell).replace("|", "\\|") for cell in line) + " |\n" for line in lines)


def rewrite_generated(page: Path, text: str, name: str = "") -> None:
    """Replace what stands between the page's two markers. Where it has several pairs, the first of each is named."""
    start = f"<!-- generated: {name} -->\n" if name else "<!-- generated -->\n"
    end = "<!-- end of generated -->\n"
    head, _, rest = page.read_text(encoding="utf-8").partition(start)
    page.write_text(f"{head}{start}\n{text}\n{end}{rest.partition(end)[2]}", encoding="utf-8")
