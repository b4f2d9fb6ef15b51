import numpy as np
import pytest

import factorcli
from factorcli.core.directions import direction_problem, draw_distances
from factorcli.core.factors import fit_factors
from factorcli.errors import MethodError
from tests.core import estimate_twins as twins
from tests.core.panels import correlated_panel
from tests.support import codes, monthly


@pytest.mark.parametrize("shape", [(50, 36), (30, 70), (130, 110), (110, 150)])
def test_a_draw_matches_the_papers_algorithm_with_a_ragged_block(shape):
    fit = fit_factors(correlated_panel(*shape), 3)
    for seed in range(3):
        found = draw_distances(direction_problem(fit, 7), np.random.default_rng(seed))
        np.testing.assert_allclose(found, twins.bootstrap_distances(fit, 7, np.random.default_rng(seed)), atol=1e-8)


def test_sets_do_not_depend_on_the_workers_and_equal_factors_are_flagged():
    frame = monthly(correlated_panel())
    one, two = (factorcli.estimate(frame, rank=3, direction_sets=True, draws=39, jobs=jobs) for jobs in (1, 2))
    assert one.tables["direction_sets"].equals(two.tables["direction_sets"])
    assert "direction_unidentified" in codes(one)


def test_filled_cells_do_not_shrink_a_set():
    rng = np.random.default_rng(0)
    panel = np.outer(rng.standard_normal(120), np.ones(60)) + rng.standard_normal((120, 60))
    holed = panel.copy()
    holed[:60, :30] = np.nan
    reports = (factorcli.estimate(monthly(values), rank=1, direction_sets=True) for values in (panel, holed))
    whole, partial = (report.tables["direction_sets"]["squared_radius"].item() for report in reports)
    assert partial / whole == pytest.approx(1.5, abs=0.25)  # half the assets have twice the variance


def test_too_long_a_block_is_refused():
    with pytest.raises(MethodError, match="--block-length"):
        factorcli.estimate(monthly(correlated_panel()), rank=2, direction_sets=True, block_length=20)
