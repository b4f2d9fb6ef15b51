import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.linalg import subspace_angles

from factorcli.core.latent.fit import fit_factors
from factorcli.core.stats import decomposition
from factorcli.core.stats.decomposition import gram_eigenvalues, truncated_svd
from factorcli.errors import MethodError
from tests.support import factor_panel


def assert_matches_full_svd(matrix, rank):
    left, values, right = np.linalg.svd(matrix, full_matrices=False)
    signs = np.sign(right[:rank].sum(axis=1))
    found = truncated_svd(matrix, rank)
    np.testing.assert_allclose(found.values, values[:rank], rtol=1e-8)
    np.testing.assert_allclose(found.left, left[:, :rank] * signs, atol=1e-8)
    np.testing.assert_allclose(found.right, right[:rank].T * signs, atol=1e-8)


@pytest.mark.parametrize("shape", [(40, 25), (25, 40), (450, 700), (700, 450)])
@pytest.mark.parametrize("rank", [3, 6], ids=["strong factors", "into the noise"])
def test_every_solver_matches_a_full_svd(shape, rank):
    assert_matches_full_svd(factor_panel(np.random.default_rng(0), *shape, 3)[0], rank)


def test_a_large_panel_with_strong_factors_needs_no_gram_matrix(monkeypatch):
    monkeypatch.delattr(decomposition, "_gram_eigenpairs")
    assert_matches_full_svd(factor_panel(np.random.default_rng(1), 450, 700, 3)[0], 3)


def test_repeated_singular_values_are_all_found():
    rng = np.random.default_rng(2)
    left, right = (np.linalg.qr(rng.standard_normal((size, 60)))[0] for size in (420, 500))
    values = np.r_[5, 5, 5, np.linspace(1, 0.1, 57)]
    found = truncated_svd(left * values @ right.T, 3)
    np.testing.assert_allclose(found.values, 5, rtol=1e-10)
    assert subspace_angles(found.right, right[:, :3]).max() < 1e-7


def test_series_on_very_different_scales_keep_their_digits():
    matrix = np.random.default_rng(3).standard_normal((30, 6)) * np.array([1e6, 1, 1e-1, 1e-2, 1e-3, 1e-3])
    assert_matches_full_svd(matrix, 3)


def test_all_eigenvalues_are_the_squared_singular_values():
    matrix = np.random.default_rng(4).standard_normal((30, 12))
    np.testing.assert_allclose(gram_eigenvalues(matrix), np.linalg.svd(matrix, compute_uv=False) ** 2, rtol=1e-10)


@given(seed=st.integers(0, 10_000), scale=st.sampled_from([1e-4, 1.0, 100.0]))
def test_a_fit_ignores_the_order_and_units_of_assets(seed, scale):
    rng = np.random.default_rng(seed)
    panel, order = factor_panel(rng, 30, 17, 3)[0], rng.permutation(17)
    fit, other = fit_factors(panel, 3), fit_factors(scale * panel[:, order], 3)
    np.testing.assert_allclose(other.factors, fit.factors, atol=1e-8)
    np.testing.assert_allclose(other.loadings / scale, fit.loadings[order], atol=1e-10)
    np.testing.assert_allclose(fit.factors.T @ fit.factors / 30, np.eye(3), atol=1e-10)
    assert (fit.loadings.sum(axis=0) > 0).all()


def test_more_factors_than_directions_is_refused():
    with pytest.raises(MethodError, match="only 2 independent directions"):
        fit_factors(factor_panel(np.random.default_rng(5), 30, 10, 2, noise=0)[0], 3)
