"""The forecast for the period after the sample."""

from dataclasses import dataclass

import numpy as np

from factorcli.analyses.risk.portfolio_risk.data import Request
from factorcli.analyses.risk.portfolio_risk.fits import (
    Forecast,
    Universe,
    covariances,
    forecast_from,
    past_returns,
    select_universe,
)
from factorcli.context import Context
from factorcli.core.arrays import Floats, Mask
from factorcli.core.risk.contributions import Contributions, contributions, principal_loadings, volatility_of
from factorcli.core.risk.forecast import Covariance
from factorcli.core.risk.tails import FilteredHistory
from factorcli.english import some
from factorcli.errors import DataError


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


def forecast_latest(request: Request, context: Context) -> LatestForecast:
    held = held_assets(request)
    rows = request.calendar.latest(request.window)
    universe = select_universe(request, rows, context, held)
    _require_holdings(request, universe)
    weights = universe.weights(request)
    active = None if request.benchmark is None else weights - request.benchmark[universe.assets]
    forecasts: dict[str, Forecast | str] = {}
    tracking_errors = {}
    matrices = {}
    for method, covariance in covariances(request, universe):
        if isinstance(covariance, str):
            forecasts[method] = covariance
            continue
        forecasts[method] = forecast_from(covariance, request, universe)
        if active is not None:
            tracking_errors[method] = volatility_of(covariance.matrix, active)
        if "covariance" in request.settings.save:
            matrices[method] = covariance.matrix
        if method == request.methods[0]:
            decomposition = _decompose(
                covariance, request.options.rank_for(*universe.panel.values.shape), weights, active
            )
    filtered = FilteredHistory(past_returns(request, universe))
    in_window = past_returns(request, universe, rows.stop - rows.start)
    return LatestForecast(universe, forecasts, tracking_errors, matrices, decomposition, filtered, in_window)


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


def _decompose(covariance: Covariance, rank: int, weights: Floats, active: Floats | None) -> RiskDecomposition:
    matrix = covariance.matrix
    loadings = principal_loadings(matrix, rank) if covariance.loadings is None else covariance.loadings
    return RiskDecomposition(
        np.sqrt(np.diag(matrix)),
        covariance.raised,
        rank,
        contributions(matrix, loadings, weights),
        None if active is None else contributions(matrix, loadings, active),
    )
