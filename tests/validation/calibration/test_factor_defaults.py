"""test-factor and estimate, given only the data."""

import numpy as np
import pandas as pd
import pytest

from factorcli.analyses.tools.replicate.analyse import analyse
from factorcli.validation.calibration.defaults import factor_test, intervals
from tests.support import monthly


@pytest.fixture(scope="module")
def returns():
    """A market, two clear factors, five near the noise, and heavy tails."""
    rng = np.random.default_rng(0)
    loadings = rng.standard_normal((8, 60)) * np.array([0.3, 0.5, 0.35, 0.15, 0.12, 0.1, 0.1, 0.1])[:, None]
    loadings[0] += 1
    return monthly(0.03 * (rng.standard_normal((130, 8)) @ loadings + 0.7 * rng.standard_t(5, (130, 60))))


def means(experiment, draws):
    return pd.DataFrame([experiment.replicate(np.random.default_rng(draw)) for draw in range(draws)]).mean()


def test_a_true_factor_passes_and_noise_does_not(returns):
    rates = means(factor_test.experiments(returns, analyse, 0.05)[0], 20)
    assert rates["true"] <= 0.10 + 2 * np.sqrt(0.09 / 20)
    assert rates["noise"] >= 0.9 and rates["proxy"] > 0.5


def test_intervals_cover_and_are_not_needlessly_wide(returns):
    shares = means(intervals.experiments(returns, analyse, 0.05)[0], 20)
    assert 0.93 <= shares["factor"] <= 0.98
    assert shares["loading"] >= 0.92


def test_designs_that_do_not_fit_are_left_out(returns):
    assert len(factor_test.experiments(returns[:70], analyse, 0.05)) == 1
    assert not intervals.experiments(returns[:70], analyse, 0.05)
