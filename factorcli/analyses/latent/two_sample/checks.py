"""What can make a test of pairs misleading, and the warnings for it."""

import numpy as np

from factorcli.analyses.latent.loadings import (
    warn_of_few_periods,
)
from factorcli.analyses.latent.two_sample.comparisons import Comparisons
from factorcli.context import Context
from factorcli.core.arrays import Floats
from factorcli.core.latent.loadings.non_missing import SPARE_PERIODS
from factorcli.errors import MethodError
from factorcli.inputs.words import counted


def warn_of_bias(p_values: Floats, allowing: Floats, significance: float, context: Context) -> None:
    lost = int(np.count_nonzero((p_values < significance) & (allowing > 2 * significance)))
    if lost > significance * len(p_values):
        context.warn(
            "noise_bias",
            f"{counted(lost, 'rejection')} may come from the assets' own noise in the factors, as happens when the "
            "panel is narrow beside its length. Add --noise-bias.",
        )


def check_pairs(compared: Comparisons, n_tests: int, context: Context) -> None:
    found, rank = compared.found, compared.test.fit.rank
    needs = f"a pair needs {rank + SPARE_PERIODS} periods in common, and noise that differs between its assets"
    if not n_tests:
        raise MethodError(f"No pair can be tested: at rank {rank}, {needs}. Choose other assets, or lower --rank.")
    if untested := len(found.p_value) - n_tests:
        context.warn("pairs_untested", f"No test for {counted(untested, 'pair')}: {needs}.")
    warn_of_few_periods(found.n_periods[~np.isnan(found.p_value)], rank, "pair", context)
