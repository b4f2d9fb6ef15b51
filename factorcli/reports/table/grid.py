"""A panel as text in cells, for one medium: which rows and columns it shows, and where the t-ratios stand."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import groupby, zip_longest
from typing import Any

import numpy as np
import pandas as pd

from factorcli.reports.table.formats import ABSENT, P_VALUE, RATIO, TEXT, Format, Interval, Medium
from factorcli.reports.table.model import Column, Panel, Table, Values
from factorcli.reports.text import printable

MARK = "†"
PAPER_WHOLE_LIST = 50
"""A paper prints a list of this length whole, even if it has a shortlist."""
PAPER_ROWS = 200
BAR_WIDTH = 20
UNDER = ("s.e.", "t-ratio", "p-value", "Interval")
"""The order of the lines under a figure."""

Entry = dict[str, str]
"""A figure under the empty key, and what goes with it under "s.e.", "t-ratio" and so on."""


@dataclass(frozen=True)
class Printed:
    """A column as text. A heading or a cell may have several lines."""

    heading: str
    cells: Sequence[str]
    group: str = ""
    numeric: bool = True


@dataclass(frozen=True)
class Grid:
    title: str
    names: Sequence[Printed]
    figures: Sequence[Printed]
    n_foot: int = 0
    reasons: Sequence[str] = ()
    """Each begins with the number that points to it."""
    left_out: str = ""
    """A sentence on the rows that are not shown."""

    @property
    def columns(self) -> list[Printed]:
        return [*self.names, *self.figures]

    @property
    def rows(self) -> list[tuple[str, ...]]:
        return list(zip(*(column.cells for column in self.columns), strict=True))

    @property
    def is_marked(self) -> bool:
        return any(MARK in cell for column in self.columns for cell in column.cells)


@dataclass
class _Draft:
    """A grid's headings, and its rows before their entries are set in lines."""

    names: list[Printed]
    figures: list[Printed] = field(default_factory=list)
    sources: list[int | None] = field(default_factory=list)
    """For each of `figures`, the position of its value in a row of the foot."""
    rows: list[tuple[list[str], list[Entry]]] = field(default_factory=list)


def panels_of(table: Table, medium: Medium) -> list[Panel]:
    return [panel for panel in table.panels if panel.n_rows and panel.only in (None, medium)]


def grid_of(panel: Panel, medium: Medium, *, beside: bool = True, bars: bool = False, noted: bool = False) -> Grid:
    """With t-ratios and their kin `beside` the estimates, or else under them, as they always are if transposed.

    A paper has t-ratios in parentheses, as the note says, and so has a screen that shows the note (`noted`).
    """
    positions, left_out = _shown_rows(panel, medium)
    names = [_names(column, positions, medium) for column in panel.names]
    shown = {at: column for at, column in enumerate(panel.columns) if column.only in (None, medium)}
    entries = {at: _entries(column, positions, medium, noted=noted) for at, column in shown.items()}
    pointers, reasons = _reasons(panel, positions, list(entries.values()), medium)
    entries = {at: _without_empty_parts(column, medium) for at, column in entries.items()}
    if panel.transposed:
        draft = _across(names, shown, entries, pointers, positions)
    else:
        drawn = [_bars(_taken(column.values, positions)) for column in shown.values() if bars and column.bars]
        draft = _down(names, shown, entries, [*drawn, pointers], beside=beside and not panel.stacked)
    foot = [row for row in panel.foot if row.only in (None, medium)]
    for row in foot:
        label = [printable(row.heading), *[""] * (len(draft.names) - 1)]
        draft.rows.append((label, _without_empty_parts(_entries(row, draft.sources, medium, noted=noted), medium)))
    lines = [_stacked(label, row, medium) for label, row in draft.rows]
    columns = [replace(head, cells=[line[at] for line in lines]) for at, head in enumerate(draft.names + draft.figures)]
    n_names = len(draft.names)
    return Grid(printable(panel.title), columns[:n_names], columns[n_names:], len(foot), reasons, left_out)


