import numpy as np
import pytest

from factorcli.analyses.tools.replicate.analyse import analyse
from factorcli.validation.calibration.defaults import models, models_reordered, new_factor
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
