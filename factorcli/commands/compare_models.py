from factorcli.commands import PRICING, Command
from factorcli.errors import UsageError, suggest
from factorcli.settings.declare import option, with_default
from factorcli.settings.kinds import Flag, Text
from factorcli.settings.models import WithIdentification, WithWeighting
from factorcli.settings.patterns import may_be_among
from factorcli.settings.pricing import Model, WithModels, WithTestAssets
from factorcli.settings.reading import Reading
from factorcli.settings.returns import WithFactors, WithPanel, WithRange, WithReturns
from factorcli.settings.sections import METHOD, OBSERVED
from factorcli.settings.shared import Missing, WithGaps
from factorcli.settings.source import Source


class CompareModels(Command, WithWeighting, Reading, WithRange, WithModels, WithGaps, WithIdentification):
    """Compare models of observed factors by their squared Sharpe ratios, and with test assets by their R² too."""

    name = "compare-models"
    section = PRICING
    example = (
        "factorcli compare-models --factors data/sample/factors.csv --model capm=Mkt-RF --model ff3=Mkt-RF,SMB,HML "
        "--model oil=Mkt-RF,OIL"
    )
    summary_keys = "best:s"
    result_keys = "model_a:s model_b:s measure:s relation:s difference:n se:n p_value:n"

    panel: Source | None = with_default(
        WithPanel, "panel", None, "Test assets. Only the R² and non-traded factors need them."
    )
    model: tuple[Model, ...] = with_default(WithModels, "model", (), "A model and its factors. Give two or more.")
    non_traded: tuple[str, ...] = option(
        Text("NAME"), (), "A factor that is not a return, to be mimicked by the test assets.", group=OBSERVED, many=True
    )
    safeguards: bool = option(
        Flag(),
        True,
        "Apply the safeguards, which allow for a short sample and for persistent returns, and bar a model that the "
        "test assets do not identify.",
        group=METHOD,
    )
    null_variance: bool = option(
        Flag(),
        True,
        "Confirm a win by R² with the variance that holds if the factors not shared add nothing. It is a safeguard.",
        group=METHOD,
    )
    factor: tuple[str, ...] = with_default(WithFactors, "factor", (), "A factor to add to every model.")
    join: tuple[Source, ...] = with_default(WithReturns, "join", ())
    missing: Missing = WithTestAssets.options["missing"]  # type: ignore[assignment]

    @property
    def corrects_tests(self) -> bool:
        return self.safeguards and self.inference == "robust"

    def check(self) -> None:
        if len(self.model) < 2:
            raise UsageError("Two or more models are needed. Give each as --model NAME=A,B,C.")
        if self.panel is None and not self.factors:
            raise UsageError("No observed factors were given to compare. Name their file with --factors FILE.")
        if unknown := [name for name in self.non_traded if not may_be_among(name, self.factor_names)]:
            raise UsageError(f"No model has '{unknown[0]}' (--non-traded). {suggest(unknown[0], self.factor_names)}")
        if self.non_traded and self.panel is None:
            raise UsageError("--non-traded needs test assets to mimic the factor. Name their file after the command.")
