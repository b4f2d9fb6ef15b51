"""Convert the risk-free rate to a decimal rate per period, and check that its units are plausible."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from factorcli.context import Context
from factorcli.errors import DataError
from factorcli.inputs.arrays import Floats
from factorcli.inputs.panels.compound import to_frequency
from factorcli.inputs.panels.names import MARKET, is_risk_free, is_yield
from factorcli.inputs.panels.units import scale_of
from factorcli.inputs.tables.panel import PERIODS_PER_YEAR, Panel
from factorcli.inputs.tables.periods import CODES, FINE_TO_COARSE, FRIDAY, week_days
from factorcli.inputs.tables.publishers import fred
from factorcli.inputs.words import plain_name

DOUBTFUL_RATE, HIGH_RATE, IMPOSSIBLE_RATE = 0.1, 0.2, 0.5
"""Annual rates that suggest wrong units, in rising order. Dollar and euro bills have not paid 10% since the 1980s."""
LEAST_PRICE = 3
"""Among prices, a series named RF that never reaches this is taken for a rate. This and the next are rules of thumb."""
SIGN_CHANGES = 0.2
"""A stock's return changes its sign in about half of all periods, and a rate in far less than this share of them."""
LONGEST_UNQUOTED = 5
"""A yield is carried forward for at most this many days, since bond and stock markets have different holidays."""
UNITS_FLAG = "--risk-free-units"


def rate_names(written: Panel, prices: bool) -> frozenset[str]:
    """The series that are named as the risk-free rate, other than the stock whose ticker is RF."""
    return frozenset(
        name
        for at, name in enumerate(written.columns)
        if is_risk_free(name) and not (name.upper() == "RF" and _is_stock(written.values[:, at], prices))
    )


def _is_stock(values: Floats, prices: bool) -> bool:
    values = values[~np.isnan(values)]
    if prices:
        return bool((values >= LEAST_PRICE).any() and (np.diff(values) < 0).any())
    return bool(np.sum(values[1:] * values[:-1] < 0) > SIGN_CHANGES * len(values))


def own_rate(panel: Panel) -> Panel | None:
    """A file's series that is named as the rate and can be one for a period. RF is also a ticker."""
    for at, name in enumerate(panel.columns):
        if is_risk_free(name) and _yearly(rate := panel.take(columns=[at])) <= HIGH_RATE:
            return rate
    return None


def per_period(rate: Panel, units: str, panel: Panel, frequency: str | None, context: Context) -> Panel:
    """A decimal `rate` as a rate for each period. One that is quoted for a year may have any frequency."""
    if not units.endswith("-a-year"):
        return rate if frequency in (None, rate.frequency) else to_frequency(rate, frequency, False, context)
    earned = accrued(rate, panel, frequency)
    return earned if earned.frequency == panel.frequency else to_frequency(earned, panel.frequency, False, Context())


def accrued(rate: Panel, panel: Panel, frequency: str | None) -> Panel:
    """What a rate that is quoted for a year earns over the panel's span, in the steps that compound to `frequency`.

    A quarter or a year is made of months, as French's bills are rolled over, unless the quotes are coarser. The steps
    do not depend on the panel's own, so assets and factors meet the same rate.
    """
    steps: Any
    if frequency in ("quarterly", "annual"):
        steps = min(frequency, max("monthly", rate.frequency, key=_coarseness), key=_coarseness)
    else:
        steps = frequency or panel.frequency
    if steps != panel.frequency and panel.frequency in PERIODS_PER_YEAR:
        ends = (panel.index[0].asfreq(CODES[steps], "start"), panel.index[-1].asfreq(CODES[steps], "end"))
        index = pd.period_range(*ends)
        panel = replace(panel, values=np.empty((len(index), 0)), columns=(), index=index, frequency=steps)
    return _share_of_year(rate, panel)


def _coarseness(frequency: str) -> int:
    return FINE_TO_COARSE.index(frequency) if frequency in FINE_TO_COARSE else 0


def _share_of_year(rate: Panel, panel: Panel) -> Panel:
    for one in (rate, panel):
        if one.frequency not in PERIODS_PER_YEAR:
            raise DataError(
                f"{one.name} has {'numbered' if one.frequency == 'integer' else one.frequency} periods, which are no "
                f"known share of a year. Compound with --frequency, or give the rate per period and mend {UNITS_FLAG}."
            )
    quotes = pd.Series(rate.values[:, 0], rate.index).dropna()
    if _coarseness(rate.frequency) < _coarseness(panel.frequency):
        within = week_days(quotes.index, rate.weekday) if rate.frequency == "weekly" else quotes.index
        yearly = quotes.groupby(within.asfreq(CODES[panel.frequency])).mean().reindex(panel.index)
    elif rate.frequency == "daily":
        yearly = quotes.reindex(pd.period_range(rate.index[0], rate.index[-1])).ffill(limit=LONGEST_UNQUOTED)
        yearly = yearly.reindex(panel.index)
    else:
        days = week_days(panel.index, panel.weekday) if panel.frequency == "weekly" else panel.index
        yearly = quotes.reindex(days.asfreq(CODES[rate.frequency]))
    every_day = panel.frequency == "daily" and np.mean(panel.index.day_of_week > FRIDAY) > 0.25
    values = yearly.to_numpy()[:, None] / (365 if every_day else PERIODS_PER_YEAR[panel.frequency])
    return replace(panel, values=values, columns=rate.columns, name=rate.name, kind="returns", transforms={})


