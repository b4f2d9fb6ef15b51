"""What a table holds: values and their formats, with nothing of how they are drawn."""

from collections.abc import Collection, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np
import pandas as pd

from factorcli.reports.table.formats import AS_IS, GENERAL, P_VALUE, TEXT, Format, Medium

Values = Collection[Any]
"""One for each row, by position. NaN or None is an absent figure, and a cell is left blank for an empty text
or where the values end."""


@dataclass(frozen=True)
class Column:
    """A figure for each row. `t` and `interval` go with it everywhere, and `se` and `p` on the screen."""

    heading: str
    values: Values
    format: Format | Sequence[Format] = TEXT
    """Or one for each row, where the rows have different units."""
    _: KW_ONLY
    group: str = ""
    """A heading that spans the neighbouring columns which have it."""
    se: Values | None = None
    t: Values | None = None
    p: Values | None = None
    p_in_paper: bool = False
    """Whether the paper prints `p` too, in brackets."""
    interval: tuple[Values, Values] | None = None
    """The lower ends, and the upper ends."""
    under: "Column | None" = None
    """Another column whose figures go with these, in brackets wherever there is a note to explain them."""
    marked: Values | None = None
    """Whether each figure has a dagger, which the table's `mark` explains."""
    main: bool = False
    """Whether this is the command's main estimate."""
    bars: bool = False
    """Whether the terminal draws the values as bars too."""
    only: Medium | None = None
    note: str = ""
    """What the table's note says of this column. It goes only where the column does, if runs stand side by side."""


@dataclass(frozen=True)
class Shortlist:
    """The rows to show of a list that is too long to show whole."""

    positions: Sequence[int]
    words: str
    """Such as "Of 120 assets, the 10 with the smallest p-values are shown."."""


@dataclass(frozen=True)
class Panel:
    """One of Panel A, Panel B and so on. A panel without rows is not drawn."""

    title: str
    names: Sequence[Column]
    """The columns that name the rows. Usually there is one."""
    columns: Sequence[Column]
    _: KW_ONLY
    foot: Sequence[Column] = ()
    """Rows of statistics under a rule. Each has a value for each of `columns`, and is blank where its values end."""
    reasons: Values | None = None
    """For each row, why it lacks a figure. The screen gives them."""
    transposed: bool = False
    """Whether the rows are drawn across the page, as a few methods are. `foot` then has a value for each of them."""
    stacked: bool = False
    """Whether t-ratios and their kin stand under the estimates even where there is room beside them."""
    shortlist: Shortlist | None = None
    screen_rows: int = 30
    """Of a longer panel, the screen shows the shortlist, or else so many rows."""
    paper_rows: int | None = None
    """The same for a paper. Default: 50 with a shortlist, and 200 without."""
    only: Medium | None = None

    @property
    def n_rows(self) -> int:
        return max((len(column.values) for column in (*self.names, *self.columns)), default=0)

    @property
    def keys(self) -> list[tuple[Any, ...]]:
        """Each row's names, by which it can be matched with a row of another run."""
        return list(zip(*(column.values for column in self.names), strict=True))

    @property
    def main_columns(self) -> list[Column]:
        """Several, where methods stand side by side. Default: the first column, and any like it with t-ratios."""
        if flagged := [column for column in self.columns if column.main]:
            return flagged
        alike = [one for one in self.columns[1:] if one.t is not None and one.format == self.columns[0].format]
        return [*self.columns[:1], *alike]


@dataclass(frozen=True)
class Table:
    caption: str
    panels: Sequence[Panel]
    note: Sequence[str] = ()
    """Sentences on the method and the sample, for the paper and the page. Empty ones are passed over."""
    _: KW_ONLY
    subtitle: str = ""
    """The sample and the units in a line, for the terminal and the notebook, which have no note."""
    mark: str = ""
    """What a dagger means. It is printed if a figure has one."""
    statistics: Sequence[Column] = ()
    """Single figures that the panels lack, and that go under the estimates where runs stand side by side."""

    @property
    def whole_note(self) -> list[str]:
        return [*self.note, *(column.note for panel in self.panels for column in panel.columns)]

    @property
    def main_panel(self) -> Panel:
        """The panel that has the main estimate. Default: the first."""
        return next((panel for panel in self.panels if any(column.main for column in panel.columns)), self.panels[0])


def smallest(values: Values, count: int) -> list[int]:
    """The positions of the smallest values, in their order, with absent ones last."""
    return [int(at) for at in np.argsort(pd.Series(values).to_numpy(float, na_value=np.nan), kind="stable")[:count]]


def stored_panel(frame: pd.DataFrame) -> Panel:
    """A stored table as it stands, under its own column names and with every row."""
    columns = [_stored_column(str(name), values.infer_objects()) for name, values in frame.items()]
    explained = [column for column in columns if column.heading != "reason" or any(column.values)]
    return Panel("", [], explained, screen_rows=len(frame))


def _stored_column(name: str, values: pd.Series) -> Column:
    if pd.api.types.is_float_dtype(values):
        is_p_value = name.startswith("p_") or name.endswith(("p_value", "p_adjusted"))
        return Column(name, values, P_VALUE if is_p_value else GENERAL)
    if name == "reason":
        return Column(name, ["" if pd.isna(reason) else reason for reason in values])
    return Column(name, values, AS_IS if pd.api.types.is_integer_dtype(values) else TEXT)
