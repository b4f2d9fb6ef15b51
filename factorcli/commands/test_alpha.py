from typing import Literal

from factorcli.commands import PRICING, Command
from factorcli.errors import UsageError
from factorcli.settings.declare import option, with_default
from factorcli.settings.kinds import Choice, Flag, Integer
from factorcli.settings.long_run import WithLongRun
from factorcli.settings.pricing import WithModels, WithTestAssets
from factorcli.settings.rules import require_window
from factorcli.settings.sections import METHOD
from factorcli.settings.shared import Missing, WithAdjustment, WithDraws, WithLags, WithVerdict, WithWorkers


class TestAlpha(Command, WithModels, WithTestAssets, WithAdjustment, WithDraws, WithVerdict, WithWorkers):
    """Test whether traded factors explain the assets' mean returns, asset by asset and jointly."""

    name = "test-alpha"
    section = PRICING
    factors_are_traded = True
    example = (
        "factorcli test-alpha data/sample/returns.csv --factors data/sample/factors.csv --risk-free RF "
        "--factor Mkt-RF --factor SMB --factor HML"
    )
    result_keys = "test:s statistic:n p_value:n"
    fits_unbalanced_panels = True

    latent: int = option(Integer(0), 0, "Allow for this many omitted factors, found in the residuals.")
    premia: Literal["means", "estimated"] = option(
        Choice("means", "estimated"),
        "means",
        "How --latent finds the observed factors' premia. They are the factors' means, or are estimated across the "
        "assets.",
    )
    alternative: Literal["two-sided", "greater"] | None = option(
        Choice("two-sided", "greater"),
        None,
        "The alternative hypothesis. greater looks only for positive alphas. Default: two-sided, but greater with "
        "--latent under --inference published.",
    )
    window: int | None = option(Integer(7), None, "Also give alphas and betas in rolling windows of this many periods.")
    step: int | None = option(Integer(1), None, "Periods from one window to the next. Default: 1.")
    min_periods: int | None = option(
        Integer(7), None, "The fewest returns that an asset needs in a window. Default: four fifths of --window."
    )
    bootstrap: bool | None = option(
        Flag(), None, "Add the joint bootstrap test. Default: under robust inference.", group=METHOD
    )
    draws: int | None = with_default(WithDraws, "draws", None, "Draws of the bootstrap. Default: 4999.")
    lags: int | Literal["auto"] | None = with_default(
        WithLags, "lags", None, "Newey-West lags. Default: auto for dated data, else 4 (T/100)^(2/9), rounded down."
    )
    long_run: Literal["corrected", "plain"] | None = with_default(
        WithLongRun,
        "long_run",
        None,
        "Whether standard errors allow for each period's leverage, which matters in short histories, and the "
        "verdict for slowly drifting residuals. Default: corrected, unless --lags is a number.",
    )
    missing: Missing = with_default(
        WithTestAssets,
        "missing",
        "auto",
        "How to treat missing values. auto drops the assets that have any if those are few, and otherwise fits each "
        "asset to its own periods (observed).",
    )

    @property
    def is_one_sided(self) -> bool:
        if self.alternative is None:
            return bool(self.latent) and self.inference == "published"
        return self.alternative == "greater"

    def check(self) -> None:
        if not self.model:
            self.require_factors("to test")
        WithLongRun(long_run=self.long_run, inference=self.inference)
        require_window(self, "step", "min_periods")
        if self.window and (self.min_periods or 0) > self.window:
            raise UsageError(f"--min-periods {self.min_periods} is more than --window {self.window} holds. Lower it.")
        if self.window and self.latent:
            raise UsageError("--latent finds its factors in the whole sample, which a --window must not see. Drop one.")
        if self.premia == "estimated" and not self.latent:
            raise UsageError("--premia estimated applies to --latent N. Give that too, or use risk-premia.")
