import numpy as np
import pytest
from scipy import stats

from factorcli.core.latent.factor_test.specification import SpanningTest

CRITICAL = stats.chi2.isf(0.05, 9)


def test_the_critical_r2_scales_the_noise_to_signal_ratio_up_to_the_critical_value():
    test = SpanningTest(12, CRITICAL / 2, 9, r2=0.8, rank=3)
    assert test.noise_to_signal == pytest.approx(0.25)
    assert test.critical_r2(0.05) == pytest.approx(1 / 1.5)
    assert test.p_value == pytest.approx(stats.chi2.sf(CRITICAL / 2, 9))
    assert SpanningTest(12, 0.0, 9, r2=0.8).critical_r2(0.05) == 0.8


@pytest.mark.parametrize(
    ("statistic", "r2", "intercept", "verdict"),
    [
        (1.001, 0.9, False, "rejected"),
        (0.999, 0.63, False, "not rejected"),
        (0.999, 0.62, False, "cannot tell"),
        (0.999, 0.63, True, "cannot tell"),
        (0.999, 0.64, True, "not rejected"),
    ],
)
def test_a_test_that_would_pass_an_adjusted_r2_of_a_half_cannot_tell(statistic, r2, intercept, verdict):
    """With 12 periods and 3 factors that is an R² of 5/8, or of 7/11 with an intercept."""
    assert SpanningTest(12, statistic * CRITICAL, 9, r2, intercept=intercept, rank=3).verdict(0.05) == verdict


def test_without_a_statistic_there_is_no_verdict():
    test = SpanningTest(2, reason="Too few periods.")
    assert test.verdict(0.05) is None
    assert np.isnan([test.p_value, test.critical_r2(0.05), test.noise_to_signal]).all()
