"""Detect a delay that the file has applied already: its returns are forward, or its columns are lagged.

A column's name may say so. Otherwise the values do: in a file that is dated as usual, a market value or a price grows
by the return of its own row, and in one that is delayed, by that of the row before. See docs/methods/stock-files.md.
"""

import re
import shlex

import numpy as np

from factorcli.context import Context
from factorcli.core.arrays import Floats, Indices
from factorcli.core.characteristics.cross_sections import rank_correlation
from factorcli.english import listed, plural
from factorcli.inputs.stocks.file import StockFile
from factorcli.inputs.stocks.rows import ABSENT
from factorcli.inputs.tables.periods import shifted
from factorcli.settings.stocks import WithStocks, parts

FORWARD = re.compile(
    r"lead|fwd|forward|next|future(?!s)|ahead|t ?(\+|p|plus) ?1\b|\bf1?\b|^f1?ret|retf1?$|^(target|label)\b"
)
LAGGED = re.compile(r"\b(lag|lagged|prev|previous|l1|lme)(\b|\d)|^lag|(?<!f)lag\d*$|\bt ?(-|m|minus) ?1\b|^l ")
SAME_SERIES = 0.85
"""The median rank correlation at which a column, or its growth, is taken for the return itself. Momentum skips a month
by design, and its growth has a correlation of about 1/√2 with the return before, as one month enters and one leaves."""
FEWEST_STOCKS = 6
FEWEST_PERIODS = 3
"""With fewer, ranks agree by chance too often. These are rules of thumb."""
SAMPLED_PERIODS = 12


def warn_of_double_delay(
    files: list[StockFile], positions: list[Indices], source_of: dict[str, int], settings: WithStocks, context: Context
) -> None:
    """`positions` are those in each file of the first file's stocks, and `source_of` is each used column's file.

    A delay that was chosen for a column, or is not the default, is taken as meant.
    """
    chosen = {name.casefold() for name, _ in map(parts, settings.column_delay)}
    if settings.delay != 1 or not (delayed := [name for name in source_of if name.casefold() not in chosen]):
        return
    returns = files[0].value_column
    lags = [_lags_behind_returns(file, files[0], own, settings) for file, own in zip(files, positions, strict=True)]
    in_first_file = [name for name in delayed if source_of[name] == 0]
    shift = [] if files[0].read.get("shift") else ["--shift 1"]
    if_forward = " ".join([*_no_delay(in_first_file, settings), *shift])
    if FORWARD.search(_words(returns)) and 0 not in lags[0].values():
        if if_forward:
            cause = (
                f"'{returns}' is named like a forward return, which needs no delay. If it is one, pass {if_forward}."
            )
            _warn(f"'{returns}' may be a forward return already", cause, context)
        return
    evidence = {name: found for name in delayed if (found := _evidence(name, lags[source_of[name]], returns))}
    if evidence:
        names = listed(f"'{name}'" for name in evidence)
        cause = (
            f"{next(iter(evidence.values()))}. If {names} {plural(len(evidence), 'is', 'are')} lagged already, pass "
            f"{' '.join(_no_delay(list(evidence), settings))}."
        )
        if shift and not any(map(_is_named_lagged, evidence)):
            cause += f" If instead '{returns}' is a forward return, pass {if_forward}."
        _warn(f"{names} may be lagged twice", cause, context)


def _warn(doubt: str, cause: str, context: Context) -> None:
    context.warn(
        "delayed_twice",
        f"A return may have been paired with signals from two periods before it. {cause} If the delay is meant, state "
        "it for each column with --column-delay.",
    )
    context.doubt(doubt)


def _no_delay(names: list[str], settings: WithStocks) -> list[str]:
    if set(names) == set(settings.columns):
        return ["--delay 0"]
    return [f"--column-delay {shlex.quote(f'{name}=0')}" for name in names]


def _words(header: str) -> str:
    """`LagME`, `lag_me` and `lag.me` are `lag me`."""
    return re.sub(r"[_.() ]+|(?<=[a-z])(?=[A-Z])", " ", header).casefold()


def _is_named_lagged(header: str) -> bool:
    return LAGGED.search(_words(header)) is not None


def _evidence(name: str, lags: dict[str, int], returns: str) -> str | None:
    """Why a column seems to be lagged: its values, its name, or the other columns of its file if they all agree."""
    if name in lags:
        witness = name if lags[name] else None
    elif _is_named_lagged(name):
        return f"'{name}' is named like a lagged column"
    else:
        unnamed = [other for other in lags if not _is_named_lagged(other)]
        witness = unnamed[0] if unnamed and all(lags.values()) else None
    return witness and f"'{witness}' moves with the '{returns}' of the period before, and not with that of its own"


def _lags_behind_returns(file: StockFile, first: StockFile, positions: Indices, settings: WithStocks) -> dict[str, int]:
    """For each column that repeats the return or grows by it: 0 if it is its own period's, and 1 if the one before.

    An unused copy of its own period's return, such as RETX, says nothing of the other columns and is left out.
    """
    if file.layout.frequency != first.layout.frequency:
        return {}
    assert first.returns is not None
    in_first = np.full(len(file.layout.columns), ABSENT)
    in_first[positions[positions >= 0]] = np.flatnonzero(positions >= 0)
    stocks = in_first[file.sampled_columns.stocks]
    index = file.layout.index
    before = index.get_indexer(shifted(index, -1))
    in_returns = [first.layout.index.get_indexer(shifted(index, -lag)) for lag in (0, 1)]
    periods = np.flatnonzero(np.min([before, *in_returns], axis=0) >= 0)
    periods = periods[:: len(periods) // SAMPLED_PERIODS + 1]
    rows = [first.rows[own[periods]][:, stocks] for own in in_returns]
    returns = [np.where((own == ABSENT) | (stocks == ABSENT), np.nan, first.returns[own]) for own in rows]
    lags = {}
    for name, values in file.sampled_columns.columns.items():
        now, earlier = values[periods], values[before[periods]]
        with np.errstate(all="ignore"):
            growth = (now / earlier, now - earlier)  # of a price or a value, and of its logarithm
        if any(_is_same_series(form, returns[1]) for form in (now, *growth)):
            lags[name] = 1
        elif any(
            _is_same_series(form, returns[0]) for form in ((now, *growth) if name in settings.columns else growth)
        ):
            lags[name] = 0
    return lags


def _is_same_series(values: Floats, returns: Floats) -> bool:
    """Both are periods by stocks."""
    by_period = map(rank_correlation, values, returns)
    known = [correlation for correlation, count in by_period if count >= FEWEST_STOCKS and not np.isnan(correlation)]
    return len(known) >= FEWEST_PERIODS and bool(abs(np.median(known)) > SAME_SERIES)
