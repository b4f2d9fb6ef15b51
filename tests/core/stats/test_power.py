"""A detectable effect, planted in simulated samples, is found in 80% of them."""

import numpy as np
import pytest
from scipy import stats

from factorcli.core.stats.multiple_testing import adjust_p_values, lone_test_level
from factorcli.core.stats.power import detectable_effect, detectable_noncentrality

DRAWS = 40_000
TOLERANCE = 4 * np.sqrt(0.8 * 0.2 / DRAWS)


@pytest.mark.parametrize("alternative", ["two-sided", "greater"])
@pytest.mark.parametrize(("n", "level"), [(5, 0.05), (30, 0.001), (12, 0.6), (3, 1e-6)])
def test_the_t_test_finds_the_detectable_mean(n, level, alternative):
    mean = detectable_effect(2 / np.sqrt(n), level, n - 1, two_sided=alternative == "two-sided")
    samples = np.random.default_rng(0).normal(mean, 2, (n, DRAWS))
    p_values = stats.ttest_1samp(samples, 0, alternative=alternative).pvalue
    assert np.mean(p_values < level) == pytest.approx(0.8, abs=TOLERANCE)


def test_the_normal_test_needs_the_textbook_multiples():
    assert detectable_effect(1, 0.05) == pytest.approx(1.960 + 0.842, abs=1e-3)
    assert detectable_effect(1, 0.05, two_sided=False) == pytest.approx(1.645 + 0.842, abs=1e-3)


def test_each_estimate_has_its_own_degrees_of_freedom():
    found = detectable_effect([1, 2, 3, np.nan, 1], 0.05, [np.inf, 4, np.nan, 4, 0])
    expected = [detectable_effect(1, 0.05), detectable_effect(2, 0.05, 4), np.nan, np.nan, np.nan]
    np.testing.assert_allclose(found, expected)


def test_a_level_above_the_power_needs_no_effect():
    assert detectable_effect(1, 0.9, 10) == detectable_effect(1, 0.9, 10, two_sided=False) == 0


@pytest.mark.parametrize("denominator_df", [8, np.inf])
def test_a_joint_test_finds_the_detectable_noncentrality(denominator_df):
    rng = np.random.default_rng(0)
    shift = np.sqrt(detectable_noncentrality(0.05, 6, denominator_df) / 6)
    wald = np.sum(rng.normal(shift, 1, (DRAWS, 6)) ** 2, axis=1)
    if np.isinf(denominator_df):
        p_values = stats.chi2.sf(wald, 6)
    else:
        p_values = stats.f.sf(wald / 6 / (rng.chisquare(8, DRAWS) / 8), 6, 8)
    assert np.mean(p_values < 0.05) == pytest.approx(0.8, abs=TOLERANCE)


@pytest.mark.parametrize("method", ["bh", "by", "holm", "none"])
def test_a_lone_p_value_at_its_level_is_adjusted_to_the_significance(method):
    p_values = np.array([lone_test_level(0.05, 11, method), *np.ones(10)])
    assert adjust_p_values(p_values, method)[0] == pytest.approx(0.05)
