"""Annualised volatilities, alike for the finding, the table and the charts."""

import pandas as pd

from factorcli.inputs.tables.annualising import AnnualScale

VOLATILITIES = (
    "volatility",
    "riskmetrics_volatility",
    "tracking_error",
    "contribution",
    "tracking_contribution",
    "min_variance_forecast",
    "min_variance_volatility",
)


class Scale(AnnualScale):
    """Stored figures are per period."""

    def applied(self, frame: pd.DataFrame) -> pd.DataFrame:
        return frame.assign(**{name: self.multiplier * frame[name] for name in VOLATILITIES if name in frame})

    def number(self, volatility: float) -> str:
        return f"{self.multiplier * volatility:.2%}"

    def words(self, volatility: float) -> str:
        return f"{self.number(volatility)} {self.span}"
