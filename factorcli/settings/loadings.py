"""The settings that the commands on loadings share."""

from factorcli.errors import UsageError
from factorcli.settings.declare import option
from factorcli.settings.kinds import Flag
from factorcli.settings.long_run import WithWandering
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
    fits_unbalanced_panels = True

    def check(self) -> None:
        if self.lags and self.inference == "published":
            raise UsageError("The published formulas allow no serial correlation. Drop --lags, or --inference.")


class WithLoadingTests(WithLoadingInference, WithWandering, WithNoiseCovariance, WithAdjustment, WithVerdict):
    """The threshold is for the published tests alone."""

    by_rank: bool = option(Flag(), True, "Repeat the tests at each plausible rank.")
