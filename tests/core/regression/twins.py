"""Slow transcriptions of the papers' formulas. Matrices are N by T here, as the papers write them."""

import numpy as np
import pandas as pd
from scipy.optimize import minimize


def annihilator(columns):
    return np.eye(len(columns)) - columns @ np.linalg.pinv(columns)


def within(matrix, effects):
    if effects in ("unit", "two-way"):
        matrix = matrix - matrix.mean(axis=1, keepdims=True)
    if effects in ("time", "two-way"):
        matrix = matrix - matrix.mean(axis=0, keepdims=True)
    return matrix


def _projector(stacked, rank, size):
    vectors, values, _ = np.linalg.svd(stacked)
    if rank is None:
        rank = max(range(1, int(np.sqrt(size)) + 1), key=lambda j: values[j - 1] / values[j])
    return np.eye(len(stacked)) - sum(np.outer(vectors[:, j], vectors[:, j]) for j in range(rank)), rank


def beyhum_gautier(matrices, rank_u=None, rank_v=None):
    """Equations 2.1 and 4.1, and Theorem 3.1. Returns beta, its standard errors, and both ranks."""
    size, cells = min(matrices[0].shape), matrices[0].size
    m_u, rank_u = _projector(np.hstack(matrices), rank_u, size)
    m_v, rank_v = _projector(np.hstack([matrix.T for matrix in matrices]), rank_v, size)
    outcome, *regressors = (m_u @ matrix @ m_v for matrix in matrices)
    sigma = np.array([[np.trace(a.T @ b) for a in regressors] for b in regressors]) / cells
    beta = np.linalg.solve(sigma, [np.trace(a.T @ outcome) / cells for a in regressors])
    variance = np.sum((outcome - sum(b * x for b, x in zip(beta, regressors, strict=True))) ** 2) / cells
    return beta, np.sqrt(np.diag(variance * np.linalg.inv(sigma)) / cells), rank_u, rank_v


def bai(matrices, rank):
    """Bai's (2009) iteration, variance and bias correction, unit by unit. Returns beta, errors and corrected beta."""
    y, x = matrices[0], np.stack(matrices[1:], axis=2)
    n, t, k = x.shape
    beta = np.zeros(k)
    for _ in range(5000):
        w = y - x @ beta
        f = np.sqrt(t) * np.linalg.eigh(w.T @ w)[1][:, -rank:]
        m_f = annihilator(f)
        previous, beta = beta, np.linalg.solve(sum(a.T @ m_f @ a for a in x), np.einsum("itk,ts,is->k", x, m_f, y))
        if np.abs(beta - previous).max() < 1e-14:
            break
    loadings = w @ f / t
    errors = w - loadings @ f.T
    inverse = np.linalg.inv(loadings.T @ loadings / n)
    a = loadings @ inverse @ loadings.T
    v = [sum(a[i, j] * x[j] for j in range(n)) / n for i in range(n)]
    z = [m_f @ (x[i] - v[i]) for i in range(n)]
    d_inverse = np.linalg.inv(sum(item.T @ item for item in z) / (n * t))
    by_unit, omega = (errors**2).mean(axis=1), np.diag((errors**2).mean(axis=0))
    b = -d_inverse @ sum((x[i] - v[i]).T @ f / t @ inverse @ loadings[i] * by_unit[i] for i in range(n)) / n
    c = -d_inverse @ sum(x[i].T @ m_f @ omega @ f @ inverse @ loadings[i] for i in range(n)) / (n * t)
    return beta, np.sqrt(np.mean(errors**2) * np.diag(d_inverse) / (n * t)), beta - b / n - c / t


def bai_with_gaps(matrices, rank, start):
    """Beta from a general optimiser over beta and the factors, with each unit's effect and loadings profiled out."""
    y, x = matrices[0], np.stack(matrices[1:], axis=2)
    _, t, k = x.shape

    def squares(parameters):
        known = np.column_stack([np.ones(t), parameters[k:].reshape(t, rank)])
        total, gradient = 0, np.zeros((t, rank + 1))
        slopes = np.zeros(k)
        for w, regressors in zip(y - x @ parameters[:k], x, strict=True):
            seen = ~np.isnan(w)
            own = np.linalg.lstsq(known[seen], w[seen])[0]
            errors = w[seen] - known[seen] @ own
            total += errors @ errors
            slopes -= 2 * regressors[seen].T @ errors
            gradient[seen] -= 2 * np.outer(errors, own)
        return total, np.append(slopes, gradient[:, 1:])

    factors = np.linalg.svd(within(np.nan_to_num(y - x @ start), "unit"))[2][:rank].T
    return minimize(squares, np.append(start, factors), jac=True, method="BFGS", options={"gtol": 1e-9}).x[:k]


def dummy_design(observed, factors, loadings):
    """The columns of Lemma 2.1, for the observed cells of a (T, N) panel in row order."""
    n_periods, n_units = observed.shape
    return np.hstack([np.kron(factors, np.eye(n_units)), np.kron(np.eye(n_periods), loadings)])[observed.ravel()]


def fixed_order(y, g, z, controls, rank):
    """Equation 3.3 and Theorem 3.1 of Liao, Tong, Wang and Xiu, on (T, N) controls as given."""
    t = len(y)
    f = np.linalg.svd(controls.T)[2][:rank].T
    e_y, e_g, e_z = (annihilator(np.column_stack([np.ones(t), f])) @ series for series in (y, g, z))
    beta = e_z @ e_y / (e_z @ e_g)
    variance = np.mean(e_z**2 * (e_y - beta * e_g) ** 2) / (e_z @ e_g / t) ** 2
    return beta, np.sqrt(variance / t)


SLOPES = np.array([1.0, -0.5, 0.25])


def draw_panel(rng, n_periods=17, n_units=26, gaps=0.0):
    """(4, T, N): an outcome and three regressors with two factors, additive effects and uneven noise."""
    factors, loadings = rng.normal(0, 1.5, (n_periods, 2)), rng.normal(0, 1.5, (n_units, 2))
    shape = (n_periods, n_units)
    exposures = ([1, 1], [0.5, 1], [1, -0.5], [-0.7, 0.6])
    values = np.stack([(factors * exposure) @ loadings.T for exposure in exposures])
    values += 0.2 * (rng.standard_normal((4, n_periods, 1)) + rng.standard_normal((4, 1, n_units)))
    values[1:] += rng.standard_normal((3, *shape))
    noise = rng.standard_normal(shape) * rng.uniform(0.2, 1, n_units) * rng.uniform(0.5, 1, (n_periods, 1))
    values[0] += np.tensordot(SLOPES, values[1:], 1) + noise
    values[:, rng.random(shape) < gaps] = np.nan
    return values


def as_long(values):
    """The columns firm, year, y, x1, x2, ..., without the rows of gaps."""
    _, n_periods, n_units = values.shape
    index = pd.MultiIndex.from_product([range(1980, 1980 + n_periods), [f"F{i:03d}" for i in range(n_units)]])
    names = ["y", *(f"x{k}" for k in range(1, len(values)))]
    frame = pd.DataFrame(values.reshape(len(values), -1).T, index, names).dropna()
    return frame.rename_axis(["year", "firm"]).swaplevel().sort_index().reset_index()
