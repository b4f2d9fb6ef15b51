"""Slow, literal versions of the factor test. Panels are assets by periods here, as in the paper."""

import numpy as np
from scipy import linalg, optimize, stats


def decompose(x, rank):
    u, s, vt = np.linalg.svd(x / np.sqrt(x.shape[1]), full_matrices=False)
    return u[:, :rank], s[:rank], vt[:rank].T


def thresholded(residuals, rule, constant=1.0):
    n_assets, n_periods = residuals.shape
    pilot = residuals @ residuals.T / n_periods
    tau = constant * np.sqrt(np.log(n_assets) / n_periods) * np.sqrt(np.outer(np.diag(pilot), np.diag(pilot)))
    kept = pilot * (abs(pilot) > tau) if rule == "hard" else np.sign(pilot) * np.maximum(abs(pilot) - tau, 0)
    np.fill_diagonal(kept, np.diag(pilot))
    return kept


def theorem_2(x, rank, rows, v, rule="soft", constant=1.0, intercept=False):
    """Fan, Yan and Zheng (2024), Theorem 2: the statistic and its degrees of freedom."""
    n_periods = x.shape[1]
    u, s, big_v = decompose(x, rank)
    noise = thresholded(x - np.sqrt(n_periods) * u @ np.diag(s) @ big_v.T, rule, constant)
    v_s = big_v[rows]
    if intercept:
        v, v_s = v - v.mean(), v_s - v_s.mean(axis=0)
    w, s_inverse = np.linalg.pinv(v_s) @ v, np.diag(1 / s)
    phi = w @ s_inverse @ u.T @ noise @ u @ s_inverse @ w / n_periods
    return v @ (np.eye(len(rows)) - v_s @ np.linalg.pinv(v_s)) @ v / phi, len(rows) - rank - intercept


def influences(x, rank):
    """Of each asset, each period and the common shock on each factor of a demeaned panel, with T by T matrices."""
    n_assets, n_periods = x.shape
    u, s, big_v = decompose(x, rank)
    f, b = np.sqrt(n_periods) * big_v, u * s
    e = (x - b @ f.T).T
    gram = e @ e.T / n_periods
    outside = linalg.null_space(np.column_stack([f, np.ones(n_periods)]).T)
    values, turn = np.linalg.eigh(outside.T @ gram @ outside)
    asset_room, period_room = 1 - np.sum(u**2, axis=1), 1 - (1 + np.sum(f**2, axis=1)) / n_periods
    ones = np.ones(n_assets) - u @ u.T @ np.ones(n_assets)
    assets, periods, common, direct = [], [], [], []
    for k in range(rank):
        level = s[k] ** 2
        mu = np.sum(f[:, k] ** 2 * np.diag(gram) / period_room) / n_periods
        resolvent, turning = np.zeros((2, n_periods, n_periods))
        for value, q in zip(values, (outside @ turn).T, strict=True):
            coupling = np.sum((q @ e * b[:, k] / asset_room) ** 2)
            coupling += (value - mu) ** 2 * np.sum((q * f[:, k] / period_room) ** 2)
            gap = level - value
            if value > 1e-10:
                gap = (gap + np.sqrt(max(gap**2 - 4 * coupling / n_periods, 0))) / 2
            resolvent += np.outer(q, q) / gap
            turning += np.outer(q, q) * (level - gap - mu) / gap
        assets.append(resolvent @ e * b[:, k] / asset_room)
        periods.append(turning * f[:, k] / period_room)
        common.append(resolvent @ e @ ones / (ones @ ones) * b[:, k].sum())
        direct.append(e * b[:, k] / asset_room / level)
    return f, b, e, *map(np.array, (assets, periods, common, direct))


def robust_p_value(x, rank, rows, series):
    """For a demeaned panel and series. Each score is left out of the covariance in turn."""
    f, b, e, *parts = influences(x, rank)
    assets, periods, common, direct = (part[:, rows] for part in parts)
    f, v, df = f[rows], series[rows], len(rows) - rank
    errors = np.concatenate([assets, periods], axis=2)

    def combined(w, part):
        return sum(weight * one for weight, one in zip(w, part, strict=True))

    def shrunk(scores, plain, basis):
        independent = basis.T @ np.diag(np.diag(plain @ plain.T)) @ basis
        sizes = np.array([one @ np.linalg.solve(independent, one) for one in plain.T @ basis])
        share = basis.shape[1] / (basis.shape[1] + sizes.sum() ** 2 / np.sum(sizes**2))
        return (1 - share) * basis.T @ scores @ scores.T @ basis + share * independent, 1 - share

    w, most = np.linalg.pinv(f) @ v, max(np.mean(series**2), np.mean(v**2))
    for _ in range(2):
        weight = np.linalg.inv(shrunk(combined(w, errors), combined(w, direct), np.eye(len(rows)))[0])
        noise = np.array([[np.trace(weight @ one @ other.T) for one in errors] for other in errors])
        partial = weight - np.outer(weight @ v, weight @ v) / (v @ weight @ v)
        kappa = min(linalg.eigvalsh(f.T @ partial @ f, noise)[0], df / len(rows))
        plain, w = (np.linalg.solve(f.T @ weight @ f - k * noise, f.T @ weight @ v) for k in (0, kappa))
        if w @ w > most:
            w = plain if plain @ plain >= most else point_of_length(plain, w, most)

    portfolio, covariance = np.linalg.pinv(b).T @ w, thresholded(e.T, "hard")
    raised = max(portfolio @ covariance @ portfolio / (portfolio**2 @ np.diag(covariance)), 1)
    scores, basis = np.hstack([np.sqrt(raised) * combined(w, assets), combined(w, periods)]), linalg.null_space(f.T)
    total, kept = shrunk(scores, combined(w, direct), basis)
    shock = np.outer(basis.T @ combined(w, common), basis.T @ combined(w, common))
    total = total + shock
    form = np.linalg.solve(total, shock)
    for one in scores.T @ basis:
        form += np.linalg.solve(total - kept * np.outer(one, one), np.outer(one, one))
    weights = np.linalg.eigvals(form).real
    value, scale = v @ basis @ np.linalg.solve(total, basis.T @ v), np.sum(weights**2) / weights.sum()
    return stats.chi2.sf(value / scale, weights.sum() / scale)


def point_of_length(start, end, square):
    share = optimize.brentq(lambda t: np.sum((start + t * (end - start)) ** 2) - square, 0, 1, xtol=1e-15)
    return start + share * (end - start)
