"""`fama-macbeth`: returns on characteristics in each period, and the means of the slopes."""

import numpy as np
import pandas as pd

from factorcli.analyses.common.means import adjust_means, mean_table, record_lags
from factorcli.analyses.stocks.checks import check_stocks
from factorcli.analyses.stocks.factors import load_rate_and_factors
from factorcli.analyses.stocks.fama_macbeth import display
from factorcli.analyses.stocks.fama_macbeth.fits import regress, term_names
from factorcli.analyses.stocks.sample import load_stocks
from factorcli.commands.fama_macbeth import FamaMacBeth
from factorcli.context import Context
from factorcli.core.characteristics.fama_macbeth import PeriodRegressions
from factorcli.inputs.tables.panel import Panel
from factorcli.reports.outcome import Outcome


def run(settings: FamaMacBeth, context: Context) -> Outcome:
    sample = load_stocks(settings, context)
    stocks = sample.stocks(settings.signals)
    check_stocks(stocks, settings, context)
    fit, used = regress(stocks, load_rate_and_factors(stocks, sample.own_rate, settings, context), settings, context)
    terms = term_names(settings)
    calendar = stocks.calendar.take(fit.fitted)
    results = mean_table(fit.coefficients, calendar, settings, context).rename(columns={"mean": "coefficient"})
    results.insert(0, "term", terms)
    is_slope = pd.Series(results.index > 0)
    results = adjust_means(results, is_slope, settings)
    record_lags(results, settings, context)
    summary = {"mean_r2": pd.Series(fit.r2).mean(), "mean_n_stocks": np.mean(fit.counts[fit.fitted])}
    return Outcome(
        summary={**stocks.summary(used, fit.fitted), **summary},
        results=results,
        finding=display.finding(results, summary, calendar, settings),
        tables={"periods": _period_table(fit, terms, calendar)},
        charts=display.charts(results, fit.coefficients[fit.fitted], calendar, settings),
    )


def _period_table(fit: PeriodRegressions, terms: list[str], calendar: Panel) -> pd.DataFrame:
    """Each period's slopes. A signal whose name clashes with another column gets a trailing underscore."""
    own = {"r2": fit.r2[fit.fitted], "n_stocks": fit.counts[fit.fitted]}
    names = [terms[0], *(f"{term}_" if term in ("date", terms[0], *own) else term for term in terms[1:])]
    return pd.DataFrame(
        {"date": calendar.labels, **dict(zip(names, fit.coefficients[fit.fitted].T, strict=True)), **own}
    )
