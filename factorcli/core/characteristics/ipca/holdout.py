"""IPCA out of sample: each period is evaluated with a fit to the periods before it. See docs/methods/ipca.md."""

from dataclasses import dataclass

import numpy as np

from factorcli.core.arrays import Floats
from factorcli.core.characteristics.ipca.alternation import solve_factors
from factorcli.core.characteristics.ipca.fit import Stopping, fit_ipca
from factorcli.core.characteristics.ipca.moments import Moments
from factorcli.core.pricing.mean_variance import tangency_weights

TARGET_VOLATILITY = 0.01
"""The tangency portfolio's volatility per period in its training sample. It leaves the Sharpe ratio unchanged."""


@dataclass(frozen=True)
class HeldOut:
    """For H held-out periods. A stock's fit, forecast or weight is its instruments times that period's slopes."""

    realised_slopes: Floats  # (H, L): Gamma h_t
    forecast_slopes: Floats  # (H, L): Gamma times the mean of the earlier h
    weight_slopes: Floats  # (H, L): of the stocks' weights in the tangency portfolio
    tangency: Floats  # (H,): its returns
    converged: bool


def hold_out(moments: Moments, rank: int, observed: Floats, n_training: int, stopping: Stopping) -> HeldOut:
    """Refit on an expanding window. Factors and weights come from the same fit, since fits differ by a rotation."""
    rows = []
    gamma = None
    converged = True
    for period in range(n_training, len(observed)):
        fit = fit_ipca(moments.periods(slice(period)), rank, observed[:period], stopping, gamma)
        gamma = fit.gamma
        converged = converged and fit.converged
        now = moments.periods(slice(period, period + 1))
        factors = solve_factors(now.packed, now.managed[None], gamma[None], observed[None, period])[0, 0]
        means = fit.factors.mean(axis=0)
        weights = _tangency_weights(fit.factors)
        latent = gamma[:, :rank]
        on_stocks = latent @ np.linalg.solve(latent.T @ now.grams[0] @ latent, weights[:rank])
        rows.append((gamma @ factors, gamma @ means, on_stocks, weights @ factors))
    realised, forecast, on_stocks, tangency = map(np.array, zip(*rows, strict=True))
    return HeldOut(realised, forecast, on_stocks, tangency, converged)


def _tangency_weights(factors: Floats) -> Floats:
    """The tangency portfolio of (T, M) factors, scaled to the target volatility."""
    weights = tangency_weights(factors, "The factors are collinear, so they have no tangency portfolio. Lower --rank.")
    return TARGET_VOLATILITY * weights / np.std(factors @ weights, ddof=1)
