"""`test-new-factor`: each new factor's SDF slope and alpha, with controls chosen from a zoo by double selection."""

from factorcli.analyses.common.lags import resolve_lags
from factorcli.analyses.common.summary import sample_summary
from factorcli.analyses.pricing.identification import identification_lags
from factorcli.analyses.pricing.test_new_factor import checks, display, outputs
from factorcli.analyses.pricing.test_new_factor.data import load_zoo
from factorcli.analyses.pricing.test_new_factor.fits import run_factor_tests, scores_of
from factorcli.analyses.pricing.test_new_factor.inference import penalty_tests
from factorcli.analyses.pricing.test_new_factor.tuning import choose_penalties
from factorcli.commands.test_new_factor import TestNewFactor
from factorcli.context import Context
from factorcli.reports.outcome import Outcome


def run(settings: TestNewFactor, context: Context) -> Outcome:
    sample = load_zoo(settings, context)
    penalties = choose_penalties(sample.new, settings, context)
    factor_tests = run_factor_tests(sample.new, penalties, context)
    fewest = min(len(factor.zoo.returns) for factor in sample.new)
    lags = resolve_lags(settings, sample.panel, lambda: scores_of(sample.new, factor_tests), context, n_periods=fewest)
    context.chose("errors", settings.chosen_errors)
    rank_lags = identification_lags(settings, sample.panel, lags, context)
    paths = penalty_tests(sample.new, factor_tests, lags, rank_lags, settings, context)
    results = outputs.factor_rows(sample, paths, settings)
    controls = outputs.control_table(sample, factor_tests)
    checks.warn(results, settings, context)
    checks.warn_of_non_returns(sample, controls, settings, context)
    counts = {"n_adding": int(results["adds"].sum()), "n_with_alpha": int(results["has_alpha"].sum())}
    return Outcome(
        summary={**sample_summary(sample.panel), "n_new": len(sample.new), "n_zoo": len(sample.controls), **counts},
        results=results,
        finding=display.finding(results, paths, sample, settings),
        tables={"controls": controls, "penalties": paths[list(outputs.PENALTY_COLUMNS)]},
        charts=display.charts(results, paths, settings),
    )
