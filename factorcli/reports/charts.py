"""Figures as plain data. An analysis describes them, and matplotlib is imported only if they are drawn."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

Values = Any
"""Anything that numpy turns into a vector."""

MOST_PLOTS = 12
MOST_DOTS = 40
"""The most plots in a figure, and the most labels in a plot, that stay legible."""


@dataclass(frozen=True)
class Line:
    """A curve, with a shaded band if `low` and `high` are given. `x` holds numbers, or a panel's `index`."""

    label: str
    x: Values
    y: Values
    low: Values = None
    high: Values = None
    dashed: bool = False
    markers: bool = False


@dataclass(frozen=True)
class Lines:
    lines: Sequence[Line]
    x_label: str = ""
    y_label: str = ""
    title: str = ""
    horizontal: Mapping[str, float] = field(default_factory=dict)
    """Reference lines by label, such as a critical value."""
    vertical: Mapping[str, Any] = field(default_factory=dict)
    log_y: bool = False


@dataclass(frozen=True)
class Dots:
    """An estimate for each label, with its interval where there is one."""

    labels: Sequence[str]
    values: Values
    low: Values = None
    high: Values = None
    x_label: str = ""
    title: str = ""
    vertical: Mapping[str, float] = field(default_factory=dict)


@dataclass(frozen=True)
class Bars:
    """Horizontal bars, each with an optional note at its end."""

    labels: Sequence[str]
    values: Values
    notes: Sequence[str] = ()
    x_label: str = ""
    title: str = ""
    vertical: Mapping[str, float] = field(default_factory=dict)
    limits: tuple[float, float] | None = None
    """The ends of the axis, where several plots should share them."""


@dataclass(frozen=True)
class HeatMap:
    """`values` is rows by columns. `mark` is the position of a cell to outline."""

    rows: Sequence[str]
    columns: Sequence[str]
    values: Values
    x_label: str = ""
    y_label: str = ""
    value_label: str = ""
    title: str = ""
    mark: tuple[int, int] | None = None


Plot = Lines | Dots | Bars | HeatMap


@dataclass(frozen=True)
class Chart:
    """One figure, saved as `figures/<name>.pdf` and `.png`. Several plots form a grid."""

    name: str
    caption: str
    plots: Sequence[Plot]
