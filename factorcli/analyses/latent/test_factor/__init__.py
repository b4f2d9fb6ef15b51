"""`factorcli test-factor`: are observed factors combinations of the latent ones?

Under `--rank auto`, gaps are filled at the detectable rank. `fits.py` then chooses the rank to test at.
"""

from dataclasses import replace
from typing import Any

import pandas as pd

from factorcli.analyses.common.windows import rolling_rows
from factorcli.analyses.latent.fit import fit_latent
from factorcli.analyses.latent.test_factor import checks, display
from factorcli.analyses.latent.test_factor.fits import Request, run_spanning_tests
from factorcli.analyses.latent.test_factor.outputs import by_rank_frame, factor_summary, results_frame
from factorcli.analyses.latent.windows import fit_windows, windows_summary
from factorcli.commands.test_factor import PUBLISHED_SPAN, TestFactor
from factorcli.context import Context
from factorcli.core.latent.factor_test.specification import CANNOT_TELL, DEFAULT_RULE
from factorcli.core.latent.rank import detectable
from factorcli.errors import DataError, MethodError
from factorcli.inputs.samples.sample import load_sample
from factorcli.inputs.tables.panel import Panel
from factorcli.reports.outcome import Outcome


def run(settings: TestFactor, context: Context) -> Outcome:
    checks.warn_of_unused(settings, context)
    sample = load_sample(settings, context, keep_periods=bool(settings.test_period))
    if sample.factors is None:
        raise DataError("--factors holds only the risk-free rate. Add a file with a factor to test.")
    panel = sample.panel
    factors = pd.DataFrame(sample.factors.values, panel.index, list(sample.factors.columns))
    if settings.scope == "periods":
        context.chose("threshold", settings.threshold or DEFAULT_RULE[settings.inference])
    return (_rolling if settings.window else _whole_sample)(panel, factors, settings, context)


def _whole_sample(panel: Panel, factors: pd.DataFrame, settings: TestFactor, context: Context) -> Outcome:
    latent = fit_latent(panel, settings, context, detectable, overwrite=True)
    span = _span(min(max(PUBLISHED_SPAN, 2 * latent.fit.rank), latent.fit.n_periods), settings, context)
    tested = run_spanning_tests(latent, Request(factors, span, settings), context)
    context.chose("rank", tested.rank)
    results = _require_a_test(results_frame(tested.rows(tested.rank, settings), settings))
    summary = {**latent.summary(), "rank": tested.rank, **_verdict_counts(results, settings)}
    summary |= {"test_start": tested.start, "test_end": tested.end}
    by_rank = by_rank_frame([tested], settings)
    finding = display.finding(summary, results, by_rank, settings)
    return Outcome(summary, results, finding, {"by_rank": by_rank}, charts=[display.chart(summary, results)])


def _rolling(panel: Panel, factors: pd.DataFrame, settings: TestFactor, context: Context) -> Outcome:
    length = settings.window or panel.n_periods
    step = settings.step or 1
    span = _span(min(PUBLISHED_SPAN, length), settings, context)
    context.chose("step", step)
    request = Request(factors, span, settings)
    windows = fit_windows(
        run_spanning_tests, request, panel, rolling_rows(panel, length, step), settings, context, detectable
    )
    windows = [replace(window, rank=window.result.rank) if window.result else window for window in windows]
    tests = [window.result for window in windows if window.result]
    rows = []
    for window in windows:
        first_tested = max(window.rows.stop - (span or length), window.rows.start)
        dates = {"start": panel.label(first_tested), "end": window.end}
        skipped = [{"factor": name, **dates, "reason": window.reason} for name in factors]
        found = window.result.rows(window.result.rank, settings) if window.result else skipped
        rows += [{**row, "window_start": window.start, "window_end": window.end} for row in found]
    for name in ("rank", "lags") if settings.inference == "robust" else ("rank",):
        used = {getattr(tested, name) for tested in tests}
        context.chose(name, used.pop() if len(used) == 1 else getattr(settings, name) or "auto")
    results = _require_a_test(results_frame(rows, settings))
    ends = panel.index[[window.rows.stop - 1 for window in windows]]
    summary = {**windows_summary(panel, windows), **_verdict_counts(results, settings)}
    tables = {"factor_summary": factor_summary(results), "by_rank": by_rank_frame(tests, settings)}
    finding = display.rolling_finding(summary, tables["factor_summary"], settings)
    return Outcome(summary, results, finding, tables, charts=display.rolling_charts(results, ends, settings))


def _span(default: int, settings: TestFactor, context: Context) -> int | None:
    """How many of the last periods are tested. None where the whole window or --test-period is."""
    if settings.scope == "window" or settings.test_period:
        return None
    context.chose("span", settings.span or default)
    return settings.span or default


def _require_a_test(results: pd.DataFrame) -> pd.DataFrame:
    if results["statistic"].isna().all():
        last = results.iloc[-1]
        raise MethodError(
            f"No factor can be tested. '{last['factor']}', {last['start']} to {last['end']}: {last['reason']}"
        )
    return results


def _verdict_counts(results: pd.DataFrame, settings: TestFactor) -> dict[str, Any]:
    return {
        "n_tests": int(results["reject"].count()),
        "n_rejected": int(results["reject"].sum()),
        "n_cannot_tell": int((results["verdict"] == CANNOT_TELL).sum()),
        "null": display.NULLS[settings.scope],
    }
