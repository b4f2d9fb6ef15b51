import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from factorcli.core.stats.weighted_chi_square import weighted_chi_square_p_value


@given(st.integers(1, 300), st.floats(1e-12, 0.999))
def test_equal_weights_give_the_chi_square_tail(df, tail):
    assert weighted_chi_square_p_value(3 * stats.chi2.isf(tail, df), np.full(df, 3.0)) == pytest.approx(tail, rel=1e-7)


@given(st.floats(1e-6, 0.9), st.floats(0.01, 60))
def test_two_pairs_of_weights_give_a_mix_of_exponentials(small, x):
    exact = (np.exp(-x / 2) - small * np.exp(-x / (2 * small))) / (1 - small)
    assert weighted_chi_square_p_value(x, np.array([1, 1, small, small])) == pytest.approx(exact, rel=1e-7)
