"""The formulas of docs/methods/portfolio-risk.md, entry by entry."""

import numpy as np


def qis(returns):
    n, n_assets = len(returns) - 1, returns.shape[1]
    values, vectors = np.linalg.eigh(np.cov(returns.T))
    c = n_assets / n
    h = (min(c, 1 / c) ** 2 / n_assets) ** 0.35
    inverses = 1 / values[-min(n_assets, n) :]
    shrunk = [1 / ((c - 1) * inverses.mean()) for _ in range(n_assets - n)]
    for own in inverses:
        theta = np.mean([j * (j - own) / ((j - own) ** 2 + (h * j) ** 2) for j in inverses])
        conjugate = np.mean([h * j**2 / ((j - own) ** 2 + (h * j) ** 2) for j in inverses])
        a = theta**2 + conjugate**2
        shrunk.append(1 / (own * (a if c > 1 else (1 - c) ** 2 + 2 * c * (1 - c) * theta + c**2 * a)))
    return vectors @ np.diag(shrunk) @ vectors.T * values.sum() / sum(shrunk)


def poet(returns, rank, constant=1.0, adaptive=False, half_life=np.inf):
    n_periods, n_assets = returns.shape
    weights = np.array([2 ** (-age / half_life) for age in range(n_periods)][::-1])
    weights /= weights.sum()
    rows = (returns - weights @ returns) * np.sqrt(n_periods * weights)[:, None]
    whole = rows.T @ rows / n_periods
    leading = np.linalg.eigh(whole)[1][:, -rank:]
    errors = rows - rows @ leading @ leading.T
    deviations = np.sqrt(np.mean(errors**2, axis=0))
    correlations = np.eye(n_assets)
    for i, j in zip(*np.triu_indices(n_assets, 1), strict=True):
        products = errors[:, i] * errors[:, j] / (deviations[i] * deviations[j])
        level = np.sqrt(np.log(n_assets) * np.sum(weights**2))
        if adaptive:
            level = (level + n_assets**-0.5) * products.std(ddof=1)
        size = max(abs(products.mean()) - constant * level, 0)
        correlations[i, j] = correlations[j, i] = np.sign(products.mean()) * size
    least = np.linalg.eigvalsh(correlations)[0]
    share = max((0.05 - least) / (1 - least), 0) if least < 1 else 0
    noise = ((1 - share) * correlations + share * np.eye(n_assets)) * np.outer(deviations, deviations)
    return leading @ leading.T @ whole @ leading @ leading.T + noise


def blend(returns):
    deviations = returns.std(axis=0, ddof=1)
    shrunk = qis(returns / deviations)
    scales = deviations / np.sqrt(np.diag(shrunk))
    return (shrunk * np.outer(scales, scales) + poet(returns, 5)) / 2


def filtered_scenarios(returns):
    def volatility(period):
        return np.sqrt(np.average(returns[:period] ** 2, weights=2 ** (np.arange(period) / 11)))

    periods = range(max(10, len(returns) - 500), len(returns))
    return np.array([returns[t] / volatility(t) for t in periods]) * volatility(len(returns))
