"""Slow, literal versions of the formulas behind `estimate`."""

import numpy as np


def thresholded(value, level, rule):
    size = abs(value)
    if size <= level:
        return 0
    if rule == "hard" or (rule == "scad" and size > 3.7 * level):
        return value
    if rule == "soft" or size <= 2 * level:
        return np.sign(value) * (size - level)
    return (2.7 * value - np.sign(value) * 3.7 * level) / 1.7


def observed_cells(fit):
    return np.ones(fit.data.shape, bool) if fit.non_missing is None else fit.non_missing


def noise_covariance(fit, rule, constant):
    seen, residuals = observed_cells(fit), fit.data - fit.factors @ fit.loadings.T
    variances = [np.mean(residuals[seen[:, i], i] ** 2) for i in range(fit.n_assets)]
    matrix = np.diag(variances)
    for i, j in np.ndindex(matrix.shape):
        both = seen[:, i] & seen[:, j]
        if i != j and both.any():
            scale = np.sqrt(variances[i] * variances[j])
            pilot = np.clip(np.mean(residuals[both, i] * residuals[both, j]), -scale, scale)
            matrix[i, j] = thresholded(pilot, constant * np.sqrt(np.log(fit.n_assets) / both.sum()) * scale, rule)
    return matrix


def published_covariances(panel, rank, covariance):
    """Corollaries 2 and 3, from the paper's own N by T decomposition."""
    n_periods = len(panel)
    left, values, _ = np.linalg.svd(panel.T / np.sqrt(n_periods))
    directions = left[:, :rank] * np.sign(left[:, :rank].sum(axis=0))
    inverse = np.diag(1 / values[:rank])
    factor = inverse @ directions.T @ covariance @ directions @ inverse
    return factor, np.array([variance / n_periods * np.eye(rank) for variance in np.diag(covariance)])


def hc3(design, residuals, seen, lags=0, power=1):
    """With Bartlett weights by calendar distance, plus the outer product of the shift that filled cells cause."""
    rows = np.flatnonzero(seen)
    inverse = np.linalg.inv(design[rows].T @ design[rows])
    scores = np.array([design[t] * residuals[t] / (1 - design[t] @ inverse @ design[t]) ** power for t in rows])
    weights = np.maximum(0, 1 - np.abs(rows[:, None] - rows) / (lags + 1))
    shift = inverse @ design[rows].T @ residuals[rows]
    return inverse @ scores.T @ weights @ scores @ inverse + np.outer(shift, shift)


def widened(plain, own, other, basis, levels, resolvent, spreads, signal=1):
    """`own` is this row of the residuals' singular vectors, and `other` all of those on the other side."""
    weights = np.array([own[j] ** 2 * levels[j] * (other[:, j] ** 2 @ basis[0] ** 2) for j in range(len(levels))])
    ratios = np.sqrt(np.maximum((weights * resolvent**2).sum(axis=0) / weights.sum(axis=0), 1) * signal)
    vectors, estimates = basis[1:]
    second = sum(
        own[j] ** 2 * np.outer(spreads[j], spreads[j]) * (estimates.T @ np.diag(vectors[:, j] ** 2) @ estimates)
        for j in range(len(levels))
    )
    return np.diag(ratios) @ plain @ np.diag(ratios) + second


def robust_covariances(fit, constant, lags, cautious):
    n_periods, rank, factors, loadings, u = fit.n_periods, fit.rank, fit.factors, fit.loadings, fit.directions
    seen, own = observed_cells(fit), fit.singular_values**2
    residuals = np.where(seen, fit.data - factors @ loadings.T, 0)
    v, roots, w = np.linalg.svd(residuals / np.sqrt(n_periods), full_matrices=False)
    real = roots > 1e-6 * roots[0]
    v, w, levels = v[:, real], w[real].T, roots[real] ** 2
    mean, resolvent = levels.sum() / n_periods, 1 / (1 - levels[:, None] / own)
    noise = noise_covariance(fit, "hard", constant)
    values, vectors = np.linalg.eigh(u.T @ (noise - np.diag(np.diag(noise))) @ u)
    correlated = vectors @ np.diag(np.maximum(values, 0)) @ vectors.T / np.sqrt(np.outer(own, own))
    loudness = np.array([np.mean(row[cells] ** 2) for row, cells in zip(residuals, seen, strict=True)])
    design = np.column_stack([factors, np.ones(n_periods)])
    couplings = (
        levels[:, None] * own * (w.T**2 @ u**2) + (levels[:, None] - mean) ** 2 * (v.T**2 @ factors**2) / n_periods
    )
    softened = own / np.sqrt((own - levels[:, None]) ** 2 + couplings)
    gains, signal, power = (resolvent, 1, 1) if cautious else (softened, 1 - mean / own, 0.5)
    of_factors, of_loadings = [], []
    for t in range(n_periods):
        plain = hc3(loadings, residuals[t], seen[t], power=power) + loudness[t] / loudness.mean() * correlated
        wide = widened(plain, v[t], w, (u, v, factors), levels, gains, gains * (levels[:, None] - mean) / own, signal)
        of_factors.append(wide / (1 - design[t] @ design[t] / n_periods))
    for i in range(fit.n_assets):
        plain = hc3(design, residuals[:, i], seen[:, i], lags)[:rank, :rank]
        spreads = resolvent * levels[:, None] / np.sqrt(own)
        wide = widened(plain, w[i], v, (factors, w, u), levels, resolvent * (1 - mean / own), spreads)
        of_loadings.append(wide / (1 - u[i] @ u[i]))
    return np.array(of_factors), np.array(of_loadings)


def bootstrap_distances(fit, block_length, rng):
    starts = range(0, fit.n_periods, block_length)
    pieces = [fit.data[start : start + block_length] for start in starts]
    drawn = sum(e * piece.T @ piece for e, piece in zip(rng.normal(1, 1, len(pieces)), pieces, strict=True))
    vectors = np.linalg.eigh(drawn / fit.n_periods)[1][:, ::-1]
    return [
        min(np.sum((sign * vectors[:, k] - fit.directions[:, k]) ** 2) for sign in (1, -1)) for k in range(fit.rank)
    ]
