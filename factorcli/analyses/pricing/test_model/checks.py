"""What test-model refuses, and what it warns of."""

import pandas as pd

from factorcli.analyses.common.sample import require_independence
from factorcli.analyses.pricing.test_model.fits import ModelTests
from factorcli.commands.test_model import TestModel
from factorcli.context import Context
from factorcli.english import listed, plural, some
from factorcli.errors import MethodError, UsageError
from factorcli.inputs.tables.panel import Panel

MANY_ASSETS = 0.25
"""The N / T from which to warn: the inverse covariance is inflated by about 1 / (1 - N / T), here by a third."""
NOISY_BETAS = 10
"""Below this, over a tenth of the spread in a factor's betas is noise."""


def require_testable(panel: Panel, factors: Panel, settings: TestModel) -> None:
    if panel.n_assets < (fewest := factors.n_assets + settings.zero_beta + 1):
        raise MethodError(
            f"A model of {some(factors.columns)} needs at least {fewest} test assets, and {panel.name} has "
            f"{panel.n_assets}. Add assets, or name fewer factors with --factor."
        )
    if len(settings.null_premium) not in (0, factors.n_assets):
        raise UsageError(f"--null-premium needs one value for each of {some(factors.columns)}, in that order.")
    require_independence(factors.values, factors.columns)


def warn(model: ModelTests, results: pd.DataFrame, settings: TestModel, context: Context) -> None:
    if weak := list(results["factor"][~results["identified"]]):
        screening = (
            " --drop-useless goes by the SDF's slopes, not by identification, so it can keep a weak factor in place of "
            "a strong one."
        )
        like = "a constant or the other factors'" if settings.zero_beta else "zero or the other factors'"
        premia = plural(len(weak), "that premium and its", "those premia and their")
        context.warn(
            "not_identified",
            f"The betas on {listed(weak)} cannot be told from {like} betas, so {premia} standard errors "
            f"mean nothing. Add test assets that are exposed, or name the other factors with --factor."
            f"{screening if settings.drop_useless else ''}",
        )
    if model.fit and settings.weighting == "ols":
        is_noisy = results["identified"] & (model.fit.beta_strength() < NOISY_BETAS)
        if noisy := list(results["factor"][is_noisy]):
            context.warn(
                "weak_betas",
                f"Over a tenth of the spread in the betas on {listed(noisy)} is noise, which pulls the premium towards "
                "zero. Use portfolios that are sorted on it, or a longer sample.",
            )
    if model.distance and model.panel.n_assets > MANY_ASSETS * model.panel.n_periods:
        context.warn(
            "many_assets",
            f"With {model.panel.n_assets} assets in {model.panel.n_periods} periods, GLS, the tradable premia and the "
            "Hansen-Jagannathan distance rest on a noisy inverse covariance, which inflates the distance. Use "
            "portfolios.",
        )
    if reason := model.reasons.of("fit", "specification", "distance", "sets"):
        remedy = "" if model.fit else " --weighting ols gives premia without an inverse."
        context.warn("not_computed", f"Some figures are null. {reason}{remedy}")
