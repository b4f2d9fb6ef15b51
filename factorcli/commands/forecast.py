from typing import Literal

from factorcli.commands import ESTIMATED, REGRESSIONS, Command
from factorcli.errors import UsageError
from factorcli.settings.declare import flag_name, option, with_default
from factorcli.settings.kinds import Choice, Flag, Integer, Number, Text
from factorcli.settings.long_run import WithLongRun
from factorcli.settings.returns import WithFactors
from factorcli.settings.rules import check_stop_threshold
from factorcli.settings.sections import METHOD, OBSERVED, SAMPLE
from factorcli.settings.shared import RANK_WORDS, WithLags, WithMaxRank, WithSample, WithWorkers
from factorcli.settings.source import Input, Source

DIRECT_METHODS = ("spca", "pca", "pls", "sw")
METHODS = (*DIRECT_METHODS, "factor-var")
BACKTEST = "Backtest"

USED_BY = {
    **dict.fromkeys(("select", "screen", "stop_threshold"), ("spca",)),
    "var_order": ("factor-var",),
    "inference": ("spca", "pca", "sw"),
    **dict.fromkeys(("target_lags", "regressor", "factor", "one_at_a_time", "joint_horizons"), DIRECT_METHODS),
}


class Forecast(Command, WithSample, WithFactors, WithMaxRank, WithLongRun, WithWorkers):
    """Forecast series from the factors of many predictors, and test the forecasts out of sample."""

    name = "forecast"
    section = REGRESSIONS
    example = "factorcli forecast data/sample/macro.csv --target OUTPUT1 --horizon 1 --horizon 3"
    result_keys = f"target:s horizon:i method:s forecast:n {ESTIMATED} oos_r2:n"

    target: tuple[str, ...] = option(
        Text("NAME"), (), "A series to forecast. Default: all in --targets, or the panel under factor-var.", many=True
    )
    targets: Source | None = option(Input(), None, "A file that holds the targets, if the panel does not.")
    horizon: tuple[int, ...] = option(Integer(1), (1,), "How many periods ahead to forecast.", many=True)
    cumulate: bool = option(Flag(), False, "Forecast the target's sum over the horizon.")
    method: str = option(Choice(*METHODS, "all"), "spca", "The forecasting method. all sets them side by side.")
    select: tuple[int, ...] = option(
        Integer(1), (), "The number of predictors that spca keeps at each step. Repeat it for a grid.", many=True
    )
    screen: Literal["correlation", "covariance"] = option(
        Choice("correlation", "covariance"), "correlation", "What spca ranks the predictors by.", group=METHOD
    )
    stop_threshold: float | None = option(
        Number(0, strict=True),
        None,
        "Choose the rank by stopping spca once the weakest selected predictor's score under --screen is below this.",
        group=METHOD,
    )
    target_lags: int | Literal["auto"] = option(
        Integer(0, ("auto",)), "auto", "The target's own lags to regress on. auto chooses them by BIC."
    )
    one_at_a_time: bool = option(Flag(), False, "Tune and fit for each target separately.")
    joint_horizons: bool = option(Flag(), False, "Use the same factors for all horizons.")
    regressor: tuple[str, ...] = option(
        Text("NAME"), (), "A series of the panel to regress on directly, as --factors are.", group=OBSERVED, many=True
    )
    standardize: bool = option(Flag(), True, "Scale each predictor to unit variance.", group=SAMPLE)
    forward_fill: bool = option(
        Flag(), False, "Fill a predictor's gap with its last value, and leave only the rest to --missing.", group=SAMPLE
    )
    rank: tuple[int | str, ...] = option(
        Integer(1, RANK_WORDS),
        (),
        "The number of latent factors, or a criterion of select-rank. Repeat it for a grid.",
        group=METHOD,
        many=True,
    )
    max_rank: int | None = with_default(
        WithMaxRank, "max_rank", None, "Without --rank, the largest to try. Default: 10, and 15 for factor-var."
    )
    var_order: int | None = option(
        Integer(1), None, "The lags in factor-var's autoregression. Default: chosen by BIC.", group=METHOD
    )
    lags: int | Literal["auto"] | None = with_default(
        WithLags,
        "lags",
        None,
        "Newey-West lags. Default: 2 (horizon - 1), or under robust inference more if the errors persist.",
    )
    backtest: bool = option(Flag(), False, "Also test the forecasts out of sample.", group=BACKTEST)
    window: int | None = option(
        Integer(1), None, "The length of a rolling estimation window. Default: all earlier periods.", group=BACKTEST
    )
    expanding: bool | None = option(
        Flag(), None, "Let the window grow from its first length. Default: only without --window.", group=BACKTEST
    )
    step: int = option(Integer(1), 1, "Periods from one past forecast to the next.", group=BACKTEST)

    @property
    def methods(self) -> tuple[str, ...]:
        return METHODS if self.method == "all" else (self.method,)

    @property
    def horizons(self) -> tuple[int, ...]:
        return tuple(sorted(set(self.horizon)))

    @property
    def ranks(self) -> tuple[int | str, ...]:
        """The numbers and criteria given. Empty if the rank is automatic."""
        return tuple(dict.fromkeys(rank for rank in self.rank if rank != "auto"))

    @property
    def ignored(self) -> list[str]:
        """The flags given that this run makes no use of."""
        unused = [name for name, methods in USED_BY.items() if not set(methods) & set(self.methods)]
        if self.method in ("pls", "factor-var") and not self.backtest:
            unused.append("lags")
        if self.method == "factor-var" and not self.risk_free:
            unused.append("factors")
        return [flag_name(name) for name in unused if self.is_set(name)]

    def check(self) -> None:
        if not (self.target or self.targets or self.method == "factor-var"):
            raise UsageError("Nothing was named to forecast. Name a series with --target, or a file with --targets.")
        for name in ("expanding", "step"):
            if self.is_set(name) and not self.backtest:
                raise UsageError(f"{flag_name(name)} shapes a backtest. Add --backtest, or leave it out.")
        numbered = any(isinstance(rank, int) for rank in self.rank)
        if (self.ranks and "auto" in self.rank) or (numbered and self.max_rank is not None):
            raise UsageError("--rank names the ranks to use, so leave out --max-rank and --rank auto.")
        check_stop_threshold(self.stop_threshold, self.screen, has_rank=bool(self.ranks))
        if len(self.ranks) > 1 and self.method == "factor-var":
            raise UsageError("--method factor-var does not cross-validate. Give one --rank, or none.")
