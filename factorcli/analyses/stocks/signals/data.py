"""Load the signals that were named, or all that the files allow, and the columns to keep."""

from dataclasses import dataclass

import numpy as np

from factorcli.analyses.stocks.built_in import BUILT_IN
from factorcli.analyses.stocks.columns import Columns
from factorcli.analyses.stocks.sample import Stocks, open_columns, sample_of
from factorcli.analyses.stocks.signal_factors import UnavailableError
from factorcli.commands.signals import Signals
from factorcli.context import Context
from factorcli.inputs.expressions.evaluate import Values
from factorcli.settings.stocks import parts

KEYS = ("date", "asset", "ret")


@dataclass(frozen=True)
class SignalData:
    stocks: Stocks
    """Its columns are the signals, which are not delayed."""
    kept: dict[str, Values]
    lacking: dict[str, str]
    """For each built-in signal that the default left out, what it needs."""


def load_signals(settings: Signals, context: Context) -> SignalData:
    columns = open_columns(settings, settings.signals or list(BUILT_IN), context)
    lacking = {}
    if not settings.signals:
        lacking = {name: need for name in BUILT_IN if (need := _need(name, columns))}
        settings = settings.replace(signal=[name for name in BUILT_IN if name not in lacking])
        context.chose("signal", list(settings.signal))
    taken = {name.casefold() for name in (*KEYS, *settings.signals)}
    names = dict.fromkeys([*settings.keep, *(name for name, _ in map(parts, settings.define))])
    kept = {name: columns.values(name, "--keep") for name in names if name.casefold() not in taken}
    sample = sample_of(columns, settings, context)
    history = sample.history
    rows = slice(history.starts[sample.wanted.start], history.starts[sample.wanted.stop])
    stocks = history.between(sample.wanted.start, sample.wanted.stop)
    return SignalData(stocks, {name: values[rows] for name, values in kept.items()}, lacking)


def _need(name: str, columns: Columns) -> str | None:
    if columns.formulas.position(name) is not None or any(name in file.numbers for file in columns.files):
        return None
    try:
        return "a longer history" if np.isnan(columns.built_in.compute(name)).all() else None
    except UnavailableError as error:
        return error.need
