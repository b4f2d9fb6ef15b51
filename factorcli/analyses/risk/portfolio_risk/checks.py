"""What can make a risk figure misleading, and the warnings for it."""

from typing import Any

import numpy as np

from factorcli.analyses.risk.portfolio_risk.data import Request
from factorcli.analyses.risk.portfolio_risk.latest import LatestForecast, held_assets
from factorcli.analyses.risk.portfolio_risk.out_of_sample import HoldingPeriod, OutOfSample
from factorcli.analyses.risk.portfolio_risk.outputs import RiskResults
from factorcli.context import Context
from factorcli.core.arrays import Floats, Mask
from factorcli.core.risk.accuracy import bias_statistic
from factorcli.core.risk.floor import STALE_SHARE, zero_shares
from factorcli.core.risk.tails import ROUNDING
from factorcli.english import counted, some
from factorcli.inputs.samples.suspects import how_to_leave_out

# The thresholds of the warnings are rules of thumb, which trade false alarms against missed problems.
FEW_LOSSES = 5
"""With fewer losses than this in the tail, the value at risk is a rough estimate."""
NOTABLE_BIAS = 1.25
"""A ratio of realised to forecast volatility beyond this, either way, is worth a warning."""
NOTABLE_RISE = 1.5
"""Recent volatility this many times the forecast means that the window lags behind the market."""
JUMP = 0.3
"""A return larger than this may be an unadjusted stock split: three for two gives -33%."""
JUMP_SHARE = 0.4
"""It must also make up this share of its asset's sum of squared returns."""
JUMP_PERIODS = 100
"""With fewer returns than this, one can have such a share by chance."""


def warn_of_forecast(request: Request, latest: LatestForecast, found: RiskResults, context: Context) -> None:
    summary = found.summary
    _warn_of_universe(request, latest, context)
    _warn_of_stale_prices(latest, context)
    _warn_of_jumps(request, latest, context)
    _warn_of_level(request, found, context)
    _warn_of_optimised(request, latest, summary, context)
    if 1 <= (n_losses := min(request.tails) * summary["n_scenarios"] + ROUNDING) < FEW_LOSSES:
        context.warn(
            "thin_tail",
            f"The value at risk and expected shortfall at {min(request.tails):g} rest on the worst "
            f"{int(n_losses) + 1} of {summary['n_scenarios']} returns, so they are rough. Raise --tail, or use more or "
            "finer data.",
        )


def _warn_of_universe(request: Request, latest: LatestForecast, context: Context) -> None:
    universe = latest.universe
    held = held_assets(request)
    names = np.array(request.panel.columns, dtype=object)
    window = request.panel.take(universe.rows)
    absent = np.isnan(window.values).all(axis=0)
    causes: dict[str, tuple[Mask, str]] = {
        "stopped_trading": ((universe.stopped | absent) & ~held, f"that stopped trading before {window.label(-1)}"),
        "too_new": (
            universe.short & ~universe.stopped & ~absent,
            f"with under {request.defaults.fewest_returns} returns in the window",
        ),
        "constant_series": (universe.constant & ~universe.stopped & ~held, f"that never vary from {window.extent}"),
    }
    for code, (left_out, why) in causes.items():
        if left_out.any():
            context.sample.setdefault("dropped_assets", {})[code] = names[left_out].tolist()
            count = f"{left_out.sum():,} of {len(names):,} series"
            context.warn(code, f"The forecast leaves out {count} {why}: {some(names[left_out])}.")
    if (stopped := universe.stopped & held).any():
        context.warn(
            "holding_stopped",
            f"Held, but without a return in {window.label(-1)}: {some(names[stopped])}. Their risk is taken from when "
            "they traded. If they are gone, remove their weights.",
        )
    if (constant := universe.constant & held).any():
        context.warn(
            "holding_riskless",
            f"Held, and taken as cash, since their returns never vary from {window.extent}: {some(names[constant])}. "
            "If their prices are stale, the risk is understated.",
        )
    counts = np.sum(~np.isnan(universe.panel.values), axis=0)
    if len(brief := np.flatnonzero(counts < universe.panel.n_periods / 2)):
        listed = some(f"{universe.panel.columns[at]} ({counts[at]:,})" for at in brief[np.argsort(counts[brief])])
        context.warn(
            "short_history",
            f"Under half of the window's {universe.panel.n_periods:,} returns exist for {counted(len(brief), 'asset')}:"
            f" {listed}. Their risk is estimated from those returns and the other assets' factors, so it is less "
            "precise.",
        )


