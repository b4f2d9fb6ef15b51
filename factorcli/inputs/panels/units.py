"""Turn prices into returns, and check that values look like their stated units. Nothing is rescaled by guesswork."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from factorcli.context import Context
from factorcli.english import counted, some
from factorcli.errors import DataError
from factorcli.inputs.arrays import Floats, Mask
from factorcli.inputs.formats.table import Table
from factorcli.inputs.panels.holidays import forward_filled
from factorcli.inputs.tables.panel import Panel
from factorcli.inputs.tables.periods import LONGEST_HOLIDAY, skips, steps_of
from factorcli.inputs.tables.stored import count_values
from factorcli.settings.source import EXCLUDE

Look = Literal["decimal", "percent", "prices", "gross", "tiny"]

LARGEST_TYPICAL = {"intraday": 0.04, "daily": 0.1, "weekly": 0.2, "monthly": 0.3, "quarterly": 0.6, "annual": 1.5}
"""By frequency, the largest plausible median absolute return in decimals. Most returns in percent are above it."""
SAMPLED_ROWS, SAMPLED_SERIES = 400, 100
HIGH_TYPICAL = {"daily": 0.06, "weekly": 0.1, "monthly": 0.1, "quarterly": 0.2, "annual": 0.5}
"""Decimal returns with a median size above this are so volatile that they must be skewed to the right."""
FEWEST_PERIODS = 24
LARGEST_LOG = 20


@dataclass(frozen=True)
class Scale:
    typical: float
    """The median absolute value, ignoring zeros."""
    look: Look


def _sampled(panel: Panel) -> Floats:
    rows = slice(None, None, -(-panel.n_periods // SAMPLED_ROWS))
    sample = np.asarray(panel.values[rows, :: max(1, panel.n_assets // SAMPLED_SERIES)])
    return sample[np.abs(sample) > 0]


def scale_of(panel: Panel) -> Scale:
    sample = _sampled(panel)
    if not len(sample):
        return Scale(0.0, "decimal")
    typical = float(np.median(np.abs(sample)))
    largest = LARGEST_TYPICAL.get(panel.frequency, 0.5)
    if np.mean(sample > 0) > 0.98 and typical > 0.5:
        centred = np.mean(np.abs(sample - 1) < 0.5) > 0.95 and abs(typical - 1) < 0.05
        return Scale(typical, "gross" if centred else "prices")
    return Scale(typical, "percent" if typical > largest else "tiny" if typical < largest / 300 else "decimal")


def warn_of_units(panel: Panel, units: str, context: Context) -> None:
    """Warn if `panel`, after conversion from `units`, does not look like decimal returns."""
    if panel.kind == "macro" or units == "prices" or not panel.n_assets:
        return
    scale = scale_of(panel)
    written = f"{scale.typical * (100 if units == 'percent' else 1):.3g}"
    if scale.look in ("prices", "gross"):
        gross = " If they are gross returns, subtract 1." if scale.look == "gross" else ""
        context.warn(
            "looks_like_prices",
            f"{panel.name} looks like prices or levels, not returns: nearly all values are positive, and the median "
            f"is {written}. If they are prices, pass {panel.remedy('units', 'prices')}.{gross}",
        )
        context.doubt(f"{panel.name} looks like prices and was read as returns")
    elif units != "percent" and (scale.look == "percent" or _is_calm_percent(panel, scale)):
        remedy = "divide it by 100" if units == "log" else f"pass {panel.remedy('units', 'percent')}"
        context.warn(
            "looks_like_percent",
            f"{panel.name} looks like percent: its median absolute value is {written}, which is "
            f"{scale.typical:.0%} as a decimal return. If so, {remedy}. Nothing was rescaled.",
        )
        if scale.look == "percent":
            context.doubt(f"{panel.name} looks like percent and was read as decimal")
    elif scale.look == "tiny" and units == "percent":
        context.warn(
            "looks_like_decimal",
            f"{panel.name} was read as percent, but its median absolute value is only {written}. "
            f"If it holds decimal returns, pass {panel.remedy('units', 'decimal')}.",
        )


def _is_calm_percent(panel: Panel, scale: Scale) -> bool:
    """Whether these are low-volatility returns in percent, such as those of bond funds.

    They are as large as volatile stocks' decimal returns, but lack the long right tail.
    """
    if panel.n_periods < FEWEST_PERIODS or scale.typical <= HIGH_TYPICAL.get(panel.frequency, np.inf):
        return False
    sample = _sampled(panel)
    low, middle, high = np.quantile(sample, [0.01, 0.5, 0.99])
    return bool(low < -1 or np.mean(sample > 0) > 0.9 or high - middle < 1.3 * (middle - low))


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


def divide_percent(values: Floats, signs: Mask, names: Sequence[str], units: str | None, table: Table) -> None:
    """Divide by 100, once and in place, the columns that are declared percent or written with the sign."""
    if signs.any():
        if units == "prices":
            raise DataError(
                f"{table.name} has percent signs in {names[int(signs.argmax())]}, so that is no price. "
                f"Leave its units unset, or remove that column.{EXCLUDE if len(names) > 1 else ''}"
            )
        table.read["percent_signs"] = True
    if units == "percent" or signs.any():
        values /= np.where(signs | (units == "percent"), 100, 1)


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
            f"decimal or percent; if it marks a missing value, pass --na-values {values[row, column]:g}.{EXCLUDE}"
        )
    if len(zero := np.argwhere(values.T == 0)):
        values[values == 0] = np.nan
        name = panel.name
        example = f"{panel.columns[zero[0, 0]]} in {panel.label(zero[0, 1])}"
        context.warn_of_count(
            "zero_prices",
            name,
            len(zero),
            lambda count: f"{name}: {counted(count, 'price')} of zero became gaps, such as {example}.",
        )


def from_logs(panel: Panel) -> Panel:
    """Simple returns from log returns, in place."""
    if len(huge := np.argwhere(panel.values > LARGEST_LOG)):
        row, column = huge[0]
        raise DataError(
            f"{panel.name}: {panel.columns[column]} is {panel.values[row, column]:g} in {panel.label(row)}, which no "
            "log return can be. If the values are log returns in percent, divide them by 100."
        )
    np.expm1(panel.values, out=panel.values)
    return panel


def trading_days(prices: Panel) -> Panel:
    """Daily or finer prices without the rows in which there is none, as on weekends and holidays."""
    if prices.frequency not in ("daily", "intraday"):
        return prices
    blank = count_values(prices.values) == 0
    return prices.take(~blank) if blank.any() and not blank.all() else prices


def to_returns(prices: Panel, closed: Mask | None = None) -> Panel:
    """Simple returns, dated by the later price. A return next to a missing price or period is missing.

    On a day when its market is `closed` an asset has no return, and its next one starts from the price before.
    """
    if prices.n_periods < 2:
        raise DataError(f"{prices.name} has prices for one period only, and a return needs two. Use a longer file.")
    values = prices.values[1:] / (prices.values if closed is None else forward_filled(prices.values, closed))[:-1]
    values -= 1
    by_day = prices.frequency in ("daily", "intraday")
    values[steps_of(prices.index) > LONGEST_HOLIDAY if by_day else skips(prices.index, prices.frequency)] = np.nan
    return replace(prices, values=values, index=prices.index[1:])
