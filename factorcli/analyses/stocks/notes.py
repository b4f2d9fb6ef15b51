"""The sentences that the findings and the tables on stocks share."""

import pandas as pd

from factorcli.analyses.common import notes
from factorcli.english import counted, listed
from factorcli.reports.report import Report


def timing(report: Report) -> str:
    if delay := report.settings["delay"]:
        return f"Signals are lagged by {counted(delay, notes.period(report))}."
    return "Signals are not lagged."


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
