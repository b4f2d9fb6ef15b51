"""The one runner of rolling windows and backtests.

    rows = calendar_of(panel).backtest(length, step)  # or rolling_rows(panel, length, step)
    windows = run_windows(analyse, shared, panel, rows, context)

`analyse(shared, rows, window_context)` fits `rows.fitted`, and may evaluate the fit on `rows.following`. It must be
defined at the top of a module, since workers receive it by name.
"""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

import numpy as np
import pandas as pd

from factorcli.context import Context, Notice
from factorcli.core.stats.windows import Calendar, WindowRows
from factorcli.errors import DataError, FactorcliError, MethodError
from factorcli.inputs.tables.panel import Panel

Shared = TypeVar("Shared")
Result = TypeVar("Result")

SKIPPED = "window_skipped"


@dataclass(frozen=True)
class Window(Generic[Result]):
    """One window's `result`, or the `error` that prevented it."""

    rows: slice
    start: str
    end: str
    result: Result | None
    error: FactorcliError | None
    warnings: Sequence[Notice]

    @property
    def reason(self) -> str | None:
        return None if self.error is None else str(self.error)


def calendar_of(panel: Panel, loaded: Panel | None = None) -> Calendar:
    """Calendar weeks, months, quarters or years; trading days for daily data; and rows for undated data.

    If the command has dropped periods, pass the panel as it was `loaded`, so that those days or rows still count.
    """
    whole = loaded or panel
    if panel.frequency in ("daily", "intraday"):
        is_trading = ~np.isnan(whole.values).all(axis=1)
        periods = np.maximum(np.cumsum(is_trading), 1)
    elif isinstance(whole.index, pd.PeriodIndex):
        periods = whole.index.asi8
    else:
        periods = np.arange(whole.n_periods)
    return Calendar(periods[whole.index.get_indexer(panel.index)])


def require_window(length: int, panel: Panel, calendar: Calendar, most: int | None = None, why: str = "") -> None:
    """Refuse a window longer than the sample, or than `most`, for which `why` is the reason as a clause."""
    most = calendar.span() if most is None else most
    if length > most:
        clause = f"; {why}" if why else ""
        raise MethodError(
            f"--window is {length:,} periods, but {panel.name} has only {calendar.span():,}{clause}. "
            f"Shorten it to {most} or less."
        )


def rolling_rows(
    panel: Panel, length: int, step: int, *, calendar: Calendar | None = None, partial: bool = False
) -> list[WindowRows]:
    """The windows of `--window` and `--step`, the last of which ends with the panel. See `Calendar.rolling`."""
    calendar = calendar or calendar_of(panel)
    require_window(length, panel, calendar)
    return calendar.rolling(length, step, partial=partial)


def run_windows(
    analyse: Callable[[Shared, WindowRows, Context], Result],
    shared: Shared,
    panel: Panel,
    rows: Sequence[WindowRows],
    context: Context,
    *,
    already_warned: Collection[str] = (),
) -> list[Window[Result]]:
    """Analyse each window, and pass on one warning of each code that is not `already_warned`.

    A window that cannot be analysed has no result. If none can be, the last one's error is raised.
    """
    windows = try_windows(analyse, shared, panel, rows, context)
    if not windows:
        raise MethodError(f"No window has periods of {panel.name} both in it and after it. Lengthen --window.")
    last = windows[-1]
    if last.error is not None and all(window.error is not None for window in windows):
        raise type(last.error)(f"No window can be analysed. In the last, {last.start} to {last.end}: {last.error}")
    _gather_warnings(windows, already_warned, context)
    return windows


def try_windows(
    analyse: Callable[[Shared, WindowRows, Context], Result],
    shared: Shared,
    panel: Panel,
    rows: Sequence[WindowRows],
    context: Context,
) -> list[Window[Result]]:
    """Analyse each window, and leave their errors and warnings to the caller."""
    labels = panel.labels
    outcomes = context.runner.map(_try_window, (analyse, shared), rows, "Windows")
    return [
        Window(one.fitted, labels[one.fitted.start], labels[one.fitted.stop - 1], *outcome)
        for one, outcome in zip(rows, outcomes, strict=True)
    ]


def _try_window(
    job: tuple[Callable[..., Any], Any], rows: WindowRows
) -> tuple[Any, FactorcliError | None, list[Notice]]:
    analyse, shared = job
    context = Context()
    try:
        return analyse(shared, rows, context), None, context.warnings
    except (DataError, MethodError) as error:
        return None, error, [Notice(code=SKIPPED, message=str(error))]


def _gather_warnings(windows: Sequence[Window[Any]], already_warned: Collection[str], context: Context) -> None:
    """For each code, say how many windows raised it and quote the last."""
    by_code: dict[str, list[tuple[Window[Any], str]]] = {}
    for window in windows:
        for code, message in {notice.code: notice.message for notice in window.warnings}.items():
            if code not in already_warned:
                by_code.setdefault(code, []).append((window, message))
    for code, found in by_code.items():
        window, message = found[-1]
        lead = "No result for" if code == SKIPPED else "In"
        context.warn(
            code, f"{lead} {len(found)} of {len(windows)} windows, last in {window.start} to {window.end}: {message}"
        )
