"""An estimate's row in a table: its standard error, t-ratio, p-value and confidence interval."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from factorcli.core.stats.distributions import normal_critical, normal_p_value, t_critical, t_p_value


def estimate_row(name: str, estimate: Any, se: Any, significance: float, df: ArrayLike = np.inf) -> dict[str, Any]:
    """The columns `name`, `se`, `t_stat`, `p_value`, `ci_low` and `ci_high`, for one estimate or an array of them.

    The test of zero is two-sided, by Student's t with `df` degrees of freedom, or by the normal if `df` is infinite.
    """
    t_stat = estimate / se
    if np.all(np.isinf(df)):
        p_value, critical = normal_p_value(t_stat), normal_critical(significance)
    else:
        p_value, critical = t_p_value(t_stat, df), t_critical(significance, df)
    return {
        name: estimate,
        "se": se,
        "t_stat": t_stat,
        "p_value": p_value,
        "ci_low": estimate - critical * se,
        "ci_high": estimate + critical * se,
    }
