"""Draw charts with matplotlib, in a plain style fit for a paper."""

import logging
import math
import textwrap
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from factorcli.reports.charts import Bars, Chart, Dots, HeatMap, Lines, Plot
from factorcli.reports.text import printable

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

WIDTH = 6.5
"""Inches: the text width of a page."""
COLOURS = ("#1b5e9e", "#d1651a", "#1b8a6b", "#a8468f", "#6b6b6b", "#b8960c", "#4fa8d8", "#000000")
REFERENCE = {"color": "#555555", "linewidth": 0.8}
DASHES = ("--", ":", "-.")
STYLE: dict[Any, Any] = {
    "font.size": 9,
    "axes.titlesize": 9.5,
    "axes.titlelocation": "left",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "grid.color": "#e8e8e8",
    "legend.frameon": False,
    "lines.linewidth": 1.2,
    "text.parse_math": False,
    "pdf.fonttype": 42,
}
LABEL_WIDTH = 36
FONTS = ("DejaVu Sans", "Noto Sans CJK JP", "Noto Sans CJK SC", "Arial Unicode MS", "Microsoft YaHei", "Malgun Gothic")
"""The first comes with matplotlib. Any others that are installed supply the characters that it lacks."""


@contextmanager
def _matplotlib() -> Iterator[list[warnings.WarningMessage]]:
    """Our style alone, with no remarks about an unwritable home. Yields the warnings, which are not shown."""
    logger = logging.getLogger("matplotlib")
    level = logger.level
    logger.setLevel(logging.ERROR)
    try:
        import matplotlib.style
        from matplotlib.font_manager import fontManager

        fonts = {"font.family": [name for name in FONTS if name in fontManager.get_font_names()]}
        with matplotlib.style.context(["default", STYLE | fonts]), warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", UserWarning)
            yield caught
    finally:
        logger.setLevel(level)


def save_chart(chart: Chart, folder: Path) -> bool:
    """Write the chart as PDF and PNG, with no date inside either. Returns whether the fonts had every character."""
    folder.mkdir(exist_ok=True)
    with _matplotlib() as caught:
        figure = draw(chart)
        figure.savefig(folder / f"{chart.name}.png", dpi=200)
        figure.savefig(folder / f"{chart.name}.pdf", metadata={"CreationDate": None})
    return not any("missing from" in str(warning.message) for warning in caught)


