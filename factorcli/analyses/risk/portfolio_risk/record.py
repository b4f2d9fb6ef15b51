"""The record out of sample: each window's forecasts, beside the returns of the periods that followed it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from factorcli.analyses.latent.windows import Window, gather_warnings, window_rows
from factorcli.analyses.risk.portfolio_risk.data import Request
from factorcli.analyses.risk.portfolio_risk.fits import (
    Forecast,
    covariances,
    forecast_from,
    past_returns,
    select_universe,
)
from factorcli.context import Context
from factorcli.core.arrays import Floats, Indices
from factorcli.core.risk.accuracy import FEWEST_RETURNS, corrections
from factorcli.core.risk.floor import STALE_SHARE, zero_shares
from factorcli.core.risk.tails import Filtered, historical_tail
from factorcli.errors import DataError, MethodError

MOST_REFITS, FEW_REFITS, MANY_ASSETS = 12, 2, 1000
"""Without a backtest, the recent record takes the first number of refits, or the second from so many assets."""


@dataclass(frozen=True)
class Spell:
    """One window's forecasts, held for the h periods after it."""

    periods: Indices  # (h,)
    assets: Indices  # (n,)
    weights: Floats  # (n,): the portfolio's
    forecasts: dict[str, Forecast | str]
    returns: Floats  # (h,): the portfolio's
    equal_returns: Floats  # (h,)
    min_variance_returns: dict[str, Floats]  # (h,) by method
    filtered: Floats  # (h, tails): the value at risk, renewed each period
    historical: Floats  # (h, tails)
    recent_volatility: Floats  # (h,)
    stale: Indices
    n_gaps: int  # returns that were missing, and taken as zero


@dataclass(frozen=True)
class Track:
    """One method through the n periods of the record."""

    volatility: Floats  # (n,): the portfolio's forecast
    returns: Floats  # (n,): of the minimum-variance portfolio
    raw: Floats  # (n,): its uncorrected forecast
    corrections: Floats  # (n + 1,): the last is for the period to come

    @property
    def corrected(self) -> Floats:
        return self.raw * self.corrections[:-1]


@dataclass(frozen=True)
class Record:
    spells: Sequence[Spell]
    tracks: dict[str, Track | str]
    """By method: its track, or the reason that it has none."""

    def joined(self, field: str) -> Floats:
        """A field of the spells, end to end."""
        return np.concatenate([getattr(spell, field) for spell in self.spells])


def full_record(request: Request, context: Context) -> Record:
    """The first window starts with the sample, so that more data adds forecasts and moves none."""
    panel, step = request.panel, request.settings.step or request.conventions.step
    context.chose("step", step)
    last_stop = panel.n_periods - 1 - (panel.n_periods - 1 - request.window) % step
    rows = window_rows(panel.take(slice(last_stop)), request.window, step)
    windows = context.runner.map(_run_window, (request, step), rows, "Windows")
    if not any(window.result for window in windows):
        last = windows[-1]
        raise MethodError(f"No window can be analysed. In the last, {last.start} to {last.end}: {last.reason}")
    gather_warnings(windows, context)
    return _record(windows, request)


def recent_record(request: Request, context: Context) -> Record:
    """Enough of a record to correct the latest forecast. Its windows are shorter where the sample is."""
    panel, conventions = request.panel, request.conventions
    if panel.n_periods < 2 * FEWEST_RETURNS:
        reason = f"A test out of sample needs {2 * FEWEST_RETURNS} periods, and there are {panel.n_periods}."
        return Record([], dict.fromkeys(request.methods, reason))
    length = int(np.clip(panel.n_periods // 3, FEWEST_RETURNS, conventions.memory))
    step = -(-length // (MOST_REFITS if panel.n_assets < MANY_ASSETS else FEW_REFITS))
    stops = range(panel.n_periods - length, panel.n_periods, step)
    rows = [slice(max(stop - request.window, 0), stop) for stop in stops]
    return _record(context.runner.map(_run_window, (request, step), rows, "Windows"), request)


def _run_window(job: tuple[Request, int], rows: slice) -> Window[Spell]:
    request, step = job
    start, end = request.panel.label(rows.start), request.panel.label(rows.stop - 1)
    try:
        return Window(rows, start, end, _spell(request, rows, step))
    except (DataError, MethodError) as error:
        return Window(rows, start, end, reason=str(error))


def _spell(request: Request, rows: slice, step: int) -> Spell:
    universe = select_universe(request, rows, Context())
    forecasts = {
        method: found if isinstance(found, str) else forecast_from(found, request, universe)
        for method, found in covariances(request, universe)
    }
    weights, past = universe.weights(request), past_returns(request, universe)
    in_window = past_returns(request, universe, rows.stop - rows.start)

    periods = np.arange(rows.stop, min(rows.stop + step, request.panel.n_periods))
    later = request.panel.values[periods][:, universe.assets]
    n_gaps, later = int(np.isnan(later).sum()), np.nan_to_num(later)
    filtered, places = Filtered(np.append(past, later @ weights)), range(len(past), len(past) + len(periods))
    tails = [[historical_tail(filtered.scenarios(at), tail).value_at_risk for tail in request.tails] for at in places]
    return Spell(
        periods=periods,
        assets=universe.assets,
        weights=weights,
        forecasts=forecasts,
        returns=later @ weights,
        equal_returns=later @ universe.equal_weights(),
        min_variance_returns={
            method: later @ found.min_variance_weights
            for method, found in forecasts.items()
            if isinstance(found, Forecast)
        },
        filtered=np.array(tails),
        historical=np.array([[historical_tail(in_window, t).value_at_risk for t in request.tails]] * len(periods)),
        recent_volatility=filtered.volatilities[len(past) : -1],
        stale=universe.assets[zero_shares(universe.panel.values) >= STALE_SHARE],
        n_gaps=n_gaps,
    )


def _record(windows: Sequence[Window[Spell]], request: Request) -> Record:
    spells = [window.result for window in windows if window.result]
    if not spells:
        reason = f"No earlier window could be fitted, to test it out of sample. {windows[-1].reason}"
        return Record([], dict.fromkeys(request.methods, reason))
    return Record(spells, {method: _track(spells, method, request) for method in request.methods})


def _track(spells: Sequence[Spell], method: str, request: Request) -> Track | str:
    """Methods are compared over the same periods, so one that fails in any window has no track."""
    found = [spell.forecasts[method] for spell in spells]
    forecasts = [forecast for forecast in found if isinstance(forecast, Forecast)]
    if reasons := [reason for reason in found if isinstance(reason, str)]:
        return f"No forecast in {len(reasons):,} of {len(spells):,} earlier windows. {reasons[-1]}"
    lengths = [len(spell.periods) for spell in spells]
    volatility = np.repeat([forecast.volatility or np.nan for forecast in forecasts], lengths)
    raw = np.repeat([forecast.raw_min_variance for forecast in forecasts], lengths)
    returns = np.concatenate([spell.min_variance_returns[method] for spell in spells])
    return Track(volatility, returns, raw, corrections(returns / raw, request.conventions.memory))
