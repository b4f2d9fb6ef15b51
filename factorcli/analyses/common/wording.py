"""Phrases that the findings share."""

from factorcli.inputs.tables.panel import Panel

PERIODS = {"daily": "day", "weekly": "week", "monthly": "month", "quarterly": "quarter", "annual": "year"}


def per_period(panel: Panel) -> str:
    return f"a {PERIODS.get(panel.frequency, 'period')}"


def at_level(significance: float) -> str:
    return f"the {100 * significance:g}% level"
