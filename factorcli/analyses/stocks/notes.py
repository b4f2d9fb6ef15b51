"""The sentences that the journal tables on stocks share."""

from factorcli.analyses.common import notes
from factorcli.english import counted
from factorcli.reports.report import Report


def timing(report: Report) -> str:
    if delay := report.settings["delay"]:
        return f"Signals are lagged by {counted(delay, notes.period(report))}."
    return "Signals are not lagged."


def t_ratios(report: Report) -> str:
    prewhitened = ", after prewhitening" if report.settings.get("prewhiten") else ""
    return f"The t-ratios in parentheses allow for {notes.newey_west(report.settings['lags'])}{prewhitened}."
