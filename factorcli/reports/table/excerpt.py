"""What a table gives to one that sets several runs side by side: its main estimates, and the statistics under them."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from fnmatch import fnmatchcase
from typing import Any

from factorcli.reports.table.formats import P_VALUE, TEXT, Format, as_text
from factorcli.reports.table.grid import panels_of
from factorcli.reports.table.model import Column, Panel, Table, Values

MOST_STATISTICS = 12
"""A panel with more figures than this is a table in its own right, and does not go under the estimates."""


@dataclass(frozen=True)
class Cell:
    """One figure, and what a paper prints with it. Empty text is a blank."""

    value: Any = ""
    format: Format = TEXT
    t: Any = ""
    p: Any = ""
    low: Any = ""
    high: Any = ""
    marked: Any = ""
    under: "tuple[str, Cell] | None" = None
    """With its heading."""


@dataclass(frozen=True)
class Estimates:
    """One of the main columns, and its own statistics, by the names of their rows."""

    column: Column
    cells: dict[str, Cell]
    foot: dict[str, Cell]

    @property
    def heading(self) -> str:
        return heading_of(self.column)


@dataclass(frozen=True)
class Excerpt:
    table: Table
    title: str
    """Of the main panel."""
    columns: Sequence[Estimates]
    statistics: dict[str, Cell]
    shortlist: Sequence[str]
    """The rows that matter most, if the estimates are a list of assets or the like."""
    note: Sequence[str]
    beside: dict[str, Cell] = field(default_factory=dict)
    """The other columns of the first row. They become statistics if no run has another row."""
    facts: dict[str, Cell] = field(default_factory=dict)
    """What is known of the run from elsewhere, such as the size of its sample."""


def excerpt_of(table: Table, under: str | None = None) -> Excerpt:
    """`under` names another column of the main panel, to print under the estimates."""
    panels = panels_of(table, "paper") or panels_of(table, "screen")
    if not panels:
        return Excerpt(table, "", [Estimates(Column("", []), {}, {})], {}, [], table.note)
    main = replace(table, panels=panels).main_panel
    names = _row_names(main)
    chosen = {at: column for at, column in enumerate(main.columns) if any(column is one for one in main.main_columns)}
    others = [column for at, column in enumerate(main.columns) if at not in chosen and column.only != "screen"]
    note = [*table.note, *(column.note for column in chosen.values())]
    if bracketed := _to_bracket(main, others, under):
        chosen = {at: replace(column, under=bracketed) for at, column in chosen.items()}
        name = f"{bracketed.heading} ({_lowered(bracketed.group)})" if bracketed.group else bracketed.heading
        note += [f"In brackets: {name}.", bracketed.note]
    foot = [row for row in main.foot if row.only != "screen" and not main.transposed]
    columns = [
        Estimates(
            column,
            {name: cell_of(column, row) for row, name in enumerate(names)},
            {row.heading: cell_of(row, at) for row in foot},
        )
        for at, column in chosen.items()
    ]
    beside = {heading_of(column): cell_of(column, 0) for column in others if column is not bracketed}
    statistics: dict[str, Cell] = {}
    for panel in panels:
        if panel is not main:
            statistics |= dict(_statistics(panel))
    statistics |= {heading_of(column): cell_of(column, 0) for column in table.statistics}
    shortlist = [names[at] for at in main.shortlist.positions] if main.shortlist else []
    return Excerpt(table, main.title, columns, statistics, shortlist, note, beside)


def cell_of(column: Column, row: int) -> Cell:
    def taken(values: Values | None) -> Any:
        if values is None or row >= len(values):
            return ""
        return values.iloc[row] if hasattr(values, "iloc") else list(values)[row]

    form = column.format if isinstance(column.format, Format) else taken(column.format) or TEXT
    low, high = map(taken, column.interval or (None, None))
    p = taken(column.p) if column.p_in_paper else ""
    under = (column.under.heading, cell_of(column.under, row)) if column.under else None
    return Cell(taken(column.values), form, taken(column.t), p, low, high, taken(column.marked), under)


def _to_bracket(panel: Panel, others: Sequence[Column], pattern: str | None) -> Column | None:
    """The column that was asked for. Or else a lone estimate with no measure of its error takes its p-values."""
    if pattern:
        return next((column for column in others if is_called(pattern, column.heading, heading_of(column))), None)
    main, *more = panel.main_columns
    if more or panel.transposed or main.t is not None or main.interval or main.p_in_paper:
        return None
    return next((column for column in others if column.format == P_VALUE), None)


def is_called(pattern: str, *names: str) -> bool:
    return any(name == pattern or fnmatchcase(name, pattern) for name in names)


def _statistics(panel: Panel) -> Iterator[tuple[str, Cell]]:
    """The figures of a small panel of tests or of fit, which has one row or is drawn across the page."""
    columns = [column for column in panel.columns if column.only != "screen"]
    if (panel.transposed or panel.n_rows == 1) and panel.n_rows * len(columns) <= MOST_STATISTICS:
        for row, name in enumerate(_row_names(panel)):
            for column in columns:
                heading = heading_of(column)
                if not panel.transposed:
                    heading = ", ".join(filter(None, (panel.title, name, heading)))
                elif panel.n_rows > 1 or name != "Value":
                    heading = f"{name} {_lowered(heading)}".strip()
                yield heading, cell_of(column, row)


def heading_of(column: Column) -> str:
    return ": ".join(filter(None, (column.group, column.heading)))


def _lowered(heading: str) -> str:
    return heading[0].lower() + heading[1:] if heading[1:2].islower() else heading


def _row_names(panel: Panel) -> list[str]:
    """A name that comes again is numbered. Where it is a number, it follows its heading, as in Horizon 3."""
    seen: Counter[str] = Counter()
    names = []
    for key in panel.keys or [()] * panel.n_rows:
        parts = (
            as_text(part, "paper") if isinstance(part, str) else f"{column.heading} {as_text(part, 'paper')}".strip()
            for column, part in zip(panel.names, key, strict=True)
        )
        name = ", ".join(filter(None, parts))
        seen[name] += 1
        names.append(name if seen[name] == 1 else f"{name} ({seen[name]})")
    return names
