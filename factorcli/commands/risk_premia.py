from factorcli.commands import ESTIMATED, PRICING, Command
from factorcli.errors import UsageError
from factorcli.settings.declare import option
from factorcli.settings.kinds import Choice, Flag, Number, Text
from factorcli.settings.pricing import PREMIUM_METHODS, SDF_METHODS, WithTuning
from factorcli.settings.rules import check_stop_threshold
from factorcli.settings.sections import METHOD, OBSERVED

METHOD_SETS = {"all": PREMIUM_METHODS}


class RiskPremia(Command, WithTuning):
    """Estimate the risk premia of observed factors, traded or not, even if few assets are exposed to them."""

    name = "risk-premia"
    section = PRICING
    example = (
        "factorcli risk-premia data/sample/returns.csv --factors data/sample/factors.csv --risk-free RF "
        "--non-traded LIQ --non-traded NOISE --draws 3"
    )
    result_keys = f"factor:s method:s rank:i select:i premium:n {ESTIMATED} t_stat:n p_value:n r2:n"
    method_sets = METHOD_SETS

    method: str = option(Choice(*PREMIUM_METHODS, *METHOD_SETS), "spca", "The estimator. all sets them side by side.")
    one_at_a_time: bool = option(Flag(), False, "Tune and estimate for each factor separately.")
    zero_beta: bool = option(Flag(), False, "Estimate the zero-beta rate. Without this it is zero.")
    control: tuple[str, ...] = option(
        Text("NAME"),
        (),
        "A traded factor that is known to be priced, and is projected out first.",
        group=OBSERVED,
        many=True,
    )
    non_traded: tuple[str, ...] = option(
        Text("NAME"),
        (),
        "A factor that is not a return. Its mean is not reported as a premium.",
        group=OBSERVED,
        many=True,
    )
    innovations: tuple[str, ...] = option(
        Text("NAME"), (), "Price this non-traded factor's AR(1) innovations in its place.", group=OBSERVED, many=True
    )
    stop_threshold: float | None = option(
        Number(0, strict=True),
        None,
        "Choose the rank by stopping spca once the weakest selected asset's score under --screen is below this.",
        group=METHOD,
    )
    debias: bool | None = option(
        Flag(),
        None,
        "Correct spca's premia for omitted priced factors and for noise in the estimated ones. Default: on under "
        "robust inference, unless --rank, --select or --stop-threshold is given.",
        group=METHOD,
    )

    @property
    def debiased(self) -> bool:
        is_automatic = not (self.ranks or self.rank_criterion or self.select or self.stop_threshold)
        return is_automatic and self.inference == "robust" if self.debias is None else self.debias

    def check(self) -> None:
        self.require_factors("to price")
        if self.control and self.method not in (*SDF_METHODS, "all"):
            raise UsageError(f"--method {self.method} takes no --control. Name that factor with --factor.")
        check_stop_threshold(self.stop_threshold, self.screen, has_rank=bool(self.ranks or self.rank_criterion))
        if self.control and self.zero_beta:
            raise UsageError(
                "--control takes a factor's mean to be its premium, which --zero-beta does not. Use one of them."
            )
        for name in self.control:
            if name in (*self.factor, *self.non_traded, *self.innovations):
                raise UsageError(f"'{name}' cannot be both a traded control (--control) and a factor to price.")
