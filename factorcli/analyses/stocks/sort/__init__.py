"""`sort`: portfolios of stocks by their signals, as test assets and as long-short factors."""

import numpy as np

from factorcli.analyses.stocks.checks import check_stocks
from factorcli.analyses.stocks.factors import load_rate_and_factors
from factorcli.analyses.stocks.sample import load_stocks
from factorcli.analyses.stocks.sort import checks, display, outputs
from factorcli.analyses.stocks.sort.fits import plan_sorts, sort_signal
from factorcli.commands.sort import Sort
from factorcli.context import Context
from factorcli.reports.outcome import Outcome


def run(settings: Sort, context: Context) -> Outcome:
    sample = load_stocks(settings, context)
    plan = plan_sorts(sample, settings, context)
    stocks = plan.stocks
    check_stocks(stocks, settings, context)
    rate = load_rate_and_factors(stocks, sample.own_rate, settings, context).rate
    sorts = [sort_signal(plan, signal, settings) for signal in settings.signals]
    checks.report_gaps(sorts, stocks, settings, context)
    results = outputs.results_table(sorts, rate, stocks.calendar, settings, context)
    held = np.logical_or.reduce([sort.held for sort in sorts]) & stocks.to_rows(~np.isnan(rate))
    return Outcome(
        summary={**stocks.summary(held, ~np.isnan(rate)), "n_signals": len(sorts), "n_portfolios": plan.rule.shape[1]},
        results=results,
        finding=display.finding(results, stocks.calendar, settings),
        tables=outputs.stored_tables(sorts, rate, stocks, settings, context),
        charts=display.charts(results, sorts, stocks.calendar, settings),
    )
