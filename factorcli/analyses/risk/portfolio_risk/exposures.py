"""The named factors of a run, and the table of the portfolio's exposures to them."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from factorcli.analyses.risk.portfolio_risk.data import Request
from factorcli.analyses.risk.portfolio_risk.fits import Universe
from factorcli.analyses.risk.portfolio_risk.outputs import SPECIFIC
from factorcli.context import Context
from factorcli.core.arrays import Floats
from factorcli.core.risk.exposures import Exposures, FactorModel, exposures_of, fit_factor_model
from factorcli.english import counted, some
from factorcli.errors import DataError, MethodError
from factorcli.inputs.samples.sample import load_sample
from factorcli.inputs.tables.panel import Panel

MANY_FACTORS = 0.2
"""K useless factors fit about K / T of a variance. Warning beyond this share is a rule of thumb."""


@dataclass(frozen=True)
class NamedFactors:
    """The window's assets, regressed on the named factors."""

    panel: Panel
    """The factors, in those periods of the window in which all have a value."""
    model: FactorModel
    period_weights: Floats  # the forecast's, for those periods


def fit_named_factors(request: Request, universe: Universe, context: Context) -> NamedFactors | None:
    """None if there are none. The forecast's sample was read without them, so they cannot change it.

    A file may be there only for its risk-free rate. Unless a factor was named, its other series never stop the run.
    """
    settings = request.settings
    if not (settings.factors or settings.factor):
        return None
    is_optional = bool(settings.risk_free and not (settings.factor or settings.shock))
    side = Context(cache=context.cache)
    try:
        sample = load_sample(settings, side, keep_periods=True)
        if is_optional and (doubts := [clause for clause in side.doubts if clause not in context.doubts]):
            raise DataError(f"It seems that {doubts[0]}. Name the factors that are returns with --factor.")
        named = None if sample.factors is None else _fit(sample.factors, request, universe, side)
    except (DataError, MethodError) as error:
        if not is_optional:
            raise
        context.warn("no_exposures", f"--factors supplied the risk-free rate, but no exposures. {error}")
        return None
    if named is None and not settings.risk_free:
        context.warn("option_ignored", "--factors holds only a risk-free rate, and none was named. Pass --risk-free.")
    # A rate left in the returns hardly changes a slope, so that warning does not apply.
    side.warnings = [notice for notice in side.warnings if notice.code != "not_excess_returns"]
    context.adopt(side)
    if named:
        context.chose("factor", list(named.panel.columns))
    return named


def _fit(factors: Panel, request: Request, universe: Universe, context: Context) -> NamedFactors:
    window = universe.panel
    factors = factors.take(factors.index.isin(window.index))
    complete = np.asarray(~np.isnan(factors.values).any(axis=1))
    model = fit_factor_model(window.values[complete], factors.values[complete])
    factors = factors.take(complete)
    if not complete[-1] or (~complete).sum() > request.defaults.holiday:
        context.warn(
            "factors_incomplete",
            f"{factors.name} lacks a factor in {(~complete).sum():,} of the window's {window.n_periods:,} periods. The "
            f"forecast uses them all; the exposures and their shares of it use the others, from {factors.extent}.",
        )
    if (fitted_noise := factors.n_assets / factors.n_periods) > MANY_FACTORS:
        context.warn(
            "many_factors",
            f"{factors.n_assets:,} factors over {factors.n_periods:,} periods take about {fitted_noise:.0%} of the "
            "risk that belongs to the rest, by chance alone. Name fewer with --factor.",
        )
    if len(brief := np.array(window.columns)[~model.fitted & (np.abs(portfolios(request, universe)).sum(axis=0) > 0)]):
        context.warn(
            "exposures_assumed",
            f"The other assets' mean betas were given to {counted(len(brief), 'holding')} with too few returns from "
            f"{factors.extent}: {some(brief)}. Name fewer factors with --factor, or use a later factor file.",
        )
    return NamedFactors(factors, model, request.period_weights(window.n_periods)[complete])


def portfolios(request: Request, universe: Universe) -> Floats:
    """A row of weights on the window's assets for the portfolio, and a second for any benchmark."""
    weights = universe.weights(request)
    return np.array([weights] if request.benchmark is None else [weights, request.benchmark[universe.assets]])


def exposure_table(named: NamedFactors, weights: Floats, summary: dict[str, Any]) -> pd.DataFrame:
    """The contributions add up to the volatility and the tracking error of `summary`."""

    def columns(found: Exposures, prefix: str = "") -> dict[str, Any]:
        return {
            f"{prefix}exposure": np.append(found.values, np.nan),
            f"{prefix}se": np.append(found.se, np.nan),
            f"{prefix}lags": found.lags,
        }

    own = exposures_of(named.model, weights[0], named.period_weights)
    table = {
        "factor": [*named.panel.columns, SPECIFIC],
        **columns(own),
        "contribution": own.shares * summary["volatility"],
        "share": own.shares,
    }
    if len(weights) > 1:
        active = exposures_of(named.model, weights[0] - weights[1], named.period_weights)
        table |= {
            "benchmark_exposure": np.append(own.values - active.values, np.nan),
            **columns(active, "active_"),
            "tracking_contribution": active.shares * summary["tracking_error"],
            "tracking_share": active.shares,
        }
    return pd.DataFrame(table)
