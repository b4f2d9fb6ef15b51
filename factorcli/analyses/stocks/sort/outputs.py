"""The tables of sort: the means, the wide panels that other commands read, the cells and the holdings."""

from itertools import product

import numpy as np
import pandas as pd

from factorcli.analyses.common.means import adjust_means, mean_table, record_lags
from factorcli.analyses.stocks.sample import Stocks
from factorcli.analyses.stocks.sort import checks
from factorcli.analyses.stocks.sort.fits import SignalSort
from factorcli.commands.sort import Sort
from factorcli.context import Context
from factorcli.core.arrays import Floats
from factorcli.english import some
from factorcli.inputs.tables import quotes
from factorcli.inputs.tables.panel import Panel

LONG_SHORT = "long-short"


def results_table(
    sorts: list[SignalSort], rate: Floats, calendar: Panel, settings: Sort, context: Context
) -> pd.DataFrame:
    results = pd.concat([_means(sort, rate, calendar, settings, context) for sort in sorts], ignore_index=True)
    record_lags(results, context)
    return adjust_means(results, results["portfolio"], settings)


def _means(sort: SignalSort, rate: Floats, calendar: Panel, settings: Sort, context: Context) -> pd.DataFrame:
    """A row for each portfolio, and a long-short row whose stocks and turnover are the sums over its two legs."""
    held = sort.portfolios
    n_portfolios = held.returns.shape[1]
    series = np.column_stack([held.returns - rate[:, None], _long_short(sort, rate)])

    def mean_of(values: Floats) -> Floats:
        with_legs = np.column_stack([values, values[:, 0] + values[:, -1]])
        return pd.DataFrame(np.where(np.isnan(series), np.nan, with_legs)).mean().to_numpy()

    table = mean_table(series, calendar, settings, context)
    table.insert(0, "signal", sort.signal)
    table.insert(1, "portfolio", [*map(str, range(1, n_portfolios + 1)), LONG_SHORT])
    table["n_stocks"] = mean_of(held.counts.sum(axis=1))
    table["turnover"] = mean_of(held.turnover)
    reasons = table.pop("reason").tolist()
    for row in range(len(table)):
        if table["n_periods"][row] == 0:
            reasons[row] = checks.reason(sort, [row] if row < n_portfolios else [0, -1])
        elif np.isnan(table["turnover"][row]) and pd.isna(reasons[row]):
            reasons[row] = "Turnover needs two periods in a row."
    return table.assign(reason=reasons)


def _long_short(sort: SignalSort, rate: Floats) -> Floats:
    return np.where(np.isnan(rate), np.nan, sort.portfolios.long_short)


def stored_tables(
    sorts: list[SignalSort], rate: Floats, stocks: Stocks, settings: Sort, context: Context
) -> dict[str, pd.DataFrame]:
    dates = pd.Series(stocks.calendar.labels)
    cells = pd.concat([_cell_table(sort, rate, dates, settings) for sort in sorts], ignore_index=True)
    returns = {}
    for sort in sorts:
        _, n_groups, n_portfolios = sort.n_formed.shape
        for group, portfolio in product(range(n_groups), range(n_portfolios)):
            name = f"{sort.signal}_{portfolio + 1}"
            if settings.control:
                name += f"_{settings.control}_{group + 1}"
            returns[name] = sort.portfolios.cell_returns[:, group, portfolio] - rate
    factors = {sort.signal: _long_short(sort, rate) for sort in sorts}
    tables = {
        name: _wide(name, series, dates, context)[~np.isnan(rate)].reset_index(drop=True)
        for name, series in (("portfolios", returns), ("factors", factors))
    }
    tables["cells"] = cells
    if "holdings" in settings.save:
        tables["holdings"] = pd.concat([_holdings(sort, stocks, dates, settings) for sort in sorts], ignore_index=True)
    return tables


def _wide(table: str, series: dict[str, Floats], dates: pd.Series, context: Context) -> pd.DataFrame:
    """A panel that any command can read: without empty series, or names such as `close` that suggest a price file."""
    kept = {name: values for name, values in series.items() if not np.isnan(values).all()}
    if len(kept) < len(series):
        empty = some(name for name in series if name not in kept)
        context.warn("empty_series", f"The table '{table}' leaves out series that never have a return: {empty}.")
    if quotes.one_asset(list(kept)) or quotes.by_field(list(kept), prices=False):
        kept = {f"by_{name}{'' if name[-1].isdigit() else '_ls'}": values for name, values in kept.items()}
        context.warn(
            "series_renamed",
            f"The table '{table}' names its series {some(kept, 3)}, since the signals' own names would be read as "
            "the quotes of one asset.",
        )
    return pd.DataFrame({"date": dates, **kept})


def _cell_table(sort: SignalSort, rate: Floats, dates: pd.Series, settings: Sort) -> pd.DataFrame:
    periods, groups, portfolios = np.indices(sort.n_formed.shape).reshape(3, -1)
    return pd.DataFrame(
        {
            "date": dates.to_numpy()[periods],
            "signal": sort.signal,
            "portfolio": portfolios + 1,
            **({"control_portfolio": groups + 1} if settings.control else {}),
            "return": sort.portfolios.cell_returns.ravel() - rate[periods],
            "n_stocks": sort.portfolios.counts.ravel(),
            "n_formed": sort.n_formed.ravel(),
        }
    )


def _holdings(sort: SignalSort, stocks: Stocks, dates: pd.Series, settings: Sort) -> pd.DataFrame:
    assert sort.cells is not None
    rows = np.flatnonzero(sort.cells >= 0)
    groups, portfolios = np.divmod(sort.cells[rows], sort.n_formed.shape[2])
    return pd.DataFrame(
        {
            "date": dates.to_numpy()[stocks.periods_of(rows)],
            "asset": np.array(stocks.names, object)[stocks.assets[rows]],
            "signal": sort.signal,
            "portfolio": portfolios + 1,
            **({"control_portfolio": groups + 1} if settings.control else {}),
            "weight": sort.portfolios.weights[rows],
        }
    )
