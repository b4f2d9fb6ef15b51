"""What can make a new factor's t-ratio misleading, and the warnings for it."""

import pandas as pd

from factorcli.commands.test_new_factor import TestNewFactor
from factorcli.context import Context
from factorcli.core.stats.distributions import normal_critical
from factorcli.english import listed


def warn(results: pd.DataFrame, settings: TestNewFactor, context: Context) -> None:
    if weak := list(results["factor"][results["identification_p_value"] >= settings.significance]):
        context.warn(
            "not_identified",
            f"Beside the selected controls, the assets are not shown to differ in their betas on {listed(weak)}, so "
            "they cannot tell what it adds. Add test assets that are exposed to it.",
        )
    critical = normal_critical(settings.significance)
    is_doubtful = (results["t_stat"].abs() > critical) & (results["sdf_slope"].abs() <= critical * results["se_robust"])
    if doubtful := list(results["factor"][is_doubtful]):
        context.warn(
            "paper_errors",
            f"The paper's standard error makes {listed(doubtful)} significant, and the robust one does not. The "
            "paper's rejects too often; pass --errors robust.",
        )
