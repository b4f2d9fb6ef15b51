"""The settings that `test-model` and `compare-models` share."""

from typing import Literal

from factorcli.settings.declare import option
from factorcli.settings.kinds import Choice
from factorcli.settings.shared import WithInference


class WithWeighting(WithInference):
    weighting: Literal["ols", "gls"] = option(
        Choice("ols", "gls"), "ols", "Weight the assets' pricing errors equally, or by their inverse covariance."
    )

    @property
    def guarded_at(self) -> float | None:
        """The level at which a rejection needs a second test's support. The papers' formulas have none."""
        return self.significance if self.inference == "robust" else None
