"""The tables of test-alpha on the whole sample: each alpha, the betas and the premia."""

import numpy as np
import pandas as pd

from factorcli.analyses.common.estimates import estimate_row
from factorcli.analyses.pricing.test_alpha.fits import Model
from factorcli.commands.test_alpha import TestAlpha
from factorcli.context import Context
from factorcli.core.stats.multiple_testing import adjust_p_values
from factorcli.inputs.tables.panel import Panel

SPANNED = "the factors explain it exactly"
TOO_SHORT = "it has too few periods"


def is_one_sided(settings: TestAlpha, context: Context) -> bool:
    as_published = bool(settings.latent) and settings.inference == "published"
    alternative = settings.alternative or ("greater" if as_published else "two-sided")
    context.chose("alternative", alternative)
    return alternative == "greater"


def alpha_table(model: Model, panel: Panel, one_sided: bool, settings: TestAlpha) -> pd.DataFrame:
    fit = model.fit
    row = estimate_row("alpha", fit.alphas, model.se, settings.significance, model.df)
    p_values = row["p_value"]
    if one_sided:
        p_values = np.where(row["t_stat"] > 0, p_values / 2, 1 - p_values / 2)
    reasons = [
        None if usable else TOO_SHORT if np.isnan(r2) else SPANNED
        for usable, r2 in zip(fit.usable, fit.r2, strict=True)
    ]
    return pd.DataFrame(
        {
            "asset": panel.columns,
            "n": fit.lengths.astype(int),
            "alpha": fit.alphas,
            "se": model.se,
            "t_stat": row["t_stat"],
            "p_value": p_values,
            "p_adjusted": adjust_p_values(p_values, settings.adjust),
            "reject": pd.Series(p_values < settings.significance, dtype="boolean").where(fit.usable),
            "ci_low": row["ci_low"],
            "ci_high": row["ci_high"],
            "r2": fit.r2,
            "reason": reasons,
        }
    )


def beta_table(model: Model, panel: Panel) -> pd.DataFrame:
    assets = np.repeat(panel.columns, len(model.names))
    names = model.names * panel.n_assets
    return pd.DataFrame({"asset": assets, "factor": names, "beta": model.fit.betas.ravel()})


def premium_table(model: Model, factors: Panel, settings: TestAlpha) -> pd.DataFrame:
    """The omitted factors have unit variance, so their premia are Sharpe ratios."""
    means = np.append(factors.values.mean(axis=0), np.full(settings.latent, np.nan))
    sources = ["mean" if settings.premia == "means" else "estimated"] * factors.n_assets
    return pd.DataFrame(
        {
            "factor": model.names,
            "premium": model.factors.mean(axis=0),
            "mean": means,
            "source": sources + ["estimated"] * settings.latent,
        }
    )
