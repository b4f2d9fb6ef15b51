"""The sample covariance."""

from factorcli.core.arrays import Floats
from factorcli.core.risk.history import History
from factorcli.errors import MethodError


def sample_covariance(history: History) -> Floats:
    """(N, N), with divisor T - 1, or with exponential weights that sum to 1."""
    n_periods, n_assets = history.rows.shape
    if n_assets >= n_periods:
        raise MethodError(
            f"The sample covariance of {n_assets:,} assets over {n_periods:,} periods is singular. Use another "
            "--method, or more periods than assets."
        )
    return history.rows.T @ history.rows / history.divisor
