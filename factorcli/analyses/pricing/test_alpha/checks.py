"""What can make the tests of alphas misleading, and the warnings for it."""

import numpy as np
import pandas as pd

from factorcli.commands.test_alpha import TestAlpha
from factorcli.context import Context
from factorcli.core.pricing.alphas.fit import Alphas
from factorcli.core.pricing.alphas.joint import residual_dependence
from factorcli.core.pricing.alphas.limits import bootstrap_doubt
from factorcli.core.pricing.alphas.omitted import informative_assets
from factorcli.core.stats.unbalanced_ols import FEWEST_DF
from factorcli.english import some
from factorcli.errors import MethodError
from factorcli.inputs.tables.panel import Panel

MOST_DEPENDENCE = 1.5
"""Pesaran-Yamagata over-rejects once residual correlation multiplies its variance by this much. A rule of thumb."""
DECISIVE_STATISTIC = 10
"""A statistic so large that no such fault of its test is likely to explain it. A rule of thumb."""
FEWEST_PER_FACTOR = 3
ENOUGH_PER_FACTOR = 10
"""Assets for each omitted factor: fewer than the first are refused, and than the second warned of. Rules of thumb."""
BOOTSTRAP_DOUBTS = {
    "few returns": "With so few returns in all, the bootstrap rejects a little too often. Go by the alphas' own tests.",
    "many assets": "With so many nearly independent assets for the periods, skew or serial correlation can make the "
    "bootstrap reject too often. Use a longer sample, or test portfolios of the assets.",
}


def require_room_for_latent(fit: Alphas, panel: Panel, rank: int, context: Context) -> None:
    """`fit` is on the observed factors alone."""
    assets = informative_assets(fit) if fit.usable.any() else fit.usable
    most = int(min(assets.sum() // FEWEST_PER_FACTOR, min(fit.df[assets], default=0) - FEWEST_DF))
    if rank > most:
        remedy = f"Use at most {most}." if most > 0 else "Leave it out, or use a larger panel."
        raise MethodError(f"--latent {rank} is too many for the assets and periods of {panel.name}. {remedy}")
    counts = (~np.isnan(panel.values))[:, assets].sum(axis=1)
    if len(thin := np.flatnonzero(counts < ENOUGH_PER_FACTOR * rank)):
        context.warn(
            "thin_periods",
            f"{len(thin):,} of {panel.n_periods:,} periods, the first {panel.label(thin[0])}, have under "
            f"{ENOUGH_PER_FACTOR * rank} assets from which to find the omitted factors. These then take up the assets' "
            "own noise and alphas. Use more assets, lower --latent, or move --start or --end.",
        )


def warn_of_intercept(intercept: float, alphas: pd.DataFrame, settings: TestAlpha, context: Context) -> None:
    """Warn if most significant alphas do not differ from the common intercept."""
    found = alphas[alphas["p_adjusted"] < settings.significance]
    n_common = int(((found["alpha"] - intercept).abs() < found["ci_high"] - found["alpha"]).sum())
    if n_common > len(found) / 2:
        remedy = " Compare --premia means." if settings.premia == "estimated" else " Check --risk-free."
        context.warn(
            "common_alpha",
            f"{n_common:,} of the {len(found):,} significant alphas do not differ from the intercept of "
            f"{intercept:.3%} that all assets share, so they reflect the model and not the assets.{remedy}",
        )


def warn_of_untested(alphas: pd.DataFrame, context: Context) -> None:
    untested = alphas.dropna(subset="reason")
    named = some(f"{asset} ({reason})" for asset, reason in zip(untested["asset"], untested["reason"], strict=True))
    if len(untested) == len(alphas):
        raise MethodError(f"No asset can be tested: {named}. Use other assets, or fewer factors.")
    if len(untested):
        context.warn("untested_assets", f"The tests leave out {named}.")


def warn_of_bootstrap(fit: Alphas, results: pd.DataFrame, context: Context) -> None:
    """Warn if the bootstrap rejects, though not decisively, in a sample where it does so too often."""
    rows = results[results["test"] == "bootstrap"]
    if (rows["reject"] & (rows["statistic"] < DECISIVE_STATISTIC)).any() and (doubt := bootstrap_doubt(fit)):
        context.warn("bootstrap_in_doubt", BOOTSTRAP_DOUBTS[doubt])


def warn_of_dependence(fit: Alphas, results: pd.DataFrame, context: Context) -> None:
    """Warn if only Pesaran-Yamagata rejects, and the residuals are correlated across assets."""
    tested = results.dropna(subset="p_value").set_index("test")
    alone = list(tested.index[tested["reject"].to_numpy(bool)]) == ["pesaran-yamagata"]
    if (
        alone
        and tested["statistic"]["pesaran-yamagata"] < DECISIVE_STATISTIC
        and (dependence := residual_dependence(fit)) > MOST_DEPENDENCE
    ):
        if "bootstrap" in tested.index:
            remedy = "Rely on the bootstrap."
        else:
            remedy = "Rely on GRS." if "grs" in tested.index else "Add --bootstrap, or test fewer assets for GRS."
        context.warn(
            "correlated_residuals",
            "The residuals are correlated across assets, which multiplies the variance of the sum of squared t-ratios "
            f"by about {dependence:.1f}. Pesaran-Yamagata then rejects too often. {remedy}",
        )
