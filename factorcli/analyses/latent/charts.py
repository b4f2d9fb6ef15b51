"""What the charts of the latent commands share."""

from collections.abc import Iterable

import pandas as pd

from factorcli.reports.charts import Bars

MOST_BARS = 25
"""The most bars in one plot that stay legible."""


def bars_with_p_values(labels: Iterable[str], sizes: pd.Series, p_values: pd.Series, axis: str) -> Bars:
    """Bars of `sizes` in percent, each annotated with the p-value of the test that it is zero."""
    return Bars(list(labels), 100 * sizes.to_numpy(), [f"p = {p_value:.2g}" for p_value in p_values], axis)
