"""The sentences that the findings and the tables on stocks share."""

import pandas as pd

from factorcli.analyses.common import notes
from factorcli.english import counted, listed, plural
from factorcli.reports.report import Report


def timing(report: Report) -> str:
    """A column has a delay of its own under --column-delay, and so has a built-in signal under --delay 0."""

    def lagged(delay: int) -> str:
        return f"lagged by {counted(delay, notes.period(report))}" if delay else "not lagged"

    own = pd.Series(report.sample.get("own_delays", {}), dtype=int)
    clauses = [
        f"{listed(names.index)} {plural(len(names), 'is', 'are')} {lagged(delay)}" for delay, names in own.groupby(own)
    ]
    but = f", but {', and '.join(clauses)}" if clauses else ""
    return f"Signals are {lagged(report.settings['delay'])}{but}."


def screens(report: Report, verb: str) -> str:
    where = report.settings.get("where")
    return f"A stock is {verb} only where {' and '.join(where)}." if where else ""


def lost_to_adjustment(names: pd.Series, rows: pd.DataFrame, significance: float) -> str:
    """Why a signal with a large t-ratio is not named."""
    lost = names[(rows["p_value"] < significance) & (rows["p_adjusted"] >= significance)]
    return f"Tested alone, {listed(lost)} would be significant." if len(lost) else ""


def adjusted(report: Report, n_signals: int) -> str:
    """The note on adjusted p-values, which is empty where there are none to show."""
    return notes.adjusted(report) if n_signals > 1 and "p_adjusted" in report.results else ""


def t_ratios(report: Report) -> str:
    prewhitened = ", after prewhitening" if report.settings.get("prewhiten") else ""
    return f"The t-ratios in parentheses allow for {notes.newey_west(report.settings['lags'])}{prewhitened}."
