"""The risk-free rate and the observed factors, on the periods of the stocks."""

from dataclasses import dataclass, replace

import numpy as np

from factorcli.analyses.stocks.rate import open_factor_files, read_rate
from factorcli.analyses.stocks.sample import Stocks
from factorcli.context import Context
from factorcli.core.arrays import Floats
from factorcli.english import counted, some
from factorcli.errors import DataError
from factorcli.inputs.panels.align import on_periods_of
from factorcli.inputs.panels.names import is_excess_column
from factorcli.inputs.samples.excess import warn_already_excess
from factorcli.inputs.samples.timing import warn_of_offset
from factorcli.inputs.tables.panel import PERIODS_PER_YEAR, Panel
from factorcli.settings.returns import WithFactors
from factorcli.settings.stocks import WithStocks


@dataclass(frozen=True)
class RateAndFactors:
    """The risk-free rate and the observed factors. Both are NaN in a period that lacks either."""

    rate: Floats  # (T,): zero if none was named
    factors: Panel

    def excess(self, stocks: Stocks) -> Floats:
        return stocks.returns - stocks.to_rows(self.rate)


def load_rate_and_factors(
    stocks: Stocks, own_rate: Panel | None, settings: WithStocks, context: Context, *, needs_factors: bool = True
) -> RateAndFactors:
    """Unless the command `needs_factors`, a period that lacks only a factor keeps its rate."""
    sampled_returns = stocks.sampled_returns()
    frequency = sampled_returns.frequency if sampled_returns.frequency in PERIODS_PER_YEAR else None
    observed = open_factor_files(settings, frequency, context, of_models=True)
    observed.check_summed()
    takes_factors = isinstance(settings, WithFactors) and not getattr(settings, "latent_only", False)
    parts = observed.factors() if takes_factors else []
    for part in parts:
        warn_of_offset(sampled_returns, part, context)
    rate = np.zeros((sampled_returns.n_periods, 1))
    observed.say_read(parts, sampled_returns, context)
    column = next(entry["read"].get("value_column", "") for entry in context.inputs if entry["setting"] == "panel")
    if settings.risk_free and is_excess_column(column):
        warn_already_excess(f"the column {column}", stocks.calendar.name, context)
    elif settings.risk_free:
        rate = on_periods_of(
            sampled_returns, read_rate(sampled_returns, own_rate, observed, settings, context), context
        ).values
    elif settings.factors and not (parts or stocks.uses_factors):
        context.warn("option_ignored", "--factors only supplies the risk-free rate here. Name it with --risk-free.")
    elif parts and not is_excess_column(column):
        context.warn(
            "not_excess_returns",
            f"No risk-free rate was subtracted from {stocks.calendar.name}. Unless it holds excess returns already, "
            "the alphas include that rate. Name it with --risk-free.",
        )
    values = np.hstack([rate, *(on_periods_of(sampled_returns, part, context).values for part in parts)])
    if (lacking := np.isnan(values if needs_factors else rate).any(axis=1)).any():
        _report_gaps(sampled_returns.take(lacking), bool(lacking.all()), context)
        values[lacking] = np.nan
    columns = tuple(name for part in parts for name in part.columns)
    return RateAndFactors(values[:, 0], replace(stocks.calendar, values=values[:, 1:], columns=columns))


def _report_gaps(lacking: Panel, is_all: bool, context: Context) -> None:
    what = "the risk-free rate or an observed factor"
    if is_all:
        raise DataError(f"Every period of {lacking.name} from {lacking.extent} lacks {what}. Check --factors.")
    context.sample["n_periods_unmatched"] = lacking.n_periods
    context.warn(
        "periods_unmatched",
        f"Left out {counted(lacking.n_periods, 'period')} of {lacking.name} without {what}: {some(lacking.labels)}.",
    )
