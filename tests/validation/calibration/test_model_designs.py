import numpy as np
import pytest
from numpy.testing import assert_allclose

from factorcli.analyses.tools.replicate.analyse import analyse
from factorcli.validation.calibration.defaults import models, models_reordered, new_factor
from factorcli.validation.calibration.priced_population import FlippedYears
from tests.support import factor_panel, monthly


def experiments(*arguments):
    return (
        models.experiments(*arguments) + models_reordered.experiments(*arguments) + new_factor.experiments(*arguments)
    )


@pytest.fixture(scope="module")
def designs():
    return experiments(monthly(factor_panel(np.random.default_rng(0), 240, 30, 3)[0]), analyse, 0.05)


@pytest.mark.slow
def test_a_replication_gives_exactly_the_figures_of_its_cells(designs):
    assert designs
    for design in designs:
        assert set(design.replicate(np.random.default_rng(0))) == {cell.key for cell in design.cells}


def test_a_small_panel_has_no_design():
    assert experiments(monthly(np.random.default_rng(0).standard_normal((240, 10))), analyse, 0.05) == []


@pytest.mark.slow
def test_sizes_and_coverage_are_within_three_simulation_errors_of_their_targets(designs):
    for design in designs:
        draws = [design.replicate(np.random.default_rng(seed)) for seed in range(100)]
        for cell in design.cells:
            low, high = cell.target or (0, 1)
            assert low - 0.08 <= np.mean([draw[cell.key] for draw in draws]) <= high + 0.08, cell.name


def test_flipped_years_hold_every_period_and_keep_the_loadings_and_zero_means_on_average():
    rng = np.random.default_rng(0)
    population = FlippedYears.of_window(monthly(factor_panel(rng, 240, 30, 3)[0]), 25)
    samples = [population.sample(rng) for _ in range(200)]
    assert_allclose(np.abs(samples[0].components), np.abs(population.components))
    loadings = np.array([sample.deviations.T @ sample.components / 240 for sample in samples])
    means = np.array([sample.deviations.mean(axis=0) for sample in samples])
    for errors in (loadings - population.loadings, means):
        assert (np.abs(errors.mean(axis=0)) < 5 * errors.std(axis=0) / np.sqrt(200)).all()
