"""One table from the excerpts of several runs, with their rows matched by name."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import pandas as pd

from factorcli.english import listed
from factorcli.reports.table.excerpt import Cell, Estimates, Excerpt, cell_of, is_called
from factorcli.reports.table.formats import AS_IS, TEXT, Format
from factorcli.reports.table.joint_note import SENTENCE_END, joint_note
from factorcli.reports.table.latex import MOST_STACKED
from factorcli.reports.table.model import Column, Panel, Table

MOST_COLUMNS = 9
LONG_LIST = 20
"""More estimates than this in one run are left out if it has statistics to show, or cut to those that matter most."""


@dataclass(frozen=True)
class Placed:
    """A run, with the title of its panel and the heading of its column."""

    excerpt: Excerpt
    panel: str
    heading: str
    note: Sequence[str] = ()
    """Sentences to add to its own note."""


def side_by_side(runs: Sequence[Placed], facts: Sequence[Column] = (), rows: Sequence[str] = ()) -> Table:
    """`facts` are further rows for the foot, with a value for each run. `rows` are patterns of the rows to print."""
    runs = _within_width(_completed(runs, facts))
    by_panel = defaultdict(list)
    for run in runs:
        by_panel[run.panel].append(run)
    in_note = [fact.heading for fact in facts] if all(len(set(fact.values)) == 1 for fact in facts) else []
    panels = []
    remarks = []
    for title, members in by_panel.items():
        estimates, statistics = _estimate_names(members), _statistic_names(members)
        if rows:
            estimates, statistics = rows_like(estimates, rows), rows_like(statistics, rows)
        else:
            estimates, remark = _shortened(estimates, members)
            remarks.append(remark)
        if not estimates and not rows:
            statistics = [name for name in statistics if name not in in_note]
        panels.append(_panel(title, members, estimates, statistics))

    def joint(texts: Iterable[Sequence[str]]) -> list[str]:
        return joint_note(list(texts), lambda positions: _called(runs, positions))

    tables = [run.excerpt.table for run in runs]
    captions = list(dict.fromkeys(table.caption for table in tables))
    headings = [[f"{run.excerpt.table.caption}."] if len(captions) > 1 else [] for run in runs]
    if len({run.excerpt.title for run in runs}) > 1:
        headings = [[*texts, f"{run.excerpt.title}."] for texts, run in zip(headings, runs, strict=True)]
    has_t_ratios = any(
        column.t is not None or "t-ratio" in column.heading
        for panel in panels
        for column in (*panel.columns, *panel.foot)
    )
    note = joint(
        [*texts, *_own_note(run, has_t_ratios=has_t_ratios), *remarks]
        for texts, run in zip(headings, runs, strict=True)
    )
    subtitle = [*joint([table.subtitle] for table in tables), *dict.fromkeys(remarks)]
    return Table(
        captions[0] if len(captions) == 1 else "Results side by side",
        panels,
        note,
        subtitle=" ".join(filter(None, subtitle)),
        mark=" ".join(joint([table.mark] for table in tables)),
    )


def row_names(runs: Sequence[Placed], facts: Sequence[Column]) -> list[str]:
    return [*_estimate_names(runs), *_statistic_names(_completed(runs, facts))]


def rows_like(names: Sequence[str], patterns: Sequence[str]) -> list[str]:
    return _union([name for name in names if is_called(pattern, name)] for pattern in patterns)


def _completed(runs: Sequence[Placed], facts: Sequence[Column]) -> list[Placed]:
    """With all that goes under each run's estimates. A fact that its own table has already is not repeated."""
    has_one_row = len(_estimate_names(runs)) == 1
    completed = []
    for at, run in enumerate(runs):
        statistics = {**run.excerpt.beside, **run.excerpt.statistics} if has_one_row else run.excerpt.statistics
        own = {*statistics, *(name for column in run.excerpt.columns for name in column.foot)}
        added = {fact.heading: cell_of(fact, at) for fact in facts if fact.heading not in own}
        completed.append(replace(run, excerpt=replace(run.excerpt, statistics=statistics, facts=added)))
    return completed


def _within_width(runs: list[Placed]) -> list[Placed]:
    """Runs that have several columns each, and too many together, get a panel each."""
    first = [run for run in runs if run.panel == runs[0].panel]
    n_columns = sum(len(run.excerpt.columns) for run in first)
    if n_columns <= max(MOST_COLUMNS, len(first)) or not _shortened(_estimate_names(first), first)[0]:
        return runs
    return [replace(run, panel=", ".join(filter(None, (run.panel, run.heading))), heading="") for run in runs]


def _own_note(run: Placed, *, has_t_ratios: bool) -> list[str]:
    """It need not explain columns that are not shown, nor list again the names in its heading."""
    headings = (name.lstrip("0123456789.% ").lower() for name in run.excerpt.beside.keys() - run.excerpt.statistics)
    unshown = [heading for heading in headings if " " in heading]  # one word alone could mean anything in a sentence
    if not has_t_ratios:
        unshown.append("t-ratio")
    own = (sentence for text in run.excerpt.note for sentence in SENTENCE_END.split(text))
    note = [*(sentence for sentence in own if not any(words in sentence.lower() for words in unshown)), *run.note]
    if len(names := run.heading.split(", ")) == 1:
        return note
    return [text.replace(f" {listed(names)}.", " the series listed for each run.") for text in note]


def _union(lists: Iterable[Iterable[str]]) -> list[str]:
    return list(dict.fromkeys(name for names in lists for name in names))


