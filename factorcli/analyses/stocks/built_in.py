"""The built-in signals: what each needs, and its value in every row of a monthly file."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from factorcli.analyses.stocks.signal_factors import Factors, SignalFactors, UnavailableError
from factorcli.context import Context
from factorcli.core.arrays import Floats, Indices
from factorcli.core.characteristics.signals import monthly
from factorcli.inputs.stocks.file import StockFile
from factorcli.inputs.stocks.rows import ABSENT, values_at
from factorcli.parallel.progress import stage

HISTORY = 60
"""The months in the longest window."""


@dataclass(frozen=True)
class BuiltIn:
    inputs: tuple[str, ...]
    """Any of returns, excess, market and factors, or of a monthly file's `of_days`."""
    of_window: Callable[..., Floats] | None = None
    """None if the signal is its input."""
    months: int = 1


BUILT_IN = {
    "momentum": BuiltIn(("returns",), monthly.momentum, 12),
    "reversal": BuiltIn(("returns",)),
    "long_reversal": BuiltIn(("returns",), monthly.long_reversal, 60),
    "beta": BuiltIn(("market", "excess"), monthly.beta, 60),
    "residual_momentum": BuiltIn(("factors", "excess"), monthly.residual_momentum, 36),
    "volatility": BuiltIn(("volatility",)),
    "max_return": BuiltIn(("max_return",)),
    "skewness": BuiltIn(("skewness",)),
    "idiosyncratic_volatility": BuiltIn(("idiosyncratic_volatility",)),
    "amihud": BuiltIn(("impact", "n_traded"), monthly.amihud, 6),
    "high_52_week": BuiltIn(("growth", "peak", "n_days"), monthly.high_52_week, 12),
}


def inputs_of(signals: Collection[str]) -> set[str]:
    return {name for signal in signals for name in BUILT_IN[signal].inputs}


@dataclass
class BuiltInSignals:
    file: StockFile
    factors: SignalFactors
    context: Context
    computed: dict[str, Floats] = field(default_factory=dict)

    def compute(self, name: str) -> Floats:
        """A value for each row of the file, from the months up to its own."""
        if name not in self.computed:
            signal = BUILT_IN[name]
            try:
                inputs = [self._input(own) for own in signal.inputs]
            except UnavailableError as error:
                raise UnavailableError(error.need, error.remedy, name) from None
            self.computed[name] = inputs[0] if signal.of_window is None else self._roll(signal, inputs, name)
        return self.computed[name]

    @cached_property
    def _factors(self) -> Factors:
        return self.factors.on_periods_of(self.file, self._input("returns"))

    def _input(self, name: str) -> Floats:
        """(rows,) for the stocks' own series, and (T, K) for the factors."""
        file = self.file
        assert file.returns is not None
        if name == "returns":
            return file.returns
        if name == "excess":
            excess = file.returns.copy()
            for rows, rate in zip(file.rows, self._factors.rate, strict=True):
                excess[rows[rows != ABSENT]] -= rate
            return excess
        if name in ("market", "factors"):
            return self._factors.market() if name == "market" else self._factors.values
        if name in file.of_days:
            return file.of_days[name]
        if file.read["frequency"] != "daily":
            raise UnavailableError("daily returns", f"{file.layout.name} is monthly, so give a daily file.")
        if name == "idiosyncratic_volatility":
            raise UnavailableError("daily --factors", "Name a file of daily factors.")
        raise UnavailableError("dollar volume", "Give a long file with columns price and volume, or dollar_volume.")

    @cached_property
    def _months(self) -> Indices:
        """Each period's place in a calendar that skips no month, and begins a window before the first."""
        ordinals = self.file.layout.index.asi8
        return np.asarray(ordinals - ordinals[0] + HISTORY)

    def _on_calendar(self, values: Floats) -> Floats:
        """Months by stocks, or by factors."""
        by_period: NDArray[np.float64] = values if values.ndim == 2 else values_at(values, self.file.rows)
        spread = np.full((self._months[-1] + 1, by_period.shape[1]), np.nan)
        spread[self._months] = by_period
        return spread

    def _roll(self, signal: BuiltIn, inputs: list[Floats], name: str) -> Floats:
        assert signal.of_window is not None
        histories = [(self._on_calendar(values), values.ndim == 2) for values in inputs]
        result = np.full(len(inputs[-1]), np.nan)
        with stage(name, len(self._months)) as advance, np.errstate(over="ignore"):
            for month, rows in zip(self._months, self.file.rows, strict=True):
                stocks = np.flatnonzero(rows != ABSENT)
                span = slice(month + 1 - signal.months, month + 1)
                windows = [own[span] if is_common else own[span].take(stocks, axis=1) for own, is_common in histories]
                result[rows[stocks]] = signal.of_window(*windows)
                advance(1)
        return np.where(np.isinf(result), np.nan, result)
