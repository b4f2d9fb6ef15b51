"""The units of a portfolio's amounts, and the doubts that its weights raise."""

import re

import numpy as np
import pandas as pd

from factorcli.context import Context
from factorcli.errors import DataError
from factorcli.inputs.arrays import Floats
from factorcli.inputs.holdings.columns import AMOUNT, MONEY, NOTIONAL, WEIGHT, header_words
from factorcli.inputs.holdings.positions import Positions
from factorcli.inputs.tables.annualising import AnnualScale
from factorcli.inputs.tables.panel import Panel

# These are rules of thumb, which trade a doubt about a leveraged portfolio against a misreading in silence.
ROUNDING = 0.01
"""Weights that sum to within this of 1 or of 0 are a whole portfolio."""
PERCENT_MARGIN = 5
"""Weights that sum to within this of 100 are in percent. Funds' lists often leave out some cash."""
MOST_GROSS = 10
LEAST_GROSS = 0.02
MOST_VOLATILITY = 1.5
"""A year. It is held against the weights only if their gross is over `LEVERAGED`. Half as much is, if their units
were not stated and they are no whole portfolio."""
LEVERAGED = 2.5

REMEDY = "If they are in percent, pass --weights-units percent; if they are money, --weights-units values."


def find_units(positions: Positions, amounts: pd.Series, stated: str | None, name: str, context: Context) -> str:
    """`decimal`, `percent` or `values`: from the cells, the setting, the header, or else the sums on a typical date."""
    by_date = pd.DataFrame({"net": amounts, "gross": amounts.abs()}).groupby(positions.frame["date"]).sum()
    net, gross = by_date[by_date["gross"] > 0].median()
    header = header_words(positions.header)
    whole = abs(net - 1) <= ROUNDING
    if positions.written == "shares" and not whole and (gross > MOST_GROSS or not (amounts.dropna() % 1).any()):
        raise DataError(
            f"{name}, column '{positions.header}' counts shares, which are not weights without prices. Add a column "
            "of prices, of market values or of weights."
        )
    if stated == "values" or positions.written in ("percent", "values"):
        return "values" if stated == "values" else positions.written
    if "pct" in header and (not whole or stated == "percent"):
        return "percent"
    if stated is not None:
        return stated
    if whole:  # a spreadsheet stores 5% as 0.05, whatever the header says
        return "decimal"
    if re.fullmatch(MONEY, header) and not re.fullmatch(WEIGHT, header):
        return "values"
    if gross <= MOST_GROSS:
        return "decimal"
    sums = {"weights": net, "long weights": (gross + net) / 2, "absolute weights": gross}
    for what, total in sums.items():
        if abs(total - 100) <= PERCENT_MARGIN:
            context.warn("weights_sum", f"The {what} in {name} sum to {total:.4g}, so they were read as percent.")
            return "percent"
    with_cash = not header and (positions.frame["kind"] == "cash").any() and net > 100 * LEVERAGED
    return "values" if with_cash or re.fullmatch(f"{AMOUNT}|{NOTIONAL}", header) else "decimal"


def doubt_scale(weights: Floats, total: pd.Series, panel: Panel, stated: bool, name: str, context: Context) -> None:
    """Doubt weights that no portfolio has. `total` are those of all its rows, in the panel or not."""
    net = total.sum()
    gross = total.abs().sum()
    held = weights != 0
    returns = np.nan_to_num(panel.values[:, held]) @ weights[held]
    volatility = returns.std() * AnnualScale(panel.frequency).multiplier
    unexplained = not stated and abs(net - 1) > ROUNDING
    most_volatility = MOST_VOLATILITY / 2 if unexplained else MOST_VOLATILITY
    absurd = (unexplained and gross > MOST_GROSS) or (gross > LEVERAGED and volatility > most_volatility)
    if absurd or gross < LEAST_GROSS:
        context.doubt(f"the weights in {name} come to {gross:,.2f} times the portfolio's value")
    if absurd or min(abs(net - 1), abs(net)) > ROUNDING:
        remedy = f" {REMEDY}" if absurd else ""
        context.warn("weights_sum", f"The weights in {name} sum to {net:z,.3f}, not 1, and were used as given.{remedy}")
    elif gross > 2 * LEVERAGED and not stated and abs(net) <= ROUNDING:
        context.warn("weights_sum", f"The weights in {name} are a leverage of {gross:.1f}, as given. {REMEDY}")
