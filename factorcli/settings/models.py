"""The settings that `test-model`, `compare-models` and `test-new-factor` share."""

from typing import Literal

from factorcli.settings.declare import option
from factorcli.settings.kinds import Choice
from factorcli.settings.sections import METHOD
from factorcli.settings.shared import WithInference, WithLags


class WithIdentification(WithLags):
    identification_lags: Literal["own", "shared"] | None = option(
        Choice("own", "shared"),
        None,
        "Let each test of identification choose its own lags, or share those of the standard errors. Default: own, "
        "where the lags are automatic.",
        group=METHOD,
    )


class WithWeighting(WithInference):
    weighting: Literal["ols", "gls"] = option(
        Choice("ols", "gls"), "ols", "Weight the assets' pricing errors equally, or by their inverse covariance."
    )

    @property
    def confirmed_at(self) -> float | None:
        """The level at which a rejection needs a second test's support. The papers' formulas have none."""
        return self.significance if self.inference == "robust" else None
