"""Load the stocks for IPCA, and reduce each period to the cross-products of its instruments and returns."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from factorcli.analyses.stocks.checks import check_stocks, report_left_out, report_skipped
from factorcli.analyses.stocks.factors import load_rate_and_factors
from factorcli.analyses.stocks.sample import Stocks, load_stocks
from factorcli.commands.ipca import Ipca
from factorcli.context import Context
from factorcli.core.arrays import Floats, Indices, Mask
from factorcli.core.characteristics.cross_sections import period_rows, usable_rows
from factorcli.core.characteristics.ipca.moments import Moments, instruments, sum_moments
from factorcli.core.stats.tolerances import COLLINEAR_EIGENVALUE
from factorcli.english import plural, some
from factorcli.errors import DataError, MethodError
from factorcli.inputs.tables.panel import Panel
from factorcli.settings.kinds import Span

INVOLVED_SHARE = 1e-6
"""A column is named as collinear if its squared weight in the null space is above this, and so is not rounding."""
FEWEST_HELD_OUT = 2
"""The periods needed on each side of the holdout's start, since a variance needs two."""


@dataclass(frozen=True)
class IpcaData:
    stocks: Stocks
    returns: Floats
    """The excess return of each row of `stocks`."""
    signals: tuple[str, ...]
    kept: Mask
    """Which periods of `stocks` have enough stocks to be fitted. There are T of them."""
    rows: list[Indices]
    """The usable rows of each of those periods."""
    moments: Moments
    observed: Panel
    """The observed factors, (T, J), where J may be 0."""
    n_training: int

    @property
    def instruments(self) -> list[str]:
        return [*self.signals, "constant"]

    @property
    def training(self) -> Moments:
        return self.moments.periods(slice(self.n_training))

    @property
    def held_out(self) -> Panel:
        return self.observed.take(slice(self.n_training, None))

    def cross_sections(self, first: int = 0) -> Iterator[tuple[Indices, Floats, Floats]]:
        """Each period's (n,) stocks, (n, L) instruments and (n,) returns. The ranks are too many to keep."""
        signals = self.stocks.values_of(self.signals)
        for rows in self.rows[first:]:
            yield self.stocks.assets[rows], instruments(signals, rows), self.returns[rows]

    def summary(self) -> dict[str, Any]:
        used = np.zeros(len(self.stocks.assets), bool)
        used[np.concatenate(self.rows)] = True
        held = {"n_holdout": self.held_out.n_periods, "holdout_start": next(iter(self.held_out.labels), None)}
        return {**self.stocks.summary(used, self.kept), **(held if held["n_holdout"] else {})}


def load_ipca_data(settings: Ipca, context: Context) -> IpcaData:
    sample = load_stocks(settings, context)
    stocks = sample.stocks(settings.signals)
    check_stocks(stocks, settings, context)
    series = load_rate_and_factors(stocks, sample.own_rate, settings, context)
    _warn_of_factor_choice(stocks, settings, context)
    returns = series.excess(stocks)
    signals = stocks.values_of(settings.signals)
    usable = usable_rows(returns, signals, any_signal=settings.fill_signals)
    rows = [own.start + np.flatnonzero(usable[own]) for own in period_rows(stocks.starts)]
    fewest = len(signals) + 2
    kept = np.array([len(own) >= fewest for own in rows])
    thin = f"fewer than {fewest} stocks have a return and {'a' if settings.fill_signals else 'every'} signal"
    could_fill = not settings.fill_signals and len(signals) > 1
    fill = " --fill-signals keeps a stock that lacks some." if could_fill else ""
    if not kept.any():
        raise MethodError(f"In every period of {stocks.calendar.name}, {thin}. Use fewer signals.{fill}")
    skipped = ~kept & ~np.isnan(series.rate)
    report_skipped(skipped, stocks.calendar, "too_few_stocks", f"{thin}. Those periods were skipped.", context)
    report_left_out(stocks, usable & stocks.to_rows(kept), kept, f"lack a signal.{fill}", context)
    rows = [own for own, keep in zip(rows, kept, strict=True) if keep]
    moments = sum_moments((instruments(signals, own), returns[own]) for own in rows)
    observed = series.factors.take(kept)
    n_training = _first_held_out(observed, settings)
    _require_independence(moments.periods(slice(n_training)), settings.signals, observed.take(slice(n_training)))
    return IpcaData(stocks, returns, settings.signals, kept, rows, moments, observed, n_training)


def _warn_of_factor_choice(stocks: Stocks, settings: Ipca, context: Context) -> None:
    if settings.latent_only:
        if settings.factor and not stocks.uses_factors:
            context.warn("option_ignored", "--factor was ignored, because --latent-only fits no observed factor.")
    elif settings.risk_free in settings.factor:
        context.warn(
            "rate_as_factor",
            f"--factor {settings.risk_free} fits the risk-free rate as an observed factor. To take only the rate from "
            "--factors, pass --latent-only in its place.",
        )


def _first_held_out(calendar: Panel, settings: Ipca) -> int:
    if isinstance(settings.holdout, str):
        first = int(calendar.locate(Span(settings.holdout, None), "--holdout").start)
    else:
        first = calendar.n_periods - int(settings.holdout * calendar.n_periods + 1e-9)
    if settings.holdout and min(first, calendar.n_periods - first) < FEWEST_HELD_OUT:
        raise MethodError(
            f"--holdout {settings.holdout} leaves {first} periods to fit and {calendar.n_periods - first} to forecast, "
            f"and each needs at least {FEWEST_HELD_OUT}. Move it, or use a longer sample."
        )
    return first


def _require_independence(moments: Moments, signals: tuple[str, ...], observed: Panel) -> None:
    ranks = moments.grams.sum(axis=0)[:-1, :-1]
    factors = observed.values - observed.values.mean(axis=0)
    for gram, names, what in ((ranks, signals, "signals' ranks"), (factors.T @ factors, observed.columns, "factors")):
        if involved := _collinear(gram, names):
            raise DataError(
                f"From {observed.extent}, the {what} are constant or collinear: {some(involved)}. Leave "
                f"{plural(len(involved), 'it', 'one of them')} out."
            )


def _collinear(gram: Floats, names: tuple[str, ...]) -> list[str]:
    lengths = np.sqrt(np.maximum(gram.diagonal(), COLLINEAR_EIGENVALUE**2))
    values, vectors = np.linalg.eigh(gram / np.outer(lengths, lengths))
    shares = np.sum(vectors[:, values < COLLINEAR_EIGENVALUE] ** 2, axis=1)
    return [name for name, share in zip(names, shares, strict=True) if share > INVOLVED_SHARE]
