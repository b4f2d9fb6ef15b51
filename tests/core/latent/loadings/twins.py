"""Slow, literal versions. X is assets by periods, as in Fan, Yan and Zheng (2024)."""

import numpy as np
from numpy.linalg import inv
from scipy import stats


def algorithm_1(panel, rank):
    x = panel.T
    u, s, vt = np.linalg.svd(x / np.sqrt(len(panel)), full_matrices=False)
    return x, u[:, :rank], u[:, :rank] * s[:rank], np.sqrt(len(panel)) * vt[:rank].T


def noise_covariance(panel, rank):
    x, _, b, f = algorithm_1(panel, rank)
    n, t = x.shape
    pilot = (x - b @ f.T) @ (x - b @ f.T).T / t
    tau = np.sqrt(np.log(n) / t * np.outer(np.diag(pilot), np.diag(pilot)))
    return np.where(np.eye(n, dtype=bool), pilot, np.sign(pilot) * np.maximum(np.abs(pilot) - tau, 0))


def theorem_3(panel, rank, split):
    x, u, _, f = algorithm_1(panel, rank)
    sigma, p, f1, f2 = noise_covariance(panel, rank), u @ u.T, f[:split], f[split:]
    phi = np.diag(sigma + p @ sigma + sigma @ p + p @ sigma @ p)
    changes = [inv(f1.T @ f1) @ f1.T @ row[:split] - inv(f2.T @ f2) @ f2.T @ row[split:] for row in x]
    return np.array([d @ (f1.T @ f1) @ (f2.T @ f2) @ d for d in changes]) / (len(panel) * phi)


def theorem_4(panel, rank, i, j):
    b, sigma = algorithm_1(panel, rank)[2], noise_covariance(panel, rank)
    return len(panel) / (sigma[i, i] + sigma[j, j] - 2 * sigma[i, j]) * np.sum((b[i] - b[j]) ** 2)


def theorem_5(panel, rank, alpha):
    length = np.linalg.norm(algorithm_1(panel, rank)[2], axis=1)
    sigma = 2 / np.sqrt(len(panel)) * np.sqrt(np.diag(noise_covariance(panel, rank))) * length
    return length**2 + np.outer([0, -1, 1], stats.norm.ppf(1 - alpha / 2) * sigma)


def components(panel, rank):
    """The demeaned panel, its factors, the next five components, and each period's influence along them."""
    x = panel - panel.mean(axis=0)
    left, values, _ = np.linalg.svd(x, full_matrices=False)
    f, w, squares = np.sqrt(len(x)) * left[:, :rank], left[:, rank : rank + 5], values**2
    return x, f, w, [w[:, [m]] * f * squares[rank + m] / (squares[:rank] - squares[rank + m]) for m in range(5)]


def bartlett(n_periods, lags):
    return np.maximum(1 - np.abs(np.subtract.outer(*[np.arange(n_periods)] * 2)) / (lags + 1), 0)


def exposures(w, e):
    return np.sign(w.T @ e) * np.sqrt(np.maximum((w.T @ e) ** 2 - (w**2).T @ e**2, 0))


def score_test(score, plain, error, extra, lags):
    t, r = plain.shape
    kernel, g = bartlett(t, lags), plain + error
    q = score @ inv(g.T @ kernel @ g + np.diag(extra)) @ score
    p, off = np.diag(plain @ inv(plain.T @ plain) @ plain.T), kernel - np.eye(t)
    most, k = (max(1 / (1 / (r * (r + 2) / (p @ p) - 2) + p @ off**n @ p / r**2), r + 1) for n in (1, 2))
    hotelling = stats.f.sf(q * (most - 1) / (most - q) * (k - r) / (k - 1) / r, r, k - r) if q < most else 0
    scale = (most - r) / (most + 2)
    return q, max(hotelling, stats.chi2.sf(q / scale, r / scale) / 4)


def noise_bias_variances(x, f, w, i, j):
    (t, n), rank = x.shape, f.shape[1]
    b = x.T @ f / t
    e, kept = x - f @ b.T, np.sum(b**2, axis=0)
    u, own = b / np.sqrt(kept), np.mean(e**2, axis=0) / np.diag(np.eye(n) - b @ np.linalg.pinv(b))
    total = t**2 * (u[i] * own[i] - u[j] * own[j]) ** 2 / kept
    for c, v in zip(exposures(w, x[:, i] - x[:, j]), w.T, strict=True):
        covariances, level = c * (e.T @ v) / t, np.sum((e.T @ v) ** 2) / t
        total += [1.25 * t**2 * covariances**2 @ u[:, k] ** 2 * kept[k] / (kept[k] - level) ** 2 for k in range(rank)]
    return total


def robust_pair(panel, rank, i, j, lags, noise_bias=False):
    x, f, w, influence = components(panel, rank)
    d = x[:, i] - x[:, j]
    error = sum(c * terms for c, terms in zip(exposures(w, d), influence, strict=True))
    extra = (f.T @ d) ** 2 * np.mean(influence[0] ** 2, axis=0) + noise_bias * noise_bias_variances(x, f, w, i, j)
    return score_test(f.T @ d, f * d[:, None], error, extra, lags)


