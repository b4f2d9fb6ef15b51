from typing import Literal

from factorcli.commands import PRICING, Command
from factorcli.errors import UsageError
from factorcli.settings.declare import option, with_default
from factorcli.settings.kinds import Choice, Flag, Number, Text
from factorcli.settings.models import WithIdentification
from factorcli.settings.patterns import is_pattern
from factorcli.settings.pricing import WithTestAssets
from factorcli.settings.returns import WithFactors
from factorcli.settings.sections import METHOD, OBSERVED
from factorcli.settings.shared import WithAdjustment, WithDraws, WithLags, WithWorkers


class TestNewFactor(Command, WithTestAssets, WithAdjustment, WithDraws, WithWorkers, WithIdentification):
    """Test whether a new factor adds to a zoo of known ones, with the controls chosen by double selection."""

    name = "test-new-factor"
    section = PRICING
    example = (
        "factorcli test-new-factor data/sample/returns.csv --factors data/sample/factors.csv --risk-free RF "
        "--factor OIL --factor NOISE --non-traded LIQ --non-traded NOISE --draws 5"
    )
    result_keys = "factor:s sdf_slope:n se:n t_stat:n p_value:n n_controls:i"

    factor: tuple[str, ...] = with_default(WithFactors, "factor", (), "A new factor. Each is tested alone.")
    control: tuple[str, ...] = option(
        Text("NAME"), (), "A known factor. Default: all others in --factors.", group=OBSERVED, many=True
    )
    non_traded: tuple[str, ...] = option(
        Text("NAME"),
        (),
        "A new factor or control that is not a return. It has no alpha, and is left out of the others' alphas.",
        group=OBSERVED,
        many=True,
    )
    penalty_returns: float | None = option(
        Number(0), None, "The penalty τ of the lasso for mean returns. 0 keeps every control. Default: tuned."
    )
    penalty_factor: tuple[float, ...] = option(
        Number(0),
        (),
        "The penalty τ of the lasso for the new factor's covariances. Give one, or one for each new factor. Default: "
        "tuned.",
        many=True,
    )
    errors: Literal["robust", "paper"] | None = option(
        Choice("robust", "paper"),
        None,
        "The standard error in `se`. Default: robust, but the paper's if both penalties are given or under "
        "--inference published.",
        group=METHOD,
    )
    common_periods: bool | None = option(
        Flag(),
        None,
        "Use only the periods that have the new factor and every control. Otherwise each moment uses the periods that "
        "it can. Default: on, unless both penalties are given or under --inference published.",
        group=METHOD,
    )
    draws: int | None = with_default(WithDraws, "draws", None, "Repeats of the cross-validation. Default: 10.")
    lags: int | Literal["auto"] | None = with_default(WithLags, "lags", None)

    @property
    def is_tuned(self) -> bool:
        return self.penalty_returns is None or not self.penalty_factor

    @property
    def follows_authors(self) -> bool:
        """Whether the defaults are those of Feng, Giglio and Xiu's code. Both penalties are given to reproduce it."""
        return not self.is_tuned or self.inference == "published"

    @property
    def chosen_errors(self) -> str:
        return self.errors or ("paper" if self.follows_authors else "robust")

    @property
    def has_common_periods(self) -> bool:
        return not self.follows_authors if self.common_periods is None else self.common_periods

    def check(self) -> None:
        if not self.factor:
            raise UsageError("No new factor was named. Name it with --factor; the others in --factors are controls.")
        if not (self.factors or self.control):
            raise UsageError("There are no controls. Name their file with --factors FILE, or each with --control.")
        if both := [name for name in self.factor if name in self.control]:
            raise UsageError(f"'{both[0]}' cannot be both new (--factor) and known (--control). Remove it from one.")
        is_counted = not any(map(is_pattern, self.factor))
        if is_counted and len(self.penalty_factor) not in (0, 1, len(set(self.factor))):
            raise UsageError(
                f"--penalty-factor has {len(self.penalty_factor)} values for {len(set(self.factor))} new factors. "
                "Give one, or one for each."
            )
