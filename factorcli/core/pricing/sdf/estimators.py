"""The six estimators that build an SDF from the test assets alone, behind one call."""

from dataclasses import dataclass
from typing import Literal, cast

import numpy as np

from factorcli.core.arrays import Floats
from factorcli.core.latent import supervised
from factorcli.core.pricing.market import covariances
from factorcli.core.pricing.sdf.spectral import ridge_hedges, ridge_sdf, rppca_portfolios, spectrum_of
from factorcli.core.stats.lasso import lasso_path
from factorcli.errors import MethodError

Method = Literal["spca", "pca", "pls", "rppca", "ridge", "lasso", "two-pass", "four-split"]

LOOP_METHODS = ("spca", "pca", "pls")


@dataclass(frozen=True)
class Estimator:
    method: Method
    screen: supervised.Screen = "correlation"
    threshold: float | None = None
    zero_beta: bool = False
    debias: bool = False
    """Whether the premia of a latent method are corrected as in `debias.py`. Tuning takes no notice of it."""

    @property
    def rule(self) -> supervised.Rule:
        return supervised.Rule(cast(supervised.Method, self.method), self.screen, self.threshold)


@dataclass(frozen=True)
class Tuning:
    """A method ignores the parameter that it does not have."""

    rank: int = 0
    value: float = 0
    """The number of assets selected for `spca`, and the penalty for `rppca`, `ridge` and `lasso`."""


@dataclass(frozen=True)
class Portfolios:
    sdf: Floats  # (N,): b in m = 1 - b'(r - mean r)
    hedges: Floats | None  # (N, K); the lasso builds none
    latent: Floats | None = None  # (N, p): portfolios with uncorrelated returns of unit variance
    steps: supervised.SupervisedFit | None = None


def build_portfolios(estimator: Estimator, returns: Floats, targets: Floats, tuning: Tuning) -> Portfolios:
    """The SDF's weights and each target's hedge. Latent methods may find fewer factors than `tuning.rank`."""
    penalty = np.array([tuning.value])
    if estimator.method == "lasso":
        weights = lasso_path(returns, penalty)[:, 0]
        if np.isnan(weights).any():
            raise MethodError(
                f"The lasso has no solution at a penalty of {tuning.value:g}: a portfolio without risk in the sample "
                "earns more than that. Raise --penalty, or leave it out to have it tuned."
            )
        return Portfolios(weights, None)
    if estimator.method == "ridge":
        spectrum = spectrum_of(returns)
        hedges = ridge_hedges(spectrum, covariances(returns, targets), penalty)[0]
        return Portfolios(ridge_sdf(spectrum, penalty)[:, 0], hedges)
    if estimator.method == "rppca":
        steps = None
        latent = rppca_portfolios(spectrum_of(returns), tuning.rank, tuning.value)
    else:
        select = int(tuning.value) if estimator.method == "spca" else None
        supervisors = targets if targets.size else np.zeros((len(returns), 1))
        steps = supervised.fit_supervised(returns, supervisors, tuning.rank, select, estimator.rule)
        latent = steps.weights
    factors = returns @ latent
    return Portfolios(latent @ factors.mean(axis=0), latent @ covariances(factors, targets), latent, steps)
