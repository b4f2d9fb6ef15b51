"""Load a long panel of stocks, with each return paired with its lagged characteristics."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from factorcli.analyses.common.summary import sample_summary
from factorcli.analyses.stocks.delays import delayed_rows
from factorcli.analyses.stocks.double_delay import warn_of_double_delay
from factorcli.analyses.stocks.join import load_second_file, match_stocks, report_join, warn_of_lone_shift
from factorcli.analyses.stocks.reading import say_returns, say_timing
from factorcli.analyses.stocks.updates import carry_forward
from factorcli.context import Context
from factorcli.core.arrays import Floats, Indices, Mask
from factorcli.core.characteristics.cross_sections import period_rows
from factorcli.english import counted
from factorcli.errors import DataError, suggest
from factorcli.inputs.panels.sample import wanted_assets
from factorcli.inputs.panels.stock_rows import ABSENT
from factorcli.inputs.panels.stocks import Request, StockFile, load_stock_returns
from factorcli.inputs.panels.units import warn_of_units
from factorcli.inputs.tables.panel import Panel
from factorcli.inputs.tables.periods import shifted
from factorcli.inputs.tables.publishers import crsp
from factorcli.settings.kinds import Span
from factorcli.settings.stocks import Subset, WithStocks

SAMPLED_STOCKS = 100
"""How many returns of each period the checks of units and dates look at, to stay quick on a large file."""


@dataclass(frozen=True)
class Stocks:
    """A long panel in order of period. A stock has a row in each period in which it is listed, and in the next."""

    calendar: Panel
    """A panel without columns, for its periods and their labels."""
    names: tuple[str, ...]
    starts: Indices  # (T + 1,): where each period's rows begin
    assets: Indices  # (rows,): positions in `names`
    returns: Floats  # (rows,): as read, and NaN if there is none
    columns: dict[str, Floats]
    """The characteristics, (rows,) each, already lagged."""
    in_subset: Mask  # (rows,): the stocks that set the breakpoints

    def periods_of(self, rows: Indices) -> Indices:
        return np.searchsorted(self.starts, rows, "right") - 1

    def to_rows(self, by_period: NDArray[Any]) -> NDArray[Any]:
        """Repeat each period's value for all of its rows: (T,) to (rows,)."""
        return np.repeat(by_period, np.diff(self.starts))

    def between(self, first: int, stop: int) -> Self:
        rows = slice(self.starts[first], self.starts[stop])
        return replace(
            self,
            calendar=self.calendar.take(slice(first, stop)),
            starts=self.starts[first : stop + 1] - self.starts[first],
            assets=self.assets[rows],
            returns=self.returns[rows],
            columns={name: values[rows] for name, values in self.columns.items()},
            in_subset=self.in_subset[rows],
        )

    def values_of(self, names: Sequence[str]) -> list[Floats]:
        return [self.columns[name] for name in names]

    def periods_with(self, columns: Sequence[Floats]) -> Mask:
        """(T,): whether any of the (rows,) `columns` has a value."""
        return np.array([any(not np.isnan(own[rows]).all() for own in columns) for rows in period_rows(self.starts)])

    def count(self, rows: Mask) -> Indices:
        """(T,): how many of each period's `rows` are true."""
        return np.array([np.count_nonzero(rows[own]) for own in period_rows(self.starts)])

    def extent(self) -> str:
        """Such as `60 stocks, monthly from 2014-01 to 2019-12`."""
        n_stocks = np.count_nonzero(np.bincount(self.assets))
        return f"{counted(int(n_stocks), 'stock')}, {self.calendar.frequency} from {self.calendar.extent}"

    def weights(self, column: str | None) -> Floats:
        return np.broadcast_to(1.0, len(self.assets)) if column is None else self.columns[column]

    def sampled_returns(self) -> Panel:
        """A sample of each period's returns, for the checks of units and dates. Its columns are not stocks."""
        values = np.full((self.calendar.n_periods, SAMPLED_STOCKS), np.nan)
        for period, rows in enumerate(period_rows(self.starts)):
            own = self.returns[rows][:: (rows.stop - rows.start) // SAMPLED_STOCKS + 1]
            values[period, : len(own)] = own
        return replace(self.calendar, values=values, columns=tuple(map(str, range(SAMPLED_STOCKS))))

    def summary(self, used: Mask, periods: Any = slice(None)) -> dict[str, Any]:
        """The report's summary of the rows and periods that were used."""
        n_assets = np.count_nonzero(np.bincount(self.assets[used]))
        return {**sample_summary(self.calendar.take(periods)), "n_assets": n_assets, "n_observations": int(used.sum())}


@dataclass(frozen=True)
class StockSample:
    history: Stocks
    """Every period of the file, since a portfolio may have been formed before the first that is wanted."""
    wanted: slice
    """The periods from --start to --end."""
    own_rate: Panel | None
    """The risk-free rate, if it is a column of the stocks' file."""

    def window(self, has_signal: Mask) -> tuple[int, int]:
        """The wanted periods, less those at either end that lack returns, or are false in the (T,) `has_signal`."""
        usable = np.flatnonzero((has_signal & self.history.periods_with([self.history.returns]))[self.wanted])
        if not len(usable):
            calendar = self.history.calendar.take(self.wanted)
            raise DataError(
                f"No return of {calendar.name} from {calendar.extent} has a signal from before it. "
                "Move --start or --end."
            )
        return self.wanted.start + int(usable[0]), self.wanted.start + int(usable[-1]) + 1

    def stocks(self, signals: Sequence[str]) -> Stocks:
        return self.history.between(*self.window(self.history.periods_with(self.history.values_of(signals))))


def load_stocks(settings: WithStocks, context: Context) -> StockSample:
    files = _load_files(settings, context)
    layout = files[0].layout
    read = files[0].read
    calendar = replace(layout, columns=())
    cells = np.flatnonzero(_listed(files[0], settings))
    starts = np.searchsorted(cells, np.arange(calendar.n_periods + 1) * len(layout.columns))
    assets = np.remainder(cells, len(layout.columns), out=cells)
    positions = [np.arange(len(layout.columns))]
    in_file = [assets]
    if settings.characteristics is not None:
        positions.append(match_stocks(files[1], layout, settings.characteristics, context))
        in_file.append(positions[1][assets])

    @cache
    def rows_of(source: int, delay: int) -> Indices:
        return delayed_rows(files[source], calendar, delay, starts, in_file[source])

    own_rate = _own_rate(files[0], settings)
    source_of = {name: _file_with(name, flag, files, context) for name, flag in settings.columns.items()}
    columns = {
        name: _values_at(carry_forward(files[source], name, context), rows_of(source, settings.delay_of(name)))
        for name, source in source_of.items()
    }
    in_subset = np.ones(len(assets), bool)
    if subset := settings.subset:
        source = _file_with(subset.column, "--breakpoints-from", files, context)
        in_subset = _values_at(
            _members(files[source], subset), rows_of(source, settings.delay_of(subset.column)), False
        )
    assert files[0].returns is not None
    history = Stocks(
        calendar, layout.columns, starts, assets, _values_at(files[0].returns, rows_of(0, 0)), columns, in_subset
    )
    context.chose("units", read["units"])
    context.chose("value_column", read["value_column"])
    warn_of_units(history.sampled_returns(), read["units"], context)
    _require_pairs(history, settings)
    wanted = calendar.locate(Span(settings.start, settings.end), "--start, --end")
    say_returns(history.between(wanted.start, wanted.stop).extent(), files[0], settings, context)
    if settings.characteristics and (delays := [settings.delay_of(name) for name in source_of if source_of[name]]):
        _report_matches(history, rows_of(1, min(delays)) != ABSENT, wanted, files, context)
        warn_of_lone_shift(files, settings.characteristics, min(delays), context)
    say_timing(calendar.take(wanted), settings, context)
    warn_of_double_delay(files, positions, source_of, settings, context)
    return StockSample(history, wanted, own_rate)


def _report_matches(history: Stocks, has_row: Mask, wanted: slice, files: list[StockFile], context: Context) -> None:
    has_return = ~np.isnan(history.returns)
    report_join(files, history.count(has_return)[wanted], history.count(has_return & has_row)[wanted], context)


def _load_files(settings: WithStocks, context: Context) -> list[StockFile]:
    words = (settings.subset.column,) if settings.subset else ()
    request = Request(tuple(settings.columns.items()), words, settings.exclude)
    rate = [(settings.risk_free, "--risk-free")] if settings.risk_free and not settings.factors else []
    files = [load_stock_returns(settings.panel, settings, replace(request, numbers=(*rate, *request.numbers)), context)]
    if settings.characteristics is not None:
        files.append(load_second_file(settings.characteristics, files[0], request, settings, context))
    for notice in context.warnings:
        if notice.code == "periods_skipped":
            notice["message"] += " Delays are not affected, since they count calendar periods."
    return files


def _values_at(values: NDArray[Any], rows: Indices, absent: float = np.nan) -> NDArray[Any]:
    taken = values.take(rows)
    taken[rows == ABSENT] = absent
    return taken


def _listed(file: StockFile, settings: WithStocks) -> Mask:
    """(T, N): which stocks take part. One that leaves the file stays a period longer, to avoid survivorship bias."""
    layout = file.layout
    listed = file.rows != ABSENT
    follows = layout.index.get_indexer(shifted(layout.index, -1)) >= 0
    for period in np.flatnonzero(follows)[::-1] if settings.delay else ():
        listed[period] |= listed[period - 1]
    excluded = [name for name in settings.exclude if not (name in file.headers and crsp.is_delisting_return(name))]
    listed[:, ~wanted_assets(layout, settings.asset, excluded)] = False
    return listed


def _file_with(name: str, flag: str, files: list[StockFile], context: Context) -> int:
    sources = [at for at, file in enumerate(files) if name in file.numbers or name in file.words]
    if not sources:
        where = " or ".join(file.layout.name for file in files)
        hint = suggest(name, [header for file in files for header in file.headers if header])
        raise DataError(f"There is no column '{name}' ({flag}) in {where}. {hint}")
    if len(sources) > 1:
        first, second = (file.layout.name for file in files)
        context.warn("column_in_both", f"'{name}' is in both {first} and {second}. That of --characteristics was used.")
    return sources[-1]


def _members(file: StockFile, subset: Subset) -> Mask:
    codes, cells = file.words[subset.column]
    folded, wanted = ([cell.casefold().removesuffix(".0") for cell in own] for own in (cells, subset.values))
    for value, plain in zip(subset.values, wanted, strict=True):
        if plain not in folded:
            raise DataError(
                f"No row of {file.layout.name} has '{value}' in the column '{subset.column}' (--breakpoints-from). "
                f"{suggest(value, filter(None, cells))}"
            )
    return np.isin(folded, wanted)[codes]


def _own_rate(file: StockFile, settings: WithStocks) -> Panel | None:
    """The risk-free rate from a column of the stocks' file, in the returns' units unless --risk-free-units is given."""
    if settings.factors or settings.risk_free is None:
        return None
    name = settings.risk_free
    layout = file.layout
    if name not in file.numbers:
        raise DataError(f"{layout.name} has no column '{name}' (--risk-free). Name a file that has it with --factors.")
    written = np.append(file.numbers[name], np.nan)
    low, high = np.array([(np.fmin.reduce(own), np.fmax.reduce(own)) for own in map(written.take, file.rows)]).T
    if len(differ := np.flatnonzero(low < high)):
        raise DataError(
            f"{layout.name}: '{name}' (--risk-free) differs among the stocks in {layout.label(differ[0])}. Give one "
            "rate for each period, or subtract it yourself."
        )
    in_percent = (settings.risk_free_units or file.read["units"]).startswith("percent")
    return replace(layout, values=low[:, None] / (100 if in_percent else 1), columns=(name,))


def _require_pairs(history: Stocks, settings: WithStocks) -> None:
    has_return = ~np.isnan(history.returns)
    if not has_return.any():
        raise DataError(f"{history.calendar.name} has no return for these stocks. Check --value-column and --asset.")
    for name, flag in settings.columns.items():
        if not (has_return & ~np.isnan(history.columns[name])).any():
            raise DataError(
                f"No return of {history.calendar.name} ({history.calendar.extent}) has a value of '{name}' ({flag}) "
                f"from {counted(settings.delay_of(name), 'period')} before. Check the column, its dates and --delay."
            )
