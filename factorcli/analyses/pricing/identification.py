"""p-values that allow for a factor on which the test assets may not load."""

import numpy as np

from factorcli.core.arrays import Floats


def identification_adjusted_p_values(p_values: Floats, identification: Floats, significance: float) -> Floats:
    """Where a t-test rejects but the test of identification does not, report the latter's p-value.

    The t-ratio of an unidentified factor is not asymptotically normal, so a rejection needs both tests.
    """
    return np.where((p_values < significance) & (identification >= significance), identification, p_values)
