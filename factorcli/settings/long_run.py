"""The settings of the commands whose long-run variance is corrected for a short sample."""

from typing import Literal

from factorcli.errors import UsageError
from factorcli.settings.declare import option
from factorcli.settings.kinds import Choice
from factorcli.settings.sections import METHOD
from factorcli.settings.shared import WithInference, WithLags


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
