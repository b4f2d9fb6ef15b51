"""`test-new-factor`: each new factor's slope in the SDF, with controls chosen from a zoo by double selection."""

from factorcli.analyses.common.lags import resolve_lags
from factorcli.analyses.common.summary import sample_summary
from factorcli.analyses.pricing.test_new_factor import checks, display, outputs
from factorcli.analyses.pricing.test_new_factor.data import load_zoo
from factorcli.analyses.pricing.test_new_factor.fits import identification_p_values, run_factor_tests, scores_of
from factorcli.analyses.pricing.test_new_factor.tuning import choose_penalties
from factorcli.commands.test_new_factor import TestNewFactor
from factorcli.context import Context
from factorcli.reports.outcome import Outcome


def run(settings: TestNewFactor, context: Context) -> Outcome:
    sample = load_zoo(settings, context)
    penalties = choose_penalties(sample.zoo, settings, context)
    factor_tests = run_factor_tests(sample.zoo, penalties, context)
    lags = resolve_lags(settings, sample.panel, lambda: scores_of(factor_tests, sample.panel.n_periods), context)
    context.chose("errors", settings.chosen_errors)
    paths = outputs.penalty_table(sample, factor_tests, lags, settings)
    results = outputs.factor_rows(sample, paths, identification_p_values(sample.zoo, factor_tests, lags), settings)
    checks.warn(results, settings, context)
    summary = {"n_new": len(sample.new), "n_zoo": len(sample.controls), "n_adding": int(results["adds"].sum())}
    return Outcome(
        summary={**sample_summary(sample.panel), **summary},
        results=results,
        finding=display.finding(results, len(sample.controls), settings),
        tables={"controls": outputs.control_table(sample, factor_tests), "penalties": paths},
        charts=display.charts(results, paths, settings),
    )
