from typing import Literal

from factorcli.commands import PRICING, Command
from factorcli.settings.declare import with_default
from factorcli.settings.long_run import WithMeanTests
from factorcli.settings.returns import WithReturns
from factorcli.settings.shared import WithLags


class Describe(Command, WithReturns, WithMeanTests):
    """Give each series' mean return with its t-ratio, volatility, Sharpe ratio, drawdown and correlations.

    Each series is taken over its own periods, and nothing is filled.
    """

    name = "describe"
    section = PRICING
    example = "factorcli describe data/sample/factors.csv"
    summary_keys = "n_assets:i n_periods:i n_significant:i"
    result_keys = "asset:s mean:n se:n t_stat:n std:n sharpe:n skewness:n kurtosis:n autocorrelation:n max_drawdown:n"
    keeps_own_periods = True
    column_noun = "series"
    skips_unused_rate = True

    lags: int | Literal["auto"] | None = with_default(
        WithLags,
        "lags",
        None,
        "Newey-West lags; 0 gives the plain t-ratio. Default: each dated series chooses its own.",
    )
