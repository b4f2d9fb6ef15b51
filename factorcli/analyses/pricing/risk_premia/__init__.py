"""`risk-premia`: the premia of observed factors, by one estimator or by all eight."""

from dataclasses import replace

from factorcli.analyses.common.holdout import split_sample
from factorcli.analyses.common.lags import resolve_lags
from factorcli.analyses.common.sample import doubt_total_returns, load_test_assets
from factorcli.analyses.pricing.risk_premia import checks, display
from factorcli.analyses.pricing.risk_premia.fits import Problem, pilot_scores, run_method
from factorcli.analyses.pricing.risk_premia.outputs import premia_by_rank, premia_tables
from factorcli.analyses.pricing.risk_premia.results import results_table
from factorcli.analyses.pricing.tuning import warn_of_ignored
from factorcli.commands.risk_premia import RiskPremia
from factorcli.context import Context
from factorcli.core.stats.hac import default_lags
from factorcli.errors import DataError, MethodError
from factorcli.reports.outcome import Outcome
from factorcli.settings.pricing import SDF_METHODS


def run(settings: RiskPremia, context: Context) -> Outcome:
    warn_of_ignored(settings, context)
    problem = _problem(settings, context)
    runs = [run_method(method, problem, context) for method in settings.methods]
    if all(run.failure for run in runs):
        raise MethodError(f"None of the methods can be computed. {runs[0].failure}")
    results = results_table(runs, problem)
    tables = premia_tables(runs, problem)
    jointly = [replace(run, fits=[run.joint]) if run.joint else run for run in runs]
    headline = display.largest_rank(results_table(jointly, problem)).dropna(subset="premium")
    if problem.by_rank and results["rank"].notna().any():
        tables["premia_by_rank"] = premia_by_rank(results, headline, settings.ranks)
    headline = headline[headline["method"] == headline["method"].iloc[0]]
    checks.warn_of_weak_factors(runs, headline, problem, context)
    untracked = checks.untracked_by_four_split(runs, problem)
    checks.warn_of_four_split(untracked, context)
    by_average = checks.hedged_by_average(jointly, headline, problem)
    checks.warn_of_average_hedges(by_average, context)
    if settings.zero_beta and headline["method"].iloc[0] in SDF_METHODS:
        checks.warn_of_level_factors(headline, problem, context)
    if settings.one_at_a_time and len(problem.names) > 1:
        checks.warn_of_separate_fits({run.method for run in runs if run.fits}, problem, context)
    return Outcome(
        summary={**problem.sample.summary(), "n_factors": len(problem.names), "method": settings.method},
        results=results,
        finding=display.finding(headline, problem, untracked, by_average),
        tables=tables,
        charts=list(display.charts(results, tables, problem)),
    )


def _problem(settings: RiskPremia, context: Context) -> Problem:
    controls = list(dict.fromkeys(settings.control))
    wanted = [*settings.factor, *controls] if settings.factor else []
    panel, factors = load_test_assets(
        settings, wanted, context, dict.fromkeys(controls, "--control"), is_traded=lambda name: False
    )
    if not settings.zero_beta:
        doubt_total_returns(context)
    factors.find(controls, "--control")
    names = [name for name in factors.columns if name not in controls]
    if not names:
        raise DataError(f"{factors.name} has no factor to price besides the controls. Add one with --factors.")
    priced = replace(factors, name="The list of factors to price") if settings.factor else factors
    priced.find(settings.non_traded, "--non-traded")
    priced.find(settings.innovations, "--innovations")
    context.chose("factor", names)
    sample = split_sample(panel, factors, settings, context, settings.innovations)
    market = sample.market(names, controls)
    training = sample.split(market)[0]
    lags = resolve_lags(
        settings,
        sample.panel,
        lambda: pilot_scores(training, settings.method),
        context,
        n_periods=sample.n_training,
        otherwise=default_lags(sample.n_training),
    )
    return Problem(settings, sample, names, market, lags)
