"""Prices to returns, and checks that values are in the units that they are taken for. Nothing is rescaled by guess."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from factorcli.context import Context
from factorcli.errors import DataError, some
from factorcli.inputs.tables.panel import PERIODS_PER_YEAR, Panel
from factorcli.inputs.tables.periods import skips
from factorcli.inputs.words import counted, plain_name

Look = Literal["decimal", "percent", "prices", "gross", "tiny"]

LARGEST_TYPICAL = {"intraday": 0.04, "daily": 0.1, "weekly": 0.2, "monthly": 0.3, "quarterly": 0.6, "annual": 1.5}
"""No decimal returns have a median size above this, and few in percent have one below."""
SAMPLED_ROWS, SAMPLED_SERIES = 400, 100
DOUBTFUL_RATE, HIGH_RATE, IMPOSSIBLE_RATE = 0.1, 0.2, 0.5
"""Risk-free rates a year."""
MARKET_NAMES = ("mktrf", "mkt", "rmkt", "rmrf")


@dataclass(frozen=True)
class Scale:
    typical: float
    """The median absolute value, zeros apart."""
    look: Look


def scale_of(panel: Panel) -> Scale:
    sample = panel.values[:: -(-panel.n_periods // SAMPLED_ROWS), :: max(1, panel.n_assets // SAMPLED_SERIES)]
    sample = sample[np.abs(sample) > 0]
    if not len(sample):
        return Scale(0.0, "decimal")
    typical, largest = float(np.median(np.abs(sample))), LARGEST_TYPICAL.get(panel.frequency, 0.5)
    if np.mean(sample > 0) > 0.98 and typical > 0.5:
        centred = np.mean(np.abs(sample - 1) < 0.5) > 0.95 and abs(typical - 1) < 0.05
        return Scale(typical, "gross" if centred else "prices")
    return Scale(typical, "percent" if typical > largest else "tiny" if typical < largest / 300 else "decimal")


def warn_of_units(panel: Panel, units: str, flag: str, context: Context) -> None:
    """`panel` is what the values became, given `units`."""
    if panel.kind == "macro" or units == "prices" or not panel.n_assets:
        return
    scale = scale_of(panel)
    written = f"{scale.typical * (100 if units == 'percent' else 1):.3g}"
    if scale.look in ("prices", "gross"):
        gross = " If they are gross returns, subtract 1." * (scale.look == "gross")
        context.warn(
            "looks_like_prices",
            f"{panel.name} looks like prices or levels, not returns: nearly all values are positive, and the median "
            f"is {written}. If they are prices, pass {flag} prices.{gross}",
        )
    elif scale.look == "percent" and units == "decimal":
        context.warn(
            "looks_like_percent",
            f"{panel.name} looks like percent: its median absolute value is {written}, which is "
            f"{scale.typical:.0%} as a decimal return. If so, pass {flag} percent. Nothing was rescaled.",
        )
    elif scale.look == "tiny" and units == "percent":
        context.warn(
            "looks_like_decimal",
            f"{panel.name} was read as percent, but its median absolute value is only {written}. "
            f"If it holds decimal returns, pass {flag} decimal.",
        )


def warn_of_mixed_scales(panel: Panel, context: Context) -> None:
    """Among decimal returns, a series that is nearly always too large is in percent, or is a price."""
    if panel.frequency not in LARGEST_TYPICAL or scale_of(panel).look != "decimal":
        return
    sample = np.abs(panel.values[:: max(1, panel.n_periods // 40)])
    n_large, n_seen = (sample > 2 * LARGEST_TYPICAL[panel.frequency]).sum(axis=0), (sample > 0).sum(axis=0)
    if len(large := np.flatnonzero((n_seen >= 8) & (n_large > 0.6 * n_seen))):
        context.warn(
            "mixed_scales",
            f"{panel.name} looks decimal, but {some(panel.columns[at] for at in large)} may be in percent or levels "
            f"(median absolute value {np.nanmedian(sample[:, large]):.3g}). Convert, or leave out with --exclude.",
        )


def check_risk_free(panel: Panel, rate: Panel, beside: Panel | None, declared: str | None, context: Context) -> None:
    """Refuse a rate in other units than the panel.

    `beside` are the other series of the rate's file, unless that is PANEL; `declared` is `--factor-units`.
    """
    known = np.abs(rate.values[~np.isnan(rate.values)])
    if not len(known) or panel.kind == "macro":
        return
    level = float(np.quantile(known, 0.75) or known.max())
    yearly = level * PERIODS_PER_YEAR.get(rate.frequency, 1)
    own, other = scale_of(panel), scale_of(beside).look if beside and beside.n_assets else None
    # Non-traded factors have any scale, so the rate's neighbours count only if the rate itself points the same way.
    doubtful = other == "percent" and yearly > DOUBTFUL_RATE
    in_percent = yearly > IMPOSSIBLE_RATE or (not declared and (doubtful or (level > 0 and _market_in_percent(beside))))
    shrunk = other == "tiny" and declared == "percent" and yearly < HIGH_RATE / 100
    what = f"The risk-free rate '{rate.columns[0]}' of {rate.name} (around {level:.3g} a period)"
    returns = f"{panel.name} (median absolute value {own.typical:.3g})"
    if own.look in ("prices", "gross"):
        raise DataError(f"{what} cannot be subtracted from {returns}, which looks like prices. Pass --units prices.")
    if own.look == "percent" and not in_percent and beside is not None and other != "percent":
        raise DataError(f"{what} is decimal, but {returns} looks like percent. Pass --units percent.")
    if own.look != "percent" and in_percent:
        high = yearly > DOUBTFUL_RATE
        sign = f"as a decimal it would be {yearly:.0%} a year" if high else "the market beside it is in percent"
        raise DataError(
            f"{what} is in other units than {returns}: {sign}. "
            "If it is in percent, pass --factor-units percent; if it is a yearly rate, make it a rate per period."
        )
    if (own.look == "decimal" and shrunk) or (own.look == "tiny" and other == "decimal" and own.typical < level / 5):
        raise DataError(f"{what} and {returns} are in different units. Check --units and --factor-units.")
    if own.look != "percent" and yearly > HIGH_RATE:
        context.warn("risk_free_high", f"{what} comes to {yearly:.0%} a year. Check that it is a rate per period.")


def _market_in_percent(factors: Panel | None) -> bool:
    """A rate near zero does not show its units, but the market's return in the same file does."""
    market = [plain_name(name) in MARKET_NAMES for name in factors.columns] if factors else []
    return factors is not None and any(market) and scale_of(factors.take(columns=market)).look == "percent"


