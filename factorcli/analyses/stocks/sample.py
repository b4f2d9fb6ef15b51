"""Load a panel of stocks, with each return paired with its lagged characteristics."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from factorcli.analyses.common.summary import sample_summary
from factorcli.analyses.stocks.built_in import BUILT_IN, BuiltInSignals
from factorcli.analyses.stocks.columns import Columns
from factorcli.analyses.stocks.double_delay import warn_of_double_delay
from factorcli.analyses.stocks.files import load_files, no_signal_error
from factorcli.analyses.stocks.formulas import parse_formulas
from factorcli.analyses.stocks.join import match_stocks, report_join, warn_of_lone_shift
from factorcli.analyses.stocks.padding import without_padded_rows
from factorcli.analyses.stocks.rate import read_own_rate
from factorcli.analyses.stocks.reading import say_returns, say_timing
from factorcli.analyses.stocks.signal_factors import SignalFactors
from factorcli.context import Context
from factorcli.core.arrays import Floats, Indices, Mask
from factorcli.core.characteristics.cross_sections import period_rows
from factorcli.english import counted
from factorcli.errors import DataError
from factorcli.inputs.panels.units import warn_of_units
from factorcli.inputs.samples.selection import wanted_assets
from factorcli.inputs.stocks.file import SAMPLED_STOCKS, StockFile
from factorcli.inputs.stocks.rows import ABSENT, values_at
from factorcli.inputs.tables.panel import Panel
from factorcli.inputs.tables.periods import shifted
from factorcli.inputs.tables.publishers import crsp
from factorcli.settings.kinds import Span
from factorcli.settings.stocks import WithStocks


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
    screened_out: Mask  # (rows,): those that fail --where, whose signals are NaN
    unscreened: dict[str, Floats]
    """The weight, if it is a signal too. A stock that fails --where while it is held keeps its weight."""
    uses_factors: bool = False
    """Whether a built-in signal was computed from --factors."""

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
            screened_out=self.screened_out[rows],
            unscreened={name: values[rows] for name, values in self.unscreened.items()},
        )

    def values_of(self, names: Sequence[str]) -> list[Floats]:
        return [self.columns[name] for name in names]

    def periods_with(self, columns: Sequence[Floats]) -> Mask:
        """(T,): whether any of the (rows,) `columns` has a value."""
        return np.array([any(not np.isnan(own[rows]).all() for own in columns) for rows in period_rows(self.starts)])

    def count(self, rows: Mask) -> Indices:
        """(T,): how many of each period's `rows` are true."""
        return np.array([np.count_nonzero(rows[own]) for own in period_rows(self.starts)])

    def weights(self, column: str | None) -> Floats:
        if column is None:
            return np.broadcast_to(1.0, len(self.assets))
        return self.unscreened.get(column, self.columns[column])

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
    columns = open_columns(settings, settings.signals, context)
    sample = sample_of(columns, settings, context)
    most_stocks = int(np.diff(sample.history.starts).max())
    context.choose_threads(len(sample.history.columns), most_stocks)  # Each period is fitted by itself.
    return sample


def open_columns(settings: WithStocks, signals: Sequence[str], context: Context) -> Columns:
    """Read the files, and lay out the rows of the sample. `signals` are those that may be asked for."""
    if not signals:
        raise no_signal_error(settings, context)
    formulas = parse_formulas(settings)
    factors = SignalFactors(settings, context)
    files = load_files(settings, formulas, signals, factors, context)
    layout = files[0].layout
    wanted = _wanted_stocks(files[0], settings)
    files[0] = without_padded_rows(files[0], wanted, settings, context)
    cells = np.flatnonzero(_listed(files[0], settings) & wanted)
    starts = np.searchsorted(cells, np.arange(layout.n_periods + 1) * len(layout.columns))
    matches = [np.arange(len(layout.columns))]
    if settings.characteristics is not None:
        matches.append(match_stocks(files[1], layout, settings.characteristics, context))
    assets = np.remainder(cells, len(layout.columns), out=cells)
    built_in = BuiltInSignals(files[0], factors, context)
    return Columns(files, matches, starts, assets, formulas, built_in, settings, context)


