from typing import Literal

from factorcli.commands import PRICING, Command
from factorcli.errors import UsageError
from factorcli.settings.declare import option, with_default
from factorcli.settings.kinds import Flag, Number
from factorcli.settings.models import WithIdentification, WithWeighting
from factorcli.settings.pricing import WithTestAssets
from factorcli.settings.sections import METHOD
from factorcli.settings.shared import Missing, WithLags


class TestModel(Command, WithTestAssets, WithWeighting, WithIdentification):
    """Test a model of observed factors: is it identified, is it rejected, and which factors are priced?"""

    name = "test-model"
    section = PRICING
    fits_unbalanced_panels = True
    example = (
        "factorcli test-model data/sample/returns.csv --factors data/sample/factors.csv --risk-free RF "
        "--factor Mkt-RF --factor SMB --factor HML --factor OIL"
    )
    summary_keys = "r2:n r2_se:n hj_distance:n specification_p_value:n identification_p_value:n zero_beta_rate:n"
    result_keys = (
        "factor:s premium:n se:n se_shanken:n se_fama_macbeth:n t_stat:n p_value:n sdf_slope:n sdf_slope_se:n "
        "tradable_premium:n set_kind:s set_low:n set_high:n strength:n"
    )

    zero_beta: bool = option(Flag(), False, "Estimate the zero-beta rate. Without this it is zero.")
    drop_useless: bool = option(Flag(), False, "First drop, one at a time, the factors that add nothing to the SDF.")
    null_premium: tuple[float, ...] = option(
        Number(), (), "Test these premia, one for each factor, in a way that holds with weak betas.", many=True
    )
    strength_size: float = option(
        Number(0, 1, strict=True),
        0.1,
        "Size p of the level p/N^δ at which a beta counts towards a factor's strength.",
        group=METHOD,
    )
    strength_exponent: float = option(
        Number(0, 2), 0.25, "Exponent δ of the level p/N^δ at which a beta counts towards strength.", group=METHOD
    )
    missing: Missing = with_default(
        WithTestAssets,
        "missing",
        "auto",
        "How to treat missing values. auto drops the assets with gaps if they are at most a fifth, and otherwise uses "
        "each asset's own periods (observed).",
    )
    lags: int | Literal["auto"] | None = with_default(WithLags, "lags", None)

    def needs_full_panel(self) -> str | None:
        if self.weighting == "gls":
            return "--weighting gls"
        if self.drop_useless:
            return "--drop-useless"
        return "--null-premium" if self.null_premium else None

    def check(self) -> None:
        self.require_factors("to test")
        if self.null_premium and self.drop_useless:
            raise UsageError("--null-premium needs to know the factors, which --drop-useless chooses. Use one of them.")
