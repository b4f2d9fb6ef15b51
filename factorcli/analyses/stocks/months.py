"""Make a daily file of stocks monthly. A large one comes in batches of whole stocks, and only their months are kept."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from factorcli.analyses.stocks.signal_factors import Factors, SignalFactors, UnavailableError
from factorcli.context import Context
from factorcli.core.arrays import Floats, Indices, Mask
from factorcli.core.characteristics.cross_sections import period_rows
from factorcli.core.characteristics.signals import daily
from factorcli.core.characteristics.signals.moments import count
from factorcli.english import counted, some
from factorcli.errors import DataError
from factorcli.inputs.panels.compound import check_compounding
from factorcli.inputs.panels.part_periods import covered, without_unread_ends
from factorcli.inputs.stocks.file import UNLINKED, StockFile
from factorcli.inputs.stocks.rows import ABSENT, values_at
from factorcli.inputs.stocks.sampled_columns import sample_columns
from factorcli.inputs.tables.periods import LONGEST_HOLIDAY

OF_RETURNS = {"volatility": daily.volatility, "max_return": daily.max_return, "skewness": daily.skewness}


@dataclass(frozen=True)
class StockMonths:
    """A row for each month of each stock of one batch."""

    file: StockFile
    """The batch, without its rows or values."""
    days: Indices
    """The ordinals of the days on which any of its stocks has a value."""
    own: dict[str, Floats]
    """The month's ordinal, the stock's position, its return or last price, and what the signals need of its days."""
    numbers: dict[str, Floats]
    words: dict[str, Floats]
    """Positions among the batch's cells."""


def reduce_to_months(file: StockFile, needed: Collection[str], factors: SignalFactors) -> StockMonths:
    """`needed` are the inputs of the built-in signals. One that the file does not allow is left out."""
    returns, moves = _daily_returns(file)
    check_compounding(file.sampled(returns), "monthly", prices=file.prices is not None)
    daily_factors = None
    if "idiosyncratic_volatility" in needed:
        with suppress(UnavailableError):
            daily_factors = factors.on_periods_of(file, returns)
    # A signal that is the column of returns is compounded with them.
    compounded = file.value_column.casefold() if file.prices is None else None
    numbers = {name: values for name, values in file.numbers.items() if name.casefold() != compounded}
    words = {
        name: np.where(np.isin(cells, UNLINKED), np.nan, np.arange(len(cells)))[codes]
        for name, (codes, cells) in file.words.items()
    }
    ordinals = file.layout.index.asi8
    months = file.layout.index.asfreq("M").asi8
    traded = np.zeros(len(ordinals), bool)
    parts: list[defaultdict[str, list[Floats]]] = [defaultdict(list) for _ in range(3)]
    for days in period_rows(np.flatnonzero(np.diff(months, prepend=months[0] - 1, append=months[-1] + 1))):
        stocks = np.flatnonzero((file.rows[days] != ABSENT).any(axis=0))
        rows = file.rows[days].take(stocks, axis=1).astype(np.intp)
        own = _of_month(file, rows, values_at(returns, rows), moves, needed, daily_factors, days)
        has_value = ~np.isnan(values_at(moves, rows))
        traded[days] = has_value.any(axis=1)
        own["first_day"] = ordinals[days][has_value.argmax(axis=0)]
        own["month"] = np.full(len(stocks), months[days.start])
        own["stock"] = stocks
        lasts = (
            {name: daily.last_value(values_at(at, rows)) for name, at in kind.items()} for kind in (numbers, words)
        )
        for part, found in zip(parts, (own, *lasts), strict=True):
            for name, values in found.items():
                part[name].append(values)
    cells_only = {name: (np.empty(0, np.intp), cells) for name, (_, cells) in file.words.items()}
    emptied = StockFile(
        file.layout, file.rows[:0].copy(), {}, cells_only, file.headers, file.read, file.sampled_columns
    )
    joined = ({name: np.concatenate(values) for name, values in part.items()} for part in parts)
    return StockMonths(replace(emptied, sampled_columns=sample_columns(emptied.rows, {})), ordinals[traded], *joined)


def _daily_returns(file: StockFile) -> tuple[Floats, Floats]:
    """Each row's return, and the move of the stock's return index.

    From prices, both are since the stock's last price. Across more than a holiday the index moves, and there is no
    return. The index begins, without a move, at the first price.
    """
    if file.prices is None:
        assert file.returns is not None
        return file.returns, file.returns
    stocks, days = np.nonzero(file.rows.T != ABSENT)
    rows = file.rows[days, stocks]
    priced = ~np.isnan(file.prices[rows])
    rows = rows[priced]
    follows = np.diff(stocks[priced], prepend=-1) == 0
    prices = file.prices[rows]
    moves = np.full(len(file.prices), np.nan)
    moves[rows] = np.where(follows, prices / np.roll(prices, 1) - 1, 0)
    returns = moves.copy()
    returns[rows[~follows | (np.diff(file.layout.index.asi8[days[priced]], prepend=0) > LONGEST_HOLIDAY)]] = np.nan
    return returns, moves