def sample_of(columns: Columns, settings: WithStocks, context: Context) -> StockSample:
    files = columns.files
    first = files[0]
    own_rate = read_own_rate(first, settings)
    history = _history(columns, settings)
    context.chose("units", first.read["units"])
    if first.value_column:
        context.chose("value_column", first.value_column)
    warn_of_units(history.sampled_returns(), first.read["units"], context)
    _require_pairs(history, columns, settings)
    wanted = history.calendar.locate(Span(settings.start, settings.end), "--start, --end")
    in_range = history.between(wanted.start, wanted.stop)
    say_returns(in_range.assets, in_range.calendar, first, settings, context)
    joined = [columns.delays[name] for name, source in columns.source_of.items() if source]
    if settings.characteristics and joined:
        _report_matches(history, columns.rows_of(1, min(joined)) != ABSENT, wanted, files, context)
        warn_of_lone_shift(files, settings.characteristics, min(joined), context)
    if settings.least_delay:
        delays = {name: columns.delays[name] for name in (*settings.columns, *columns.source_of)}
        say_timing(history.calendar.take(wanted), delays, settings, context)
        if own_delays := {name: delay for name, delay in columns.delays.items() if delay != settings.delay}:
            context.sample["own_delays"] = own_delays
    warn_of_double_delay(files, columns.matches, columns.source_of, settings, context)
    if settings.where:
        history = _screened(history, columns, wanted, settings, context)
    for name, origin in columns.not_built_in.items():
        context.say_read(f"'{name}' is {origin}, not the built-in signal; rename it to get that one.")
    return StockSample(replace(history, uses_factors=columns.built_in.factors.were_used), wanted, own_rate)


def _history(columns: Columns, settings: WithStocks) -> Stocks:
    first = columns.files[0]
    assert first.returns is not None
    n_rows = len(columns.assets)
    columns.in_subset = columns.members(settings.subset) if settings.subset else np.ones(n_rows, bool)
    values = {name: columns.numbers(name, flag) for name, flag in settings.columns.items()}
    for name, flag in settings.categories.items():
        codes = columns.categories(name, flag).codes
        values.setdefault(name, np.where(codes < 0, np.nan, codes.astype(float)))
    return Stocks(
        calendar=replace(first.layout, columns=()),
        names=first.layout.columns,
        starts=columns.starts,
        assets=columns.assets,
        returns=values_at(first.returns, columns.rows_of(0, 0)),
        columns=values,
        in_subset=columns.in_subset,
        screened_out=np.zeros(n_rows, bool),
        unscreened={},
    )


def _screened(history: Stocks, columns: Columns, wanted: slice, settings: WithStocks, context: Context) -> Stocks:
    """Blank the signals, and nothing else, so that a stock that fails while it is held stays until the next sort."""
    has_signal = np.zeros(len(history.assets), bool)
    for values in history.values_of(settings.signals):
        has_signal |= ~np.isnan(values)
    fails = np.zeros(len(history.assets), bool)
    for screen in columns.formulas.screens:
        fails |= ~columns.passes(screen)
        if not (has_signal & ~fails).any():
            raise DataError(
                f"No stock of {history.calendar.name} with a signal is left after --where `{screen.text}`. Check its "
                "values, and the case of any text."
            )
    n_signals, n_failed = (int(history.count(rows)[wanted].sum()) for rows in (has_signal, has_signal & fails))
    context.sample["n_rows_screened_out"] = n_failed
    context.say_read(f"--where leaves out the signals of {n_failed:,} of {counted(n_signals, 'row')}.")
    blanked = {name: np.where(fails, np.nan, history.columns[name]) for name in settings.signals}
    unscreened = {name: history.columns[name] for name in blanked if settings.columns[name] != "--signal"}
    return replace(history, columns=history.columns | blanked, screened_out=fails, unscreened=unscreened)


def _report_matches(history: Stocks, has_row: Mask, wanted: slice, files: list[StockFile], context: Context) -> None:
    has_return = ~np.isnan(history.returns)
    report_join(files, history.count(has_return)[wanted], history.count(has_return & has_row)[wanted], context)


def _listed(file: StockFile, settings: WithStocks) -> Mask:
    """(T, N): which stocks take part. One that leaves the file stays a period longer, to avoid survivorship bias."""
    layout = file.layout
    listed = file.rows != ABSENT
    follows = layout.index.get_indexer(shifted(layout.index, -1)) >= 0
    for period in np.flatnonzero(follows)[::-1] if settings.delay else ():
        listed[period] |= listed[period - 1]
    return listed


def _wanted_stocks(file: StockFile, settings: WithStocks) -> Mask:
    excluded = [name for name in settings.exclude if not (name in file.headers and crsp.is_delisting_return(name))]
    return wanted_assets(file.layout, settings.asset, excluded)


def _require_pairs(history: Stocks, columns: Columns, settings: WithStocks) -> None:
    has_return = ~np.isnan(history.returns)
    if not has_return.any():
        raise DataError(f"{history.calendar.name} has no return for these stocks. Check --value-column and --asset.")
    for name, flag in settings.columns.items():
        if name in columns.built_in.computed and np.isnan(history.columns[name]).all():
            raise DataError(
                f"No stock of {history.calendar.name} ({history.calendar.extent}) has enough returns for '{name}' "
                f"({flag}), whose window is {counted(BUILT_IN[name].months, 'month')}. Use a longer file."
            )
        if not (has_return & ~np.isnan(history.columns[name])).any():
            raise DataError(
                f"No return of {history.calendar.name} ({history.calendar.extent}) has a value of '{name}' ({flag}) "
                f"from {counted(columns.delays[name], 'period')} before. Check the column, its dates and --delay."
            )