def clean_prices(panel: Panel, signed: bool, context: Context) -> None:
    """Blank prices of zero, in place. CRSP marks a bid-ask average by a minus sign, so its prices are `signed`."""
    values = panel.values
    if not np.fmin.reduce(values, axis=None) <= 0:
        return
    if signed:
        np.abs(values, out=values)
    if len(negative := np.argwhere(values < 0)):
        row, column = negative[0]
        raise DataError(
            f"{panel.name}: {panel.columns[column]} is {values[row, column]:g} in {panel.label(row)}, and a price "
            f"cannot be negative ({counted(len(negative), 'such cell')}). If these are returns, their units are "
            "decimal or percent; if it marks a missing value, pass it to --na-values."
        )
    if len(zero := np.argwhere(values == 0)):
        values[values == 0] = np.nan
        context.warn(
            "zero_prices",
            f"{panel.name}: {counted(len(zero), 'price')} of zero became gaps, such as {panel.columns[zero[0, 1]]} in "
            f"{panel.label(zero[0, 0])}.",
        )


def to_returns(prices: Panel) -> Panel:
    """Simple returns, dated by the later price. A return next to a missing price or period is missing."""
    if prices.n_periods < 2:
        raise DataError(f"{prices.name} has prices for one period only, and a return needs two. Use a longer file.")
    values = prices.values[1:] / prices.values[:-1]
    values -= 1
    values[skips(prices.index, prices.frequency)] = np.nan
    return replace(prices, values=values, index=prices.index[1:])
