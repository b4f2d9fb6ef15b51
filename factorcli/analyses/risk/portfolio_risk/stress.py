"""--stress: today's weights, bought at the start of a past range and held to its end."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from factorcli.analyses.risk.portfolio_risk.data import Request
from factorcli.analyses.risk.portfolio_risk.exposures import NamedFactors
from factorcli.analyses.risk.portfolio_risk.fits import Universe
from factorcli.context import Context
from factorcli.core.arrays import Floats, Mask
from factorcli.core.risk.exposures import fit_factor_model
from factorcli.core.risk.scenarios import after_delisting, buy_and_hold
from factorcli.english import some
from factorcli.errors import DataError
from factorcli.inputs.panels.align import on_periods
from factorcli.inputs.samples.sample import load_sample
from factorcli.inputs.samples.screening import outlying_cells
from factorcli.inputs.samples.suspects import warn_of_heavy_suspects
from factorcli.inputs.tables.panel import Panel
from factorcli.inputs.tables.periods import LONGEST_HOLIDAY
from factorcli.settings.kinds import Span

NAMED = "the named factors"
AVERAGE = "the average asset"


@dataclass(frozen=True)
class Proxy:
    """What supplies the returns that a holding lacks."""

    name: str
    factors: Floats  # (T, K), over the whole history
    betas: Floats  # (n, K), for the window's assets


@dataclass(frozen=True)
class Stress:
    """One range. The first axis of `gains` and `proxied_shares` is the portfolio and then any benchmark."""

    span: Span
    periods: Panel
    gains: Floats  # (P, T, N): each holding's part of the return beyond cash, up to each period
    cash_return: float
    proxied_shares: Floats  # (P,): of the gross weight, averaged over the periods
    proxy: str | None


@dataclass(frozen=True)
class Past:
    """All the periods of the files, whatever --start and --end say, and as far as the factors reach."""

    written: Panel
    screened: Panel  # after --outliers
    factors: Floats  # (T, K)
    rate: Floats  # (T,): zero if none was subtracted


def replay(request: Request, universe: Universe, named: NamedFactors | None, context: Context) -> list[Stress]:
    if not request.settings.stress:
        return []
    past = _load_past(request, named, context)
    average = pd.DataFrame(past.screened.values).mean(axis=1).to_numpy()[:, None]
    in_window = average[past.written.index.get_indexer(universe.panel.index)]
    proxies = [Proxy(NAMED, past.factors, named.model.betas)] if named else []
    proxies.append(Proxy(AVERAGE, average, fit_factor_model(universe.panel.values, in_window).betas))
    spans = dict.fromkeys(request.settings.stress)
    return [_replay_range(span, past, proxies, request, universe, context) for span in spans]


def _replay_range(
    span: Span, past: Past, proxies: list[Proxy], request: Request, universe: Universe, context: Context
) -> Stress:
    settings = request.settings
    weights = _weights(request, universe)
    held = weights.any(axis=0)
    rows = _locate(span, past.written, past.rate)
    periods = past.screened.take(rows)
    if (settings.start or settings.end) and settings.outliers is None:  # Else the reading has screened them.
        warn_of_heavy_suspects(periods.take(columns=held), context)
    sold = after_delisting(past.written.values, rows, request.defaults.holiday) & held
    if sold.any():
        context.warn(
            "stress_delisted",
            f"In --stress {span}, the returns of {some(np.array(periods.columns)[sold[-1]])} end. Each is held as cash "
            "from its last return, which must include any loss on delisting.",
        )
    lacking = np.isnan(periods.values) & held & ~sold
    returns = np.nan_to_num(periods.values)
    if proxy := _first_that_covers(proxies, rows, lacking, periods, span):
        # A holding outside the window's assets is cash today, and has no betas.
        returns[:, universe.assets] += np.where(lacking[:, universe.assets], proxy.factors[rows] @ proxy.betas.T, 0)
    values = buy_and_hold(returns, past.rate[rows])
    gains = np.array([values.gains(row) for row in weights])
    shares = np.abs(weights) @ lacking.mean(axis=0) / np.abs(weights).sum(axis=1)
    return Stress(span, periods, gains, values.cash[-1] - 1, shares, proxy.name if proxy else None)


def _weights(request: Request, universe: Universe) -> Floats:
    """On all the panel's assets, since a holding that is as steady as cash today may have moved in the past."""
    weights = request.weights
    if weights is None:
        weights = np.zeros(request.panel.n_assets)
        weights[universe.assets] = universe.equal_weights()
    return np.array([weights] if request.benchmark is None else [weights, request.benchmark])


def _load_past(request: Request, named: NamedFactors | None, context: Context) -> Past:
    settings = request.settings.replace(start=None, end=None)
    sample = load_sample(settings, Context(cache=context.cache), keep_periods=True, with_factors=named is not None)
    panel = sample.panel.take(columns=sample.panel.find(request.panel.columns, "PANEL"))
    if panel.frequency == "daily":  # A blank day is a holiday.
        panel = panel.take(~np.isnan(panel.values).all(axis=1))
    index = panel.index
    for part in sample.whole_factors:
        index = index.union(part.index[(part.index < panel.index[0]) | (part.index > panel.index[-1])])

    def on_index(part: Panel) -> Floats:
        return on_periods(part.take(part.index.isin(index)), index).values

    factors = np.hstack([np.empty((len(index), 0)), *map(on_index, sample.whole_factors)])
    rate = on_index(sample.rate)[:, 0] if sample.rate else np.zeros(len(index))
    screened = written = on_periods(panel, index)
    if settings.outliers is not None:
        outlying = outlying_cells(written.values, settings.outliers)
        screened = replace(written, values=np.where(outlying, np.nan, written.values))
    return Past(written, screened, factors, rate)


def _locate(span: Span, history: Panel, rate: Floats) -> slice:
    """The range's rows. A range that the data cover only in part is refused, since it would pass for the whole."""
    rows = history.locate(span, f"--stress {span}")
    known = history.take(~np.isnan(rate), slice(0))
    if np.isnan(rate[rows]).any() or (history.frequency != "intraday" and _has_hole(span, known)):
        raise DataError(
            f"--stress {span} has periods that {history.name} lacks, and that no factor file adds before or after it. "
            f"Give a range without holes, from {known.extent}."
        )
    return rows


def _has_hole(span: Span, known: Panel) -> bool:
    # This many absent periods in a row are a hole. Fewer calendar days are a weekend or a holiday.
    hole = LONGEST_HOLIDAY if known.frequency == "daily" else 1
    first = known.index[0] - hole
    last = known.index[-1] + hole
    every = pd.period_range(first, last) if isinstance(first, pd.Period) else pd.RangeIndex(first, last + 1)
    asked = every[on_periods(known, every).locate(span, f"--stress {span}")]
    absent = pd.Series(~asked.isin(known.index))
    return bool((absent.rolling(hole).sum() == hole).any())


def _first_that_covers(proxies: list[Proxy], rows: slice, lacking: Mask, periods: Panel, span: Span) -> Proxy | None:
    """The first proxy that has a value in every period in which a holding lacks one. None if none is needed."""
    needed = lacking.any(axis=1)
    if not needed.any():
        return None
    for proxy in proxies:
        if not np.isnan(proxy.factors[rows][needed]).any():
            return proxy
    first = np.flatnonzero(needed & np.isnan(proxies[0].factors[rows]).any(axis=1))[0]
    raise DataError(
        f"In --stress {span}, nothing can stand in for the returns that {periods.name} lacks in "
        f"{periods.label(first)}. Give another range, or factors that have a value then."
    )
