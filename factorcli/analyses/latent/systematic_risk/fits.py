"""The systematic risk of the portfolio, the groups and the assets, in one sample or window."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from factorcli.analyses.common.lags import LongRun, is_dated, plan_long_run
from factorcli.analyses.latent.fit import Latent
from factorcli.analyses.latent.loadings import fit_for_inference, warn_of_few_periods
from factorcli.analyses.latent.systematic_risk.checks import warn_of_clustering, warn_of_rank
from factorcli.commands.systematic_risk import SystematicRisk
from factorcli.context import Context
from factorcli.core.latent.systematic_risk.robust import Risk, RiskModel, volatility_lags
from factorcli.core.latent.systematic_risk.unbalanced import UnbalancedRiskModel
from factorcli.core.latent.unbalanced.fit import UnbalancedFit
from factorcli.english import some
from factorcli.inputs.holdings import load_holdings
from factorcli.inputs.samples.groups import load_groups
from factorcli.inputs.tables.panel import Panel

PORTFOLIO = "portfolio"
SHORT_HISTORY = 0.8
"""Warn of an asset with a smaller share of the periods. A rule of thumb: it may have missed a volatile spell."""
FIGURES = {
    "systematic_variance": "systematic",
    "ci_low": "low",
    "ci_high": "high",
    "idiosyncratic_variance": "idiosyncratic",
    "systematic_share": "share",
    "share_ci_low": "share_low",
    "share_ci_high": "share_high",
}
COLUMNS = ["asset", "kind", *FIGURES, "n_periods"]
Model = RiskModel | UnbalancedRiskModel


@dataclass(frozen=True)
class Request:
    """What is to be measured. It is the same in every window."""

    settings: SystematicRisk
    assets: Sequence[str]
    groups: dict[str, str]
    """By asset."""
    weights: dict[str, float]
    """The portfolio's holdings."""
    long_run: LongRun


def load_request(panel: Panel, settings: SystematicRisk, context: Context) -> Request:
    groups = () if settings.groups is None else load_groups(settings.groups, panel, context)
    weights = (
        () if settings.weights is None else load_holdings(settings.weights, panel, settings, context).current(panel)
    )
    long_run = plan_long_run(settings, is_dated(panel))
    return Request(settings, panel.columns, _by_asset(panel, groups), _by_asset(panel, weights), long_run)


def _by_asset(panel: Panel, values: Any) -> dict[str, Any]:
    return {asset: value for asset, value in zip(panel.columns, values, strict=False) if value}


def risk_rows(latent: Latent, request: Request, context: Context) -> pd.DataFrame:
    settings = request.settings
    assets = latent.panel.columns
    fit = fit_for_inference(latent, settings, context)
    if not isinstance(fit, UnbalancedFit):
        warn_of_few_periods(fit.n_observed, fit.rank, "asset", context)
    _warn_of_short_histories(np.array(assets)[fit.n_observed < SHORT_HISTORY * fit.n_periods], context)
    lags = request.long_run.lags(lambda: volatility_lags(fit), fit.n_periods)
    if request.long_run.corrected:
        warn_of_clustering(latent.panel, lags, context)
    model: Model
    if isinstance(fit, UnbalancedFit):
        model = UnbalancedRiskModel(fit, settings.significance, lags, request.long_run.corrected)
    else:
        model = RiskModel(fit, settings.inference == "robust", settings.significance, lags, request.long_run.corrected)
    parts = [_portfolio(model, assets, request.weights, context)] if request.weights else []
    membership = np.array([request.groups.get(asset, "") for asset in assets])
    if groups := sorted(set(membership.tolist()) - {""}):
        members = membership[:, None] == np.array(groups)
        parts.append(_combinations(model, groups, "group", members / members.sum(axis=0)))
    parts.append(_rows(assets, "asset", model.assets(), fit.n_observed))
    results = pd.concat(parts, ignore_index=True)
    if settings.rank_word == "auto":
        weights = np.array([request.weights.get(asset, 0) for asset in assets], float) if request.weights else None
        warn_of_rank(latent, results, weights, context)
    return results.assign(lags=lags)


def _warn_of_short_histories(assets: np.ndarray, context: Context) -> None:
    if assets.size:
        context.warn(
            "short_history",
            f"Over {1 - SHORT_HISTORY:.0%} of the periods are missing for {some(assets)}. Systematic variance uses "
            "the factors' volatility over the whole sample, so it can exceed such an asset's own sample variance. For "
            "the risk in its own lifetime, set --start and --end.",
        )


def skipped_rows(request: Request, reason: str | None) -> pd.DataFrame:
    """For a window that could not be fitted."""
    labels = [(PORTFOLIO, PORTFOLIO)] if request.weights else []
    labels += [(group, "group") for group in sorted(set(request.groups.values()))]
    labels += [(asset, "asset") for asset in request.assets]
    return _empty_rows(labels, reason)


def _portfolio(model: Model, assets: Sequence[str], weights: dict[str, float], context: Context) -> pd.DataFrame:
    if absent := sorted(set(weights) - set(assets)):
        reason = f"The portfolio holds {some(absent)}, which the gap rule left out."
        context.warn("portfolio_incomplete", f"{reason} Its risk is not reported for that sample.")
        return _empty_rows([(PORTFOLIO, PORTFOLIO)], reason)
    return _combinations(model, [PORTFOLIO], PORTFOLIO, np.array([[weights.get(asset, 0)] for asset in assets], float))


def _combinations(model: Model, names: Sequence[str], kind: str, weights: Any) -> pd.DataFrame:
    counts = model.fit.n_observed
    return _rows(names, kind, model.portfolios(weights), [counts[held != 0].min() for held in weights.T])


def _rows(names: Sequence[str], kind: str, risk: Risk, counts: Any) -> pd.DataFrame:
    figures = {column: getattr(risk, field) for column, field in FIGURES.items()}
    return pd.DataFrame({"asset": names, "kind": kind, **figures, "n_periods": counts})


def _empty_rows(labels: list[tuple[str, str]], reason: str | None) -> pd.DataFrame:
    return pd.DataFrame(labels, columns=COLUMNS[:2]).reindex(columns=COLUMNS).assign(reason=reason)