def spans(columns: Sequence[Printed]) -> list[tuple[str, list[Printed]]]:
    """Neighbouring columns by their group."""
    return [(group, list(members)) for group, members in groupby(columns, lambda column: column.group)]


def from_above(cells: Sequence[str]) -> list[tuple[str, ...]]:
    """The lines of a row, whose cells begin on the same line."""
    return list(zip_longest(*(cell.split("\n") for cell in cells), fillvalue=""))


def from_below(headings: Sequence[str]) -> list[tuple[str, ...]]:
    """The lines of some headings, which end on the same line."""
    return list(zip_longest(*(heading.splitlines()[::-1] for heading in headings), fillvalue=""))[::-1]


def _shown_rows(panel: Panel, medium: Medium) -> tuple[list[int], str]:
    paper_rows = panel.paper_rows or (PAPER_WHOLE_LIST if panel.shortlist else PAPER_ROWS)
    most = panel.screen_rows if medium == "screen" else paper_rows
    if panel.n_rows > most and panel.shortlist:
        return list(panel.shortlist.positions), panel.shortlist.words
    if panel.n_rows > most:
        return list(range(most)), f"The first {most:,} of {panel.n_rows:,} rows are shown."
    positions = list(range(panel.n_rows))
    if panel.transposed and medium == "paper":  # it has no column for a method that gave no figure
        columns = [list(column.values) for column in panel.columns if column.only != "screen"]
        return [at for at in positions if not all(pd.isna(values[at]) for values in columns)], ""
    return positions, ""


def _taken(values: Values, positions: Sequence[int | None]) -> list[Any]:
    values = list(values)
    return ["" if at is None or at >= len(values) else values[at] for at in positions]


def _written(
    values: list[Any], form: Format | Sequence[Format], positions: Sequence[int | None], medium: Medium
) -> list[str]:
    if isinstance(form, Format):
        return list(map(form.writer(values, medium), values))
    forms = _taken(form, positions)
    return [(one or TEXT).writer([value], medium)(value) for one, value in zip(forms, values, strict=True)]


def _entries(column: Column, positions: Sequence[int | None], medium: Medium, *, noted: bool = False) -> list[Entry]:
    def cells(values: Values, form: Format | Sequence[Format]) -> list[str]:
        return _written(_taken(values, positions), form, positions, medium)

    def enclosed(texts: list[str], form: str) -> list[str]:
        if medium == "screen" and not noted:
            return texts
        return [text if text in ("", ABSENT[medium]) else form.format(text) for text in texts]

    figures = cells(column.values, column.format)
    if column.marked is not None:
        flags = (not pd.isna(flag) and flag for flag in _taken(column.marked, positions))
        figures = [
            cell + MARK if flag and cell != ABSENT[medium] else cell for cell, flag in zip(figures, flags, strict=True)
        ]
    parts = {"": figures}
    if column.se is not None and medium == "screen":
        parts["s.e."] = cells(column.se, column.format)
    if column.t is not None:
        parts["t-ratio"] = enclosed(cells(column.t, RATIO), "({})")
    if column.p is not None and (medium == "screen" or column.p_in_paper):
        parts["p-value"] = enclosed(cells(column.p, P_VALUE), "[{}]" if column.p_in_paper else "{}")
    if column.under is not None:
        parts[column.under.heading] = enclosed(cells(column.under.values, column.under.format), "[{}]")
    if column.interval is not None:
        form = column.format
        if isinstance(form, Format) and form.reference is None:
            form = form.like(_taken(column.values, positions))
        ends = zip(*column.interval, strict=True)
        parts["Interval"] = cells(["" if isinstance(low, str) else Interval(low, high) for low, high in ends], form)
    return [dict(zip(parts, texts, strict=True)) for texts in zip(*parts.values(), strict=True)]


def _without_empty_parts(entries: list[Entry], medium: Medium) -> list[Entry]:
    """A method that has no standard errors gets no column or line for them."""
    used = {"", *(key for entry in entries for key, text in entry.items() if text not in ("", ABSENT[medium]))}
    return [{key: text for key, text in entry.items() if key in used} for entry in entries]