def _warn_of_stale_prices(latest: LatestForecast, context: Context) -> None:
    panel = latest.universe.panel
    raised = latest.decomposition.raised
    shares = zero_shares(panel.values)
    if len(stale := np.flatnonzero(shares >= STALE_SHARE)):
        context.warn(
            "stale_prices",
            f"Most returns from {panel.extent} are zero for "
            f"{some(f'{panel.columns[at]} ({shares[at]:.0%})' for at in stale)}. A stale price hides risk and attracts "
            "minimum-variance weight. Unless it is cash, leave it out with --exclude, or use a coarser "
            "--frequency.",
        )
    if len(floored := np.flatnonzero(raised > 1)):
        context.sample["floored_assets"] = [panel.columns[at] for at in floored]
        floored = floored[np.argsort(-raised[floored], kind="stable")]
        listed = some(f"{panel.columns[at]} by {np.sqrt(raised[at]) - 1:.1%}" for at in floored)
        context.warn(
            "variance_floored",
            f"The variance floor raised the volatility of {counted(len(floored), 'asset')}: {listed}. It suits "
            "stocks; for assets that are truly so calm, pass --variance-floor 0.",
        )


def _warn_of_jumps(request: Request, latest: LatestForecast, context: Context) -> None:
    panel = latest.universe.panel
    squares = np.nan_to_num(panel.values) ** 2
    largest = squares.max(axis=0)
    long_enough = np.sum(squares > 0, axis=0) >= JUMP_PERIODS
    shares = largest / squares.sum(axis=0)
    held = held_assets(request)[latest.universe.assets] | (request.weights is None)
    if len(assets := np.flatnonzero((largest > JUMP**2) & (shares > JUMP_SHARE) & long_enough & held)):
        assets = assets[np.argsort(-shares[assets], kind="stable")]
        rows = squares[:, assets].argmax(axis=0)
        cells = zip(rows, assets, strict=True)
        listed = some(f"{panel.columns[at]} ({panel.values[row, at]:+.0%} in {panel.label(row)})" for row, at in cells)
        context.warn(
            "ruling_return",
            f"One return makes over {JUMP_SHARE:.0%} of the window's variance of {listed}. It need not be among the "
            "suspects of inspect, which go by log returns. If it is an unadjusted split or a bad price, their risk is "
            f"overstated: mend the data. {how_to_leave_out(panel.values, rows.tolist(), assets.tolist())}",
        )


def is_biased(standardised: Floats, heavy_tails: bool) -> bool:
    """Whether returns over their forecasts have a notable bias that also exceeds three standard errors.

    That of its logarithm is √((κ - 1) / 4n), for a kurtosis κ. With `heavy_tails` κ is measured, so that one crash, to
    which a dynamic forecast has long since reacted, does not warn for a year. Otherwise it is the normal's 3.
    """
    if not (bias := bias_statistic(standardised)) > 0:
        return False
    kurtosis = max(np.mean(standardised**4) / np.mean(standardised**2) ** 2, 3) if heavy_tails else 3
    se = np.sqrt((kurtosis - 1) / (4 * len(standardised)))
    return bool(abs(np.log(bias)) > max(np.log(NOTABLE_BIAS), 3 * se))


def _warn_of_level(request: Request, found: RiskResults, context: Context) -> None:
    summary = found.summary
    bias = summary["portfolio_bias"]
    ratio = summary["recent_volatility"] / summary["volatility"]
    remedy = "--volatility-model dynamic, without --half-life, follows the market more closely."
    if request.dynamics is not None:
        remedy = "Look for a jump or a bad price in the table forecasts, and compare the methods with --backtest."
    if bias > 0 and is_biased(standardised := found.standardised(), heavy_tails=request.dynamics is not None):
        context.warn(
            "forecast_biased",
            f"Over the last {len(standardised):,} periods, the portfolio's returns were {bias:.2f} times as volatile "
            f"as this method had forecast. {remedy}",
        )
    elif ratio > NOTABLE_RISE:
        context.warn(
            "volatility_risen",
            f"The portfolio's recent volatility is {ratio:.1f} times the forecast. The value at risk allows for that, "
            f"and the volatility does not. {remedy}",
        )


