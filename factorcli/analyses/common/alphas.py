"""Alphas and betas under one model of traded factors or several, and the stored tables of them."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np
import pandas as pd

from factorcli.analyses.common.estimates import estimate_row
from factorcli.analyses.common.lags import resolve_lags
from factorcli.context import Context, Notice
from factorcli.core.arrays import Floats
from factorcli.core.pricing.alphas.fit import Alphas, Errors, alpha_scores, beta_errors, estimate_alphas
from factorcli.core.stats.hac import default_lags
from factorcli.core.stats.multiple_testing import Method, adjust_p_values, lone_test_level
from factorcli.core.stats.power import detectable_effect
from factorcli.errors import MethodError
from factorcli.inputs.tables.panel import Panel
from factorcli.settings.shared import WithLags

SPANNED = "the factors explain it exactly"
TOO_SHORT = "it has too few periods"


@dataclass(frozen=True)
class Regressions:
    """Each asset's regression on one model's factors."""

    fit: Alphas
    beta_se: Floats  # (N, K)
    factors: Floats  # (T, K)
    names: tuple[str, ...]
    lags: int
    errors: Errors


def regress(panel: Panel, factors: Floats, names: Sequence[str], lags: int, errors: Errors) -> Regressions:
    fit = estimate_alphas(panel.values, factors, lags, errors)
    return Regressions(fit, beta_errors(panel.values, factors, lags, errors), factors, tuple(names), lags, errors)


def alpha_lags(
    panel: Panel, models: Sequence[Floats], settings: WithLags, context: Context, n_periods: int | None = None
) -> int:
    """One number of lags for all the `models`, each a (T, K) array of factors."""
    # Andrews' bandwidth suits a point estimate and is too short for a test, so the rule of thumb is its lower bound.
    usual = default_lags(panel.n_periods)
    return resolve_lags(
        settings,
        panel,
        lambda: np.hstack([alpha_scores(panel.values, factors) for factors in models]),
        context,
        n_periods=n_periods,
        otherwise=usual,
        fewest_if_any=usual,
    )


def robust_errors(long_run: str | None, given_lags: int | None) -> Errors:
    """Lags that are given get plain Newey-West errors, unless --long-run says otherwise."""
    is_corrected = long_run == "corrected" if long_run else given_lags is None
    return "hc2" if is_corrected else "hc1"


def alpha_table(
    regressions: Regressions, panel: Panel, significance: float, adjust: Method, *, one_sided: bool = False
) -> pd.DataFrame:
    fit = regressions.fit
    se, df = (np.where(fit.usable, figures, np.nan) for figures in (fit.se, fit.t_df))
    row = estimate_row("alpha", fit.alphas, se, significance, df)
    p_values = row["p_value"]
    if one_sided:
        p_values = np.where(row["t_stat"] > 0, p_values / 2, 1 - p_values / 2)
    level = lone_test_level(significance, int(fit.usable.sum()), adjust)
    reasons = [
        None if usable else TOO_SHORT if np.isnan(r2) else SPANNED
        for usable, r2 in zip(fit.usable, fit.r2, strict=True)
    ]
    return pd.DataFrame(
        {
            "asset": panel.columns,
            "n": fit.lengths.astype(int),
            "alpha": fit.alphas,
            "se": se,
            "t_stat": row["t_stat"],
            "p_value": p_values,
            "p_adjusted": adjust_p_values(p_values, adjust),
            "reject": pd.Series(p_values < significance, dtype="boolean").where(fit.usable),
            "ci_low": row["ci_low"],
            "ci_high": row["ci_high"],
            "r2": fit.r2,
            "mean": pd.DataFrame(panel.values, copy=False).mean(),
            "detectable": detectable_effect(se, level, df, two_sided=not one_sided),
            "reason": reasons,
        }
    )


def beta_table(regressions: Regressions, panel: Panel) -> pd.DataFrame:
    betas = regressions.fit.betas.ravel()
    se = np.where(regressions.fit.usable[:, None], regressions.beta_se, np.nan).ravel()
    assets = np.repeat(panel.columns, len(regressions.names))
    names = regressions.names * panel.n_assets
    return pd.DataFrame({"asset": assets, "factor": names, "beta": betas, "se": se, "t_stat": betas / se})


def by_model(tables: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """Each model's table under the one before, with its name in a first column `model`."""
    return pd.concat(tables, names=["model"]).reset_index(level="model").reset_index(drop=True)


@contextmanager
def naming_model(name: str, context: Context) -> Iterator[None]:
    """Begin the warnings and refusals that arise within with the model's name, if it has one."""
    lead = f"Model {name}: " if name else ""
    first = len(context.warnings)
    try:
        yield
    except MethodError as error:
        raise MethodError(f"{lead}{error}") from error
    context.warnings[first:] = [Notice(code=own.code, message=lead + own.message) for own in context.warnings[first:]]
