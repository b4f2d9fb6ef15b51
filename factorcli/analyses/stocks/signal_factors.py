"""The factors and the risk-free rate against which built-in signals are measured."""

from dataclasses import dataclass, field

import numpy as np

from factorcli.analyses.stocks.rate import open_factor_files, read_rate
from factorcli.context import Context
from factorcli.core.arrays import Floats
from factorcli.english import listed, some
from factorcli.errors import DataError
from factorcli.inputs.panels.align import on_periods_of
from factorcli.inputs.panels.names import MARKET, gives_total_returns, is_excess_column, is_risk_free
from factorcli.inputs.panels.sentences import file_name
from factorcli.inputs.samples.factor_files import FactorFiles
from factorcli.inputs.samples.timing import warn_of_offset
from factorcli.inputs.stocks.file import StockFile
from factorcli.inputs.tables.panel import Panel
from factorcli.inputs.words import plain_name
from factorcli.settings.kinds import Span
from factorcli.settings.stocks import WithStocks


class UnavailableError(DataError):
    """The inputs do not allow a built-in signal."""

    def __init__(self, need: str, remedy: str, signal: str = "") -> None:
        super().__init__(need, remedy, signal)
        self.need = need
        self.remedy = remedy
        self.signal = signal

    def __str__(self) -> str:
        return f"The built-in signal '{self.signal}' needs {self.need}. {self.remedy}"


@dataclass(frozen=True)
class Factors:
    """On the periods of a file of stocks, with NaN where the factors' file lacks one."""

    names: list[str]
    values: Floats  # (T, K)
    rate: Floats  # (T, 1)

    def market(self) -> Floats:
        """(T, 1)."""
        found = [at for at, name in enumerate(self.names) if plain_name(name) in MARKET]
        if not found and len(self.names) > 1:
            remedy = f"None of {some(self.names)} is named as it is. Choose it with --factor, or call it Mkt-RF."
            raise UnavailableError("the market among the factors", remedy)
        return self.values[:, found[:1] or [0]]


@dataclass
class SignalFactors:
    settings: WithStocks
    context: Context
    were_used: bool = False
    _opened: dict[str, FactorFiles] = field(default_factory=dict)

    def on_periods_of(self, file: StockFile, returns: Floats) -> Factors:
        if not self.settings.factors:
            raise UnavailableError("--factors", "Name a file of factors, such as --factors french:ff3.")
        stocks = file.sampled(returns)
        observed = self._open(stocks.frequency)
        parts = observed.factors()
        if not parts:
            raise UnavailableError("factors beside the risk-free rate", "Add a file of them to --factors.")
        if any(part.frequency != stocks.frequency for part in parts):
            raise UnavailableError(f"{stocks.frequency} --factors", "Name such a file.")
        names = [name for part in parts for name in part.columns]
        values = np.hstack([on_periods_of(stocks, part, observed.context).values for part in parts])
        rate = np.zeros((stocks.n_periods, 1))
        if rate_name := self._rate_name(file, observed):
            quoted = read_rate(stocks, None, observed, self.settings.replace(risk_free=rate_name), observed.context)
            rate = on_periods_of(stocks, quoted, observed.context).values
        if stocks.frequency == "monthly":
            self._check_dates(stocks, parts)
        self.context.adopt(observed.context)
        self.were_used = True
        less = f" less {rate_name}" if rate_name else ""
        self.context.say_read(
            f"Built-in signals regress returns{less} on {listed(names)} of {file_name(parts[0].name)}."
        )
        return Factors(names, values, rate)

    def _check_dates(self, stocks: Panel, parts: list[Panel]) -> None:
        last = stocks.index[stocks.locate(Span(None, self.settings.end), "--end")][-1]
        for part in parts:
            warn_of_offset(stocks, part, self.context)
            if part.index[-1] < last:
                self.context.warn(
                    "periods_unmatched",
                    f"{part.name} ends in {part.label(-1)}, before {stocks.name} does, so the built-in signals' "
                    "regressions lack the later months. Give newer factors, or stop there with --end.",
                )

    def _open(self, frequency: str) -> FactorFiles:
        """The command may have no --factor, so the choice of factors is not recorded as that setting."""
        if frequency not in self._opened:
            side = Context(cache=self.context.cache)
            self._opened[frequency] = open_factor_files(
                self.settings, None if frequency == "daily" else frequency, side
            )
        return self._opened[frequency]

    def _rate_name(self, file: StockFile, observed: FactorFiles) -> str | None:
        """The signals are defined on excess returns, so those known to be total lose the factors' own rate."""
        if is_excess_column(file.value_column):
            return None
        if self.settings.risk_free:
            return self.settings.risk_free
        own = next(filter(is_risk_free, observed.names), None)
        if own and gives_total_returns(file.layout.columns, file.read):
            return own
        self.context.warn(
            "not_excess_returns",
            f"No risk-free rate was subtracted from {file.layout.name} for the built-in signals that use the factors. "
            f"Unless it holds excess returns already, pass --risk-free {own or 'COLUMN'}.",
        )
        return None