def _warn_of_optimised(request: Request, latest: LatestForecast, summary: dict[str, Any], context: Context) -> None:
    """Warn of weights that seem to have been optimised on these very returns.

    Their volatility is nearer, in logs, to the minimum-variance portfolio's in sample than to its corrected forecast.
    """
    if request.weights is None or not summary["min_variance_correction"] > NOTABLE_BIAS:
        return
    least = summary["min_variance_forecast"] * abs(latest.universe.weights(request).sum())
    midway = least / np.sqrt(summary["min_variance_correction"])
    if summary["volatility"] * np.fmax(summary["portfolio_bias"], 1) < midway:
        context.warn(
            "looks_optimised",
            f"The portfolio's volatility of {summary['volatility']:.2%} is below the {least:.2%} to be expected of "
            "the minimum-variance portfolio. If its weights were optimised on these returns, all its figures are too "
            f"low: such forecasts have needed multiplying by {summary['min_variance_correction']:.2f}.",
        )


def warn_of_dated_holdings(request: Request, out_of_sample: OutOfSample, context: Context) -> None:
    """Warn of what the forecasts out of sample lack, where holdings change over time."""
    if not out_of_sample.holding_periods:
        return
    periods = out_of_sample.concatenated("periods")
    for setting, holdings in request.holdings.items():
        if len(holdings.dates) == 1:
            continue
        name = getattr(request.settings, setting).name
        positions = [holdings.latest(int(period) - 1) for period in periods]
        if n_early := positions.count(None):
            context.warn(
                "holdings_start_late",
                f"The first holdings in {name} are of {holdings.dates[0]}, so they are not tested in the first "
                f"{n_early:,} of {len(periods):,} periods out of sample. To test one portfolio throughout, give a "
                "file of that date alone.",
            )
        used = sorted({position for position in positions if position is not None})
        if used and holdings.left_out[worst := used[holdings.left_out[used].argmax()]] > 0:
            context.warn(
                "past_holdings_unmatched",
                f"Up to {holdings.left_out[worst]:.1%} of the weight in {name}, on {holdings.dates[worst]}, has no "
                "returns. The forecasts and returns out of sample are those of the other holdings.",
            )


def warn_of_backtest(request: Request, latest: LatestForecast, out_of_sample: OutOfSample, context: Context) -> None:
    names = np.array(request.panel.columns, dtype=object)
    holding_periods = out_of_sample.holding_periods

    def where(affected: list[HoldingPeriod]) -> str:
        last = request.panel.label(affected[-1].periods[0] - 1)
        return f"In {len(affected):,} of {len(holding_periods):,} windows (the latest ends in {last}),"

    if stale := [holding for holding in holding_periods if len(holding.stale)]:
        assets = some(names[np.unique(out_of_sample.concatenated("stale"))])
        context.warn(
            "stale_prices",
            f"{where(stale)} most returns were zero for {assets}. A stale price attracts minimum-variance weight, "
            "above all in methods that have no variance floor.",
        )
    is_cash = latest.universe.constant
    if partial := [holding for holding in holding_periods if not is_cash[holding.uncovered].all()]:
        context.warn(
            "portfolio_incomplete",
            f"{where(partial)} some holdings were not yet trading or had too few returns. There the portfolio's "
            "forecasts and returns are those of its other holdings.",
        )
    if n_gaps := sum(holding.n_gaps for holding in holding_periods):
        context.sample["n_returns_taken_as_zero"] = n_gaps
        context.warn(
            "returns_missing",
            f"The backtest took as zero {counted(n_gaps, 'missing return')} of assets that it held, as if they had "
            "become cash. A loss on delisting counts only if the file has it.",
        )