def refuse_fred_yield(written: Panel, name: str | None) -> None:
    """Refuse one of FRED's annual yields as a risk-free rate with no stated units. `written` is the file as read."""
    if name is None or name not in written.columns or not fred.is_yield(name):
        return
    if name in written.transforms or _is_round(written.take(columns=written.find([name], "--risk-free"))):
        raise DataError(
            f"The risk-free rate '{name}' of {written.name} is a yield for a year, not a rate per period. "
            f"Pass {UNITS_FLAG} percent-a-year, as FRED quotes it, or decimal-a-year if it has been divided by 100."
        )


def check_stated(panel: Panel, rate: Panel, context: Context) -> None:
    """Check a rate whose units were stated, since the statement or the panel's units may still be wrong."""
    look = scale_of(panel).look if panel.kind == "returns" else "decimal"
    if look in ("percent", "prices", "gross"):
        units = "percent" if look == "percent" else "prices"
        raise DataError(f"{_described(rate)} cannot be subtracted from {_returns(panel)}, which looks like {units}. "
                        f"Pass --units {units}.")  # fmt: skip
    if (yearly := _yearly(rate)) > HIGH_RATE:
        context.warn("risk_free_high", f"{_described(rate)} comes to {yearly:.0%} a year. Check {UNITS_FLAG}.")


def check_unstated(panel: Panel, rate: Panel, beside: Panel | None, declared: str | None, context: Context) -> None:
    """Refuse a rate that is plainly not a decimal rate per period like the panel's returns, and warn of one in doubt.

    `beside` are the other series of the rate's file, unless that is PANEL; `declared` is `--factor-units`.
    """
    if np.isnan(rate.values).all() or panel.kind == "macro":
        return
    name = rate.columns[0]
    what = _described(rate)
    returns = _returns(panel)
    level = _level(rate)
    yearly = _yearly(rate)
    own = scale_of(panel)
    other = scale_of(beside).look if beside and beside.n_assets else None
    quoted = is_yield(name) and rate.frequency != "annual" and _is_round(rate)
    # Non-traded factors have any scale, so the rate's neighbours count only if the rate itself points the same way.
    with_file = (other == "percent" and yearly > DOUBTFUL_RATE) or (level > 0 and _market_in_percent(beside))
    with_file = with_file and not declared and not quoted
    in_percent = yearly > IMPOSSIBLE_RATE or with_file
    shrunk = other == "tiny" and declared == "percent" and yearly < HIGH_RATE / 100
    if own.look in ("prices", "gross"):
        raise DataError(f"{what} cannot be subtracted from {returns}, which looks like prices. Pass --units prices.")
    if own.look == "percent" and not in_percent and beside is not None and other != "percent":
        raise DataError(f"{what} is decimal, but {returns} looks like percent. Pass --units percent.")
    choices = (
        f"If it is a yearly rate, pass {UNITS_FLAG} percent-a-year or decimal-a-year; if it is percent for a period, "
        f"{UNITS_FLAG} percent."
    )
    if own.look != "percent" and in_percent:
        high = yearly > DOUBTFUL_RATE
        sign = f"as a decimal it would be {yearly:.0%} a year" if high else "the market beside it is in percent"
        whole = f"Its file looks like percent, so pass {rate.remedy('units', 'percent')}. " if with_file else ""
        raise DataError(f"{what} is in other units than {returns}: {sign}. {whole}{choices}")
    if (own.look == "decimal" and shrunk) or (own.look == "tiny" and other == "decimal" and own.typical < level / 5):
        raise DataError(f"{what} and {returns} are in different units. Check --units and {rate.remedy('units')}.")
    yearly = max(yearly if yearly > HIGH_RATE else 0, _yearly(_since_1990(rate, panel), 0.9))
    if own.look != "percent" and (quoted or yearly > DOUBTFUL_RATE):
        sign = "is named like a yield for a year" if quoted else f"comes to {yearly:.0%} a year"
        context.warn("risk_free_high", f"{what} {sign}, and was subtracted as a decimal rate per period. {choices}")
        context.doubt(f"the risk-free rate '{name}' may be quoted for a year or in percent")


def _level(rate: Panel, quantile: float = 0.75) -> float:
    known = np.abs(rate.values[~np.isnan(rate.values)])
    return float(np.quantile(known, quantile) or known.max()) if len(known) else 0.0


def _yearly(rate: Panel, quantile: float = 0.75) -> float:
    return _level(rate, quantile) * PERIODS_PER_YEAR.get(rate.frequency, 1)


def _since_1990(rate: Panel, panel: Panel) -> Panel:
    """The rate in the panel's periods since 1990."""
    if rate.frequency != panel.frequency or rate.frequency not in PERIODS_PER_YEAR:
        return rate.take(slice(0))
    return rate.take(rate.index.isin(panel.index) & (rate.index.year >= 1990))


def _is_round(rate: Panel) -> bool:
    """Whether the values have few decimals, as a quoted yield has. One divided by 12 or 252 has many."""
    known = rate.values[~np.isnan(rate.values)]
    return bool((np.abs(known - known.round(5)) < 1e-9).sum() > 0.95 * len(known))


def _described(rate: Panel) -> str:
    return f"The risk-free rate '{rate.columns[0]}' of {rate.name} (around {_level(rate):.3g} a period)"


def _returns(panel: Panel) -> str:
    return f"{panel.name} (median absolute value {scale_of(panel).typical:.3g})"


def _market_in_percent(factors: Panel | None) -> bool:
    """Whether the market return in the rate's file is in percent. A rate near zero does not reveal its own units."""
    market = [plain_name(name) in MARKET for name in factors.columns] if factors else []
    return factors is not None and any(market) and scale_of(factors.take(columns=market)).look == "percent"
