"""What can make the tests of alphas misleading, and the warnings for it."""

import pandas as pd

from factorcli.context import Context
from factorcli.core.pricing.alphas import (
    Alphas,
    residual_dependence,
)
from factorcli.errors import MethodError, some

DEPENDENT_FROM, OVERWHELMING = 1.5, 10
"""Residual dependence from which Pesaran-Yamagata rejects too often, and a statistic beyond that doubt."""


def say_gaps_stay(context: Context) -> None:
    """Filled returns would pass for precision, so under em and median each asset keeps to its own periods."""
    if n_gaps := context.sample.pop("n_cells_filled", 0):
        del context.sample["filled_by"]
        context.sample["n_cells_missing"] = n_gaps
        context.warnings[:] = [notice for notice in context.warnings if notice.code != "gaps_filled"]
        context.warn(
            "gaps_not_filled", f"{n_gaps:,} missing cells are not filled: each alpha uses the asset's observed periods."
        )


def warn_of_untested(alphas: pd.DataFrame, context: Context) -> None:
    untested = alphas.dropna(subset="reason")
    named = some(f"{asset} ({reason})" for asset, reason in zip(untested["asset"], untested["reason"], strict=True))
    if len(untested) == len(alphas):
        raise MethodError(f"No asset can be tested: {named}. Use other assets, or fewer factors.")
    if len(untested):
        context.warn("untested_assets", f"The tests leave out {named}.")


def warn_of_dependence(fit: Alphas, results: pd.DataFrame, context: Context) -> None:
    """Doubt a rejection that rests on Pesaran-Yamagata alone."""
    alone = list(results["reject"].fillna(False)) == [False, True]
    if (
        alone
        and results["statistic"].iloc[1] < OVERWHELMING
        and (dependence := residual_dependence(fit)) > DEPENDENT_FROM
    ):
        context.warn(
            "correlated_residuals",
            "The residuals are correlated across assets, which multiplies the variance of the sum of squared t-ratios "
            f"by about {dependence:.1f}. Pesaran-Yamagata then rejects too often. "
            + ("Test fewer assets, so that GRS exists." if pd.isna(results["reject"].iloc[0]) else "Rely on GRS."),
        )
