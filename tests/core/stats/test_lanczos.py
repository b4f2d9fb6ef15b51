import numpy as np
import pytest
from numpy.testing import assert_allclose

from factorcli.core.stats.lanczos import lanczos


def matrix_with(values):
    vectors = np.linalg.qr(np.random.default_rng(0).standard_normal((len(values), len(values))))[0]
    return vectors * values @ vectors.T, vectors


def solve(matrix, width, *arguments):
    """The eigenpairs, the starting block, and the number of products taken."""
    start = np.random.default_rng(1).standard_normal((width, len(matrix)))
    blocks = []
    found = lanczos(lambda block: blocks.append(block) or block @ matrix, start, *arguments)
    return found, start, len(blocks)


def test_it_stops_at_the_planted_eigenpairs_and_passes_over_a_larger_negative_one():
    matrix, vectors = matrix_with(np.r_[9, 6, np.linspace(1, 0, 97), -20])
    found, _, n_products = solve(matrix, 2, 40, 2, 1e-10)
    assert found.converged and n_products < 20
    assert_allclose(found.values, [9, 6], rtol=1e-12)
    assert_allclose(np.abs(vectors[:, :2].T @ found.vectors), np.eye(2), atol=1e-9)


def test_a_few_steps_give_the_best_vector_in_the_krylov_space():
    matrix, _ = matrix_with(np.linspace(2, -1, 30))
    found, start, n_products = solve(matrix, 1, 4)
    basis = np.linalg.qr(np.vstack([start @ np.linalg.matrix_power(matrix, power) for power in range(4)]).T)[0]
    assert n_products == 4 and not found.converged
    assert_allclose(found.values, np.linalg.eigvalsh(basis.T @ matrix @ basis)[-1:])


@pytest.mark.parametrize(("values", "n_distinct"), [([0.0] * 8, 1), ([3.0, 3, 1, 1, 1, 0, 0, 0], 3)])
def test_it_stops_when_the_krylov_space_runs_out(values, n_distinct):
    found, _, n_products = solve(matrix_with(np.array(values))[0], 1, 8)
    assert n_products == n_distinct
    assert_allclose(found.values, values[:1], atol=1e-12)
