"""The truth of a design for pairs holds every clear factor, so that twins are equal at the rank the command chooses."""

from functools import partial

import numpy as np
import pytest

from factorcli.analyses.tools.replicate.analyse import analyse
from factorcli.compat.calibration import released_experiments
from factorcli.validation.calibration.defaults import loadings
from factorcli.validation.calibration.dgp import fit_dominant_dgp
from tests.support import monthly


def panel_with(n_factors, n_assets=25):
    rng = np.random.default_rng(0)
    exposures = rng.normal(0, 0.02, (n_factors, n_assets))
    return rng.standard_normal((240, n_factors)) @ exposures + rng.normal(0, 0.01, (240, n_assets))


@pytest.mark.parametrize(("n_factors", "n_assets", "rank"), [(1, 25, 3), (5, 25, 5), (5, 15, 4)])
def test_the_truth_has_the_panels_factors_as_far_as_its_assets_allow(n_factors, n_assets, rank):
    assert fit_dominant_dgp(panel_with(n_factors, n_assets), 3).rank == rank


def test_too_few_assets_give_no_truth():
    assert fit_dominant_dgp(panel_with(1, 11), 3) is None


def test_a_fourth_factor_is_no_false_rejection_as_it_was_in_0_3_0():
    def size(experiments):
        design = next(
            one for one in experiments(monthly(panel_with(4)), analyse, 0.05) if one.name == "two-sample, 25 assets"
        )
        return np.mean([design.replicate(np.random.default_rng(draw))["size"] for draw in range(10)])

    assert size(loadings.experiments) <= 0.1
    assert size(partial(released_experiments, "0.3.0")) > 0.5
