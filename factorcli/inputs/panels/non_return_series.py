"""Detect series that are not a traded asset's returns, such as rates, yields and volumes."""

import re

import numpy as np

from factorcli.context import Context
from factorcli.english import counted, some
from factorcli.inputs.fields import field_of
from factorcli.inputs.panels.names import is_risk_free, is_yield
from factorcli.inputs.panels.risk_free import LEAST_PRICE
from factorcli.inputs.tables.panel import Panel
from factorcli.inputs.tables.quotes import split_field

FEWEST_PERIODS = 12
PERSISTENT = 0.75
VERY_PERSISTENT = 0.9
"""The autocorrelation above which a series is taken for a rate, without and with a risk-free rate that was named. These
are rules of thumb. In He, Kelly and Manela's (2017) quarters the rate's is 0.96, and the shortest bonds' 0.83."""
STYLES = re.compile(r"(?i)(high|low|min|dividend|div|earnings)[\W_]*(yield|vol)")
"""Names of indices and funds."""
TENORS = re.compile(r"(?i)[a-z]{2,5}[ _]?\d\d?(?:y|yr)(?:t=rr)?|\^(?:tnx|tyx|fvx)")
"""Names such as US10Y, which may hold a bond's yield or its price. The price is far higher."""


def warn_of_other_series(panel: Panel, written: Panel, prices: bool, has_rate: bool, context: Context) -> None:
    """Warn of series that are not returns. `written` holds the same series as they were in the file.

    A name alone is not enough evidence, since RF and LOW are tickers too.
    """
    if panel.kind != "returns" or panel.n_assets < 2:
        return
    if prices:
        others = [at for at, name in enumerate(panel.columns) if _is_no_price(name, written, at)]
    else:
        others = _rates(panel, VERY_PERSISTENT if has_rate else PERSISTENT)
    if others and len(others) < panel.n_assets:
        names = [panel.columns[at] for at in others]
        rates = [name for name in names if is_risk_free(name) or is_yield(name)]
        context.warn(
            "not_assets",
            f"{panel.name} has {counted(len(names), 'series')} among its assets that may be a rate, a volume "
            f"or another quote: {some(names)}. Leave out with --exclude"
            + (f", or subtract with --risk-free {rates[0]}." if rates else "."),
        )


def _is_no_price(name: str, written: Panel, column: int) -> bool:
    if is_risk_free(name):  # a rate comes near zero or swings widely, but is never as high as this stock's price
        values = written.values[:, column]
        return bool(np.fmax.reduce(values) < LEAST_PRICE) and not (np.diff(values) >= 0).all()
    if TENORS.fullmatch(name) and np.fmax.reduce(written.values[:, column]) < 20:
        return True
    if (name.isupper() and name.isalpha() and len(name) < 6) or STYLES.search(name):
        return False
    field = (pair[1] if (pair := split_field(name)) else name) if not name.isalnum() else name
    return is_yield(name) or (len(field) > 2 and field_of(field) in ("volume", "yield", "bid", "ask"))


def _rates(panel: Panel, persistence: float) -> list[int]:
    """Series that are hardly ever negative, and are named like a rate or move as slowly as one."""
    sample = panel.values[:: max(1, panel.n_periods // 60)]
    suspects = np.flatnonzero((sample > 0).sum(axis=0) > 10 * (sample < 0).sum(axis=0))
    named = [at for at, name in enumerate(panel.columns) if len(name) > 1 and is_risk_free(name)]
    if 2 * len(suspects) > panel.n_assets:
        return []
    found = []
    for at in sorted({*suspects.tolist(), *named}):
        values = panel.values[~np.isnan(panel.values[:, at]), at]
        if len(values) >= FEWEST_PERIODS and values.std() > 0:
            slow = 1 - np.diff(values).var() / (2 * values.var()) > persistence
            by_name = is_risk_free(panel.columns[at]) or is_yield(panel.columns[at])
            found += [at] if slow or (by_name and np.mean(values < 0) < 0.05) else []
    return found
