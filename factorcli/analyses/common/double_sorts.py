"""Portfolios that their names show to be the cells of a double sort, and the panel that prints a figure of each."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np

from factorcli.core.arrays import Indices
from factorcli.reports.table.formats import RATIO, Format
from factorcli.reports.table.model import Column, Panel, Values

TOP = 0
"""The rank of a group that is named as the highest, until the number of groups is known."""
FEWEST_FILLED = 0.75
"""With a smaller share of its cells, a grid is harder to read than a list. A rule of thumb."""
MOST_BESIDE = 5
"""A grid of up to so many columns has its t-ratios in a second grid beside it, and a wider one in a panel below."""
VARIABLES = {"ME": "Size", "BM": "B/M", "INV": "Inv", "PRIOR": "Prior return"}
"""French's abbreviations, as papers print them."""


@dataclass(frozen=True)
class _Group:
    """What a name says of a portfolio's place on one variable."""

    variable: str
    rank: int
    word: str = ""
    """Such as Small or High, if the name has a word for it."""


_Cell = tuple[_Group, _Group]


@dataclass(frozen=True)
class DoubleSort:
    down: str
    across: str
    """The variables that the rows and the columns are sorted on."""
    rows: list[str]
    columns: list[str]
    positions: Indices  # (rows, columns): each cell's place among the names, or -1 if it is absent

    def panels(
        self,
        title: str,
        values: Values,
        form: Format,
        *,
        t: Values | None = None,
        marked: Values | None = None,
        main: bool = False,
    ) -> list[Panel]:
        """A grid of `values`, which like `t` and `marked` has one for each of the names that were searched."""
        names = [Column(self.down, self.rows)]
        figures = [
            Column(
                label,
                self._column(values, at),
                form.like(values),
                group=self.across,
                marked=None if marked is None else self._column(marked, at),
                main=main,
            )
            for at, label in enumerate(self.columns)
        ]
        if t is None:
            return [Panel(title, names, figures)]
        is_beside = len(self.columns) <= MOST_BESIDE
        group = "t-ratio" if is_beside else self.across
        ratios = [Column(label, self._column(t, at), RATIO, group=group) for at, label in enumerate(self.columns)]
        if is_beside:
            return [Panel(title, names, figures + ratios)]
        return [Panel(title, names, figures), Panel(f"{title}: t-ratios", names, ratios)]

    def _column(self, values: Values, at: int) -> list[Any]:
        listed = list(values)
        return [None if position < 0 else listed[position] for position in self.positions[:, at]]


def find_double_sorts(names: Iterable[str]) -> list[DoubleSort]:
    """The sorts among names such as French's `SMALL LoBM` and `ME1 BM2`, or `value_2_size_1` from `sort`."""
    readings = [[*_as_french(name), *_as_our_own(name)] for name in names]
    counts = Counter(_variables(cell) for own in readings for cell in own)
    sorts: dict[tuple[str, str], dict[int, _Cell]] = defaultdict(dict)
    for position, own in enumerate(readings):
        if own:
            cell = max(own, key=lambda reading: counts[_variables(reading)])
            sorts[_variables(cell)][position] = cell
    return [sort for cells in sorts.values() if (sort := _arranged(cells))]


def outside(sorts: Iterable[DoubleSort], n_names: int) -> Indices:
    """The positions of the names that are in none of the sorts."""
    return np.setdiff1d(np.arange(n_names), [position for sort in sorts for position in sort.positions.flat])


def _variables(cell: _Cell) -> tuple[str, str]:
    return cell[0].variable, cell[1].variable


def _as_french(name: str) -> Iterator[_Cell]:
    groups = [_french_group(word) for word in name.split()]
    if len(groups) == 2 and groups[0] and groups[1]:
        yield groups[0], groups[1]


def _french_group(word: str) -> _Group | None:
    if word in ("SMALL", "BIG"):
        return _Group("ME", 1 if word == "SMALL" else TOP, word.capitalize())
    if match := re.fullmatch(r"(Lo|Hi)([A-Z]+)", word):
        return _Group(match[2], 1, "Low") if match[1] == "Lo" else _Group(match[2], TOP, "High")
    if match := re.fullmatch(r"([A-Z]+)([1-9]\d?)", word):
        return _Group(match[1], int(match[2]))
    return None


def _as_our_own(name: str) -> Iterator[_Cell]:
    """SIGNAL_i_CONTROL_j, with the control down the page. Names such as mom_12_2 allow several readings."""
    if match := re.fullmatch(r"(.+)_([1-9]\d?)", name):
        rest = match[1]
        for middle in re.finditer(r"(?<=.)_([1-9]\d?)(?=_.)", rest):
            yield _Group(rest[middle.end() + 1 :], int(match[2])), _Group(rest[: middle.start()], int(middle[1]))


def _arranged(cells: Mapping[int, _Cell]) -> DoubleSort | None:
    """The smallest grid in which every cell has its own place, if it is nearly full.

    The highest group may have no number anywhere: in a 2 by 3 sort, HiBM comes after BM2.
    """
    down, across = zip(*cells.values(), strict=True)
    most_down, most_across = (max(group.rank for group in groups) for groups in (down, across))
    for n_rows, n_columns in product((most_down, most_down + 1), (most_across, most_across + 1)):
        places = [((row.rank or n_rows) - 1, (column.rank or n_columns) - 1) for row, column in cells.values()]
        if min(n_rows, n_columns) > 1 and len(set(places)) == len(cells) >= FEWEST_FILLED * n_rows * n_columns:
            positions = np.full((n_rows, n_columns), -1)
            positions[tuple(zip(*places, strict=True))] = list(cells)
            first, second = (VARIABLES.get(name, name) for name in _variables((down[0], across[0])))
            return DoubleSort(first, second, _labels(down, n_rows), _labels(across, n_columns), positions)
    return None


def _labels(groups: Iterable[_Group], count: int) -> list[str]:
    words = {group.rank or count: group.word for group in groups if group.word}
    return [words.get(rank, str(rank)) for rank in range(1, count + 1)]
