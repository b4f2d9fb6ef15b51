"""Rolling windows: the gap rule and the fit are applied to each on its own."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from factorcli.analyses.latent.fit import Latent, fit_latent
from factorcli.context import Context, Notice
from factorcli.core.latent.rank import Rule, dominant
from factorcli.errors import DataError, FactorcliError, MethodError
from factorcli.inputs.panels.gaps import settle_missing
from factorcli.inputs.tables.panel import Panel
from factorcli.settings.shared import WithLatentSample

Result = TypeVar("Result")


@dataclass(frozen=True)
class Window(Generic[Result]):
    """What became of one window: a `result`, or else the `reason` that there is none."""

    rows: slice
    start: str
    end: str
    result: Result | None = None
    rank: int | None = None
    n_assets: int | None = None
    reason: str | None = None
    warnings: Sequence[Notice] = ()


@dataclass(frozen=True)
class _Job:
    panel: Panel
    settings: WithLatentSample
    analyse: Callable[[Latent, Any, Context], Any]
    extra: Any
    rule: Rule


def window_rows(panel: Panel, length: int, step: int) -> list[slice]:
    """Windows `step` periods apart, placed so that the last one ends with the panel."""
    if length > panel.n_periods:
        raise MethodError(f"--window is {length} periods, and {panel.name} has only {panel.n_periods}. Shorten it.")
    return [slice(stop - length, stop) for stop in range(panel.n_periods, length - 1, -step)][::-1]


def map_windows(
    analyse: Callable[[Latent, Any, Context], Result],
    extra: Any,
    panel: Panel,
    rows: Sequence[slice],
    settings: WithLatentSample,
    context: Context,
    rule: Rule = dominant,
) -> list[Window[Result]]:
    """Fit each window and call `analyse(latent, extra, window_context)`, a function at the top of a module.

    `--missing auto` is decided once, so that all windows are fitted alike.
    The windows' warnings reach `context` once for each code. A window that cannot be analysed gets a reason; if none
    can, the last one's error is raised.
    """
    settings = settle_missing(panel.take(slice(rows[0].start, rows[-1].stop)), settings, context)
    done = context.runner.map(_run_window, _Job(panel, settings, analyse, extra, rule), rows, "Windows")
    windows = [window for window, _ in done]
    last, error = done[-1]
    if error is not None and all(window.reason for window in windows):
        raise type(error)(f"No window can be analysed. In the last, {last.start} to {last.end}: {error}")
    gather_warnings(windows, context)
    if len(ranks := {window.rank for window in windows if window.rank}) == 1:
        context.chose("rank", ranks.pop())
    return windows


def windows_summary(panel: Panel, windows: Sequence[Window[Any]]) -> dict[str, Any]:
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


def _run_window(job: _Job, rows: slice) -> tuple[Window[Any], FactorcliError | None]:
    panel, context = job.panel.take(rows), Context()
    start, *_, end = panel.take([0, -1], slice(0)).labels
    try:
        latent = fit_latent(panel, job.settings, context, job.rule)
        result = job.analyse(latent, job.extra, context)
    except (DataError, MethodError) as error:
        return Window(rows, start, end, reason=str(error)), error
    return Window(rows, start, end, result, latent.fit.rank, latent.fit.n_assets, warnings=context.warnings), None


def gather_warnings(windows: Sequence[Window[Any]], context: Context) -> None:
    by_code: dict[str, list[tuple[Window[Any], str]]] = {}
    for window in windows:
        messages = {notice.code: notice.message for notice in window.warnings}
        for code, message in ({"window_skipped": window.reason} if window.reason else messages).items():
            by_code.setdefault(code, []).append((window, message))
    for code, found in by_code.items():
        window, message = found[-1]
        lead = "No result for" if code == "window_skipped" else "In"
        context.warn(
            code, f"{lead} {len(found)} of {len(windows)} windows, last in {window.start} to {window.end}: {message}"
        )
