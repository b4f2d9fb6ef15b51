"""The regressions of test-alpha: on the observed factors, or on those and the omitted ones."""

from dataclasses import dataclass

import numpy as np

from factorcli.analyses.common.lags import resolve_lags
from factorcli.analyses.pricing.test_alpha import checks
from factorcli.commands.test_alpha import TestAlpha
from factorcli.context import Context
from factorcli.core.arrays import Floats
from factorcli.core.pricing.alphas.fit import Alphas, alpha_scores, estimate_alphas
from factorcli.core.pricing.alphas.omitted import omitted_factors
from factorcli.core.pricing.alphas.premia import EstimatedPremia, price_factors, published_se, with_error_of_premia
from factorcli.core.stats.hac import default_lags, newey_west_df
from factorcli.inputs.tables.panel import Panel


@dataclass(frozen=True)
class Model:
    fit: Alphas
    factors: Floats  # (T, K): any omitted ones come last, and each one's mean is its premium
    names: tuple[str, ...]
    lags: int
    se: Floats  # (N,): by the inference asked for
    df: Floats  # (N,): of alpha / se
    pricing: EstimatedPremia | None
    """Under --latent."""


def fit_model(panel: Panel, factors: Panel, settings: TestAlpha, context: Context) -> Model:
    pricing = _with_omitted(panel, factors, settings, context) if settings.latent else None
    values = pricing.factors if pricing else factors.values
    names = (*factors.columns, *(f"latent_{number + 1}" for number in range(settings.latent)))
    lags = _lags(panel, values, settings, context)
    fit = estimate_alphas(panel.values, values, lags, leave_out=pricing is not None)
    if settings.inference == "robust":
        fit = with_error_of_premia(fit, pricing) if pricing else fit
        se, df = fit.se, newey_west_df(fit.df, lags)
    elif pricing:
        se, df = published_se(fit, values), np.full(panel.n_assets, np.inf)
    else:
        se, df = fit.classical_se, fit.df
    se, df = (np.where(fit.usable, figures, np.nan) for figures in (se, df))
    return Model(fit, values, names, lags, se, df, pricing)


def _with_omitted(panel: Panel, factors: Panel, settings: TestAlpha, context: Context) -> EstimatedPremia:
    robust = settings.inference == "robust"
    fit = estimate_alphas(panel.values, factors.values, 0)
    checks.require_room_for_latent(fit, panel, settings.latent, context)
    latent = omitted_factors(panel.values, factors.values, fit, settings.latent, standardise=robust)
    free = np.repeat([settings.premia == "estimated", True], [factors.n_assets, settings.latent])
    return price_factors(panel.values, np.hstack([factors.values, latent]), free, robust=robust)


def _lags(panel: Panel, factors: Floats, settings: TestAlpha, context: Context) -> int:
    if settings.inference == "published":
        if settings.given_lags:
            context.warn(
                "option_ignored", "--lags has no effect, as --inference published uses classical standard errors."
            )
        return 0
    # Andrews' bandwidth suits a point estimate and is too short for a test, so the rule of thumb is its lower bound.
    usual = default_lags(panel.n_periods)
    return resolve_lags(
        settings,
        panel,
        lambda: alpha_scores(panel.values, factors),
        context,
        n_periods=settings.window,
        otherwise=usual,
        fewest_if_any=usual,
    )