def _of_month(
    file: StockFile,
    rows: Indices,
    returns: Floats,
    moves: Floats,
    needed: Collection[str],
    factors: Factors | None,
    days: slice,
) -> dict[str, NDArray[Any]]:
    """`rows` and `returns` are one month's days by its stocks."""
    own = {name: measure(returns) for name, measure in OF_RETURNS.items() if name in needed}
    index_moves = returns if file.prices is None else values_at(moves, rows)
    own["growth"], own["peak"] = daily.return_index(index_moves)
    own["n_days"] = count(index_moves).astype(float)
    if file.prices is not None:
        own["price"] = daily.last_value(values_at(file.prices, rows))
    if factors is not None:
        excess = returns - factors.rate[days]
        own["idiosyncratic_volatility"] = daily.idiosyncratic_volatility(excess, factors.values[days])
    if file.dollar_volume is not None:
        own["impact"], own["n_traded"] = daily.price_impact(returns, values_at(file.dollar_volume, rows))
    return own


def join_months(batches: Sequence[StockMonths], context: Context) -> StockFile:
    """The monthly file. The batches' columns are taken out of them as they are joined."""
    first = batches[0].file
    names = [name for batch in batches for name in batch.file.layout.columns]
    offsets = np.cumsum([0, *(len(batch.file.layout.columns) for batch in batches)])
    stocks = np.concatenate([at + batch.own.pop("stock") for at, batch in zip(offsets, batches, strict=False)])
    own = _joined([batch.own for batch in batches])
    days = np.unique(np.concatenate([batch.days for batch in batches]))
    index, first_days, is_whole = _calendar(first, days, context)
    periods = pd.Index(index.asi8).get_indexer(own.pop("month"))
    kept = np.flatnonzero(periods >= 0)
    rows = np.full((len(index), len(names)), ABSENT, np.int32)
    rows[periods[kept], stocks[kept]] = kept
    earlier = index.get_indexer(index - 1)[periods]
    before = np.where(earlier >= 0, rows[earlier, stocks], ABSENT)
    is_late = own.pop("first_day") > first_days[periods]
    if (prices := own.pop("price", None)) is not None:
        returns = prices / values_at(prices, before) - 1
    else:
        # A stock's first month has no return if it began late. Its last keeps its own, which holds the delisting.
        has_return = (own["n_days"] > 0) & is_whole[periods] & ~(is_late & (before == ABSENT))
        returns = np.where(has_return, own["growth"] - 1, np.nan)
        is_inner = has_return & (before != ABSENT) & np.isin(np.arange(len(before)), before, kind="table")
        n_days = np.diff(np.searchsorted(days, [first_days, index.asfreq("D", "end").asi8 + 1]), axis=0)[0]
        _warn_of_gaps(first.layout.name, int(np.sum(is_inner & (own["n_days"] < n_days[periods]))), context)
    columns = tuple(names)
    layout = replace(first.layout, values=np.empty((len(index), 0)), index=index, columns=columns, frequency="monthly")
    numbers = _joined([batch.numbers for batch in batches])
    words = {name: _joined_words(batches, name) for name in first.words}
    sampled_columns = sample_columns(rows, numbers)
    return StockFile(
        layout, rows, numbers, words, first.headers, first.read, sampled_columns, returns, prices, of_days=own
    )


def _warn_of_gaps(name: str, n_returns: int, context: Context) -> None:
    if n_returns:
        context.warn(
            "partial_returns",
            f"{name} lacks some days in {counted(n_returns, 'monthly return')}, and the other days were compounded. "
            "That is right if a return runs from the last price, as CRSP's does. Else give the prices.",
        )


def _joined(parts: list[dict[str, Floats]]) -> dict[str, Floats]:
    return {name: np.concatenate([part.pop(name) for part in parts]) for name in list(parts[0])}


def _joined_words(batches: Sequence[StockMonths], name: str) -> tuple[Indices, list[str]]:
    known = {"": 0}
    codes = []
    for batch in batches:
        positions = np.array([*(known.setdefault(cell, len(known)) for cell in batch.file.words[name][1]), 0])
        codes.append(positions[np.nan_to_num(batch.words.pop(name), nan=-1).astype(np.intp)])
    return np.concatenate(codes), list(known)


def _calendar(file: StockFile, ordinals: Indices, context: Context) -> tuple[pd.PeriodIndex, Indices, Mask]:
    """The months whose end the file reaches, the first trading day of each, and whether the file covers all of it."""
    name = file.layout.name
    if not len(ordinals):
        raise DataError(f"{name} has no return for these stocks. Check --value-column.")
    days = pd.PeriodIndex.from_ordinals(ordinals, freq="D")
    months = days.asfreq("M")
    first = np.flatnonzero(np.diff(months.asi8, prepend=months.asi8[0] - 1))
    last = np.append(first[1:], len(days)) - 1
    is_closed, is_whole = (covered(file.layout, days, months[first], first, last, prices) for prices in (True, False))
    if not is_closed.any():
        raise DataError(f"{name} ({days[0]} to {days[-1]}) reaches the end of no month. Use a longer file.")
    lacking = ~is_closed if file.read["units"] == "prices" else ~is_whole
    if partial := months[first][without_unread_ends(lacking, file.layout)].astype(str).tolist():
        context.sample.setdefault("partial_periods", {})[name] = partial
        context.warn(
            "partial_periods",
            f"{name} covers only part of {counted(len(partial), 'month, which has', 'months, which have')} no "
            f"return: {some(partial)}.",
        )
    return months[first][is_closed], ordinals[first][is_closed], is_whole[is_closed]
