"""A journal's table as plain text in cells. A command's `paper.py` builds one, and knows nothing of LaTeX."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from factorcli.reports.paper import numbers


@dataclass(frozen=True)
class Column:
    """A cell's second line, after a line break, is set under its first: an estimate over its t-ratio."""

    heading: str
    cells: Sequence[str]
    group: str = ""
    """A heading that spans the neighbouring columns which have it."""
    numeric: bool = True


@dataclass(frozen=True)
class Section:
    """One of Panel A, Panel B and so on. Its leading columns of text name the rows."""

    title: str
    columns: Sequence[Column]
    n_statistics: int = 0
    """The last rows, such as R² and the number of observations, which a rule sets apart."""

    @property
    def n_rows(self) -> int:
        return len(self.columns[0].cells) if self.columns else 0


@dataclass(frozen=True)
class Table:
    caption: str
    sections: Sequence[Section]
    note: Sequence[str]
    """Sentences on the method and the sample. Empty ones are passed over."""


def names(heading: str, cells: Iterable[object]) -> Column:
    return Column(heading, [str(cell).replace("\n", " ") for cell in cells], numeric=False)


def with_t_ratios(
    heading: str, estimates: Sequence[str], t_stats: numbers.Values, *, beside: bool = False
) -> list[Column]:
    """Estimates over their t-ratios, or `beside` them where there are too many rows for that."""
    ratios = numbers.t_ratios(t_stats)
    return (
        [Column(heading, estimates), Column("t-ratio", ratios)]
        if beside
        else [Column(heading, numbers.over(estimates, ratios))]
    )


def transposed(title: str, columns: Sequence[Column], n_statistics: int = 0) -> Section:
    """The section whose headings are the first column's cells, and whose rows are the other columns."""
    first, *others = columns
    turned = [Column(name, [other.cells[at] for other in others]) for at, name in enumerate(first.cells)]
    return Section(title, [names("", [other.heading for other in others]), *turned], n_statistics)
