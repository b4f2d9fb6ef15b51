"""`factorcli test-factor`: are observed factors combinations of the latent ones?"""

import pandas as pd

from factorcli.analyses.latent.fit import fit_latent
from factorcli.analyses.latent.test_factor import display
from factorcli.analyses.latent.test_factor.testing import Request, results_frame, tested_rows
from factorcli.analyses.latent.windows import map_windows, window_rows, windows_summary
from factorcli.commands.test_factor import DEFAULT_SPAN, TestFactor
from factorcli.context import Context
from factorcli.core.spanning.specification import DEFAULT_RULE
from factorcli.errors import DataError, MethodError
from factorcli.inputs.panels.sample import load_sample
from factorcli.inputs.tables.panel import Panel
from factorcli.reports.outcome import Outcome


def run(settings: TestFactor, context: Context) -> Outcome:
    sample = load_sample(settings, context, keep_periods=bool(settings.test_period))
    if sample.factors is None:
        raise DataError("--factors holds only the risk-free rate. Add a file with a factor to test.")
    panel = sample.panel
    factors = pd.DataFrame(sample.factors.values, panel.index, list(sample.factors.columns))
    context.chose("threshold", settings.threshold or DEFAULT_RULE[settings.inference])
    if settings.inference == "robust":
        context.chose("lags", settings.given_lags or 0)
    return (_rolling if settings.window else _once)(panel, factors, settings, context)


def _once(panel: Panel, factors: pd.DataFrame, settings: TestFactor, context: Context) -> Outcome:
    latent = fit_latent(panel, settings, context, overwrite=True)
    span = settings.span or min(max(DEFAULT_SPAN, 2 * latent.fit.rank), latent.fit.n_periods)
    rows = tested_rows(latent, Request(factors, span, settings), context)
    results = _with_some_test(results_frame(rows, settings.adjust))
    if not settings.test_period:
        context.chose("span", span)
    summary = {**latent.summary(), **_counts(results), "test_start": rows[0]["start"], "test_end": rows[0]["end"]}
    return display.single_outcome(summary, results, settings)


def _rolling(panel: Panel, factors: pd.DataFrame, settings: TestFactor, context: Context) -> Outcome:
    length, step = settings.window or panel.n_periods, settings.step or 1
    span = settings.span or min(DEFAULT_SPAN, length)
    context.chose("span", span)
    context.chose("step", step)
    request, slices = Request(factors, span, settings), window_rows(panel, length, step)
    windows = map_windows(tested_rows, request, panel, slices, settings, context)
    rows = []
    for window in windows:
        dates = {"start": panel.label(window.rows.stop - span), "end": window.end}
        skipped = [{"factor": name, **dates, "reason": window.reason} for name in factors]
        rows += [{**row, "window_start": window.start, "window_end": window.end} for row in window.result or skipped]
    results = _with_some_test(results_frame(rows, settings.adjust))
    ends = panel.index[[window.rows.stop - 1 for window in windows]]
    return display.rolling_outcome({**windows_summary(panel, windows), **_counts(results)}, results, ends, settings)


def _with_some_test(results: pd.DataFrame) -> pd.DataFrame:
    if results["statistic"].isna().all():
        last = results.iloc[-1]
        raise MethodError(
            f"No factor can be tested. '{last['factor']}', {last['start']} to {last['end']}: {last['reason']}"
        )
    return results


def _counts(results: pd.DataFrame) -> dict[str, int]:
    return {"n_tests": int(results["reject"].count()), "n_rejected": int(results["reject"].sum())}
