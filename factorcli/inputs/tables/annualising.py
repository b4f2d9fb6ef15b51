"""Annualise a volatility or a Sharpe ratio, by the square root of time."""

import math
from dataclasses import dataclass

from factorcli.inputs.tables.panel import PERIODS, PERIODS_PER_YEAR


@dataclass(frozen=True)
class AnnualScale:
    """Numbered and intraday periods have no known length, so their figures stay per period, and the words say so."""

    frequency: str

    @property
    def is_annual(self) -> bool:
        return self.frequency in PERIODS_PER_YEAR

    @property
    def multiplier(self) -> float:
        return math.sqrt(PERIODS_PER_YEAR[self.frequency]) if self.is_annual else 1.0

    @property
    def period(self) -> str:
        return PERIODS.get(self.frequency, "period")

    @property
    def span(self) -> str:
        """What follows a figure, as in "12% a year"."""
        return "a year" if self.is_annual else "a period"

    @property
    def label(self) -> str:
        """As in "Sharpe ratios are annualised"."""
        return "annualised" if self.is_annual else "per period"
