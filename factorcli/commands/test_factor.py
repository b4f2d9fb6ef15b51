from typing import Any, Literal

from factorcli.commands import LATENT, TESTED, Command
from factorcli.errors import UsageError
from factorcli.settings.declare import option, with_default
from factorcli.settings.kinds import DateSpan, Integer, Span
from factorcli.settings.returns import WithFactors
from factorcli.settings.rules import require_window
from factorcli.settings.shared import (
    WithAdjustment,
    WithInference,
    WithLags,
    WithLatentSample,
    WithNoiseCovariance,
    WithVerdict,
    WithWorkers,
)

PUBLISHED_SPAN = 12


class TestFactor(
    Command,
    WithLatentSample,
    WithFactors,
    WithInference,
    WithNoiseCovariance,
    WithLags,
    WithAdjustment,
    WithVerdict,
    WithWorkers,
):
    """Test whether observed factors are combinations of the latent ones, once or in rolling windows."""

    name = "test-factor"
    section = LATENT
    example = "factorcli test-factor data/sample/returns.csv --factors data/sample/factors.csv"
    summary_keys = "rank:i"
    result_keys = f"factor:s start:s end:s {TESTED} r2:n"
    fits_unbalanced_panels = True

    test_period: Span | None = option(DateSpan(), None, "Test only these periods. Default: the whole sample.")
    window: int | None = option(Integer(4), None, "Fit the latent factors in rolling windows of this many periods.")
    span: int | None = option(
        Integer(2),
        None,
        "Test only this many periods, at the end of the sample or of each window. Default: all, or 12 if published.",
    )
    step: int | None = option(Integer(1), None, "Periods from one window to the next. Default: 1.")
    threshold: Any = with_default(
        WithNoiseCovariance,
        "threshold",
        None,
        "How residual correlations are thresholded when only some periods are tested. Default: hard under robust "
        "inference, soft under published.",
    )

    @property
    def scope(self) -> Literal["window", "periods"]:
        """Whether the null is about the whole window, or about some of its periods."""
        return "periods" if self.test_period or self.span or self.inference == "published" else "window"

    def check(self) -> None:
        if not (self.factors or self.factor):
            raise UsageError("There is nothing to test. Name a file of observed factors with --factors.")
        if self.test_period and (self.window or self.span):
            other = "--window" if self.window else "--span"
            raise UsageError(f"--test-period and {other} both say which periods to test. Give only one of them.")
        require_window(self, "step")
        if self.window and self.span and self.span > self.window:
            raise UsageError(
                f"--span {self.span} is longer than --window {self.window}. Test at most the whole window."
            )
        if self.lags and self.inference == "published":
            raise UsageError(
                "The published test assumes no serial correlation. Drop --lags, or use --inference robust."
            )
