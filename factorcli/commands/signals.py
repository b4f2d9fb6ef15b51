from factorcli.commands import STOCKS, Command
from factorcli.errors import UsageError
from factorcli.settings.declare import option, with_default
from factorcli.settings.kinds import Text
from factorcli.settings.returns import WithFactors, WithRiskFree
from factorcli.settings.stocks import WithStocks


class Signals(Command, WithStocks, WithFactors):
    """Compute momentum, beta, volatility and other signals from returns, for each stock and month.

    PANEL has monthly or daily returns or prices, long or wide. `sort` reads the table of signals as it is.
    """

    name = "signals"
    section = STOCKS
    example = "factorcli signals data/sample/stocks.csv --factors data/sample/stock_market.csv --risk-free RF"
    summary_keys = "n_assets:i n_periods:i n_signals:i"
    result_keys = "signal:s coverage:n n_values:i"

    signal: tuple[str, ...] = option(
        Text("NAME"),
        (),
        "A signal to compute (default: all that the files allow). They are momentum, reversal, long_reversal, beta, "
        "residual_momentum, volatility, max_return, skewness, idiosyncratic_volatility, amihud and high_52_week.",
        many=True,
    )
    keep: tuple[str, ...] = option(
        Text("COLUMN"), (), "Add this column's last value in each month. Every --define is kept too.", many=True
    )
    frequency: str | None = with_default(WithStocks, "frequency", "monthly", "The table is always monthly.")
    start: str | None = with_default(
        WithStocks, "start", None, "The first month of the table. Its signals use the months before it."
    )
    end: str | None = with_default(WithStocks, "end", None, "The last month of the table.")
    factor: tuple[str, ...] = with_default(
        WithFactors, "factor", (), "A series of --factors to regress on. Default: all but the risk-free rate."
    )
    risk_free: str | None = with_default(
        WithRiskFree, "risk_free", None, "The rate in --factors that betas and residuals are net of. ret keeps it."
    )

    def check(self) -> None:
        if (self.factor or self.risk_free) and not self.factors:
            flag = "--factor" if self.factor else "--risk-free"
            raise UsageError(f"{flag} names a series of --factors, and no such file was given. Name it.")
