"""`signals`: a monthly table of stocks' returns and of the signals that are computed from them."""

import numpy as np

from factorcli.analyses.stocks.checks import check_values
from factorcli.analyses.stocks.signals import display, outputs
from factorcli.analyses.stocks.signals.data import load_signals
from factorcli.commands.signals import Signals
from factorcli.context import Context
from factorcli.reports.outcome import Outcome


def run(settings: Signals, context: Context) -> Outcome:
    data = load_signals(settings, context)
    stocks = data.stocks
    check_values(stocks, None, context)
    results = outputs.coverage_table(data)
    summary = {**stocks.summary(np.ones(len(stocks.assets), bool)), "n_signals": len(results)}
    return Outcome(
        summary=summary,
        results=results,
        finding=display.finding(results, summary, data.lacking),
        tables={"signals": outputs.signals_table(data)},
        charts=display.charts(data),
    )
