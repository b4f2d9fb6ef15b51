import numpy as np
import pytest

import factorcli
from factorcli.core.latent.directions import (
    cube_root_block_length,
    direction_problem,
    draw_distances,
    influence_persistence,
    plug_in_block_length,
    squared_distances,
    squared_radii,
)
from factorcli.core.latent.fit import fit_factors
from factorcli.errors import MethodError
from factorcli.validation.design import autoregress
from tests.core.latent import estimate_twins as twins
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


def persistent_panel(rng, rho, n_periods, noise=1):
    truth = np.linalg.qr(rng.standard_normal((12, 2)))[0]
    factors = autoregress(rng.standard_normal((n_periods, 2)), rho)
    return factors * [12, 5] @ truth.T + noise * rng.standard_normal((n_periods, 12)), truth


def test_the_persistence_of_the_influence_matches_its_definition():
    fit = fit_factors(persistent_panel(np.random.default_rng(0), 0.7, 80)[0], 2)
    vectors = np.linalg.svd(fit.data)[2].T
    y = fit.data @ vectors
    values = np.append(np.sum(y**2, axis=0)[:2], np.zeros(10))
    for k, found in enumerate(influence_persistence(fit)):
        psi = sum(np.outer(y[:, k] * y[:, j], vectors[:, j]) / (values[k] - values[j]) for j in range(12) if j != k)
        assert found == pytest.approx(np.sum(psi[1:] * psi[:-1]) / np.sum(psi**2))


@pytest.mark.parametrize("rho", [0.5, 0.8])
def test_the_block_length_is_that_of_the_true_persistence(rho):
    """The product of two independent AR(1) factors has the autocorrelation rho^2."""
    fit = fit_factors(persistent_panel(np.random.default_rng(0), rho, 20_000, noise=0.01)[0], 2)
    assert plug_in_block_length(fit) == pytest.approx(
        2 * (20_000 * (2 * rho**2 / (1 - rho**4)) ** 2) ** (1 / 3), rel=0.1
    )


def test_the_length_is_chosen_from_the_data_unless_inference_is_published():
    frame = monthly(persistent_panel(np.random.default_rng(0), 0.95, 216, noise=0.01)[0])
    reports = (
        factorcli.estimate(frame, rank=2, direction_sets=True, draws=19, inference=way)
        for way in ("robust", "published")
    )
    assert [report.settings["block_length"] for report in reports] == [216 // 10, 6]


@pytest.mark.slow
def test_the_chosen_length_covers_where_the_cube_root_does_not():
    def covered(rng):
        panel, truth = persistent_panel(rng, 0.9, 600)
        fit = fit_factors(panel, 2)
        for rule in (plug_in_block_length, cube_root_block_length):
            problem = direction_problem(fit, rule(fit))
            radii = squared_radii(np.array([draw_distances(problem, rng) for _ in range(59)]), 0.05)
            yield np.mean(squared_distances(fit.directions, truth) <= radii)

    chosen, cube_root = np.mean([list(covered(np.random.default_rng(seed))) for seed in range(500)], axis=0)
    assert cube_root < 0.88 and 0.92 <= chosen <= 0.98
