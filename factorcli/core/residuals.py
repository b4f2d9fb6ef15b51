"""The principal components of a fit's residuals, on which every allowance for the factors' own error rests.

The derivations are in docs/methods/factor-error.md.
"""

from dataclasses import dataclass

import numpy as np

from factorcli.core.arrays import Floats, blocks
from factorcli.core.factors import FactorFit

LEAST_GAP = 1e-3
"""A factor's eigenvalue and a component's are kept this share apart, so that a tie gives a finite variance."""
ROUNDING = 1e-12
"""An eigenvalue this small beside the largest is zero."""


@dataclass(frozen=True)
class ResidualComponents:
    """E / sqrt(T) = V diag(l)^(1/2) W', for the (T, N) residuals E."""

    eigenvalues: Floats  # l, (m,), descending and positive
    periods: Floats  # V, (T, m), orthonormal
    assets: Floats  # W, (N, m), orthonormal


def residual_components(fit: FactorFit, most: int | None = None) -> ResidualComponents:
    """The `most` leading components, or all.

    They come from the Gram matrix of the shorter side, since Lanczos is slow among eigenvalues as crowded as those of
    noise. When all are wanted, the longer of V and W takes the place of the residuals in memory.
    """
    residuals, is_tall = fit.residuals(), fit.n_periods > fit.n_assets
    tall = residuals if is_tall else residuals.T
    squares, short = (part[..., ::-1][..., :most] for part in np.linalg.eigh(tall.T @ tall))
    positive = squares > ROUNDING * squares[0]
    squares, short = squares[positive], short[:, positive]
    long = tall[:, : len(squares)] if most is None else np.empty((len(tall), len(squares)))
    for rows in blocks(*tall.shape):
        long[rows] = tall[rows] @ short / np.sqrt(squares)
    return ResidualComponents(squares / fit.n_periods, *((long, short) if is_tall else (short, long)))
