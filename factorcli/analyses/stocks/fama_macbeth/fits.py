"""The regressors, each period's regression, and the periods and rows that are left out."""

import numpy as np

from factorcli.analyses.stocks.checks import report_left_out, report_skipped
from factorcli.analyses.stocks.factors import RateAndFactors
from factorcli.analyses.stocks.sample import Stocks
from factorcli.commands.fama_macbeth import FamaMacBeth
from factorcli.context import Context
from factorcli.core.arrays import Floats, Mask
from factorcli.core.characteristics.cross_sections import period_rows, usable_rows
from factorcli.core.characteristics.fama_macbeth import PeriodRegressions, regress_by_period
from factorcli.english import counted, some
from factorcli.errors import DataError, MethodError


def term_names(settings: FamaMacBeth) -> list[str]:
    return ["intercept", *(f"log({name})" if name in settings.log else name for name in settings.signals)]


def regress(
    stocks: Stocks, series: RateAndFactors, settings: FamaMacBeth, context: Context
) -> tuple[PeriodRegressions, Mask]:
    """Run each period's cross-sectional regression. Also returns a mask of the rows that were used."""
    signals = [
        _logarithm(stocks, name, context) if name in settings.log else stocks.columns[name] for name in settings.signals
    ]
    returns = series.excess(stocks)
    weights = stocks.weights(settings.weight)
    industries = stocks.columns[settings.within] if settings.within else None
    complete = usable_rows(returns, signals if industries is None else [*signals, industries]) & (weights > 0)
    fewest = max(settings.min_stocks or 0, len(signals) + 2)
    fit = regress_by_period(stocks.starts, returns, signals, weights, complete, settings.winsorize, fewest, industries)
    needed = [*settings.columns, *settings.categories]
    too_few = (fit.counts < fewest) & ~np.isnan(series.rate)
    collinear = (fit.counts >= fewest) & ~fit.fitted
    thin = f"fewer than {fewest} stocks have a return and all of {some(needed)}"
    alike = "a signal is the same for all stocks, or a mix of the others"
    if settings.within:
        alike = f"a signal is fixed by '{settings.within}' and the others, or those groups have too few stocks"
    if not fit.fitted.any():
        if collinear.any():
            _require_variation(stocks, complete, settings)
        cause = f"{alike} ({some(settings.signals)})" if collinear.any() else thin
        broader = ", or broader groups in --within" if settings.within else ""
        raise MethodError(f"No period of {stocks.calendar.name} can be fitted: {cause}. Use fewer signals{broader}.")
    report_skipped(too_few, stocks.calendar, "too_few_stocks", f"{thin}. Those periods were skipped.", context)
    report_skipped(collinear, stocks.calendar, "collinear_signals", f"{alike}. Those periods were skipped.", context)
    used = complete & stocks.to_rows(fit.fitted)
    lacked = f"one of {some(needed)}" if len(needed) > 1 else some(needed)
    report_left_out(stocks, used, fit.fitted, f"lack {lacked}.", context)
    return fit, used


def _require_variation(stocks: Stocks, complete: Mask, settings: FamaMacBeth) -> None:
    for name in settings.signals:
        by_period = (stocks.columns[name][rows][complete[rows]] for rows in period_rows(stocks.starts))
        if not any(len(values) and np.ptp(values) for values in by_period):
            raise MethodError(
                f"In each period of {stocks.calendar.name}, '{name}' is the same for all stocks, so it cannot be told "
                "from the intercept. Leave it out. For the premium of such a series, use risk-premia."
            )


def _logarithm(stocks: Stocks, name: str, context: Context) -> Floats:
    values = stocks.columns[name]
    if not (values > 0).any():
        raise DataError(f"'{name}' is never positive, so it has no logarithm. If it is one already, leave out --log.")
    if count := int(np.sum(values <= 0)):
        context.sample.setdefault("not_positive", {})[name] = count
        context.warn(
            "not_positive", f"'{name}' is zero or negative in {counted(count, 'row')}, which --log leaves out."
        )
    return np.log(np.where(values > 0, values, np.nan))
