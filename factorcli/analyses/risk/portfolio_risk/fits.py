"""One window: the assets that it covers, and each method's covariance. Nothing here sees a later period."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from factorcli.analyses.risk.portfolio_risk.data import Request
from factorcli.context import Context
from factorcli.core.arrays import Floats, Indices, Mask
from factorcli.core.risk.accuracy import MIN_RETURNS
from factorcli.core.risk.contributions import volatility_of
from factorcli.core.risk.dynamic import DynamicForecast
from factorcli.core.risk.forecast import Covariance, SingularError, cholesky_root, forecast_covariance
from factorcli.core.risk.gaps import portfolio_history, still_trading
from factorcli.core.risk.history import history_of
from factorcli.core.risk.min_variance import long_only_weights, min_variance_weights
from factorcli.core.risk.tails import FILTER_HISTORY
from factorcli.english import counted
from factorcli.errors import MethodError
from factorcli.inputs.samples.gaps import apply_gap_rule
from factorcli.inputs.samples.screening import constant_series, outlying_cells
from factorcli.inputs.tables.panel import Panel
from factorcli.parallel.memory import require_memory

MATRICES = 6
"""The N by N arrays that one method holds at its peak, besides those that are saved."""


@dataclass(frozen=True)
class Universe:
    """The n assets that a window covers. Masks are over all the panel's assets."""

    rows: slice
    panel: Panel  # after the gap rule
    assets: Indices  # (n,): positions in the whole panel
    short: Mask  # too few returns
    stopped: Mask  # no longer trading, and covered only if held
    constant: Mask

    def weights(self, request: Request) -> Floats:
        """The portfolio's weights on these assets, (n,)."""
        if request.weights is None:
            return self.equal_weights()
        return request.weights[self.assets]

    def active_weights(self, request: Request) -> Floats | None:
        """The portfolio's weights less the benchmark's, (n,)."""
        return None if request.benchmark is None else self.weights(request) - request.benchmark[self.assets]

    def equal_weights(self) -> Floats:
        trading = ~self.stopped[self.assets]
        return trading / trading.sum()


@dataclass(frozen=True)
class RiskModel:
    """One method's model of a window."""

    estimate: Covariance  # the method's own, which chooses the minimum-variance portfolio
    dynamic: DynamicForecast | None

    def covariance(self) -> Floats:
        """The forecast for the next period, (n, n)."""
        return self.estimate.matrix if self.dynamic is None else self.dynamic.covariance(self.estimate.matrix)

    def volatilities(self, weights: Floats, later: Floats) -> Floats:
        """A portfolio's forecast after the window, and after each of its (h,) `later` returns, (h + 1,)."""
        if self.dynamic is None:
            return np.full(len(later) + 1, volatility_of(self.estimate.matrix, weights))
        return self.dynamic.volatilities(self.estimate.matrix, weights, later)

    def volatility(self, weights: Floats) -> float:
        return float(self.volatilities(weights, np.empty(0))[0])


@dataclass(frozen=True)
class Forecast:
    """One method's forecast for the next period."""

    volatility: float
    min_variance_weights: Floats  # (n,)
    raw_min_variance: float  # their volatility under the covariance that chose them, which is too low


def select_universe(request: Request, rows: slice, context: Context, held: Mask | None = None) -> Universe:
    window = request.panel.take(rows)
    defaults = request.defaults
    if window.n_periods < MIN_RETURNS:
        raise MethodError(
            f"The window holds only {counted(window.n_periods, 'period')} of {window.name}, from {window.extent}, and "
            f"a forecast needs {MIN_RETURNS}. The others are absent. Use a longer --window."
        )
    observed = ~np.isnan(window.values)
    fewest = min(defaults.fewest_returns, window.n_periods)
    short = observed.sum(axis=0) < fewest
    stopped = ~still_trading(observed, defaults.holiday) & observed.any(axis=0)
    constant = constant_series(window.values) & ~short
    wanted = ~short & ~constant & (~stopped if held is None else ~stopped | held)
    if (wanted & ~stopped).any():
        window = apply_gap_rule(window.take(columns=wanted), request.settings, context)
        window = window.take(columns=np.sum(~np.isnan(window.values), axis=0) >= fewest - fewest // 4)
        assets = np.array(request.panel.find(window.columns, "PANEL"), dtype=np.intp)
        if not stopped[assets].all():
            return Universe(rows, window, assets, short, stopped, constant)
    raise MethodError(
        f"No asset of {window.name} is still trading and has {fewest} returns that vary from {window.extent}. "
        "Use a longer --window, or change --end or --missing."
    )


def risk_models(request: Request, universe: Universe) -> Iterator[tuple[str, RiskModel | str]]:
    """Each method's model in turn, or the reason that it has none. The first method must have one."""
    settings = request.settings
    panel = universe.panel
    n_matrices = MATRICES + (len(request.methods) if "covariance" in settings.save else 0)
    job = f"The covariance of {panel.n_assets:,} assets"
    require_memory(8 * n_matrices * panel.n_assets**2, job, "Choose fewer with --asset or --max-missing.")
    if (settings.rank or 0) >= min(panel.n_assets, panel.n_periods - 1):
        raise MethodError(
            f"--rank {settings.rank} is too many factors for {panel.n_assets:,} assets over {panel.n_periods:,} "
            "periods. Lower it."
        )
    if request.dynamics is None:
        history = history_of(panel.values, request.period_weights(panel.n_periods) if settings.half_life else None)
        dynamic = None
    else:
        history = history_of(panel.values, request.dynamics.slow_weights(panel.n_periods))
        dynamic = DynamicForecast(panel.values, history, request.dynamics)

    def estimate(method: str) -> RiskModel | str:
        try:
            found = forecast_covariance(method, panel.values, history, request.options, settings.variance_floor)
            return RiskModel(found, dynamic)
        except SingularError as error:
            reason = (
                f"The {method} covariance is singular: {panel.columns[error.asset]} is a combination of other assets. "
                "Leave it out with --exclude, or use another --method."
            )
        except MethodError as error:
            reason = str(error)
        if method == request.methods[0]:
            raise MethodError(reason)
        return reason

    return ((method, estimate(method)) for method in request.methods)


def forecast_from(model: RiskModel, request: Request, universe: Universe) -> Forecast:
    covariance = model.estimate
    trading = ~universe.stopped[universe.assets]
    matrix = covariance.matrix
    tradable = matrix if trading.all() else matrix[np.ix_(trading, trading)]
    best = np.zeros(len(matrix))
    if request.settings.long_only:
        best[trading] = long_only_weights(tradable)
    else:
        best[trading] = min_variance_weights(covariance.root if trading.all() else cholesky_root(tradable))
    return Forecast(model.volatility(universe.weights(request)), best, volatility_of(matrix, best))


def past_returns(request: Request, universe: Universe, weights: Floats, length: int = FILTER_HISTORY) -> Floats:
    """What (n,) weights on the window's assets would have earned in the `length` periods that end with it."""
    stop = universe.rows.stop
    returns = request.panel.values[max(stop - length, 0) : stop, universe.assets]
    if request.settings.outliers is not None:
        returns = np.where(outlying_cells(returns, request.settings.outliers), np.nan, returns)
    return portfolio_history(returns, weights)