def _estimate_names(runs: Sequence[Placed]) -> list[str]:
    return _union(column.cells for run in runs for column in run.excerpt.columns)


def _statistic_names(runs: Sequence[Placed]) -> list[str]:
    """Those that some run has a figure for."""
    parts = [column.foot for run in runs for column in run.excerpt.columns]
    parts += [run.excerpt.statistics for run in runs] + [run.excerpt.facts for run in runs]
    given = {name for part in parts for name, cell in part.items() if not pd.isna(cell.value) and cell.value != ""}
    return [name for name in _union(parts) if name in given]


def _shortened(names: list[str], runs: Sequence[Placed]) -> tuple[list[str], str]:
    """The rows to print, and a sentence on those that are not."""
    if len(names) * max(len(run.excerpt.columns) for run in runs) <= LONG_LIST:
        return names, ""
    if any(run.excerpt.statistics for run in runs):
        return [], "The individual estimates are not shown."
    foremost = {name for run in runs for name in run.excerpt.shortlist}
    if not foremost or foremost == set(names):
        return names, ""
    return [name for name in names if name in foremost], "Only the rows that lead the list of some run are shown."


def _panel(title: str, runs: Sequence[Placed], estimates: Sequence[str], statistics: Sequence[str]) -> Panel:
    """A run has a column for each of its main columns. Without estimates, it has a row of a few statistics."""
    slots = [
        (run, column) for run in runs for column in run.excerpt.columns if estimates or _has_statistics(run, column)
    ]
    is_one_each = len(slots) == len(runs) and (not estimates or len({column.heading for _, column in slots}) == 1)
    body, foot = [], []
    for run, column in slots:
        of_run = {**run.excerpt.facts, **run.excerpt.statistics} if column is run.excerpt.columns[0] else {}
        body.append([column.cells.get(name, Cell()) for name in estimates])
        foot.append([column.foot.get(name) or of_run.get(name, Cell()) for name in statistics])
    body = _rounded_alike(body, [column.heading for _, column in slots])
    foot_rows = _rounded_alike([list(cells) for cells in zip(*foot, strict=True)], statistics)
    if not estimates and is_one_each and len(statistics) <= MOST_COLUMNS:
        names = Column("", [run.heading for run in runs])
        return Panel(title, [names], list(map(_column, statistics, foot_rows)), screen_rows=len(runs))
    if not estimates:
        body = [list(cells) for cells in zip(*foot_rows, strict=True)] or body
    columns = []
    for (run, column), cells in zip(slots, body, strict=True):
        if is_one_each:
            columns.append(_column(run.heading, cells, group=column.heading if estimates else ""))
        elif run.heading:
            columns.append(_column(column.heading, cells, group=run.heading))
        else:
            columns.append(_column(column.column.heading, cells, group=column.column.group))
    if not estimates:
        return Panel(title, [Column("", statistics)], columns, screen_rows=len(statistics))
    foot_columns = list(map(_column, statistics, foot_rows))
    titles = {run.excerpt.title for run in runs}
    names = Column(titles.pop() if len(titles) == 1 else "", estimates)
    return Panel(title, [names], columns, foot=foot_columns, stacked=len(estimates) <= MOST_STACKED)


def _has_statistics(run: Placed, column: Estimates) -> bool:
    """Those of the whole run stand in its first column."""
    return bool(column.foot) or column is run.excerpt.columns[0]


def _rounded_alike(lines: Sequence[Sequence[Cell]], headings: Sequence[str]) -> list[list[Cell]]:
    """The figures that share a heading and a format get the same decimals."""
    values = defaultdict(list)
    for heading, cells in zip(headings, lines, strict=True):
        for cell in cells:
            values[heading, replace(cell.format, reference=None)].append(cell.value)
    forms: dict[tuple[str, Format], Format] = {key: key[1].like(figures) for key, figures in values.items()}
    return [
        [replace(cell, format=forms[heading, replace(cell.format, reference=None)]) for cell in cells]
        for heading, cells in zip(headings, lines, strict=True)
    ]


def _column(heading: str, cells: Sequence[Cell], group: str = "") -> Column:
    def part(name: str) -> list[object] | None:
        values = [getattr(cell, name) for cell in cells]
        return None if all(isinstance(value, str) for value in values) else values

    lows, highs = part("low"), part("high")
    under = None
    if name := next((cell.under[0] for cell in cells if cell.under), None):
        under = _column(name, [cell.under[1] if cell.under else Cell() for cell in cells])
    return Column(
        heading,
        [cell.value for cell in cells],
        [AS_IS if cell.format == TEXT else cell.format for cell in cells],
        group=group,
        t=part("t"),
        p=part("p"),
        p_in_paper=True,
        interval=(lows, highs) if lows and highs else None,
        under=under,
        marked=part("marked"),
    )


def _called(runs: Sequence[Placed], positions: Sequence[int]) -> str:
    """Some of the runs in a few words: whole columns or panels by their headings, and else each run by both."""
    each = [f"{run.heading} in {run.panel}" if run.panel else run.heading for run in runs]
    for names in ([run.heading for run in runs], [run.panel for run in runs], each):
        inside = _union([[names[at] for at in positions]])
        outside = _union([[name for at, name in enumerate(names) if at not in positions]])
        if set(inside).isdisjoint(outside):
            break
    is_shorter = len(inside) > 2 and len(outside) < len(inside)
    chosen = [f"“{name}”" if "," in name else name for name in (outside if is_shorter else inside)]
    return f"all runs but {listed(chosen)}" if is_shorter else listed(chosen)
