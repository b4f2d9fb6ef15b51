"""`test-model`: whether a model of observed factors is identified, whether it is rejected, and its premia."""

import numpy as np

from factorcli.analyses.common.dominant_period import warn_of_dominant_period
from factorcli.analyses.common.lags import resolve_lags
from factorcli.analyses.common.sample import doubt_total_returns
from factorcli.analyses.common.summary import sample_summary
from factorcli.analyses.pricing.identification import identification_lags
from factorcli.analyses.pricing.test_model import checks, display, outputs
from factorcli.analyses.pricing.test_model.data import load
from factorcli.analyses.pricing.test_model.fits import run_model_tests, screen
from factorcli.analyses.pricing.test_model.results import factor_rows, model_summary, rows_of_dropped
from factorcli.commands.test_model import TestModel
from factorcli.context import Context
from factorcli.core.pricing.two_pass import fit_two_pass
from factorcli.core.pricing.unbalanced_two_pass import fit_unbalanced_two_pass
from factorcli.reports.outcome import Outcome


def run(settings: TestModel, context: Context) -> Outcome:
    panel, factors = load(settings, context)
    if not settings.zero_beta:
        doubt_total_returns(context)
    checks.require_testable(panel, factors, settings)
    warn_of_dominant_period(context, assets=panel, factors=factors)
    two_passes = fit_unbalanced_two_pass if np.isnan(panel.values).any() else fit_two_pass
    ols = two_passes(panel.values, factors.values, zero_beta=settings.zero_beta)
    lags = resolve_lags(settings, panel, ols.robust_influence, context)
    steps = screen(panel, factors, lags, settings, context)
    dropped = [factors.columns[step.dropped] for step in steps if step.dropped is not None]
    screening = {"screening": outputs.screening_table(steps, factors)} if steps else {}
    summary = {**sample_summary(panel), **({"dropped": dropped} if steps else {})}
    if len(dropped) == factors.n_assets:
        results, absent = rows_of_dropped(dropped)
        return Outcome(summary | absent, results, display.none_kept(dropped, settings), screening)
    kept = factors.take(columns=[name not in dropped for name in factors.columns])
    model = run_model_tests(panel, kept, lags, identification_lags(settings, panel, lags, context), settings)
    results = factor_rows(model, settings)
    summary |= model_summary(model, settings)
    checks.warn(model, results, settings, context)
    stored = outputs.stored_tables(model) | screening
    return Outcome(
        summary=summary,
        results=results,
        finding=display.finding(model, results, summary, settings),
        tables=stored,
        charts=display.charts(model, results, settings),
    )
