from typing import Literal

from factorcli.commands import LATENT, Command
from factorcli.errors import UsageError
from factorcli.settings.declare import flag_name, option, with_default
from factorcli.settings.kinds import Choice, Flag, Integer, Number
from factorcli.settings.long_run import WithWandering
from factorcli.settings.returns import WithGroups
from factorcli.settings.shared import (
    WithDraws,
    WithLags,
    WithLatentSample,
    WithNoiseCovariance,
    WithWorkers,
)

FIRST_MEND_BELOW, MEND_BELOW = 0.001, 0.05
"""The default of --mend-below under published inference, which was that of release 0.1.0, and under robust."""


class Estimate(Command, WithLatentSample, WithWandering, WithNoiseCovariance, WithDraws, WithGroups, WithWorkers):
    """Estimate latent factors and loadings, with their standard errors and confidence regions.

    Says what each factor is: its largest loadings, its mean loading by --groups, and its correlation with --factors.
    """

    name = "estimate"
    section = LATENT
    example = "factorcli estimate data/sample/returns.csv --rank 3"
    summary_keys = "rank:i variance_share:n"
    result_keys = "factor:s eigenvalue:n variance_share:n"
    fits_unbalanced_panels = True

    intervals: bool = option(
        Flag(), True, "Compute standard errors, intervals and confidence regions for the factors and loadings."
    )
    wide_intervals: bool = option(
        Flag(), False, "Use the more conservative intervals for factors that release 0.1.0 gave."
    )
    save: tuple[str, ...] = option(
        Choice("covariance", "common", "residuals", "dynamics"),
        (),
        "A further table to store. These are the factor-based covariance, the common component, the residuals, and "
        "the factors' dynamics.",
        many=True,
    )
    mend_below: float | None = option(
        Number(FIRST_MEND_BELOW, MEND_BELOW),
        None,
        "Regularise the saved covariance if its residual correlations have an eigenvalue below this. Default: 0.05, "
        "or 0.001 under --inference published.",
    )
    direction_sets: bool = option(Flag(), False, "Bootstrap a confidence set for each factor's direction.")
    block_length: int | None = option(
        Integer(1), None, "The bootstrap's block length, for --direction-sets. Default: chosen from the data."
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
        if self.long_run == "corrected" and not self.intervals:
            raise UsageError("--long-run is for robust intervals. Leave out either --long-run or --no-intervals.")
