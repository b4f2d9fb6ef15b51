"""Algorithms 1-4 and Theorem 4 of Zhang (2024) to the letter, with periods in rows and the constant among `w`."""

import numpy as np
from scipy import stats

from tests.core.latent.supervised.twins import literal_steps


def ols(design, outcomes):
    return np.linalg.solve(design.T @ design, design.T @ outcomes)


def literal_fit(x, w, y, method, rank, select):
    """Algorithms 1-3 on training periods: zeta, alpha, beta_w and alpha_w."""
    beta_w, alpha_w = ols(w, x), ols(w, y)
    steps = list(literal_steps(x - w @ beta_w, y - w @ alpha_w, rank, select, method=method))
    return np.column_stack([step[2] for step in steps]), np.array([step[5] for step in steps]), beta_w, alpha_w


def literal_predict(fit, x, w):
    zeta, alpha, beta_w, alpha_w = fit
    return (x - w @ beta_w) @ zeta @ alpha + w @ alpha_w


def stock_watson_factors(x, w, rank):
    centred = x - x.mean(axis=0)
    return (centred - w @ ols(w, centred)) @ np.linalg.svd(centred)[2][:rank].T


def literal_forecasts(x, w, y, training, wanted, method, rank, select):
    """Forecasts from the periods `wanted`, where row t of y is the outcome forecast from t."""
    if method == "sw":
        design = np.hstack([stock_watson_factors(x, w, rank), w])
        return design[wanted] @ ols(design[training], y[training])
    return literal_predict(
        literal_fit(x[training], w[training], y[training], method, rank, select), x[wanted], w[wanted]
    )


def literal_r2(x, w, y, training, method, rank, select):
    scores = []
    for held in np.array_split(training, 3):
        misses = y[held] - literal_forecasts(x, w, y, np.setdiff1d(training, held), held, method, rank, select)
        scores.append(1 - (misses**2).mean(axis=0) / y[held].var(axis=0))
    return np.mean(scores)


def literal_variances(x, w, y, training, method, rank, select, lags, robust):
    """The diagonal of Phi_1 / T + gamma Sigma_u gamma', with residual correlations soft-thresholded."""
    zeta, alpha, beta_w, alpha_w = literal_fit(x[training], w[training], y[training], method, rank, select)
    count, n_targets = len(training), y.shape[1]
    design = np.hstack([(x - w @ beta_w) @ zeta, w])
    past = design[training]
    z = y[training] - past @ np.vstack([alpha, alpha_w])
    if robust:
        z = z / (1 - np.diag(past @ np.linalg.pinv(past)))[:, None]
    scores = np.array([np.kron(row, miss) for row, miss in zip(past, z, strict=True)])
    pi = scores.T @ scores / count
    for lag in range(1, lags + 1):
        product = scores[lag:].T @ scores[:-lag] / count
        pi += (1 - lag / (lags + 1)) * (product + product.T)
    side = np.kron(design[-1] @ np.linalg.inv(past.T @ past / count), np.eye(n_targets))
    u = x[training] - past @ ols(past, x[training])
    correlations = np.corrcoef(u.T)
    shrunk = np.sign(correlations) * np.maximum(np.abs(correlations) - np.sqrt(np.log(x.shape[1]) / count), 0)
    np.fill_diagonal(shrunk, 1)
    gamma = zeta @ alpha
    return np.diag(side @ pi @ side.T / count + gamma.T @ (shrunk * np.outer(u.std(axis=0), u.std(axis=0))) @ gamma)


def literal_critical(significance, n, lags):
    """Student's critical value, with the Newey-West estimate's own mean and degrees of freedom."""
    bartlett = np.maximum(1 - np.abs(np.subtract.outer(np.arange(n), np.arange(n))) / (lags + 1), 0)
    demeaning = np.eye(n) - 1 / n
    weights = np.linalg.eigvalsh(demeaning @ bartlett @ demeaning) / n
    return stats.t.isf(significance / 2, weights.sum() ** 2 / (weights @ weights)) / np.sqrt(weights.sum())
