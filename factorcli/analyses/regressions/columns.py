"""The column of estimates that the tables of both regressions share."""

import pandas as pd

from factorcli.reports.table.formats import COEFFICIENT
from factorcli.reports.table.model import Column


def estimate_column(heading: str, rows: pd.DataFrame, *, main: bool) -> Column:
    """Each coefficient with its standard error, p-value and interval."""
    interval = (rows["ci_low"], rows["ci_high"])
    return Column(
        heading, rows["coefficient"], COEFFICIENT, se=rows["se"], p=rows["p_value"], interval=interval, main=main
    )
