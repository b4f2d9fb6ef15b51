"""Refusals and warnings about the rows of a portfolio on the date that is used."""

import numpy as np
import pandas as pd

from factorcli.context import Context
from factorcli.english import counted, some
from factorcli.errors import DataError, suggest
from factorcli.inputs.holdings.positions import Positions
from factorcli.inputs.holdings.units import ROUNDING
from factorcli.inputs.tables.listing import warn_of_spellings
from factorcli.inputs.tables.panel import Panel

MOST_LEFT_OUT = 0.5
"""With more than this share of the gross weight left out, the figures are not the portfolio's. A rule of thumb."""


def unmatched_rows(frame: pd.DataFrame) -> pd.DataFrame:
    """The rows that bear risk, but have no returns in the panel, largest first."""
    rows = frame[frame["asset"].isna() & (frame["kind"] != "cash") & (frame["exposure"].abs() > 0)]
    return rows.sort_values("exposure", key=np.abs, ascending=False, kind="stable")


def check_rows(
    today: pd.DataFrame, positions: Positions, units: str, panel: Panel, unmatched: str, name: str, context: Context
) -> None:
    matched = today[today["asset"].notna()]
    for row in matched[~np.isfinite(matched["amount"])].itertuples():
        raise DataError(f"{row.place}: {row.asset} has no weight. Give it one, or remove the row.")
    if not today["capital"].iloc[0] > 1e-9 * today["amount"].abs().sum() and units == "values":
        raise DataError(
            f"The values in {name} sum to {today['capital'].iloc[0]:z,.0f}, so they do not show the capital of which "
            "they are shares. Add a row named Cash that brings their sum to the portfolio's net value."
        )
    warn_of_spellings(dict(zip(matched["label"], matched["asset"], strict=True)), name, context)
    _check_lots(today, positions, name, context)
    _check_unmatched(today, panel, unmatched, name, context)
    if len(cash := today[(today["kind"] == "cash") & (today["weight"].abs() > 0)]):
        context.warn("cash_rows", f"{name}: taken as cash, with no risk or return: {_listed(cash)}.")
    if ((matched["label"] == "CASH") & (matched["weight"] != 0)).any():
        context.warn("cash_rows", f"{name}: CASH was taken as the series of that name. If it is money, write Cash.")
    if len(futures := matched[matched["kind"] == "future"]):
        context.warn(
            "futures_held",
            f"{name}: futures are held at their notional value, or their weight where there is none, with the returns "
            f"of the series of the same name: {_listed(futures)}. If that series is a stock, rename the row.",
        )


def _check_lots(today: pd.DataFrame, positions: Positions, name: str, context: Context) -> None:
    """Rows of one asset are added up, unless they seem to belong to several portfolios."""
    repeats = today[today["asset"].notna() & today["asset"].duplicated()]
    too_much = today["weight"].sum() > 1 + ROUNDING
    if positions.portfolios and too_much and (len(repeats) or today["weight"].sum() > 2 - ROUNDING):
        raise DataError(f"{name} holds several portfolios (column '{positions.portfolios}'). Keep the rows of one.")
    if len(repeats):
        assets = repeats["asset"].unique()
        context.warn("lots_added", f"{name}: added up the rows of {counted(len(assets), 'asset')}: {some(assets)}.")
        if too_much:
            context.doubt(f"{name} may have duplicate rows, as {assets[0]} recurs and its weights sum to over 1")


def _check_unmatched(today: pd.DataFrame, panel: Panel, unmatched: str, name: str, context: Context) -> None:
    """A future with no market value is never a reason to refuse, but its notional value is reported."""
    rows = unmatched_rows(today)
    if not len(rows):
        return
    weight = rows["exposure"].abs().sum()
    if unmatched == "error" and rows["weight"].abs().sum() > 0:
        first = rows.iloc[0]
        hint = suggest(first["label"], panel.columns) if first["label"] and not first["kind"] else ""
        raise DataError(
            f"{name} gives {weight:.1%} of its weight to {counted(len(rows), 'holding')} not in the sample: "
            f"{_listed(rows)}. {hint + ' ' if hint.startswith('Did') else ''}Pass --unmatched drop to leave out what "
            "has no returns, or mend the names, or check --asset, --exclude and --missing."
        )
    context.warn(
        "holdings_unmatched",
        f"{name}: left out {counted(len(rows), 'holding')} not in the sample, with {weight:.1%} of the weight: "
        f"{_listed(rows)}. The rest was not rescaled, so their risk is missing from every figure.",
    )
    share = weight / today["exposure"][today["kind"] != "cash"].abs().sum()
    if share > (MOST_LEFT_OUT if unmatched == "drop" else 5 * ROUNDING):
        context.doubt(f"{share:.0%} of the holdings in {name} are left out")


def _listed(rows: pd.DataFrame) -> str:
    """Such as `QQ (20.00%, line 4)`."""
    words = []
    for row in rows.itertuples():
        kind = f"{row.kind}, " if row.kind in ("option", "future", "bond") else ""
        words.append(f"{row.label or 'no name'} ({kind}{row.exposure:.2%}, {row.place.rpartition(', ')[2]})")
    return some(words)


def warn_of_date(dates: list[str], used: int, known_at: int, panel: Panel, name: str, context: Context) -> None:
    end = panel.label(-1)
    if known_at >= panel.n_periods:
        which = "The earliest were" if len(dates) > 1 else "They were"
        context.warn(
            "holdings_date",
            f"The holdings in {name} are of {dates[0]}, after the sample ends in {end}. {which} used all the same.",
        )
    elif used < len(dates) - 1:
        context.warn(
            "holdings_date",
            f"The holdings in {name} run to {dates[-1]}. Those of {dates[used]} were used, as the latest that are not "
            f"after the sample's end in {end}.",
        )
