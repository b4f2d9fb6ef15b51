"""What can make a test of pairs misleading, and the warnings for it."""

import numpy as np

from factorcli.analyses.latent.loadings import warn_of_few_periods
from factorcli.analyses.latent.two_sample.comparisons import Comparisons
from factorcli.context import Context
from factorcli.core.arrays import Floats
from factorcli.core.latent.loadings.non_missing import SPARE_PERIODS
from factorcli.english import counted
from factorcli.errors import MethodError


def warn_of_noise_bias(p_values: Floats, corrected: Floats, significance: float, context: Context) -> None:
    """Warn if more rejections than chance would give have a p-value above twice the level under --noise-bias."""
    lost = int(np.count_nonzero((p_values < significance) & (corrected > 2 * significance)))
    if lost > significance * len(p_values):
        context.warn(
            "noise_bias",
            f"{counted(lost, 'rejection')} may be due to idiosyncratic noise in the estimated factors, as happens "
            "with few assets and many periods. Add --noise-bias.",
        )


def check_pairs(compared: Comparisons, n_tests: int, context: Context) -> None:
    found = compared.found
    rank = compared.test.fit.rank
    needs = f"a pair needs {rank + SPARE_PERIODS} periods in common, and noise that differs between its assets"
    if not n_tests:
        raise MethodError(f"No pair can be tested: at rank {rank}, {needs}. Choose other assets, or lower --rank.")
    if untested := len(found.p_value) - n_tests:
        context.warn("pairs_untested", f"No test for {counted(untested, 'pair')}: {needs}.")
    warn_of_few_periods(found.n_periods[~np.isnan(found.p_value)], rank, "pair", context)
