"""The eigenvalues, as a table and as a chart."""

import numpy as np
import pandas as pd

from factorcli.core.arrays import Floats
from factorcli.reports.charts import Chart, Line, Lines


def scree_table(eigenvalues: Floats, shares: Floats) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "factor": np.arange(1, len(shares) + 1),
            "eigenvalue": eigenvalues,
            "variance_share": shares,
            "cumulative_share": np.cumsum(shares),
        }
    )


def scree_chart(eigenvalues: Floats, rank: int) -> Chart:
    line = Line("eigenvalue", np.arange(1, len(eigenvalues) + 1), eigenvalues, markers=True)
    plot = Lines([line], "Factor", "Eigenvalue", vertical={f"rank {rank}": rank + 0.5}, log_y=True)
    return Chart("scree", "Eigenvalues of the covariance matrix. Those left of the line are kept.", [plot])
