"""Slow, literal versions of the pricing estimators, written assets by periods as the papers do."""

import numpy as np
from scipy import stats


def priced_market(rng, n_periods, n_assets, n_factors=3, noise=0.02):
    """Excess returns and the traded factors that price them."""
    factors = 0.005 + 0.03 * rng.standard_normal((n_periods, n_factors))
    betas = rng.standard_normal((n_assets, n_factors)) + np.eye(1, n_factors)
    return factors @ betas.T + noise * rng.standard_normal((n_periods, n_assets)), factors


def demeaned(series):
    return (series - series.mean(axis=0)).T


def newey_west(scores, lags):
    """For scores with periods in columns."""
    n_periods = scores.shape[1]
    total = scores @ scores.T
    for lag in range(1, lags + 1):
        product = scores[:, lag:] @ scores[:, :-lag].T
        total = total + (1 - lag / (lags + 1)) * (product + product.T)
    return total / n_periods


def algorithm_8(returns, targets, rank, select, pls=False):
    """Algorithms 7 to 9: the premia, the SDF loadings, and V, eta and gamma."""
    n_periods, n_assets = returns.shape
    panel, means, left = demeaned(returns), returns.mean(axis=0), demeaned(targets)
    basis, factors, gammas = np.zeros((n_assets, rank)), [], []
    for step in range(rank):
        if pls:
            basis[:, step] = np.linalg.svd(panel @ demeaned(targets).T)[0][:, 0]
        else:
            scores = np.abs(np.corrcoef(panel, left)[:n_assets, n_assets:]).max(axis=1)
            kept = np.argsort(-scores)[:select]
            basis[kept, step] = np.linalg.svd(panel[kept])[0][:, 0]
        scale = np.sqrt(n_periods) / np.linalg.norm(basis[:, step] @ panel)
        factor, gamma = scale * basis[:, step] @ panel, scale * basis[:, step] @ means
        beta = panel @ factor / n_periods
        panel, means = panel - np.outer(beta, factor), means - beta * gamma
        left = left - np.outer(left @ factor / n_periods, factor)
        factors.append(factor)
        gammas.append(gamma)
    v, gamma, raw = np.array(factors), np.array(gammas), demeaned(returns)
    eta = demeaned(targets) @ v.T / n_periods
    sdf = n_periods * basis @ np.linalg.inv(basis.T @ raw @ raw.T @ basis) @ basis.T @ returns.mean(axis=0)
    return eta @ gamma, sdf, v, eta, gamma


def theorem_7(targets, v, eta, gamma, lags):
    """The standard errors from Phi, with its Kronecker products."""
    z, size = demeaned(targets) - eta @ v, eta.size
    products = np.array([np.outer(z[:, t], v[:, t]).ravel(order="F") for t in range(v.shape[1])]).T
    pi = newey_west(np.vstack([products, v]), lags)
    k = np.kron(gamma[None], np.eye(len(z)))
    cross = k @ pi[:size, size:] @ eta.T
    phi = k @ pi[:size, :size] @ k.T + cross + cross.T + eta @ pi[size:, size:] @ eta.T
    return np.sqrt(np.diag(phi) / v.shape[1])


def weak_factor_statistic(target, v, lags):
    centred = target - target.mean()
    eta = v @ centred / len(centred)
    return len(centred) * eta @ np.linalg.inv(newey_west((centred - eta @ v) * v, lags)) @ eta


def ridge(returns, targets, penalty):
    """The SDF loadings and the hedge portfolios."""
    inverse = np.linalg.inv(np.cov(returns.T, ddof=0) + penalty * np.eye(returns.shape[1]))
    return inverse @ returns.mean(axis=0), inverse @ demeaned(returns) @ demeaned(targets).T / len(returns)


def rppca(returns, targets, rank, penalty):
    """Algorithm 10: the SDF loadings and the hedge portfolios."""
    means = returns.mean(axis=0)
    vectors = np.linalg.eigh(returns.T @ returns / len(returns) + penalty * np.outer(means, means))[1][:, -rank:]
    v = vectors.T @ demeaned(returns)
    inverse = np.linalg.inv(v @ v.T)
    return len(returns) * vectors @ inverse @ vectors.T @ means, vectors @ inverse @ v @ demeaned(targets).T


def pesaran_yamagata(returns, factors):
    (n_periods, n_assets), v = returns.shape, len(returns) - factors.shape[1] - 1
    design = np.column_stack([np.ones(n_periods), factors])
    inverse = np.linalg.inv(design.T @ design)
    coefficients = inverse @ design.T @ returns
    residuals = returns - design @ coefficients
    t_squared = coefficients[0] ** 2 / (inverse[0, 0] * (residuals**2).sum(axis=0) / v)
    pairs = np.corrcoef(residuals.T)[np.triu_indices(n_assets, 1)] ** 2
    rho = np.mean(pairs * (v * pairs >= stats.norm.ppf(1 - 0.05 / (2 * (n_assets - 1))) ** 2))
    spread = v / (v - 2) * np.sqrt(2 * (v - 1) / (v - 4) * (1 + (n_assets - 1) * rho))
    return np.sum(t_squared - v / (v - 2)) / np.sqrt(n_assets) / spread


def grs(returns, factors):
    (n_periods, n_assets), n_factors = returns.shape, factors.shape[1]
    design = np.column_stack([np.ones(n_periods), factors])
    coefficients = np.linalg.lstsq(design, returns)[0]
    sigma, mean = np.cov((returns - design @ coefficients).T, ddof=0), factors.mean(axis=0)
    ratio = coefficients[0] @ np.linalg.inv(sigma) @ coefficients[0]
    ratio /= 1 + mean @ np.linalg.inv(np.atleast_2d(np.cov(factors.T, ddof=0))) @ mean
    return (n_periods - n_assets - n_factors) / n_assets * ratio
