"""The settings that the commands on loadings share."""

from typing import Literal

from factorcli.errors import UsageError
from factorcli.settings.declare import with_default
from factorcli.settings.shared import (
    WithAdjustment,
    WithInference,
    WithLags,
    WithLatentSample,
    WithNoiseCovariance,
    WithVerdict,
    WithWorkers,
)


class WithLoadingInference(WithLatentSample, WithInference, WithLags, WithWorkers):
    lags: int | Literal["auto"] | None = with_default(
        WithLags, "lags", None, "Lags of serial correlation to allow for. Default: 0."
    )

    def check(self) -> None:
        if self.lags and self.inference == "published":
            raise UsageError("The published formulas allow no serial correlation. Drop --lags, or --inference.")


class WithLoadingTests(WithLoadingInference, WithNoiseCovariance, WithAdjustment, WithVerdict):
    """The threshold is for the published tests alone."""
