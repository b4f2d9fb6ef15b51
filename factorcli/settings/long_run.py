"""The settings of the commands whose long-run variance is corrected for a short sample."""

from typing import Literal

from factorcli.errors import UsageError
from factorcli.settings.declare import option, with_default
from factorcli.settings.kinds import Choice
from factorcli.settings.sections import METHOD
from factorcli.settings.shared import WithAdjustment, WithInference, WithLags


class WithLongRun(WithInference, WithLags):
    long_run: Literal["corrected", "plain"] | None = option(
        Choice("corrected", "plain"),
        None,
        "Whether the long-run variance has a small-sample correction. plain also stops lags from being chosen "
        "automatically by default. Default: corrected where the lags are automatic.",
        group=METHOD,
    )

    def check(self) -> None:
        if self.long_run == "corrected" and self.inference == "published":
            raise UsageError("The published formulas have no corrections. Drop --long-run corrected, or --inference.")


class WithWandering(WithLongRun):
    """For inference on loadings, where the correction is for their wandering from year to year."""

    long_run: Literal["corrected", "plain"] | None = with_default(
        WithLongRun,
        "long_run",
        None,
        "Whether to allow for loadings that wander from year to year. plain takes them to be constant. Default: "
        "corrected where the lags are automatic.",
    )


class WithMeanTests(WithLongRun, WithAdjustment):
    """Tests that the means of several series are zero."""