def draw(chart: Chart) -> "Figure":
    from matplotlib.figure import Figure

    count = len(chart.plots)
    n_columns = 1 if count == 1 or (count <= 3 and isinstance(chart.plots[0], Lines)) else 2
    n_rows = math.ceil(count / n_columns)
    height = max(_height(plot, count) for plot in chart.plots)
    figure = Figure(figsize=(WIDTH, n_rows * height + 0.3), layout="constrained")
    legend: dict[str, Any] = {}
    for position, plot in enumerate(chart.plots, 1):
        axes = figure.add_subplot(n_rows, n_columns, position)
        DRAW[type(plot)](axes, plot)
        axes.set_title(_wrapped(plot.title, 90 // n_columns))
        axes.set_xlabel(_wrapped(plot.x_label, 100 // n_columns))
        handles, labels = axes.get_legend_handles_labels()
        legend |= {label[1:]: handle for handle, label in zip(handles, labels, strict=True)} if labels else {}
    if legend:
        columns = min(len(legend), max(1, 80 // (8 + max(map(len, legend)))))
        figure.legend(
            legend.values(), [f"\u200b{label}" for label in legend], loc="outside lower center", ncols=columns
        )
    return figure


def _height(plot: Plot, count: int) -> float:
    if isinstance(plot, Dots | Bars):
        return 0.9 + 0.19 * len(plot.labels)
    return 3.2 if count == 1 else 2.4 if isinstance(plot, HeatMap) else 1.9


def _wrapped(text: str, width: int) -> str:
    return textwrap.fill(printable(text), width)


def _short(label: Any) -> str:
    text = printable(str(label))
    return text if len(text) <= LABEL_WIDTH else f"{text[: LABEL_WIDTH - 10]}…{text[-9:]}"


def _listed(label: str) -> str | None:
    """matplotlib hides a label that starts with an underscore, so each is given a first character to lose."""
    return f" {printable(label)}" if label else None


def _floats(values: Any) -> np.ndarray:
    return pd.Series(values).to_numpy(dtype=float, na_value=np.nan)


def _positions(values: Any) -> Any:
    """Numbers stay numbers. Periods and their labels become dates."""
    index = pd.Index(values)
    if isinstance(index, pd.PeriodIndex):
        return index.to_timestamp(how="end").normalize().to_numpy()
    if isinstance(index, pd.DatetimeIndex):
        return index.tz_localize(None).to_numpy()
    try:
        return _floats(index)
    except (TypeError, ValueError):
        return np.array([pd.Period(label).end_time.to_datetime64() for label in index])


def _references(draw_line: Any, lines: Mapping[str, Any]) -> None:
    for number, (label, value) in enumerate(lines.items()):
        name = "" if label == "zero" else label
        style = DASHES[number % len(DASHES)] if name else "-"
        draw_line(_positions([value])[0], label=_listed(name), linestyle=style, **REFERENCE)


def _draw_lines(axes: "Axes", plot: Lines) -> None:
    for number, line in enumerate(plot.lines):
        x, colour = _positions(line.x), COLOURS[number % len(COLOURS)]
        label = _listed(line.label) if len(plot.lines) + len(plot.horizontal) > 1 else None
        marker = "o" if line.markers or len(x) == 1 else ""
        width = 0.8 if len(x) > 150 else None
        style = "--" if line.dashed else "-"
        axes.plot(x, _floats(line.y), color=colour, ls=style, lw=width, marker=marker, markersize=3.5, label=label)
        if line.low is not None and len(x) > 1:
            axes.fill_between(x, _floats(line.low), _floats(line.high), color=colour, alpha=0.2, linewidth=0)
        elif line.low is not None:
            axes.vlines(x, _floats(line.low), _floats(line.high), color=colour, alpha=0.4, linewidth=4)
    _references(axes.axhline, plot.horizontal)
    _references(axes.axvline, plot.vertical)
    _set_ticks(axes, plot)
    axes.set_ylabel(_wrapped(plot.y_label, 30))
    axes.grid(axis="y")


def _set_ticks(axes: "Axes", plot: Lines) -> None:
    from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
    from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter

    most = 10 if axes.get_position().width > 0.5 else 6
    x = np.concatenate([_positions(line.x) for line in plot.lines] or [[]])
    if x.dtype.kind == "M":
        dates = AutoDateLocator(minticks=3, maxticks=most)
        axes.xaxis.set(major_locator=dates, major_formatter=ConciseDateFormatter(dates))
    elif np.all(x == np.round(x)):
        axes.xaxis.set_major_locator(MaxNLocator(most, integer=True, steps=[1, 2, 5, 10], min_n_ticks=1))
    if plot.log_y:
        axes.set_yscale("log")
        low, high = axes.get_ylim()
        axes.yaxis.set_major_locator(LogLocator(subs=(1,) if high > 300 * low else (1, 2, 5)))
        axes.yaxis.set_major_formatter(
            FuncFormatter(lambda value, _: np.format_float_positional(value, 6, False, False, "-"))
        )
        axes.yaxis.set_minor_formatter(NullFormatter())


def _label_rows(axes: "Axes", plot: Dots | Bars) -> np.ndarray:
    rows = np.arange(len(plot.labels))
    axes.set_yticks(rows, [_short(label) for label in plot.labels])
    axes.set_ylim(len(rows) - 0.4, -0.6)
    axes.tick_params(axis="y", length=0)
    axes.locator_params(axis="x", nbins=4, steps=[1, 2, 5, 10])
    axes.grid(axis="x")
    _references(axes.axvline, plot.vertical)
    return rows


def _draw_dots(axes: "Axes", plot: Dots) -> None:
    rows = _label_rows(axes, plot)
    if plot.low is not None:
        axes.hlines(rows, _floats(plot.low), _floats(plot.high), color=COLOURS[0], alpha=0.6, linewidth=1.5)
    axes.plot(_floats(plot.values), rows, "o", color=COLOURS[0], markersize=4)


def _draw_bars(axes: "Axes", plot: Bars) -> None:
    bars = axes.barh(_label_rows(axes, plot), np.nan_to_num(_floats(plot.values)), height=0.7, color=COLOURS[0])
    if len(plot.notes):
        axes.bar_label(bars, [printable(note) for note in plot.notes], padding=3, fontsize=8)
        axes.margins(x=0.15)
    if plot.limits:
        axes.set_xlim(plot.limits)


def _draw_heat_map(axes: "Axes", plot: HeatMap) -> None:
    from matplotlib.patches import Rectangle

    values = np.asarray(plot.values, dtype=float)
    finite = values[np.isfinite(values)]
    floor = np.quantile(finite, 0.1) if finite.size else None  # a few poor cells would wash out the rest
    image = axes.imshow(values, aspect="auto", origin="lower", cmap="viridis", vmin=floor, interpolation="nearest")
    for set_ticks, labels, most in ((axes.set_xticks, plot.columns, 7), (axes.set_yticks, plot.rows, 12)):
        shown = range(0, len(labels), math.ceil(len(labels) / most))
        set_ticks(shown, [_short(labels[position]) for position in shown])
    if plot.mark is not None:
        corner = (plot.mark[1] - 0.5, plot.mark[0] - 0.5)
        axes.add_patch(Rectangle(corner, 1, 1, fill=False, edgecolor="#e02020", linewidth=1.5, clip_on=False))
    axes.set_ylabel(_wrapped(plot.y_label, 30))
    axes.figure.colorbar(image, ax=axes, label=printable(plot.value_label), extend="min")


DRAW: dict[type, Any] = {Lines: _draw_lines, Dots: _draw_dots, Bars: _draw_bars, HeatMap: _draw_heat_map}
