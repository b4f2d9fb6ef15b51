"""What is kept of one forecast."""

from dataclasses import dataclass

import numpy as np

from factorcli.core.arrays import Floats, Indices
from factorcli.core.forecasting.direct import History
from factorcli.core.forecasting.tuning import Tuning


@dataclass(frozen=True)
class Model:
    """What lies behind a direct forecast, in the units of the input."""

    intercept: float
    predictor_slopes: Floats  # for every series of the panel
    regressor_slopes: list[tuple[str, int, float]]  # series, lag, slope
    selected: Indices  # (rank, select): positions in the panel
    scores: Floats  # (rank, select)
    tuning: Tuning
    lags: int
    history: History


@dataclass(frozen=True)
class Prediction:
    """A forecast, or the `reason` that there is none."""

    target: int
    horizon: int
    method: str
    value: float = np.nan
    se: float = np.nan
    outcome_se: float = np.nan
    rank: int | None = None
    select: int | None = None
    target_lags: int | None = None
    n_training: int | None = None
    model: Model | None = None
    reason: str | None = None
    critical: float = np.nan
    """The critical value of the interval for the conditional mean."""

    @property
    def key(self) -> tuple[int, int, str]:
        return self.target, self.horizon, self.method
