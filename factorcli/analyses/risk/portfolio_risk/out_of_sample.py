"""Out-of-sample forecasts: fit each window, and hold its portfolios over the periods that follow it."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from factorcli.analyses.common.windows import Window, run_windows, try_windows
from factorcli.analyses.risk.portfolio_risk.data import Request, first_window
from factorcli.analyses.risk.portfolio_risk.fits import Forecast, forecast_from, risk_models, select_universe
from factorcli.analyses.risk.portfolio_risk.held import HeldPortfolios
from factorcli.context import Context
from factorcli.core.arrays import Floats, Indices
from factorcli.core.risk.accuracy import MIN_RETURNS, bias_corrections
from factorcli.core.risk.floor import STALE_SHARE, zero_shares
from factorcli.core.stats.windows import WindowRows

MOST_REFITS = 12
"""Without --backtest, the correction rests on this many earlier windows: a compromise between noise and time."""
FEW_REFITS = 2
MANY_ASSETS = 1000
"""From this many assets each fit is slow, so the correction uses FEW_REFITS."""


@dataclass(frozen=True)
class HoldingPeriod:
    """One window's forecasts, held for the h periods after it."""

    periods: Indices  # (h,)
    assets: Indices  # (n,)
    forecasts: dict[str, Forecast | str]
    portfolio: dict[str, Floats]  # (h,) by name: see HeldPortfolios
    uncovered: Indices  # holdings that the window lacks
    equal_returns: Floats  # (h,)
    min_variance_returns: dict[str, Floats]  # (h,) by method
    stale: Indices
    n_gaps: int  # returns that were missing, and taken as zero


@dataclass(frozen=True)
class MethodHistory:
    """One method's forecasts and returns over all n periods out of sample."""

    returns: Floats  # (n,): of the minimum-variance portfolio
    raw: Floats  # (n,): its uncorrected forecast
    corrections: Floats  # (n + 1,): the last is for the period to come

    @property
    def corrected(self) -> Floats:
        return self.raw * self.corrections[:-1]


@dataclass(frozen=True)
class OutOfSample:
    holding_periods: Sequence[HoldingPeriod]
    histories: dict[str, MethodHistory | str]
    """By method: its history, or the reason that it has none."""
    portfolio: pd.DataFrame = field(default_factory=pd.DataFrame)
    """The portfolio's returns and forecasts, a row for each period. HeldPortfolios names the columns."""

    def concatenated(self, name: str) -> Floats:
        """One field of all the holding periods, end to end."""
        return np.concatenate([getattr(holding, name) for holding in self.holding_periods])


def full_backtest(request: Request, context: Context) -> OutOfSample:
    """The first window starts with the sample, so that more data adds forecasts and moves none.

    Later ones grow to the length of today's, as they would have in a run at the time.
    """
    step = request.settings.step or request.defaults.step
    context.chose("step", step)
    first = first_window(request)
    context.chose("min_window", first)
    rows = request.calendar.backtest(request.window, step, first=first)
    return _combine(run_windows(_hold, request, request.panel, rows, context), request)


def recent_backtest(request: Request, context: Context) -> OutOfSample:
    """A short backtest, to correct the latest forecast. Where the sample is too short for a window, it takes less."""
    panel = request.panel
    defaults = request.defaults
    if panel.n_periods < 2 * MIN_RETURNS:
        reason = f"A test out of sample needs {2 * MIN_RETURNS} periods, and there are {panel.n_periods}."
        return OutOfSample([], dict.fromkeys(request.methods, reason))
    length = int(np.clip(panel.n_periods // 3, MIN_RETURNS, defaults.memory))
    step = -(-length // (MOST_REFITS if panel.n_assets < MANY_ASSETS else FEW_REFITS))
    rows = request.calendar.backtest(request.window, step, first=request.calendar.span(panel.n_periods - length))
    return _combine(try_windows(_hold, request, panel, rows, context), request)


def _hold(request: Request, rows: WindowRows, context: Context) -> HoldingPeriod:
    universe = select_universe(request, rows.fitted, Context())
    periods = np.arange(rows.following.start, rows.following.stop)
    later = request.panel.values[periods][:, universe.assets]
    n_gaps = int(np.isnan(later).sum())
    later = np.nan_to_num(later)
    held = HeldPortfolios(request, universe, periods, later)
    portfolio = held.from_returns()
    forecasts: dict[str, Forecast | str] = {}
    for method, model in risk_models(request, universe):
        if isinstance(model, str):
            forecasts[method] = model
        else:
            forecasts[method] = forecast_from(model, request, universe)
            portfolio |= held.from_model(method, model)
    return HoldingPeriod(
        periods=periods,
        assets=universe.assets,
        forecasts=forecasts,
        portfolio=portfolio,
        uncovered=held.uncovered(),
        equal_returns=later @ universe.equal_weights(),
        min_variance_returns={
            method: later @ found.min_variance_weights
            for method, found in forecasts.items()
            if isinstance(found, Forecast)
        },
        stale=universe.assets[zero_shares(universe.panel.values) >= STALE_SHARE],
        n_gaps=n_gaps,
    )


def _combine(windows: Sequence[Window[HoldingPeriod]], request: Request) -> OutOfSample:
    holding_periods = [window.result for window in windows if window.result]
    if not holding_periods:
        reason = f"No earlier window could be fitted, to test it out of sample. {windows[-1].reason}"
        return OutOfSample([], dict.fromkeys(request.methods, reason))
    histories = {method: _method_history(holding_periods, method, request) for method in request.methods}
    portfolio = pd.concat([pd.DataFrame(holding.portfolio) for holding in holding_periods], ignore_index=True)
    return OutOfSample(holding_periods, histories, portfolio)


def _method_history(holding_periods: Sequence[HoldingPeriod], method: str, request: Request) -> MethodHistory | str:
    """Methods are compared over the same periods, so one that fails in any window has no history."""
    found = [holding.forecasts[method] for holding in holding_periods]
    forecasts = [forecast for forecast in found if isinstance(forecast, Forecast)]
    if reasons := [reason for reason in found if isinstance(reason, str)]:
        return f"No forecast in {len(reasons):,} of {len(holding_periods):,} earlier windows. {reasons[-1]}"
    lengths = [len(holding.periods) for holding in holding_periods]
    raw = np.repeat([forecast.raw_min_variance for forecast in forecasts], lengths)
    returns = np.concatenate([holding.min_variance_returns[method] for holding in holding_periods])
    memory = request.defaults.memory
    weights = np.ones(memory) if request.dynamics is None else request.dynamics.weights(memory)
    return MethodHistory(returns, raw, bias_corrections(returns / raw, weights))
