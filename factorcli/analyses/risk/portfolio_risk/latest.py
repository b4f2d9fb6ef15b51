"""The forecast for the period after the sample."""

from dataclasses import dataclass, replace

import numpy as np

from factorcli.analyses.risk.portfolio_risk.data import Request
from factorcli.analyses.risk.portfolio_risk.fits import (
    Forecast,
    RiskModel,
    Universe,
    forecast_from,
    past_returns,
    risk_models,
    select_universe,
)
from factorcli.context import Context
from factorcli.core.arrays import Floats, Mask
from factorcli.core.risk.contributions import Contributions, contributions, principal_loadings
from factorcli.core.risk.tails import FilteredHistory, ewma_volatilities
from factorcli.core.stats.windows import Calendar
from factorcli.english import some
from factorcli.errors import DataError, MethodError


@dataclass(frozen=True)
class RiskDecomposition:
    """Where the portfolio's risk comes from, under the first method's covariance."""

    volatilities: Floats  # (n,): each asset's own
    raised: Floats  # (n,): each variance over what it was before the floor
    rank: int
    total: Contributions
    active: Contributions | None  # of the tracking error


@dataclass(frozen=True)
class LatestForecast:
    universe: Universe
    forecasts: dict[str, Forecast | str]
    """By method: its forecast, or the reason that it has none."""
    tracking_errors: dict[str, float]
    matrices: dict[str, Floats]
    """The covariances by method, under --save covariance."""
    decomposition: RiskDecomposition
    filtered: FilteredHistory
    window_returns: Floats
    riskmetrics: float
    previous: float  # the volatility that was forecast a period earlier


def forecast_latest(request: Request, context: Context) -> LatestForecast:
    held = held_assets(request)
    previous = _previous_volatility(request)
    rows = request.calendar.latest(request.window)
    universe = select_universe(request, rows, context, held)
    _require_holdings(request, universe)
    weights = universe.weights(request)
    active = universe.active_weights(request)
    forecasts: dict[str, Forecast | str] = {}
    tracking_errors = {}
    matrices = {}
    for method, model in risk_models(request, universe):
        if isinstance(model, str):
            forecasts[method] = model
            continue
        forecasts[method] = forecast_from(model, request, universe)
        if active is not None:
            tracking_errors[method] = model.volatility(active)
        if "covariance" in request.settings.save:
            matrices[method] = model.covariance()
        if method == request.methods[0]:
            rank = request.options.rank_for(*universe.panel.values.shape)
            decomposition = _decompose(model, rank, weights, active)
    past = past_returns(request, universe, weights)
    return LatestForecast(
        universe=universe,
        forecasts=forecasts,
        tracking_errors=tracking_errors,
        matrices=matrices,
        decomposition=decomposition,
        filtered=FilteredHistory(past),
        window_returns=past_returns(request, universe, weights, rows.stop - rows.start),
        riskmetrics=ewma_volatilities(past, request.defaults.riskmetrics_decay)[-1],
        previous=previous,
    )


def _previous_volatility(request: Request) -> float:
    """What a run without the last period gives, with the holdings of that time. NaN if it would be refused."""
    earlier = replace(request.as_of(request.panel.n_periods - 2), methods=request.methods[:1])
    rows = Calendar(request.calendar.periods[:-1]).latest(request.window)
    try:
        universe = select_universe(earlier, rows, Context(), held_assets(earlier))
        _require_holdings(earlier, universe)
        _, model = next(risk_models(earlier, universe))
    except (DataError, MethodError):
        return np.nan
    assert isinstance(model, RiskModel)
    return model.volatility(universe.weights(earlier))


def held_assets(request: Request) -> Mask:
    """The assets that have a weight in --weights or --benchmark."""
    held = np.zeros(request.panel.n_assets, bool)
    for weights in (request.weights, request.benchmark):
        if weights is not None:
            held |= weights != 0
    return held


def _require_holdings(request: Request, universe: Universe) -> None:
    """A holding that cannot be measured must not pass as riskless."""
    names = np.array(request.panel.columns)
    settings = request.settings
    absent = ~universe.constant
    absent[universe.assets] = False
    for source, weights in ((settings.weights, request.weights), (settings.benchmark, request.benchmark)):
        if source is None or weights is None:
            continue
        if (lacking := absent & (weights != 0) & universe.short).any():
            raise DataError(
                f"{source.name} holds {some(names[lacking])}, with under {request.defaults.fewest_returns} returns "
                f"from {universe.panel.extent}. Give the weight to a similar asset with a longer history, or remove it."
            )
        if (lacking := absent & (weights != 0)).any():
            raise DataError(
                f"{source.name} holds {some(names[lacking])}, which the gap rule left out from "
                f"{universe.panel.extent}. Change --missing, --max-missing or --outliers, or remove the holding."
            )
    if not universe.weights(request).any():
        raise DataError(
            f"No holding's return varies from {universe.panel.extent}, so there is no risk to measure. Check the "
            f"prices in {request.panel.name}."
        )


def _decompose(model: RiskModel, rank: int, weights: Floats, active: Floats | None) -> RiskDecomposition:
    matrix = model.covariance()
    variances = np.diag(matrix)
    loadings = model.estimate.loadings
    raised = model.estimate.raised
    if model.dynamic is not None:
        loadings = None
        added = model.dynamic.slow_share * np.diag(model.estimate.matrix) * (1 - 1 / raised)
        raised = variances / (variances - added)
    if loadings is None:
        loadings = principal_loadings(matrix, rank)
    return RiskDecomposition(
        np.sqrt(variances),
        raised,
        rank,
        contributions(matrix, loadings, weights),
        None if active is None else contributions(matrix, loadings, active),
    )
