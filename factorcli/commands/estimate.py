from typing import Literal

from factorcli.commands import LATENT, Command
from factorcli.errors import UsageError
from factorcli.settings.declare import flag_name, option, with_default
from factorcli.settings.kinds import Choice, Flag, Integer, Number
from factorcli.settings.returns import WithGroups
from factorcli.settings.shared import (
    WithDraws,
    WithInference,
    WithLags,
    WithLatentSample,
    WithNoiseCovariance,
    WithWorkers,
)

FIRST_MEND_BELOW, MEND_BELOW = 0.001, 0.05


class Estimate(
    Command, WithLatentSample, WithInference, WithNoiseCovariance, WithLags, WithDraws, WithGroups, WithWorkers
):
    """Estimate latent factors and loadings, with their standard errors and confidence regions.

    Says what each factor is: its largest loadings, its mean loading by --groups, and its correlation with --factors.
    """

    name = "estimate"
    section = LATENT
    example = "factorcli estimate data/sample/returns.csv --rank 3"
    summary_keys = "rank:i variance_share:n"
    result_keys = "factor:s eigenvalue:n variance_share:n"
    fits_observed_cells = True

    intervals: bool = option(Flag(), True, "Give factors and loadings standard errors, intervals and regions.")
    wide_intervals: bool = option(Flag(), False, "Give factors the more cautious robust intervals of release 0.1.0.")
    save: tuple[str, ...] = option(
        Choice("covariance", "common", "residuals", "dynamics"),
        (),
        "Add tables: the factor-based covariance, the denoised panel, the residuals, or the factors' dynamics.",
        many=True,
    )
    mend_below: float | None = option(
        Number(FIRST_MEND_BELOW, MEND_BELOW),
        None,
        "Mend the saved covariance if its noise correlations have an eigenvalue under this. Default: 0.05, or under "
        "--inference published 0.001, as in release 0.1.0.",
    )
    direction_sets: bool = option(Flag(), False, "Bootstrap a confidence set for each factor's direction.")
    block_length: int | None = option(
        Integer(1), None, "Periods in a block, for --direction-sets. Default: chosen from the data."
    )
    draws: int | None = with_default(WithDraws, "draws", None, "Bootstrap draws, for --direction-sets. Default: 499.")
    lags: int | Literal["auto"] | None = with_default(
        WithLags,
        "lags",
        None,
        "Lags of serial correlation, for robust intervals. Default: auto if dated.",
    )

    def needs_full_panel(self) -> str | None:
        if self.direction_sets or self.wide_intervals:
            return "--direction-sets" if self.direction_sets else "--wide-intervals"
        return super().needs_full_panel()

    def check(self) -> None:
        for name in ("draws", "block_length"):
            if getattr(self, name) is not None and not self.direction_sets:
                raise UsageError(f"{flag_name(name)} is for the bootstrap. Add --direction-sets, or leave it out.")
        if self.draws is not None and (self.draws + 1) * self.significance < 1:
            raise UsageError(
                f"--draws {self.draws} is too few for a significance of {self.significance:g}. Use at least "
                f"{int(1 / self.significance)}."
            )
        if self.lags and not (self.intervals and self.inference == "robust"):
            other = "--inference published" if self.intervals else "--no-intervals"
            raise UsageError(f"--lags is for robust intervals. Leave out either --lags or {other}.")
