import re
from typing import Any, Literal

from factorcli.commands import ESTIMATED, STOCKS, Command
from factorcli.errors import UsageError
from factorcli.settings.declare import option
from factorcli.settings.kinds import Choice, Flag, Integer, Kind, Number, Text
from factorcli.settings.pricing import WithModels
from factorcli.settings.sections import METHOD, OUTPUT
from factorcli.settings.stocks import Assignment, Subset, WithWeightedMeans, parts

PORTFOLIOS, CONTROL_PORTFOLIOS = 5, 2
MOST_COST = 0.05
"""A typical one-way cost above this is taken for one in percent or basis points. A rule of thumb."""
USUAL_HOLDS = (1, 6, 12)
"""The holding periods of --robustness."""
NYSE = (Subset("exchcd", ("1",)), Subset("primaryexch", ("N",)), Subset("exchange", ("NYSE",)))
"""How CRSP's old and new formats, and tidyfinance, mark the stocks of the NYSE."""


class Cost(Kind):
    """A number, or else the name of a column."""

    metavar = "X|COLUMN"

    def parse(self, value: Any) -> float | str:
        text: str = super().parse(value)
        if not re.fullmatch(r"[-+.\d]+(e[-+]?\d+)?\s*(%|bps?)?", text):
            return text
        try:
            return Number(0, MOST_COST).parse(text)
        except ValueError:
            raise ValueError(
                f"must be a column, or a decimal from 0 to {MOST_COST}, not {value!r}. For 0.2%, or 20 basis points, "
                "pass 0.002."
            ) from None

    def schema(self) -> dict[str, Any]:
        return {"type": ["string", "number"]}


class Sort(Command, WithWeightedMeans, WithModels):
    """Sort stocks into portfolios by a signal, and make test assets and a long-short factor of them.

    PANEL has a row for each stock and period. Each signal is sorted on its own. --factors adds alphas.
    """

    name = "sort"
    section = STOCKS
    example = "factorcli sort data/sample/stocks.csv --signal value --weight size"
    summary_keys = "n_assets:i n_periods:i"
    result_keys = f"signal:s portfolio:s mean:n {ESTIMATED} t_stat:n p_value:n n_periods:i n_stocks:n turnover:n"

    portfolios: int | None = option(Integer(2), None, f"The number of portfolios. Default: {PORTFOLIOS}.")
    cut: tuple[float, ...] = option(
        Number(0, 1, strict=True),
        (),
        "A breakpoint's quantile, such as 0.3. It replaces --portfolios.",
        many=True,
        group=METHOD,
    )
    control: str | None = option(Text("COLUMN"), None, "Sort on this column too, and average over its groups.")
    control_portfolios: int | None = option(
        Integer(2), None, f"The number of groups on --control. Default: {CONTROL_PORTFOLIOS}.", group=METHOD
    )
    control_cut: tuple[float, ...] = option(
        Number(0, 1, strict=True),
        (),
        "A breakpoint's quantile for --control. It replaces --control-portfolios.",
        many=True,
        group=METHOD,
    )
    dependent: bool = option(
        Flag(), False, "Find the signal's breakpoints within each group of --control.", group=METHOD
    )
    breakpoints_from: tuple[str, ...] = option(
        Assignment("COLUMN=VALUE", "exchange=NYSE", Text()),
        (),
        "Find the breakpoints among these stocks. Repeat it for more values of the column. Default: all stocks.",
        many=True,
    )
    rebalance_month: int | None = option(
        Integer(1),
        None,
        "Sort once a year, for the returns from this month on. July is 7. Default: every period.",
    )
    hold: int = option(
        Integer(1), 1, "Hold the portfolios for so many periods. Each period's cohort overlaps the next."
    )
    cost: float | str | None = option(
        Cost(), None, "The one-way cost of a trade. It is a decimal, or a column such as half the spread."
    )
    robustness: bool = option(
        Flag(),
        False,
        "Repeat the sort under each usual choice. The choices are of portfolios, weights, stocks and holding period.",
    )
    ties: Literal["up", "down"] = option(
        Choice("up", "down"), "up", "Where a stock at a breakpoint goes. up is the higher portfolio.", group=METHOD
    )
    min_stocks: int = option(
        Integer(1),
        1,
        "The fewest stocks that a portfolio may have. With fewer, it has no return in that period.",
        group=METHOD,
    )
    save: tuple[str, ...] = option(
        Choice("holdings"), (), "Also store each stock's portfolio and weight in each period.", many=True, group=OUTPUT
    )

    @property
    def subset(self) -> Subset | None:
        pairs = list(map(parts, self.breakpoints_from))
        return Subset(pairs[0][0], tuple(value for _, value in pairs)) if pairs else None

    @property
    def columns(self) -> dict[str, str]:
        return super().columns | ({self.cost: "--cost"} if isinstance(self.cost, str) else {})

    @property
    def words(self) -> list[str]:
        seeks_nyse = self.robustness and not self.breakpoints_from
        return [*super().words, *(subset.column for subset in NYSE if seeks_nyse)]

    def check(self) -> None:
        if self.hold > 1 and self.rebalance_month:
            raise UsageError("--hold sorts in every period, and --rebalance-month once a year. Give one of them.")
        if self.factor_names and not self.factors:
            raise UsageError(f"No file holds the factor '{self.factor_names[0]}'. Name one with --factors.")
        if self.portfolios and self.cut:
            raise UsageError("--portfolios and --cut both set the breakpoints. Give one of them.")
        if self.control_portfolios and self.control_cut:
            raise UsageError("--control-portfolios and --control-cut both set the breakpoints. Give one of them.")
        if self.control is None and (self.dependent or self.control_portfolios or self.control_cut):
            raise UsageError("A double sort needs a second column. Name it with --control COLUMN.")
        if self.control in self.signals:
            raise UsageError(f"'{self.control}' is both --signal and --control. Sort on it in a run of its own.")
        if len({column for column, _ in map(parts, self.breakpoints_from)}) > 1:
            raise UsageError("--breakpoints-from names several columns. Give values of one column.")
        if (self.rebalance_month or 0) > 12:
            raise UsageError(f"--rebalance-month must be from 1 to 12, not {self.rebalance_month}.")
