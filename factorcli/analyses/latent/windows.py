"""Latent factors in rolling windows. Each window gets its own gap rule, rank and fit."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

from factorcli.analyses.common.windows import Window, run_windows
from factorcli.analyses.latent.fit import Latent, fit_latent
from factorcli.context import Context
from factorcli.core.latent.rank import Rule
from factorcli.core.stats.windows import WindowRows
from factorcli.inputs.samples.gaps import settle_missing
from factorcli.inputs.tables.panel import Panel
from factorcli.settings.shared import WithLatentSample

Result = TypeVar("Result")


@dataclass(frozen=True)
class FittedWindow(Window[Result]):
    """A window with the size of its fit, if it has one."""

    rank: int | None
    n_assets: int | None


@dataclass(frozen=True)
class _Job:
    panel: Panel
    settings: WithLatentSample
    rule: Rule
    analyse: Callable[[Latent, Any, Context], Any]
    request: Any


def fit_windows(
    analyse: Callable[[Latent, Any, Context], Result],
    request: Any,
    panel: Panel,
    rows: Sequence[WindowRows],
    settings: WithLatentSample,
    context: Context,
    rule: Rule,
) -> list[FittedWindow[Result]]:
    """Fit each window, and call `analyse(latent, request, window_context)`. `rule` is the command's `--rank auto`.

    `--missing auto` is decided once, so that all windows are fitted alike.
    """
    settings = settle_missing(panel.take(slice(rows[0].fitted.start, rows[-1].fitted.stop)), settings, context)
    windows = []
    for window in run_windows(_fit_window, _Job(panel, settings, rule, analyse, request), panel, rows, context):
        result, rank, n_assets = window.result or (None, None, None)
        windows.append(
            FittedWindow(window.rows, window.start, window.end, result, window.error, window.warnings, rank, n_assets)
        )
    if len(ranks := {window.rank for window in windows if window.rank}) == 1:
        context.chose("rank", ranks.pop())
    return windows


def _fit_window(job: _Job, rows: WindowRows, context: Context) -> tuple[Any, int, int]:
    latent = fit_latent(job.panel.take(rows.fitted), job.settings, context, job.rule)
    return job.analyse(latent, job.request, context), latent.fit.rank, latent.fit.n_assets


def windows_summary(panel: Panel, windows: Sequence[FittedWindow[Any]]) -> dict[str, Any]:
    """The figures that head a rolling report. `n_assets` and `rank` are the largest in any window."""
    ranks = [window.rank for window in windows if window.rank]
    return {
        "n_assets": max(window.n_assets or 0 for window in windows),
        "n_periods": windows[-1].rows.stop - windows[0].rows.start,
        "start": windows[0].start,
        "end": windows[-1].end,
        "frequency": panel.frequency,
        "rank": max(ranks),
        "min_rank": min(ranks),
        "n_windows": len(windows),
    }
