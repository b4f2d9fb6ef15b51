"""The inverses of many small matrices at once, of which some may be singular."""

import numpy as np

from factorcli.core.arrays import Floats

SINGULAR = 1e-11
"""A pivot this small beside its diagonal entry is zero."""


def invert(matrices: Floats) -> Floats:
    """The inverses of (r, r, n) positive semidefinite matrices by Gauss-Jordan sweeps; NaN for a singular one."""
    swept = matrices.copy()
    for k in range(len(swept)):
        reciprocal = 1 / np.where(swept[k, k] > SINGULAR * matrices[k, k], swept[k, k], np.nan)
        row = swept[k] * reciprocal
        swept -= swept[k][:, None] * row
        swept[k] = swept[:, k] = row
        swept[k, k] = -reciprocal
    return np.negative(swept, out=swept)


def invert_each(matrices: Floats) -> Floats:
    """The same for (n, r, r)."""
    return invert(matrices.transpose(1, 2, 0)).transpose(2, 0, 1)
