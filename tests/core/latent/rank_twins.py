"""The criteria, one formula at a time, with eigenvalues numbered from 1."""

from math import log, sqrt

import numpy as np


def literal_ranks(data, most):
    n_periods, n_assets = data.shape
    least, size = min(data.shape), data.size
    mu = dict(enumerate(sorted(np.linalg.eigvalsh(data.T @ data / size), reverse=True), 1))

    def v(k):
        return sum(value for j, value in mu.items() if j > k)

    mu[0] = v(0) / log(least)
    ranks = range(most + 1)
    found = {
        "er": max(ranks, key=lambda k: mu[k] / mu[k + 1]),
        "gr": max(ranks, key=lambda k: log(v(k - 1) / v(k)) / log(v(k) / v(k + 1))),
        "ed": literal_edge(mu, most),
        "act": literal_act(data, most),
    }
    weight = (n_assets + n_periods) / size
    for number, g in enumerate([weight * log(1 / weight), weight * log(least), log(least) / least], 1):
        found[f"icp{number}"] = int(np.argmin([log(v(k)) + k * g for k in ranks]))
        found[f"pcp{number}"] = int(np.argmin([v(k) + k * v(most) * g for k in ranks]))
    return found


def literal_edge(mu, most):
    j = most + 1
    for _ in range(20):
        slope = np.polyfit([(j - 1 + i) ** (2 / 3) for i in range(5)], [mu[j + i] for i in range(5)], 1)[0]
        rank = max([i for i in range(1, most + 1) if mu[i] - mu[i + 1] >= 2 * abs(slope)], default=0)
        j = rank + 1
    return rank


def literal_act(data, most):
    n_periods, n = data.shape
    lam = dict(enumerate(sorted(np.linalg.eigvalsh(np.corrcoef(data.T)), reverse=True), 1))
    above = []
    for j in range(1, most + 1):
        rho = (n - j) / (n_periods - 1)
        m = (sum(1 / (lam[k] - lam[j]) for k in range(j + 1, n + 1)) + 4 / (lam[j + 1] - lam[j])) / (n - j)
        if -1 / (rho * m - (1 - rho) / lam[j]) > 1 + sqrt(n / (n_periods - 1)):
            above.append(j)
    return max(above, default=0)


def literal_held_out_errors(x, max_rank):
    """Each held-out cell is predicted by a regression of its period's other cells on the loadings."""
    x, errors = x / x.std(axis=0), np.zeros(max_rank + 1)
    folds = np.arange(len(x)) * 5 // len(x)
    for fold in range(5):
        loadings, held_out = np.linalg.svd(x[folds != fold])[2].T, x[folds == fold]
        for rank, i in np.ndindex(max_rank + 1, x.shape[1]):
            others = np.arange(x.shape[1]) != i
            factors = np.linalg.lstsq(loadings[others, :rank], held_out[:, others].T)[0]
            errors[rank] += np.sum((held_out[:, i] - loadings[i, :rank] @ factors) ** 2)
    return errors / errors[0]
