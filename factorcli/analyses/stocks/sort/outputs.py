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
from factorcli.core.characteristics.holding import high_less_low
from factorcli.english import some
from factorcli.inputs.tables import quotes
from factorcli.inputs.tables.panel import Panel

LONG_SHORT = "long-short"
NET_LONG_SHORT = "net long-short"


def results_table(
    sorts: list[SignalSort], rate: Floats, calendar: Panel, settings: Sort, context: Context
) -> pd.DataFrame:
    results = pd.concat([_means(sort, rate, calendar, settings, context) for sort in sorts], ignore_index=True)
    record_lags(results, settings, context)
    return adjust_means(results, results["portfolio"], settings)


def excess_returns(sort: SignalSort, rate: Floats) -> pd.DataFrame:
    """A column for each portfolio, and one for the spread."""
    returns = sort.portfolios.returns - rate[:, None]
    return pd.DataFrame({**{str(at + 1): own for at, own in enumerate(returns.T)}, LONG_SHORT: _long_short(sort, rate)})


def _with_both_legs(values: Floats) -> Floats:
    return np.column_stack([values, values[:, 0] + values[:, -1]])


def _sharpe(returns: pd.DataFrame) -> Floats:
    return np.asarray(returns.mean() / returns.std().where(returns.max() > returns.min()))


def _means(sort: SignalSort, rate: Floats, calendar: Panel, settings: Sort, context: Context) -> pd.DataFrame:
    """A row for each portfolio, and a long-short row whose stocks and turnover are the sums over its two legs."""
    held = sort.portfolios
    n_portfolios = held.returns.shape[1]
    returns = excess_returns(sort, rate)
    series = returns.to_numpy()

    def mean_of(values: Floats) -> Floats:
        return pd.DataFrame(np.where(np.isnan(series), np.nan, _with_both_legs(values))).mean().to_numpy()

    table = mean_table(series, calendar, settings, context)
    table.insert(0, "signal", sort.signal)
    table.insert(1, "portfolio", list(returns))
    table["n_stocks"] = mean_of(held.counts.sum(axis=1))
    table["turnover"] = mean_of(held.turnover)
    table["sharpe"] = _sharpe(returns)
    if settings.cost is not None:
        net = returns - _with_both_legs(held.costs)
        tests = mean_table(net.to_numpy(), calendar, settings, context)[["mean", "se", "t_stat", "p_value"]]
        table = table.join(tests.assign(sharpe=_sharpe(net)).add_prefix("net_"))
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
    wide = {"portfolios": returns, "factors": {sort.signal: _long_short(sort, rate) for sort in sorts}}
    if settings.cost is not None:
        wide["net_factors"] = {sort.signal: sort.portfolios.net_long_short for sort in sorts}
    tables = {
        name: _wide(name, series, dates, context)[~np.isnan(rate)].reset_index(drop=True)
        for name, series in wide.items()
    }
    tables["cells"] = cells
    if settings.control:
        spreads = [_spreads_by_group(sort, rate, stocks.calendar, settings) for sort in sorts]
        tables["spreads"] = pd.concat(spreads, ignore_index=True)
    if "holdings" in settings.save:
        tables["holdings"] = pd.concat([_holdings(sort, stocks, dates, settings) for sort in sorts], ignore_index=True)
    return tables


def _spreads_by_group(sort: SignalSort, rate: Floats, calendar: Panel, settings: Sort) -> pd.DataFrame:
    """The long-short return within each group of the control."""
    spreads = high_less_low(sort.portfolios.cell_returns - rate[:, None, None])
    table = mean_table(spreads, calendar, settings, Context()).drop(columns="df")
    table.loc[table["n_periods"] == 0, "reason"] = "A leg of this group is always empty."
    table.insert(0, "signal", sort.signal)
    table.insert(1, "control_portfolio", table.index + 1)
    return table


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
    positions = sort.portfolios.positions
    assert positions is not None
    rows = positions.rows
    groups, portfolios = np.divmod(positions.cells, sort.n_formed.shape[2])
    return pd.DataFrame(
        {
            "date": dates.to_numpy()[stocks.periods_of(rows)],
            "asset": np.array(stocks.names, object)[stocks.assets[rows]],
            "signal": sort.signal,
            "portfolio": portfolios + 1,
            **({"control_portfolio": groups + 1} if settings.control else {}),
            "weight": positions.weights,
        }
    )
