"""The files of factors beside a file of stocks, and the risk-free rate in either."""

from dataclasses import replace

import numpy as np

from factorcli.context import Context
from factorcli.errors import DataError
from factorcli.inputs.panels.risk_free import check_stated, check_unstated, per_period
from factorcli.inputs.samples.factor_files import FactorFiles
from factorcli.inputs.stocks.file import StockFile
from factorcli.inputs.tables.panel import Panel
from factorcli.settings.pricing import WithModels
from factorcli.settings.returns import WithFactors, WithReturns, WithRiskFree
from factorcli.settings.stocks import WithStocks


def open_factor_files(
    settings: WithStocks, frequency: str | None, context: Context, *, of_models: bool = False
) -> FactorFiles:
    """The factors are those of --factor, and with `of_models` also those of any --model."""
    options = {name: getattr(settings, name) for name in WithRiskFree.options}
    reading = WithReturns(panel=settings.panel, frequency=frequency, **options)
    if of_models and isinstance(settings, WithModels):
        return FactorFiles(reading, settings.factor_names, context, settings.factor_flags)
    return FactorFiles(reading, settings.factor if isinstance(settings, WithFactors) else (), context)


def read_rate(
    sampled_returns: Panel, own: Panel | None, observed: FactorFiles, settings: WithStocks, context: Context
) -> Panel:
    if settings.risk_free_units and (quoted := own or next((file.rate for file in observed.files if file.rate), None)):
        rate = per_period(quoted, settings.risk_free_units, sampled_returns, observed.settings.frequency, context)
        check_stated(sampled_returns, rate, context)
        return rate
    rate, beside = (own, None) if own else observed.rate(str(settings.risk_free), sampled_returns)
    check_unstated(sampled_returns, rate, beside, settings.factor_units, context)
    return rate


def read_own_rate(file: StockFile, settings: WithStocks) -> Panel | None:
    """The risk-free rate from a column of the stocks' file, in the returns' units unless --risk-free-units is given."""
    if settings.factors or settings.risk_free is None:
        return None
    name = settings.risk_free
    layout = file.layout
    if name not in file.numbers:
        raise DataError(f"{layout.name} has no column '{name}' (--risk-free). {settings.rate_remedy}")
    written = np.append(file.numbers[name], np.nan)
    low, high = np.array([(np.fmin.reduce(own), np.fmax.reduce(own)) for own in map(written.take, file.rows)]).T
    if len(differ := np.flatnonzero(low < high)):
        raise DataError(
            f"{layout.name}: '{name}' (--risk-free) differs among the stocks in {layout.label(differ[0])}. Give one "
            "rate for each period, or subtract it yourself."
        )
    in_percent = (settings.risk_free_units or file.read["units"]).startswith("percent")
    return replace(layout, values=low[:, None] / (100 if in_percent else 1), columns=(name,))