def robust_break(panel, rank, split, i, lags, n_controls=0):
    x, f, w, influence = components(panel, rank + n_controls)
    influence = [terms[:, :rank] for terms in influence]
    t, first = len(x), np.diag(np.arange(len(x)) < split).astype(float)
    squares = (x - f @ f.T @ x / t) ** 2
    relative = np.mean(squares / squares.mean(axis=0), axis=1) / (1 - (1 + np.sum(f**2, axis=1)) / t)
    period_weights = np.diag((0.25 + 0.75 * relative) ** -0.5)
    null = period_weights @ np.column_stack([f, np.diag(first), 1 - np.diag(first)])
    rest, early = np.eye(t) - null @ np.linalg.pinv(null), first @ period_weights @ f[:, :rank]
    z, e, v, shares = (
        rest @ early,
        rest @ period_weights @ x[:, i],
        rest @ period_weights @ w,
        (np.linalg.pinv(null) @ early)[:rank],
    )
    weights, p = 1 / np.diag(rest), z @ np.linalg.pinv(z)
    mean = min(rank - 2 * weights @ np.diag(p) ** 2 + 2 * weights @ (rest * p) ** 2 @ weights, rank)
    c = exposures(inv(period_weights) @ w, e)
    error = sum((v.T @ first @ v @ c)[m] * influence[m] - (v.T @ v @ c)[m] * influence[m] @ shares for m in range(5))
    extra = sum(4 * (c[m] * v[:, m] @ early) ** 2 * np.mean(influence[m] ** 2, axis=0) for m in range(5))
    return score_test(z.T @ e, z * (e * np.sqrt(weights * mean / rank))[:, None], error, extra, lags)


def least_squares_date(panel, rank, i, dates):
    x, f, _, _ = components(panel, rank)

    def squares(rows):
        return np.linalg.lstsq(f[rows], x[rows, i], rcond=None)[1][0]

    return min(dates, key=lambda date: squares(slice(date)) + squares(slice(date, None)))


def robust_interval(panel, rank, weights, lags):
    """The 95% interval for a portfolio's systematic variance, if its loadings are clearly not zero."""
    x, f, w, influence = components(panel, rank)
    t, freedom, loadings = len(x), len(x) - rank - 1, x.T @ f / len(x)
    b, noise = weights @ loadings, x - f @ loadings.T
    c, e, v = f @ b, noise @ weights, b @ b
    terms = (c**2 - v + 2 * c * e + 2 * sum((w[:, m] @ e) * influence[m] @ b for m in range(5))) / v
    p, sigma = loadings @ np.linalg.pinv(loadings), np.diag(np.sum(noise**2, axis=0) / freedom)
    bias = rank * np.mean(e**2) / freedom + max(weights @ (2 * p @ sigma - p @ sigma @ p) @ weights, 0)
    error = np.sqrt(terms @ bartlett(t, lags) @ terms / t / freedom)
    df = freedom / np.sum(bartlett(t, lags)[t // 2] ** 2)
    skewness = max(np.mean(terms**3) / np.mean(terms**2) ** 1.5, 0)
    critical = stats.t.ppf(0.975, min(max(2 * np.sum(terms**2) ** 2 / np.sum(terms**4), 10), df))
    reach = (critical + skewness * (2 * stats.norm.ppf(0.975) ** 2 + 1) / 6 / np.sqrt(t)) * max(
        error, (2 / (t - 1)) ** 0.5
    )
    return (v - bias) * max(1 - stats.t.ppf(0.975, df) * error / 2, 0) ** 2, v * (1 + reach + reach**2 / 2)


def wandering_ratios(residuals, f, seen, regimes, lags, bandwidth):
    """(2.14a) and (2.14b) of score-tests.md."""
    (t, n), rank = residuals.shape, f.shape[1]
    sums = np.zeros((2, 3, n, rank))
    for i, regime, k, wide in np.ndindex(n, regimes.max() + 1, rank, 2):
        rows = seen[:, i] & (regimes == regime)
        y = f[rows, k] * (residuals[rows, i] - f[rows] @ np.linalg.pinv(f[rows]) @ residuals[rows, i])
        kernel = bartlett(t, bandwidth - 1 if wide else lags)[np.ix_(rows, rows)]
        mean = y @ y - y**2 @ (kernel - np.eye(len(y))) @ y**2 / (y @ y)
        sums[wide, :, i, k] += y @ kernel @ y, mean, y**2 @ kernel @ y**2
    short, long = sums
    own = long[0] / long[1] / (short[0] / short[1])
    d = np.mean(3 * long[1] ** 2 / (2 * long[2]), axis=1)
    return np.maximum((25 * d @ own / d.sum() + d[:, None] * own) / (25 + d[:, None]), 1), 25 + d
