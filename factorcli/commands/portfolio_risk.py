from typing import Any

from factorcli.commands import RISK, Command
from factorcli.errors import UsageError
from factorcli.settings.declare import flag_name, option
from factorcli.settings.kinds import Choice, Flag, Integer, Number
from factorcli.settings.returns import WithGroups, WithHoldings
from factorcli.settings.scenarios import WithScenarios
from factorcli.settings.sections import METHOD, SAMPLE
from factorcli.settings.shared import WithNoiseCovariance, WithSample, WithSignificance, WithWorkers
from factorcli.settings.source import Input, Source

METHODS = ("blend", "poet", "ledoit-wolf", "qis", "sample")
LIMITS = "Limits"


def _limit(figure: str) -> Any:
    words = f"Exit with status 5 if the {figure} is above this, as a decimal per period."
    return option(Number(0, strict=True), None, words, group=LIMITS)


class PortfolioRisk(
    Command, WithSample, WithGroups, WithHoldings, WithScenarios, WithNoiseCovariance, WithSignificance, WithWorkers
):
    """Forecast a portfolio's volatility and value at risk, split it, and test the forecast out of sample."""

    name = "portfolio-risk"
    section = RISK
    example = "factorcli portfolio-risk data/sample/returns.csv --weights data/sample/weights.csv"
    summary_keys = "method:s volatility:n tracking_error:n value_at_risk:n expected_shortfall:n"
    result_keys = "method:s tail:n volatility:n value_at_risk:n expected_shortfall:n"
    fits_unbalanced_panels = True

    weights: Source | None = option(Input(), None, "A file of assets and their weights. Default: equal weights.")
    benchmark: Source | None = option(Input(), None, "A file of a benchmark's weights, for the tracking error.")
    method: str | None = option(
        Choice(*METHODS, "all"), None, "The covariance estimator. Default: blend, or all in a backtest."
    )
    volatility_model: str | None = option(
        Choice("dynamic", "window"),
        None,
        "Whether the forecast follows recent returns, or is the window's covariance alone. Default: dynamic, or window "
        "if there is a --half-life.",
    )
    half_life: float | None = option(
        Number(2),
        None,
        "One half-life, in periods, for the window's weights, in place of the dynamic forecast.",
        group=METHOD,
    )
    long_only: bool = option(Flag(), False, "Allow no short positions in the minimum-variance portfolio.")
    tail: tuple[float, ...] = option(
        Number(0, 0.5, strict=True),
        (),
        "The probability of a loss beyond the value at risk. Default: 0.01 if daily, else 0.05.",
        many=True,
    )
    backtest: bool = option(Flag(), False, "Test each method on rolling windows through the whole sample.")
    window: int | None = option(
        Integer(12), None, "The length of the estimation window. Default: up to 1,260 days or 240 months."
    )
    min_window: int | None = option(
        Integer(12),
        None,
        "The length of a backtest's first window, from which later ones grow. Default: --window if it is given, else "
        "252 days or 60 months.",
        group=METHOD,
    )
    step: int | None = option(Integer(1), None, "Periods between a backtest's refits. Default: 21 days or 3 months.")
    save: tuple[str, ...] = option(
        Choice("covariance", "weights"),
        (),
        "A further table to store. The weights are a backtest's minimum-variance weights at each refit.",
        many=True,
    )
    max_volatility: float | None = _limit("volatility")
    max_value_at_risk: float | None = _limit("value at risk at the first --tail")
    max_tracking_error: float | None = _limit("tracking error")

    missing: Any = option(
        Choice("auto", "observed", "drop-assets", "drop-periods", "error"),
        "auto",
        "How to treat missing values in each window. auto is observed, which fits each asset to its own periods.",
        group=SAMPLE,
    )
    rank: int | None = option(
        Integer(1),
        None,
        "Factors in POET and in the split of risk. Default: 5, or less on a small panel.",
        group=METHOD,
    )
    adaptive_threshold: bool = option(
        Flag(), False, "Give each of POET's residual covariances its own threshold, as its authors do.", group=METHOD
    )
    variance_floor: float | None = option(
        Number(0, 1),
        None,
        "Raise any variance below this share of the median variance to it. Default: 0.25, for stocks under --method "
        "blend.",
        group=METHOD,
    )

    def check(self) -> None:
        rolling = {"--step": self.step, "--min-window": self.min_window, "--save weights": "weights" in self.save}
        for flag, given in rolling.items():
            if given and not self.backtest:
                raise UsageError(f"{flag} is for the rolling windows. Add --backtest, or leave it out.")
        if self.min_window and self.window and self.min_window > self.window:
            raise UsageError("--min-window is longer than --window, to which it grows. Shorten it.")
        if self.half_life and self.volatility_model == "dynamic":
            raise UsageError(
                "The dynamic forecast has its own half-lives. Leave out --half-life or --volatility-model."
            )
        if self.max_tracking_error and self.benchmark is None:
            raise UsageError("--max-tracking-error needs a benchmark. Name its file with --benchmark.")
        for name in ("threshold", "threshold_constant", "adaptive_threshold"):
            if self.method in ("ledoit-wolf", "qis", "sample") and self.is_set(name):
                raise UsageError(f"{flag_name(name)} is for poet and blend. Leave it out, or change --method.")
