"""Phrases that the findings share."""

from collections.abc import Sequence

from factorcli.errors import some
from factorcli.inputs.tables.panel import Panel

PERIODS = {"daily": "day", "weekly": "week", "monthly": "month", "quarterly": "quarter", "annual": "year"}


def per_period(panel: Panel) -> str:
    return f"a {PERIODS.get(panel.frequency, 'period')}"


def listed(names: Sequence[str]) -> str:
    """A, B and C; or the first few and a count."""
    return f"{', '.join(names[:-1])} and {names[-1]}" if 1 < len(names) <= 6 else some(names)


def at_level(significance: float) -> str:
    return f"the {100 * significance:g}% level"
