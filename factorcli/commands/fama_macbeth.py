from factorcli.commands import ESTIMATED, STOCKS, Command
from factorcli.errors import UsageError
from factorcli.settings.declare import option, with_default
from factorcli.settings.kinds import Flag, Integer, Number, Text
from factorcli.settings.sections import METHOD
from factorcli.settings.stocks import WithWeightedMeans


class FamaMacBeth(Command, WithWeightedMeans):
    """Regress stocks' returns on their characteristics in each period, and test the mean slopes.

    PANEL has a row for each stock and period.
    """

    name = "fama-macbeth"
    section = STOCKS
    example = "factorcli fama-macbeth data/sample/stocks.csv --signal value --signal noise --signal size --log size"
    summary_keys = "n_assets:i n_periods:i mean_r2:n mean_n_stocks:n"
    result_keys = f"term:s coefficient:n {ESTIMATED} t_stat:n p_value:n"

    within: str | None = with_default(
        WithWeightedMeans, "within", None, "Add a fixed effect for each value of this column, such as an industry."
    )
    log: tuple[str, ...] = option(Text("COLUMN"), (), "Use this signal's natural logarithm.", many=True)
    winsorize: float = option(
        Number(0, 0.49), 0.0, "Clip each signal at this quantile of each tail, in each period, such as 0.01."
    )
    min_stocks: int | None = option(
        Integer(1),
        None,
        "Skip a period with fewer stocks than this. Default: one more than the number of coefficients, which is also "
        "the minimum.",
    )
    prewhiten: bool = option(
        Flag(), False, "Prewhiten the slopes with an AR(1) before Newey-West, as tidyfinance does.", group=METHOD
    )

    @property
    def signals(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys((*super().signals, *self.log)))

    def check(self) -> None:
        if self.prewhiten and self.long_run == "corrected":
            raise UsageError("--prewhiten and --long-run corrected mend the same fault. Use one of them.")
