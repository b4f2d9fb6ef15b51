from factorcli.commands import LATENT, Command
from factorcli.settings.declare import option
from factorcli.settings.kinds import Integer
from factorcli.settings.loadings import WithLoadingInference
from factorcli.settings.long_run import WithLongRun
from factorcli.settings.returns import WithGroups, WithHoldings
from factorcli.settings.rules import require_window
from factorcli.settings.source import Input, Source


class SystematicRisk(Command, WithLoadingInference, WithLongRun, WithGroups, WithHoldings):
    """Measure the variance that is due to the factors, with intervals, for assets, groups and a portfolio."""

    name = "systematic-risk"
    section = LATENT
    example = "factorcli systematic-risk data/sample/returns.csv --weights data/sample/weights.csv"
    summary_keys = "rank:i"
    result_keys = "asset:s systematic_variance:n ci_low:n ci_high:n idiosyncratic_variance:n systematic_share:n"

    weights: Source | None = option(Input(), None, "A file of assets and their weights in a portfolio.")
    window: int | None = option(Integer(4), None, "Measure it in rolling windows of this many periods.")
    step: int | None = option(Integer(1), None, "Periods from one window to the next. Default: 1.")

    def check(self) -> None:
        require_window(self, "step")
