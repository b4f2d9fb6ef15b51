from factorcli.commands import STOCKS, Command
from factorcli.errors import UsageError
from factorcli.settings.declare import option
from factorcli.settings.kinds import Flag, Integer, Number
from factorcli.settings.pricing import Holdout
from factorcli.settings.returns import WithFactors
from factorcli.settings.sections import METHOD, SAMPLE
from factorcli.settings.shared import Adjustment, WithAdjustment, WithInference, WithSeed, WithWorkers
from factorcli.settings.stocks import WithDelayedSignals

HIGHEST_DEFAULT_RANK = 5


class Ipca(Command, WithDelayedSignals, WithFactors, WithInference, WithSeed, WithWorkers):
    """Fit latent factors whose loadings move with the stocks' characteristics, and test for alphas.

    PANEL has a row for each stock and period. The signals are ranked within each period, and a constant is added.
    """

    name = "ipca"
    section = STOCKS
    example = "factorcli ipca data/sample/stocks.csv --signal value --signal beta --signal size --signal noise --rank 2"
    summary_keys = "rank:i total_r2:n predictive_r2:n alpha_p_value:n"
    result_keys = "signal:s statistic:n p_value:n"

    rank: tuple[int, ...] = option(
        Integer(0),
        (),
        "The number of latent factors. Repeat it to compare fits; the largest is reported in full. Default: those "
        f"that stand out from the noise, up to {HIGHEST_DEFAULT_RANK}.",
        many=True,
    )
    latent_only: bool = option(
        Flag(), False, "Fit no observed factor: --factors then serves only --risk-free and the built-in signals."
    )
    alpha: bool = option(Flag(), False, "Report the unrestricted model, which has alphas.")
    holdout: float | str = option(
        Holdout(),
        0.0,
        "Forecast this last share of the periods, or those from this date on, out of sample. Each is forecast from "
        "the periods before it.",
    )
    fill_signals: bool = option(
        Flag(), False, "Give a missing signal the median rank, in place of leaving the stock out.", group=SAMPLE
    )
    draws: int = option(
        Integer(0),
        199,
        "The bootstrap's draws under --inference published. 0 skips the tests of either kind.",
        group=METHOD,
    )
    adjust: Adjustment | None = option(
        WithAdjustment.options["adjust"].kind,
        None,
        "How p-values are adjusted over the signals. Default: bh, or none under --inference published.",
        group=METHOD,
    )
    tolerance: float = option(
        Number(0, 1, strict=True), 1e-8, "Stop iterating when no loading changes by this much.", group=METHOD
    )
    max_iterations: int = option(Integer(1), 5000, "The most iterations of a fit.", group=METHOD)

    @property
    def adjustment(self) -> Adjustment:
        """A bootstrap's p-values are too coarse to be adjusted unasked: none is below 1 / (1 + draws)."""
        return self.adjust or ("none" if self.inference == "published" else "bh")

    @property
    def rate_remedy(self) -> str:
        return "Name a file that has it with --factors, and add --latent-only unless its factors are to be fitted too."

    def check(self) -> None:
        if 0 in self.rank and self.latent_only:
            raise UsageError("--rank 0 with --latent-only leaves no factor. Leave out one of them.")
        if 0 in self.rank and not self.factors:
            raise UsageError("--rank 0 leaves no factor. Give observed ones with --factors, or a higher rank.")
        if self.factor and not self.factors:
            raise UsageError("--factor names a series of --factors, and no such file was given. Name it.")