def _names(column: Column, positions: Sequence[int], medium: Medium) -> Printed:
    cells = [entry[""] for entry in _entries(column, positions, medium)]
    return Printed(printable(column.heading), cells, numeric=column.format != TEXT)


def _down(
    names: list[Printed],
    shown: dict[int, Column],
    entries: dict[int, list[Entry]],
    margins: list[list[str]],
    *,
    beside: bool,
) -> _Draft:
    """`margins` are columns of text without a heading, for the right of the figures."""
    draft = _Draft(names)
    columns = []
    for at, column in shown.items():
        for key in entries[at][0] if beside and entries[at] else [""]:
            heading = key or printable(column.heading)
            draft.figures.append(Printed(heading, [], printable(column.group), column.format != TEXT))
            draft.sources.append(None if key else at)
            columns.append([{"": entry[key]} for entry in entries[at]] if beside else entries[at])
    for cells in filter(any, margins):
        draft.figures.append(Printed("", [], numeric=False))
        draft.sources.append(None)
        columns.append([{"": cell} for cell in cells])
    for at in range(len(margins[-1])):
        label = [column.cells[at] for column in names]
        if len(names) > 1 and at and label[0] == names[0].cells[at - 1]:
            label[0] = ""  # a first name is given once for the run of rows that share it
        draft.rows.append((label, [column[at] for column in columns]))
    return draft


def _across(
    names: list[Printed],
    shown: dict[int, Column],
    entries: dict[int, list[Entry]],
    pointers: list[str],
    positions: list[int],
) -> _Draft:
    """The last of a row's names becomes its heading, and the others its group."""
    *groups, last = names
    draft = _Draft([Printed(last.heading, [], numeric=False)], sources=list(positions))
    for at, pointer in enumerate(pointers):
        group = ", ".join(column.cells[at] for column in groups)
        draft.figures.append(Printed(f"{last.cells[at]} {pointer}".strip(), [], group))
    for at, column in shown.items():
        draft.rows.append(([printable(": ".join(filter(None, (column.group, column.heading))))], entries[at]))
    return draft


def _stacked(names: list[str], entries: Sequence[Entry], medium: Medium) -> list[str]:
    """A row's cells, with what goes with each figure on lines under it. The screen names those lines."""
    given = {key for entry in entries for key, text in entry.items() if text not in ("", ABSENT[medium])}
    keys = [key for key in dict.fromkeys((*UNDER, *sorted(given))) if key and key in given]
    if medium == "paper":
        under = ([entry[key] for key in keys if entry.get(key, "") not in ("", ABSENT[medium])] for entry in entries)
        cells = ([entry[""], *lines] for entry, lines in zip(entries, under, strict=True))
        return [*names, *(lines[0] if lines[0] == ABSENT[medium] else "\n".join(lines) for lines in cells)]
    if names:
        names = [*names[:-1], "\n  ".join([names[-1], *(key.lower() if key in UNDER else key for key in keys)])]
    return [*names, *("\n".join(entry.get(key, "") for key in ("", *keys)) for entry in entries)]


def _reasons(
    panel: Panel, positions: Sequence[int], body: Sequence[Sequence[Entry]], medium: Medium
) -> tuple[list[str], list[str]]:
    """Each row's pointer, if it shows an absent figure and has a reason, and the reasons pointed to."""
    numbers: dict[str, str] = {}
    pointers = []
    for at, reason in enumerate(_taken(() if panel.reasons is None else panel.reasons, positions)):
        is_lacking = any(ABSENT[medium] in entries[at].values() for entries in body)
        is_explained = medium == "screen" and is_lacking and isinstance(reason, str) and reason
        pointers.append(numbers.setdefault(reason, f"({len(numbers) + 1})") if is_explained else "")
    return pointers, [f"{number} {printable(reason)}" for reason, number in numbers.items()]


def _bars(values: list[Any]) -> list[str]:
    lengths = np.maximum(np.nan_to_num(pd.Series(values).to_numpy(float, na_value=np.nan)), 0)
    return ["#" * int(np.ceil(BAR_WIDTH * length / (lengths.max() or 1) - 1e-9)) for length in lengths]
