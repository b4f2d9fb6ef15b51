"""`sort`: portfolios of stocks by their signals, as test assets and as long-short factors."""

import numpy as np

from factorcli.analyses.stocks.checks import check_stocks
from factorcli.analyses.stocks.factors import load_rate_and_factors
from factorcli.analyses.stocks.sort import checks, display, figures, outputs
from factorcli.analyses.stocks.sort.alphas import alpha_tables
from factorcli.analyses.stocks.sort.constructions import construction_table, robustness_table
from factorcli.analyses.stocks.sort.data import load
from factorcli.analyses.stocks.sort.fits import plan_sorts, sort_signal
from factorcli.commands.sort import Sort
from factorcli.context import Context
from factorcli.reports.outcome import Outcome


def run(settings: Sort, context: Context) -> Outcome:
    sample, subset = load(settings, context)
    plan = plan_sorts(sample, settings, context)
    stocks = plan.stocks
    check_stocks(stocks, settings, context)
    series = load_rate_and_factors(stocks, sample.own_rate, settings, context, needs_factors=False)
    rate = series.rate
    sorts = [sort_signal(plan, signal, settings) for signal in settings.signals]
    checks.report_gaps(sorts, stocks, settings, context)
    held = np.logical_or.reduce([sort.portfolios.is_held for sort in sorts]) & stocks.to_rows(~np.isnan(rate))
    if isinstance(settings.cost, str):
        checks.check_costs(stocks, held, settings.cost, context)
    results = outputs.results_table(sorts, rate, stocks.calendar, settings, context)
    tables = outputs.stored_tables(sorts, rate, stocks, settings, context)
    tables |= alpha_tables(sorts, series, settings, context)
    if settings.robustness:
        tables["constructions"] = construction_table(plan, subset, rate, settings, context)
        tables["robustness"] = robustness_table(tables["constructions"], settings.significance)
    return Outcome(
        summary={**stocks.summary(held, ~np.isnan(rate)), "n_signals": len(sorts), "n_portfolios": plan.rule.shape[1]},
        results=results,
        finding=display.finding(results, tables, stocks.calendar, settings),
        tables=tables,
        charts=figures.charts(results, tables, sorts, stocks.calendar, settings),
    )
